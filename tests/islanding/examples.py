"""Small random problems, and the paper's definitions written the slow and obvious way."""

import itertools
import json
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from qmap_bench.grid.network import Network
from qmap_bench.islanding.problem import FREE, Problem
from qmap_bench.study.system import System, load_instance

REFERENCE = json.loads((Path(__file__).parents[1] / "reference.json").read_text())
PAPER_SYSTEMS = [name for name in REFERENCE if name.startswith("ieee")]
seeds = st.integers(0, 2**32)


@cache
def built_in(name):
    return load_instance(System.named(name)).problem


def problem_from(lines, groups, demand=None, **minima):
    """`lines` maps pairs of buses, numbered from 0, to their weights."""
    ends = np.array(sorted(lines), np.int64)
    buses = np.arange(ends.max() + 1)
    network = Network(
        "example",
        buses,
        ends,
        np.array([float(lines[pair]) for pair in sorted(lines)]),
        np.isin(buses, [bus for group in groups for bus in group]),
        np.isin(buses, buses if demand is None else demand),
    )
    return Problem(network, tuple(map(tuple, groups)), **minima)


def random_problem(rng, buses=9, islands=3, chords=4, anchors=1):
    """A random tree with some chords. Whole weights, some of them 0, make ties common."""
    pairs = {(int(rng.integers(bus)), bus) for bus in range(1, buses)}
    pairs |= {tuple(sorted(rng.choice(buses, 2, replace=False).tolist())) for _ in range(chords)}
    groups = rng.permutation(buses)[: islands * anchors].reshape(islands, -1).tolist()
    demand = np.flatnonzero(rng.random(buses) < 0.7)
    return problem_from({pair: rng.integers(0, 30) for pair in sorted(pairs)}, groups, demand)


def random_labels(rng, problem):
    drawn = rng.integers(0, problem.islands, len(problem.anchors))
    return np.where(problem.anchors == FREE, drawn, problem.anchors).astype(np.int8)


def slow_cut(problem, labels):
    lines = zip(problem.network.line_ends, problem.network.line_weight_mw, strict=True)
    return sum(weight for (a, b), weight in lines if labels[a] != labels[b])


def slow_violations(problem, labels):
    network = problem.network
    graph = nx.Graph(network.line_ends.tolist())
    count = 0
    for island in range(problem.islands):
        members = np.flatnonzero(np.asarray(labels) == island)
        count += not (len(members) and nx.is_connected(graph.subgraph(members.tolist())))
        count += len(members) < problem.min_buses
        count += network.is_generator[members].sum() < problem.min_generators
        count += network.is_demand[members].sum() < problem.min_demands
    return int(count)


def paper_rank(problem, labels):
    violations, cut = slow_violations(problem, labels), slow_cut(problem, labels)
    big = 1 + problem.network.line_weight_mw.sum()
    return violations > 0, violations or cut, cut + big * violations, tuple(labels)


def brute_force_mw(problem):
    """The least feasible cut, or None."""
    choices = [range(problem.islands) if k == FREE else [k] for k in problem.anchors]
    labels = np.array(list(itertools.product(*choices)))
    first, second = problem.network.line_ends.T
    cuts = (labels[:, first] != labels[:, second]) @ problem.network.line_weight_mw
    feasible = (at for at in np.argsort(cuts) if not slow_violations(problem, labels[at]))
    return next((cuts[at] for at in feasible), None)
