"""Success, gap and effort of each way of solving, beside the classical controls."""

from collections.abc import Sequence

from qmap_bench.report.analysis.cells import PooledRepeats, Repeats, main_backend
from qmap_bench.report.tables import columns as c
from qmap_bench.report.tables.columns import Scored, family_part, runs_behind
from qmap_bench.report.tables.table import Column, Table, number, tabulate

_CONTROL_NOTE = "A control replaces only the regional sampler; repair_only samples nothing."
_POOLED = (c.FAMILY, c.METHOD, c.BACKEND, c.SYSTEMS)
_TO_SOLUTION = (c.SHOTS_TO_SOLUTION, c.TIME_TO_SOLUTION)
_MEDIAN = Column[Scored](
    "Median Φ (MW)", "median_objective_mw", lambda row: number(row.cells[0].median_mw, 3)
)


def headline_table(pools: Sequence[PooledRepeats]) -> Table:
    main = main_backend(cell for pool in pools for cell in pool.cells)
    chosen = [
        pool
        for pool in pools
        if pool.series.method not in ("monolithic", "milp")
        and (pool.series.backend == main or pool.series.backend.name in ("control_uniform", "none"))
    ]
    return tabulate(
        "headline",
        "Solution quality beside uniform random sampling and repair alone",
        [*_POOLED, c.SUCCESS, c.FEASIBLE, c.MEAN_GAP, c.SHOTS, c.SETTINGS],
        map(Scored.of, chosen or pools),
        runs=runs_behind,
        notes=[c.SUCCESS_NOTE, c.POOL_NOTE, _CONTROL_NOTE],
        wide=True,
    )


def controls_table(pools: Sequence[PooledRepeats]) -> Table:
    emulated = c.emulation_note(pool.series.backend for pool in pools)
    return tabulate(
        "controls",
        "Each backend beside the classical controls",
        [*_POOLED, *c.QUALITY, *_TO_SOLUTION, c.SETTINGS],
        map(Scored.of, pools),
        runs=runs_behind,
        notes=[c.SUCCESS_NOTE, c.POOL_NOTE, c.EFFORT_NOTE, _CONTROL_NOTE, emulated],
        wide=True,
    )


def classical_share_table(pools: Sequence[PooledRepeats]) -> Table:
    families = {pool.family for pool in pools if pool.series.method == "qmap_plus"}
    chosen = [
        pool
        for pool in pools
        if pool.family in families and pool.series.method in ("qmap_plus", "repair_only")
    ]
    return tabulate(
        "controls-plus",
        "How much of qmap_plus is classical: its samplers beside the controls and repair alone",
        [*_POOLED, *c.QUALITY, c.SHOTS, c.SHOTS_TO_SOLUTION, c.SETTINGS],
        map(Scored.of, chosen),
        runs=runs_behind,
        notes=[
            "What qmap_plus reaches on the uniform control, it reaches without any circuit.",
            c.SUCCESS_NOTE,
            c.POOL_NOTE,
            c.emulation_note(pool.series.backend for pool in chosen),
        ],
        wide=True,
    )


def by_system_table(name: str, caption: str, cells: Sequence[Repeats]) -> Table:
    results: list[Column[Scored]] = [_MEDIAN, c.OPTIMUM, *c.QUALITY, *_TO_SOLUTION]
    return tabulate(
        name,
        caption,
        [c.SYSTEM, c.METHOD, c.BACKEND, *results, c.SETTINGS, c.REMARK],
        map(Scored.of, cells),
        runs=runs_behind,
        part=family_part,
        notes=[c.SUCCESS_NOTE, c.EFFORT_NOTE, c.bound_note(cell.system for cell in cells)],
        wide=True,
    )
