"""The round loop without the store around it."""

from qmap_bench.backends.protocol import Context
from qmap_bench.solver.rounds import Search
from qmap_bench.solver.settings import Limits

SMALL = {
    "depth": 1,
    "shots": 30,
    "max_evaluations": 5,
    "exact_qubits": 20,
    "mps_bond_dimension": 8,
    "max_qubits": 4,
    "workers": 1,
    "min_rounds": 1,
    "max_rounds": 6,
    "patience": 2,
    "beam_width": 3,
    "pool_size": 3,
    "max_windows": None,
}


def new_search(problem, method, seed=0, **changes):
    limits = Limits(**SMALL | changes)
    return Search(problem, method.strategy(problem, limits, seed), limits, seed)


def all_states(search, backend):
    states = [search.start()]
    while search.stop_reason(states[-1]) is None:
        states.append(search.step(states[-1], backend, Context()).state)
    return states
