"""Sentences computed from the data. A difference is claimed only by its paired interval."""

from collections.abc import Sequence
from dataclasses import replace

from qmap_bench.report.analysis import quantities as q
from qmap_bench.report.analysis.aggregate import grouped
from qmap_bench.report.analysis.cells import main_backend
from qmap_bench.report.analysis.comparison import Contrast, Scope, contrasts, means
from qmap_bench.report.analysis.intervals import Estimate
from qmap_bench.report.analysis.names import Series
from qmap_bench.report.analysis.sweeps import Sweep
from qmap_bench.report.tables.columns import target, with_interval
from qmap_bench.report.tables.table import digits

_MOST = 4


def verdict(of: q.Quantity, first: str, second: str, found: Estimate, lead: str = "") -> str:
    unit = " times" if of.geometric else " points" * of.unit.startswith("%")
    amount = with_interval(found, of.decimals, not of.geometric, unit).replace(" ", "\xa0")
    units = f"{found.count} {found.unit}"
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


def _said(contrast: Contrast, quantities: Sequence[q.Quantity], lead: str = "") -> list[str]:
    names, found = (contrast.label, contrast.baseline_label), map(contrast.difference, quantities)
    return [verdict(of, *names, d, lead) for of, d in zip(quantities, found, strict=True) if d]


def run_findings(scope: Scope[Series]) -> list[str]:
    """How often each method succeeds, backends by score, and the major rivals by their results."""
    main, proven = main_backend(scope.cells), all(c.system.optimum_mw for c in scope.cells)
    rate, result = (q.SUCCESS, q.SUCCESS) if proven else (q.CLOSE, q.GAP)
    shares, times, levels = means(scope.groups, rate), means(scope.groups, q.TIME), []
    for rivals in grouped(shares, lambda series: series.method).values():
        series = min(rivals, key=lambda each: each.backend != main)
        seconds = f" in\xa0{digits(times[series].value)}\xa0s" if series in times else ""
        share = with_interval(shares[series], 0, unit="%").replace(" ", "\xa0")
        levels.append(f"{series.phrase}, {share}{seconds}")
    goal = f"{'reach' if proven else 'come within 1% of'} {target(scope.cells)} on {scope.label}"
    found = [f"Runs that {goal}, and their typical time: {'; '.join(levels)}."] * bool(levels)
    changes = sorted(contrasts(scope.cells).items(), key=lambda item: not item[0].is_major(main))
    changes = [change for change in changes if change[0].method != "repair_only"]
    scores = [text for _, contrast in changes for text in _said(contrast, [q.SCORE])][:3]
    found = scores + found if len(levels) < 2 else found + scores[:1]
    return (found + [text for _, c in changes for text in _said(c, [result])])[:_MOST]


def sweep_findings(sweep: Sweep) -> list[str]:
    """The ends of a numeric sweep, or each choice against the default; then the backends."""
    groups = sweep.scopes()[0].groups
    changes = replace(sweep, points=groups).contrasts()
    lines = grouped(sorted(changes, key=lambda k: k[0].settings.count("=")), lambda key: key[0])
    keys = [key for line in lines.values() for key in (line[-1:] if sweep.numeric else line)]
    said = [_said(changes[key], sweep.quantities, key[0].phrase) for key in keys[: _MOST - 1]]
    found, value = [text for each in said for text in each[:1]], keys[0][1]
    ends = [replace(c, series=s) for (s, v), g in groups.items() if v == value for c in g.values()]
    for contrast in list(contrasts(ends).values())[:1]:
        found += _said(contrast, sweep.quantities, f"{sweep.key}={value}")[:1]
    return (found + said[0][1:3])[:_MOST]
