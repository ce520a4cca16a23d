from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import assume, given

from qmap_bench import QmapPlus
from qmap_bench.backends.controls import ExactControl, UniformControl
from qmap_bench.backends.protocol import Context, Samples
from qmap_bench.islanding.problem import FREE
from qmap_bench.qaoa.qubo import unpack_bits
from qmap_bench.solver.beam import KEEP
from qmap_bench.solver.plus.clusters import contract, single_buses
from qmap_bench.solver.plus.kicks import Kicks
from qmap_bench.solver.plus.regions import CutRegions
from qmap_bench.solver.plus.skeleton import skeleton
from qmap_bench.solver.plus.sorting import stable_order
from tests.islanding import examples
from tests.islanding.examples import built_in, random_labels, random_problem, seeds, slow_cut
from tests.solver.searches import all_states, new_search


def every_state(width):
    return unpack_bits(np.arange(2**width), width)


def best_change(clusters):
    moves = every_state(len(clusters.bias))
    parted = moves[:, clusters.pairs[:, 0]] != moves[:, clusters.pairs[:, 1]]
    return (moves @ clusters.bias + parted @ clusters.ties).min()


@given(seeds)
def test_the_energy_of_any_bits_is_the_change_in_the_cut(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, 18, int(rng.integers(2, 6)), chords=25)
    labels = random_labels(rng, problem)
    regions = list(CutRegions(problem, 5, bool(seed & 1), bool(seed & 2), False)(labels, rng))
    assume(regions)
    for region in regions:
        assert (problem.anchors[region.buses] == FREE).all()
        bits = every_state(region.qubo.width)
        for energy, row in zip(region.qubo.energies(bits), region.decode(bits)[1], strict=True):
            moved = labels.copy()
            moved[region.buses[row != KEEP]] = row[row != KEEP]
            assert abs(slow_cut(problem, moved) - slow_cut(problem, labels) - energy) < 1e-5


@given(seeds)
def test_safe_contraction_keeps_the_best_move(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, buses=15, chords=int(rng.integers(20)))
    labels, network = random_labels(rng, problem), problem.network
    movable = (labels != 0) & (problem.anchors == FREE)
    full = single_buses(network.line_ends, network.line_weight_mw, labels, movable, 0)
    contracted = contract(full, 0, 1.0, np.ones(len(full.bias)))
    assert best_change(contracted) == pytest.approx(best_change(full))


@pytest.mark.parametrize("name", ["ieee39", "hard04", "hard07", "hard14"])
def test_starts_kicks_and_skeletons_are_feasible(name):
    problem, rng = built_in(name), np.random.default_rng(0)
    kicks, ends = Kicks(problem), problem.network.line_ends
    labels = kicks.fresh(rng)
    kicked = [found for _ in range(20) if (found := kicks.kick(labels, rng)) is not None]
    assert any((found != labels).any() for found in kicked)
    kept = skeleton(problem.graph, ends, labels, rng.random(len(ends)), np.arange(len(labels)))
    assert kept[problem.anchors != FREE].all()
    assert not kept.all()
    for partition in (labels, *kicked, np.where(kept, labels, -1)):
        assert examples.slow_violations(problem, partition) == 0


class Idle(UniformControl):
    def run(self, requests, context):
        return [
            replace(done, samples=Samples(0 * done.samples.bits[:1], np.array([1])))
            for done in super().run(requests, context)
        ]


@pytest.mark.parametrize(("name", "weight"), [("hard14", 0), ("pegase1354", 1)])
def test_the_candidates_are_the_samples_and_nothing_else(name, weight):
    search = new_search(built_in(name, weight), QmapPlus(), max_qubits=10, pool_size=8)
    start = search.start()
    idle, exact = (search.step(start, backend, Context()) for backend in (Idle(), ExactControl()))
    for result in idle.sampled.results:
        pool = search.strategy.pool(result.job, result.execution.samples, start.best, None)
        assert len(pool.buses) == 0
    reached = [
        [examples.slow_objective(search.problem, walker.labels) for walker in done.state.walkers]
        for done in (idle, exact)
    ]
    assert np.mean(reached[1]) < 0.95 * np.mean(reached[0])


OFF = {"regions": "zones", "training": "random", "pool_order": "frequency", "walkers": 1}
OFF |= {field.name: False for field in fields(QmapPlus) if field.type is bool}


@pytest.mark.parametrize("key", OFF)
def test_each_strategy_can_be_switched_off_alone_and_that_changes_the_run(key):
    def trace(method):
        limits = {"max_qubits": 8, "shots": 50, "patience": 9, "max_rounds": 4}
        search = new_search(built_in("hard04"), method, **limits)
        states = all_states(search, UniformControl())
        requests = search.first_requests()
        return (
            [[walker.labels.tolist() for walker in state.walkers] for state in states],
            [(request.circuit.qubo.width, request.shots) for request in requests],
            search.strategy.trainer,
        )

    default = QmapPlus(walkers=3)
    assert trace(replace(default, **{key: OFF[key]})) != trace(default)


@given(seeds)
def test_the_kernels_sort_is_numpys_stable_one(seed):
    rng = np.random.default_rng(seed)
    keys = rng.integers(8, size=rng.integers(70)).astype(float)
    assert np.array_equal(stable_order(keys), np.argsort(keys, kind="stable"))
