"""The ranking of devices on each suite: its sentences, charts and table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from qmap_bench.report.analysis import ranking
from qmap_bench.report.analysis.aggregate import grouped, mean, ratio
from qmap_bench.report.analysis.cells import Repeats, latest
from qmap_bench.report.analysis.intervals import Interval
from qmap_bench.report.analysis.names import COIN_FLIPS, Sampler, Series
from qmap_bench.report.analysis.quantities import SCORE
from qmap_bench.report.document import Chart, Curve, Plot, Section
from qmap_bench.report.figures.looks import Look, series_looks
from qmap_bench.report.findings import verdict
from qmap_bench.report.tables import columns as c
from qmap_bench.report.tables.table import Row, Table, count_of, digits, heading, number
from qmap_bench.store.reader import read_table

_REFERENCES = {ranking.COIN_FLIPS: COIN_FLIPS, ranking.ANNEALING: "control_anneal"}
_SCORE = "Score is 0 for coin flips, and 1 if every shot is optimal."
_EASY = (
    "These regions are easy for classical solvers (a qmap_plus region is one max-flow), so this "
    "ranks devices and shows no quantum advantage."
)
_EXACT = "The exact control spreads its shots over the lowest states, so it scores under 1."
_SPARE, _MOST_CURVES = ("control_exact", "braket_local"), 8  # what a crowded plot leaves out
_AXES = {"width": "Width (qubits)", "depth": "QAOA depth"}


class _Suite:
    def __init__(self, store: Path, cells: list[Repeats]) -> None:
        self.cells = {replace(cell.series, method="").label: cell for cell in cells}
        labels = {run.run_id: label for label, cell in self.cells.items() for run in cell.runs}
        circuits, _ = read_table(store, "circuits", keys=labels)
        self.circuits = circuits.assign(series=circuits["run_id"].map(labels))
        self.ranking = ranking.Ranking(self.circuits)
        self.title = f"{cells[0].system.label} suite"
        self.name = f"{self.title}, {len(self.ranking.common)} circuits"
        self.series = {k: Series("suite", Sampler(v, "control")) for k, v in _REFERENCES.items()}
        self.series |= {label: cell.series for label, cell in self.cells.items()}
        # Fitted twins are ranked among themselves, below the others.
        ranked = sorted(self.ranking.standings(), key=lambda s: self._fitted(s.series))
        self.standings: dict[Any, Any] = {standing.series: standing for standing in ranked}

    def _fitted(self, label: Any) -> bool:
        return self.series[label].backend.fitted

    def rows(self) -> Iterator[Row]:
        shared = self.circuits[self.circuits["circuit_id"].isin(self.ranking.common)]
        gates = shared["routed_two_qubit_gates"].fillna(shared["logical_two_qubit_gates"]).dropna()
        total = self.circuits["circuit_id"].nunique()
        above = {
            lower: higher
            for higher, lower in pairwise(self.standings)
            if self._fitted(higher) == self._fitted(lower)
        }
        for label, standing in self.standings.items():
            cells = [self.cells[label]] if label in self.cells else []
            step = self.ranking.difference(label, above[label]) if label in above else None
            errors = ratio(abs(step.value), step.standard_error) if step else None
            own_gates = standing.kept and mean(gates[shared["series"] == label])
            yield Row(
                cells,
                heading("Suite", self.name.replace(" suite,", ",")),
                replace(c.backend(self.series[label].backend), text=label),
                replace(heading("Series", label), title=""),
                count_of("Circuits run", "circuits suite_circuits", standing.circuits, total),
                c.quantity(SCORE, _score(standing)),
                c.estimated("Less the row above", "step{}", step, 3, signed=True),
                number("In standard errors", "step_errors", errors, 1),
                number("Regions paired", "step_regions", step.count if step else None),
                c.estimated("Share of ideal kept", "kept{}", standing.kept, 2),
                number("Widest above chance", "widest_qubits", standing.widest),
                number("Mean two-qubit gates", "mean_two_qubit_gates", own_gates),
                number("Time (s)", "mean_wall_seconds", c.per_run(cells, "wall_seconds"), None),
                number("QPU time (s)", "qpu_seconds", c.per_run(cells, "qpu_seconds"), None),
                number("Cost (USD)", "cost_usd", c.per_run(cells, "cost_usd"), 2),
            )

    def plot(self, view: str, looks: Mapping[Series, Look], printed: bool) -> Plot:
        curves, lines = [], view in _AXES
        for label, standing in self.standings.items():
            series = self.series[label]
            if lines:
                found = self.ranking.curve(label, view)
                points: Any = {x: replace(point, unit="shots") for x, point in found.items()}
                spare = series.backend.fitted or series.backend.name in _SPARE
                minor = spare and len(self.standings) > _MOST_CURVES
                curves.append(Curve(label, looks[series], points, label, minor))
            elif value := _score(standing) if view == "score" else standing.kept:
                tags = [digits(value.value, 2)]
                curves.append(Curve(label, looks[series], {label: value}, label, tags=tags))
        name = self.title if view == "width" else self.name
        title = "Share of the ideal score kept" if view == "kept" else "Score"
        style, panel = "lines" if lines else "rows", name if printed else None
        choice = {"Suite": name, "Quantity": title}
        return Plot(choice, _AXES.get(view, ""), title, curves, style, panel)

    def findings(self) -> Iterator[str]:
        scores = {k: digits(s.score.value, 2) for k, s in self.standings.items() if s.score}
        ran = [label for label in scores if self.series[label].backend.runs_circuits]
        rated = [label for label in ran if not self._fitted(label)] or ran
        rivals = (k for k in scores if self.series[k].backend.name in _REFERENCES.values())
        if beside := " and ".join(f"{label} at\xa0{scores[label]}" for label in rivals):
            listed = "".join(f"\n{label}: {scores[label]}{self._kept(label)}" for label in rated)
            yield f"Scores on the {self.name}, with {beside}{':' if listed else '.'}{listed}"
        steps = {two: step for two in pairwise(rated) if (step := self.ranking.difference(*two))}
        if len(steps) > 2:
            ties = ", nor between ".join(
                " and ".join(two) for two in steps if not steps[two].excludes(0)
            )
            but = f", except that no difference is shown between {ties}" * bool(ties)
            yield f"Paired on the same circuits, each is ahead of the next{but}."
        else:
            yield from (verdict(SCORE, *both, step) for both, step in steps.items())
        if fitted := ", ".join(f"{k}\xa0{scores[k]}" for k in ran if k not in rated):
            yield f"With noise fitted to measurements: {fitted.replace(' (emulated, fitted)', '')}."

    def _kept(self, label: str) -> str:
        kept, noisy = self.standings[label].kept, self.series[label].backend.kind != "simulator"
        return f", {kept.value:.0%} of the ideal" if kept and noisy else ""

    def reach(self) -> str:
        """A backend's widest circuit above chance is often just the widest that it can hold."""
        ran = self.circuits.dropna(subset="score").groupby("series")["width"].max()
        own = {k: s.widest or 0 for k, s in self.standings.items() if k in ran.index and s.kept}
        own = {label: own[label] for label in own if not self._fitted(label)} or own
        widths = sorted(grouped(own, own.__getitem__).items(), reverse=True)
        listed = "; ".join(f"{qubits} qubits on {' and '.join(ks)}" for qubits, ks in widths)
        if all(ran[label] == widest for label, widest in own.items()):
            said = "each of these beats chance on the widest circuit that it can hold"
        else:
            said = "the widest circuit that beats chance has"
        return listed and f"On the {self.title}, {said}: {listed}."


def _score(standing: ranking.Standing) -> Interval | None:
    return standing.score and standing.score.within(ceiling=1)


def ranking_section(store: Path, cells: Sequence[Repeats]) -> Section:
    by_suite = grouped((cell for cell in cells if cell.attempts), lambda cell: cell.system)
    suites = [suite for own in by_suite.values() if (suite := _Suite(store, own)).standings]
    suites.sort(key=lambda suite: (-len(suite.standings) * len(suite.ranking.common), suite.name))
    every = {suite.series[label] for suite in suites for label in suite.standings}
    looks = series_looks(sorted(every, key=lambda series: series.order))
    # A small device must not hide how the others compare on the whole suite.
    shown = []
    for suite in suites:
        most = max(standing.circuits for standing in suite.standings.values())
        whole = [
            cell
            for k, cell in suite.cells.items()
            if k in suite.standings and suite.standings[k].circuits == most
        ]
        shown += (
            [suite, _Suite(store, whole)] if whole and most > len(suite.ranking.common) else [suite]
        )
    ranks = [
        s.plot(v, looks, (s, v) == (shown[0], "score")) for s in shown for v in ("score", "kept")
    ]
    widths = [
        replace(
            suite.plot("width", looks, True), y_title="", panel=f"{suite.title}: score by width"
        )
        for suite in suites[:2]
    ]
    caption = f"Each backend on identical circuits. {_SCORE}"
    charts = [Chart("ranking", caption, ranks, 3, wide=True, insets=widths)]
    for axis in _AXES:
        plots = [suite.plot(axis, looks, at < 3) for at, suite in enumerate(suites)]
        charts.append(Chart(f"ranking-{axis}", f"Score against {axis}, on fixed circuits.", plots))
    basis = (
        "Scores, shares and gates are on the circuits that all ran, and differences on those that "
        "both ran. Brackets are 95% intervals over regions. Time and cost are those of a run."
    )
    title, rows = "Devices on identical circuits", [row for each in shown for row in each.rows()]
    exact = _EXACT * any(cell.backend.name == "control_exact" for cell in cells)
    table = Table("ranking", title, rows, [_SCORE, basis, exact, c.emulation_note(cells), _EASY])
    said = [sentence for suite in suites[:1] for sentence in suite.findings()]
    findings = list(filter(None, [*said, *(suite.reach() for suite in suites[1:2]), _EASY]))
    return Section("ranking", title, [*charts, table], findings, latest(cells))
