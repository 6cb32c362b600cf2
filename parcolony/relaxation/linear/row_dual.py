"""The smoothed dual with rows. Its prices lie in one flat array: those of capacity, and then one for each row.

A row's price is positive where its most binds, and negative where its least does. No price passes a soft row's penalty.
"""

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Floats, Indices
from parcolony.model.pairs import Pairs, frozen
from parcolony.model.rows import NO_MOST, Rows
from parcolony.relaxation.linear.newton import SmoothDual, Supply
from parcolony.relaxation.linear.softmin import FAINT, LIVE, Torn, priced


def row_supply(rows: Rows) -> Supply:
    has_most = rows.most < NO_MOST
    free, highest = (
        np.where(has_most, np.maximum(rows.most, rows.least), rows.least),
        np.where(has_most, rows.penalty, 0),
    )
    return Supply(rows.least, free, np.zeros(len(free)), highest, np.where(rows.least > 0, -rows.penalty, 0))


def row_refunds(rows: Rows, prices: Floats) -> Floats:
    """For each row, the most that its priced total can exceed its cost by, in a feasible plan."""
    refunds: Floats = prices * np.where(prices > 0, rows.most, rows.least)
    return refunds


def row_units(rows: Rows) -> Floats:
    """Each row's greatest weight, in which its price is comparable with a cost."""
    unit = np.ones(len(rows.least), np.int64)
    np.maximum.at(unit, rows.row, rows.weight)
    return unit.astype(float)


class RowDual(SmoothDual):
    """The costs of `pairs` may change between two climbs."""

    def __init__(self, pairs: Pairs, supply: Supply, rows: Rows) -> None:
        self._base, self._cost, self._rows = pairs.cost, pairs.cost.copy(), rows
        super().__init__(frozen(pairs._replace(cost=self._cost.view())), supply)
        self._shape, self._row_supply = supply.free.shape, row_supply(rows)
        flat = Supply._make(np.append(*both) for both in zip(supply, self._row_supply, strict=True))
        self._measure(flat, np.append(self.unit, row_units(rows)))
        self._most_entries = int(np.diff(rows.start).max())
        self._settled_totals, self._scratch = np.zeros((2, len(rows.least)))

    def split(self, prices: Floats) -> tuple[Floats, Floats]:
        """For a unit of weight each: the prices of capacity, and of the rows."""
        capacity, rows = self._parts(prices / self.unit)
        return capacity, np.clip(rows, self._row_supply.shortfall, self._row_supply.overtime)

    def _parts(self, flat: Floats) -> tuple[Floats, Floats]:
        count = len(flat) - len(self._scratch)
        return flat[:count].reshape(self._shape), flat[count:]

    def _reach(self, change: Floats) -> float:
        capacity, rows = self._parts(change)
        return super()._reach(capacity) + min(self._most_entries * float(np.abs(rows).max()), float(np.abs(rows).sum()))

    def _list_torn(self, prices: Floats, temperature: float) -> None:
        capacity, rows = self._parts(prices)
        charge_all(self._rows, rows, self._base, self._cost)
        super()._list_torn(capacity, temperature)
        self._settled_totals[:] = 0
        add_settled(self._pairs, self._rows, capacity, self._least, temperature, self._settled_totals)
        self._settled_cost -= float(rows @ self._settled_totals)

    def _settled_load(self) -> Floats:
        return np.append(self._torn.settled_load, self._settled_totals)

    def _spread(self, prices: Floats, temperature: float, load: Floats) -> tuple[float, float]:
        (capacity, rows), (loads, totals) = self._parts(prices), self._parts(load)
        live = self._torn.pair[: self._torn.start[self._count]]
        charge_some(self._rows, rows, self._base, self._cost, live)
        found = super()._spread(capacity, temperature, loads)
        add_shares(self._rows, self._torn, len(live), totals)
        return found

    def _variances(self) -> tuple[Floats, Floats]:
        (variance, square), of_rows = super()._variances(), np.zeros((2, len(self._scratch)))
        add_variances(self._rows, self._torn, self._count, self._scratch, *of_rows)
        return np.append(variance, of_rows[0]), np.append(square, of_rows[1])

    def _bend(self, direction: Floats, image: Floats) -> None:
        add_image(self._pairs, self._rows, self._torn, self._count, *self._parts(direction), *self._parts(image))


@inline_kernel
def charge(rows: Rows, prices: Floats, pair: int) -> float:
    total = 0.0
    for entry in range(rows.start[pair], rows.start[pair + 1]):
        total += prices[rows.row[entry]] * rows.weight[entry]
    return total


@inline_kernel
def _add(rows: Rows, pair: int, share: float, totals: Floats) -> None:
    for entry in range(rows.start[pair], rows.start[pair + 1]):
        totals[rows.row[entry]] += share * rows.weight[entry]


@hot_kernel
def charge_all(rows: Rows, prices: Floats, base: Floats, cost: Floats) -> None:
    for pair in range(len(cost)):
        cost[pair] = base[pair] + charge(rows, prices, pair)


@hot_kernel
def charge_some(rows: Rows, prices: Floats, base: Floats, cost: Floats, pairs: Indices) -> None:
    for pair in pairs:
        cost[pair] = base[pair] + charge(rows, prices, pair)


@hot_kernel
def add_settled(pairs: Pairs, rows: Rows, prices: Floats, least: Floats, temperature: float, totals: Floats) -> None:
    """Add up the tasks that `softmin.find_torn` passes by."""
    for task in range(len(least)):
        live, last, limit = 0, 0, least[task] + LIVE * temperature
        for pair in range(pairs.start[task], pairs.start[task + 1]):
            if priced(pairs, prices, pair) <= limit:
                live, last = live + 1, pair
        if live == 1:
            _add(rows, last, 1.0, totals)


@hot_kernel
def add_shares(rows: Rows, torn: Torn, places: int, totals: Floats) -> None:
    for place in range(places):
        _add(rows, torn.pair[place], float(torn.share[place]), totals)


@hot_kernel
def add_variances(rows: Rows, torn: Torn, count: int, mean: Floats, variance: Floats, square: Floats) -> None:
    """Each row's variance, and its tasks' mean squares. `mean` is room to work in, all zero before and after."""
    for task in range(count):
        first, end = torn.start[task], torn.start[task + 1]
        for place in range(first, end):
            _add(rows, torn.pair[place], float(torn.share[place]), mean)
        for place in range(first, end):
            for entry in range(rows.start[torn.pair[place]], rows.start[torn.pair[place] + 1]):
                row, weight = rows.row[entry], float(rows.weight[entry])
                square[row] += torn.share[place] * weight * weight
                variance[row] += torn.share[place] * weight * weight - mean[row] * mean[row]
                mean[row] = 0.0
    for row in range(len(variance)):
        variance[row] = max(variance[row], 0.0)


@inline_kernel
def _along(pairs: Pairs, rows: Rows, by_load: Floats, by_row: Floats, pair: int) -> float:
    total = charge(rows, by_row, pair)
    for resource in range(len(by_load)):
        total += by_load[resource, pairs.agent[pair]] * pairs.weight[resource, pair]
    return total


@hot_kernel
def add_image(
    pairs: Pairs, rows: Rows, torn: Torn, count: int, by_load: Floats, by_row: Floats, loads: Floats, totals: Floats
) -> None:
    """Add the covariance of the loads and the totals, times a direction, to those."""
    for task in range(count):
        first, end, mean, mass = torn.start[task], torn.start[task + 1], 0.0, 0.0
        for place in range(first, end):
            if torn.share[place] > FAINT:
                mean += torn.share[place] * _along(pairs, rows, by_load, by_row, torn.pair[place])
                mass += torn.share[place]
        for place in range(first, end):
            if torn.share[place] > FAINT:
                pair = torn.pair[place]
                moved = torn.share[place] * (_along(pairs, rows, by_load, by_row, pair) - mean / mass)
                _add(rows, pair, moved, totals)
                for resource in range(len(loads)):
                    loads[resource, pairs.agent[pair]] += moved * pairs.weight[resource, pair]
