"""The pairs agent by agent, and what one agent is worth at given values of the tasks."""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, inline_kernel
from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.instance import Instance
from parcolony.model.load_rules import load_costs
from parcolony.relaxation.linear.apart import SidePrices
from parcolony.relaxation.linear.prices import surcharged


class Columns(NamedTuple):
    start: Longs  # where each agent's pairs begin
    task: Indices
    cost: Floats  # with the rows' prices, which `charge_rows` changes
    weight: Floats  # resource × pair
    fixed: Floats  # the cost of using an agent at its least load; infinite if it cannot be used
    switchable: Flags  # it is a choice whether to use the agent at all
    counted: Flags  # the agents of which a set has ...
    most_used: int  # ... at most so many
    # Resource × agent, for an agent in use.
    least: Floats
    free: Floats  # the load above which it pays overtime, or cannot go; no less than the least
    overtime: Floats  # infinite where the limit is hard
    capacity: Floats
    typical: Floats  # the weight of a task
    # For each resource, the total load of any plan lies between these.
    lightest: Floats
    heaviest: Floats
    # Working space, for each task.
    ratio: Floats
    bulk: Floats


def columns_of(instance: Instance, side: SidePrices | None = None) -> Columns:
    """Each pair pays for its slots and rows, and an agent in use is refunded the price of all its slots."""
    pairs, rules, capacity = surcharged(instance.pairs, side), instance.load, instance.capacity
    order, counts = np.argsort(pairs.agent, kind="stable"), np.bincount(pairs.agent, minlength=instance.agents)
    totals = np.array([np.bincount(pairs.agent, weight, instance.agents) for weight in pairs.weight])
    fixed = load_costs(rules, rules.least_if_used, np.ones_like(counts))
    if side is not None:
        fixed -= np.bincount(side.agent, side.price, instance.agents)
    unusable = (rules.least_if_used > np.minimum(capacity, totals)).any(axis=0) | (counts == 0)
    choice = instance.may_idle & ~instance.needed
    return Columns(
        start=np.append(0, np.cumsum(counts)),
        task=pairs.task[order],
        cost=pairs.cost[order],
        weight=pairs.weight.take(order, axis=1).astype(float),
        fixed=np.where(unusable & choice, np.inf, fixed),
        switchable=choice,
        counted=instance.counted,
        most_used=int(instance.most_used or 0),
        least=rules.least_if_used.astype(float),
        free=np.maximum(rules.free, rules.least_if_used).astype(float),
        overtime=np.where(rules.free < capacity, rules.overtime, np.inf),
        capacity=capacity.astype(float),
        typical=np.maximum(totals / np.maximum(counts, 1), 1),
        lightest=np.minimum.reduceat(pairs.weight, pairs.start[:-1], axis=1).sum(axis=1, dtype=float),
        heaviest=np.maximum.reduceat(pairs.weight, pairs.start[:-1], axis=1).sum(axis=1, dtype=float),
        ratio=np.zeros(instance.tasks),
        bulk=np.zeros(instance.tasks),
    )


def within(columns: Columns, ceiling: Floats) -> Columns:
    """Without the pairs that cost more than their task's ceiling. An agent with a least load may need those too."""
    needy = np.repeat(columns.least.any(axis=0), np.diff(columns.start))
    kept = np.flatnonzero((columns.cost <= ceiling[columns.task]) | needy)
    pairs = {name: getattr(columns, name).take(kept, axis=-1) for name in ("task", "cost", "weight")}
    return columns._replace(start=np.searchsorted(kept, columns.start), **pairs)


@inline_kernel
def priced_cost(columns: Columns, prices: Floats, agent: int, pair: int) -> float:
    cost = columns.cost[pair] + prices[0, agent] * columns.weight[0, pair]
    for resource in range(1, len(prices)):
        cost += prices[resource, agent] * columns.weight[resource, pair]
    return float(cost)


@inline_kernel
def priced_load(columns: Columns, prices: Floats, agent: int) -> float:
    """The least that an agent in use pays for its load, less the load's price."""
    cost = columns.fixed[agent]
    for resource in range(len(prices)):
        price = prices[resource, agent]
        cost -= price * (columns.least[resource, agent] if price < 0 else columns.free[resource, agent])
    return float(cost)


@inline_kernel
def _break_ratio(ratio: Floats, bulk: Floats, count: int, room: float) -> float:
    """The ratio of the item that fills the room, when the highest go in first: a weighted quickselect."""
    first, end, pivot = as_int(0), count, 0.0
    while first < end:
        pivot, higher, lower, place, above, equal = ratio[(first + end) // 2], first, end, first, 0.0, 0.0
        while place < lower:
            here, weight = ratio[place], bulk[place]
            if here > pivot:
                other, higher, above = higher, higher + 1, above + weight
            elif here < pivot:
                other = lower = lower - 1
            else:
                other, equal = place, equal + weight
            ratio[place], bulk[place] = ratio[other], bulk[other]
            ratio[other], bulk[other] = here, weight
            place += not here < pivot
        if above > room:
            end = higher
        elif above + equal < room:
            first, room = lower, room - above - equal
        else:
            break
    return float(pivot)


@inline_kernel
def set_own_prices(columns: Columns, worth: Floats, prices: Floats, agent: int) -> None:
    """Price an agent so that the tasks which gain by it keep to its limits: a continuous knapsack for each resource.

    A task gains if its priced cost is below its worth, which is infinite if it has no other agent.
    """
    for resource in range(len(prices)):
        prices[resource, agent] = 0.0
    for resource in range(len(prices)):
        least, free = columns.least[resource, agent], columns.free[resource, agent]
        count, load, forced = as_int(0), 0.0, 0.0
        for pair in range(columns.start[agent], columns.start[agent + 1]):
            gain = worth[columns.task[pair]] - priced_cost(columns, prices, agent, as_int(pair))
            weight = columns.weight[resource, pair]
            if (gain > 0 or least > 0) and weight > 0:
                load += weight * (gain > 0)
                if gain == np.inf:
                    forced += weight
                else:
                    columns.ratio[count], columns.bulk[count], count = gain / weight, weight, count + 1
        if not least <= load <= free:
            price = _break_ratio(columns.ratio, columns.bulk, count, (free if load > free else least) - forced)
            prices[resource, agent] = min(price if least > 0 else max(price, 0.0), columns.overtime[resource, agent])
