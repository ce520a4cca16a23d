"""Coherent groups: given by the user, or computed from inertia."""

from qmap_bench.moved import forwarded

__getattr__ = forwarded("grid.groups.given")
