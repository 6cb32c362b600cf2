"""The dual of the linear relaxation, smoothed: each task spreads over its agents by a soft minimum of priced cost."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Flags, Floats

DENSE_PRICES = 400  # up to this many prices a direct solve is quicker than conjugate gradients
DENSE_CELLS = 8_000_000  # and its table of split tasks by prices may have this many cells
GRADIENT_STEPS = 60  # more makes each Newton step better and dearer
WHOLE_SHARE = 1 - 1e-9  # a task with such a share on one agent adds no curvature


class Pairs(NamedTuple):
    """Some of the pairs, task by task. Every task has at least one."""

    options: NDArray[np.intp]  # for each task, how many pairs it has
    agent: NDArray[np.intp]
    cost: Floats
    weight: Floats  # resource × pair

    def by_task(self, reduce: np.ufunc, values: Floats) -> Floats:
        return reduce.reduceat(values, np.cumsum(self.options) - self.options)

    def by_agent(self, values: Floats, agents: int) -> Floats:
        """Resource × pair, summed to resource × agent."""
        return np.array([np.bincount(self.agent, row, agents) for row in values])


class Spread(NamedTuple):
    """The smoothed dual at some prices."""

    value: float
    share: Floats  # for each pair; a task's shares add up to one
    blur: float  # the reduced cost of those shares: about what the smoothing costs the bound


def spread(pairs: Pairs, capacity: Floats, prices: Floats, heat: float) -> Spread:
    reduced = pairs.cost.copy()
    for price, weight in zip(prices, pairs.weight, strict=True):
        reduced += price[pairs.agent] * weight
    least = pairs.by_task(np.minimum, reduced)
    reduced -= np.repeat(least, pairs.options)
    share = reduced / -heat
    np.exp(np.maximum(share, -60, out=share), out=share)  # the floor keeps clear of slow subnormal numbers
    total = pairs.by_task(np.add, share)
    share /= np.repeat(total, pairs.options)
    value = (least - heat * np.log(total)).sum() - (prices * capacity).sum()
    return Spread(float(value), share, float(share @ reduced))


def newton_step(pairs: Pairs, share: Floats, excess: Floats, damping: Floats, free: Flags) -> Floats:
    """Solve (covariance of the loads + damping) · step = excess for the free prices."""
    split = pairs.by_task(np.maximum, share) < WHOLE_SHARE
    if not split.all():
        kept = np.repeat(split, pairs.options)
        pairs, share = (
            Pairs(pairs.options[split], pairs.agent[kept], pairs.cost[kept], pairs.weight[:, kept]),
            share[kept],
        )
    agents = excess.shape[1]
    load = share * pairs.weight
    own = np.array([pairs.by_agent(load * weight, agents) for weight in pairs.weight])  # resource × resource × agent
    damping = damping + 1e-10 * np.einsum("rra->ra", own) + 1e-30  # the covariance alone may be singular
    if not split.any():
        return np.where(free, excess / damping, 0)
    if excess.size <= DENSE_PRICES and excess.size * len(pairs.options) <= DENSE_CELLS:
        return _solve_directly(pairs, load, own, excess, damping, free)
    return _solve_by_gradients(pairs, load, own, excess * free, damping, free)


def _solve_directly(pairs: Pairs, load: Floats, own: Floats, excess: Floats, damping: Floats, free: Flags) -> Floats:
    tasks, agents = len(pairs.options), np.arange(excess.shape[1])
    table = np.zeros((*excess.shape, tasks))
    table[:, pairs.agent, np.repeat(np.arange(tasks), pairs.options)] = load
    table = table.reshape(-1, tasks)
    matrix = np.diag(damping.ravel()) - table @ table.T
    matrix.reshape(*excess.shape, *excess.shape)[:, agents, :, agents] += own.T
    step = np.zeros_like(excess)
    step[free] = np.linalg.solve(matrix[np.ix_(free.ravel(), free.ravel())], excess[free])
    return step


def _solve_by_gradients(pairs: Pairs, load: Floats, own: Floats, rest: Floats, damping: Floats, free: Flags) -> Floats:
    """Conjugate gradients, scaled by the diagonal. The matrix is never formed."""
    agents = rest.shape[1]
    scale = free / (np.einsum("rra->ra", own) - pairs.by_agent(load * load, agents) + damping)
    step, direction = np.zeros_like(rest), rest * scale
    first = size = (rest * direction).sum()
    for _ in range(GRADIENT_STEPS):
        if size <= 1e-3 * first:
            break
        mean = pairs.by_task(np.add, (load * direction[:, pairs.agent]).sum(axis=0))
        image = (own * direction).sum(axis=1) + damping * direction
        image -= pairs.by_agent(load * np.repeat(mean, pairs.options), agents)
        length = size / (direction * image).sum()
        step, rest = step + length * direction, rest - length * image
        last, size = size, (rest * rest * scale).sum()
        direction = rest * scale + size / last * direction
    return step
