"""The linear relaxation of one set of agents, all in use, by subgradient steps from the prices of a set like it."""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Floats, Longs
from parcolony.search.opening.columns import Columns, priced_cost, priced_load, set_own_prices
from parcolony.search.opening.set_rows import SetRows, charge_rows, count_in_rows, move_row_prices

MEMORY = 0.07  # The direction is an average over this share of the steps allowed, which keeps it from zigzagging.
LONGER = 1.1  # the factor on the stride after a step to a new best
LOSSES = 0.5  # If this share of the steps allowed lose, the stride has shrunk to its finest.
FINEST = 0.003  # the share of the first stride at which the steps end

WORK_PER_PAIR = 2.5
WORK_PER_ROW_TERM = 1.5
WORK_PER_TASK = 4.0
WORK_PER_AGENT = 20.0


class SetPrices(NamedTuple):
    capacity: Floats  # resource × agent
    row: Floats  # of those that are `priced_by_sets`

    def copy(self) -> "SetPrices":
        return SetPrices(self.capacity.copy(), self.row.copy())

    def tobytes(self) -> bytes:
        return self.capacity.tobytes() + self.row.tobytes()


class Climb(NamedTuple):
    """Working space."""

    least: Floats  # for each task, its least priced cost ...
    pair: Longs  # ... at this pair ...
    agent: Longs  # ... of this agent
    prices: Floats  # resource × agent, like the next two
    load: Floats
    direction: Floats
    rows: SetRows
    regret: float  # what a task typically loses at its second agent
    work: Floats  # one running total


def new_climb(columns: Columns, rows: SetRows, regret: float) -> Climb:
    tasks, (prices, load, direction) = len(columns.ratio), np.zeros((3, *columns.least.shape))
    pair, agent = np.zeros((2, tasks), np.int64)
    return Climb(np.zeros(tasks), pair, agent, prices, load, direction, rows, regret, np.zeros(1))


@inline_kernel
def _bid(columns: Columns, climb: Climb, agent: int) -> None:
    """The agent takes the tasks for which it is the cheapest so far."""
    first, end = np.uint64(columns.start[agent]), np.uint64(columns.start[agent + 1])  # spares the tests of sign
    price, alone = climb.prices[0, agent], len(climb.prices) == 1
    for pair in range(first, end):
        task, cost = np.uint32(columns.task[pair]), columns.cost[pair] + price * columns.weight[0, pair]
        if not alone:
            cost = priced_cost(columns, climb.prices, agent, as_int(pair))
        if cost < climb.least[task]:
            climb.least[task], climb.pair[task], climb.agent[task] = cost, pair, agent
    climb.work[0] += WORK_PER_PAIR * len(climb.prices) * (end - first) + WORK_PER_AGENT


@inline_kernel
def _dual_value(columns: Columns, climb: Climb, used: Flags, priced: Flags) -> float:
    """Also finds the loads. An agent in use that is not yet priced gets its own best price."""
    for task in range(len(climb.least)):
        climb.least[task] = np.inf
    refund, terms = charge_rows(columns, climb.rows, used)
    value = -refund
    for known in (True, False):
        for agent in range(len(used)):
            if used[agent] and priced[agent] == known:
                if not known:
                    set_own_prices(columns, climb.least, climb.prices, as_int(agent))
                _bid(columns, climb, as_int(agent))
                value += priced_load(columns, climb.prices, as_int(agent))
                for resource in range(len(climb.load)):
                    climb.load[resource, agent] = 0.0
    for task in range(len(climb.least)):
        value += climb.least[task]
        count_in_rows(climb.rows, climb.pair[task], 1.0)
        for resource in range(len(climb.load)):
            climb.load[resource, climb.agent[task]] += columns.weight[resource, climb.pair[task]]
    climb.work[0] += WORK_PER_TASK * (len(climb.least) + len(used)) + WORK_PER_ROW_TERM * terms
    return value


@inline_kernel
def _move_price(columns: Columns, climb: Climb, resource: int, agent: int, stride: float, momentum: float) -> None:
    at = resource, agent
    price, load, least, free = climb.prices[at], climb.load[at], columns.least[at], columns.free[at]
    wanted = free if price > 0 else least if price < 0 else min(max(load, least), free)
    climb.direction[at] = momentum * climb.direction[at] + (load - wanted) / columns.typical[at]
    moved = price + stride * climb.direction[at] / columns.typical[at]
    low, high = -np.inf if least > 0 and price <= 0 else 0.0, 0.0 if price < 0 else columns.overtime[at]
    if least == free and least > 0:  # no kink lies at zero
        low, high = -np.inf, columns.overtime[at]
    climb.prices[at] = min(max(moved, low), high)
    if climb.prices[at] != moved:
        climb.direction[at] = 0.0


@inline_kernel
def copy_prices(source: SetPrices, target: SetPrices) -> None:
    for resource in range(len(source.capacity)):
        for agent in range(source.capacity.shape[1]):
            target.capacity[resource, agent] = source.capacity[resource, agent]
    for row in range(len(source.row)):
        target.row[row] = source.row[row]


@hot_kernel
def set_bound(
    columns: Columns, climb: Climb, used: Flags, priced: Flags, prices: SetPrices, cutoff: float, steps: int
) -> float:
    """What a plan costs at least if it uses just these agents. It stops once that is above the cutoff.

    The prices, which hold for the `priced` agents, are improved in place. With rows, the columns' costs change.
    """
    count = 0
    for agent in range(len(used)):
        count += used[agent]
        for resource in range(len(climb.prices)):
            climb.prices[resource, agent], climb.direction[resource, agent] = prices.capacity[resource, agent], 0.0
    for row in range(len(prices.row)):
        climb.rows.price[row], climb.rows.direction[row], climb.rows.total[row] = prices.row[row], 0.0, 0.0
    task_share = min(count / len(climb.least), 0.5)  # of an agent's load
    stride = first_stride = 0.3 * climb.regret * task_share
    shorter, momentum = FINEST ** (1 / (LOSSES * steps)), 1 - 1 / (MEMORY * steps)
    best = last = -np.inf
    for step in range(steps):
        value = _dual_value(columns, climb, used, used if step else priced)
        if value > best:
            best, stride = value, stride * LONGER
            copy_prices(SetPrices(climb.prices, climb.rows.price), prices)
        elif value <= last:
            stride *= shorter
        if best >= cutoff or stride < FINEST * first_stride:
            break
        last = value
        for agent in range(len(used)):
            for resource in range(len(climb.prices) if used[agent] else 0):
                _move_price(columns, climb, as_int(resource), as_int(agent), stride, momentum)
        move_row_prices(climb.rows, stride / task_share, momentum)
    return best
