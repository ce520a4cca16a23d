"""The paper's three tables: parameters, resources, and results across backends."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qmap_bench.report.analysis.aggregate import grouped, ratio
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.names import Sampler, name_for
from qmap_bench.report.tables import columns as c
from qmap_bench.report.tables.table import Row, Table, TableEntry, note, number, pair


def parameters_table(cells: Sequence[Repeats], method: str) -> Table:
    def parameters(cell: Repeats) -> tuple[TableEntry, ...]:
        run = cell.runs[0]
        rounds = run.min_rounds, run.max_rounds
        return (
            number("Islands", "islands", cell.system.n_islands, latex="$K$"),
            number("QAOA depth", "qaoa_depth", run.qaoa_depth, latex="$p$"),
            number("Shots", "shots", run.shots),
            number("Workers", "workers", run.workers, latex=r"$N_{\mathrm w}$"),
            number("Qubit budget", "max_qubits", run.qubit_budget, latex=r"$Q_{\max}$"),
            pair("Fewest/most rounds", "min_rounds max_rounds", rounds, r"$T_{\min}/T_{\max}$"),
            number("Patience", "patience", run.patience, latex="$L$"),
        )

    rows = []
    own = [cell for cell in cells if cell.method == method and cell.has_data]
    for system, members in grouped(own, lambda cell: cell.system).items():
        sets = sorted(grouped(members, parameters).items(), key=lambda item: -len(item[1]))
        for index, (entries, alike) in enumerate(sets):
            special = index or all(cell.series.settings for cell in alike)
            only = note("Only for", "; ".join(cell.series.label for cell in alike if special))
            rows.append(Row(alike, c.system(system), *entries, only, part=system.set_name))
    notes = [
        "From the left: islands, QAOA depth, shots per circuit, workers as configured, qubit "
        "budget, fewest and most rounds, and rounds of patience.",
        "Shots and the qubit budget are caps." * (method == "qmap_plus"),
    ]
    return Table(name_for("parameters", method), f"Parameters of {method}", rows, notes, wide=False)


def _resource_backends(cells: list[Repeats]) -> list[Sampler]:
    """Every real QPU; without one, the backend that is closest to the paper's device."""
    measured = [cell for cell in cells if cell.has_data]
    regional = [cell for cell in measured if cell.method != "monolithic"]
    backends = sorted({cell.backend for cell in regional or measured}, key=lambda b: b.order)
    hardware = [backend for backend in backends if backend.kind == "qpu"]
    return hardware or sorted(backends, key=lambda backend: backend.kind != "emulator")[:1]


def _monolithic_remark(cell: Repeats, whole: Repeats | None) -> str:
    if whole is None:
        return ""
    other = whole.series.settings != cell.series.settings
    remarks = [(whole.series.settings or "default settings") if other else ""]
    cause = whole.runs[0].reason.partition(". ")[0]  # its remedy has no place in a manuscript
    remarks.append(whole.remark if whole.has_data else cause or whole.remark)
    return f"Monolithic: {'; '.join(filter(None, remarks))}" if any(remarks) else ""


def _resources(cell: Repeats, whole: Repeats | None) -> Row:
    sides: tuple[Any, Any] = None if cell is whole else cell, whole
    widths = sides[0] and sides[0].most("max_qubits"), cell.system.monolithic_qubits
    share = ratio(*widths)
    saved = share and 100 * (1 - share)
    gates, depths = ([s and s.most(n) for s in sides] for n in ("max_two_qubit_gates", "max_depth"))
    seconds = [c.per_run([side], "qpu_seconds") if side else None for side in sides]
    factor = number("Reduction", "qubit_reduction_factor", ratio(1, share), 2, "$F_Q$")
    return Row(
        sides,
        c.system(cell.system),
        c.backend(cell.backend),
        pair("Qubits", "qubits monolithic_qubits", widths, "$Q$"),
        pair("Two-qubit gates", "two_qubit_gates monolithic_two_qubit_gates", gates, "$G$"),
        pair("Depth", "depth monolithic_depth", depths, "$d$"),
        pair("QPU time (s)", "qpu_seconds monolithic_qpu_seconds", seconds, "$t_q$ (s)"),
        number("Qubits saved (%)", "qubit_saving_percent", saved, 1, r"$\Delta_Q$ (\%)"),
        replace(factor, text=factor.text + "×" * bool(share)),
        note("Settings", cell.series.settings),
        note("Remark", _monolithic_remark(cell, whole)),
        part=cell.system.set_name,
    )


def resources_table(cells: Sequence[Repeats], method: str) -> Table:
    rivals: list[tuple[Repeats, Repeats | None]] = []
    own = [x for x in cells if x.method in (method, "monolithic") and x.backend.runs_circuits]
    for members in grouped(own, lambda cell: cell.system).values():
        for backend in _resource_backends(members):
            here = grouped((x for x in members if x.backend == backend), lambda cell: cell.method)
            wholes = here.get("monolithic", [])
            for cell in here.get(method, wholes if method == "qmap" else []):
                alike = [whole for whole in wholes if whole.series.settings == cell.series.settings]
                rivals.append((cell, next(iter(alike or wholes), None)))
    notes = [
        f"Each pair is {method}/monolithic. Qubits, two-qubit gates and depth are the largest of "
        "any run. QPU time is the mean of a run, and exists on hardware only.",
        c.emulation_note(cell for cell, _ in rivals),
    ]
    caption = f"Circuit resources of {method} against monolithic QAOA"
    rows = [_resources(*both) for both in rivals]
    return Table(name_for("resources", method), caption, rows, notes, wide=False)


def platforms_table(cells: Sequence[Repeats], method: str) -> Table:
    own = [cell for cell in cells if cell.method == method and cell.backend.runs_circuits]
    rows = []
    for cell in own:
        optimal: Any = c.optimal([cell]).values[0]
        entries = (
            replace(c.median_objective(cell), latex=r"$\Phi$ (MW)"),
            replace(c.optimum(cell.system), latex=r"$\Phi^\star$ (MW)"),
            pair("Optimal runs", "optimal_runs runs", (optimal, len(cell.attempts) or None)),
            c.size([cell], "depth", latex="$d$"),
            c.size([cell], "two_qubit_gates", latex="$G$"),
            c.size([cell], "logical_two_qubit_gates", latex="$G_0$"),
        )
        labels = c.system(cell.system), c.backend(cell.backend)
        remarks = note("Settings", cell.series.settings), note("Remark", cell.remark)
        rows.append(Row([cell], *labels, *entries, *remarks, part=cell.system.set_name))
    notes = [
        "The objective is the median of the feasible runs, one run a seed. Depth and two-qubit "
        "gates are the largest of any run, after routing where that is known; the last column "
        "counts those gates before compiling.",
        c.bound_note(own),
        c.emulation_note(own),
    ]
    caption = f"Cut objective and circuit resources of {method} across backends"
    return Table(name_for("platforms", method), caption, rows, notes, wide=False)
