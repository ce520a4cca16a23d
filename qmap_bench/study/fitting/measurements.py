"""What a device did with some circuits, from a file or from a stored run."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from qmap_bench.backends.protocol import Routing
from qmap_bench.errors import InputError, require
from qmap_bench.qaoa.circuit import Circuit, QaoaCircuit
from qmap_bench.qaoa.lowest import lowest_energy
from qmap_bench.qaoa.qubo import Qubo
from qmap_bench.qaoa.simulator import Expectation
from qmap_bench.qaoa.wide import MAX_QUBITS, mean_energy

_AGREEMENT = 0.01


@dataclass(frozen=True, eq=False)
class Measurement:
    circuit: Circuit
    routing: Routing
    uniform_energy: float
    ideal_energy: float
    measured_energy: float

    def kept(self, energy: float) -> float:
        """The share of the noiseless circuit's lead over coin flips that a mean energy keeps."""
        return (self.uniform_energy - energy) / (self.uniform_energy - self.ideal_energy)


_Real = Annotated[float, Field(allow_inf_nan=False)]
_Ratio = Annotated[float, Field(ge=0, le=1)]
_Node = Annotated[int, Field(ge=0, lt=MAX_QUBITS)]
_Graph = Annotated[list[tuple[_Node, _Node, Annotated[_Real, Field(gt=0)]]], Field(min_length=1)]


class _Run(BaseModel):
    device: str
    graph: str
    depth: Annotated[int, Field(ge=1, le=1000)]
    delta_gamma: _Real
    delta_beta: _Real
    median: _Ratio
    ideal: _Ratio | None = None
    routing: Routing = "commuting"


class _File(BaseModel):
    graphs: dict[str, _Graph]
    runs: list[_Run]


def read_measurements(path: Path) -> dict[str, list["MaxCutRun"]]:
    """The runs of each device in a file of linear-ramp max-cut results (see docs/noise.md)."""
    try:
        content = _File.model_validate(json.loads(path.read_bytes()))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "its top level"
        raise InputError(f"{path} is wrong at {place}: {first['msg']}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON: {error}.") from None
    by_device: dict[str, list[MaxCutRun]] = {}
    for index, run in enumerate(content.runs):
        where = f"Run {index} of {path}"
        require(run.graph in content.graphs, f"{where} names {run.graph!r}, which is no graph.")
        edges = content.graphs[run.graph]
        require(
            len({frozenset((a, b)) for a, b, _ in edges if a != b}) == len(edges),
            f"The graph {run.graph} of {path} repeats an edge or joins a node to itself.",
        )
        by_device.setdefault(run.device, []).append(MaxCutRun(where, run, edges))
    return by_device


@dataclass(frozen=True)
class MaxCutRun:
    """A run of a file, whose circuit is simulated only if its device is the one to fit."""

    where: str
    run: _Run
    edges: _Graph

    def measurement(self) -> Measurement:
        run, qubo = self.run, _max_cut(self.edges)
        layers = np.arange(1, run.depth + 1) / run.depth
        circuit = QaoaCircuit(qubo, run.delta_gamma * layers, -run.delta_beta * layers[::-1])
        lowest, ideal = lowest_energy(qubo), _noiseless_energy(circuit)
        if lowest is None or ideal is None:
            raise InputError(f"{self.where} is too wide and too dense to simulate. Leave it out.")
        require(
            run.ideal is None or abs(run.ideal - ideal / lowest) <= _AGREEMENT,
            f"{self.where} gives {run.ideal} as ideal, but its circuit has {ideal / lowest:.4f}. "
            "Check its angles against the convention in docs/noise.md.",
        )
        uniform = qubo.uniform_energy
        require(
            ideal < uniform + _AGREEMENT * lowest,
            f"{self.where} is no better than coin flips even without noise. Leave it out.",
        )
        return Measurement(circuit, run.routing, uniform, ideal, run.median * lowest)


def _noiseless_energy(circuit: QaoaCircuit) -> float | None:
    if circuit.qubo.width <= 24:
        return Expectation(circuit.qubo)(circuit.gammas, circuit.betas)
    return mean_energy(circuit.qubo, circuit.rotations())


def _max_cut(edges: _Graph) -> Qubo:
    """Minus the cut, scaled so that the heaviest edge's ZZ rotation turns by 2γ."""
    pairs = np.sort([edge[:2] for edge in edges], axis=1)
    weights = np.array([edge[2] for edge in edges])
    weights = weights / weights.max() * 2
    degrees = np.bincount(pairs.ravel(), np.repeat(weights, 2)).astype(float)
    return Qubo(-degrees, pairs, 2 * weights)
