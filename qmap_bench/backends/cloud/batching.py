"""Packs circuits into few jobs, given that every circuit of a job gets the same number of shots.

A circuit may appear in a job several times, so 16, 64 and 512 shots can share one job fee
without one surplus shot. Shots are added only to meet the device's minimum or step.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Demand:
    """The shots wanted of one circuit, and what its price depends on."""

    id: str
    shots: int
    width: int
    zz_gates: int
    size_bytes: int = 0
    gates: int = 0


@dataclass(frozen=True)
class JobLimits:
    max_shots: int
    """For one executable, which is one appearance of a circuit in a job."""
    min_shots: int = 1
    shot_step: int = 1
    max_executables: int = 1
    max_job_shots: int = 10**9
    max_job_bytes: int = 10**12
    executable_fee: float = 1e-6
    """What one more executable costs, as a share of what one more job costs."""
    max_gate_shots: int = 10**18
    """Of one executable: its gates times its shots."""

    def capacity(self, shots: int) -> int:
        """How many executables of this many shots fit in a job."""
        return max(1, min(self.max_executables, self.max_job_shots // shots))


@dataclass(frozen=True)
class Batch:
    """One job: each executable runs for `shots`."""

    shots: int
    executables: tuple[Demand, ...]

    @property
    def total_shots(self) -> int:
        return self.shots * len(self.executables)


def pack(demands: Sequence[Demand], limits: JobLimits) -> list[Batch]:
    by_shots: dict[int, list[Demand]] = defaultdict(list)
    for demand in demands:
        for shots in _pieces(demand, limits):
            by_shots[shots].append(demand)
    batches: list[Batch] = []
    for group in _cheapest_groups(by_shots, limits):
        unit = math.gcd(*group)
        executables = [
            demand for shots in group for demand in by_shots[shots] for _ in range(shots // unit)
        ]
        batches += _fill(executables, unit, limits)
    return batches


def _pieces(demand: Demand, limits: JobLimits) -> list[int]:
    """Near-equal shot counts that the device accepts and that add up to its shots or just above."""
    step = limits.shot_step
    steps = math.ceil(demand.shots / step)
    by_gates = max(limits.max_gate_shots // max(demand.gates, 1), limits.min_shots)
    count = math.ceil(steps / (min(limits.max_shots, limits.max_job_shots, by_gates) // step))
    least = math.ceil(limits.min_shots / step)
    return [step * max(least, (steps + index) // count) for index in range(count)]


def _cheapest_groups(by_shots: dict[int, list[Demand]], limits: JobLimits) -> list[list[int]]:
    """Cut the sorted shot counts into runs that share a unit, by dynamic programming."""
    classes = sorted(by_shots)
    sizes = {shots: sum(demand.size_bytes for demand in by_shots[shots]) for shots in classes}
    best: list[tuple[float, list[list[int]]]] = [(0.0, [])]
    for stop in range(1, len(classes) + 1):
        unit = total_shots = shot_bytes = 0
        options = []
        for start in reversed(range(stop)):
            shots = classes[start]
            unit = math.gcd(unit, shots)
            if unit < limits.min_shots:
                break
            total_shots += shots * len(by_shots[shots])
            shot_bytes += shots * sizes[shots]
            executables = total_shots // unit
            jobs = max(
                executables / limits.capacity(unit), shot_bytes / unit / limits.max_job_bytes
            )
            cost = math.ceil(jobs) + executables * limits.executable_fee
            options.append((best[start][0] + cost, start))
        cost, start = min(options)
        best.append((cost, [*best[start][1], classes[start:stop]]))
    return best[-1][1]


def _fill(executables: Sequence[Demand], shots: int, limits: JobLimits) -> Iterator[Batch]:
    capacity = limits.capacity(shots)
    start = size = 0
    for index, demand in enumerate(executables):
        size += demand.size_bytes
        if index > start and (index - start == capacity or size > limits.max_job_bytes):
            yield Batch(shots, tuple(executables[start:index]))
            start, size = index, demand.size_bytes
    yield Batch(shots, tuple(executables[start:]))
