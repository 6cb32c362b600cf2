"""The patterns that earn most in a family of bins, by branch and bound in whole numbers.

A knapsack table over one coarse measure of bulk bounds each branch. With one small capacity it is exact.
"""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Floats, Indices, Longs

LEAST_CELLS = 1024  # in a row of the table; with one resource it gets as much more work as the searches may do
MOST_TABLE = 2_000_000
CALL_WORK = 250_000  # the interpreter's part


class Priced(NamedTuple):
    ceilings: Longs  # for each bin: no pattern earns more
    patterns: Indices  # pattern × item; each earns more than was asked
    bin: Longs  # for each pattern
    work: int


class Offer(NamedTuple):
    """The items that earn something, the bulkiest first."""

    size: Longs  # item × resource
    cells: Longs  # those of a pattern add up to no more than its bin has
    demand: Longs
    reward: Longs
    clashes: Flags  # item × item: no pattern holds both; without columns if there are no such items
    table: Longs  # item × cells: the most that it and the later ones can earn in so much room


class Pattern(NamedTuple):
    """A pattern in the making."""

    room: Longs  # for each resource; then the cells that are left, and the earnings
    holds: Indices  # for each item
    barred: Indices  # for each item, how many of those held clash with it
    trail: Longs  # the items, in the order in which they were added


class Finds(NamedTuple):
    """A place for each item, with the best pattern whose bulkiest it is; then one for each bin, with its best."""

    holds: Indices  # place × item; a last row is the search's own
    gain: Longs  # for each place, the earnings above what was asked
    origin: Longs  # for each place, its pattern's bin times the number of items, plus its bulkiest item
    ceilings: Longs  # for each bin


def price(
    size: Longs, demand: Longs, reward: Longs, capacity: Longs, least: Longs, steps: int, apart: Longs | None = None
) -> Priced:
    """Patterns that earn more than their bin's `least`, and hold no pair of items from `apart`.

    The capacity is bin × resource. Each item's search has so many `steps` in each bin.
    """
    items = np.flatnonzero((reward > 0) & (demand > 0) & (size <= capacity.max(axis=0)).all(axis=1))
    cells, room = _cells(size[items], reward[items], capacity, steps)
    order = np.argsort(-cells, kind="stable")
    items, count, places = items[order], len(items), len(items) + len(capacity)
    clashes = np.zeros((count, 0), bool)
    if apart is not None and len(apart):
        place, clashes = np.full(len(demand), count), np.zeros((count + 1, count + 1), bool)
        place[items] = np.arange(count)
        clashes[place[apart], place[apart[:, ::-1]]] = True
    table = np.empty((count + 1, room.max() + 1), np.int64)
    offer = Offer(size[items], cells[order].astype(np.int64), demand[items], reward[items], clashes, table)
    rooms = np.column_stack([capacity, room, np.zeros_like(room)])
    (holds, barred), (gain, origin) = np.zeros((2, count + 1), np.int32), np.zeros((2, places), np.int64)
    empty = Pattern(rooms[0].copy(), holds, barred, np.empty(demand.sum(), np.int64))
    finds = Finds(np.zeros((places + 1, count), np.int32), gain, origin, np.zeros_like(room))
    work = best_patterns(offer, empty, finds, rooms, least, steps)
    found = np.flatnonzero(finds.gain)
    origin, first = np.unique(finds.origin[found], return_index=True)
    patterns = np.zeros((len(origin), len(demand)), np.int32)
    patterns[:, items] = finds.holds[found[first]]
    return Priced(finds.ceilings, patterns, origin // max(count, 1), work + CALL_WORK + 10 * patterns.size)


def _cells(size: Longs, reward: Longs, capacity: Longs, steps: int) -> tuple[Floats, Longs]:
    """The items' bulk, and the bins' room rounded down.

    The table is tightest where bulk and reward go together, so several resources are weighed to make them.
    """
    top = np.maximum(capacity.max(axis=0), 1)
    if len(top) == 1:
        worthwhile = min(4 * steps * len(capacity), MOST_TABLE // (len(size) + 1))
        importance = np.minimum(top, max(worthwhile, LEAST_CELLS)) * 1.0
    else:
        importance = np.maximum(np.linalg.lstsq(size / top, reward, rcond=None)[0], 1.0)
        importance *= LEAST_CELLS / importance.sum()
    # The margins keep whole numbers whole, and the bins' is more than those of all a pattern's items.
    return size / top @ importance + 1e-9, (capacity / top @ importance + 0.01).astype(np.int64)


@hot_kernel
def best_patterns(offer: Offer, pattern: Pattern, finds: Finds, rooms: Longs, least: Longs, steps: int) -> int:
    """Fill in the finds, for bins with these rooms. Returns the work done."""
    _fill_table(offer)
    items, work, kept = len(offer.cells), offer.table.size, finds.holds[-1]
    for kind in range(len(rooms)):
        for resource in range(rooms.shape[1]):
            pattern.room[resource] = rooms[kind, resource]
        for first in range(items):
            hope, asked = _hope(offer, pattern, first), least[kind] + min(finds.gain[first], finds.gain[items + kind])
            if hope > asked:
                best, spent = _follow_table(offer, pattern, first, asked, kept)
                work += spent + items
                if best < hope:
                    best, spent = _branch(offer, pattern, first, best, kept, steps)
                    work += 4 * spent
                    hope = best if spent <= steps else hope
                for place in (first, items + kind):
                    if best - least[kind] > finds.gain[place]:
                        finds.gain[place], finds.origin[place] = best - least[kind], kind * items + first
                        for item in range(items):
                            finds.holds[place, item] = kept[item]
            finds.ceilings[kind] = max(finds.ceilings[kind], hope)
        work += 8 * items
    return work


@hot_kernel
def _fill_table(offer: Offer) -> None:
    """An item with several copies counts as if it had any number."""
    for room in range(offer.table.shape[1]):
        offer.table[-1, room] = 0
    for item in range(len(offer.cells) - 1, -1, -1):
        cells, reward, row, below = offer.cells[item], offer.reward[item], offer.table[item], offer.table[item + 1]
        rest = row if offer.demand[item] > 1 and cells else below
        reward *= 1 if cells else offer.demand[item]
        for room in range(cells):
            row[room] = below[room]
        for room in range(len(row) - cells):
            row[np.uint64(room + cells)] = max(below[np.uint64(room + cells)], rest[room] + reward)


@inline_kernel
def _hope(offer: Offer, pattern: Pattern, item: int) -> int:
    """The most that the pattern can earn once it has this item, with later ones; zero if it cannot have it."""
    resources = offer.size.shape[1]
    left, copies = pattern.room[resources] - offer.cells[item], offer.demand[item] - pattern.holds[item]
    if left < 0 or copies == 0 or pattern.barred[item]:
        return 0
    for resource in range(resources):
        if offer.size[item, resource] > pattern.room[resource]:
            return 0
    return int(pattern.room[resources + 1] + offer.reward[item] + offer.table[item + (copies == 1), left])


@inline_kernel
def _add(offer: Offer, pattern: Pattern, item: int, times: int) -> None:
    resources = offer.size.shape[1]
    for resource in range(resources):
        pattern.room[resource] -= times * offer.size[item, resource]
    pattern.room[resources] -= times * offer.cells[item]
    pattern.room[resources + 1] += times * offer.reward[item]
    pattern.holds[item] += times
    for other in range(offer.clashes.shape[1]):
        pattern.barred[other] += np.int32(times) * offer.clashes[item, other]


@inline_kernel
def _keep_if_better(pattern: Pattern, best: int, kept: Indices) -> int:
    if pattern.room[-1] <= best:
        return best
    for item in range(len(kept)):
        kept[item] = pattern.holds[item]
    return int(pattern.room[-1])


@hot_kernel
def _follow_table(offer: Offer, pattern: Pattern, first: int, best: int, kept: Indices) -> tuple[int, int]:
    """Always add the item of the greatest hope. Returns the best earnings so far, and the work done."""
    depth, item, work = 0, first, 0
    while item >= 0:
        _add(offer, pattern, item, 1)
        pattern.trail[depth], depth, item, greatest = item, depth + 1, -1, 0
        for other in range(pattern.trail[depth - 1], len(kept)):
            if pattern.room[-1] + offer.table[other, pattern.room[-2]] <= greatest:
                break
            hope = _hope(offer, pattern, other)
            if hope > greatest:
                item, greatest = other, hope
            work += 4
    best = _keep_if_better(pattern, best, kept)
    for level in range(depth):
        _add(offer, pattern, pattern.trail[level], -1)
    return best, work


@hot_kernel
def _branch(offer: Offer, pattern: Pattern, first: int, best: int, kept: Indices, steps: int) -> tuple[int, int]:
    """Depth first. Returns the best earnings so far and the steps taken, which are more than `steps` if it gave up."""
    _add(offer, pattern, first, 1)
    pattern.trail[0], depth, item, taken = first, 1, first, 0
    while depth:
        taken += 1
        if taken > steps or item == len(kept) or pattern.room[-1] + offer.table[item, pattern.room[-2]] <= best:
            best, depth = _keep_if_better(pattern, best, kept), depth - 1
            _add(offer, pattern, pattern.trail[depth], -1)
            item = pattern.trail[depth] + 1
        elif _hope(offer, pattern, item) > best:
            _add(offer, pattern, item, 1)
            pattern.trail[depth], depth = item, depth + 1
        else:
            item += 1
    return best, taken
