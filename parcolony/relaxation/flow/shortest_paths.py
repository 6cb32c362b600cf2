"""The kernels of the minimum-cost flow: shortest paths between agents, and moving tasks along them.

An arc leads from a task's holder to each other agent of that task. Its length is what the move adds to cost plus price.
A search or move goes on where it stopped, for about `SLICE` of work. It returns the work done, or zero at the end.
"""

import math
from typing import NamedTuple

from parcolony.compiled.heap import Heap, pop, push
from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.model.arrays import Floats, Indices, Longs
from parcolony.model.costs import EPSILON
from parcolony.model.pairs import NO_PAIR

SLICE = 10_000_000  # work, in the unit of model/work.py
VISIT_WORK, PAIR_WORK = 120, 7  # for a task or an agent, and for each of its pairs
UNRANKED = 2**62
RANKED, AT, WANTED = range(3)  # the entries of `Paths.progress`


class Network(NamedTuple):
    """The pairs both by task and in a column for each agent, and a plan that may overload.

    A column repeats what a search needs of each task, since looking it up would miss the cache every time.
    """

    start: Longs
    agent: Indices
    cost: Floats
    place: Longs  # of each pair in the columns
    column_start: Longs
    column_task: Indices
    column_holder: Indices  # the agent that has the task now
    column_extra: Floats  # the pair's cost above that of the chosen one
    pair: Longs  # by task, the chosen one
    excess: Longs  # by agent: load less capacity
    price: Floats


class Paths(NamedTuple):
    """Dijkstra's search. Ties are ranked breadth first, so that paths of equal length have few arcs."""

    distance: Floats
    rank: Longs  # the agent's place in `order`, once its distance is final
    order: Longs
    progress: Longs  # how many agents are ranked, the place or task in turn, and how many more must be ranked


@hot_kernel
def choose_cheapest(network: Network, paths: Paths, heap: Heap) -> int:
    """Give each task in `paths.order` to an agent of least cost plus price: among those, the one with most room."""
    agent, excess = network.agent, network.excess
    work = 0
    while paths.progress[AT] < len(paths.order) and work < SLICE:
        task = paths.order[paths.progress[AT]]
        paths.progress[AT] += 1
        best = network.pair[task]
        least, least_excess = network.cost[best] + network.price[agent[best]], excess[agent[best]] - 1
        for pair in range(network.start[task], network.start[task + 1]):
            priced = network.cost[pair] + network.price[agent[pair]]
            if priced < least or (priced == least and excess[agent[pair]] < least_excess):
                best, least, least_excess = pair, priced, excess[agent[pair]]
        _move(network, task, best)
        work += _work(network.start, task)
    return work


@hot_kernel
def search_to_room(network: Network, paths: Paths, heap: Heap) -> int:
    """Search against the arcs, until every overloaded agent is ranked."""
    work = 0
    while paths.progress[WANTED] > 0 and work < SLICE and _has_next(paths, heap):
        taker = paths.order[paths.progress[AT]]
        paths.progress[AT] += 1
        paths.progress[WANTED] -= network.excess[taker] > 0
        here, price = paths.distance[taker], network.price[taker]
        for at in range(network.column_start[taker], network.column_start[taker + 1]):
            giver = as_int(network.column_holder[at])
            distance = here + (network.column_extra[at] + (price - network.price[giver]))
            if distance < paths.distance[giver] and paths.rank[giver] == UNRANKED:
                _reach(paths, heap, giver, distance, here)
        work += _work(network.column_start, taker)
    return work


@hot_kernel
def search_from_unpriced(network: Network, paths: Paths, heap: Heap) -> int:
    """Search along the arcs. No distance is above the agent's price, and so each is how far that price can fall."""
    work = 0
    while paths.progress[RANKED] < len(paths.order) and work < SLICE and _has_next(paths, heap):
        giver = paths.order[paths.progress[AT]]
        paths.progress[AT] += 1
        here, price = paths.distance[giver], network.price[giver]
        for at in range(network.column_start[giver], network.column_start[giver + 1]):
            if network.column_holder[at] == giver:
                task = as_int(network.column_task[at])
                paid = network.cost[network.pair[task]]
                for pair in range(network.start[task], network.start[task + 1]):
                    taker = as_int(network.agent[pair])
                    distance = here + ((network.cost[pair] - paid) + (network.price[taker] - price))
                    if distance < paths.distance[taker] and paths.rank[taker] == UNRANKED:
                        _reach(paths, heap, taker, distance, here)
                work += _work(network.start, task)
        work += _work(network.column_start, giver)
    return work


@hot_kernel
def push_excess(network: Network, paths: Paths, heap: Heap) -> int:
    """From the last ranked to the first, overloaded agents pass tasks on along shortest paths."""
    work = 0
    while paths.progress[RANKED] > 0 and work < SLICE:
        paths.progress[RANKED] -= 1
        giver = paths.order[paths.progress[RANKED]]
        work += 1 if network.excess[giver] <= 0 else _work(network.column_start, giver)
        for at in range(network.column_start[giver], network.column_start[giver + 1]):
            if network.excess[giver] <= 0:
                break
            if network.column_holder[at] != giver:
                continue
            task, best = as_int(network.column_task[at]), as_int(NO_PAIR)
            paid = network.cost[network.pair[task]]
            for pair in range(network.start[task], network.start[task + 1]):
                taker = as_int(network.agent[pair])
                length = (network.cost[pair] - paid) + (network.price[taker] - network.price[giver])
                if _is_shortest(paths, taker, giver, length) and (
                    best == NO_PAIR or network.excess[taker] < network.excess[network.agent[best]]
                ):
                    best = pair
            if best != NO_PAIR:
                _move(network, task, best)
            work += _work(network.start, task)
    return work


@hot_kernel
def pull_into_room(network: Network, paths: Paths, heap: Heap) -> int:
    """From the last ranked to the first, agents that will keep a price fill their room along shortest paths."""
    work = 0
    while paths.progress[RANKED] > 0 and work < SLICE:
        paths.progress[RANKED] -= 1
        taker = paths.order[paths.progress[RANKED]]
        if network.excess[taker] == 0 or paths.distance[taker] >= network.price[taker]:
            work += 1
            continue
        for at in range(network.column_start[taker], network.column_start[taker + 1]):
            giver = as_int(network.column_holder[at])
            length = network.column_extra[at] + (network.price[taker] - network.price[giver])
            if _is_shortest(paths, giver, taker, length):
                task = as_int(network.column_task[at])
                pair = network.start[task]
                while network.place[pair] != at:
                    pair += 1
                _move(network, task, pair)
                if network.excess[taker] == 0:
                    break
        work += _work(network.column_start, taker)
    return work


@hot_kernel
def regret(network: Network) -> float:
    """How much the tasks could save in cost plus price by moving, with the most that rounding can have hidden."""
    total = 0.0
    for task in range(len(network.pair)):
        paid, price, most = network.cost[network.pair[task]], network.price[network.agent[network.pair[task]]], 0.0
        for pair in range(network.start[task], network.start[task + 1]):
            in_cost, in_price = paid - network.cost[pair], price - network.price[network.agent[pair]]
            if in_cost > -math.inf:
                most = max(most, (in_cost + in_price) + EPSILON * (abs(in_cost) + abs(in_price)))
        total += most
    return total


@inline_kernel
def _has_next(paths: Paths, heap: Heap) -> bool:
    """Whether some ranked agent is still to be scanned, once the nearest has been ranked if none was."""
    while paths.progress[AT] == paths.progress[RANKED] and heap.size[0] > 0:
        agent = pop(heap)[0]
        if paths.rank[agent] == UNRANKED:
            _rank(paths, agent)
    return paths.progress[AT] < paths.progress[RANKED]


@inline_kernel
def _reach(paths: Paths, heap: Heap, agent: int, distance: float, nearest: float) -> None:
    paths.distance[agent] = distance
    if distance > nearest:
        push(heap, agent, distance)
    else:
        _rank(paths, agent)


@inline_kernel
def _rank(paths: Paths, agent: int) -> None:
    paths.rank[agent], paths.order[paths.progress[RANKED]] = paths.progress[RANKED], agent
    paths.progress[RANKED] += 1


@inline_kernel
def _is_shortest(paths: Paths, near: int, far: int, length: float) -> bool:
    """The very sum that the search made, so that its own arcs pass. Every length must be summed in the same order."""
    return paths.distance[near] + length <= paths.distance[far] and paths.rank[near] < paths.rank[far]


@hot_kernel
def _move(network: Network, task: int, pair: int) -> None:
    holder, paid = network.agent[pair], network.cost[pair]
    network.excess[network.agent[network.pair[task]]] -= 1
    network.excess[holder] += 1
    network.pair[task] = pair
    for other in range(network.start[task], network.start[task + 1]):
        at = network.place[other]
        network.column_holder[at], network.column_extra[at] = holder, network.cost[other] - paid


@inline_kernel
def _work(start: Longs, at: int) -> int:
    return VISIT_WORK + PAIR_WORK * (start[at + 1] - start[at])
