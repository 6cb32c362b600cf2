"""The patterns of one bin that earn most, by branch and bound in whole numbers.

A knapsack table over one coarse measure of bulk bounds each branch. With one small capacity it is exact.
"""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Indices, Longs

MOST_CELLS = 1024
CALL_WORK = 150_000  # the interpreter's part


class Priced(NamedTuple):
    ceiling: int  # no pattern earns more
    patterns: Indices  # pattern × item; each earns more than was asked
    work: int


class Offer(NamedTuple):
    """The items that earn something, the bulkiest first."""

    size: Longs  # item × resource
    cells: Longs  # those of a pattern add up to no more than the table has
    demand: Longs
    reward: Longs
    table: Longs  # item × cells: the most that it and the later ones can earn in so much room


class Pattern(NamedTuple):
    """A pattern in the making."""

    room: Longs  # for each resource; then the cells that are left, and the earnings
    holds: Indices  # for each item
    trail: Longs  # the items, in the order in which they were added


def price(size: Longs, demand: Longs, reward: Longs, capacity: Longs, least: int, steps: int) -> Priced:
    """For each item, the best pattern found whose bulkiest item it is, if that earns more than `least`.

    Each item's search has so many `steps`. The table is tightest where bulk and reward go together, so the resources
    are weighed to make them.
    """
    most = int(min(capacity[0], MOST_CELLS)) if len(capacity) == 1 else MOST_CELLS
    share = size / np.maximum(capacity, 1)
    importance = np.maximum(np.linalg.lstsq(share * (demand > 0)[:, None], reward, rcond=None)[0], 1.0)
    bulk = share @ (importance * most / importance.sum())
    items = np.flatnonzero((reward > 0) & (demand > 0) & (size <= capacity).all(axis=1))
    items = items[np.argsort(-bulk[items], kind="stable")]
    cells = (bulk[items] + 1e-9).astype(np.int64)  # the floats' errors add up to far less than a cell
    offer = Offer(size[items], cells, demand[items], reward[items], np.zeros((len(items) + 1, most + 1), np.int64))
    empty = Pattern(np.append(capacity, [most, 0]), np.zeros(len(items), np.int32), np.zeros(demand.sum(), np.int64))
    found = np.zeros((len(items), len(items)), np.int32)
    ceiling, work = best_patterns(offer, empty, found, least, steps)
    found = found[found.diagonal() > 0]
    patterns = np.zeros((len(found), len(demand)), np.int32)
    patterns[:, items] = found
    return Priced(ceiling, patterns, work + CALL_WORK + 10 * len(items) ** 2)


@hot_kernel
def best_patterns(offer: Offer, pattern: Pattern, found: Indices, least: int, steps: int) -> tuple[int, int]:
    """Fill the rows of `found`. Returns a ceiling on all patterns' earnings, and the work done."""
    _fill_table(offer)
    ceiling, work = 0, offer.table.size
    for first in range(len(found)):
        hope = _hope(offer, pattern, first)
        if hope > least:
            best, spent = _follow_table(offer, pattern, first, least, found[first])
            work += spent
            if best < hope:
                best, spent = _branch(offer, pattern, first, best, found[first], steps)
                work += 4 * spent
                best = best if spent <= steps else hope
            hope = best
        ceiling = max(ceiling, hope)
    return ceiling, work


@hot_kernel
def _fill_table(offer: Offer) -> None:
    """An item with several copies counts as if it had any number."""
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
    if left < 0 or copies == 0:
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
