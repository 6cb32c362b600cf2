"""Random problems of the literature's classes A to E."""

import numpy as np

from parcolony.model.arrays import Longs
from parcolony.model.errors import InputError
from parcolony.model.problem import Problem
from parcolony.model.size import check_size

CLASSES = ("A", "B", "C", "D", "E")


def generate(kind: str, agents: int, tasks: int, seed: int = 0) -> Problem:
    """A problem of one class, in whole numbers. With few tasks an agent it may be infeasible."""
    if kind.upper() not in CLASSES:
        raise InputError(f"there is no class {kind!r}; choose from {', '.join(CLASSES)}")
    if agents < 1 or tasks < 1:
        raise InputError(f"a problem needs at least one agent and one task, not {agents} and {tasks}")
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    check_size(agents, tasks)
    kind, rng, shape = kind.upper(), np.random.default_rng(seed), (agents, tasks)
    if kind == "E":
        weight = np.floor(1 - 10 * np.log(1 - rng.random(shape))).astype(np.int64)
        cost = np.floor(1000 / weight - 10 * (1 - rng.random(shape))).astype(np.int64)
    elif kind == "D":
        weight = rng.integers(1, 101, shape)
        cost = 111 - weight + rng.integers(-10, 11, shape)
    else:
        weight, cost = rng.integers(5, 26, shape), rng.integers(10, 51, shape)
    return Problem(cost, weight, class_capacity(kind, cost, weight))


def class_capacity(kind: str, cost: Longs, weight: Longs) -> Longs:
    """The recipes, in integer arithmetic so that rounding down is exact."""
    agents, tasks = cost.shape
    if kind in "AB":
        cheapest = cost.argmin(axis=0)
        largest_load = int(np.bincount(cheapest, weight[cheapest, np.arange(tasks)]).max())
        loose = (90 * tasks + 4 * largest_load * agents) // (10 * agents)
        return np.full(agents, loose if kind == "A" else 7 * loose // 10)
    share = 8 * weight.sum(axis=1) // (10 * agents)
    return np.maximum(share, weight.max(axis=1)) if kind == "E" else share
