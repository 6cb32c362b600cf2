"""Packings of 100,000 items, stated with copies."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from parcolony.model.problem import Problem, capacities_of
from scripts.benchmark.case import WrongAnswer

ITEMS, SIZES, CAPACITY = 100_000, 200, 1000
NAMES = ("like-bins", "one-by-one", "three-resources", "three-prices", "machines")


def bulk_packing(name: str, seed: int = 0) -> Problem:
    """One of `NAMES`. With items of 0.1 to 0.6 of a bin, first fit decreasing is far from the best."""
    rng = np.random.default_rng([seed, NAMES.index(name)])
    size = rng.choice(np.arange(100, 601), SIZES, replace=False)
    copies = rng.multinomial(ITEMS - SIZES, rng.dirichlet(np.full(SIZES, 2.0))) + 1
    if name == "one-by-one":
        size, copies = rng.permutation(np.repeat(size, copies)), np.ones(ITEMS, np.int64)
    if name == "three-resources":
        size = np.vstack([size, rng.integers(50, 501, (2, SIZES))])
        return Problem(None, size, np.full((3, 1), CAPACITY), fixed_cost=1, agent_copies=np.inf, task_copies=copies)
    if name == "three-prices":
        stock = [np.inf, 5000, 10_000]
        return Problem(None, size, [1000, 1400, 730], fixed_cost=[100, 131, 70], agent_copies=stock, task_copies=copies)
    if name == "machines":
        return Problem(weight=size, minimize_peak_load=True, agent_copies=ITEMS * 3 // 10, task_copies=copies)
    return Problem(None, size, CAPACITY, fixed_cost=1, agent_copies=np.inf, task_copies=copies)


def as_planned(problem: Problem, agents: Sequence[str], assignment: Sequence[int]) -> Problem:
    """The problem without copies that has only a result's pairs, so that its plan can be checked."""
    agent_row = np.array([int(name.partition("#")[0]) for name in agents])
    task_row = np.repeat(np.arange(problem.num_tasks), problem.task_copies.astype(int))
    if (np.bincount(agent_row, minlength=problem.num_agents) > problem.agent_copies).any():
        raise WrongAnswer("it has more copies of an agent than there are")
    if len(assignment) != len(task_row):
        raise WrongAnswer("the assignment does not fit the problem")
    weight = problem.weight.reshape(problem.num_resources, problem.num_agents, -1)[:, agent_row[assignment], task_row]
    capacity, fixed_cost = capacities_of(problem)[:, agent_row], problem.fixed_cost[agent_row]
    rules: dict[str, Any] = {"fixed_cost": fixed_cost, "minimize_peak_load": problem.minimize_peak_load}
    return Problem.from_pairs(assignment, np.arange(len(task_row)), None, weight, capacity, **rules)
