"""One agent's knapsack: an upper bound on its profit, a packing that attains it, and what each item's fate costs.

At the break ratio of the greedy packing, an item's `edge` is its profit less the value of its room. A packing that
goes against an item's edge loses at least that much, so only items with a small edge, the core, enter the table.
"""

from typing import Any, NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel
from parcolony.model.arrays import Flags, Floats, Longs

CORE = 96  # the most items in the table; with more, the bound falls back toward that of the linear relaxation
WIDTH = 2048  # the most loads in the table; greater weights are rounded down to fit, which only relaxes


class Knapsack(NamedTuple):
    """Room to work in. The caller fills in `profit` and `weight`; no weight may exceed the room."""

    profit: Floats
    weight: Longs
    packed: Flags
    with_item: Floats  # no packing that holds the item earns more
    without_item: Floats  # no packing that lacks it earns more
    ratio: Floats
    pool: Longs
    core: Longs
    size: Longs  # of each core item, in the table's units
    table: Floats  # row k, at k * (width + 1): the most that the first k core items earn within each load
    behind: Floats  # the same for the items after the k-th


class Packing(NamedTuple):
    profit: float  # no packing earns more
    shortfall: float  # of that profit, below the linear relaxation's
    work: int


def new_knapsack(items: int) -> Knapsack:
    return Knapsack(
        profit=np.zeros(items),
        weight=np.zeros(items, np.int64),
        packed=np.zeros(items, bool),
        with_item=np.zeros(items),
        without_item=np.zeros(items),
        ratio=np.zeros(items),
        pool=np.zeros(items, np.int64),
        core=np.zeros(CORE, np.int64),
        size=np.zeros(CORE, np.int64),
        table=np.zeros((CORE + 1) * WIDTH),
        behind=np.zeros(2 * WIDTH),
    )


@hot_kernel
def pack(sack: Knapsack, count: int, room: int, guess: float, depth: float) -> Packing:
    """Solve the knapsack of the first `count` items. A good `guess` at the shortfall saves work.

    With a positive `depth`, also bound the profit with and without each item, exactly for losses up to that depth.
    """
    rate = _break_ratio(sack, count, room)
    linear = rate * room
    for item in range(count):
        edge = sack.profit[item] - rate * sack.weight[item]
        linear += edge if edge > 0 else 0.0
        sack.packed[item] = sack.ratio[item] > rate
    if rate == 0 and depth == 0:
        return Packing(linear, 0.0, 60 + 6 * count)

    reach, work, crowded = guess + depth, 100 + 12 * count, False
    while True:
        members, left, settled, beyond = _choose_core(sack, count, room, rate, reach)
        work += 3 * count
        if members > CORE and reach > 1e-9 * (1 + linear):
            reach, crowded = reach / 2, True
            continue
        members = members if members < CORE else CORE
        width = _fill_table(sack, members, left)
        work += members * (30 + width // 3)
        inside = settled + sack.table[members * (width + 1) + width]
        needed = linear - inside + depth
        if needed <= beyond or crowded or members == CORE:
            break
        reach = needed if needed < 4 * beyond else 4 * beyond

    outside = linear - beyond  # the most that a packing earns if it goes against an item outside the core
    profit = inside if inside > outside else outside
    profit = profit if profit < linear else linear
    if depth > 0:
        for item in range(count):
            against = linear - abs(sack.profit[item] - rate * sack.weight[item])
            sack.with_item[item] = profit if sack.packed[item] else against
            sack.without_item[item] = against if sack.packed[item] else profit
        _weigh_core(sack, members, width, settled, outside)
        work += 3 * count + 2 * members * width
    _trace_packing(sack, members, width)
    return Packing(profit, linear - profit, work)


@hot_kernel
def _break_ratio(sack: Knapsack, count: int, room: int) -> float:
    """The least ratio of profit to weight such that all better items fit together, by quickselect."""
    pooled = 0
    for item in range(count):
        sack.ratio[item] = sack.profit[item] / sack.weight[item] if sack.profit[item] > 0 else 0.0
        sack.pool[pooled] = item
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
            sack.pool[kept] = item
            kept += sack.ratio[item] < pivot if fits else sack.ratio[item] > pivot
        pooled = kept
    return rate


@hot_kernel
def _choose_core(sack: Knapsack, count: int, room: int, rate: float, reach: float) -> tuple[int, int, float, float]:
    """How many items have an edge within reach; the room left by the others, their profit, and their least edge."""
    members, settled, beyond = 0, 0.0, np.inf
    for item in range(count):
        edge = abs(sack.profit[item] - rate * sack.weight[item])
        if edge <= reach:
            members += 1
            if members <= CORE:
                sack.core[members - 1] = item
                continue
        beyond = edge if edge < beyond else beyond
        room -= sack.weight[item] * sack.packed[item]
        settled += sack.profit[item] * sack.packed[item]
    return members, room, settled, beyond


@hot_kernel
def _fill_table(sack: Knapsack, members: int, room: int) -> int:
    """Fill the table and return its greatest load."""
    total = 0
    for member in range(members):
        total += sack.weight[sack.core[member]]
    room = room if room < total else total
    grain = room // WIDTH + 1
    width = room // grain
    for load in range(width + 1):
        sack.table[load] = 0.0
    for member in range(members):
        item, row = sack.core[member], member * (width + 1)
        sack.size[member] = sack.weight[item] // grain
        _add_item(sack.table, row, row + width + 1, width + 1, sack.size[member], sack.profit[item])
    return width


@hot_kernel
def _add_item(rows: Floats, old: int, new: int, loads: int, size: int, profit: float) -> None:
    size = size if size < loads else loads
    # Unsigned indices spare the test for a negative one, without which the loops do not vectorise.
    source, target, shift = np.uint64(old), np.uint64(new), np.uint64(size)
    for load in range(shift):
        rows[target + load] = rows[source + load]
    for load in range(np.uint64(loads - size)):
        kept, added = rows[source + shift + load], rows[source + load] + profit
        rows[target + shift + load] = added if added > kept else kept


@hot_kernel
def _trace_packing(sack: Knapsack, members: int, width: int) -> None:
    load = width
    for back in range(members):
        member = members - 1 - back
        cell = member * (width + 1) + load
        taken = sack.table[cell + width + 1] > sack.table[cell]
        sack.packed[sack.core[member]] = taken
        load -= sack.size[member] * taken


@hot_kernel
def _weigh_core(sack: Knapsack, members: int, width: int, settled: float, outside: float) -> None:
    """Join the table's rows with those of a backward pass, to get the best profit with and without each member."""
    here: Any = np.int64(0)  # a plain 0 would compile `_add_item` again, for that literal
    for load in range(width + 1):
        sack.behind[load] = settled
    for back in range(members):
        member = members - 1 - back
        item, size, row = sack.core[member], sack.size[member], member * (width + 1)
        holding = lacking = outside
        for load in range(width + 1):
            profit = sack.table[row + load] + sack.behind[here + width - load]
            lacking = profit if profit > lacking else lacking
        for load in range(width + 1 - size):
            profit = sack.table[row + load] + sack.behind[here + width - size - load] + sack.profit[item]
            holding = profit if profit > holding else holding
        sack.with_item[item], sack.without_item[item] = holding, lacking
        _add_item(sack.behind, here, WIDTH - here, width + 1, size, sack.profit[item])
        here = WIDTH - here
