"""One agent's knapsack: an upper bound on its profit, a packing that attains it, and what each item's fate costs.

At the break ratio of the greedy packing, an item's `edge` is its profit less the value of its room. A packing that
goes against an item's edge loses at least that much, so only items with a small edge, the core, enter the table.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Floats, Longs
from parcolony.relaxation.knapsacks.knapsack_table import (
    CORE,
    FINEST,
    FIRST_ROW,
    WIDTH,
    Table,
    fill,
    new_table,
    set_member,
    trace,
    weigh,
)


class Knapsack(NamedTuple):
    """Room to work in. The caller fills in `profit` and `weight`; no weight may exceed the room."""

    profit: Floats
    weight: Longs
    packed: Flags
    with_item: Floats  # no packing that holds the item earns more
    without_item: Floats  # no packing that lacks it earns more
    ratio: Floats
    pool: NDArray[np.uint32]  # unsigned indices spare the test for a negative one
    core: NDArray[np.uint32]
    table: Table


class Packing(NamedTuple):
    profit: float  # no packing earns more
    shortfall: float  # of that profit, below the linear relaxation's
    work: int


class _Core(NamedTuple):
    """Profits of the core's items alone, at their rounded weights."""

    linear: float  # from which the table's losses count
    best: float
    hidden: float  # no packing that the table leaves out earns more


def new_knapsack(items: int) -> Knapsack:
    return Knapsack(
        profit=np.zeros(items),
        weight=np.zeros(items, np.int64),
        packed=np.zeros(items, bool),
        with_item=np.zeros(items),
        without_item=np.zeros(items),
        ratio=np.zeros(items),
        pool=np.zeros(items, np.uint32),
        core=np.zeros(CORE + 1, np.uint32),
        table=new_table(),
    )


@hot_kernel
def pack(sack: Knapsack, count: int, room: int, shortfall: float, margin: float) -> Packing:
    """Solve the knapsack of the first `count` items. Knowing the `shortfall` of a like one saves work.

    With a positive `margin`, also bound the profit with and without each item, exactly for losses up to that margin.
    """
    rate = _break_ratio(sack, count, room)
    linear = rate * room
    for item in range(count):
        edge = sack.profit[item] - rate * sack.weight[item]
        linear += edge if edge > 0 else 0.0
        sack.packed[item] = sack.ratio[item] > rate
    if rate == 0 and margin == 0:
        return Packing(linear, 0.0, 60 + 6 * count)

    guess = 1.2 * shortfall  # too small a core must be solved again, so it is better to err on the large side
    radius, work, crowded = guess + margin, 100 + 12 * count, False
    while True:
        members, left, settled, beyond = _choose_core(sack, count, room, rate, radius)
        work += 3 * count
        if members > CORE and radius > 1e-9 * (1 + linear):
            # The core is too large. Give up the margin first, and only then the exact profit.
            radius, crowded = (radius + guess) / 2 if radius > 1.1 * guess else 0.8 * radius, True
            continue
        members = members if members < CORE else CORE
        last = crowded or members == CORE
        outside = linear - beyond  # the most that a packing earns if it goes against an item outside the core
        core = _solve_core(sack, members, left, rate, -np.inf if last else outside - settled, margin)
        work += 20 * members + (sack.table.start[members + 1] - FIRST_ROW) // 7
        needed = linear - (settled + core.best) + margin
        if needed <= beyond or last:
            break
        radius = needed if needed < 4 * beyond else 4 * beyond

    rest = outside if outside > settled + core.hidden else settled + core.hidden
    profit = settled + core.best if settled + core.best > rest else rest
    profit = profit if profit < linear else linear
    if margin > 0:
        _weigh_items(sack, count, members, rate, linear, profit, settled + core.linear, rest)
        work += 3 * count + 30 * members + (sack.table.start[members + 1] - FIRST_ROW) // 5
    trace(sack.table, members)
    for member in range(members):
        sack.packed[sack.core[member]] = sack.table.taken[member]
    return Packing(profit, linear - profit, work)


@inline_kernel
def _break_ratio(sack: Knapsack, count: int, room: int) -> float:
    """The least ratio of profit to weight such that all better items fit together, by quickselect."""
    pooled = 0
    for item in range(count):
        ratio = sack.profit[item] / sack.weight[item]
        sack.ratio[item] = ratio if ratio > 0 else 0.0
        sack.pool[np.uint64(pooled)] = item
        pooled += (sack.profit[item] > 0) & (sack.weight[item] > 0)
    rate = 0.0
    while pooled:
        pivot = sack.ratio[sack.pool[pooled // 2]]
        load = 0
        for place in range(pooled):
            item = sack.pool[place]
            load += sack.weight[item] * (sack.ratio[item] >= pivot)
        fits = load <= room
        if fits:
            room -= load
        else:
            rate = pivot
        kept = 0
        for place in range(pooled):
            item = sack.pool[place]
            sack.pool[np.uint64(kept)] = item
            kept += sack.ratio[item] < pivot if fits else sack.ratio[item] > pivot
        pooled = kept
    return rate


@inline_kernel
def _choose_core(sack: Knapsack, count: int, room: int, rate: float, radius: float) -> tuple[int, int, float, float]:
    """How many items have an edge within the radius; the room that the others leave, their profit and least edge."""
    members, settled, beyond = 0, 0.0, np.inf
    for item in range(count):
        edge = abs(sack.profit[item] - rate * sack.weight[item])
        sack.core[np.uint64(members if members < CORE else CORE)] = item
        outside = (edge > radius) | (members >= CORE)  # `|` and `&` avoid jumps, which are hard to predict
        members += edge <= radius
        beyond = edge if outside & (edge < beyond) else beyond
        room -= sack.weight[item] * (sack.packed[item] & outside)
        settled += sack.profit[item] * (sack.packed[item] & outside)
    return members, room, settled, beyond


@inline_kernel
def _solve_core(sack: Knapsack, members: int, room: int, rate: float, enough: float, margin: float) -> _Core:
    """Fill the table. It may lack packings that earn less than is `enough`, or `margin` less than the greedy one."""
    total, heaviest, greedy = 0, 0, 0.0
    for item in sack.core[:members]:
        total, heaviest = total + sack.weight[item], max(heaviest, sack.weight[item])
        greedy += sack.profit[item] * sack.packed[item]
    room = room if room < total else total
    cell = min(room // WIDTH, heaviest // FINEST) + 1
    if cell > 1:
        room, rate = room // cell, rate * cell
    linear = rate * room
    for member in range(members):
        item = sack.core[member]
        size = sack.weight[item] if cell == 1 else sack.weight[item] // cell
        edge = sack.profit[item] - rate * size
        set_member(sack.table, member, size if size <= room else room + 1, edge)
        linear += edge if edge > 0 else 0.0
    spare = linear - (enough if enough > greedy - margin else greedy - margin)
    most_left = room
    if rate > 0 and spare < rate * room:
        most_left = int(max(spare, 0.0) / rate) + 1
    best = linear - fill(sack.table, members, room, rate, most_left)
    return _Core(linear, best, linear - rate * (most_left + 1) if most_left < room else -np.inf)


@hot_kernel
def _weigh_items(
    sack: Knapsack, count: int, members: int, rate: float, linear: float, profit: float, top: float, rest: float
) -> None:
    """Bound the profit with and without each item. The table's losses count from `top`; all else earns up to `rest`."""
    for item in range(count):
        against = linear - abs(sack.profit[item] - rate * sack.weight[item])
        sack.with_item[item] = profit if sack.packed[item] else against
        sack.without_item[item] = against if sack.packed[item] else profit
    weigh(sack.table, members)
    for member in range(members):
        item, holding, lacking = sack.core[member], top - sack.table.holding[member], top - sack.table.lacking[member]
        sack.with_item[item] = holding if holding > rest else rest
        sack.without_item[item] = lacking if lacking > rest else rest
