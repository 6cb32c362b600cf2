"""Tiny random problems, and their optima by enumeration. Nothing here uses the solver's own arithmetic."""

import itertools
from fractions import Fraction

import numpy as np

from parcolony.model.problem import Problem


def tiny_problem(seed, *, rules=True):
    """Up to 4 agents and 6 tasks. With `rules`, a random mix of everything that a problem can hold."""
    rng = np.random.default_rng(seed)
    agents, tasks = rng.integers(1, 5), rng.integers(1, 7)

    def sometimes():
        return rules and rng.random() < 0.3

    resources = 2 if sometimes() else 1
    cost = rng.integers(-5 if sometimes() else 1, 30, (agents, tasks)) / (10 if sometimes() else 1)
    weight = rng.integers(0, 10, (resources, 1 if sometimes() else agents, tasks)) + np.zeros((1, agents, 1))
    capacity = np.floor(weight.sum(axis=2) / agents * rng.uniform(0.6, 1.8, (resources, agents))) + rng.integers(3)
    if sometimes():
        weight, capacity = weight / 10, capacity / 10
    maximize = sometimes()
    if sometimes():
        cost[rng.random(cost.shape) < 0.2] = -1e9 if maximize else 1e9
    if sometimes():
        cost[rng.random(cost.shape) < 0.25] = np.nan
    unassigned = np.where(rng.random(tasks) < 0.6, rng.integers(0, 40, tasks), np.nan) if sometimes() else None
    if resources == 1:
        weight, capacity = weight[0], capacity[0]
    return Problem(cost, weight, capacity, maximize=bool(maximize), unassigned_cost=unassigned)


def brute_force(problem):
    """The optimum as a Fraction, or None if nothing is feasible."""
    exact = np.vectorize(lambda number: Fraction(repr(float(number))), otypes=[object])
    weight = exact(np.nan_to_num(problem.weight)).reshape(-1, *problem.cost.shape)
    capacity = exact(problem.capacity).reshape(len(weight), -1)
    cost = np.vstack([problem.cost, problem.unassigned_cost])
    choices = [np.flatnonzero(~np.isnan(column)).tolist() for column in cost.T]
    cost = exact(np.nan_to_num(cost))
    best, sign = None, -1 if problem.maximize else 1
    for plan in itertools.product(*choices):
        value = sum(cost[agent, task] for task, agent in enumerate(plan))
        if (best is None or sign * value < sign * best) and all(
            sum(weight[resource, agent, task] for task, chosen in enumerate(plan) if chosen == agent) <= limit
            for (resource, agent), limit in np.ndenumerate(capacity)
        ):
            best = value
    return best
