"""The paper's table of parameters."""

from collections.abc import Callable, Sequence

from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.cells import Repeats
from qmap_bench.report.analysis.names import Series, name_for
from qmap_bench.report.analysis.runs import Run
from qmap_bench.report.tables.columns import (
    SYSTEM,
    Scored,
    family_part,
    runs_behind,
)
from qmap_bench.report.tables.table import (
    Column,
    Field,
    Role,
    Table,
    number,
    pair,
    tabulate,
    text,
)


def parameters_table(cells: Sequence[Repeats], method: str) -> Table:
    def parameters(cell: Repeats) -> tuple[object, ...]:
        run = cell.runs[0]
        rounds = run.min_rounds, run.max_rounds, run.patience
        return run.qaoa_depth, run.shots, run.workers, run.qubit_budget, rounds

    rows = []
    own = [cell for cell in cells if cell.method == method and cell.has_data]
    for members in grouped(own, lambda cell: cell.system).values():
        sets = sorted(grouped(members, parameters).values(), key=len, reverse=True)
        for index, alike in enumerate(sets):
            special = index or all(cell.series.settings for cell in alike)
            applies = "; ".join(cell.series.label for cell in alike) if special else ""
            rows.append(Scored(Series(method, alike[0].backend, applies), tuple(alike)))

    def setting(figure: Callable[[Run], int | None]) -> Callable[[Scored], Field]:
        return lambda row: number(row.cells[0].most(figure))

    fewest, most = setting(lambda run: run.min_rounds), setting(lambda run: run.max_rounds)
    columns: list[Column[Scored]] = [
        SYSTEM,
        Column("K", "islands", lambda row: number(row.system.n_islands), latex="$K$"),
        Column("p", "qaoa_depth", setting(lambda run: run.qaoa_depth), latex="$p$"),
        Column("Shots", "shots", setting(lambda run: run.shots)),
        Column("N_w", "workers", setting(lambda run: run.workers), latex=r"$N_{\mathrm w}$"),
        Column("Q_max", "max_qubits", setting(lambda run: run.qubit_budget), latex=r"$Q_{\max}$"),
        Column(
            "T_min/T_max",
            "min_rounds max_rounds",
            lambda row: pair(fewest(row), most(row)),
            latex=r"$T_{\min}/T_{\max}$",
        ),
        Column("L", "patience", setting(lambda run: run.patience), latex="$L$"),
        Column("Only for", "only_for", lambda row: text(row.series.settings), Role.NOTE),
    ]
    return tabulate(
        name_for("parameters", method),
        f"Parameters of {method}",
        columns,
        rows,
        runs=runs_behind,
        part=family_part,
        notes=[
            "From the left: islands, QAOA depth, shots per circuit, workers as configured, qubit "
            "budget, fewest and most rounds, and rounds of patience."
            + " Shots and the qubit budget are caps."
            * (method == "qmap_plus")
        ],
    )
