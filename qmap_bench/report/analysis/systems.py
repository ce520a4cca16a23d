"""Tell the stored problems apart, even where they share a name."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PureWindowsPath

from qmap_bench.report.analysis.aggregate import grouped, largest, smallest
from qmap_bench.report.analysis.names import Family, family_of, natural_order
from qmap_bench.report.analysis.runs import Run


@dataclass(frozen=True, eq=False)
class StoredSystem:
    name: str
    label: str  # unique in the report
    problem_id: str
    family: Family
    n_buses: int | None
    n_islands: int | None
    monolithic_qubits: int | None
    optimum_mw: float | None
    bound_mw: float | None

    @property
    def slug(self) -> str:
        """A unique name that is safe in a path, a link and a LaTeX label."""
        if re.fullmatch(r"[a-z0-9]{1,40}", self.label):
            return self.label
        words = "-".join(re.findall(r"[a-z0-9]+", self.label.lower()))[:40].strip("-")
        return f"{words or 'system'}-{hashlib.sha256(self.label.encode()).hexdigest()[:8]}"


def find_systems(runs: Sequence[Run]) -> dict[StoredSystem, list[Run]]:
    """Each problem with its runs, in the order of the tables."""
    found = {}
    for name, namesakes in grouped(runs, lambda run: run.system).items():
        problems = grouped(namesakes, lambda run: run.problem_id)
        built_in = _built_in_problem(name, namesakes)
        if built_in and "" in problems:
            # Runs that failed before loading their case have no problem of their own.
            unloaded = problems.pop("")
            problems[built_in] += [run for run in unloaded if not _changes_system(run)]
            if changed := [run for run in unloaded if _changes_system(run)]:
                problems[""] = changed
        labels = _labels(name, problems, built_in)
        for problem_id, members in problems.items():
            family = family_of(name) if problem_id == built_in else Family.CUSTOM
            found[_describe(labels[problem_id], problem_id, family, members)] = members
    families = list(Family)
    ordered = sorted(found, key=lambda s: (families.index(s.family), natural_order(s.label)))
    return {system: found[system] for system in ordered}


def _changes_system(run: Run) -> bool:
    custom = "system=custom" in run.command.split()  # which may borrow a built-in name
    return custom or bool(re.search(r"(^| )'?system\.", run.variant))


def _built_in_problem(name: str, runs: list[Run]) -> str | None:
    """The problem that a built-in name stands for: without outages or other groups."""
    if family_of(name) is Family.CUSTOM:
        return None
    plain = [run for run in runs if not _changes_system(run)]
    if not plain:
        return None
    return max(plain, key=lambda run: (bool(run.problem_id), recency(run))).problem_id


def recency(run: Run) -> tuple[float, str]:
    return run.finished_at.timestamp() if run.finished_at else 0.0, run.run_id


def _labels(name: str, problems: dict[str, list[Run]], built_in: str | None) -> dict[str, str]:
    stems = {}
    for problem_id, runs in problems.items():
        case = PureWindowsPath(runs[0].case).name  # which splits at either kind of slash
        stems[problem_id] = f"{name}: {case}" if name == "custom" and case else name
    uses = Counter(stems.values())
    reserved = family_of(name) is not Family.CUSTOM
    digits = 6 if len({problem_id[:6] for problem_id in problems}) == len(problems) else None
    return {
        problem_id: stem
        if problem_id == built_in or (uses[stem] == 1 and not reserved)
        else f"{stem} #{problem_id[:digits] or 'not loaded'}"
        for problem_id, stem in stems.items()
    }


def _describe(label: str, problem_id: str, family: Family, runs: list[Run]) -> StoredSystem:
    return StoredSystem(
        name=runs[0].system,
        label=label,
        problem_id=problem_id,
        family=family,
        n_buses=largest(run.n_buses for run in runs),
        n_islands=largest(run.n_islands for run in runs),
        monolithic_qubits=largest(run.monolithic_qubits for run in runs),
        optimum_mw=smallest(run.optimum_mw for run in runs),
        bound_mw=largest(run.bound_mw for run in runs),
    )
