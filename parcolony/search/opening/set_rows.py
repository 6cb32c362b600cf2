"""The rows that each set of agents prices for itself. A row that is slack with all agents may bind with a few."""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.instance import Instance
from parcolony.model.rows import Rows
from parcolony.relaxation.linear.row_dual import row_refunds, row_supply
from parcolony.search.opening.columns import Columns

MOST_ROWS = 1000  # A colony stores their prices for each set. The others keep those that they have with all agents.


class SetRows(NamedTuple):
    start: Longs  # where the entries of each pair of the columns begin; too short if there is no row
    row: Indices
    weight: Floats
    cost: Floats  # for each pair, with the prices of the other rows only
    refund: float  # the price of those rows' limits
    # For each row.
    least: Floats
    most: Floats
    lowest: Floats  # Its price lies between these.
    highest: Floats
    typical: Floats  # weight
    # Working space, for each row.
    price: Floats
    total: Floats
    direction: Floats


def priced_by_sets(instance: Instance) -> Longs:
    """The rows with the most entries."""
    if instance.rows is None:
        return np.zeros(0, np.int64)
    sizes = np.bincount(instance.rows.row, minlength=len(instance.rows.least))
    return np.sort(np.argsort(-sizes, kind="stable")[:MOST_ROWS])


def set_rows_of(instance: Instance, columns: Columns, prices: Floats) -> SetRows:
    """The columns' costs include these prices of all rows."""
    own, rows, cost = priced_by_sets(instance), Rows.none(0), np.zeros(0)
    number = np.full(len(prices), -1, np.int32)
    number[own], own_prices = np.arange(len(own)), np.zeros(len(prices))
    own_prices[own] = prices[own]
    if instance.rows is not None:
        rows = instance.rows.relaxed.of_pairs(np.argsort(instance.pairs.agent, kind="stable"))
        cost = columns.cost - rows.charges(own_prices)
    kept, supply = np.flatnonzero(number[rows.row] >= 0), row_supply(rows)
    row, weight = number[rows.row[kept]], rows.weight[kept].astype(float)
    typical = np.bincount(row, weight, len(own)) / np.maximum(np.bincount(row, minlength=len(own)), 1)
    price, total, direction = np.zeros((3, len(own)))
    return SetRows(
        start=np.searchsorted(kept, rows.start),
        row=row,
        weight=weight,
        cost=cost,
        refund=float(row_refunds(rows, prices - own_prices).sum()),
        least=rows.least[own].astype(float),
        most=rows.most[own].astype(float),
        lowest=supply.shortfall[own].astype(float),
        highest=supply.overtime[own].astype(float),
        typical=np.maximum(typical, 1),
        price=price,
        total=total,
        direction=direction,
    )


@hot_kernel
def charge_rows(columns: Columns, rows: SetRows, used: Flags) -> tuple[float, int]:
    """Put the rows' prices into the costs of the agents in use. Returns all rows' refund, and the terms added."""
    refund, terms = rows.refund, 0
    for row in range(len(rows.price)):
        refund += rows.price[row] * (rows.most[row] if rows.price[row] > 0 else rows.least[row])
    for agent in range(len(used) if len(rows.price) else 0):
        if used[agent]:
            first, end = columns.start[agent], columns.start[agent + 1]
            for pair in range(first, end):
                cost = rows.cost[pair]
                for entry in range(rows.start[pair], rows.start[pair + 1]):
                    cost += rows.price[rows.row[entry]] * rows.weight[entry]
                columns.cost[pair] = cost
            terms += end - first + rows.start[end] - rows.start[first]
    return refund, terms + 4 * len(rows.price)


@inline_kernel
def count_in_rows(rows: SetRows, pair: int, share: float) -> None:
    if len(rows.total):
        for entry in range(rows.start[pair], rows.start[pair + 1]):
            rows.total[rows.row[entry]] += share * rows.weight[entry]


@hot_kernel
def move_row_prices(rows: SetRows, stride: float, momentum: float) -> None:
    """A subgradient step, which clears the totals. The stride is that of a task's cost, if a row is missed entirely."""
    for row in range(len(rows.total)):
        price, total, least, most = rows.price[row], rows.total[row], rows.least[row], rows.most[row]
        wanted = most if price > 0 else least if price < 0 else min(max(total, least), most)
        rows.direction[row] = momentum * rows.direction[row] + (total - wanted) / max(total, wanted, rows.typical[row])
        moved = price + stride * rows.direction[row] / rows.typical[row]
        rows.price[row] = min(
            max(moved, 0.0 if price > 0 else rows.lowest[row]), 0.0 if price < 0 else rows.highest[row]
        )
        if rows.price[row] != moved:
            rows.direction[row] = 0.0
        rows.total[row] = 0.0
