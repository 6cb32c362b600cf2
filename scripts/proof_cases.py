"""Seeded problems of the kinds that tolerances get wrong, and their exact optima. None of the solver is used."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from parcolony import Problem
from parcolony.model.arrays import Floats

WEIGHTS = ("small", "near-equal", "equal", "noisy")
COSTS = ("whole", "proportional", "cents", "noisy", "real")
HUGE = ("none", "forced penalty", "forced choice", "constant", "avoidable", "some left out")
SIZES = (1e9, 1e13, 1e15, 1e18, 1e100)
LONG_SHARE = 0.04  # of the cases are one knapsack of many tasks, whose proof takes some branching
TOLERANCE = Fraction(1, 10**12)  # of an ordinary cost, for each task: how far `optimal` may miss with inexact costs


class Case(NamedTuple):
    kind: str
    problem: Problem
    tolerance: Fraction
    spanning: Any = None  # the `Case` of `tests.spanning` that lists its plans, if rules span agents


def make_case(seed: int) -> Case:
    random = np.random.default_rng(seed)
    weights, costs, huge = (kinds[random.integers(len(kinds))] for kinds in (WEIGHTS, COSTS, HUGE))
    size, maximize, long = float(random.choice(SIZES)), bool(random.integers(2)), random.random() < LONG_SHARE
    agents = 2 if long else int(random.integers(2, 5))
    tasks = int(random.integers(16, 29) if long else random.integers(3, 15 - 2 * agents))
    resources = 1 if long or random.random() < 0.8 else 2

    weight, capacity = _weights(random, weights, (resources, agents, tasks))
    cost = _costs(random, costs, weight[0])
    tolerance = TOLERANCE * tasks * Fraction(np.abs(cost).max()) * (costs in ("noisy", "real"))
    if long:
        cost[1], weight[:, 1] = 0, 0
    elif random.random() < 0.2:
        cost[random.random(cost.shape) < 0.15] = np.nan
    unassigned = np.full(tasks, np.nan)
    _add_huge(random, huge, size, cost, unassigned)
    sign = -1 if maximize else 1
    limits = (weight[0], capacity[0]) if resources == 1 else (weight, capacity)
    problem = Problem(sign * cost, *limits, unassigned_cost=sign * unassigned, maximize=maximize)
    return Case(f"{weights} weights, {costs} costs, {huge}" + f" of {size:g}" * (huge != "none"), problem, tolerance)


def _weights(random: Generator, kind: str, shape: tuple[int, int, int]) -> tuple[Floats, Floats]:
    """Each capacity is the load of some set of tasks, or misses it by a unit."""
    weight = random.integers(1, 20, shape).astype(float)
    if kind == "near-equal":
        weight += 10.0 ** random.integers(3, 13)
    elif kind == "equal":
        weight[:] = 1
    _, agents, tasks = shape
    held = random.permutation(tasks) % agents == np.arange(agents)[:, None]
    capacity = (weight * held).sum(axis=2) + random.choice([-1, 0, 0, 1, 1, 5], shape[:2])
    factor = random.choice([0.001, 0.1 * 3, 1 / 3]) if kind == "noisy" else 1.0
    return weight * factor, np.maximum(capacity, 0) * factor


def _costs(random: Generator, kind: str, weight: Floats) -> Floats:
    whole = random.integers(1, 40, weight.shape).astype(float)
    if kind == "proportional":  # what is heavy pays, so that many sets nearly tie
        return whole % 3 - np.rint(weight / weight.max() * max(weight.max(), 1000))
    if kind == "cents":
        return (whole + random.integers(100, size=weight.shape) / 100).round(2)
    if kind == "noisy":
        return whole * float(random.choice([0.1, 0.001, 1.1, 1 / 3]))
    if kind == "real":  # with near ties on all scales
        return whole % 4 + random.random(weight.shape) * 10.0 ** -random.integers(12)
    return whole


def _add_huge(random: Generator, kind: str, size: float, cost: Floats, unassigned: Floats) -> None:
    if kind == "forced penalty":
        cost[:, 0], unassigned[:] = np.nan, size
    elif kind == "forced choice":
        cost[:, 0] += size
    elif kind == "constant":
        cost[:, 0] = random.choice([-size, size])
    elif kind == "avoidable":
        cost[random.random(cost.shape) < 0.25] = size
    elif kind == "some left out":  # tasks compete for too few agents
        cost[1:, : cost.shape[1] * 2 // 3], unassigned[:] = np.nan, size


def typed(number: float) -> Fraction:
    """A float counts as its shortest decimal."""
    return Fraction(number if isinstance(number, int) else repr(float(number)))


def _whole(numbers: Floats) -> tuple[list[int], int]:
    """The numbers, in order, as whole multiples of one over a denominator. NaN counts as zero."""
    exact = [typed(number) for number in np.nan_to_num(numbers).ravel().tolist()]
    denominator = math.lcm(*(number.denominator for number in exact))
    return [number.numerator * (denominator // number.denominator) for number in exact], denominator


def optimum(problem: Problem, only: Sequence[int | None] | None = None) -> Fraction | None:
    """By dynamic programming over the agents' loads, in Python's integers. None if nothing is feasible.

    With `only`, no other assignment is tried.
    """
    (agents, tasks), sign = problem.cost.shape, -1 if problem.maximize else 1
    table = np.vstack([problem.cost, problem.unassigned_cost])
    cost, denominator = _whole(sign * table)
    rows = np.column_stack([problem.weight.reshape(-1, tasks), problem.capacity.ravel()])
    knapsacks = [_whole(row)[0] for row in rows]  # resource by resource: an agent's weights, then its capacity
    cheapest = {tuple(knapsack[-1] for knapsack in knapsacks): 0}  # for each state of the room that is left
    for task in range(tasks):
        reached: dict[tuple[int, ...], int] = {}
        for agent in np.flatnonzero(~np.isnan(table[:, task])).tolist():
            if only is None or only[task] == (agent if agent < agents else None):
                needs = [knapsack[task] * (row % agents == agent) for row, knapsack in enumerate(knapsacks)]
                for room, so_far in cheapest.items():
                    left, total = tuple(map(int.__sub__, room, needs)), so_far + cost[agent * tasks + task]
                    if min(left) >= 0 and total < reached.get(left, math.inf):
                        reached[left] = total
        cheapest = reached
    return Fraction(sign * min(cheapest.values()), denominator) if cheapest else None
