"""The relaxation in which a task may have any number of agents, and each agent is a knapsack that opens if it pays.

Unlike prices alone, it knows that an agent which is half used can take only half of each task.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel
from parcolony.model.arrays import Flags, Floats
from parcolony.search.opening.columns import Columns, priced_cost, priced_load, set_own_prices, within
from parcolony.search.opening.set_bound import SetPrices
from parcolony.search.opening.set_rows import SetRows, charge_rows, count_in_rows, move_row_prices

STEPS = 250
LEAST_STEPS = 50
MOST_PAIR_VISITS = 25_000_000  # a larger problem gets fewer steps
MEMORY = 0.92  # of the running averages; more gives finer shares, and needs more steps
LONGER, SHORTER = 1.25, 0.94  # the factors on the stride after a step that gains and after one that does not
FINEST = 0.01  # the share of the first stride at which the steps end
TIE = 1e-9
HEADROOM = 0.5  # of the ceiling over a task's worth, as a share of how far that and the others have come
MOST_ROUNDS = 30

WORK_PER_STEP = 120_000.0
WORK_PER_PAIR = 20.0
WORK_PER_ENTRY = 3.0
WORK_PER_SIFTED_PAIR = 5.0


class Outlook(NamedTuple):
    """No plan costs less than `base` plus the `value` of each agent that it uses."""

    base: float
    value: Floats
    share: Floats  # how far the relaxation uses each agent, from 0 to 1
    worth: Floats  # for each task
    prices: SetPrices
    bound: float  # the least over all sets
    toll: float  # the part of a counted agent's value that is the price of the cap
    work: float = 0.0


def ascend(
    columns: Columns, rows: SetRows, worth: Floats, row_prices: Floats, first_stride: float
) -> Generator[None, None, Outlook]:
    """The volume algorithm on the rows' prices and the tasks' multipliers, their `worth`.

    The first step moves them by about the stride. No agent takes a task that costs more than it is worth, so where no
    row changes the costs, the steps look only at the pairs below a ceiling.
    """
    rows.price[:], rows.direction[:] = row_prices, 0.0
    best, cover = _relaxed(columns, rows, worth)
    direction, total, share, stride = 1 - cover, rows.total.copy(), best.share, first_stride
    near, ceiling, start = columns, np.full(len(worth), np.inf if len(total) else -np.inf), worth
    steps, visits, work = 0, 0, 0.0
    while steps < LEAST_STEPS or (steps < STEPS and visits < MOST_PAIR_VISITS and stride > FINEST * first_stride):
        length = math.sqrt((np.square(direction).sum() + np.square(rows.direction).sum()) / len(worth))
        trial = worth + stride / max(length, 1e-9) * direction
        rows.price[:], rows.total[:] = best.prices.row, total
        move_row_prices(rows, stride / max(length, 1e-9), 0.0)
        if (trial > ceiling).any():
            ceiling = np.maximum(ceiling, trial + HEADROOM * (np.abs(trial - start) + np.abs(trial - start).mean()))
            near, work = within(columns, ceiling), work + WORK_PER_SIFTED_PAIR * len(columns.task)
        outlook, cover = _relaxed(near, rows, trial)
        direction = MEMORY * direction + (1 - MEMORY) * (1 - cover)
        total = MEMORY * total + (1 - MEMORY) * rows.total
        share = MEMORY * share + (1 - MEMORY) * outlook.share
        gained = outlook.bound > best.bound
        stride *= LONGER if gained else SHORTER
        if gained:
            best, worth = outlook, trial
        steps, visits = steps + 1, visits + len(near.task)
        work += WORK_PER_STEP + WORK_PER_PAIR * near.weight.size + WORK_PER_ENTRY * len(rows.row)
        yield
    return best._replace(share=share, work=work)


def _relaxed(columns: Columns, rows: SetRows, worth: Floats) -> tuple[Outlook, Floats]:
    """The relaxation at these multipliers, and how often it takes each task. It leaves its totals in the rows.

    The agents that it uses must hold the least total load of the scarcest resource.
    """
    value, prices, cover = np.zeros(len(columns.fixed)), np.zeros(columns.least.shape), np.zeros(len(worth))
    refund, rows.total[:] = charge_rows(columns, rows, np.ones(len(value), bool))[0], 0.0
    value_agents(columns, worth, prices, value)
    scarcest = (columns.lightest / np.maximum(columns.capacity.sum(axis=1), 1)).argmax()
    capacity, need = columns.capacity[scarcest], float(columns.lightest[scarcest])
    share, rate = _covering(columns, value, capacity, need)
    count_takers(columns, rows, worth, prices, share, cover)
    value -= rate * capacity
    toll = _paying(columns, value)[1]
    value += toll * columns.counted
    base = float(worth.sum()) - refund + rate * need - toll * columns.most_used
    bound = base + float(value[(value < 0) | ~columns.switchable].sum())
    return Outlook(base, value, share, worth, SetPrices(prices, rows.price.copy()), bound, toll), cover


def _paying(columns: Columns, value: Floats) -> tuple[Flags, float]:
    """The set of least value within the cap, and the toll for a counted agent at which no further one would pay."""
    used = (value < 0) | ~columns.switchable
    if (surplus := np.count_nonzero(used & columns.counted) - columns.most_used) <= 0:
        return used, 0.0
    rivals = np.flatnonzero(used & columns.counted & columns.switchable)
    dropped = rivals[np.argsort(value[rivals], kind="stable")[-surplus:]]
    used[dropped] = False
    return used, -float(value[dropped].min(initial=0.0))


def _covering(columns: Columns, value: Floats, capacity: Floats, need: float) -> tuple[Floats, float]:
    """The shares of least value that have the capacity needed, and the rate for a unit of it at which they pay.

    They mix a set that has too little with one that has enough. Each round finds the rate at which those two are
    worth the same, and replaces one of them with the best set at that rate.
    """
    small, rate = _paying(columns, value)[0], 0.0
    if capacity[small].sum() >= need:
        return small.astype(float), rate
    large = _paying(columns, np.where(value < np.inf, -capacity, np.inf))[0]
    if capacity[large].sum() <= need:
        return large.astype(float), rate
    for _ in range(MOST_ROUNDS):
        change = np.flatnonzero(small != large)
        sign = np.where(large[change], 1, -1)
        rate = max(float((sign * value[change]).sum() / (sign * capacity[change]).sum()), 0.0)
        best = _paying(columns, value - rate * capacity)[0]
        if not capacity[small].sum() < (room := capacity[best].sum()) < capacity[large].sum():
            break
        small, large = (best, large) if room < need else (small, best)
    part = (need - capacity[small].sum()) / (capacity[large].sum() - capacity[small].sum())
    return np.where(small == large, small, np.where(large, part, 1 - part)), rate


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
def count_takers(columns: Columns, rows: SetRows, worth: Floats, prices: Floats, share: Floats, cover: Floats) -> None:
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
                    count_in_rows(rows, as_int(pair), part * share[agent])
                    room -= part * weight
