"""What each provider would charge for a job. docs/spending.md gives the sources."""

import math
from dataclasses import dataclass
from typing import Protocol

from qmap_bench.backends.cloud.batching import Batch, JobLimits
from qmap_bench.backends.protocol import Estimate

LONGEST_JOB_SECONDS = 3 * 3600
"""IBM stops a job then, and returns none of its samples."""


class Tariff(Protocol):
    @property
    def limits(self) -> JobLimits: ...

    def estimate(self, batch: Batch) -> Estimate: ...


@dataclass(frozen=True)
class PerShot:
    """Braket's QPUs: a fee for each task and a price for each shot."""

    limits: JobLimits
    usd_per_task: float
    usd_per_shot: float

    def usd(self, shots: int) -> float:
        return self.usd_per_task + self.usd_per_shot * shots

    def estimate(self, batch: Batch) -> Estimate:
        return Estimate(usd=(self.usd(batch.total_shots),) * 2)


@dataclass(frozen=True)
class PerMinute:
    """Braket's simulators: the time that a task ran, but never less than three seconds."""

    limits: JobLimits
    usd_per_minute: float

    def usd(self, seconds: float) -> float:
        return self.usd_per_minute * max(seconds, 3.0) / 60

    def estimate(self, batch: Batch) -> Estimate:
        (circuit,) = batch.executables
        amplitude_updates = 2.0 ** min(circuit.width, 64) * (circuit.zz_gates + 9 * circuit.width)
        # A guess at both ends: a large cluster, and one slow core.
        fastest, slowest = 1e-11 * amplitude_updates, 3.0 + 1e-8 * amplitude_updates
        return Estimate(usd=(self.usd(fastest), self.usd(slowest)))


@dataclass(frozen=True)
class PerSecond:
    """IBM: the seconds for which a job holds the QPU, about 2 + (delay + circuit time) × shots."""

    usd_per_second: float
    twirling: bool
    delay_seconds: tuple[float, float] = (250e-6, 250e-6)
    """The device's pause between two shots: the least and the most that it may be."""

    @property
    def limits(self) -> JobLimits:
        in_half_the_time = int(LONGEST_JOB_SECONDS / 2 / self._most_seconds_a_shot)
        return JobLimits(
            max_shots=100_000,
            shot_step=4 if self.twirling else 1,
            max_executables=2_000,
            max_job_shots=min(10_000_000, in_half_the_time),
            executable_fee=0.0025,
        )

    @property
    def _most_seconds_a_shot(self) -> float:
        return self.delay_seconds[1] + 100e-6

    def randomizations(self, shots: int) -> int:
        """How many twirled variants share an executable's shots, leaving no remainder."""
        if not self.twirling:
            return 1
        most = min(32, max(4, shots // 16))
        return max(count for count in range(1, most + 1) if shots % count == 0)

    def estimate(self, batch: Batch) -> Estimate:
        low = 1.0 + self.delay_seconds[0] * batch.total_shots
        # The high end allows 100 µs a shot, 0.5 µs a routed ZZ gate, and 5 ms to load a variant.
        overhead = self._most_seconds_a_shot
        shot_seconds = sum(overhead + 0.5e-6 * circuit.zz_gates for circuit in batch.executables)
        loads = len(batch.executables) * self.randomizations(batch.shots)
        high = float(math.ceil(3.0 + batch.shots * shot_seconds + 5e-3 * loads))
        return Estimate((low * self.usd_per_second, high * self.usd_per_second), (low, high))
