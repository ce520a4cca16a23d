from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given

from qmap_bench import Qmap, QmapPlus
from qmap_bench.backends.controls import ExactControl, UniformControl
from qmap_bench.backends.protocol import Context, Samples
from qmap_bench.errors import BackendError
from qmap_bench.islanding.ranking import rank
from tests.islanding.examples import built_in, paper_rank, problem_from, random_problem, seeds
from tests.solver.searches import all_states, new_search


class Meddling(ExactControl):
    """Changes the list of executions on its way back."""

    def __init__(self, change):
        object.__setattr__(self, "change", change)

    def run(self, requests, context):
        return self.change(super().run(requests, context))


def first_round(change):
    search = new_search(built_in("ieee39"), Qmap())
    return search.step(search.start(), Meddling(change), Context())


@pytest.mark.parametrize("method", [Qmap(), QmapPlus(walkers=2)], ids=lambda method: method.name)
@given(seed=seeds)
def test_no_circuit_is_wider_than_the_budget(method, seed):
    rng = np.random.default_rng(seed)
    islands = int(rng.integers(2, 6))
    budget = int(rng.integers(islands - 1, 12))
    problem = random_problem(rng, int(rng.integers(10, 60)), islands, chords=60)
    requests = new_search(problem, method, max_qubits=budget).first_requests()
    assert all(1 <= request.circuit.qubo.width <= budget for request in requests)


@pytest.mark.parametrize("method", [Qmap(), QmapPlus(walkers=2)], ids=lambda method: method.name)
@given(seed=seeds)
def test_proposition_1_the_rank_never_rises_whatever_is_sampled(method, seed):
    problem = random_problem(np.random.default_rng(seed), buses=16, chords=12, anchors=2)
    states = all_states(new_search(problem, method, seed, shots=2), UniformControl())
    for before, after in pairwise(states):
        assert paper_rank(problem, after.best)[:3] <= paper_rank(problem, before.best)[:3]
        if isinstance(method, Qmap):
            old, new = (paper_rank(problem, state.walkers[0].labels) for state in (before, after))
            assert new <= old


def test_zones_cover_each_free_bus_once():
    problem = built_in("ieee118")
    search = new_search(problem, Qmap(), max_qubits=20, max_windows=0)
    covered = [job.region.buses for job in search.strategy.jobs(search.start())]
    assert np.array_equal(np.concatenate(covered), problem.free_buses)


@pytest.mark.parametrize(("price_step", "cured"), [(0.0, False), (0.5, True)])
def test_prices_cure_a_lack_of_demand_that_repair_cannot(price_step, cured):
    # Island 0 must take buses 2 and 3 together to get a load, and that raises the cut.
    lines = {(0, 1): 10, (1, 2): 1, (2, 3): 10, (3, 4): 10, (4, 5): 10}
    lines |= {(3, 5): 10, (2, 5): 10}
    problem = problem_from(lines, [[0], [5]], demand=[3, 5])
    limits = {"pool_size": 1, "patience": 20, "max_rounds": 20}
    search = new_search(problem, Qmap(price_step=price_step), **limits)
    states = all_states(search, ExactControl())
    assert not rank(problem, states[1].best).feasible
    assert rank(problem, states[-1].best).feasible == cured
    assert all(0 <= state.prices.min() <= state.prices.max() <= 100 for state in states)


@pytest.mark.parametrize("stale", [{"round": 7}, {"snapshot": "another"}])
def test_a_stale_result_is_discarded(stale):
    done = first_round(lambda got: [replace(got[0], tag=replace(got[0].tag, **stale)), *got[1:]])
    assert done.sampled.stale_results == 1
    assert [result.request.tag.job for result in done.sampled.results][:2] == [1, 2]


def test_the_order_of_completion_changes_nothing():
    forwards, backwards = first_round(list), first_round(lambda got: got[::-1])
    assert [r.execution.tag for r in backwards.sampled.results] == [
        r.execution.tag for r in forwards.sampled.results
    ]
    assert np.array_equal(forwards.state.best, backwards.state.best)


def test_a_missing_result_is_an_error():
    with pytest.raises(BackendError, match="one Execution for each request"):
        first_round(lambda got: got[1:])


def test_samples_of_the_wrong_width_are_an_error():
    wrong = Samples(np.zeros((1, 99), np.uint8), np.array([5]))
    with pytest.raises(BackendError, match="rows of 4 bits"):
        first_round(lambda got: [replace(one, samples=wrong) for one in got])


@pytest.mark.parametrize(
    ("limits", "rounds", "reason"),
    [
        ({"patience": 2}, 3, "patience"),
        ({"patience": 2, "min_rounds": 5}, 5, "patience"),
        ({"patience": 9, "max_rounds": 4}, 4, "max_rounds"),
    ],
)
def test_the_stopping_rule(limits, rounds, reason):
    # The first round moves bus 2 across, and nothing can improve on that.
    lines = {(0, 1): 9, (1, 2): 2, (2, 3): 9, (3, 4): 9, (4, 5): 9}
    search = new_search(problem_from(lines, [[0], [5]]), Qmap(), **limits)
    last = all_states(search, ExactControl())[-1]
    assert (last.rounds, search.stop_reason(last), last.rounds_to_best) == (rounds, reason, 1)
