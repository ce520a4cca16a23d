"""From rows of readings to branches. Two rows may be two circuits, two ends or two moments."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from qmap_bench.errors import InputError, require
from qmap_bench.grid.sources.measured.further_columns import FurtherColumns, refuse_several_times
from qmap_bench.grid.sources.table import Record
from qmap_bench.grid.topology import listing

_MAX_CIRCUITS = 50
_LOSS_SHARE = 0.1
_METER_ERROR_SHARE = 0.002
"""Of the largest flow in the file."""
_CLEARLY = 0.25
"""One reading of the file wins if it leaves at most this share of the other's mismatch."""
_NAME_THEM = (
    "Add a column `circuit`, with the same value for the two ends of one line and different "
    "values for parallel circuits, or keep one row for each line."
)


@dataclass(frozen=True, slots=True, eq=False)
class Reading:
    """One row's reading, or both ends' once they are joined."""

    row: Record
    number: int
    ends: tuple[int, int]
    in_service: bool
    sent_mw: float
    far_mw: float | None
    """The magnitude at the far end, if it is known."""
    circuit: str
    label: str
    """Whatever else identifies the branch or the meter."""
    side: str
    at_far_end: bool

    @property
    def inflow_mw(self) -> tuple[float, float]:
        # Meters differ on the sign at the far end, but what enters one end leaves by the other.
        far_mw = abs(self.sent_mw) if self.far_mw is None else self.far_mw
        return self.sent_mw, -far_mw if self.sent_mw >= 0 else far_mw

    @property
    def tag(self) -> tuple[str, str, str]:
        return self.circuit, self.label, self.row.text("name")


Couple = tuple[Reading, Reading]
Injections = Mapping[int, float]
"""Generation less load at each bus; empty if the bus table does not give both."""


def one_for_each_branch(
    meters: Sequence[Reading], columns: FurtherColumns, injection_mw: Injections
) -> tuple[list[Reading], list[str]]:
    """The meters with those at two ends of one line joined, and notes on how rows were taken."""
    corridors = _corridors(meters)
    error_mw = _METER_ERROR_SHARE * max((abs(meter.sent_mw) for meter in meters), default=0)
    sure: list[Couple] = []
    possible: list[Couple] = []
    for rows in corridors:
        if len(rows) > 1:
            _refuse_repeats_in_time(rows, columns)
            named = _named_couples(rows, error_mw)
            taken = {meter for couple in named for meter in couple}
            sure += named
            possible += _mirrored([meter for meter in rows if meter not in taken], error_mw)
    mirrored = len({frozenset(first.ends) for first, _ in sure + possible})
    is_habit = mirrored > max(len(corridors) / 2, 1)
    couples = sure + _settle(possible, _joined(meters, sure), is_habit, injection_mw)
    branches = [meter for meter in _joined(meters, couples) if meter.in_service]
    notes = []
    if couples:
        if is_habit:
            _refuse_disagreeing_ends(branches)
        notes.append(
            f"Rows that meter one line at its two ends are joined: {_pairs(a for a, _ in couples)}."
        )
    if lossy := [meter for meter in branches if _loses_too_much(meter, error_mw)]:
        notes.append(
            f"The two ends differ by more than any loss, and are averaged: {_pairs(lossy)}."
        )
    return branches, notes + _parallel_notes(branches, columns, injection_mw)


def mismatch_mw(meters: Iterable[Reading], injection_mw: Injections, buses: Iterable[int]) -> float:
    """How far the flows are from balancing these buses."""
    left_mw = defaultdict(float, injection_mw)
    for meter in meters:
        for bus, inflow_mw in zip(meter.ends, meter.inflow_mw, strict=True):
            left_mw[bus] -= inflow_mw
    return sum(abs(left_mw[bus]) for bus in buses)


def _corridors(meters: Iterable[Reading]) -> list[list[Reading]]:
    """The rows between each two buses."""
    between = defaultdict(list)
    for meter in meters:
        between[min(meter.ends), max(meter.ends)].append(meter)
    return list(between.values())


def _pairs(meters: Iterable[Reading]) -> str:
    return listing(dict.fromkeys("{}-{}".format(*sorted(meter.ends)) for meter in meters))


def _refuse_repeats_in_time(rows: Sequence[Reading], columns: FurtherColumns) -> None:
    readings = defaultdict(list)
    for meter in rows:
        readings[meter.ends, meter.side, meter.tag].append(meter)
    for same in readings.values():
        refuse_several_times(f"branch {_pairs(rows)}", [meter.row for meter in same], columns)
        first, *others = same
        again = [m for m in others if m.in_service and first.in_service and not _face(first, m)]
        if again and any(first.tag[:2]):
            raise InputError(
                f"{again[0].row.where}: branch {first.label or _pairs(rows)} is listed twice. Keep "
                "the rows of one moment in time, or give parallel circuits different ids."
            )
    require(
        len(rows) <= _MAX_CIRCUITS,
        f"{rows[-1].row.where}: {len(rows):,} rows join buses {_pairs(rows)}, too many for "
        "parallel circuits. Keep the rows of one moment in time.",
    )


def _face(first: Reading, second: Reading) -> bool:
    """Whether two rows look from opposite ends."""
    return (
        first.ends != second.ends or first.side != second.side or first.sent_mw * second.sent_mw < 0
    )


def _gap_mw(first: Reading, second: Reading) -> float:
    return abs(abs(first.sent_mw) - abs(second.sent_mw))


def _agree(first: Reading, second: Reading, error_mw: float) -> bool:
    return not _loses_too_much(replace(first, far_mw=abs(second.sent_mw)), error_mw)


def _loses_too_much(meter: Reading, error_mw: float) -> bool:
    smaller_mw, larger_mw = sorted(map(abs, meter.inflow_mw))
    return larger_mw - smaller_mw > _LOSS_SHARE * larger_mw + error_mw


def _named_couples(rows: Sequence[Reading], error_mw: float) -> list[Couple]:
    """The rows that the file itself gives as two ends of one line."""
    namesakes = defaultdict(list)
    for meter in rows:
        namesakes[meter.tag[:2] if meter.circuit or meter.label else meter.tag].append(meter)
    couples = []
    for tag, same in namesakes.items():
        if len(same) != 2 or not _face(*same) or not (any(tag) or same[0].side != same[1].side):
            continue
        first, second = same
        if _agree(first, second, error_mw) or not (first.in_service and second.in_service):
            couples.append((first, second))
        elif any(tag[:2]):
            raise _disagreement(first, second)
    return couples


def _mirrored(rows: Sequence[Reading], error_mw: float) -> list[Couple]:
    """The rows that read like two ends of one line, the best matches first."""
    candidates = [
        (first, second)
        for place, first in enumerate(rows)
        for second in rows[place + 1 :]
        if first.circuit == second.circuit and _face(first, second)
        if _agree(first, second, error_mw)
    ]
    couples, taken = [], set[Reading]()
    for couple in sorted(candidates, key=lambda couple: _gap_mw(*couple)):
        if taken.isdisjoint(couple):
            couples.append(couple)
            taken.update(couple)
    return couples


def _settle(
    possible: Sequence[Couple], meters: Sequence[Reading], is_habit: bool, injection_mw: Injections
) -> list[Couple]:
    """Which of the mirrored rows are one line. `is_habit` if most lines of the file are."""
    if not is_habit:
        # Then different names, or a row that holds both ends already, mean different circuits.
        possible = [
            (a, b)
            for a, b in possible
            if a.tag == b.tag and a.far_mw is None and a.in_service and b.in_service
            if a.sent_mw or b.sent_mw
        ]
    if not possible:
        return []
    buses = {bus for first, _ in possible for bus in first.ends} if injection_mw else ()
    apart_mw = mismatch_mw(meters, injection_mw, buses)
    joined_mw = mismatch_mw(_joined(meters, possible), injection_mw, buses)
    if apart_mw < _CLEARLY * joined_mw:
        return []
    unnamed = all(first.tag == second.tag for first, second in possible)
    if unnamed and (is_habit or joined_mw < _CLEARLY * apart_mw):
        return list(possible)
    first, second = possible[0]
    raise InputError(
        f"{first.row.where} and {second.row.where.rpartition(', ')[2]} could be one line metered "
        f"at both ends, or two parallel circuits (buses {_pairs(a for a, _ in possible)}). "
        f"{_NAME_THEM}"
    )


def _joined(meters: Iterable[Reading], couples: Iterable[Couple]) -> list[Reading]:
    successor: dict[Reading, Reading | None] = {}
    for first, second in couples:
        near, far = (second, first) if first.at_far_end else (first, second)
        closed = near.in_service and far.in_service
        far_mw = abs(far.sent_mw) if near.far_mw is None else near.far_mw
        successor[first] = replace(near, number=first.number, in_service=closed, far_mw=far_mw)
        successor[second] = None
    return [kept for meter in meters if (kept := successor.get(meter, meter))]


def _disagreement(first: Reading, second: Reading) -> InputError:
    return InputError(
        f"{first.row.where} and {second.row.where.rpartition(', ')[2]} seem to meter one line at "
        f"both ends, but read {first.sent_mw:.6g} and {second.sent_mw:.6g} MW. Correct the "
        f"reading that is wrong. {_NAME_THEM}"
    )


def _refuse_disagreeing_ends(branches: Iterable[Reading]) -> None:
    for rows in _corridors(meter for meter in branches if meter.far_mw is None):
        for other in rows[1:]:
            if _face(rows[0], other) and rows[0].circuit == other.circuit:
                raise _disagreement(rows[0], other)


def _parallel_notes(
    branches: Sequence[Reading], columns: FurtherColumns, injection_mw: Injections
) -> list[str]:
    """No real grid has parallel circuits nearly everywhere, unless its buses prove it."""
    corridors = _corridors(branches)
    doubtful = [
        rows
        for rows in corridors
        if len({meter.tag for meter in rows}) < len(rows)
        or len({columns.text(meter.row, "time") for meter in rows}) > 1
    ]
    if len(doubtful) >= max(3, 0.75 * len(corridors)):
        injected_mw = sum(map(abs, injection_mw.values()))
        require(
            mismatch_mw(branches, injection_mw, injection_mw) < _CLEARLY * injected_mw,
            f"{doubtful[0][1].row.where}: {len(doubtful):,} of the {len(corridors):,} pairs of "
            "buses are listed more than once, as in readings at several times, which would be "
            "added up. Keep the rows of one moment, or tell parallel circuits apart by a column "
            "`circuit`.",
        )
    doubtful += [
        rows
        for rows in corridors
        if any(_face(rows[0], other) and rows[0].circuit == other.circuit for other in rows[1:])
    ]
    notes = []
    shared = [rows for rows in corridors if len(rows) > 1 and not rows[0].circuit]
    if len(shared) >= max(3, 0.75 * len(corridors)):
        doubtful += shared
    if doubtful:
        notes.append(
            "Rows between the same two buses are added up as parallel circuits: "
            f"{_pairs(rows[0] for rows in doubtful)}."
        )
    if len(times := Counter(columns.text(meter.row, "time") for meter in branches)) > 1:
        notes.append(f"The rows are of {len(times):,} moments ({listing(times, 3)}), taken as one.")
    return notes
