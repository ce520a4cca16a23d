"""Sentences computed from the data. A difference is claimed only by its paired interval."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from qmap_bench.report.analysis import quantities as q
from qmap_bench.report.analysis.aggregate import grouped, known, largest, median, ratio
from qmap_bench.report.analysis.cells import Repeats, main_backend
from qmap_bench.report.analysis.comparison import Contrast, Scope, contrasts, means
from qmap_bench.report.analysis.intervals import Interval
from qmap_bench.report.analysis.names import Series, trimmed
from qmap_bench.report.analysis.solutions import BestSplit, Record
from qmap_bench.report.analysis.sweeps import AVERAGED, Effects, StoredSweep
from qmap_bench.report.tables.columns import average, target, with_interval
from qmap_bench.report.tables.table import digits

_MOST = 4
_IMPLIED = q.IDEAL_SCORE, q.CLOSE  # they would repeat the score and the gap


def _amount(of: q.Quantity, found: Interval) -> str:
    unit = " times" if of.geometric else " points" * of.unit.startswith("%")
    return with_interval(found, of.decimals, not of.geometric, unit).replace(" ", "\xa0")


def verdict(of: q.Quantity, first: str, second: str, found: Interval, lead: str = "") -> str:
    amount, units = _amount(of, found), f"{found.count} {found.unit}"
    if found.count == 1:
        amount += ", from one run each and so without an interval"
        claim = f"the {of.name} of {first} against that of {second} is {amount}"
    elif found.low == found.high == of.geometric:
        claim = f"{of.name} is the same for {first} as for {second} on all {units}"
    elif found.excludes(of.geometric):
        way = "higher" if found.value > of.geometric else "lower"
        claim = f"{of.name} is {way} for {first} than for {second}: {amount} over {units}"
    else:
        claim = f"no difference in {of.name} is shown between {first} and {second}: {amount}"
        claim += f" over {units}"
    return f"With {lead}, {claim}." if lead else f"{claim[0].upper()}{claim[1:]}."


def _crowded(cells: Sequence[Repeats]) -> bool:
    """Whether offline runs mostly waited for the processor, so that their times say little."""
    offline = (r for c in cells for r in c.runs if r.backend_kind not in ("qpu", "mixed"))
    return (median(ratio(run.wall_seconds, run.cpu_seconds) for run in offline) or 0) > 2


def _said(contrast: Contrast, quantities: Sequence[q.Quantity], lead: str = "") -> list[str]:
    """A sentence on the first quantity, and on each other one that differs."""
    if any(map(_crowded, contrast.shared)):
        quantities = [of for of in quantities if of is not q.TIME]
    found = [(of, d) for of in quantities if (d := contrast.difference(of))]
    found[1:] = [(of, d) for of, d in found[1:] if d.excludes(of.geometric) and of not in _IMPLIED]
    lead = " and ".join(filter(None, [lead, contrast.context]))
    return [verdict(of, contrast.label, contrast.baseline_label, d, lead) for of, d in found]


def run_findings(scope: Scope[Series]) -> list[str]:
    """How often each method succeeds, backends by score, and the major rivals by their results."""
    main, proven = main_backend(scope.cells), all(c.system.optimum_mw for c in scope.cells)
    rate, result = (q.SUCCESS, q.SUCCESS) if proven else (q.CLOSE, q.GAP)
    shares, times, levels = means(scope.groups, rate), means(scope.groups, q.TIME), []
    names = trimmed(scope.groups)
    for rivals in grouped(shares, lambda series: series.method).values():
        series = min(rivals, key=lambda each: each.backend != main)
        seconds = f" in\xa0{digits(times[series].value)}\xa0s" if series in times else ""
        share = with_interval(shares[series], 0, unit="%").replace(" ", "\xa0")
        levels.append(f"{names[series].phrase}: {share}{seconds}")
    goal = f"{'reach' if proven else 'come within 1% of'} {target(scope.cells)}"
    lead = f"On {scope.label}, the share of runs that {goal}, and a run's typical time"
    found = ["\n".join([f"{lead}:", *levels])] * bool(levels)
    changes = sorted(contrasts(scope.cells).items(), key=lambda item: not item[0].is_major(main))
    changes = [change for change in changes if change[0].method != "repair_only"]
    scores = [text for _, contrast in changes for text in _said(contrast, [q.SCORE])][:3]
    slower = [text for _, contrast in changes for text in _said(contrast, [q.TIME])]
    found = scores + found if len(levels) < 2 else found + scores[:1]
    return (found + [text for _, c in changes for text in _said(c, [result])] + slower)[:_MOST]


def sweep_findings(sweep: StoredSweep) -> list[str]:
    """The ends of a numeric sweep, or each choice against the default; then the backends."""
    groups = sweep.scopes()[0].groups
    changes = replace(sweep, points=groups).contrasts()
    lines = grouped(changes, lambda key: key[0])
    order = sorted(lines, key=lambda line: (-len(lines[line]), line.settings.count("=")))
    keys = [key for line in order for key in (lines[line][-1:] if sweep.numeric else lines[line])]
    names = trimmed(lines)
    said = [_said(changes[key], sweep.quantities, names[key[0]].phrase) for key in keys[:_MOST]]
    if sweep.quantities is q.OF_ISLANDS:
        return said[0]
    # If the first quantity does not move at all, one sentence on it is enough.
    amounts = (known(map(changes[key].difference, sweep.quantities))[:1] for key in keys[:_MOST])
    room = _MOST - 1 if any(d.value for first in amounts for d in first) else 1
    found, value = [text for each in said[:room] for text in each[:1]], keys[0][1]
    ends = [replace(c, series=s) for (s, v), g in groups.items() if v == value for c in g.values()]
    kin = [cell for cell in ends if cell.method == keys[0][0].method]
    by_results = q.SCORE not in sweep.quantities  # then the question is whether sampling matters
    rivals = sorted(contrasts(kin).items(), key=lambda c: by_results and not c[0].is_major(None))
    for _, contrast in rivals[:1]:
        found += _said(contrast, sweep.quantities, f"{sweep.key}={value}")[:1]
    return (found + said[0][1:])[:_MOST]


def effect_findings(found: Effects) -> Iterator[str]:
    """Which of many changes move each quantity, and by how much."""
    names = trimmed([series for series, _ in found])
    if len({(series.method, series.backend) for series in names}) == len(names):
        names = {series: replace(series, settings="") for series in names}
    for (series, of), changes in found.items():
        ways: dict[str, list[str]] = {}
        for (label, _), d in sorted(changes.items(), key=lambda change: -change[1].value):
            if d.excludes(of.geometric):
                way = "higher" if d.value > of.geometric else "lower"
                ways.setdefault(way, []).append(f"{label} ({_amount(of, Interval(d.value))})")
        claims = "; and ".join(f"{way} with {', '.join(own)}" for way, own in ways.items())
        said = f"{of.name} is {claims}"
        if not ways:
            said = f"none of the {len(changes)} changes is shown to move the {of.name}"
        elif rest := len(changes) - sum(map(len, ways.values())):
            said += f". No difference is shown for {rest} of the {len(changes)} changes"
        yield f"With {names[series].phrase}, {said}."


def design_finding(cells: Sequence[Repeats]) -> str:
    keys = sorted({key for cell in cells for key in cell.settings})
    values = {key: {cell.setting(key) for cell in cells} for key in keys}
    fixed = ", ".join(f"{key}={min(own)}" for key, own in values.items() if len(own) == 1)
    return f"Each effect is {AVERAGED}.{f' Held fixed: {fixed}.' * bool(fixed)}"


def operation_findings(solutions: Sequence[BestSplit]) -> Iterator[str]:
    """Of the splits that asked for least shedding, how many got a dispatch."""
    columns = "least_shed_mw", "least_shed_note"
    asked = (b for b in solutions if known(i[c] for i in b.tables["islands"] for c in columns))
    for balanced, own in grouped(asked, lambda best: best.system.balance_weight > 0).items():
        shed = known(best.run.over_islands("least_shed_mw") for best in own)
        yield (
            f"{len(shed)} of the {len(own)} {'balanced' if balanced else 'least-cut'} splits have "
            f"a verified dispatch within limits, and {sum(mw < 0.05 for mw in shed)} shed no load."
        )


def _limits(islands: Sequence[Record]) -> str:
    volts = known(island[f"{end}_voltage_pu"] for island in islands for end in ("min", "max"))
    loading = largest(island["max_loading_percent"] for island in islands)
    worst = f", and the worst loading is {loading:.0f}%" if loading else ""
    return f"Voltages are {min(volts):.3f} to {max(volts):.3f} pu{worst}." if volts else ""


def split_findings(best: BestSplit) -> Iterator[str]:
    """What one run found, what that took, and whether its islands can operate."""
    run, system, islands = best.run, best.system, best.tables["islands"]
    gap, goal = q.gap_percent(run.result_mw, system.target_mw), target([best.cell])
    verdict = f"That is {f'{digits(gap)}% above ' if gap else ''}{goal}"
    exchange = f" and leaves an exchange of {run.exchange_mw or 0:,.1f} MW"
    yield (
        f"{best.cell.series.phrase} splits {system.label} into {system.n_islands} islands. It cuts "
        f"{run.cut_mw or run.result_mw:,.1f} MW{exchange * bool(system.balance_weight)}. "
        f"{'No optimum was proven' if gap is None else verdict}."
    )
    if best.feasible_runs > 1:
        yield f"This is the best of {best.feasible_runs} feasible runs, not a typical one."
    if (score := average([best.cell], q.SCORE)) and run.wall_seconds:
        yield (
            f"It took {digits(run.wall_seconds)} s and {run.total_shots or 0:,} shots. Their score "
            f"is {digits(score.value, 2)}, where coin flips score 0 and optimal shots 1."
        )
    if (shed := run.over_islands("shed_mw")) is not None:
        converged = sum(bool(island["converged"]) for island in islands)
        yield (
            f"A proportional redispatch sheds {shed:,.1f} MW, and its AC power flow converges in "
            f"{converged} of the {len(islands)} islands. {_limits(islands)}"
        ).strip()
    if (least := run.over_islands("least_shed_mw")) is not None:
        yield f"A verified dispatch within the limits sheds {least:,.1f} MW."
