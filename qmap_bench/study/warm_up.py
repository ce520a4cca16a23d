"""Compile or load the kernels before the clock starts, so that no run's time includes that."""

from functools import cache

import numpy as np

from qmap_bench.backends.aer_ideal import AerIdeal
from qmap_bench.backends.braket_local import BraketLocal
from qmap_bench.backends.controls import AnnealControl, ExactControl
from qmap_bench.backends.noisy import AerNoise, IqmEmulated, RigettiEmulated
from qmap_bench.backends.protocol import Backend, Context
from qmap_bench.grid.network import Network
from qmap_bench.islanding.problem import Problem
from qmap_bench.solver.plus.method import QmapPlus
from qmap_bench.solver.qmap import Qmap
from qmap_bench.solver.rounds import Search
from qmap_bench.solver.settings import Limits

_LIMITS = Limits(
    depth=1,
    shots=8,
    max_evaluations=2,
    exact_qubits=20,
    mps_bond_dimension=1,
    max_qubits=6,
    workers=1,
    min_rounds=4,
    max_rounds=4,
    patience=1,
    beam_width=2,
    pool_size=2,
    max_windows=0,
)


_FREE = (AerNoise, IqmEmulated, RigettiEmulated, BraketLocal, AnnealControl, ExactControl)


def warm_up(method: object, backend: Backend) -> None:
    """Aer stands in for any backend that might cost money."""
    _rehearse(isinstance(method, QmapPlus), type(backend) if type(backend) in _FREE else AerIdeal)


@cache
def _rehearse(plus: bool, backend: type[Backend]) -> None:
    """A few rounds on a small complete graph, which no contraction can shrink."""
    ends, everywhere = np.column_stack(np.triu_indices(12, 1)), np.ones(12, bool)
    network = Network("warm-up", np.arange(12), ends, np.ones(len(ends)), everywhere, everywhere)
    problem = Problem(network, ((0,), (1,)))
    method = QmapPlus(walkers=2) if plus else Qmap()
    search = Search(problem, method.strategy(problem, _LIMITS, 0), _LIMITS, 0)
    state = search.start()
    while search.stop_reason(state) is None:
        state = search.step(state, backend(), Context()).state
