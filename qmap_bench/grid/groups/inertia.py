"""The inertia at each bus: the user's constants, or a proxy."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from qmap_bench.arrays import Floats
from qmap_bench.errors import require
from qmap_bench.grid.groups.given import BUS_HEADINGS, check_generators
from qmap_bench.grid.network import Network
from qmap_bench.grid.sources.document import DOCUMENT_SUFFIXES, read_document, unwrap
from qmap_bench.grid.sources.numbers import bus_number, number
from qmap_bench.grid.sources.psse.dynamics import read_inertia_constants
from qmap_bench.grid.sources.table import Layout, read_tables
from qmap_bench.grid.topology import listing

_LAYOUT = Layout(
    {
        "bus": BUS_HEADINGS,
        "inertia": ("inertia", "inertias", "inertiaconstant", "h", "hs", "inertiamws"),
        "mva": ("mva", "mbase", "snmva", "ratingmva"),
    },
    required=("bus", "inertia"),
    patterns={"inertia": ["inertiamjmw|h(sec|seconds|mwsmva)"], "mva": ["basemva|mvabase|snom"]},
)
_SMALLEST_SHARE = 0.01
_EXTERNAL_GRID_FACTOR = 10


def given_inertia(inertia: Mapping[int, float] | str | Path, network: Network) -> Floats:
    """Inertia by bus position, on a common base. Machines at one bus add up."""
    if isinstance(inertia, str | Path):
        path = Path(inertia).expanduser()
        where = path.name
        if path.suffix.lower() in DOCUMENT_SUFFIXES:
            machines = _from_mapping(unwrap(read_document(path), "inertia"), where)
        elif path.suffix.lower() == ".dyr":
            machines = _from_dynamics(path, network)
        else:
            machines = [
                (r.bus("bus"), r.number("inertia") * (r.number("mva") if "mva" in r.cells else 1))
                for r in read_tables(path, _LAYOUT)[0]
            ]
    else:
        where = "system.inertia"
        machines = _from_mapping(inertia, where)
    check_generators((bus for bus, _ in machines), network, where)
    result = np.zeros(len(network.bus_ids))
    for bus, value in machines:
        require(value >= 0, f"{where}: bus {bus} has a negative inertia. Correct it.")
        result[np.searchsorted(network.bus_ids, bus)] += value
    return result


def proxy_inertia(network: Network, at_least: int) -> tuple[Floats, str]:
    """Inertia in proportion to size, as if all machines had the same constant H; and its basis."""
    dispatch = network.dispatch
    if dispatch is None or np.isnan(np.fmax(dispatch.capacity_mw, dispatch.output_mw)).all():
        return network.is_generator.astype(float), "equal inertia at every generator bus"
    size = np.fmax(dispatch.capacity_mw, np.abs(dispatch.output_mw))
    largest = (
        max(size[np.isfinite(size)].max(initial=0), np.nansum(dispatch.sheddable_mw) / 10) or 1
    )
    size = np.nan_to_num(size, posinf=float(_EXTERNAL_GRID_FACTOR * largest))
    # A condenser has no capacity, yet it spins.
    size = np.maximum(size, _SMALLEST_SHARE * (np.median(size[size > 0]) if size.any() else 1))
    basis = "inertia in proportion to generator capacity"
    if len(np.unique(dispatch.unit_bus[dispatch.is_synchronous])) >= at_least:
        size = size * dispatch.is_synchronous
    else:
        basis += ", static generators included"
    return np.bincount(dispatch.unit_bus, size, len(network.bus_ids)).astype(float), basis


def _from_dynamics(path: Path, network: Network) -> list[tuple[int, float]]:
    """H times the machine's base. Machines that are not in service in the case are passed over."""
    dispatch = network.dispatch
    require(
        dispatch and dispatch.machines,
        f"{path.name} gives H on each machine's base, which {network.name} lacks. Give the inertia "
        "as a table with the columns bus, inertia and mva.",
    )
    assert dispatch
    constants: dict[int, dict[str, float]] = defaultdict(dict)
    for (bus, machine), seconds in read_inertia_constants(path).items():
        constants[bus][machine] = seconds
    bases: dict[int, dict[str, float]] = defaultdict(dict)
    buses = network.bus_ids[dispatch.unit_bus].tolist()
    for bus, (machine, base_mva) in zip(buses, dispatch.machines, strict=True):
        bases[bus][machine] = base_mva
    found = []
    for bus, units in bases.items():
        given = constants[bus]
        if all(map(str.isdigit, units)) and not any(map(str.isdigit, given)):
            given = dict(zip(units, given.values(), strict=False))  # the case only counts its units
        found += [(bus, given[machine], units[machine]) for machine in units if machine in given]
    require(
        found,
        f"No machine of {path.name} is in service in {network.name}. Check that the two files "
        f"belong together. {network.numbering}".strip(),
    )
    unrated = [bus for bus, seconds, base_mva in found if seconds and not 0 < base_mva < np.inf]
    require(
        not unrated,
        f"{path.name} gives H on each machine's base, and the unit at bus {listing(unrated)} has "
        "none. Set its rating in MVA (mBase, or sn_mva).",
    )
    largest = max((seconds * base_mva for _, seconds, base_mva in found if seconds), default=1)
    return [
        (bus, seconds * base_mva if seconds else _EXTERNAL_GRID_FACTOR * largest)
        for bus, seconds, base_mva in found
    ]


def _from_mapping(constants: Mapping[int, float], where: str) -> list[tuple[int, float]]:
    require(
        isinstance(constants, Mapping),
        f"{where} must map each generator bus to its inertia, as in {{30: 42.0, 31: 30.3}}.",
    )
    return [
        (bus_number(bus, where), number(value, f"{where}, bus {bus}"))
        for bus, value in constants.items()
    ]
