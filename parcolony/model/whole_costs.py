"""All parts of the objective in one unit: pairs, fixed costs, overtime, penalties and moves, or else the peak load."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.costs import EPSILON, CostScale, relative_costs
from parcolony.model.current import Current
from parcolony.model.numbers import LAST_EXACT, SUM_MARGIN
from parcolony.model.pairs import Pairs, by_task, cell_keys, sorted_pairs
from parcolony.model.rules import Rules
from parcolony.model.sums import as_typed
from parcolony.model.whole_loads import WholeLoads
from parcolony.model.whole_rows import WholeRows, members_of_pairs

PEAK_TOLERANCE = 1e-9  # with weights that are not decimals, `optimal` holds to this share of the peak load at worst


class WholeCosts(NamedTuple):
    pair: Floats
    base: Floats  # for each task, the user's cost of its cheapest pair
    fixed: Floats  # for each agent
    overtime: Floats  # resource × agent, for one unit of load
    penalty: Floats  # for a unit of each row; infinite for a hard one
    move: float
    scale: CostScale


def whole_costs(
    pairs: Pairs, rules: Rules, loads: WholeLoads, rows: WholeRows | None, move: float, maximize: bool, members: int
) -> WholeCosts:
    """`move` is the price of one. Up to `members` tasks will be merged into one, which adds up their costs."""
    overtime, penalty = np.zeros(loads.unit.shape), np.zeros(0) if rows is None else rows.rows.penalty.copy()
    if not (rules.stated() or move):
        cost, base, scale = relative_costs(pairs, maximize)
        return WholeCosts(cost, base, rules.fixed_cost, overtime, penalty, move, scale)

    # Overtime and soft rows are paid for each unit by which a load or a total passes its limit.
    paid, soft = rules.overtime_cost > 0, np.isfinite(penalty)
    columns = rules.overtime_cost, loads.unit, loads.exact, 2 * loads.drift + (loads.rounding > 0), loads.capacity
    of_loads = np.array([column[paid] for column in columns], float)
    of_rows = np.zeros((5, 0)) if rows is None else np.array([penalty, *rows[1:]], float)[:, soft]
    price, unit, is_decimal, drift, furthest = np.hstack([of_loads, of_rows])
    kinds, kind = np.unique(np.column_stack([price, unit, is_decimal]), axis=0, return_inverse=True)
    typed = [as_typed(price) * _unit(unit, is_decimal) for price, unit, is_decimal in kinds.tolist()]
    exact = not drift.any() and all(as_typed(float(rate)) == rate for rate in typed)
    rate = np.array(typed, float)[kind.ravel()]

    # To find the common unit, each of the other costs poses as a task that either pays that cost or nothing.
    extra = np.concatenate([rules.fixed_cost, [move] * (move > 0), rate]) * (-1 if maximize else 1)
    # Loads without overtime pose too. The tolerance grows with the number of tasks, and must stay that of stored runs.
    extra = np.append(extra, np.zeros(np.count_nonzero(~paid)))
    tasks, count = len(pairs.start) - 1, len(pairs.cost)
    task = np.append(pairs.task, np.repeat(np.arange(tasks, tasks + len(extra), dtype=np.int32), 2))
    cost = np.append(pairs.cost, np.column_stack([np.zeros(len(extra)), extra]))
    cost, base, scale = relative_costs(sorted_pairs(task, task, cost, cost[None], tasks + len(extra)), maximize, exact)
    ends = np.cumsum([len(rules.fixed_cost), move > 0, len(rate)])
    fixed, moving, rate, _ = np.split(cost[count + 1 :: 2].copy(), ends)
    overtime[paid], penalty[soft] = np.split(rate, [np.count_nonzero(paid)])
    scale = scale._replace(
        ceiling=(scale.ceiling + float((rate * furthest).sum())) * SUM_MARGIN,
        error=scale.error + float((rate * drift).sum()),
        noise=scale.noise + (members * (1 + (move > 0)) + len(overtime) + (not exact)) * EPSILON,
    )
    return WholeCosts(cost[:count], base[:tasks], fixed, overtime, penalty, float(moving.sum()), scale)


def with_move_costs(
    pairs: Pairs,
    scale: CostScale,
    current: Current,
    copies: Longs,
    source: Longs,
    target: Longs,
    move: float,
    price: float,
) -> tuple[Pairs, CostScale]:
    """Charge a `move`, whose `price` is the user's, to each pair that is not in force though its task has one.

    A task with c pairs in force and k agents then pays c - k moves too few, whichever agents it gets.
    """
    held = np.bincount(current.task, minlength=len(copies))
    pair, task = members_of_pairs(pairs, source, target)
    is_new = (held[task] > 0) & ~np.isin(cell_keys(pairs.agent[pair], task), cell_keys(current.agent, current.task))
    cost = pairs.cost + move * np.bincount(pair, is_new, len(pairs.cost))
    # Each task's cheapest pair costs nothing again, unless that could make a rounded cost pass for an exact one.
    least = by_task(pairs, np.minimum, cost, 0)
    if scale.exact_below:
        least *= by_task(pairs, np.maximum, cost, 0) < scale.exact_below
    unpaid = int((held - copies)[held > 0].sum()) * as_typed(price) * (1 if scale.unit > 0 else -1)
    taken = sum(map(int, least.tolist())) if scale.whole else Fraction(math.fsum(least.tolist()))
    error = scale.error + (0.0 if scale.exact_below else (scale.noise + EPSILON) * float(taken))
    ceiling = (scale.ceiling + move * int(copies[held > 0].sum())) * SUM_MARGIN
    scale = scale._replace(offset=scale.offset + unpaid + taken * scale.unit, ceiling=ceiling, error=error)
    return pairs._replace(cost=cost - least[pairs.task]), scale


def peak_scale(pairs: Pairs, loads: WholeLoads, members: int) -> CostScale:
    """Where the objective is the greatest load, a unit of cost is one of weight.

    The tolerance covers what the relaxed weights take off a load, unless a huge weight has made the unit coarse.
    """
    error, ceiling = float(loads.drift.max()), float(loads.capacity.max())
    lightest = by_task(pairs, np.minimum, pairs.weight[0], 0)
    least_peak = float(max(lightest.max(), lightest.sum(dtype=float) / loads.unit.shape[1]))
    tolerance = min((members + 3) * error, PEAK_TOLERANCE * least_peak)
    exact_below, noise = LAST_EXACT * (not error), (members + 1) * EPSILON
    return CostScale(
        _unit(loads.unit[0, 0], loads.exact[0, 0]), Fraction(0), ceiling, True, exact_below, error, noise, tolerance
    )


def _unit(unit: float, is_decimal: float) -> Fraction:
    """A unit of weight is a decimal, except that rounded weights have a power of two."""
    return as_typed(unit) if is_decimal else Fraction(unit)
