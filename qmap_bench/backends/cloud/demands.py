"""A request's name in the journal, and its size before it is compiled."""

import hashlib

from qmap_bench.backends.cloud.batching import Demand
from qmap_bench.backends.protocol import Request
from qmap_bench.errors import require

# For estimates, which must not compile. Routed regions of ieee145 take up to 460 as OpenQASM.
_MOST_BYTES_A_GATE = 800
_MOST_PULSES = 16  # Likewise, for each logical gate on an ion trap.


def demand_of(request: Request) -> Demand:
    """Named by all that is exact in the request. Its angles are compared with a tolerance."""
    circuit, qubo = request.circuit, request.circuit.qubo
    require(request.shots >= 1, f"qaoa.shots is {request.shots}; it must be 1 or more.")
    if circuit.has_rotations:
        shape = circuit.rotations().shape
        depth, zz_gates, gates = shape.depth, shape.zz_gates, shape.zz_gates + qubo.width
    else:
        logical = circuit.to_qiskit()
        depth, zz_gates, gates = len(circuit.parameters), logical.num_nonlocal_gates(), len(logical)
    exact = (int(request.seed), int(request.shots), qubo.width, qubo.pairs.tolist(), depth)
    digest = hashlib.sha256(repr(exact).encode()).hexdigest()[:12]
    name = f"round{request.tag.round}-job{request.tag.job}-{digest}"
    size_bytes = _MOST_BYTES_A_GATE * gates
    return Demand(name, request.shots, qubo.width, zz_gates, size_bytes, _MOST_PULSES * gates)
