"""Cutting the agents into parts of about equal work, within each of which most tasks have their best choices."""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel
from parcolony.compiled.random import new_stream, shuffle
from parcolony.model.arrays import Floats, Indices, Longs, Stream
from parcolony.model.instance import Instance
from parcolony.relaxation.linear.prices import side_prices
from parcolony.search.guided.plan.priced import PricedInstance, price_instance

MOST_CUT = 0.2  # of the links between agents that a bisection cuts; it cuts half where no agent is nearer than another


class AgentGraph(NamedTuple):
    """Two agents are neighbours if they are some task's best two."""

    start: Longs
    neighbour: Indices
    size: Floats  # about the work that each agent brings


def agent_graph(priced: PricedInstance) -> AgentGraph:
    pairs, agents = priced.pairs, priced.capacity.shape[1]
    places = pairs.start[:-1], np.minimum(pairs.start[:-1] + 1, pairs.start[1:] - 1)
    best, second = (pairs.agent[priced.order[place]].astype(np.int64) for place in places)
    links = np.sort(np.concatenate([best * agents + second, second * agents + best]))
    agent, neighbour = np.divmod(links[np.diff(links, prepend=-1) > 0], agents)
    size = np.bincount(best, minlength=agents).astype(float) + 1
    return AgentGraph(np.searchsorted(agent, np.arange(agents + 1)), neighbour.astype(np.int32), size)


def has_local_choices(instance: Instance, prices: Floats) -> bool:
    """Whether the agents fall into two halves that few tasks choose between."""
    graph = agent_graph(price_instance(instance, prices, side_prices(instance, prices), split_spare=True)[0])
    halves = partition(graph, 2, new_stream(0))
    agent = np.repeat(np.arange(len(halves)), np.diff(graph.start))
    return bool(np.count_nonzero(halves[agent] != halves[graph.neighbour]) <= MOST_CUT * len(agent))


def partition(graph: AgentGraph, parts: int, stream: Stream) -> Indices:
    """Each agent's part, by recursive bisection of the breadth-first order from a random agent."""
    agents = np.arange(len(graph.size), dtype=np.int32)
    part_of, pending = np.zeros_like(agents), [(agents, 0, parts)]
    while pending:
        members, first, count = pending.pop()
        if count > 1 and len(members):
            order, half = np.empty_like(members), count // 2
            shuffle(stream, members)
            breadth_first(graph, members, part_of, first, first + half, order)
            sizes = np.cumsum(graph.size[order])
            near, far = np.split(order, [np.searchsorted(sizes, sizes[-1] * half / count)])
            part_of[near] = first
            pending += [(near, first, half), (far, first + half, count - half)]
    return part_of


@hot_kernel
def breadth_first(graph: AgentGraph, members: Indices, part_of: Indices, old: int, new: int, order: Indices) -> None:
    """List the members of the old part from the first of them outwards, and move them all to the new one."""
    done = end = 0
    for root in members:
        if part_of[root] == old:
            part_of[root], order[end], end = new, root, end + 1
        while done < end:
            agent, done = order[done], done + 1
            for other in graph.neighbour[graph.start[agent] : graph.start[agent + 1]]:
                if part_of[other] == old:
                    part_of[other], order[end], end = new, other, end + 1
