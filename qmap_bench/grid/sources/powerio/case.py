"""`powerio`'s model of a grid to MATPOWER tables, and on to a `Network`.

Its own MATPOWER writer is of no use here, since it drops three-winding transformers.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pypower.idx_bus import BS, BUS_I, BUS_TYPE, GS, NONE, PD, PQ, PV, QD, REF, VM

from qmap_bench.arrays import Floats
from qmap_bench.errors import require
from qmap_bench.grid.branches import DC_LINE
from qmap_bench.grid.electrical import DispatchRule, PowerFlow
from qmap_bench.grid.network import Network
from qmap_bench.grid.sources.matpower.case import matpower_network
from qmap_bench.grid.sources.matpower.tables import WIDTH, MatpowerTables
from qmap_bench.grid.sources.powerio.branches import branch_rows
from qmap_bench.grid.sources.powerio.labels import Element, Labeller
from qmap_bench.grid.sources.powerio.reader import Grid, read_cgmes, read_raw, read_ucte
from qmap_bench.grid.topology import listing

_READERS = {".raw": read_raw, ".uct": read_ucte, ".ucte": read_ucte}
_BUS_TYPES = {"PQ": PQ, "PV": PV, "REF": REF, "ISOLATED": NONE}
_UNLIMITED = 1e30
_SAVED_FLOW_SHARE = 0.02
"""Our flows should lie so close to those that the file was saved with."""


def powerio_network(
    path: Path, power_flow: PowerFlow, outages: Sequence[Any], dispatch: DispatchRule
) -> Network:
    """Read a PSS/E or UCTE file, or else CGMES profiles, and solve it."""
    grid, notes = _READERS.get(path.suffix.lower(), read_cgmes)(path)
    require(grid["buses"], f"{path.name} has no buses. Check that the file is complete.")
    case = _tables(path.name, grid, notes)
    network = matpower_network(path.stem, case, power_flow, outages, dispatch)
    if (power_flow, dispatch) == ("ac", "given") and not len(outages):
        return replace(network, notes=(*network.notes, *_saved_flow_notes(grid, network)))
    return network


def _tables(name: str, grid: Grid, notes: list[str]) -> MatpowerTables:
    bus = _table("bus", [_bus(entry) for entry in grid["buses"]])
    at = {int(number): row for number, row in zip(bus[:, BUS_I], bus, strict=True)}
    # powerio has checked all but the elements that we added.
    added = [load["bus"] for load in grid["loads"]]
    added += [link[end] for link in grid["hvdc"] for end in ("from", "to")]
    unknown = sorted(set(added) - set(at))
    require(not unknown, f"{name} has elements at bus {listing(unknown)}, which it lacks. Add it.")
    bus[~(bus[:, VM] > 0), VM] = 1
    notes = [*notes, *_add_injections(grid, at)]
    labeller = Labeller(grid)
    rows, units, links = list(branch_rows(grid, labeller)), grid["generators"], grid["hvdc"]
    voltages, remote = _set_points(units, at)
    if remote:
        notes.append(
            "Generators that regulate another bus hold their own at its saved voltage: "
            f"bus {listing(remote)}."
        )
    idle = [u["bus"] for u in units if u["in_service"] and at[u["bus"]][BUS_TYPE] == PQ]
    if idle and grid["source_format"] == "psse":
        notes.append(
            "Generators in service at buses of type 1 inject their output, which they would not "
            f"in PSS/E: bus {listing(idle)}."
        )
    return MatpowerTables(
        grid["base_mva"],
        bus,
        _table("gen", [_generator(unit, voltages[unit["bus"]]) for unit in units]),
        _table("branch", [row.columns() for row in rows]),
        _table("dcline", [_dc_line(link, at) for link in links]),
        [labeller.generator(unit) for unit in units],
        [row.label for row in rows],
        [labeller.link(DC_LINE, link, link["from"], link["to"]) for link in links],
        np.array([_is_synchronous(unit, labeller) for unit in units], dtype=bool),
        np.array([row.added_admittance() for row in rows], dtype=complex).reshape(-1, 4),
        [labeller.machine_id(unit) for unit in units],
        notes,
        labeller.numbering,
    )


def _table(field: str, rows: list[list[Any]]) -> Floats:
    table = np.array(rows, dtype=float).reshape(-1, WIDTH[field])
    return np.where(np.abs(table) > _UNLIMITED, np.copysign(np.inf, table), table)


def _bus(bus: Element) -> list[Any]:
    voltages = [bus["vm"], bus["va"], bus["base_kv"]]
    return [
        bus["id"],
        _BUS_TYPES[bus["kind"]],
        0,
        0,
        0,
        0,
        1,
        *voltages,
        1,
        bus["vmax"],
        bus["vmin"],
    ]


def _add_injections(grid: Grid, at: dict[int, Floats]) -> list[str]:
    """Add the loads and shunts to the rows of their buses. Returns notes."""
    running = {
        table: [element for element in grid[table] if element["in_service"]]
        for table in ("loads", "shunts", "static_var_compensators", "storage")
    }
    dependent = set()
    for load in running["loads"]:
        row, model = at[load["bus"]], load.get("voltage_model") or {}
        row[[PD, QD]] += load["p"], load["q"]
        if model.get("kind", "zip") not in ("constant_power", "zip"):
            dependent.add(load["bus"])
        for part, exponent in (("current", 1), ("impedance", 2)):
            nominal = [model.get(f"{power}_constant_{part}", 0) for power in "pq"]
            row[[PD, QD]] += np.multiply(nominal, row[VM] ** exponent - 1)
            dependent.update([load["bus"]] * any(nominal))
    for shunt in running["shunts"]:
        at[shunt["bus"]][[GS, BS]] += shunt["g"], shunt["b"]
    for compensator in running["static_var_compensators"]:
        at[compensator["bus"]][QD] += np.nan_to_num(float(compensator["q"]))
    for store in running["storage"]:
        at[store["bus"]][[PD, QD]] += store["ps"], store["qs"]
    notes = []
    if dependent:
        notes.append(
            "Loads that depend on the voltage are fixed at the saved one: "
            f"bus {listing(sorted(dependent))}."
        )
    if fixed := [e["bus"] for e in running["static_var_compensators"] + running["storage"]]:
        notes.append(f"Compensators and storage keep their saved power: bus {listing(fixed)}.")
    if grid["source_format"] != "ucte" and _has_controls(grid):
        notes.append("Controls are not run: taps and switched shunts stay as saved.")
    return notes


def _has_controls(grid: Grid) -> bool:
    windings = [w for transformer in grid["transformers_3w"] for w in transformer["windings"]]
    taps = [element.get("control") or {} for element in grid["branches"] + windings]
    return any(tap.get("enabled") for tap in taps) or any(s.get("control") for s in grid["shunts"])


def _set_points(
    units: Sequence[Element], at: dict[int, Floats]
) -> tuple[dict[int, float], list[int]]:
    """The voltage that each bus's first regulating unit holds, and where it regulates remotely."""
    held, remote = {}, []
    for unit in units:
        bus = unit["bus"]
        if unit["in_service"] and unit["voltage_regulation_on"] and bus not in held:
            is_local = unit.get("regulated_bus") in (None, bus)
            held[bus] = unit["vg"] if is_local and unit["vg"] > 0 else at[bus][VM]
            remote += [bus] * (not is_local and at[bus][BUS_TYPE] in (PV, REF))
    return {unit["bus"]: at[unit["bus"]][VM] for unit in units} | held, remote


def _generator(unit: Element, voltage_pu: float) -> list[Any]:
    before, after = ("bus", "pg", "qg", "qmax", "qmin"), ("mbase", "in_service", "pmax", "pmin")
    return [*(unit[key] for key in before), voltage_pu, *(unit[key] for key in after)]


def _is_synchronous(unit: Element, labeller: Labeller) -> bool:
    is_renewable = labeller.properties(unit).get("psse_wmod", "0") != "0"
    return not is_renewable and unit.get("energy_source") not in ("wind", "solar")


def _dc_line(link: Element, at: dict[int, Floats]) -> list[Any]:
    """Its converters hold the saved voltages, which takes about the saved reactive power."""
    ends = link["from"], link["to"]
    powers = [link["pf"], link["pt"], 0, 0]
    voltages, limits = [at[bus][VM] for bus in ends], [np.nan] * 6
    return [*ends, link["in_service"], *powers, *voltages, *limits, link["pf"] - link["pt"], 0]


def _saved_flow_notes(grid: Grid, network: Network) -> list[str]:
    """CGMES comes with its solution, which shows whether anything of weight was lost in reading."""
    saved_mw = {
        terminal["equipment"]["local_id"]: abs(float(terminal["active_power_mw"]))
        for terminal in grid["detailed_connectivity"].get("terminals", ())
        if terminal["terminal"] == 1 and terminal.get("active_power_mw") is not None
    }
    pairs = [
        (saved_mw[branch.identity], abs(branch.inflow_mw[0]))
        for branch in network.branches
        if branch.identity in saved_mw
    ]
    total_mw = sum(saved for saved, _ in pairs)
    error_mw = sum(abs(saved - ours) for saved, ours in pairs)
    if not total_mw or not error_mw > _SAVED_FLOW_SHARE * total_mw:
        return []
    return [
        f"The flows differ by {error_mw / total_mw:.0%} from those saved in the file. Controls, a "
        "shared slack or elements that were not read may be the cause."
    ]
