"""A stored run's QUBOs, circuits and MILP, in formats that other tools read."""

import difflib
import io
import json
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qiskit import qasm3, qpy

from qmap_bench.errors import InputError, require
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.store.files import write_atomically
from qmap_bench.store.reader import read_arrow
from qmap_bench.study.circuit_rows import stored_circuit, stored_parameters, stored_qubo
from qmap_bench.study.presets import build
from qmap_bench.study.result import stored_result
from qmap_bench.study.system import System, load_instance

_INDEXED = "round job qubo_id circuit_id shots uniform_energy lowest_energy score ideal_score"


@dataclass
class Exported:
    files: dict[str, bytes] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """What could not be exported, and why."""


def export(results_dir: Path, run_id: str, out: Path, case: str | None = None) -> Exported:
    """`case` says where the run's case file is now, if it has moved."""
    result = stored_result(results_dir, run_id)
    if result is None:
        known = read_arrow(results_dir, "runs", [])[0]["run_id"].to_pylist()
        close = "".join(f" Did you mean {c}?" for c in difflib.get_close_matches(run_id, known, 1))
        raise InputError(
            f"{results_dir} holds no readable run {run_id!r}.{close} See the `runs` table."
        )
    exported, run = Exported(), result.run
    _add_circuits(exported, results_dir, list(result._rows["circuits"]), run)
    if run["problem_id"]:
        try:
            exported.files["problem.mps"] = _milp(run, case)
        except InputError as error:
            exported.notes.append(f"The MILP was left out. {error} case=FILE names the case anew.")
    require(exported.files, " ".join(["Nothing was exported.", *exported.notes]))
    write_atomically({out / name: content for name, content in exported.files.items()})
    return exported


def _add_circuits(
    exported: Exported, results_dir: Path, rows: list[dict[str, Any]], run: Mapping[str, Any]
) -> None:
    found = read_arrow(results_dir, "qubos", keys={row["qubo_id"] for row in rows})[0].to_pylist()
    qubos = {row["qubo_id"]: stored_qubo(row) for row in found}
    for qubo in qubos.values():
        exported.files |= _qubo_files(qubo)
    index = []
    for row in (row for row in rows if row["qubo_id"] in qubos):
        index.append({key: row[key] for key in _INDEXED.split()})
        if stored_parameters(row) is not None:
            circuit = stored_circuit(row, qubos[row["qubo_id"]]).to_qiskit()
            circuit.name, buffer = f"round{row['round']}_job{row['job']}", io.BytesIO()
            qpy.dump(circuit, buffer)
            stem = index[-1]["circuit"] = f"circuits/{circuit.name}"
            exported.files[f"{stem}.qpy"] = buffer.getvalue()
            # Qiskit would otherwise round angles that are near a fraction of π.
            exported.files[f"{stem}.qasm"] = qasm3.dumps(circuit, disable_constants=True).encode()
    if index:
        exported.files["index.json"] = json.dumps(index, indent=1).encode()
    if missing := len(rows) - len(index):
        paid = run["cost_usd"] is not None or run["backend_kind"] == "qpu"
        remedy = "" if paid else f" To store them, run: {run['command']} force=true"
        exported.notes.append(
            f"The store lacks the QUBOs of {missing} circuits, as it does for all of format 1, so "
            f"those were left out.{remedy}"
        )


def _qubo_files(qubo: Qubo) -> dict[str, bytes]:
    """Variable `q3` is qubit 3."""
    import dimod

    names = [f"q{qubit}" for qubit in range(qubo.width)]
    model = dimod.BinaryQuadraticModel.from_numpy_vectors(
        qubo.linear,
        (*qubo.pairs.T, qubo.couplings),
        qubo.offset,
        dimod.BINARY,
        variable_order=names,
    )
    program = dimod.lp.dumps(dimod.ConstrainedQuadraticModel.from_bqm(model))
    stem = f"qubos/{qubo.fingerprint}"
    return {
        f"{stem}.lp": program.encode(),
        f"{stem}.json": json.dumps(model.to_serializable()).encode(),
    }


def _milp(run: Mapping[str, Any], case: str | None) -> bytes:
    from qmap_bench.islanding.milp import write_mps

    settings = json.loads(run["config"])["system"] | ({"case": case} if case else {})
    # The stored groups stand in for a file that may have moved, and for a computation.
    settings |= {"groups": run["groups"], "islands": None, "random_groups": None, "inertia": None}
    problem = load_instance(build(System, settings, "system")).problem
    require(
        problem.fingerprint == run["problem_id"],
        f"{settings['case']} no longer gives the problem that the run solved.",
    )
    with tempfile.TemporaryDirectory() as folder:
        write_mps(problem, Path(folder, "problem.mps"))
        return Path(folder, "problem.mps").read_bytes()
