"""A suite made of the circuits that a stored run trained."""

from pathlib import Path
from typing import Any

import numpy as np

from qmap_bench.errors import InputError, require
from qmap_bench.store.reader import read_arrow
from qmap_bench.study.presets import plain
from qmap_bench.study.result import stored_result
from qmap_bench.study.suites.file import FORMAT, Angles, SuiteFile, SuiteRegion, write_suite


def suite_from_run(
    results_dir: Path, run_id: str, out: Path, circuits: int = 24, shots: int | None = None
) -> Path:
    """Up to `circuits` of the run's distinct circuits, spread evenly over its range of widths.

    The suite takes the file's name, and by default the most shots that any of them had.
    """
    require(circuits >= 1, f"circuits is {circuits}; it must be 1 or more.")
    require(not out.exists(), f"{out} exists, and a suite is frozen. Choose another name.")
    result = stored_result(results_dir, run_id)
    if result is None:
        raise InputError(f"{results_dir} holds no readable run {run_id!r}. See the `runs` table.")
    rows = [row for row in result._rows["circuits"] if row["gammas"] and row["score"] is not None]
    distinct = {row["circuit_id"]: row for row in rows}.values()
    require(
        distinct,
        f"The run {run_id} has no circuit that a suite can hold. It needs a run of this release "
        "on a backend that is no control, with the standard or the warm_start ansatz.",
    )
    by_width = sorted(distinct, key=lambda row: row["width"])
    places = np.linspace(len(by_width) - 1, 0, min(circuits, len(by_width))).round().astype(int)
    chosen = [by_width[place] for place in places[::-1]]

    used = dict.fromkeys(row["qubo_id"] for row in chosen)
    stored = read_arrow(results_dir, "qubos", keys=used)[0].to_pylist()
    qubos = {qubo.pop("qubo_id"): qubo for qubo in stored}
    require(used.keys() <= qubos.keys(), f"The table `qubos` lacks QUBOs of the run {run_id}.")
    regions = [
        _region(result.run, qubos[key], [row for row in chosen if row["qubo_id"] == key])
        for key in used
    ]
    suite = SuiteFile(
        format=FORMAT,
        name=out.stem,
        description=f"Circuits of the run {run_id}.",
        shots=max(row["shots"] for row in chosen) if shots is None else shots,
        routing=chosen[0]["routing"] or "commuting",
        regions=tuple(regions),
    )
    write_suite(suite, out)
    return out


def _region(run: Any, qubo: dict[str, Any], rows: list[dict[str, Any]]) -> SuiteRegion:
    circuits = [
        Angles(
            gammas=tuple(row["gammas"]), betas=tuple(row["betas"]), incumbent=row["incumbent"] or ""
        )
        for row in rows
    ]
    return SuiteRegion(
        family=rows[0]["family"] or run["method"],
        origin=run["system"],
        offset=qubo["offset"],
        **{key: tuple(plain(qubo[key])) for key in ("linear", "first", "second", "couplings")},
        circuits=tuple(circuits),
    )
