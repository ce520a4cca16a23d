"""Turns the journal's raw counts and bills into each circuit's samples and share of the cost."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from qmap_bench.arrays import Bits
from qmap_bench.backends.cloud.ledger import Charge, Counts, Entry, Program, is_calibration, total
from qmap_bench.backends.protocol import Samples


@dataclass(frozen=True)
class Delivery:
    """What one circuit of one executable returned."""

    program: Program
    job_id: str
    counts: Counts | None
    """None if it failed or answers no present order. Its charge still counts."""
    charge: Charge | None


def deliveries(
    entries: Iterable[Entry], answers: Callable[[Entry, str], bool]
) -> dict[str, list[Delivery]]:
    """The circuits of the finished jobs, by key. Those that shared the chip get their own bits."""
    found: dict[str, list[Delivery]] = {}
    for entry in entries:
        if entry.state != "finished":
            continue
        for executable, counts in zip(entry.executables, entry.counts, strict=True):
            keys, start = entry.circuits(executable), 0
            share = entry.billed and entry.billed.share(1 / len(entry.executables) / len(keys))
            for key in keys:
                program = entry.programs[key]
                own = counts if counts and answers(entry, key) else None
                if own and len(keys) > 1:
                    own = _columns(own, start, start + len(program.qubits))
                found.setdefault(key, []).append(Delivery(program, entry.job_ids[0], own, share))
                start += len(program.qubits)
    return found


def _columns(counts: Counts, start: int, stop: int) -> Counts:
    cut: Counter[str] = Counter()
    for outcome, count in counts.items():
        cut[outcome[start:stop]] += count
    return cut


def circuit_charges(delivered: Mapping[str, Sequence[Delivery]]) -> dict[tuple[int, int], Charge]:
    """One device's bills by round and job. A round's circuits share its calibration equally."""
    own: dict[tuple[int, int], list[Charge | None]] = defaultdict(list)
    common: dict[int, list[Charge | None]] = defaultdict(list)
    for key, items in delivered.items():
        round, job, _ = key.split("-")
        place = int(round.removeprefix("round")), int(job.removeprefix("job"))
        charges = common[place[0]] if is_calibration(key) else own[place]
        charges.extend(item.charge for item in items)
    sharing = Counter(round for round, _ in own)
    for (round_index, _), charges in own.items():
        charges.extend(c and c.share(1 / sharing[round_index]) for c in common[round_index])
    return {
        place: total(filter(None, charges)) if all(charges) else Charge(None)
        for place, charges in own.items()
    }


def tally(bits: Bits) -> Counts:
    """The counts of an array with one row for each shot."""
    return to_counts(Samples.from_shots(bits))


def to_counts(samples: Samples) -> Counts:
    outcomes = (row.tobytes().decode() for row in samples.bits + np.uint8(ord("0")))
    return dict(zip(outcomes, samples.counts.tolist(), strict=True))


def to_samples(parts: Iterable[Mapping[str, int] | None]) -> Samples:
    """All the counts added up."""
    merged: Counter[str] = Counter()
    for counts in parts:
        merged.update(counts)
    outcomes = sorted(merged)
    digits = np.frombuffer("".join(outcomes).encode(), np.uint8).reshape(len(outcomes), -1)
    return Samples(digits - np.uint8(ord("0")), np.array([merged[key] for key in outcomes]))
