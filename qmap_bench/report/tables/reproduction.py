"""The paper's published values beside ours."""

from collections.abc import Sequence
from statistics import geometric_mean

from qmap_bench.report.analysis import quoted
from qmap_bench.report.analysis.aggregate import grouped, ratio
from qmap_bench.report.analysis.cells import Repeats, main_backend
from qmap_bench.report.analysis.names import REGIONAL_METHODS
from qmap_bench.report.analysis.systems import StoredSystem
from qmap_bench.report.tables import columns as c
from qmap_bench.report.tables.table import Row, Table, note, number, sides, text

_QUOTED_NOTE = f"Quoted values were not measured here. They are from {quoted.CITATION}."
_OTHER_UNIT = "The paper's value is not in MW: it is the same cut on rescaled weights"


def _caveat(system: StoredSystem) -> str:
    other = system.name in quoted.OTHER_GROUPS
    return "Groups differ from the paper's, so this is another instance" * other


def _paper_cells(cells: Sequence[Repeats]) -> dict[StoredSystem, list[Repeats]]:
    own = (cell for cell in cells if cell.system.set_name == "Paper" and not cell.backend.device)
    return grouped((cell for cell in own if cell.has_data), lambda cell: cell.system)


def _counterpart(cells: list[Repeats], method: str, *backends: str) -> Repeats | None:
    own = [cell for cell in cells if cell.method == method and cell.backend.name in backends]
    return min(own, key=lambda cell: backends.index(cell.backend.name), default=None)


def reproduction_table(cells: Sequence[Repeats]) -> Table:
    rows, main = [], main_backend(cells)
    for system, members in _paper_cells(cells).items():
        ours = [cell for cell in members if cell.method == "qmap" and cell.backend.runs_circuits]
        if not ours:
            continue
        cell, theirs = min(ours, key=lambda cell: cell.backend != main), quoted.QUOTED[system.name]
        caveat = _OTHER_UNIT if system.name in quoted.OTHER_UNIT else _caveat(system)
        difference = None if caveat or not system.optimum_mw else system.optimum_mw - theirs.optimum
        entries = (
            c.system(system),
            number("Optimum quoted", "quoted_optimum", theirs.optimum, 3),
            c.optimum(system, "Optimum ours (MW)"),
            number("Ours less quoted", "difference_mw", difference, 3),
            c.median_objective(cell, "Cut ours (MW)"),
            c.optimal([cell]),
            number("Qubits quoted", "quoted_qubits", theirs.qubits),
            c.size([cell], "qubits", "Qubits ours"),
            number("Monolithic quoted", "quoted_monolithic_qubits", theirs.monolithic_qubits),
            number("Monolithic ours", "monolithic_qubits", system.monolithic_qubits),
            c.backend(cell.backend),
            note("Settings", cell.series.settings),
            note("Caveat", caveat),
        )
        rows.append(Row([cell], *entries))
    notes = [
        "The paper reports the optimum on every backend. Our cut is the median of qmap's feasible "
        "runs.",
        c.bound_note(cell for members in _paper_cells(cells).values() for cell in members),
        _QUOTED_NOTE,
    ]
    return Table("reproduction", "The paper's optima and circuit widths beside ours", rows, notes)


def circuits_table(cells: Sequence[Repeats]) -> Table:
    rows = []
    for system, members in _paper_cells(cells).items():
        theirs = quoted.QUOTED[system.name]
        on_ibm = {"qmap": theirs.ibm_qpu_seconds, "monolithic": theirs.monolithic_qpu_seconds}
        for title, depth, gates in zip(
            quoted.ENVIRONMENTS, *quoted.CIRCUITS[system.name], strict=True
        ):
            if not (cell := _counterpart(members, *quoted.ENVIRONMENTS[title])):
                continue
            seconds = on_ibm[cell.method] if title.startswith("IBM") else None
            entries = (
                c.system(system),
                text("Quoted for", "quoted_environment", title),
                c.backend(cell.backend, "Ours on"),
                number("Depth quoted", "quoted_depth", depth),
                c.size([cell], "depth", "Depth ours"),
                number("Gates quoted", "quoted_two_qubit_gates", gates),
                c.size([cell], "two_qubit_gates", "Gates ours"),
                c.size([cell], "logical_two_qubit_gates", "ZZ gates ours"),
                number("QPU time quoted (s)", "quoted_qpu_seconds", seconds),
                note("Settings", cell.series.settings),
                note("Caveat", _caveat(system)),
            )
            rows.append(Row([cell], *entries))
    notes = [
        "Ours are the largest of any run, after routing where that is known. The paper's SV1, IQM "
        "and Rigetti counts appear to be two gates for each ZZ gate, with no routing.",
        c.emulation_note(cells),
        _QUOTED_NOTE,
    ]
    caption = "The paper's circuit depths and two-qubit gate counts beside ours"
    return Table("reproduction-circuits", caption, rows, notes)


def gates_table(cells: Sequence[Repeats]) -> Table:
    rows, shares = [], []
    for system, members in _paper_cells(cells).items():
        ours = {method: _counterpart(members, method, "aer_noise") for method in REGIONAL_METHODS}
        if not ours["qmap_plus"]:
            continue
        theirs = quoted.CIRCUITS[system.name][1][list(quoted.ENVIRONMENTS).index("IBM QPU")]
        both = {}
        for method, cell in ours.items():
            gates = cell.most("max_two_qubit_gates") if cell else None
            both[method] = [
                number("Gates", "two_qubit_gates", gates),
                number("Ratio", "ratio_to_quoted", share := ratio(gates, theirs), 2),
            ]
            shares += [(method, share)] if share and (system.n_islands or 0) >= 3 else []
        special = (f"{x.method}: {x.series.settings}" for x in ours.values() if x and x.overrides)
        entries = (
            c.system(system),
            number("Islands", "islands", system.n_islands),
            number("IBM QPU, quoted", "quoted_ibm_gates", theirs),
            *sides(both),
            note("Settings", "; ".join(special)),
            note("Caveat", _caveat(system)),
        )
        rows.append(Row(ours.values(), *entries))
    overall = "; ".join(
        f"{geometric_mean(found):.3f} for {method} ({len(found)} of 7 systems)"
        for method in REGIONAL_METHODS
        if (found := [share for name, share in shares if name == method])
    )
    notes = [
        "Ours are the largest of any run, and ratios are ours over the quoted count.",
        overall and f"Geometric mean of the ratio with three islands or more: {overall}.",
        _QUOTED_NOTE,
    ]
    caption = "Two-qubit gates compiled for IBM Marrakesh (emulated), against the paper's"
    return Table("methods-gates", caption, rows, notes, wide=False)
