"""Any supported case to a `Network`."""

import difflib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from qmap_bench.errors import InputError, require
from qmap_bench.grid.electrical import DispatchRule, PowerFlow
from qmap_bench.grid.limits import REDUCE
from qmap_bench.grid.network import Network
from qmap_bench.grid.sources.matpower.names import packaged_cases
from qmap_bench.grid.sources.workbook import sheet_rows

if TYPE_CHECKING:
    from pandapower import pandapowerNet

_FORMATS = (
    "a MATPOWER .m or .mat file, a PSS/E .raw file, a pandapower .json or .xlsx file, a UCTE .uct "
    "file, CGMES profiles in a .zip or a folder, or a .csv of branch flows"
)
_MEASURED = (".csv", ".tsv", ".txt")
_POWERIO = (".raw", ".uct", ".ucte", ".zip")
_OTHER_PROGRAMS = {
    **dict.fromkeys((".p", ".pkl", ".pickle"), " Pickles can run code and are never read."),
    **dict.fromkeys((".sav", ".rawx"), " Have PSS/E save it as .raw."),
    ".dyr": " It can serve as system.inertia.",
    ".xml": " For CGMES, give the folder that holds all the profiles.",
}


def load_network(
    case: "str | Path | pandapowerNet",
    *,
    power_flow: PowerFlow = "ac",
    outages: Sequence[Any] = (),
    buses: str | Path | None = None,
    generator_buses: Sequence[int] = (),
    demand_buses: Sequence[int] = (),
    bus_numbers: Literal["auto", "index", "name"] = "auto",
    dispatch: DispatchRule = "given",
) -> Network:
    """Read a case, take the outages out, solve it and weight each line by its flow.

    Parameters
    ----------
    case
        A file, the name of a case in the `matpower` package, or a pandapower net (left unchanged).
    outages
        Pairs of bus numbers, or identities as the switching plan gives them ("line 3").
    buses, generator_buses, demand_buses
        For a CSV of measured flows: a bus table, or the bus numbers themselves.
    bus_numbers
        For pandapower: "auto" takes the buses' names if these are distinct whole numbers, and
        otherwise their index.
    dispatch
        "rescaled" puts every unit at the same share of its range, so that they balance the load.
    """
    require(power_flow in ("ac", "dc"), f"system.power_flow is {power_flow!r}. Use ac or dc.")
    require(
        bus_numbers in ("auto", "index", "name"),
        f"system.bus_numbers is {bus_numbers!r}. Use auto, index or name.",
    )
    require(
        dispatch in ("given", "rescaled"),
        f"system.dispatch is {dispatch!r}. Use given or rescaled.",
    )
    path = _locate(case) if isinstance(case, str | Path) else None
    try:
        if path and _holds_measured_flows(path):
            from qmap_bench.grid.sources.measured import measured_network

            require(
                (power_flow, dispatch) == ("ac", "given"),
                f"{path.name} holds measured flows, so no flow is solved. "
                "Remove system.power_flow and system.dispatch.",
            )
            return measured_network(path, outages, buses, generator_buses, demand_buses)
        require(
            buses is None and not len(generator_buses) and not len(demand_buses),
            "system.buses, system.generator_buses and system.demand_buses serve a CSV of measured "
            "flows. This case has its own generators and loads, so remove them.",
        )
        return _solved_network(path or case, power_flow, outages, bus_numbers, dispatch)
    except MemoryError:
        name = path.name if path else "The net"
        raise InputError(f"{name} is beyond the limit of this machine's memory. {REDUCE}") from None


def _holds_measured_flows(path: Path) -> bool:
    if path.suffix.lower() == ".xlsx" and path.is_file():
        sheets = sheet_rows(path)
        return "bus" not in sheets or not {"ext_grid", "gen", "parameters"} & set(sheets)
    return path.suffix.lower() in _MEASURED and path.is_file()


def _solved_network(
    case: "Path | pandapowerNet",
    power_flow: PowerFlow,
    outages: Sequence[Any],
    bus_numbers: str,
    dispatch: DispatchRule,
) -> Network:
    if isinstance(case, Path):
        suffix = case.suffix.lower()
        if suffix in _POWERIO or case.is_dir():
            from qmap_bench.grid.sources.powerio.case import powerio_network

            return powerio_network(case, power_flow, outages, dispatch)
        if suffix in (".m", ".mat"):
            from qmap_bench.grid.sources.matpower.case import matpower_network
            from qmap_bench.grid.sources.matpower.reader import read_matpower

            return matpower_network(case.stem, read_matpower(case), power_flow, outages, dispatch)
        require(
            suffix in (".json", ".xlsx"),
            f"{case.name} is not a supported case.{_OTHER_PROGRAMS.get(suffix, '')} "
            f"Give {_FORMATS}.",
        )
    else:
        require(isinstance(case, dict) and "bus" in case, f"Give as the case {_FORMATS}.")

    from qmap_bench.grid.sources.pandapower.case import pandapower_network
    from qmap_bench.grid.sources.pandapower.reader import copy_net, read_pandapower

    net = read_pandapower(case) if isinstance(case, Path) else copy_net(case)
    return pandapower_network(net, power_flow, outages, bus_numbers, dispatch)


def _locate(case: str | Path) -> Path:
    """The user's file if there is one, else the case of that name in the `matpower` package."""
    try:
        path = Path(case).expanduser()
        if path.is_file() or (path.is_dir() and str(case) not in packaged_cases()):
            return path
    except (OSError, RuntimeError) as error:
        raise InputError(f"Cannot read {case}: {error}. Check the path.") from error
    shipped = packaged_cases()
    if str(case) in shipped:
        return shipped[str(case)]
    close = difflib.get_close_matches(path.stem, shipped, n=1)
    hint = f" The package has {close[0]}." if close else ""
    raise InputError(
        f"There is no file {str(case)!r}, and no case of that name in the matpower package.{hint} "
        f"Check the path: it should be {_FORMATS}."
    )
