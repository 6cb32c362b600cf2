"""All parts of the objective in one unit: the costs of pairs, fixed costs and overtime, or else the peak load."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.costs import EPSILON, CostScale, relative_costs
from parcolony.model.evaluation import as_typed
from parcolony.model.numbers import LAST_EXACT, SUM_MARGIN
from parcolony.model.pairs import Pairs, by_task, sorted_pairs
from parcolony.model.rules import Rules
from parcolony.model.whole_loads import WholeLoads

PEAK_TOLERANCE = 1e-9  # with weights that are not decimals, `optimal` holds to this share of the peak load at worst


class WholeCosts(NamedTuple):
    pair: Floats
    base: Floats  # for each task, the user's cost of its cheapest pair
    fixed: Floats  # for each agent
    overtime: Floats  # resource × agent, for one unit of load
    scale: CostScale


def whole_costs(pairs: Pairs, rules: Rules, loads: WholeLoads, maximize: bool, members: int) -> WholeCosts:
    """Up to `members` tasks will be merged into one, which adds up their costs."""
    overtime = np.zeros(loads.unit.shape)
    if not rules.stated():
        cost, base, scale = relative_costs(pairs, maximize)
        return WholeCosts(cost, base, rules.fixed_cost, overtime, scale)

    paid = np.nonzero(rules.overtime_cost > 0)
    rates = [as_typed(rules.overtime_cost[at]) * _unit(loads, at) for at in zip(*paid, strict=True)]
    overtime[paid], drift = rates, 2 * loads.drift + (loads.rounding > 0)
    exact = not drift[paid].any() and all(as_typed(float(rate)) == rate for rate in set(rates))

    # To find the common unit, each cost of a load poses as a task that either pays that cost or nothing.
    extra = np.append(rules.fixed_cost, overtime) * (-1 if maximize else 1)
    tasks, count = len(pairs.start) - 1, len(pairs.cost)
    task = np.append(pairs.task, np.repeat(np.arange(tasks, tasks + len(extra), dtype=np.int32), 2))
    cost = np.append(pairs.cost, np.column_stack([np.zeros(len(extra)), extra]))
    cost, base, scale = relative_costs(sorted_pairs(task, task, cost, cost[None], tasks + len(extra)), maximize, exact)
    fixed, overtime = np.split(cost[count + 1 :: 2].reshape(-1, len(rules.fixed_cost)).copy(), [1])
    scale = scale._replace(
        ceiling=(scale.ceiling + float((overtime * loads.capacity).sum())) * SUM_MARGIN,
        error=scale.error + float((overtime * drift).sum()),
        noise=scale.noise + (members + len(overtime) + (not exact)) * EPSILON,
    )
    return WholeCosts(cost[:count], base[:tasks], fixed[0], overtime, scale)


def peak_scale(pairs: Pairs, loads: WholeLoads, members: int) -> CostScale:
    """Where the objective is the greatest load, a unit of cost is one of weight.

    The tolerance covers what the relaxed weights take off a load, unless a huge weight has made the unit coarse.
    """
    error, ceiling = float(loads.drift.max()), float(loads.capacity.max())
    lightest = by_task(pairs, np.minimum, pairs.weight[0], 0)
    least_peak = float(max(lightest.max(), lightest.sum(dtype=float) / loads.unit.shape[1]))
    tolerance = min((members + 3) * error, PEAK_TOLERANCE * least_peak)
    exact_below, noise = LAST_EXACT * (not error), (members + 1) * EPSILON
    return CostScale(_unit(loads, (0, 0)), Fraction(0), ceiling, True, exact_below, error, noise, tolerance)


def _unit(loads: WholeLoads, at: tuple[int, ...]) -> Fraction:
    """A unit of weight is a decimal, except that rounded weights have a power of two."""
    return as_typed(loads.unit[at]) if loads.exact[at] else Fraction(loads.unit[at])
