"""The term for rows. Each end of a row that can bind is a *side*: a weighted sum that may not pass a limit.

A least is a side whose weights and limit are negated. Each side has a price, which a soft row's penalty caps. A task's
reward includes the charge of one of its pairs, its *anchor*. So a price changes only which pairs the task prefers, and
the rewards of all tasks need not follow the price of a budget.
"""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Floats, Indices, Longs, spans
from parcolony.model.pairs import Pairs
from parcolony.model.rows import NO_MOST, Rows
from parcolony.relaxation.knapsacks.knapsack import Knapsack
from parcolony.relaxation.knapsacks.node import Node, Subproblem

TORN = 0.1  # the share of a side's tasks that is taken to change pairs in a step of the ascent


class Sides(NamedTuple):
    """Those of a subproblem. Without rows it is None, and numba compiles nothing for them."""

    start: Longs  # where the entries of each pair begin, and then those of each task's anchor; one more marks the end
    side: Indices  # for each entry
    weight: Longs
    task_start: Longs  # where each task's pairs begin in `by_task`; one more entry marks the end
    by_task: Indices
    # For each side.
    limit: Longs
    penalty: Floats  # infinite for a hard one
    heaviest: Floats  # the magnitude of its greatest weight
    unit: Floats  # its multiplier is the price of so much weight
    # For each side, at the node at hand.
    room: Longs  # for the open tasks, with any excess that is certain and so paid for already
    slack: Longs  # what is left of the limit if each open task takes its lightest pair
    price: Floats
    # Room to work in.
    holders: Longs
    lightest: Longs
    met: Indices


class AllSides:
    """Those of an instance. `anchor` has a pair for each task."""

    def __init__(self, rows: Rows, pairs: Pairs, anchor: Longs) -> None:
        self._task, self.anchor = pairs.task, anchor
        binds = np.column_stack([rows.most < NO_MOST, rows.least > 0]) & (rows.penalty > 0)[:, None]
        self._row, is_least = np.nonzero(binds)
        self._sign = 1 - 2 * is_least
        entry, side = spans(np.searchsorted(self._row, np.arange(len(binds) + 1)), rows.row)
        pair = rows.pair_of_entries()[entry]
        self._start = np.searchsorted(pair, np.arange(len(rows.start)))
        self._side, self._weight = side.astype(np.int32), rows.weight[entry] * self._sign[side]
        self._limit = np.where(is_least, -rows.least[self._row], rows.most[self._row])
        self._penalty = rows.penalty[self._row]
        self._heaviest, self._unit = _units(self._side, self._weight, pairs.task[pair], len(self))

    def __len__(self) -> int:
        return len(self._row)

    def multipliers(self, row_prices: Floats) -> Floats:
        """Those that match these signed prices."""
        return np.asarray(np.maximum(row_prices[self._row] * self._sign, 0) * self._unit)

    def of_pairs(self, live: Indices) -> Sides:
        listed, task, count = np.append(live, self.anchor).astype(np.int64), self._task[live], len(self)
        _, entry = spans(self._start, listed)
        return Sides(
            start=np.append(0, np.cumsum(self._start[listed + 1] - self._start[listed])),
            side=self._side[entry],
            weight=self._weight[entry],
            task_start=np.append(0, np.cumsum(np.bincount(task, minlength=len(self.anchor)))),
            by_task=np.argsort(task, kind="stable").astype(np.int32),
            limit=self._limit,
            penalty=self._penalty,
            heaviest=self._heaviest,
            unit=self._unit,
            room=np.zeros(count, np.int64),
            slack=np.zeros(count, np.int64),
            price=np.zeros(count),
            holders=np.zeros(count, np.int64),
            lightest=np.zeros(count, np.int64),
            met=np.zeros(count, np.int32),
        )


def _units(side: Indices, weight: Longs, task: Indices, count: int) -> tuple[Floats, Floats]:
    """Each side's heaviest weight, and about how far its total moves in a step. In that unit one step suits all."""
    keys, key = np.unique(task.astype(np.int64) * count + side, return_inverse=True)
    of_task, heaviest = np.zeros(len(keys)), np.ones(count)
    np.maximum.at(of_task, key, np.abs(weight).astype(float))
    np.maximum.at(heaviest, keys % count, of_task)
    return heaviest, np.maximum(heaviest, np.sqrt(TORN * np.bincount(keys % count, of_task**2, count)))


@hot_kernel
def price_sides(sides: Sides, multipliers: Floats) -> tuple[float, float]:
    """Set the prices from the last multipliers, and cap those. Returns the price of all the room, and a size."""
    first, refund, size = len(multipliers) - len(sides.limit), 0.0, 0.0
    for side in range(len(sides.limit)):
        multipliers[first + side] = min(multipliers[first + side], sides.penalty[side] * sides.unit[side])
        sides.price[side] = price = min(multipliers[first + side] / sides.unit[side], sides.penalty[side])
        refund += price * sides.room[side]
        size += price * abs(sides.room[side])
    return refund, size


@inline_kernel
def anchor_charge(sub: Subproblem, sides: Sides, task: int) -> float:
    charge = 0.0
    for entry in range(sides.start[len(sub.task) + task], sides.start[len(sub.task) + task + 1]):
        charge += sides.price[sides.side[entry]] * sides.weight[entry]
    return charge


@hot_kernel
def charge_items(sub: Subproblem, node: Node, sides: Sides, sack: Knapsack, agent: int) -> float:
    """Charge each of the agent's items for what it counts in the sides. Returns a size."""
    first, size = node.start[agent], 0.0
    for item in range(node.start[agent + 1] - first):
        pair, charge, credit = np.uint64(node.open[np.uint64(first + item)]), 0.0, 0.0
        for entry in range(np.uint64(sides.start[pair]), np.uint64(sides.start[pair + np.uint64(1)])):
            term = sides.price[np.uint32(sides.side[entry])] * sides.weight[entry]
            charge, credit = charge + term, credit - min(term, 0.0)
        sack.profit[item] -= charge
        if credit > 0:  # any item may then earn something
            size += credit + abs(node.reward[sub.task[pair]])
    return size


@hot_kernel
def add_side_slopes(sub: Subproblem, node: Node, sides: Sides, multipliers: Floats) -> None:
    """The slope of a price is how far the packings pass the side, were each task's faults made up by its anchor."""
    first = len(multipliers) - len(sides.limit)
    for spot in range(node.start[-1]):
        if node.taken[spot]:
            _add_pair(node, sides, first, node.open[spot], 1.0)
    for task in range(len(node.options)):
        if node.slope[task]:
            _add_pair(node, sides, first, len(sub.task) + task, node.slope[task])
    for side in range(len(sides.limit)):
        slope = (node.slope[first + side] - sides.room[side]) / sides.unit[side]
        is_capped = slope > 0 and multipliers[first + side] >= sides.penalty[side] * sides.unit[side]
        node.slope[first + side] = 0.0 if is_capped else slope


@inline_kernel
def _add_pair(node: Node, sides: Sides, first: int, pair: int, times: float) -> None:
    for entry in range(sides.start[pair], sides.start[pair + 1]):
        node.slope[first + sides.side[entry]] += times * sides.weight[entry]
