"""The rows of a problem, and how far a working plan keeps them. Without any it is None, and numba compiles nothing.

One more row, the last, has no entries and counts the agents in use.
"""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.instance import Instance
from parcolony.model.pairs import NO_PAIR
from parcolony.model.rows import NO_MOST, Rows
from parcolony.search.guided.plan.priced import GRAINS
from parcolony.search.guided.plan.scales import LEAST_PRICE, PENALTY, Scales

USED = -1  # the row of the agents in use


class RowState(NamedTuple):
    start: Longs  # these six are as in `Rows`, but a rank that has a part of the problem has only a share of the slack
    row: Indices
    weight: Longs
    least: Longs
    most: Longs
    penalty: Floats
    price: Floats
    rate: Floats  # the penalty for a unit by which a hard row is missed
    grain: Floats  # what is added to any such miss before it is penalised
    first_member: Longs  # where each row's pairs begin in `member`; one more entry marks the end
    member: Indices
    counted: Flags  # the agents that the last row counts
    # Of the working plan.
    total: Longs
    is_listed: Flags
    listed: Indices  # all the rows that it misses, and some that it has missed
    length: Longs  # of that list


def new_row_state(instance: Instance, prices: Floats, scales: Scales) -> RowState | None:
    if not instance.spans_agents:
        return None
    rows = instance.rows or Rows.none(len(instance.pairs.cost))
    count, (first_member, member) = len(rows.least) + 1, rows.members()
    price, typical = np.append(prices, 0.0), np.append(rows.mean_weights(), 1.0)
    rate = PENALTY * np.maximum(np.abs(price), LEAST_PRICE * scales.regret / typical)
    rate[USED] *= instance.tasks / (instance.most_used or 1)
    return RowState(
        start=rows.start,
        row=rows.row,
        weight=rows.weight,
        least=np.append(rows.least, 0),
        most=np.append(rows.most, NO_MOST if instance.most_used is None else instance.most_used),
        penalty=np.append(rows.penalty, np.inf),
        price=price,
        rate=rate,
        grain=np.maximum(typical / GRAINS - 1, 0),
        first_member=np.append(first_member, len(member)),
        member=member.astype(np.int32),
        counted=instance.counted,
        total=np.zeros(count, np.int64),
        is_listed=np.zeros(count, bool),
        listed=np.zeros(count, np.int32),
        length=np.zeros(1, np.int64),
    )


def broken_rows(rows: RowState | None) -> Indices:
    """The hard rows that the working plan misses."""
    if rows is None:
        return np.zeros(0, np.int32)
    missed = rows.listed[: list_missed(rows)]
    return missed[np.isinf(rows.penalty[missed])]


@inline_kernel
def miss(rows: RowState, row: int) -> int:
    return int(max(rows.total[row] - rows.most[row], 0) + max(rows.least[row] - rows.total[row], 0))


@inline_kernel
def row_costs(rows: RowState, row: int) -> tuple[float, float, float]:
    """The true cost of a row's total, its penalty, and its share of `Plan.overload`."""
    missed = miss(rows, row)
    if missed == 0:
        return 0.0, 0.0, 0.0
    if rows.penalty[row] < np.inf:
        return rows.penalty[row] * missed, 0.0, 0.0
    limit = rows.most[row] if rows.total[row] > rows.most[row] else rows.least[row]
    limit = 1 if row == len(rows.total) - 1 else max(limit, 1)
    return 0.0, rows.rate[row] * (missed + rows.grain[row]), missed / limit


@inline_kernel
def add_to_row(rows: RowState, row: int, amount: int) -> tuple[float, float, float]:
    """Returns the change in `row_costs`."""
    cost, penalty, overload = row_costs(rows, row)
    rows.total[row] += amount
    new_cost, new_penalty, new_overload = row_costs(rows, row)
    return new_cost - cost, new_penalty - penalty, new_overload - overload


@inline_kernel
def _entries(rows: RowState, pair: int) -> tuple[int, int]:
    return (0, 0) if pair == NO_PAIR else (int(rows.start[pair]), int(rows.start[pair + 1]))


@hot_kernel
def shift(rows: RowState, old: int, new: int) -> tuple[float, float, float]:
    """Count one pair in place of another; either may be NO_PAIR. Returns the change in the sum of `row_costs`."""
    (leaves, last_leaving), (comes, last_coming) = _entries(rows, old), _entries(rows, new)
    cost = penalty = overload = 0.0
    while leaves < last_leaving or comes < last_coming:
        amount, row = 0, rows.row[leaves] if leaves < last_leaving else len(rows.total)
        if comes < last_coming and rows.row[comes] <= row:
            amount, row, comes = rows.weight[comes], rows.row[comes], comes + 1
        if leaves < last_leaving and rows.row[leaves] == row:
            amount, leaves = amount - rows.weight[leaves], leaves + 1
        if amount:
            change = add_to_row(rows, row, amount)
            cost, penalty, overload = cost + change[0], penalty + change[1], overload + change[2]
    return cost, penalty, overload


@inline_kernel
def shift_value(rows: RowState | None, old: int, new: int) -> float:
    """As `shift`, for the change in cost and penalties together."""
    if rows is None:
        return 0.0
    cost, penalty, _ = shift(rows, old, new)
    return cost + penalty


@inline_kernel
def use_value(rows: RowState | None, emptied: int, opened: int) -> float:
    """The change in penalty if one agent falls idle and another comes into use. Either may be negative, for none."""
    if rows is None:
        return 0.0
    change = int(opened >= 0 and rows.counted[opened]) - int(emptied >= 0 and rows.counted[emptied])
    if change == 0:
        return 0.0
    value = add_to_row(rows, len(rows.total) - 1, change)[1]
    rows.total[USED] -= change
    return value


@inline_kernel
def weight_in(rows: RowState, row: int, pair: int) -> int:
    for entry in range(rows.start[pair], rows.start[pair + 1]):
        if rows.row[entry] == row:
            return int(rows.weight[entry])
    return 0


@inline_kernel
def row_waste(rows: RowState | None, pair: int) -> float:
    """What the pair's rows, and any agents too many, add to the plan's value above the price bound."""
    if rows is None:
        return 0.0
    total = row_costs(rows, len(rows.total) - 1)[1]
    for entry in range(rows.start[pair], rows.start[pair + 1]):
        row = rows.row[entry]
        cost, penalty, _ = row_costs(rows, row)
        slack = (rows.most[row] if rows.price[row] > 0 else rows.least[row]) - rows.total[row]
        total += max(cost + penalty + rows.price[row] * slack, 0.0)
    return total


@inline_kernel
def blame(rows: RowState | None, pair: int) -> float:
    """The greatest share of its total by which one of the pair's hard rows is exceeded."""
    if rows is None:
        return 0.0
    worst = 0.0
    for entry in range(rows.start[pair], rows.start[pair + 1] if rows.length[0] else 0):
        row = rows.row[entry]
        if rows.total[row] > rows.most[row] and rows.penalty[row] == np.inf:
            worst = max(worst, (rows.total[row] - rows.most[row]) / max(rows.total[row], 1))
    return worst


@inline_kernel
def _list_if_missed(rows: RowState, row: int) -> None:
    if not rows.is_listed[row] and miss(rows, row):
        rows.is_listed[row], rows.listed[rows.length[0]] = True, row
        rows.length[0] += 1


@inline_kernel
def note_move(rows: RowState | None, old: int, new: int, emptied: int, opened: int) -> None:
    """A task changes pairs for good. The agents are as for `use_value`."""
    if rows is None:
        return
    shift(rows, old, new)
    rows.total[USED] += int(opened >= 0 and rows.counted[opened]) - int(emptied >= 0 and rows.counted[emptied])
    _list_if_missed(rows, len(rows.total) - 1)
    for entry in range(rows.start[old], rows.start[old + 1]):
        _list_if_missed(rows, rows.row[entry])
    for entry in range(rows.start[new], rows.start[new + 1]):
        _list_if_missed(rows, rows.row[entry])


@inline_kernel
def load_rows(rows: RowState | None, chosen: Indices, head: Indices) -> None:
    """Start from these pairs. An agent whose `head` is negative has no task."""
    if rows is None:
        return
    for row in range(len(rows.total)):
        rows.total[row] = 0
    for pair in chosen:
        for entry in range(rows.start[pair], rows.start[pair + 1]):
            rows.total[rows.row[entry]] += rows.weight[entry]
    for agent in range(len(head)):
        rows.total[USED] += rows.counted[agent] and head[agent] >= 0
    list_anew(rows)


@hot_kernel
def list_anew(rows: RowState) -> None:
    rows.length[0] = 0
    for row in range(len(rows.total)):
        rows.is_listed[row] = False
        _list_if_missed(rows, row)


@hot_kernel
def list_missed(rows: RowState) -> int:
    """Keep only those rows on the list that are missed now, and return their number."""
    count, rows.length[0] = rows.length[0], 0
    for row in rows.listed[:count]:
        rows.is_listed[row] = False
        _list_if_missed(rows, row)
    return int(rows.length[0])


@inline_kernel
def all_row_costs(rows: RowState | None) -> tuple[float, float, float]:
    """The sum of `row_costs`."""
    if rows is None:
        return 0.0, 0.0, 0.0
    cost = penalty = overload = 0.0
    for row in rows.listed[: list_missed(rows)]:
        own = row_costs(rows, row)
        cost, penalty, overload = cost + own[0], penalty + own[1], overload + own[2]
    return cost, penalty, overload
