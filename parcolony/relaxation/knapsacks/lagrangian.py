"""The Lagrangian bound: each task offers a reward, and each agent packs its knapsack as if it were alone.

An agent's knapsack holds its scarcest resource. Its other resources are priced. The multipliers are one array: the
tasks' rewards, then the prices (resource × agent), each for a unit of `Subproblem.unit`.
"""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Floats, Indices, Longs
from parcolony.model.costs import EPSILON
from parcolony.relaxation.knapsacks.knapsack import Knapsack, pack

ALIVE = 2**31 - 1  # in place of the depth at which a pair was struck out


class Subproblem(NamedTuple):
    """The pairs that a plan may use, agent by agent."""

    task: Indices
    agent: Indices
    cost: Floats
    weight: Longs  # resource × pair; never above the user's
    capacity: Longs  # resource × agent
    unit: Floats  # resource × agent: the heaviest task
    scarcest: Longs  # for each agent, the resource of its knapsack


class Node(NamedTuple):
    """What is left to decide once some pairs are struck out, and the last evaluation of it."""

    options: Indices  # for each task, its live pairs; with one, the task is settled
    plan: Indices  # for each task, the pair that settled it or last packed it
    room: Longs  # resource × agent, after the settled tasks
    start: Longs  # where each agent's pairs begin in `open`; one more entry marks the end
    open: Indices  # the live pairs of unsettled tasks
    slope: Floats  # a subgradient
    taken: Floats  # for each open pair, 1 if its agent packed it
    penalty: Floats  # for each open pair, the least that a plan with it costs above the bound
    leaving: Floats  # for each task, what all agents together lose without it


def new_node(sub: Subproblem, tasks: int, options: int, multipliers: int) -> Node:
    return Node(
        options=np.zeros(tasks, np.int32),
        plan=np.zeros(tasks, np.int32),
        room=np.zeros_like(sub.capacity),
        start=np.zeros(len(sub.scarcest) + 1, np.int64),
        open=np.zeros(len(sub.task), np.int32),
        slope=np.zeros(multipliers),
        taken=np.zeros(options),
        penalty=np.zeros(options),
        leaving=np.zeros(tasks),
    )


@hot_kernel
def settle(sub: Subproblem, node: Node, struck: Indices, depth: int) -> float:
    """Settle the tasks that have one pair left, and strike out what then no longer fits, until nothing changes.

    Returns the cost of the settled tasks, which is infinite if no plan is left.
    """
    resources, agents = sub.capacity.shape
    cost, changed = 0.0, True
    while changed:
        cost, changed = 0.0, False
        for task in range(len(node.options)):
            node.options[task] = 0
        for pair in range(len(sub.task)):
            if struck[pair] == ALIVE:
                node.options[sub.task[pair]] += 1
                node.plan[sub.task[pair]] = pair
        for agent in range(agents):
            node.start[agent + 1] = 0
            for resource in range(resources):
                node.room[resource, agent] = sub.capacity[resource, agent]
        for task in range(len(node.options)):
            if node.options[task] == 0 or (node.options[task] == 1 and not occupy(sub, node, node.plan[task])):
                return np.inf
            cost += sub.cost[node.plan[task]] if node.options[task] == 1 else 0.0
        opened = 0
        for pair in range(len(sub.task)):
            if struck[pair] == ALIVE and node.options[sub.task[pair]] > 1:
                for resource in range(resources):
                    if sub.weight[resource, pair] > node.room[resource, sub.agent[pair]]:
                        struck[pair], changed = depth, True
                node.open[opened] = pair
                node.start[sub.agent[pair] + 1] += 1
                opened += 1
    for agent in range(agents):
        node.start[agent + 1] += node.start[agent]
    return cost


@hot_kernel
def occupy(sub: Subproblem, node: Node, pair: int) -> bool:
    """Take a pair's weights from its agent's room, and say whether they fitted."""
    fits = True
    for resource in range(len(node.room)):
        node.room[resource, sub.agent[pair]] -= sub.weight[resource, pair]
        fits &= node.room[resource, sub.agent[pair]] >= 0
    return fits


@hot_kernel
def lagrangian_bound(
    sub: Subproblem, node: Node, sack: Knapsack, multipliers: Floats, shortfall: Floats, settled: float, depth: float
) -> tuple[float, int]:
    """A bound on the node's plans, safe from rounding, and the work done. `settled` is what `settle` returned.

    With a positive `depth` the penalties are worked out too, exactly up to that depth. `shortfall` holds a guess for
    each agent's knapsack, and is updated.
    """
    resources, agents = sub.capacity.shape
    tasks = len(node.options)
    value, size, work = settled, settled, 3 * tasks  # `size` bounds every partial sum, and so the rounding error
    for task in range(tasks):
        unsettled = node.options[task] > 1
        node.slope[task], node.leaving[task] = unsettled, 0.0
        value += multipliers[task] * unsettled
        size += abs(multipliers[task]) * unsettled

    for agent in range(agents):
        first, count, scarcest = node.start[agent], node.start[agent + 1] - node.start[agent], sub.scarcest[agent]
        for item in range(count):
            pair = np.uint32(node.open[np.uint64(first + item)])
            reward = multipliers[np.uint32(sub.task[pair])]
            sack.profit[item] = profit = reward - sub.cost[pair]
            sack.weight[item] = sub.weight[scarcest, pair]
            size += reward * (profit > 0)
        for resource in range(resources):
            if resource != scarcest:
                price = multipliers[tasks + resource * agents + agent] / sub.unit[resource, agent]
                value -= price * node.room[resource, agent]
                size += price * node.room[resource, agent]
                for item in range(count):
                    sack.profit[item] -= price * sub.weight[resource, node.open[first + item]]

        packing = pack(sack, count, node.room[scarcest, agent], 1.2 * shortfall[agent], depth)
        shortfall[agent] = packing.shortfall
        value -= packing.profit
        work += packing.work + 5 * count * resources
        _record(sub, node, sack, agent, packing.profit, depth > 0)

    error = 4 * (tasks + agents * resources + 8) * EPSILON
    if depth > 0:
        for place in range(node.start[agents]):
            node.penalty[place] = (node.penalty[place] + node.leaving[sub.task[node.open[place]]]) * (1 - error)
    return value - error * size, work


@inline_kernel
def _record(sub: Subproblem, node: Node, sack: Knapsack, agent: int, profit: float, penalties: bool) -> None:
    """Copy an agent's packing into the node."""
    resources, agents = sub.capacity.shape
    first, count = node.start[agent], node.start[agent + 1] - node.start[agent]
    for item in range(count):
        pair, packed = node.open[np.uint64(first + item)], sack.packed[item]
        task = np.uint32(sub.task[np.uint32(pair)])
        node.taken[np.uint64(first + item)] = packed
        node.slope[task] -= packed
        node.plan[task] += (pair - node.plan[task]) * packed  # without a jump, which would be hard to predict
        if penalties:  # giving the task to this agent takes it from all the others
            taking, leaving = profit - sack.with_item[item], profit - sack.without_item[item]
            taking, leaving = taking if taking > 0 else 0.0, leaving if leaving > 0 else 0.0
            node.penalty[first + item] = taking - leaving
            node.leaving[task] += leaving
    for resource in range(resources):
        excess = 0
        if resource != sub.scarcest[agent]:
            excess = -node.room[resource, agent]
            for item in range(count):
                excess += sub.weight[resource, node.open[first + item]] * sack.packed[item]
        node.slope[len(node.options) + resource * agents + agent] = excess / sub.unit[resource, agent]
