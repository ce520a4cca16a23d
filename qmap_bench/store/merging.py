"""Join stores. No source is changed, and where two disagree about a run, both versions are kept."""

import hashlib
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from qmap_bench.errors import require
from qmap_bench.store.files import write_atomically
from qmap_bench.store.packing import pack
from qmap_bench.store.reader import read_arrow
from qmap_bench.store.schema import RUN_TABLES
from qmap_bench.store.writer import add_qubos, exclusive, write_tables

CONFLICTS = "conflicts"
PACK_FROM_RUNS = 200
"""So many new runs go into one file for each table."""
_INCIDENTAL = re.compile(
    r"(wall|cpu|training|sampling|coordination)_seconds|seconds_to_best|workers|config|command"
    r"|versions|hardware|finished_at|format_version|variant|case|case_notes|groups_origin|qpy"
    r"|optimum_proven|bound_.*|best_known_.*|.*note"
)
Tables = dict[str, pa.Table]


@dataclass
class Merged:
    added: int = 0
    duplicates: int = 0
    conflicts: list[str] = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)


def merge(sources: Sequence[Path], target: Path) -> Merged:
    """What the target holds comes first, and then each source in turn."""
    require(sources, "Name the stores to join, as in 'sources=[mine,theirs]'.")
    for source in sources:
        require(
            (source / "runs").is_dir() or (source / "journal").is_dir(),
            f"{source} is not a store: it has no `runs` folder. Nothing was merged.",
        )
    merged = Merged()
    for source in sources:
        if source.resolve() != target.resolve():
            _merge_runs(source, target, merged)
            _merge_journals(source, target, merged)
            answers = {target / "optima" / path.name: path for path in source.glob("optima/*.json")}
            write_atomically(
                {new: old.read_bytes() for new, old in answers.items() if not new.exists()}
            )
    # Last, so that a version is set aside only if the stores proper have not already placed it.
    for aside in (path for source in sources for path in sorted(source.glob(f"{CONFLICTS}/*"))):
        if not aside.resolve().is_relative_to(target.resolve()):
            _merge_runs(aside, target, merged)
    return merged


class _Runs:
    """A store's readable runs, by id."""

    def __init__(self, folder: Path, run_ids: Iterable[str] | None = None) -> None:
        read = {table: read_arrow(folder, table, keys=run_ids) for table in RUN_TABLES}
        self.folder = folder
        self.unreadable = [file for _, files in read.values() for file in files]
        self._rows = {table: rows for table, (rows, _) in read.items()}
        self._spans = {table: _spans(rows) for table, rows in self._rows.items()}
        damaged = {file.path.stem for file in self.unreadable}
        shared_damage = any(name.startswith("packed-") for name in damaged)
        self.ids = set() if shared_damage else self._spans["runs"].keys() - damaged

    def __getitem__(self, run_id: str) -> Tables:
        return {
            table: rows.slice(*self._spans[table].get(run_id, (0, 0)))
            for table, rows in self._rows.items()
        }


def _spans(rows: pa.Table) -> dict[str, tuple[int, int]]:
    """Where each run starts among rows in order, and how many it has."""
    spans, start = {}, 0
    for entry in pc.value_counts(rows["run_id"]).to_pylist():
        spans[entry["values"]], start = (start, entry["counts"]), start + entry["counts"]
    return spans


def _merge_runs(source: Path, target: Path, merged: Merged) -> None:
    theirs = _Runs(source)
    ours = _Runs(target, theirs.ids)
    merged.unreadable += [f"{source}: {file}" for file in theirs.unreadable]
    fresh = theirs.ids - ours.ids
    if len(fresh) >= PACK_FROM_RUNS and not ours.unreadable and not theirs.unreadable:
        pack(source, target, fresh, name=f"merged-{_digest(sorted(fresh))}")
        _copy_shared(source, target, [theirs[run_id] for run_id in fresh])
    else:
        for run_id in sorted(fresh):
            _store(theirs[run_id], source, target)
    merged.added += len(fresh)
    for run_id in sorted(theirs.ids & ours.ids):
        _reconcile(theirs[run_id], ours[run_id], source, target, merged)


def _reconcile(new: Tables, old: Tables, source: Path, target: Path, merged: Merged) -> None:
    """A finished run takes the place of an unfinished one, and a fuller copy that of its twin."""
    new_run, old_run = (tables["runs"].to_pylist()[0] for tables in (new, old))
    difference = _difference(new, old)
    if difference is None:
        merged.duplicates += 1
        fuller = {t: max(old[t], new[t], key=_known_values) for t in RUN_TABLES}
        if any(fuller[table] is not old[table] for table in RUN_TABLES):
            _store(fuller, source, target)
        return
    replaces = new_run["status"] == "ok" and old_run["status"] != "ok"
    loser, run, home = (old, old_run, target) if replaces else (new, new_run, source)
    if run["status"] == "skipped" and not loser["circuits"]:
        merged.duplicates += not replaces  # It holds nothing but the reason why it did not run.
    else:
        aside = (
            target / CONFLICTS / f"{run['run_id']}-{_digest([run['finished_at'], run['status']])}"
        )
        _store(loser, home, aside)
        merged.conflicts.append(
            f"Run {run['run_id']} ({run['system']}, {run['method']}, {run['backend']}, seed "
            f"{run['seed']}) differs in {difference}. The version from {home} is in {aside}."
        )
    if replaces:
        _store(new, source, target)
        merged.added += 1


def _difference(new: Tables, old: Tables) -> str | None:
    """The first column in which both have a value and the two disagree."""
    for table in reversed(RUN_TABLES):
        a, b = new[table], old[table]
        if not a or not b:
            continue
        if len(a) != len(b):
            return f"the rows of {table}"
        for name in a.column_names:
            if _INCIDENTAL.fullmatch(name) or a[name].equals(b[name]):
                continue
            if not _agree(a[name].to_pylist(), b[name].to_pylist()):
                return f"{table}.{name}"
    return None


def _agree(a: Any, b: Any) -> bool:
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(_agree, a, b))
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-9)
    return a is None or b is None or a == b


def _known_values(rows: pa.Table) -> int:
    return sum(len(column) - column.null_count for column in rows.columns)


def _store(tables: Tables, source: Path, target: Path) -> None:
    run_id = tables["runs"]["run_id"][0].as_py()
    require(
        re.fullmatch(r"\w+", run_id), f"{source} holds the run id {run_id!r}, which is not ours."
    )
    _copy_shared(source, target, [tables])
    with exclusive(target, run_id, lambda: None):
        write_tables(target, run_id, None, tables)


def _copy_shared(source: Path, target: Path, runs: Sequence[Tables]) -> None:
    """The QUBOs and the networks that these runs refer to."""

    def keys(table: str, column: str) -> set[str]:
        return {key for run in runs for key in run[table][column].to_pylist() if key}

    if qubo_ids := keys("circuits", "qubo_id"):
        add_qubos(target, read_arrow(source, "qubos", keys=qubo_ids)[0])
    for network_id in filter(str.isalnum, keys("runs", "network_id")):
        if not read_arrow(target, "lines", [], [network_id])[0]:
            lines = read_arrow(source, "lines", keys=[network_id])[0]
            write_tables(target, "", network_id, {"lines": lines})


def _merge_journals(source: Path, target: Path, merged: Merged) -> None:
    """Each attempt is kept once, as far as it got. Its checkpoints can be replayed from it."""
    for marker in sorted(source.glob("journal/*/*/attempt")):
        theirs, attempt = marker.parent, marker.read_text()
        run = target / "journal" / theirs.parent.name
        ours = next((m.parent for m in run.glob("*/attempt") if m.read_text() == attempt), None)
        if ours and _progress(ours) >= _progress(theirs):
            continue
        place = ours or run / theirs.name
        if ours is None and place.exists():
            place = target / CONFLICTS / f"{run.name}-{_digest([attempt])}/journal/{run.name}/open"
            merged.conflicts.append(
                f"Both stores have an unfinished paid attempt at run {run.name}. That of {source} "
                f"is in {place.parents[2]}; give that folder as results_dir to collect it."
            )
        files = (path for path in theirs.iterdir() if path.is_file())
        write_atomically({place / path.name: path.read_bytes() for path in files})
        settings = theirs.with_name("settings.json")
        if settings.exists() and not place.with_name(settings.name).exists():
            write_atomically({place.with_name(settings.name): settings.read_bytes()})
        if ours and ours.name != theirs.name:
            ours.rename(run / theirs.name)


def _progress(attempt: Path) -> tuple[bool, int, int]:
    entries = [path.read_bytes() for path in attempt.glob("*.json")]
    finished = sum(
        entry.count(b'"state":"finished"') + entry.count(b'"billed":{') for entry in entries
    )
    return attempt.name != "open", finished, len(entries)


def _digest(parts: Iterable[object]) -> str:
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()[:8]
