"""Ranks are simulated here, so that thousands of hand-overs take seconds. tests/mpi has real ones."""

import copy
import itertools
import math

import numpy as np
import pytest

from parcolony.model.evaluation import evaluate
from parcolony.model.generator import generate
from parcolony.model.proof import Reports
from parcolony.model.standard import standardise
from parcolony.relaxation.proof import prover, tree
from parcolony.relaxation.proof.sharing import by_name, hand_overs, idle_report
from scripts.simulated_ranks import Ranks
from tests.oracles import brute_force, tiny_ruled_problem
from tests.relaxation.problems import weaken_ascents


@pytest.fixture
def bushy(monkeypatch):
    """Weak bounds and a few evaluations an iteration, so that even tiny problems have trees to share."""
    monkeypatch.setattr(prover, "iteration_work", lambda instance: 5000)
    for name in ("CALL_WORK", "PLANT_WORK", "PAIR_WORK"):
        monkeypatch.setattr(tree, name, 1)
    weaken_ascents(monkeypatch, evaluations=2)


def with_random_stops(instance, seed):
    """Yields after each iteration. A kill goes back to the last save, and each resume has any number of ranks."""
    rng = np.random.default_rng(seed)
    ranks = Ranks(instance, rng.integers(1, 7), late=bool(seed % 2))
    saved = [], None, 0.0, None
    while not ranks.is_done:
        assert ranks.iterations < 20_000, seed
        ranks.iterate()
        yield ranks
        if (chance := rng.random()) < 0.2:
            saved = copy.deepcopy((ranks.proofs, ranks.pending, ranks.bound, ranks.plan))
        if 0.1 < chance < 0.25:
            ranks.proofs, ranks.pending, ranks.bound, ranks.plan = saved
            ranks.resume(rng.integers(1, 7))


def enumerated_optimum(instance):
    """Of an instance without rules, by listing every plan."""
    pairs = instance.pairs
    cost, load = np.zeros(1), np.zeros((1, instance.agents), int)
    for first, end in itertools.pairwise(pairs.start):
        step = np.eye(instance.agents, dtype=int)[pairs.agent[first:end]] * pairs.weight[0, first:end, None]
        cost, load = (cost[:, None] + pairs.cost[first:end]).ravel(), np.concatenate(load[:, None] + step)
        fits = (load <= instance.capacity[0]).all(axis=1)
        cost, load = cost[fits], load[fits]
    return cost.min(initial=math.inf)


def test_no_subtree_is_lost_wherever_stops_kills_and_resumes_fall(bushy):
    handed = 0
    for seed in range(120):
        instance = standardise(generate("D", 3, 11, seed=seed))
        optimum = enumerated_optimum(instance)
        for ranks in with_random_stops(instance, seed):
            assert ranks.bound <= optimum, seed
        assert ranks.bound == optimum == (math.inf if ranks.plan is None else ranks.plan.cost), seed
        handed += ranks.handed
    assert handed > 500


def test_no_subtree_is_lost_under_rules(bushy):
    handed = 0
    for seed in range(400):
        instance = standardise(problem := tiny_ruled_problem(seed))
        if np.diff(instance.pairs.start).all() and not instance.peak:
            *_, ranks = with_random_stops(instance, seed)
            found = ranks.plan and evaluate(problem, instance.to_assignment(ranks.plan.agents)).objective
            assert found == brute_force(problem), seed
            handed += ranks.handed
    assert handed > 10


def test_eight_ranks_take_far_fewer_iterations_than_one():
    iterations, bounds = {1: 0, 8: 0}, {}
    for seed, size in itertools.product((1, 8), iterations):  # one tree's size depends much on luck
        ranks = Ranks(standardise(generate("D", 15, 75, seed=seed)), size)
        while not ranks.is_done:
            ranks.iterate()
        assert bounds.setdefault(seed, ranks.bound) == ranks.bound
        iterations[size] += ranks.iterations
    assert iterations[1] > 4 * iterations[8]


def test_ranks_whose_searches_overlap_go_the_same_way_when_resumed_at_every_iteration():
    instance = standardise(generate("D", 15, 75, seed=2))
    unbroken, resumed, overlapped = Ranks(instance, 12), Ranks(instance, 12), False
    while not unbroken.is_done:
        resumed.resume(12)
        for ranks in (unbroken, resumed):
            ranks.iterate()
        assert (resumed.bound, resumed.work) == (unbroken.bound, unbroken.work)
        overlapped |= len(set(by_name(unbroken.reports)["floor"]) - {math.inf}) > 1
    assert overlapped


def test_a_rank_fans_out_only_while_others_are_idle():
    instance, trees = standardise(generate("D", 10, 80, seed=6)), {}
    for size in (1, 8):
        ranks, trees[size] = Ranks(instance, size), 0
        for _ in range(6):
            ranks.iterate()
            trees[size] = max(trees[size], sum(len(proof.trees) for proof in ranks.proofs))
    assert trees[1] == 1
    assert trees[8] > 16


def reports_of(*ranks):
    """From each rank's floor and the gaps of its open branches, or None."""
    rows = [idle_report(1) for _ in ranks]
    for row, rank in zip(rows, ranks, strict=True):
        if rank is not None:
            fields, (floor, *gaps) = by_name(row)[0], rank
            fields["floor"], fields["gap"], fields["offers"][: len(gaps) - 1] = floor, gaps[0], gaps[:-1]
    return Reports(np.vstack([row.ranks for row in rows]), rows[0].pseudo_costs)


@pytest.mark.parametrize(
    ("ranks", "expected"),
    [
        ([None, None], []),
        ([(5, 3), None], []),
        ([(5, 3, 2, 1), None, None, None], [(0, 1), (0, 2)]),
        ([(5, 2, 1), (5, 3, 1), None], [(1, 2)]),
        ([(6, 9, 8), (5, 1, 1)], [(1, 0)]),
        ([(5, 3, 2), (5, 2, 1)], []),
        ([(5, 3, 2), (5, 1, 1)], [(0, 1)]),
    ],
    ids=["no work", "last node", "all offers", "largest", "lowest search", "both busy", "about to run out"],
)
def test_subtrees_go_where_they_are_needed(ranks, expected):
    assert hand_overs(reports_of(*ranks)) == expected
