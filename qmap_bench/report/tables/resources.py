"""The paper's table of resources against monolithic QAOA."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qmap_bench.report.analysis.aggregate import grouped, mean, ratio
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.names import Sampler, Series, name_for
from qmap_bench.report.analysis.systems import StoredSystem
from qmap_bench.report.tables.columns import (
    BACKEND,
    SETTINGS,
    SYSTEM,
    emulation_note,
    family_part,
    runs_behind,
)
from qmap_bench.report.tables.table import (
    Column,
    Field,
    Role,
    Table,
    measure,
    number,
    pair,
    tabulate,
    text,
)


@dataclass(frozen=True)
class _Rivals:
    system: StoredSystem
    series: Series
    regional: Repeats | None
    monolithic: Repeats | None

    @property
    def cells(self) -> tuple[Repeats | None, Repeats | None]:
        return self.regional, self.monolithic

    @property
    def width_share(self) -> float | None:
        return ratio(self.regional.qubits if self.regional else None, self.system.monolithic_qubits)

    def both(self, entry: Callable[[Repeats], Field]) -> Field:
        return pair(*(entry(cell) if cell else number(None) for cell in self.cells))


def _resource_backends(cells: list[Repeats]) -> list[Sampler]:
    """Every real QPU; without one, the backend that is closest to the paper's device."""
    measured = [cell for cell in cells if cell.has_data]
    regional = [cell for cell in measured if cell.method != "monolithic"]
    backends = sorted({cell.backend for cell in regional or measured}, key=lambda b: b.order)
    hardware = [backend for backend in backends if backend.kind == "qpu"]
    return hardware or sorted(backends, key=lambda backend: backend.kind != "emulator")[:1]


def _rivals(cells: Sequence[Repeats], method: str) -> list[_Rivals]:
    rows = []
    own = [c for c in cells if c.method in (method, "monolithic") and c.backend.runs_circuits]
    for system, members in grouped(own, lambda cell: cell.system).items():
        for backend in _resource_backends(members):
            here = grouped((c for c in members if c.backend == backend), lambda cell: cell.method)
            wholes = here.get("monolithic", [])
            for cell in here.get(method, []):
                alike = [whole for whole in wholes if whole.series.settings == cell.series.settings]
                rows.append(_Rivals(system, cell.series, cell, next(iter(alike or wholes), None)))
            if method not in here:
                rows += [_Rivals(system, whole.series, None, whole) for whole in wholes]
    return rows


def _monolithic_remark(row: _Rivals) -> Field:
    whole = row.monolithic
    if whole is None:
        return text("Monolithic: no run stored")
    other = whole.series.settings != row.series.settings
    remarks = [(whole.series.settings or "default settings") if other else ""]
    cause = whole.runs[0].reason.partition(". ")[0]  # its remedy has no place in a manuscript
    remarks.append(whole.remark if whole.has_data else cause or whole.remark)
    return text(f"Monolithic: {'; '.join(filter(None, remarks))}" if any(remarks) else "")


def resources_table(cells: Sequence[Repeats], method: str) -> Table:
    rows = _rivals(cells, method)
    if method != "qmap" and not any(row.regional for row in rows):
        rows = []

    def widths(row: _Rivals) -> Field:
        regional = row.regional.qubits if row.regional else None
        return pair(number(regional), number(row.system.monolithic_qubits))

    def qpu_time(cell: Repeats) -> Field:
        return measure(mean(run.qpu_seconds for run in cell.attempts))

    def saving(row: _Rivals) -> Field:
        return number(None if row.width_share is None else 100 * (1 - row.width_share), 1)

    columns: list[Column[_Rivals]] = [
        SYSTEM,
        BACKEND,
        Column("Q", "qubits monolithic_qubits", widths, latex="$Q$"),
        Column(
            "G",
            "two_qubit_gates monolithic_two_qubit_gates",
            lambda row: row.both(lambda cell: number(cell.two_qubit_gates)),
            latex="$G$",
        ),
        Column(
            "d",
            "depth monolithic_depth",
            lambda row: row.both(lambda cell: number(cell.depth)),
            latex="$d$",
        ),
        Column(
            "t_q (s)",
            "qpu_seconds monolithic_qpu_seconds",
            lambda row: row.both(qpu_time),
            latex="$t_q$ (s)",
        ),
        Column("Δ_Q (%)", "qubit_saving_percent", saving, latex=r"$\Delta_Q$ (\%)"),
        Column(
            "F_Q",
            "qubit_reduction_factor",
            lambda row: number(ratio(1, row.width_share), 2, "×"),
            latex="$F_Q$",
        ),
        SETTINGS,
        Column("Remark", "remark", _monolithic_remark, Role.NOTE),
    ]
    return tabulate(
        name_for("resources", method),
        f"Circuit resources of {method} against monolithic QAOA",
        columns,
        rows,
        runs=runs_behind,
        part=family_part,
        notes=[
            f"Each pair is {method}/monolithic. Qubits, two-qubit gates and depth are the largest "
            "of any run. QPU time is the mean of a run, and exists on hardware only.",
            emulation_note(row.series.backend for row in rows),
        ],
    )
