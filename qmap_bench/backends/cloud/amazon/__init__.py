"""Amazon Braket."""

from qmap_bench.backends.cloud.amazon.backends import BraketSv1, IqmQpu, RigettiQpu

__all__ = ["BraketSv1", "IqmQpu", "RigettiQpu"]
