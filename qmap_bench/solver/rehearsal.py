"""Compile or load the kernels before the clock starts, so that no run's time includes that."""

import contextlib
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from qmap_bench.backends.aer_ideal import AerIdeal
from qmap_bench.backends.protocol import Bills, Context
from qmap_bench.errors import BackendUnavailableError
from qmap_bench.grid.network import Network
from qmap_bench.islanding.problem import Contents, Problem
from qmap_bench.solver.method import Bench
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


def rehearse(method: Any, bench: Bench) -> None:
    """Aer stands in for any backend that might cost money, and a built-in part for a user's."""
    backend: Any = bench.backend
    training, ansatz = bench.limits.training, bench.limits.ansatz
    if isinstance(backend, Bills) or not type(backend).__module__.startswith("qmap_bench."):
        backend = AerIdeal()
    if not isinstance(training.optimizer, str):
        training = replace(training, optimizer=None)
    ansatz = ansatz if isinstance(ansatz, str) else "standard"
    with contextlib.suppress(BackendUnavailableError):  # the run itself will say why
        limits = replace(_LIMITS, training=training, ansatz=ansatz)
        _rehearse(method, backend, limits, bench.problem.balance_weight > 0)


def toy_problem(balanced: bool) -> Problem:
    """A small complete graph, which no contraction can shrink."""
    ends, everywhere = np.column_stack(np.triu_indices(12, 1)), np.ones(12, bool)
    network = Network("warm-up", np.arange(12), ends, np.ones(len(ends)), everywhere, everywhere)
    contents = Contents(np.ones((12, 3), np.int64), np.linspace(-20, 20, 12) ** 3 / 400)
    return Problem(network, ((0,), (1,)), balance_weight=float(balanced), contents=contents)


@cache
def _rehearse(method: Any, backend: Any, limits: Limits, balanced: bool) -> None:
    problem = toy_problem(balanced)
    search = Search(problem, method.strategy(problem, limits, 0), limits, 0)
    state = search.start()
    while search.stop_reason(state) is None:
        state = search.step(state, backend, Context()).state
