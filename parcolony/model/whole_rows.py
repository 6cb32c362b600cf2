"""From a problem's limits to the rows of its instance: those that can bind, in whole units, on the instance's pairs."""

from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Floats, Longs, spans
from parcolony.model.instance import WEIGHT_ROUNDING
from parcolony.model.limits import Limit, RowEntries
from parcolony.model.numbers import LAST_EXACT, SUM_MARGIN
from parcolony.model.pairs import NO_PAIR, Pairs, cell_keys, find_pairs
from parcolony.model.rows import NO_MOST, Rows
from parcolony.model.rules import Rules
from parcolony.model.whole_weights import Groups, whole_weights


class WholeRows(NamedTuple):
    """Rows on the problem's own pairs. Their penalties are still the user's, for one of the user's units."""

    rows: Rows
    unit: Floats  # for each row, the user's weight of one unit
    exact: Flags
    drift: Floats  # the most units by which a total differs from the user's
    furthest: Floats  # the most units by which it can be missed


class _Binding(NamedTuple):
    """The rows of a limit that some plan may miss, in the user's numbers."""

    entries: RowEntries
    least: Floats
    most: Floats
    penalty: Floats
    origin: Longs


def whole_rows(rules: Rules, pairs: Pairs) -> WholeRows | None:
    """None if no row can bind."""
    parts, stated, kept = list[_Binding](), 0, 0
    for limit in rules.all_limits():
        parts.append(_binding(limit, pairs, rules, stated, kept))
        stated, kept = stated + limit.least.size, kept + len(parts[-1].origin)
    if not kept:
        return None
    entries, *columns = zip(*parts, strict=True)
    pair, row, weight = map(np.concatenate, zip(*entries, strict=True))
    least, most, penalty, origin = map(np.concatenate, columns)
    order = np.lexsort((row, pair))
    pair, row, weight = pair[order], row[order].astype(np.int32), weight[order]

    soft, has_least, has_most = np.isfinite(penalty), least > 0, np.isfinite(most)
    sums = np.maximum(np.bincount(row, weight, kept), least * soft)
    given, binds = np.array([np.where(has_most, most, 0), least]), np.array([has_most, has_least])
    groups = Groups(given, np.repeat([[False], [True]], kept, axis=1), binds & ~soft, soft, sums)
    # The ends of a soft row pose as weights, so that they come out as whole numbers of units.
    side, posing = np.nonzero(binds & soft)
    whole = whole_weights(np.append(row, posing).astype(np.int32), np.append(weight, given[side, posing]), groups)
    ends = np.minimum(whole.room + np.array([[0], [1]]), LAST_EXACT)  # The least is one above all that lies below it.
    ends[side, posing] = whole.weight[len(row) :]
    rounding = WEIGHT_ROUNDING * (np.bincount(row, minlength=kept) + soft) * ~whole.exact
    rows = Rows(
        start=np.searchsorted(pair, np.arange(len(pairs.agent) + 1)),
        row=row,
        weight=whole.weight[: len(row)],
        least=(ends[1] + rounding * ~soft) * has_least,
        most=np.where(has_most, ends[0], NO_MOST),
        penalty=penalty,
        leeway=rounding * ~soft,
        origin=origin,
    )
    furthest = np.maximum(np.bincount(row, rows.weight, kept), rows.least).astype(float)
    return WholeRows(rows, whole.unit, whole.exact, whole.drift + rounding, furthest)


def _binding(limit: Limit, pairs: Pairs, rules: Rules, stated: int, kept: int) -> _Binding:
    """So many rows of earlier limits were `stated`, and so many `kept`."""
    (pair, row, weight), least, most = limit.entries(pairs), limit.least.ravel(), limit.most.ravel()
    shared, place = np.unique(cell_keys(pairs.task[pair], row), return_inverse=True)
    heaviest, task, own_row = np.zeros(len(shared)), np.zeros(len(shared), np.int64), np.zeros(len(shared), np.int64)
    np.maximum.at(heaviest, place, weight)
    task[place], own_row[place] = pairs.task[pair], row
    from_task = np.minimum(heaviest * rules.agents_per_task[task], np.bincount(place, weight, len(shared)))
    reach = np.bincount(own_row, from_task, len(least))
    is_exact = (weight == np.rint(weight)).all() and reach.max() < LAST_EXACT
    most = np.where(reach * (1 if is_exact else SUM_MARGIN) <= most, np.inf, most)
    binds = ((least > 0) | np.isfinite(most)) & (limit.penalty > 0)
    entries = RowEntries(pair, kept + np.cumsum(binds)[row] - 1, weight)
    entries = RowEntries._make(column[binds[row]] for column in entries)
    origin = np.flatnonzero(binds)
    return _Binding(entries, least[binds], most[binds], np.full(len(origin), limit.penalty), stated + origin)


def members_of_pairs(pairs: Pairs, source: Longs, target: Longs) -> tuple[Longs, Longs]:
    """Each pair of an instance, once for each of the user's tasks that it stands for; and that task.

    `source` and `target` have the user's task and the instance's, for each copy of a task.
    """
    copy, pair = spans(pairs.start, target)
    return pair, source[copy]


def on_instance(rows: Rows, own: Pairs, pairs: Pairs, source: Longs, target: Longs) -> Rows:
    """Move rows from a problem's `own` pairs to those of its instance. Spare agents count in none."""
    pair, task = members_of_pairs(pairs, source, target)
    found = find_pairs(own, pairs.agent[pair], task)
    is_real = found != NO_PAIR
    which, place = spans(rows.start, found[is_real])
    merged, entry = np.unique(pair[is_real][which] * len(rows.least) + rows.row[place], return_inverse=True)
    pair, row = np.divmod(merged, len(rows.least))
    weight = np.bincount(entry, rows.weight[place], len(merged)).astype(np.int64)
    start = np.searchsorted(pair, np.arange(len(pairs.agent) + 1))
    return rows._replace(start=start, row=row.astype(np.int32), weight=weight)
