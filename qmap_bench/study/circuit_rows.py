"""Circuits, QUBOs and samples as rows of the store, and back."""

import base64
import io
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from qiskit import qpy

from qmap_bench.arrays import Bits
from qmap_bench.backends.protocol import Request
from qmap_bench.qaoa.circuit import Circuit, QaoaCircuit, logical_size
from qmap_bench.qaoa.custom import CustomCircuit
from qmap_bench.qaoa.qubo import Qubo, digest_numbers
from qmap_bench.qaoa.warm_start import WarmStartCircuit
from qmap_bench.solver.sampling import Sampled
from qmap_bench.store.schema import CIRCUITS
from qmap_bench.store.writer import Row
from qmap_bench.study.presets import plain
from qmap_bench.study.quality import sample_quality


def request_row(request: Request, gates: bool = True) -> Row:
    """What is known of a circuit before it runs."""
    qubo = request.circuit.qubo
    row: Row = {"round": request.tag.round, "job": request.tag.job, "qubo_id": qubo.fingerprint}
    row |= {"width": qubo.width, "couplings": len(qubo.pairs)}
    if gates:
        row["logical_depth"], row["logical_two_qubit_gates"] = logical_size(request.circuit)
        row |= circuit_columns(request.circuit) | {"routing": request.routing}
    return row


def sampled_row(backend: str, is_control: bool, result: Sampled) -> Row:
    request, execution = result.request, result.execution
    samples = execution.samples
    ran_circuit = not is_control and not (execution.backend or "").startswith("control_")
    valid, _ = result.job.region.decode(samples.bits)
    row = request_row(request, ran_circuit) | plain(execution.resources)
    row |= {"backend": execution.backend or backend, "shots": samples.counts.sum()}
    row |= {"valid_share": samples.counts[valid].sum() / samples.counts.sum()}
    row |= {"evaluations": result.evaluations if ran_circuit else None}
    own_columns = vars(execution).keys() - {"tag", "samples", "resources", "backend"}
    row |= {name: getattr(execution, name) for name in own_columns & set(CIRCUITS.names)}
    wide = execution.truncation_error is not None
    row |= sample_quality(request.circuit, samples, ran_circuit, execution.trajectories, wide)
    return plain(row)


def circuit_columns(circuit: Circuit) -> Row:
    """With its QUBO, these are the whole circuit."""
    row: Row = {"ansatz": circuit.ansatz}
    if isinstance(circuit, CustomCircuit):
        gates, buffer = circuit.to_qiskit(measure=False), io.BytesIO()
        gates.name = "ansatz"  # the default name holds a counter
        qpy.dump(gates, buffer)
        row["qpy"] = base64.b64encode(zlib.compress(buffer.getvalue())).decode()
        row["parameters"] = circuit.parameters.tolist()
    else:
        row["gammas"], row["betas"] = circuit.parameters.reshape(2, -1).tolist()
    if isinstance(circuit, WarmStartCircuit):
        row["incumbent"] = bits_text(circuit.incumbent)
    return row | {"circuit_id": circuit_id(circuit)}


def circuit_id(circuit: Circuit) -> str:
    """A hash of the QUBO and the logical gates."""
    if circuit.has_rotations:
        names, angles = "", circuit.rotations().flat()
    else:
        gates = circuit.to_qiskit(measure=False)
        names = repr([(g.name, [gates.find_bit(q).index for q in g.qubits]) for g in gates.data])
        angles = np.array([angle for gate in gates.data for angle in gate.params], float)
    return digest_numbers(angles.round(9), circuit.qubo.fingerprint + names)


def stored_parameters(row: Mapping[str, Any]) -> list[float] | None:
    """None for a control's row."""
    return row.get("parameters") if row.get("gammas") is None else [*row["gammas"], *row["betas"]]


def stored_circuit(row: Mapping[str, Any], qubo: Qubo) -> Circuit:
    parameters = np.array(stored_parameters(row), float)
    if row.get("qpy"):
        (gates,) = qpy.load(io.BytesIO(zlib.decompress(base64.b64decode(row["qpy"]))))
        return CustomCircuit(qubo, parameters, gates, row["ansatz"])
    if row.get("ansatz") == WarmStartCircuit.ansatz:
        return WarmStartCircuit(qubo, parameters, np.array(list(row["incumbent"]), np.uint8))
    return QaoaCircuit(qubo, *parameters.reshape(2, -1))


def qubo_row(qubo: Qubo) -> Row:
    first, second = qubo.pairs.T.tolist()
    row = {
        "qubo_id": qubo.fingerprint,
        "offset": float(qubo.offset),
        "linear": qubo.linear.tolist(),
    }
    return row | {"first": first, "second": second, "couplings": qubo.couplings.tolist()}


def stored_qubo(row: Mapping[str, Any]) -> Qubo:
    pairs = np.column_stack([row["first"], row["second"]]).astype(np.int64)
    return Qubo(
        np.array(row["linear"], float), pairs, np.array(row["couplings"], float), row["offset"]
    )


def sample_rows(result: Sampled) -> list[Row]:
    tag, samples = result.request.tag, result.execution.samples
    return [
        {"round": tag.round, "job": tag.job, "bits": bits_text(bits), "count": count}
        for bits, count in zip(samples.bits, samples.counts.tolist(), strict=True)
    ]


def bits_text(bits: Bits) -> str:
    """Qubit 0 first."""
    return (bits.astype(np.uint8) + np.uint8(ord("0"))).tobytes().decode()
