import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from parcolony.model.pairs import by_task, sorted_pairs
from parcolony.relaxation.flow.min_cost_flow import min_cost_flow

HUGE = 1e15
COSTS = {
    "zero": lambda rng, shape: np.zeros(shape),
    "few values": lambda rng, shape: rng.integers(3, size=shape) + rng.integers(3, size=shape[1]),
    "whole": lambda rng, shape: rng.integers(10**6, size=shape) + rng.integers(10**6, size=shape[1]),
    "products": lambda rng, shape: np.outer(np.arange(shape[0]), np.arange(shape[1])),
    "real": lambda rng, shape: rng.random(shape) + rng.random(shape[1]),
    "tenths": lambda rng, shape: rng.integers(9, size=shape) * 0.1 + rng.integers(9, size=shape[1]) * 0.1,
    "any size": lambda rng, shape: 10 ** rng.uniform(-320, 3, shape),
}


def as_pairs(cost):
    """From a matrix of task × agent, infinite where forbidden."""
    task, agent = np.argwhere(np.isfinite(cost)).T.astype(np.int32, order="C")
    return sorted_pairs(agent, task, cost[task, agent], np.ones((1, len(task))), len(cost))


def solve(pairs, capacity):
    """The flow, and how often it paused."""
    steps, pauses = min_cost_flow(pairs, capacity), 0
    try:
        while True:
            next(steps)
            pauses += 1
    except StopIteration as end:
        return end.value, pauses


def problem(rng, costs):
    tasks, agents = rng.integers(1, 80), rng.choice([1, 2, 3, 5, 10, 40])
    cost = costs(rng, (tasks, agents)).astype(float)
    planted = rng.integers(agents, size=tasks)
    cost[(rng.random(cost.shape) < rng.choice([0, 0.5, 0.9])) & (np.arange(agents) != planted[:, None])] = np.inf
    capacity = np.bincount(planted, minlength=agents) + rng.integers(rng.choice([1, 2, 4]), size=agents)
    if rng.random() < 0.3:
        capacity = rng.permutation(capacity) // rng.choice([1, 1, 2])
    return cost - cost.min(axis=1, keepdims=True), capacity


def optimum(cost, capacity):
    """By SciPy's assignment, with a column for each place. None if there is no plan."""
    places = np.repeat(cost, capacity, axis=1)
    try:
        return places[linear_sum_assignment(places)].sum() if capacity.sum() >= len(cost) else None
    except ValueError:
        return None


def assert_optimal(pairs, capacity, found, tolerance=0.0):
    load = np.bincount(pairs.agent[found.pair], minlength=len(capacity))
    priced = pairs.cost + found.prices[pairs.agent]
    assert np.array_equal(pairs.task[found.pair], np.arange(len(found.pair)))
    assert (load <= capacity).all()
    assert (found.prices >= 0).all()
    assert not found.prices[load < capacity].any()
    assert (priced[found.pair] <= by_task(pairs, np.minimum, priced, 0) + tolerance).all()


@pytest.mark.parametrize("kind", COSTS)
def test_the_flow_agrees_with_scipy_and_its_prices_prove_it(kind):
    rng, infeasible = np.random.default_rng(1), 0
    for _ in range(30 if kind == "any size" else 150):
        cost, capacity = problem(rng, COSTS[kind])
        pairs, best = as_pairs(cost), optimum(cost, capacity)
        found, _ = solve(pairs, capacity)
        assert (found is None) == (best is None)
        if found is None:
            infeasible += 1
            continue
        tolerance = 1e-11 if (pairs.cost % 1).any() else 0
        assert_optimal(pairs, capacity, found, tolerance)
        assert pairs.cost[found.pair].sum() == pytest.approx(best, rel=0, abs=100 * tolerance)
        assert best - 1e-8 * (1 + best) < found.bound <= math.fsum(pairs.cost[found.pair])
        assert tolerance or not (found.prices % 1).any()
    assert infeasible


def test_a_price_is_what_one_more_place_would_save():
    rng = np.random.default_rng(2)
    for _ in range(40):
        cost, capacity = problem(rng, COSTS["whole"])
        if (best := optimum(cost, capacity)) is not None:
            savings = [best - optimum(cost, capacity + more) for more in np.eye(len(capacity), dtype=int)]
            assert solve(as_pairs(cost), capacity)[0].prices.tolist() == savings


def test_huge_costs_do_not_blur_small_ones():
    rng = np.random.default_rng(3)
    for _ in range(150):
        cost, capacity = problem(rng, COSTS["products"])
        cost = np.column_stack([cost, np.full(len(cost), HUGE)])  # an agent without limit takes what is left out
        cost[(rng.random(cost.shape) < 0.1) & (cost > 0)] = HUGE
        capacity = np.append(capacity, len(cost))
        pairs = as_pairs(cost)
        found, _ = solve(pairs, capacity)
        assert_optimal(pairs, capacity, found)
        assert np.minimum(pairs.cost[found.pair], 1e9).sum() == optimum(np.where(cost == HUGE, 1e9, cost), capacity)


def test_a_huge_price_in_one_part_leaves_the_digits_of_another():
    rng = np.random.default_rng(4)
    cost = np.full((32, 32), np.inf)
    cost[:30, :30], cost[30:, 30:] = rng.random((30, 30)), [0, HUGE]
    pairs, capacity = as_pairs(cost), np.ones(32, np.int64)
    assert_optimal(pairs, capacity, solve(pairs, capacity)[0], 1e-12)


@pytest.mark.parametrize("spare", [0, 500])
def test_many_tasks_on_few_agents_move_in_bulk_and_with_pauses(spare):
    rng = np.random.default_rng(5)
    pairs, capacity = as_pairs(COSTS["real"](rng, (40_000, 8))), np.full(8, 5000 + spare)
    found, pauses = solve(pairs, capacity)
    assert_optimal(pairs, capacity, found, 1e-12)
    assert 1 <= pauses <= 30  # one task a round would take hundreds


def test_warming_up_reaches_every_kernel():
    script = """
from parcolony.relaxation.flow import shortest_paths
from parcolony.run.exercises import exercise
exercise("flow", ())
kernels = [kernel for name, kernel in vars(shortest_paths).items() if name[0] != "_" and name not in ("push", "pop")]
own = [kernel.compiled for kernel in kernels if hasattr(kernel, "compiled")]
assert len(own) == 6 and all(len(kernel.signatures) == 1 for kernel in own)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
