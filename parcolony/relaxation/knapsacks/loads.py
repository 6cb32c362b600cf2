"""The term for an agent's loads: its capacities, overtime and least loads.

The knapsack holds the agent's scarcest resource, and the others have prices. In the scarcest, overtime needs no price.
The agent pays for a full knapsack, and filler items refund each unit that it leaves empty. A least load's price there
only fines a shortfall, since the fillers take back what a unit beyond the least would earn.
"""

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Floats
from parcolony.relaxation.knapsacks.knapsack import Knapsack
from parcolony.relaxation.knapsacks.node import Node, Subproblem
from parcolony.relaxation.knapsacks.terms import Terms

FILLERS = 128  # the most in one knapsack: two stretches of 64 bits


@hot_kernel
def load_cost(sub: Subproblem, node: Node, terms: Terms, agent: int) -> float:
    """The fixed cost and overtime of an agent in use, at the loads that `node.room` implies."""
    cost = terms.load.fixed[agent]
    for resource in range(len(node.room)):
        extra = sub.capacity[resource, agent] - node.room[resource, agent] - terms.load.free[resource, agent]
        cost += terms.load.overtime[resource, agent] * extra if extra > 0 else 0.0
    return float(cost)


@inline_kernel
def limits(sub: Subproblem, node: Node, terms: Terms | None, resource: int, agent: int) -> tuple[int, int, float]:
    """What the load still lacks of its least, how much it may grow for free, and the greatest price of a unit."""
    lacking, left, greatest = 0, node.room[resource, agent], np.inf
    if terms is not None:
        load, free = sub.capacity[resource, agent] - left, terms.load.free[resource, agent]
        lacking, left = max(terms.load.least_if_used[resource, agent] - load, 0), max(free - load, 0)
        greatest = terms.load.overtime[resource, agent] if free < sub.capacity[resource, agent] else np.inf
    return lacking, left, 0.0 if resource == sub.scarcest[agent] else greatest


@inline_kernel
def price_loads(
    sub: Subproblem, node: Node, terms: Terms | None, sack: Knapsack, multipliers: Floats, agent: int
) -> tuple[float, float]:
    """Put the prices of its loads into the profits of the agent's items. Returns their constant part, and a size."""
    resources, agents = sub.capacity.shape
    first, worth, size = node.start[agent], 0.0, 0.0
    for resource in range(resources):
        index, unit = len(node.options) + resource * agents + agent, sub.unit[resource, agent]
        lacking, left, greatest = limits(sub, node, terms, resource, agent)
        price = min(multipliers[index] / unit, greatest) if greatest else 0.0
        bonus = multipliers[index + resources * agents] / unit if lacking else 0.0
        if price > 0 or bonus > 0:
            worth += bonus * lacking - price * left
            size += bonus * lacking + price * left
            for item in range(node.start[agent + 1] - first):
                pair = node.open[first + item]
                sack.profit[item] += (bonus - price) * sub.weight[resource, pair]
                if bonus > 0:  # any item may then earn something
                    size += bonus * sub.weight[resource, pair] + abs(node.reward[sub.task[pair]])
    return worth, size


@hot_kernel
def add_fillers(
    sub: Subproblem, node: Node, terms: Terms, sack: Knapsack, multipliers: Floats, agent: int, count: int
) -> tuple[int, int, float]:
    """Returns the number of items with the fillers, the knapsack's room, and what all fillers earn together."""
    resources, agents = sub.capacity.shape
    resource, total = sub.scarcest[agent], 0
    for item in range(count):
        total += sack.weight[item]
    room = node.room[resource, agent] if node.room[resource, agent] < total else total
    lacking, left, _ = limits(sub, node, terms, resource, agent)
    index = len(node.options) + (resources + resource) * agents + agent
    bonus = multipliers[index] / sub.unit[resource, agent] if lacking else 0.0
    level, refund = 0, 0.0
    while level < room:  # through the stretches in which each further unit costs the same
        end = lacking if level < lacking < room else room
        end = left if level < left < end else end
        rate = bonus * (level >= lacking) + terms.load.overtime[resource, agent] * (level >= left)
        weight = 1
        while rate > 0 and level < end:  # powers of two, and the rest, make up any load
            weight = weight if weight < end - level else end - level
            sack.profit[count], sack.weight[count] = rate * weight, weight
            count, level, refund, weight = count + 1, level + weight, refund + rate * weight, 2 * weight
        level = end
    return count, room, refund


@inline_kernel
def add_load_slopes(sub: Subproblem, node: Node, terms: Terms | None, multipliers: Floats, agent: int) -> None:
    """The slope of each price is how far the packing misses its limit."""
    resources, agents = sub.capacity.shape
    for resource in range(resources):
        index, unit = len(node.options) + resource * agents + agent, sub.unit[resource, agent]
        (lacking, left, greatest), load = limits(sub, node, terms, resource, agent), 0.0
        for spot in range(node.start[agent], node.start[agent + 1] if greatest or lacking else 0):
            load += sub.weight[resource, node.open[spot]] * node.taken[spot]
        if greatest and (load <= left or multipliers[index] < greatest * unit):
            node.slope[index] = (load - left) / unit
        if lacking and (load < lacking or resource != sub.scarcest[agent]):
            node.slope[index + resources * agents] = (lacking - load) / unit
