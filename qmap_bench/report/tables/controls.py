"""Success, gap and effort of each way of solving, beside the controls and over swept keys."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from qmap_bench.report.analysis import quantities as q
from qmap_bench.report.analysis.aggregate import grouped, mean, ratio
from qmap_bench.report.analysis.cells import Repeats, main_backend, mishap
from qmap_bench.report.analysis.comparison import blocks, contrasts, means
from qmap_bench.report.analysis.names import REGIONAL_METHODS, trimmed
from qmap_bench.report.analysis.sweeps import StoredSweep
from qmap_bench.report.tables import columns as c
from qmap_bench.report.tables.table import Row, Table, count_of, heading, note, number, sides, text


def pooled_table(name: str, caption: str, cells: Sequence[Repeats], omit: str = "") -> Table:
    """`omit` names the fields that only CSV keeps."""
    rows, omitted, short = [], omit.split(), trimmed({cell.series for cell in cells})
    for scope in blocks(cells):
        block = heading("Set", scope.set_name), heading("Systems", str(len(scope.systems)))
        scores = means(scope.groups, q.SCORE)
        for series, group in scope.groups.items():
            own = list(group.values())
            unproven = [cell for cell in own if cell.system.optimum_mw is None]
            above = mean(q.gap_percent(mean(x.results_mw), x.system.bound_mw) for x in unproven)
            entries = [*block, *c.series(series, short[series])]
            entries += [c.quantity(q.SCORE, scores.get(series))]
            entries += [*c.results(own), c.plain(own, q.NEAR), c.plain(own, q.CLOSE)]
            entries += [number("Gap to the bound (%)", "bound_gap_percent", above, 2)]
            entries += [c.size(own, "two_qubit_gates")]
            kept = (replace(e, title="") if e.fields.split()[0] in omitted else e for e in entries)
            rows.append(Row(own, *kept))
    notes = [c.POOL_NOTE, c.success_note(cells), c.INTERVAL_NOTE, c.EFFORT_NOTE]
    return Table(name, caption, rows, [c.fixed_note(short), *notes, c.emulation_note(cells)])


def differences_table(cells: Sequence[Repeats]) -> Table:
    rows = []
    for set_name, members in grouped(cells, lambda cell: cell.system.set_name).items():
        for series, contrast in contrasts(members).items():
            ours, theirs = contrast.shared
            against = text("Against", "baseline", contrast.baseline_label)
            labels = heading("Set", set_name), *c.series(series), against
            changes = (c.difference(of, contrast) for of in (q.SCORE, q.SUCCESS, q.GAP, q.TIME))
            rows.append(
                Row(ours + theirs, *labels, number("Systems", "systems", len(ours)), *changes)
            )
    notes = [c.PAIRED_NOTE, c.INTERVAL_NOTE, c.success_note(cells)]
    return Table("differences", "Paired differences between methods and backends", rows, notes)


def by_system_table(name: str, caption: str, cells: Sequence[Repeats]) -> Table:
    rows = []
    for cell in cells:
        best = None if cell.system.optimum_mw else cell.system.target_mw
        entries = [c.system(cell.system), *c.series(cell.series), c.median_objective(cell)]
        entries += [c.optimum(cell.system), number("Best known (MW)", "best_known_mw", best, 3)]
        entries += [c.plain([cell], q.SCORE), *c.results([cell]), note("Remark", cell.remark)]
        rows.append(Row([cell], *entries, part=cell.system.set_name))
    notes = [c.success_note(cells), "Intervals are over seeds.", c.EFFORT_NOTE, c.bound_note(cells)]
    return Table(name, caption, rows, notes)


def methods_by_system_table(cells: Sequence[Repeats]) -> Table:
    rows, main = [], main_backend(cell for cell in cells if cell.method == "qmap_plus")
    own = [x for x in cells if x.backend == main and x.method in REGIONAL_METHODS and x.attempts]
    for (system, settings), rivals in grouped(own, lambda x: (x.system, x.series.settings)).items():
        both = {method: [x for x in rivals if x.method == method] for method in REGIONAL_METHODS}
        entries = sides({method: c.quality(side) + c.effort(side) for method, side in both.items()})
        for name, column in (("shots", "total_shots"), ("time", "wall_seconds")):
            share = ratio(c.per_run(both["qmap_plus"], column), c.per_run(both["qmap"], column))
            entries.append(number(f"{name.title()} ratio", f"{name}_ratio", share, 3))
        rows.append(Row(rivals, c.system(system), *entries, note("Settings", settings)))
    caption = f"qmap and qmap_plus on each system, on {main and main.label}"
    notes = ["Ratios are qmap_plus over qmap, of the means per run.", c.success_note(own)]
    return Table("methods-by-system", caption, rows, notes)


def enrichment_table(cells: Sequence[Repeats]) -> Table:
    rows = []
    for cell in cells:
        hits, by_chance = q.hits(cell.runs)
        counts = number("Hits", "hits", hits), number("By chance", "chance_hits", by_chance, None)
        share = number("Hits over chance", "overall_enrichment", ratio(hits, by_chance), None)
        rows.append(Row([cell], c.system(cell.system), *c.series(cell.series), *counts, share))
    caption = "Shots at their region's optimum, against those expected of coin flips"
    return Table("enrichment", caption, rows, [c.HITS_NOTE], wide=False)


def sweep_table(sweep: StoredSweep) -> Table:
    rows, shown = [], list(takewhile(lambda of: of is not q.TIME, sweep.quantities))
    short = trimmed(sweep.lines)
    for scope in sweep.scopes():
        found = {of: means(scope.groups, of) for of in shown}
        paired = replace(sweep, points=scope.groups).contrasts()
        for key, group in scope.groups.items():
            cells, value = list(group.values()), text(sweep.title, sweep.name, key[1])
            entries = [heading("System", scope.label), *c.series(key[0], short[key[0]]), value]
            entries += [c.quantity(of, estimates.get(key)) for of, estimates in found.items()]
            entries += [c.difference(of, paired.get(key)) for of in shown]
            entries += [entry for entry in c.quality(cells) if entry.title != "Mean gap (%)"]
            entries += [c.size(cells, "two_qubit_gates"), *c.effort(cells)]
            rows.append(Row(cells, *entries, part=str(len(scope.systems) > 1)))
    notes = ["Each value is compared with the least, or else the default.", c.PAIRED_NOTE]
    notes += [c.INTERVAL_NOTE, c.success_note(sweep.cells), c.fixed_note(short)]
    return Table(f"sweep-{sweep.name}", f"Sweep over {sweep.key}", rows, notes)


def ablation_table(sweeps: Sequence[StoredSweep]) -> Table:
    rows = []
    for sweep in (sweep for sweep in sweeps if sweep.key.startswith("method.")):
        for (series, _), change in sweep.contrasts(against_default=True).items():
            changed, default = change.shared
            if series.method == "qmap_plus" and not series.settings and changed:
                label = text("Change", "change", change.label.removeprefix("method."))
                entries = [
                    c.backend(series.backend),
                    label,
                    number("Systems", "systems", len(changed)),
                ]
                entries += sides({"default": c.quality(default), "changed": c.quality(changed)})
                entries += [c.difference(of, change) for of in (q.SUCCESS, *q.OF_EFFORT)]
                rows.append(Row(default + changed, *entries))
    notes = ["Each change is a setting under method, against the default.", c.PAIRED_NOTE]
    return Table("ablation", "Ablation of qmap_plus", rows, [*notes, c.INTERVAL_NOTE])


def mishaps_table(cells: Sequence[Repeats]) -> Table:
    rows = []
    for cell in cells:
        ended = grouped(filter(mishap, cell.runs), lambda run: (mishap(run), run.reason))
        for (outcome, reason), runs in ended.items():
            labels = (
                c.system(cell.system),
                *c.series(cell.series),
                text("Outcome", "outcome", outcome),
            )
            count = count_of("Runs", "affected_runs runs", len(runs), len(cell.runs))
            rows.append(Row([cell.only(runs)], *labels, count, note("Reason", reason)))
    return Table("incomplete", "Skipped, failed and infeasible runs", rows, wide=False)
