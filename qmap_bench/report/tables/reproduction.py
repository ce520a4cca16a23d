"""The paper's published values beside ours."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.cells import Repeats, main_backend
from qmap_bench.report.analysis.names import Family, Series
from qmap_bench.report.analysis.quoted import (
    CITATION,
    ENVIRONMENTS,
    IBM,
    OTHER_GROUPS,
    OTHER_UNIT,
    QUOTED,
    Environment,
    QuotedCircuit,
)
from qmap_bench.report.analysis.systems import StoredSystem
from qmap_bench.report.tables.columns import (
    BACKEND,
    OPTIMAL,
    SETTINGS,
    SYSTEM,
    OnSystem,
    Scored,
    backend_entry,
    bound_note,
    emulation_note,
    optimum_entry,
    runs_behind,
)
from qmap_bench.report.tables.table import Column, Field, Role, Table, number, tabulate, text

QUOTED_NOTE = f"Quoted values were not measured here. They are from {CITATION}."


def _caveat(row: OnSystem) -> Field:
    if row.system.family is Family.PAPER and row.system.name in OTHER_GROUPS:
        return text("Groups differ from the paper's, so this is another instance")
    return text("")


def _objective_caveat(row: OnSystem) -> Field:
    if row.system.name in OTHER_UNIT:
        return text("The paper's value is not in MW: it is the same cut on rescaled weights")
    return _caveat(row)


CAVEAT = Column[OnSystem]("Caveat", "caveat", _caveat, Role.NOTE)


def _paper_cells(cells: Sequence[Repeats]) -> dict[StoredSystem, list[Repeats]]:
    own = (cell for cell in cells if cell.system.family is Family.PAPER and cell.has_data)
    return grouped(own, lambda cell: cell.system)


def reproduction_table(cells: Sequence[Repeats]) -> Table:
    preferred = main_backend(c for c in cells if c.system.family is Family.PAPER)
    rows = []
    for members in _paper_cells(cells).values():
        ours = [cell for cell in members if cell.method == "qmap" and cell.backend.runs_circuits]
        if ours:
            rows.append(Scored.of(min(ours, key=lambda cell: cell.backend != preferred)))

    def difference(row: Scored) -> Field:
        name, optimum = row.system.name, row.system.optimum_mw
        comparable = name not in OTHER_GROUPS | OTHER_UNIT
        return number(optimum - QUOTED[name].optimum if comparable and optimum else None, 3)

    columns: list[Column[Scored]] = [
        SYSTEM,
        Column("Φ* quoted", "quoted_optimum", lambda r: number(QUOTED[r.system.name].optimum, 3)),
        Column("Φ* ours (MW)", "optimum_mw bound_mw", lambda row: optimum_entry(row.system)),
        Column("Ours less quoted", "difference_mw", difference),
        Column("Φ ours (MW)", "median_objective_mw", lambda row: number(row.cells[0].median_mw, 3)),
        OPTIMAL,
        Column("Qubits quoted", "quoted_qubits", lambda r: number(QUOTED[r.system.name].qubits)),
        Column("Qubits ours", "qubits", lambda row: number(row.cells[0].qubits)),
        Column(
            "Monolithic quoted",
            "quoted_monolithic_qubits",
            lambda row: number(QUOTED[row.system.name].monolithic_qubits),
        ),
        Column(
            "Monolithic ours", "monolithic_qubits", lambda r: number(r.system.monolithic_qubits)
        ),
        BACKEND,
        SETTINGS,
        Column("Caveat", "caveat", _objective_caveat, Role.NOTE),
    ]
    return tabulate(
        "reproduction",
        "The paper's optima and circuit widths beside ours",
        columns,
        rows,
        runs=runs_behind,
        wide=True,
        notes=[
            "The paper reports Φ = Φ* on every backend. Our Φ is the median of qmap's feasible "
            "runs.",
            bound_note(row.system for row in rows),
            QUOTED_NOTE,
        ],
    )


@dataclass(frozen=True)
class _Beside:
    system: StoredSystem
    title: str
    quoted: QuotedCircuit
    cells: tuple[Repeats, ...]  # ours, if there is one

    @property
    def series(self) -> Series | None:
        return self.cells[0].series if self.cells else None

    def ours(self, figure: Callable[[Repeats], int | None]) -> Field:
        return number(figure(self.cells[0]) if self.cells else None)


def _counterpart(
    cells: list[Repeats], method: str, environment: Environment
) -> tuple[Repeats, ...]:
    for name in (environment.backend, environment.twin):
        for cell in cells:
            if cell.method == method and cell.backend.name == name:
                return (cell,)
    return ()


def reproduced_circuits_table(cells: Sequence[Repeats]) -> Table:
    rows = []
    for system, members in _paper_cells(cells).items():
        quoted = QUOTED[system.name]
        block = [
            _Beside(system, env.title, quoted.circuit(env), _counterpart(members, "qmap", env))
            for env in ENVIRONMENTS
        ]
        whole = _counterpart(members, "monolithic", IBM)
        block.append(_Beside(system, "IBM QPU, monolithic", quoted.monolithic, whole))
        if any(row.cells for row in block):
            rows += [row for row in block if row.cells or row.quoted.depth]

    def our_backend(row: _Beside) -> Field:
        return backend_entry(row.series.backend) if row.series else Field("NA", (None, None))

    columns: list[Column[_Beside]] = [
        SYSTEM,
        Column("Quoted for", "quoted_environment", lambda row: text(row.title), Role.TEXT),
        Column("Ours on", "backend backend_kind", our_backend, Role.TEXT),
        Column("Depth quoted", "quoted_depth", lambda row: number(row.quoted.depth)),
        Column("Depth ours", "depth", lambda row: row.ours(lambda cell: cell.depth)),
        Column(
            "Gates quoted", "quoted_two_qubit_gates", lambda r: number(r.quoted.two_qubit_gates)
        ),
        Column("Gates ours", "two_qubit_gates", lambda r: r.ours(lambda c: c.two_qubit_gates)),
        Column(
            "ZZ gates ours",
            "logical_two_qubit_gates",
            lambda row: row.ours(lambda cell: cell.logical_two_qubit_gates),
        ),
        Column("QPU time quoted (s)", "quoted_qpu_seconds", lambda r: number(r.quoted.qpu_seconds)),
        Column(
            "Settings", "settings", lambda r: text(r.series.settings if r.series else ""), Role.NOTE
        ),
        CAVEAT,
    ]
    return tabulate(
        "reproduction-circuits",
        "The paper's circuit depths and two-qubit gate counts beside ours",
        columns,
        rows,
        runs=runs_behind,
        wide=True,
        notes=[
            "Ours are the largest of any run, after routing where that is known. The paper's SV1, "
            "IQM and Rigetti counts appear to be two gates for each ZZ gate, with no routing.",
            emulation_note(row.series.backend for row in rows if row.series),
            QUOTED_NOTE,
        ],
    )
