"""Turns the journal's raw counts and bills into each circuit's samples and share of the cost."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from qmap_bench.arrays import Bits
from qmap_bench.backends.cloud.ledger import Charge, Counts, Entry, Program, total
from qmap_bench.backends.protocol import Samples


@dataclass(frozen=True)
class Delivery:
    """What one executable returned."""

    program: Program
    job_id: str
    counts: Counts | None
    """None if it failed or answers no present order. Its charge still counts."""
    charge: Charge | None


def deliveries(
    entries: Iterable[Entry], answers: Callable[[Entry, str], bool]
) -> dict[str, list[Delivery]]:
    """The executables of the finished jobs, by program."""
    found: dict[str, list[Delivery]] = {}
    for entry in entries:
        if entry.state == "finished":
            share = entry.billed.share(1 / len(entry.executables)) if entry.billed else None
            for key, counts in zip(entry.executables, entry.counts, strict=True):
                usable = counts if counts and answers(entry, key) else None
                delivery = Delivery(entry.programs[key], entry.job_ids[0], usable, share)
                found.setdefault(key, []).append(delivery)
    return found


def total_charge(items: Sequence[Delivery]) -> Charge | None:
    """None unless every bill is known."""
    charges = [item.charge for item in items if item.charge]
    return total(charges) if len(charges) == len(items) else None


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
