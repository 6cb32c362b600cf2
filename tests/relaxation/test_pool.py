import itertools

import numpy as np
import pytest

from parcolony.model.generator import generate
from parcolony.model.problem import Problem
from parcolony.model.standard import standardise
from parcolony.relaxation import pool
from parcolony.relaxation.pool import pooled
from tests.oracles import brute_force
from tests.relaxation.problems import multiple_knapsack


def like_agents(seed, factor=1.0):
    """With required tasks, tasks that are better left out, weightless ones, and forbidden pairs."""
    rng = np.random.default_rng(seed)
    cost = np.tile(rng.integers(0, 30, 7) * factor, (2, 1))
    cost[rng.integers(2), rng.integers(7)] = np.nan
    left_out = np.where(np.arange(7) < seed % 3, np.nan, rng.integers(5, 50, 7))
    weight = np.append(rng.integers(0, 12, 5), [1, 1])
    return Problem(cost, weight, rng.integers(11, 20, 2), unassigned_cost=left_out)


def test_the_bound_holds_and_is_often_the_optimum():
    tight = 0
    for seed in range(150):
        instance, optimum = standardise(like_agents(seed)), brute_force(like_agents(seed))
        if optimum is not None and (found := pooled(instance)) is not None:
            assert instance.scale.to_objective(found.bound) <= optimum, seed
            tight += instance.scale.to_objective(found.bound) == optimum
    assert tight > 75


@pytest.mark.parametrize("cells", [pool.MOST_CELLS, 300], ids=["exact", "rounded"])
def test_each_choice_fits_and_costs_what_is_said(cells, monkeypatch):
    monkeypatch.setattr(pool, "MOST_CELLS", cells)
    for seed in range(20):
        instance = standardise(multiple_knapsack(seed, 2, 10))
        found, pairs = pooled(instance), instance.pairs
        weight, left_out = pairs.weight[0, pairs.start[:-1]], pairs.cost[pairs.start[1:] - 1]
        room, loads = instance.capacity[0, :2].sum(), found.loads_below(np.inf)
        for load, cost in zip(loads, found.costs, strict=True):
            assert weight @ found.choice(load) <= room
            assert left_out @ ~found.choice(load) == cost
        choices = np.array(list(itertools.product([False, True], repeat=10)))
        least = (~choices[choices @ weight <= room] @ left_out).min()
        assert found.costs[0] >= least
        assert found.bound == (least if cells > 300 else 0)


def test_costs_that_do_not_add_up_exactly_give_no_bound():
    assert pooled(standardise(like_agents(0, np.pi))).bound == 0


def test_agents_that_differ_or_must_take_all_are_not_pooled():
    plain, alike = generate("D", 3, 9), multiple_knapsack(0, 3, 9)
    cases = (plain.cost, alike.weight, 0), (alike.cost, plain.weight, 0), (alike.cost, alike.weight, None)
    for cost, weight, left_out in cases:
        assert pooled(standardise(Problem(cost, weight, [500] * 3, maximize=True, unassigned_cost=left_out))) is None


def test_an_agent_that_counts_in_another_unit_is_pooled_all_the_same():
    tight = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        weight = np.append([4, 8], rng.integers(10, 30, 4))  # the small agent takes only multiples of four
        problem = Problem(np.tile(weight + 3, (3, 1)), weight, [8, 31, 33], maximize=True, unassigned_cost=0)
        instance, optimum = standardise(problem), brute_force(problem)
        assert len(set(instance.weight_unit[0, :3])) > 1
        bound = instance.scale.to_objective(pooled(instance).bound)
        assert bound >= optimum, seed
        tight += bound == optimum < problem.cost[0].sum()
    assert tight > 5
