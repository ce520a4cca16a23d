"""The `qmap-store` command. Hydra's grammar would read a run id such as 12e34 as a number."""

import inspect
import pkgutil
import sys
from pathlib import Path
from typing import Any

import yaml

from qmap_bench.app.entry import answer_version, mistakes_explained
from qmap_bench.errors import InputError, require
from qmap_bench.study.presets import unknown

COMMANDS = {
    "export": (
        "store_cli:export_run",
        "results_dir=results run_id=ID out=DIR",
        "a run's QUBOs, circuits and MILP",
    ),
    "merge": ("store_cli:merge_stores", "'sources=[mine,theirs]' results_dir=both", "join stores"),
    "suite": (
        "store_cli:make_suite",
        "results_dir=results run_id=ID out=mine.json",
        "a suite of a run's circuits; circuits=24 and shots=N are optional",
    ),
    "fit": (
        "store_cli:fit_noise",
        "results_dir=results run_id=ID",
        "a twin's noise, from a run on its device or from measurements=FILE",
    ),
    "jobs": ("jobs:show_jobs", "results_dir=results", "open paid jobs, and all spending"),
    "cancel": ("jobs:cancel_jobs", "results_dir=results", "cancel the open paid jobs"),
}


def main() -> None:
    answer_version()
    with mistakes_explained():
        name, *words = sys.argv[1:] or ["--help"]
        if {name, *words} & {"-h", "--help"}:
            _show_help()
            return
        require(name in COMMANDS, unknown("command", name, COMMANDS))
        function = pkgutil.resolve_name(f"qmap_bench.app.{COMMANDS[name][0]}")
        function(**_arguments(name, function, words))


def export_run(results_dir: Path, run_id: str, out: Path, case: str | None = None) -> None:
    from qmap_bench.study.export import export

    exported = export(results_dir, run_id, out, case)
    for note in exported.notes:
        print(f"Warning: {note}", file=sys.stderr)
    print(f"Wrote {len(exported.files)} files to {out}")


def merge_stores(sources: list[Path], results_dir: Path) -> None:
    from qmap_bench.store.merging import merge

    merged = merge([source.expanduser() for source in sources], results_dir)
    for line in (*merged.unreadable, *merged.conflicts):
        print(line, file=sys.stderr)
    print(
        f"Runs added to {results_dir}: {merged.added}. Already there: {merged.duplicates}. "
        f"Conflicts: {len(merged.conflicts)}."
    )
    if merged.conflicts or merged.unreadable:
        raise SystemExit(1)


def make_suite(
    results_dir: Path, run_id: str, out: Path, circuits: int = 24, shots: int | None = None
) -> None:
    from qmap_bench.study.suites.stored import suite_from_run

    written = suite_from_run(results_dir, run_id, out, circuits, shots)
    print(f"Wrote {written}. Run it with suite={written}")


def fit_noise(
    results_dir: Path,
    run_id: str | None = None,
    measurements: Path | None = None,
    device: str | None = None,
) -> None:
    from qmap_bench.study.fitting.command import describe, fit_twin

    fit = fit_twin(
        measurements=measurements,
        results_dir=results_dir,
        run_id=run_id,
        device=device,
        notify=lambda message: print(message, file=sys.stderr),
    )
    print(describe(fit))


def _show_help() -> None:
    print("qmap-store: work with stored results. results_dir is `results` unless you name it.")
    for name, (_, example, purpose) in COMMANDS.items():
        print(f"\n  qmap-store {name} {example}\n      {purpose}")


def _arguments(name: str, function: Any, words: list[str]) -> dict[str, Any]:
    """Each key=value in the type that the function's signature gives it."""
    from pydantic import TypeAdapter

    parameters = inspect.signature(function, eval_str=True).parameters
    usage = f"As in: qmap-store {name} {COMMANDS[name][1]}"
    texts = {"results_dir": "results"} if "results_dir" in parameters else {}
    for word in words:
        key, _, texts[word.partition("=")[0]] = word.partition("=")
        require(texts[key], f"{word!r} is not key=value. {usage}")
        require(key in parameters, unknown("key", key, parameters))
    for key, parameter in parameters.items():
        require(key in texts or parameter.default is not parameter.empty, f"Give {key}. {usage}")
    values = {}
    for key, text in texts.items():
        kind = parameters[key].annotation
        try:
            is_list = "list[" in str(kind) or "Sequence[" in str(kind)
            value = yaml.load(f"[{text.strip('[]')}]", yaml.BaseLoader) if is_list else text
            value = TypeAdapter(kind).validate_python(value)
        except (ValueError, yaml.YAMLError):
            raise InputError(f"{key} cannot be {text!r}. {usage}") from None
        values[key] = value.expanduser() if isinstance(value, Path) else value
    return values
