"""IBM Quantum."""

from qmap_bench.backends.cloud.ibm.backend import IbmQpu

__all__ = ["IbmQpu"]
