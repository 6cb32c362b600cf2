"""The dual of the linear relaxation, smoothed: each task spreads over its agents by a soft minimum of priced cost.

Only the tasks that are torn between agents bend the dual, so all work but their choice goes by them alone.
"""

import math
from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Floats, Indices, Singles
from parcolony.model.pairs import Pairs

LIVE = 20.0  # in temperatures: a pair with a greater reduced cost is left out
FAINT = 1e-5  # a pair with a lesser share adds no curvature


class Torn(NamedTuple):
    """The tasks with more than one live pair, and what all the others add up to."""

    start: Indices  # where each torn task's pairs begin in `pair`; one more entry marks the end
    pair: Indices
    share: Singles  # a task's shares add up to one
    settled_load: Floats  # resource × agent


class Curvature(NamedTuple):
    """The covariance of the loads: a block for each agent, less the outer product of each task's mean loads."""

    block: Floats  # agent × resource × resource
    diagonal: Floats  # resource × agent, of the whole
    start: Indices  # for each task that adds to it
    agent: Indices
    load: Singles  # resource × pair


def new_workspace(pairs: Pairs, agents: int) -> tuple[Torn, Curvature]:
    (resources, count), ends = pairs.weight.shape, len(pairs.start)
    torn = Torn(
        np.zeros(ends, np.int32), np.zeros(count, np.int32), np.zeros(count, np.float32), np.zeros((resources, agents))
    )
    curvature = Curvature(
        block=np.zeros((agents, resources, resources)),
        diagonal=np.zeros((resources, agents)),
        start=np.zeros(ends, np.int32),
        agent=np.zeros(count, np.int32),
        load=np.zeros((resources, count), np.float32),
    )
    return torn, curvature


@inline_kernel
def priced(pairs: Pairs, prices: Floats, pair: int) -> float:
    """A pair's cost with the price of the capacity that it uses."""
    cost = pairs.cost[pair] + prices[0, pairs.agent[pair]] * pairs.weight[0, pair]
    for resource in range(1, len(prices)):
        cost += prices[resource, pairs.agent[pair]] * pairs.weight[resource, pair]
    return float(cost)


@hot_kernel
def least_priced(pairs: Pairs, prices: Floats, least: Floats) -> None:
    """Fill in each task's least priced cost."""
    for task in range(len(least)):
        cheapest = math.inf
        for pair in range(pairs.start[task], pairs.start[task + 1]):
            cheapest = min(cheapest, priced(pairs, prices, pair))
        least[task] = cheapest


@hot_kernel
def find_torn(pairs: Pairs, prices: Floats, least: Floats, temperature: float, torn: Torn) -> tuple[int, float]:
    """List the torn tasks. Returns how many there are, and the cost of the others, whose loads it adds up."""
    count, end, settled_cost = 0, 0, 0.0
    for task in range(len(least)):
        first, limit = end, least[task] + LIVE * temperature
        for pair in range(pairs.start[task], pairs.start[task + 1]):
            torn.pair[end] = pair
            end += priced(pairs, prices, pair) <= limit
        if end > first + 1:
            count += 1
            torn.start[count] = end
        else:
            end, pair = first, torn.pair[first]
            settled_cost += pairs.cost[pair]
            for resource in range(len(prices)):
                torn.settled_load[resource, pairs.agent[pair]] += pairs.weight[resource, pair]
    return count, settled_cost


@hot_kernel
def spread(
    pairs: Pairs, prices: Floats, temperature: float, torn: Torn, count: int, load: Floats
) -> tuple[float, float]:
    """Share out the torn tasks and add their loads.

    Returns the sum of their soft minima, and the reduced cost of their shares: about what smoothing costs the bound.
    """
    value, blur, per_temperature = 0.0, 0.0, 1 / temperature
    for task in range(count):
        first, end, least = torn.start[task], torn.start[task + 1], math.inf
        for place in range(first, end):
            least = min(least, priced(pairs, prices, torn.pair[place]))
        total = loss = 0.0
        for place in range(first, end):
            behind = (priced(pairs, prices, torn.pair[place]) - least) * per_temperature
            share = math.exp(-behind) if behind < LIVE else 0.0
            torn.share[place], total, loss = share, total + share, loss + share * behind
        value += least - temperature * math.log(total)
        blur += temperature * loss / total
        for place in range(first, end):
            pair, share = torn.pair[place], torn.share[place] / total
            torn.share[place] = share
            for resource in range(len(prices)):
                load[resource, pairs.agent[pair]] += share * pairs.weight[resource, pair]
    return value, blur


@hot_kernel
def add_curvature(pairs: Pairs, torn: Torn, count: int, curvature: Curvature) -> int:
    """Add the covariance at the last shares to an empty one. Returns how many tasks have a part in it."""
    tasks = end = 0
    resources = len(curvature.load)
    for task in range(count):
        total, options = 0.0, 0
        for place in range(torn.start[task], torn.start[task + 1]):
            if torn.share[place] > FAINT:
                total, options = total + torn.share[place], options + 1
        if options < 2:
            continue
        for place in range(torn.start[task], torn.start[task + 1]):
            if torn.share[place] > FAINT:
                pair, share = torn.pair[place], torn.share[place] / total
                curvature.agent[end] = agent = pairs.agent[pair]
                for resource in range(resources):
                    curvature.load[resource, end] = load = share * pairs.weight[resource, pair]
                    curvature.diagonal[resource, agent] += load * (pairs.weight[resource, pair] - load)
                    for other in range(resources):
                        curvature.block[agent, resource, other] += load * pairs.weight[other, pair]
                end += 1
        tasks += 1
        curvature.start[tasks] = end
    return tasks


@hot_kernel
def apply_curvature(curvature: Curvature, tasks: int, direction: Floats, image: Floats) -> None:
    """Add the covariance times a direction (resource × agent) to the image."""
    resources, agents = direction.shape
    for agent in range(agents):
        for resource in range(resources):
            for other in range(resources):
                image[resource, agent] += curvature.block[agent, resource, other] * direction[other, agent]
    for task in range(tasks):
        first, end, mean = np.uint32(curvature.start[task]), np.uint32(curvature.start[task + 1]), 0.0
        for resource in range(resources):
            for place in range(first, end):
                mean += curvature.load[resource, place] * direction[resource, np.uint32(curvature.agent[place])]
        for resource in range(resources):
            for place in range(first, end):
                image[resource, np.uint32(curvature.agent[place])] -= curvature.load[resource, place] * mean
