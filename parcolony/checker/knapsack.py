"""Upper bounds on the profit of a 0-1 knapsack, which are exact given enough effort.

At any `rate` for a unit of room, the greedy packing holds the items that earn more than their room is worth. A packing
that differs from it in an item loses at least that item's LOSS against the linear bound.
"""

import math

import numpy as np
from numba import njit

from parcolony.checker.model import GREATEST_SUM, Array

PAIR, PROFIT, WEIGHT, LOSS = range(4)  # the columns of a table of items
# The rate is RATE / 2 ** SHIFT. The greedy packing has that LOAD and GAIN, and all items together earn PROFITS.
RATE, SHIFT, LOAD, GAIN, PROFITS = range(5)
CELLS = 128  # for each resource, in the table that prunes a search over all of them


@njit(cache=True)
def prepare(items: Array, room: int, greedy: Array) -> None:
    """Fill in `greedy`, and sort the items by loss. Those in the greedy packing get a negative profit and weight."""
    total, profits = 1, 0
    for item in range(len(items)):
        total, profits = total + items[item, WEIGHT], profits + items[item, PROFIT]
    shift, rate, load = max(60 - math.frexp(float(profits) * (total // (room + 1) + 1))[1], 0), 0, 0
    for item in range(len(items)):
        items[item, LOSS] = -((items[item, PROFIT] << shift) // max(items[item, WEIGHT], 1))
    sort_by_loss(items)
    for item in range(len(items)):  # The best rate is just above that of the first item that does not fit.
        load += items[item, WEIGHT]
        if load > room:
            rate = min(1 - items[item, LOSS], GREATEST_SUM // total)
            break
    greedy[RATE], greedy[SHIFT], greedy[LOAD], greedy[GAIN], greedy[PROFITS] = rate, shift, 0, 0, profits
    for item in range(len(items)):
        profit, weight = items[item, PROFIT], items[item, WEIGHT]
        edge = profit - (rate * weight >> shift)
        items[item, LOSS] = edge - 1 if edge > 0 else -edge
        if edge > 0:
            greedy[LOAD], greedy[GAIN] = greedy[LOAD] + weight, greedy[GAIN] + profit
            items[item, PROFIT], items[item, WEIGHT] = -profit, -weight
    sort_by_loss(items)


@njit(cache=True)
def sort_by_loss(items: Array) -> None:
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
def most_profit(items: Array, greedy: Array, without: int, room: int, least: int, states: Array) -> int:
    """A number that is at least `least`, and that no packing `without` that pair exceeds.

    It lists the loads and gains that the first items can make of the greedy packing, but for those that are dominated
    or cannot beat the best. `states` has room for two such lists. With no room at all, this is the linear bound.
    """
    rate, shift, load, gain = greedy[RATE], greedy[SHIFT], greedy[LOAD], greedy[GAIN]
    for item in range(len(items)):
        if items[item, PAIR] == without and items[item, PROFIT] < 0:
            load, gain = load + items[item, WEIGHT], gain + items[item, PROFIT]
    if not states.shape[1]:  # A coarse rate can promise more than all items earn, and a sum of such could overflow.
        return int(max(least, min(gain + (rate * (room - load) >> shift), greedy[PROFITS])))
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
def most_jointly(profit: Array, weight: Array, room: Array, least: int) -> int:
    """The greater of `least` and the best profit within all resources. `weight` is item × resource.

    The search is depth first, and pruned by a table for one knapsack that adds up the resources, rounded down.
    """
    count, left, spare = len(profit), room.copy(), 0
    size = np.zeros(count, np.int64)
    for resource in range(len(room)):
        cell = room[resource] // CELLS + 1
        stretch = CELLS // (room[resource] // cell + 1)
        spare += room[resource] // cell * stretch
        for item in range(count):
            size[item] += min(weight[item, resource], room[resource]) // cell * stretch
    table, twin = np.zeros((count + 1, spare + 1), np.int64), np.full(count, -1)
    for item in range(count - 1, -1, -1):
        for load in range(spare + 1):
            taking = table[item + 1, load - size[item]] + profit[item] if load >= size[item] else 0
            table[item, load] = max(table[item + 1, load], taking)
        for earlier in range(item):  # Some best packing holds the item only if it also holds a twin that earns as much.
            if profit[earlier] >= profit[item] and fits(weight[earlier], weight[item]):
                twin[item] = earlier

    taken, item, gain, best = np.zeros(count, np.bool_), 0, 0, max(least, 0)
    while True:
        if item < count and gain + table[item, spare] > best:
            change = int(fits(weight[item], left) and (twin[item] < 0 or taken[twin[item]]))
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
def fits(weight: Array, room: Array) -> bool:
    short = 0
    for resource in range(len(room)):
        short += weight[resource] > room[resource]
    return not short
