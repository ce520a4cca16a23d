"""What follows a split: the switching plan, and whether each island can operate."""

from qmap_bench.moved import forwarded

__getattr__ = forwarded("grid.operation.island_check")
