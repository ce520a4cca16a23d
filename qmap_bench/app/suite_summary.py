"""The ranking that a sweep of suites prints at its end."""

from collections.abc import Hashable, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING

from rich.console import Console

from qmap_bench.app.console import TextTable, counted, number
from qmap_bench.study.result import Result

if TYPE_CHECKING:
    import pandas as pd

    from qmap_bench.report.analysis.intervals import Interval
    from qmap_bench.report.analysis.ranking import Ranking

NOTED_TRUNCATION = 0.01
_TOTALS = {
    "shots": ("total_shots", 0),
    "time s": ("wall_seconds", 1),
    "QPU s": ("qpu_seconds", 1),
    "USD": ("cost_usd", 2),
}


def show_suites(screen: Console, results: Sequence[Result]) -> None:
    """One table for each suite, of its finished runs."""
    suites: dict[str, list[Result]] = {}
    for result in results:
        if result.run["suite_id"] and result.status == "ok":
            suites.setdefault(result.run["suite_id"], []).append(result)
    for runs in suites.values():
        _show_suite(screen, runs)
    if suites:
        screen.print(
            "A score is 0 for coin flips and 1 if every shot is optimal; `kept` is its share of "
            "the noiseless score. A lead is over the next row, on the circuits that both ran, and "
            "* marks one whose 95% interval leaves out 0. `widest` is the most qubits that beat "
            "chance, and `2q gates` is the mean for a circuit.\nIslanding regions are easy for "
            "classical solvers, so this ranks devices and shows no quantum advantage.\n"
        )


def _show_suite(screen: Console, results: Sequence[Result]) -> None:
    import pandas as pd

    from qmap_bench.report.analysis.ranking import Ranking

    circuits = pd.concat([one.table("circuits").assign(series=_series(one)) for one in results])
    ranking, total = Ranking(circuits), circuits["circuit_id"].nunique()
    standings = ranking.standings()
    gates = _mean_gates(circuits[circuits["circuit_id"].isin(ranking.common)])
    table = TextTable(
        f"Suite {results[0].run['system']}: scores on {counted(len(ranking.common), 'circuit')}"
        + f" of {total}, which every backend ran" * (len(ranking.common) < total),
        ["backend"],
        ["score", "95% interval", "kept", "lead", "widest", "circuits", "2q gates", *_TOTALS],
        spare=["shots", "circuits"],
    )
    for standing, below in zip_longest(standings, standings[1:]):
        runs = [result.run for result in results if _series(result) == standing.series]
        lead = ranking.difference(standing.series, below.series) if below else None
        score, kept = standing.score, standing.kept
        spent = ([run[key] for run in runs if run[key] is not None] for key, _ in _TOTALS.values())
        table.add_row(
            str(standing.series),
            number(score.value if score else None, 3),
            _interval(score),
            f"{kept.value:.1%}" if kept else "",
            f"{'*' * lead.excludes(0)}{lead.value:+.3f}" if lead else "",
            str(standing.widest or "none"),
            str(standing.circuits),
            number(gates[standing.series]) if standing.series in gates else "",
            *(
                number(sum(values), digits) if values else ""
                for values, (_, digits) in zip(spent, _TOTALS.values(), strict=True)
            ),
        )
    table.show(screen)
    ran = [one.series for one in standings if one.series in set(circuits["series"])]
    _show_curves(screen, ranking, ran, "width", "{} qubits")
    _show_curves(screen, ranking, ran, "depth", "p = {}")
    for series, rows in circuits.groupby("series"):
        if len(left := rows[rows["reason"].notna()].drop_duplicates("circuit_id")):
            screen.print(
                f"{series} cannot hold {counted(len(left), 'circuit')} of {left['width'].min()} "
                "qubits or more."
            )
        if (error := rows["truncation_error"].max()) > NOTED_TRUNCATION:
            screen.print(f"{series} is approximate: its truncation error reaches {error:.2f}.")


def _mean_gates(circuits: "pd.DataFrame") -> "pd.Series":
    gates = circuits["routed_two_qubit_gates"].astype(float)
    gates = gates.fillna(circuits["logical_two_qubit_gates"].astype(float))
    return gates.groupby(circuits["series"].to_numpy()).mean().dropna()


def _show_curves(
    screen: Console, ranking: "Ranking", series: Sequence[Hashable], by: str, heading: str
) -> None:
    curves = {str(one): ranking.curve(one, by) for one in series}
    sizes = sorted(set().union(*curves.values()))
    title = f"Score by {by}, ± the shots' 95% interval"
    table = TextTable(title, ["backend"], [heading.format(size) for size in sizes])
    for name, curve in curves.items():
        table.add_row(name, *(_with_margin(curve.get(size)) for size in sizes))
    if len(sizes) > 1:
        table.show(screen)


def _with_margin(point: "Interval | None") -> str:
    if point is None or point.high is None:
        return ""
    return f"{point.value:.3f} ± {point.high - point.value:.3f}"


def _series(result: Result) -> str:
    run = result.run
    twin = f" (twin of {run['device']})" if run["backend_kind"] == "emulator" else ""
    return f"{run['backend']}{twin} {run['variant']}".strip()


def _interval(estimate: "Interval | None") -> str:
    if estimate is None or estimate.low is None:
        return "NA"
    return f"[{estimate.low:.3f}, {estimate.high:.3f}]"
