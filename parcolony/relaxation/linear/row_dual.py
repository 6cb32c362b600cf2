"""The smoothed dual with rows. Its prices lie in one flat array: those of capacity, and then one for each row.

A row's price is positive where its most binds, and negative where its least does. No price passes a soft row's penalty.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Floats, Indices, Singles
from parcolony.model.pairs import Pairs, frozen
from parcolony.model.rows import NO_MOST, Rows
from parcolony.relaxation.linear.newton import SmoothDual, Supply
from parcolony.relaxation.linear.softmin import FAINT, LIVE, Torn, priced

Places: TypeAlias = NDArray[np.uint32]


class Options(NamedTuple):
    """The pairs among which tasks have a real choice, each with an entry for every price that it pays.

    Conjugate gradients pass over them dozens of times, so they lie close together, and their indices have no sign.
    """

    start: Places  # where each task's options begin; one more entry marks the end
    share: Floats
    first_entry: Places  # likewise for each option
    price: Places  # for each entry, its place among the prices
    weight: Singles
    along: Floats  # room to work on one task


def _new_options(pairs: Pairs, rows: Rows) -> Options:
    count, entries = len(pairs.cost), pairs.weight.size + len(rows.row)
    start, first_entry, price = (np.zeros(size, np.uint32) for size in (len(pairs.start), count + 1, entries))
    along = np.zeros(np.diff(pairs.start).max())
    return Options(start, np.zeros(count), first_entry, price, np.zeros(entries, np.float32), along)


def row_supply(rows: Rows) -> Supply:
    has_most = rows.most < NO_MOST
    free = np.where(has_most, np.maximum(rows.most, rows.least), rows.least)
    highest, lowest = np.where(has_most, rows.penalty, 0), np.where(rows.least > 0, -rows.penalty, 0)
    return Supply(rows.least, free, np.zeros(len(free)), highest, lowest)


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
        self._settled_totals, self._options = np.zeros(len(rows.least)), _new_options(pairs, rows)

    def split(self, prices: Floats) -> tuple[Floats, Floats]:
        """For a unit of weight each: the prices of capacity, and of the rows."""
        capacity, rows = self._parts(prices / self.unit)
        return capacity, np.clip(rows, self._row_supply.shortfall, self._row_supply.overtime)

    def _parts(self, flat: Floats) -> tuple[Floats, Floats]:
        count = len(flat) - len(self._settled_totals)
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
        self._curved = list_options(self._pairs, self._rows, self._torn, self._count, self._shape[1], self._options)
        mean, variance, square = np.zeros((3, len(self.unit)))
        add_variances(self._options, self._curved, mean, variance, square)
        return np.maximum(variance, 0), square

    def _bend(self, direction: Floats, image: Floats) -> None:
        add_image(self._options, self._curved, direction, image)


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
def list_options(pairs: Pairs, rows: Rows, torn: Torn, count: int, agents: int, options: Options) -> int:
    """From the last shares. Returns the number of tasks that have a choice."""
    tasks = end = entries = 0
    for task in range(count):
        total, live = 0.0, 0
        for place in range(torn.start[task], torn.start[task + 1]):
            if torn.share[place] > FAINT:
                total, live = total + torn.share[place], live + 1
        for place in range(torn.start[task], torn.start[task + 1] if live > 1 else 0):
            if torn.share[place] > FAINT:
                pair, options.share[end] = torn.pair[place], torn.share[place] / total
                for resource in range(len(pairs.weight)):
                    options.price[entries] = resource * agents + pairs.agent[pair]
                    options.weight[entries], entries = pairs.weight[resource, pair], entries + 1
                for entry in range(rows.start[pair], rows.start[pair + 1]):
                    options.price[entries] = len(pairs.weight) * agents + rows.row[entry]
                    options.weight[entries], entries = rows.weight[entry], entries + 1
                end += 1
                options.first_entry[end] = entries
        tasks += live > 1
        options.start[tasks] = end
    return tasks


@hot_kernel
def add_variances(options: Options, tasks: int, mean: Floats, variance: Floats, square: Floats) -> None:
    """As `SmoothDual._variances`. `mean` is room to work in, all zero before and after."""
    for task in range(tasks):
        first, end = options.start[task], options.start[task + 1]
        for option in range(first, end):
            for entry in range(options.first_entry[option], options.first_entry[option + 1]):
                mean[options.price[entry]] += options.share[option] * options.weight[entry]
        for option in range(first, end):
            for entry in range(options.first_entry[option], options.first_entry[option + 1]):
                price, own = options.price[entry], options.share[option] * float(options.weight[entry]) ** 2
                square[price] += own
                variance[price] += own - mean[price] * mean[price]
                mean[price] = 0.0


@hot_kernel
def add_image(options: Options, tasks: int, direction: Floats, image: Floats) -> None:
    """Add the covariance of the loads and the totals, times a direction, to the image."""
    for task in range(tasks):
        first, end, mean = options.start[task], options.start[task + 1], 0.0
        for option in range(first, end):
            along = 0.0
            for entry in range(options.first_entry[option], options.first_entry[option + np.uint32(1)]):
                along += direction[options.price[entry]] * options.weight[entry]
            options.along[option - first] = along
            mean += options.share[option] * along
        for option in range(first, end):
            moved = options.share[option] * (options.along[option - first] - mean)
            for entry in range(options.first_entry[option], options.first_entry[option + np.uint32(1)]):
                image[options.price[entry]] += moved * options.weight[entry]
