"""The relaxation in which a task may have any number of agents, and each agent is a knapsack that opens if it pays.

Unlike prices alone, it knows that an agent which is half used can take only half of each task.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel
from parcolony.model.arrays import Floats
from parcolony.search.opening.columns import Columns, priced_cost, priced_load, set_own_prices

STEPS = 250
LEAST_STEPS = 50
MOST_PAIR_VISITS = 25_000_000  # a larger problem gets fewer steps
MEMORY = 0.92  # of the running averages; more gives finer shares, and needs more steps
LONGER, SHORTER = 1.25, 0.94  # the factors on the stride after a step that gains and after one that does not
FINEST = 0.01  # the share of the first stride at which the steps end
TIE = 1e-9

WORK_PER_STEP = 120_000.0
WORK_PER_PAIR = 20.0


class Outlook(NamedTuple):
    """No plan costs less than `base` plus the `value` of each agent that it uses."""

    base: float
    value: Floats
    share: Floats  # how far the relaxation uses each agent, from 0 to 1
    prices: Floats  # resource × agent
    bound: float  # the least over all sets
    work: float = 0.0


def ascend(columns: Columns, worth: Floats, first_stride: float) -> Generator[None, None, Outlook]:
    """The volume algorithm on the tasks' multipliers, their `worth`. The first step moves them by about the stride."""
    best, cover = _relaxed(columns, worth)
    direction, share, stride, steps = 1 - cover, best.share, first_stride, 0
    most_steps = min(MOST_PAIR_VISITS // len(columns.task), STEPS)
    while steps < LEAST_STEPS or (steps < most_steps and stride > FINEST * first_stride):
        trial = worth + stride / max(float(np.sqrt(np.square(direction).mean())), 1e-9) * direction
        outlook, cover = _relaxed(columns, trial)
        direction = MEMORY * direction + (1 - MEMORY) * (1 - cover)
        share = MEMORY * share + (1 - MEMORY) * outlook.share
        gained = outlook.bound > best.bound
        stride *= LONGER if gained else SHORTER
        if gained:
            best, worth = outlook, trial
        steps += 1
        yield
    return best._replace(share=share, work=steps * (WORK_PER_STEP + WORK_PER_PAIR * columns.weight.size))


def _relaxed(columns: Columns, worth: Floats) -> tuple[Outlook, Floats]:
    """The relaxation at these multipliers, and how often it takes each task.

    It uses the agents that pay, and further ones until they can hold the least total load of the scarcest resource.
    """
    value, prices, cover = np.zeros(len(columns.fixed)), np.zeros(columns.least.shape), np.zeros(len(worth))
    value_agents(columns, worth, prices, value)
    scarcest = (columns.lightest / np.maximum(columns.capacity.sum(axis=1), 1)).argmax()
    capacity, need = columns.capacity[scarcest], float(columns.lightest[scarcest])
    share, rate = ((value < 0) | ~columns.switchable).astype(float), 0.0
    others = np.flatnonzero((share == 0) & (capacity > 0) & (value < np.inf))
    if (lack := need - (share * capacity).sum()) > 0 and len(others):
        others = others[np.argsort(value[others] / capacity[others], kind="stable")]
        share[others] = np.clip((lack - np.cumsum(capacity[others])) / capacity[others] + 1, 0, 1)
        rate = float((value[others] / capacity[others])[share[others] > 0].max(initial=0))
    count_takers(columns, worth, prices, share, cover)
    base, value = float(worth.sum()) + rate * need, value - rate * capacity
    return Outlook(base, value, share, prices, base + float((value[share > 0] * share[share > 0]).sum())), cover


@hot_kernel
def value_agents(columns: Columns, worth: Floats, prices: Floats, value: Floats) -> None:
    """For each agent, what using it costs, less the worth of the tasks that it would take."""
    for agent in range(len(value)):
        set_own_prices(columns, worth, prices, as_int(agent))
        total = priced_load(columns, prices, as_int(agent))
        for pair in range(columns.start[agent], columns.start[agent + 1]):
            total += min(priced_cost(columns, prices, as_int(agent), as_int(pair)) - worth[columns.task[pair]], 0.0)
        value[agent] = total


@hot_kernel
def count_takers(columns: Columns, worth: Floats, prices: Floats, share: Floats, cover: Floats) -> None:
    """Add up the agents that take each task. The tasks at which a knapsack breaks share what room is left."""
    for agent in range(len(share)):
        if share[agent] == 0:
            continue
        resource = len(prices) - 1
        while resource > 0 and prices[resource, agent] == 0:
            resource -= 1
        room = columns.least[resource, agent] if prices[resource, agent] < 0 else columns.free[resource, agent]
        for ties in (False, True):
            for pair in range(columns.start[agent], columns.start[agent + 1]):
                task, weight = columns.task[pair], columns.weight[resource, pair]
                gain = worth[task] - priced_cost(columns, prices, as_int(agent), as_int(pair))
                margin = TIE * abs(worth[task])
                if gain >= -margin and ties == (gain <= margin):
                    part = min(max(room, 0.0) / weight, 1.0) if ties and weight > 0 else 1.0
                    cover[task] += part * share[agent]
                    room -= part * weight
