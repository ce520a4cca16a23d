"""Small random problems, and the paper's definitions written the slow and obvious way."""

import itertools
import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from qmap_bench.grid.branches import Branch
from qmap_bench.grid.network import Network
from qmap_bench.islanding.problem import FREE, Problem
from qmap_bench.study.system import System, load_instance

REFERENCE = json.loads((Path(__file__).parents[1] / "reference.json").read_text())
BALANCED = json.loads((Path(__file__).parents[1] / "balanced.json").read_text())
PAPER_SYSTEMS = [name for name in REFERENCE if name.startswith("ieee")]
seeds = st.integers(0, 2**32)


@cache
def built_in(name, balance_weight=0.0):
    return load_instance(replace(System.named(name), balance_weight=balance_weight)).problem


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


def with_balance(rng, problem, weight=None):
    """Each line becomes one branch, whose flow goes either way."""
    network = problem.network
    flows = network.line_weight_mw * rng.choice([-1, 1], len(network.line_ends))
    branches = tuple(
        Branch("line", str(at), "", tuple(network.line_ends[at].tolist()), (mw, -mw))
        for at, mw in enumerate(flows.tolist())
    )
    weight = rng.choice([0.25, 1.0, 4.0]) if weight is None else weight
    network = replace(network, branches=branches, model=object())
    return replace(problem, network=network, balance_weight=float(weight))


def random_labels(rng, problem):
    drawn = rng.integers(0, problem.islands, len(problem.anchors))
    return np.where(problem.anchors == FREE, drawn, problem.anchors).astype(np.int8)


def slow_cut(problem, labels):
    lines = zip(problem.network.line_ends, problem.network.line_weight_mw, strict=True)
    return sum(weight for (a, b), weight in lines if labels[a] != labels[b])


def slow_surpluses(problem, labels):
    """What leaves each island over the opened branches."""
    sent = np.zeros(problem.islands)
    island_of = dict(zip(problem.network.bus_ids.tolist(), labels, strict=True))
    for branch in problem.network.branches:
        first, second = (island_of[bus] for bus in branch.buses)
        if first != second:
            sent[first] += (branch.inflow_mw[0] - branch.inflow_mw[1]) / 2
            sent[second] -= (branch.inflow_mw[0] - branch.inflow_mw[1]) / 2
    return sent


def slow_objective(problem, labels):
    exchange = np.abs(slow_surpluses(problem, labels)).sum() if problem.balance_weight else 0
    return slow_cut(problem, labels) + problem.balance_weight * exchange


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
    count += sum(labels[a] != labels[b] for a, b in network.line_ends[list(problem.kept_lines)])
    return int(count)


def paper_rank(problem, labels):
    violations, cut = slow_violations(problem, labels), slow_objective(problem, labels)
    big = 1 + (1 + 2 * problem.balance_weight) * problem.network.line_weight_mw.sum()
    return violations > 0, violations or cut, cut + big * violations, tuple(labels)


def brute_force_mw(problem):
    """The least feasible objective, or None."""
    choices = [range(problem.islands) if k == FREE else [k] for k in problem.anchors]
    labels = np.array(list(itertools.product(*choices)))
    first, second = problem.network.line_ends.T
    cuts = (labels[:, first] != labels[:, second]) @ problem.network.line_weight_mw
    if problem.balance_weight:
        cuts = np.array([slow_objective(problem, row) for row in labels])
    feasible = (at for at in np.argsort(cuts) if not slow_violations(problem, labels[at]))
    return next((cuts[at] for at in feasible), None)
