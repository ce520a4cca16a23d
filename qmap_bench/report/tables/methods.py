"""qmap and qmap_plus side by side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qmap_bench.report.analysis.aggregate import geometric_mean, grouped, known, ratio
from qmap_bench.report.analysis.cells import PooledRepeats, Repeats, main_backend
from qmap_bench.report.analysis.names import REGIONAL_METHODS, Family, Series
from qmap_bench.report.analysis.quoted import IBM, QUOTED
from qmap_bench.report.analysis.systems import StoredSystem
from qmap_bench.report.tables import columns as c
from qmap_bench.report.tables.columns import Scored, runs_behind
from qmap_bench.report.tables.reproduction import CAVEAT, QUOTED_NOTE
from qmap_bench.report.tables.table import NA, Column, Field, Role, Table, number, tabulate, text


def methods_table(pools: Sequence[PooledRepeats]) -> Table:
    own = [p for p in pools if p.series.method in REGIONAL_METHODS]
    compared = {(p.family, p.series.backend) for p in own if p.series.method == "qmap_plus"}
    chosen = [
        pool
        for pool in own
        if (pool.family, pool.series.backend) in compared and pool.series.backend.runs_circuits
    ]
    chosen.sort(key=lambda pool: (list(Family).index(pool.family), pool.series.backend.order))
    return tabulate(
        "methods",
        "qmap and qmap_plus on each set of systems",
        [c.FAMILY, c.BACKEND, c.METHOD, c.SYSTEMS, *c.QUALITY, c.SHOTS, c.WALL_TIME, c.SETTINGS],
        map(Scored.of, chosen),
        runs=runs_behind,
        notes=[c.SUCCESS_NOTE, c.POOL_NOTE, c.emulation_note(p.series.backend for p in chosen)],
        wide=True,
    )


@dataclass(frozen=True)
class Contrast:
    """Two ways of solving the same systems. Either may be missing."""

    first: Scored | None
    second: Scored | None

    @property
    def cells(self) -> tuple[Repeats, ...]:
        return tuple(cell for side in known([self.first, self.second]) for cell in side.cells)

    @property
    def system(self) -> StoredSystem:
        return self.cells[0].system

    @property
    def series(self) -> Series:
        return self.cells[-1].series

    def share(self, figure: Callable[[Scored], float | None]) -> float | None:
        """The second's figure over the first's."""
        if self.first is None or self.second is None:
            return None
        return ratio(figure(self.second), figure(self.first))


def side_by_side(column: Column[Scored], first: str, second: str) -> list[Column[Contrast]]:
    def side(name: str, pick: Callable[[Contrast], Scored | None]) -> Column[Contrast]:
        fields = [f"{name}_{field}" for field in column.fields.split()]

        def entry(row: Contrast) -> Field:
            scored = pick(row)
            return column.entry(scored) if scored else Field(NA, (None,) * len(fields))

        return Column(f"{column.title}, {name.removeprefix('qmap_')}", " ".join(fields), entry)

    return [side(first, lambda row: row.first), side(second, lambda row: row.second)]


SHOTS_RATIO = Column[Contrast](
    "Shots ratio", "shots_ratio", lambda row: number(row.share(lambda s: s.score.shots), 3)
)
TIME_RATIO = Column[Contrast](
    "Time ratio", "time_ratio", lambda row: number(row.share(lambda s: s.score.wall_seconds), 2)
)


def _settings(row: Contrast) -> Field:
    special = [cell.series for cell in row.cells if cell.series.settings]
    return text("; ".join(f"{series.method}: {series.settings}" for series in special))


_SETTINGS = Column[Contrast]("Settings", "settings", _settings, Role.NOTE)


def _contrasts(cells: Sequence[Repeats]) -> list[Contrast]:
    own = [cell for cell in cells if cell.method in REGIONAL_METHODS and cell.attempts]
    if not any(cell.method == "qmap_plus" for cell in own):
        return []
    rows = []
    for members in grouped(own, lambda cell: cell.system).values():
        # Among several variants, only equal ones are worth comparing.
        several = len(members) > len({cell.method for cell in members})
        variants = grouped(members, lambda cell: cell.series.settings).values()
        for rivals in variants if several else [members]:
            sides = {cell.method: Scored.of(cell) for cell in rivals}
            rows.append(Contrast(sides.get("qmap"), sides.get("qmap_plus")))
    return rows


def methods_by_system_table(cells: Sequence[Repeats]) -> Table:
    main = main_backend(cell for cell in cells if cell.method == "qmap_plus")
    figures = (c.OPTIMAL, c.FEASIBLE, c.MEAN_GAP, c.WORST_GAP, c.SHOTS, c.WALL_TIME)
    paired = [side for column in figures for side in side_by_side(column, *REGIONAL_METHODS)]
    return tabulate(
        "methods-by-system",
        f"qmap and qmap_plus on each system, on {main.label if main else NA}",
        [c.SYSTEM, *paired, SHOTS_RATIO, TIME_RATIO, _SETTINGS],
        _contrasts([cell for cell in cells if cell.backend == main]),
        runs=runs_behind,
        notes=["Ratios are qmap_plus over qmap, of the means per run.", c.SUCCESS_NOTE],
        wide=True,
    )


def _quoted_gates(system: StoredSystem) -> int | None:
    return QUOTED[system.name].circuit(IBM).two_qubit_gates


def _share_of_quoted(side: Scored | None) -> float | None:
    return ratio(side.cells[0].two_qubit_gates, _quoted_gates(side.system)) if side else None


def _geometric_means(rows: list[Contrast]) -> str:
    means = []
    for sides in ([row.first for row in rows], [row.second for row in rows]):
        wide = [side for side in known(sides) if (side.system.n_islands or 0) >= 3]
        for series, members in grouped(wide, lambda side: side.series).items():
            if shares := known(map(_share_of_quoted, members)):
                name = f"{series.method} {series.settings}".strip()
                systems = f"{len(shares)} of 7 systems"
                means.append(f"{geometric_mean(shares):.3f} for {name} ({systems})")
    return f"Geometric mean of the ratio where K ≥ 3: {'; '.join(means)}." if means else ""


def gates_table(cells: Sequence[Repeats]) -> Table:
    rows = _contrasts(
        [c for c in cells if c.system.family is Family.PAPER and c.backend.name == IBM.twin]
    )
    gates = Column[Scored]("Gates", "two_qubit_gates", lambda s: number(s.cells[0].two_qubit_gates))
    share = Column[Scored]("Ratio", "ratio_to_quoted", lambda s: number(_share_of_quoted(s), 2))
    columns: list[Column[Contrast]] = [
        c.SYSTEM,
        Column("K", "islands", lambda row: number(row.system.n_islands), latex="$K$"),
        Column(
            "IBM QPU, quoted", "quoted_ibm_gates", lambda row: number(_quoted_gates(row.system))
        ),
        *side_by_side(gates, *REGIONAL_METHODS),
        *side_by_side(share, *REGIONAL_METHODS),
        _SETTINGS,
        CAVEAT,
    ]
    return tabulate(
        "methods-gates",
        "Two-qubit gates compiled for Marrakesh on Aer noise (emulated), against the paper's",
        columns,
        rows,
        runs=runs_behind,
        notes=[
            "Ours are the largest of any run, and ratios are ours over the quoted count.",
            _geometric_means(rows),
            QUOTED_NOTE,
        ],
    )
