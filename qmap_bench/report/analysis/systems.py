"""Tell the stored problems apart, even where they share a name."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PureWindowsPath

from qmap_bench.report.analysis.aggregate import grouped, largest, smallest
from qmap_bench.report.analysis.names import SystemSet, family_of, natural_order
from qmap_bench.report.analysis.runs import Run


@dataclass(frozen=True, eq=False)
class StoredSystem:
    name: str
    grid: str  # the same at every balance weight
    label: str  # unique in the report
    family: SystemSet
    balance_weight: float
    n_buses: int | None
    n_islands: int | None
    monolithic_qubits: int | None
    optimum_mw: float | None
    bound_mw: float | None
    target_mw: float | None  # the optimum, or else the best value known apart from a lone series

    @property
    def set_name(self) -> str:
        """Systems are averaged only within a set."""
        if not self.balance_weight:
            return self.family.value
        stem = "Custom, balance" if self.family is SystemSet.CUSTOM else "Balance"
        return f"{stem} {self.balance_weight:g}"


def find_systems(runs: Sequence[Run]) -> dict[StoredSystem, list[Run]]:
    """Each problem with its runs, in the order of the tables."""
    found = {}
    for (name, weight), namesakes in grouped(
        runs, lambda r: (r.system, r.balance_weight or 0)
    ).items():
        problems = grouped(namesakes, lambda run: run.problem_id)
        built_in = _built_in_problem(name, namesakes)
        if built_in and "" in problems:
            # Runs that failed before loading their case have no problem of their own.
            unloaded = problems.pop("")
            problems[built_in] += [run for run in unloaded if not _changes_system(run)]
            if changed := [run for run in unloaded if _changes_system(run)]:
                problems[""] = changed
        stems = {problem_id: _stem(members[0]) for problem_id, members in problems.items()}
        uses, reserved = Counter(stems.values()), family_of(name) is not SystemSet.CUSTOM
        digits = 6 if len({problem_id[:6] for problem_id in problems}) == len(problems) else None
        for problem_id, members in problems.items():
            label = stems[problem_id]
            if problem_id != built_in and (uses[label] > 1 or reserved):
                label += f" #{problem_id[:digits] or 'not loaded'}"
            family = family_of(name) if problem_id == built_in else SystemSet.CUSTOM
            found[_describe(label, family, weight, members)] = members
    families = list(SystemSet)
    ordered = sorted(
        found, key=lambda s: (s.balance_weight, families.index(s.family), natural_order(s.label))
    )
    return {system: found[system] for system in ordered}


def _changes_system(run: Run) -> bool:
    custom = "system=custom" in run.command.split()  # which may borrow a built-in name
    return custom or bool(re.search(r"(^| )'?system\.(?!balance_weight=)", run.variant))


def _built_in_problem(name: str, runs: list[Run]) -> str | None:
    """The problem that a built-in name stands for: without outages or other groups."""
    plain = [run for run in runs if not _changes_system(run)]
    if not plain or family_of(name) is SystemSet.CUSTOM:
        return None
    return max(plain, key=lambda run: (bool(run.problem_id), run.recency)).problem_id


def _stem(run: Run) -> str:
    case = PureWindowsPath(run.case).name  # which splits at either kind of slash
    return f"custom: {case}" if run.system == "custom" and case else run.system


def _describe(label: str, family: SystemSet, weight: float, runs: list[Run]) -> StoredSystem:
    optimum = smallest(run.optimum_mw for run in runs)
    best = smallest(value for run in runs for value in (run.result_mw, run.best_known_mw))
    rivalled = any(run.best_known_mw for run in runs) or len({run.settings_id for run in runs}) > 1
    return StoredSystem(
        name=runs[0].system,
        grid=_stem(runs[0]),
        label=f"{label}, balance {weight:g}" if weight else label,
        family=family,
        balance_weight=weight,
        n_buses=largest(run.n_buses for run in runs),
        n_islands=largest(run.n_islands for run in runs),
        monolithic_qubits=largest(run.monolithic_qubits for run in runs),
        optimum_mw=optimum,
        bound_mw=largest(run.bound_mw for run in runs),
        target_mw=best if optimum is None and rivalled else optimum,
    )
