import math
from collections import deque

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from parcolony import Problem
from parcolony.compiled.random import new_stream
from parcolony.model.standard import standardise
from parcolony.search.guided import ant as ant_module
from parcolony.search.guided.context import SearchContext
from parcolony.search.guided.messages.factor_graph import Guides, Move
from parcolony.search.guided.moves.neighbourhood import WASTEFUL
from parcolony.search.guided.plan.priced import cheapest_pairs

AGENTS = 8


@pytest.fixture(autouse=True)
def no_local_search(monkeypatch):
    monkeypatch.setattr(ant_module, "descend", lambda *_: 0.0)


def rebuilt(cost, **rules):
    """The cost after one round of messages, where only the rules keep tasks from their cheapest agents."""
    instance = standardise(Problem(cost, capacity=10**6, **rules))
    context, stream = SearchContext(instance, np.zeros(instance.capacity.shape), "none"), new_stream(1)
    ant, trails = context.ant, np.zeros(len(instance.pairs.cost), np.float32)
    ant.take(cheapest_pairs(context.priced), context.scales.penalty)
    ant.open(WASTEFUL, AGENTS, 0.0, stream)
    move = Move(0.5, doubt=math.inf, noise=0.15, loyalty=0.0, short_term=0.0, long_term=0.0)
    deque(ant.rebuild(move, Guides(trails, trails, ant.plan.pair), math.inf, stream), maxlen=0)
    plan = instance.score_pairs(ant.plan.pair)
    return float(int(plan.cost) * instance.scale.unit + instance.scale.offset) if plan.feasible else math.inf


def test_messages_alone_solve_most_lists_as_assignment_problems():
    solved = 0
    for seed in range(30):
        random = np.random.default_rng(seed)
        cost = random.integers(0, 100, (AGENTS, 6)) + random.integers(0, 100, (AGENTS, 1))
        solved += rebuilt(cost, apart=[range(6)]) == cost[linear_sum_assignment(cost)].sum()
    assert solved >= 27


def test_messages_alone_give_most_copies_their_best_agents():
    costs = [np.random.default_rng(seed).integers(0, 100, (AGENTS, 2)) for seed in range(30)]
    assert sum(rebuilt(cost, agents_per_task=3) == np.sort(cost, axis=0)[:3].sum() for cost in costs) >= 27
