"""Tables of measured branch flows, as historians and power flow programs export them."""

from qmap_bench.grid.sources.measured.case import measured_network

__all__ = ["measured_network"]
