"""Upper bounds on the profit of a 0-1 knapsack, which are exact given enough effort.

A small room gets a table, a large one lists of states, and several resources a search. For the lists, at any `rate` for
a unit of room, the greedy packing holds the items that earn more than their room is worth. A packing that differs from
it in an item loses at least that item's LOSS against the linear bound.
"""

import math
from typing import TypeAlias

import numpy as np
from numba import njit

from parcolony.checker.model import GREATEST_SUM, WEIGHTS, Array

PAIR, PROFIT, WEIGHT, LOSS = range(4)  # the columns of a table of items
WITHOUT, BESIDE, MOST = range(3)  # the columns of a table of queries
NO_PAIR = -1
MOST_CELLS = 2**16  # of a table, beyond which lists are faster
CELLS = 128  # for each resource, in the table that prunes a search over all of them

# The pairs; the items and where each agent's start; its rooms and its knapsack's resource; whether joint; the effort.
Sacks: TypeAlias = tuple[Array, Array, Array, Array, Array, int, int]
# The rate's numerator and its power of two; the greedy packing's load and gain; the profits of all items together.
Greedy: TypeAlias = tuple[int, int, int, int, int]


@njit(cache=True)
def answer(sacks: Sacks, agent: int, queries: Array) -> None:
    """Raise each MOST to at least the agent's best profit WITHOUT one pair, in the room BESIDE one.

    The node must be settled, so that each of those pairs and of the items fits the room.
    """
    pairs, items, start, room, knapsack, is_joint, effort = sacks
    own, left = items[start[agent] : start[agent + 1]].copy(), np.empty((len(queries), room.shape[1]), np.int64)
    for query in range(len(queries)):
        for resource in range(room.shape[1]):
            pair = queries[query, BESIDE]
            left[query, resource] = room[agent, resource] - (0 if pair == NO_PAIR else pairs[pair, WEIGHTS + resource])
    resource = knapsack[agent]
    if is_joint and effort:
        for query in range(len(queries)):
            queries[query, MOST] = _by_search(pairs, own, queries[query, WITHOUT], left[query], queries[query, MOST])
    elif room[agent, resource] < MOST_CELLS // (len(own) + 1):
        _by_table(own, room[agent, resource], left[:, resource], queries)
    else:
        greedy, states = _prepare(own, room[agent, resource]), np.empty((2, effort, 2), np.int64)
        for query in range(len(queries)):
            without, least = queries[query, WITHOUT], queries[query, MOST]
            queries[query, MOST] = _by_lists(own, greedy, without, left[query, resource], least, states)


@njit(cache=True)
def _by_table(items: Array, room: int, left: Array, queries: Array) -> None:
    """Without an item, the room is shared between the items before it and those after it."""
    before, after = _table(items, room, range(len(items))), np.empty((0, 0), np.int64)
    for query in range(len(queries)):
        item, space, most = 0, left[query], queries[query, MOST]
        while item < len(items) and items[item, PAIR] != queries[query, WITHOUT]:
            item += 1
        if item < len(items) and not len(after):
            after = _table(items, room, range(len(items) - 1, -1, -1))
        for load in range(space + 1 if item < len(items) else 0):
            most = max(most, before[item, load] + after[np.uint64(len(items) - 1 - item), np.uint64(space - load)])
        queries[query, MOST] = max(most, before[item, space])


@njit(cache=True)
def _table(items: Array, room: int, order: range) -> Array:
    """The best profit of so many first items within each load. Unsigned indices let the loops use vectors."""
    table = np.empty((len(items) + 1, room + 1), np.int64)
    for load in range(room + 1):
        table[0, load] = 0
    for row, item in enumerate(order):
        profit, weight = items[item, PROFIT], np.uint64(items[item, WEIGHT])
        for load in range(weight):
            table[row + 1, load] = table[row, load]
        for load in range(np.uint64(room + 1) - weight):
            table[row + 1, load + weight] = max(table[row, load + weight], table[row, load] + profit)
    return table


@njit(cache=True)
def _prepare(items: Array, room: int) -> Greedy:
    """Sort the items by loss. Those in the greedy packing get a negative profit and weight."""
    total, profits = 1, 0
    for item in range(len(items)):
        total, profits = total + items[item, WEIGHT], profits + items[item, PROFIT]
    shift, rate, load = max(60 - math.frexp(float(profits) * (total // (room + 1) + 1))[1], 0), 0, 0
    for item in range(len(items)):
        items[item, LOSS] = -((items[item, PROFIT] << shift) // max(items[item, WEIGHT], 1))
    _sort_by_loss(items)
    for item in range(len(items)):  # The best rate is just above that of the first item that does not fit.
        load += items[item, WEIGHT]
        if load > room:
            rate = min(1 - items[item, LOSS], GREATEST_SUM // total)
            break
    load = gain = 0
    for item in range(len(items)):
        profit, weight = items[item, PROFIT], items[item, WEIGHT]
        edge = profit - (rate * weight >> shift)
        items[item, LOSS] = edge - 1 if edge > 0 else -edge
        if edge > 0:
            load, gain = load + weight, gain + profit
            items[item, PROFIT], items[item, WEIGHT] = -profit, -weight
    _sort_by_loss(items)
    return rate, shift, load, gain, profits


@njit(cache=True)
def _sort_by_loss(items: Array) -> None:
    """Shell's sort. On a few dozen rows it is faster than numba's, and it takes seconds less to compile."""
    gap = len(items)
    while gap > 1:
        gap = gap // 3 | 1
        for first in range(gap, len(items)):
            item = first
            while item >= gap and items[item - gap, LOSS] > items[item, LOSS]:
                for column in range(4):
                    items[item, column], items[item - gap, column] = items[item - gap, column], items[item, column]
                item -= gap


@njit(cache=True)
def _by_lists(items: Array, greedy: Greedy, without: int, room: int, least: int, states: Array) -> int:
    """A number that is at least `least`, and that no packing `without` that pair exceeds.

    It lists the loads and gains that the first items can make of the greedy packing, but for those that are dominated
    or cannot beat the best. `states` has room for two such lists. With no room at all, this is the linear bound.
    """
    rate, shift, load, gain, profits = greedy
    for item in range(len(items)):
        if items[item, PAIR] == without and items[item, PROFIT] < 0:
            load, gain = load + items[item, WEIGHT], gain + items[item, PROFIT]
    if not states.shape[1]:  # A coarse rate can promise more than all items earn, and a sum of such could overflow.
        return int(max(least, min(gain + (rate * (room - load) >> shift), profits)))
    old, new, count = states[0], states[1], 1
    old[0, 0], old[0, 1], best = load, gain, max(least, gain if load <= room else 0)
    for item in range(len(items)):
        kept = 0
        for state in range(count):
            new[kept, 0], new[kept, 1] = load, gain = old[state, 0], old[state, 1]
            kept += gain + (rate * (room - load) >> shift) - items[item, LOSS] > best
        if not kept:
            break
        if items[item, PAIR] != without:
            count = _merge(new, kept, items[item, WEIGHT], items[item, PROFIT], old)
            for state in range(count):
                best = max(best, old[state, 1] if old[state, 0] <= room else 0)
    return int(best)


@njit(cache=True)
def _merge(old: Array, count: int, weight: int, profit: int, new: Array) -> int:
    """The states as they are and with one more change, by load. If too many, neighbours share the best of both."""
    cell = 1 if 2 * count <= len(new) else (old[count - 1, 0] - old[0, 0] + abs(weight)) // len(new) + 1
    same = changed = kept = 0
    while same < count or changed < count:
        if changed == count or (same < count and old[same, 0] <= old[changed, 0] + weight):
            load, gain, same = old[same, 0], old[same, 1], same + 1
        else:
            load, gain, changed = old[changed, 0] + weight, old[changed, 1] + profit, changed + 1
        if kept and load - new[kept - 1, 0] < cell:
            new[kept - 1, 1] = max(new[kept - 1, 1], gain)
        elif not kept or gain > new[kept - 1, 1]:
            new[kept, 0], new[kept, 1], kept = load, gain, kept + 1
    return kept


@njit(cache=True)
def _by_search(pairs: Array, items: Array, without: int, room: Array, least: int) -> int:
    """The greater of `least` and the best profit within all resources, `without` that pair.

    The search is depth first, and pruned by a table for one knapsack that adds up the resources, rounded down.
    """
    count, left, spare = len(items), room.copy(), 0
    for item in range(count):
        items[item, LOSS] = -items[item, PROFIT] * (items[item, PAIR] != without)
    _sort_by_loss(items)
    profit, size, weight = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros((count, len(room)), np.int64)
    for resource in range(len(room)):
        cell = room[resource] // CELLS + 1
        stretch = CELLS // (room[resource] // cell + 1)
        spare += room[resource] // cell * stretch
        for item in range(count):
            profit[item], weight[item, resource] = -items[item, LOSS], pairs[items[item, PAIR], WEIGHTS + resource]
            size[item] += min(weight[item, resource], room[resource]) // cell * stretch
    table, twin = np.zeros((count + 1, spare + 1), np.int64), np.full(count, -1)
    for item in range(count - 1, -1, -1):
        for load in range(spare + 1):
            taking = table[item + 1, load - size[item]] + profit[item] if load >= size[item] else 0
            table[item, load] = max(table[item + 1, load], taking)
        for earlier in range(item):  # Some best packing holds the item only if it also holds a twin that earns as much.
            if profit[earlier] >= profit[item] and _fits(weight[earlier], weight[item]):
                twin[item] = earlier

    taken, item, gain, best = np.zeros(count, np.bool_), 0, 0, max(least, 0)
    while True:
        if item < count and gain + table[item, spare] > best:
            change = int(_fits(weight[item], left) and (twin[item] < 0 or taken[twin[item]]))
        else:
            item, change = item - 1, -1
            while item >= 0 and not taken[item]:
                item -= 1
            if item < 0:
                return int(best)
        for resource in range(len(room)):
            left[resource] -= change * weight[item, resource]
        gain, spare, taken[item] = gain + change * profit[item], spare - change * size[item], change > 0
        item, best = item + 1, max(best, gain)


@njit(cache=True)
def _fits(weight: Array, room: Array) -> bool:
    short = 0
    for resource in range(len(room)):
        short += weight[resource] > room[resource]
    return not short
