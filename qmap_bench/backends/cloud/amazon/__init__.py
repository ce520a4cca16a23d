"""Amazon Braket."""

from qmap_bench.backends.cloud.amazon.backends import BraketSv1, IonqQpu, IqmQpu, RigettiQpu

__all__ = ["BraketSv1", "IonqQpu", "IqmQpu", "RigettiQpu"]
