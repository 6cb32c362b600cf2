"""Problems shaped like those that people bring, unlike classes A to E. All are minimised, in whole numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from parcolony.model.problem import Problem

Recipe = Callable[[Generator], Problem]

SHAPES: dict[str, Recipe] = {}


def shaped(name: str, seed: int = 1) -> Problem:
    return SHAPES[name](np.random.default_rng(seed))


def shape(recipe: Recipe) -> Recipe:
    SHAPES[recipe.__name__] = recipe
    return recipe


def _dense(cost: NDArray[Any], weight: ArrayLike, capacity: ArrayLike, left_out: int | None = None) -> Problem:
    """From agent × task costs. The weights broadcast to resource × agent × task."""
    agent, task = np.nonzero(np.isfinite(cost))
    weights = np.broadcast_to(weight, (len(np.atleast_2d(capacity)), *cost.shape))[:, agent, task]
    return _listed(agent, task, cost[agent, task], weights, capacity, left_out)


def _listed(
    agent: ArrayLike,
    task: ArrayLike,
    cost: ArrayLike,
    weight: ArrayLike,
    capacity: ArrayLike,
    left_out: int | None = None,
    limits: list[dict[str, Any]] | None = None,
) -> Problem:
    whole = (np.asarray(numbers).astype(np.int64) for numbers in (cost, weight, capacity))
    return Problem.from_pairs(agent, task, *whole, unassigned_cost=left_out, limits=limits)


def _towns(rng: Generator, count: int, centres: int) -> NDArray[Any]:
    return rng.random((centres, 2))[rng.integers(centres, size=count)] + rng.normal(0, 0.06, (count, 2))


def _depots(rng: Generator, m: int, n: int, fill: float) -> Problem:
    points = _towns(rng, m + n, 12)
    distance = np.linalg.norm(points[:m, None] - points[None, m:], axis=2)
    demand = np.ceil(rng.lognormal(3.5, 0.8, n)).clip(1, 400)
    share = rng.uniform(0.5, 1.5, m)
    return _dense(np.rint(100 * distance * demand), demand, np.ceil(share / share.sum() * demand.sum() / fill))


@shape
def depots_30x1000(rng: Generator) -> Problem:
    """Customers in towns; demand weighs the same at every depot; 98% full."""
    return _depots(rng, 30, 1000, 0.98)


@shape
def depots_100x500(rng: Generator) -> Problem:
    """The same with five customers a depot, 95% full."""
    return _depots(rng, 100, 500, 0.95)


@shape
def machines_40x800(rng: Generator) -> Problem:
    """Heavy-tailed job lengths on machines of different speeds and hourly rates; half the pairs are forbidden."""
    m, n = 40, 800
    speed, length = rng.uniform(0.5, 2, (m, 1)), rng.lognormal(5, 1, n).clip(5, 1500)
    minutes = np.ceil(length / speed * rng.uniform(0.85, 1.15, (m, n)))
    cost = np.rint(minutes * speed**1.5 * rng.uniform(0.9, 1.1, (m, 1)) + rng.integers(0, 40, (m, n)))
    cost[rng.random((m, n)) < 0.5] = np.inf
    return _dense(cost, minutes, np.full(m, length.sum() / speed.sum()))


@shape
def crews_300x900(rng: Generator) -> Problem:
    """Class D's costs with three tasks an agent."""
    weight = rng.integers(1, 101, (300, 900))
    return _dense(111 - weight + rng.integers(-10, 11, weight.shape), weight, 0.8 * weight.sum(1) / 300)


@shape
def hosts_100x1000(rng: Generator) -> Problem:
    """Virtual machines of a few sizes, with CPU and memory, on like hosts in five zones; moving one costs."""
    m, n = 100, 1000
    cpu = rng.choice([1, 2, 4, 8, 16], n, p=[0.2, 0.3, 0.25, 0.15, 0.1])
    memory = cpu * rng.choice([1, 2, 4, 8], n)
    price = rng.integers(8, 13, (5, n))[np.arange(m) % 5] * cpu
    moved = np.arange(m)[:, None] != rng.integers(m, size=n)
    weight = np.stack([cpu, memory])[:, None, :]
    return _dense(price + moved * memory, weight, np.ceil(weight.sum(2) / m / 0.95) * np.ones(m))


@shape
def resources_20x200x8(rng: Generator) -> Problem:
    """Eight resources that go together, with class D's costs."""
    first = rng.integers(1, 101, (20, 200))
    weight = np.ceil(0.75 * first + 0.5 * first * rng.random((8, 20, 200)))
    return _dense(111 - first + rng.integers(-10, 11, first.shape), weight, 0.8 * weight.sum(2) / 20)


@shape
def unrelated_10x200x5(rng: Generator) -> Problem:
    """Five resources that have nothing to do with each other."""
    weight = rng.integers(1, 101, (5, 10, 200))
    return _dense(np.rint(111 - weight.mean(0) + rng.integers(-10, 11, (10, 200))), weight, 0.85 * weight.sum(2) / 10)


@shape
def knapsacks_50x200(rng: Generator) -> Problem:
    """A multiple knapsack: profit follows weight, half of it fits, and any task may be left out."""
    weight = rng.integers(10, 1001, 200)
    share = rng.uniform(0.8, 1.2, 50)
    return _dense(np.tile(-(weight + 100), (50, 1)), weight, share / share.sum() * weight.sum() / 2, left_out=0)


@shape
def trucks_40x240(rng: Generator) -> Problem:
    """Weights in grams, and a planted plan that leaves each truck 0.2% of its capacity."""
    m, n = 40, 240
    weight = rng.integers(200_000, 2_000_000, n)
    return _dense(rng.integers(100, 200, (m, n)), weight, np.bincount(rng.permutation(n) % m, weight) * 1.002)


@shape
def packing_40x120(rng: Generator) -> Problem:
    """No costs: only a planted packing, three items a bin, with 0.5% to spare."""
    first = rng.integers(380, 491, 40)
    second = rng.integers(250, (1000 - first) // 2 + 1)
    weight = rng.permutation(np.concatenate([first, second, 1000 - first - second]))
    return _dense(np.zeros((40, 120)), weight, np.full(40, 1005))


@shape
def few_agents_4x50000(rng: Generator) -> Problem:
    """Class D's costs on four agents."""
    weight = rng.integers(1, 101, (4, 50_000))
    return _dense(111 - weight + rng.integers(-10, 11, weight.shape), weight, 0.8 * weight.sum(1) / 4)


@shape
def matching_1000x1000(rng: Generator) -> Problem:
    """The plain assignment problem."""
    return _dense(rng.integers(1, 100_000, (1000, 1000)), 1, np.ones(1000))


@shape
def students_1000x5000(rng: Generator) -> Problem:
    """Each student ranks six projects, some far more popular than others; five places a project."""
    m, n = 1000, 5000
    liking = rng.gumbel(size=(n, m)) + rng.normal(0, 0.7, m)
    ranked = np.argsort(-liking, axis=1)[:, :6]
    return _listed(
        ranked.ravel(),
        np.repeat(np.arange(n), 6),
        np.tile(np.arange(1, 7) ** 2, n),
        np.ones(6 * n),
        np.full(m, 5),
        left_out=100,
    )


def _students(rng: Generator, m: int, n: int, supervised: bool) -> Problem:
    """Six choices each, by popularity; six places a project. A supervisor of four projects takes 21 students."""
    popularity = np.exp(rng.normal(0, 0.7, m))
    drawn = rng.choice(m, (n, 12), p=popularity / popularity.sum())
    repeated = np.tril(drawn[:, :, None] == drawn[:, None, :], -1).any(axis=2)
    ranked = np.take_along_axis(drawn, np.argsort(repeated, axis=1, kind="stable")[:, :6], axis=1)
    limits = [{"agents": np.arange(m).reshape(-1, 4).tolist(), "max": 21}] if supervised else None
    task, cost = np.repeat(np.arange(n), 6), np.tile(np.arange(1, 7) ** 2, n)
    return _listed(ranked.ravel(), task, cost, np.ones(6 * n), np.full(m, 6), 100, limits)


@shape
def students_10000x50000(rng: Generator) -> Problem:
    return _students(rng, 10_000, 50_000, supervised=False)


@shape
def supervised_10000x50000(rng: Generator) -> Problem:
    """The same students and projects, with a total for each supervisor."""
    return _students(rng, 10_000, 50_000, supervised=True)


def _nearby(rng: Generator, m: int, n: int, choices: int, fill: float, group: int = 0) -> Problem:
    """With a `group`, each so many agents share a limit on their load, halfway from the planted one to capacity."""
    from scipy.spatial import KDTree

    distance, agent = KDTree(rng.random((m, 2))).query(rng.random((n, 2)), choices)
    demand = np.ceil(rng.lognormal(3, 0.7, n))
    planted = agent[np.arange(n), rng.integers(choices, size=n)]
    capacity = np.ceil(np.bincount(planted, demand, m) / fill)
    cost = np.rint(distance * np.sqrt(m) * 100 * demand[:, None])
    limits = None
    if group:
        most = np.ceil(np.bincount(planted // group, demand) * (1 + 1 / fill) / 2)
        limits = [{"agents": np.arange(m).reshape(-1, group).tolist(), "weight": "0", "max": most.tolist()}]
    task = np.repeat(np.arange(n), choices)
    return _listed(agent.ravel(), task, cost.ravel(), demand[task], capacity, limits=limits)


@shape
def nearby_1000x20000(rng: Generator) -> Problem:
    """Each customer may go to its eight nearest sites; 97% full."""
    return _nearby(rng, 1000, 20_000, 8, 0.97)


@shape
def nearby_5000x100000(rng: Generator) -> Problem:
    return _nearby(rng, 5000, 100_000, 8, 0.97)


@shape
def grouped_5000x100000(rng: Generator) -> Problem:
    """The same, with a limit for each ten sites, which lie anywhere."""
    return _nearby(rng, 5000, 100_000, 8, 0.97, group=10)


@shape
def nearby_20000x1000000(rng: Generator) -> Problem:
    return _nearby(rng, 20_000, 1_000_000, 8, 0.97)
