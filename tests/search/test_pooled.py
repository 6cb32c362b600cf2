import numpy as np

import parcolony
from parcolony.model.problem import Problem
from tests.runs import after, essence


def knapsacks(seed, agents, tasks):
    rng = np.random.default_rng(seed)
    weight, profit, share = rng.integers(10, 1001, tasks), rng.integers(10, 1001, tasks), rng.uniform(0.8, 1.2, agents)
    capacity = np.floor(share / share.sum() * weight.sum() / 2)
    return Problem(np.tile(profit, (agents, 1)), weight, capacity, maximize=True, unassigned_cost=0)


def one_knapsack(problem):
    """The most that all the capacity could hold."""
    best = np.zeros(int(problem.capacity.sum()) + 1)
    for weight, profit in zip(problem.weight[0].astype(int), problem.cost[0], strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + profit)
    return best[-1]


def test_with_enough_tasks_the_best_choice_is_packed_and_proved():
    for seed in range(5):
        problem = knapsacks(seed, 10, 80)
        result = parcolony.solve(problem, iterations=100)
        assert (result.status, result.objective) == ("optimal", one_knapsack(problem)), seed


def test_a_run_stopped_again_and_again_is_exactly_an_unbroken_one(tmp_path):
    problem = knapsacks(0, 50, 150)
    expected = parcolony.solve(problem, iterations=40)
    for stop in range(3, 43, 3):
        result = parcolony.solve(problem, iterations=40, checkpoint=tmp_path / "run.h5", callback=after(stop))
    assert essence(result) == essence(expected)
    assert expected.stop_reason == "iterations"
    assert expected.objective < one_knapsack(problem)
