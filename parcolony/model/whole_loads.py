"""The weights of all resources in whole units, with the capacities and least loads that they are compared with."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Flags, Floats, Longs
from parcolony.model.instance import WEIGHT_ROUNDING
from parcolony.model.numbers import LAST_EXACT, SUM_MARGIN
from parcolony.model.pairs import Pairs
from parcolony.model.rules import Rules
from parcolony.model.whole_weights import Groups, totals, whole_weights


class WholeLoads(NamedTuple):
    """All are resource × agent, except `weight`, which is resource × pair."""

    weight: Longs
    capacity: Longs  # the hard limit; never above the total of the agent's weights
    free: Longs  # the load at which overtime starts, or else the capacity
    least: Longs
    least_if_used: Longs
    unit: Floats
    exact: Flags
    step: Floats
    rounding: Longs  # the most by which a load was rounded up
    drift: Floats  # the most by which a load differs from the user's, for that or any other reason


def whole_loads(
    pairs: Pairs, capacity: Floats, rules: Rules, presolved: bool, first_like: Longs | None = None
) -> WholeLoads:
    """Where only the first of like agents has pairs, the others get its numbers, and all have one unit."""
    if first_like is not None:
        first, kind = np.unique(first_like, return_inverse=True)
        pairs, capacity = pairs._replace(agent=kind[pairs.agent].astype(np.int32)), capacity[:, first]
        rules = rules.of_agents(first)
    one_unit = rules.compare_agents or first_like is not None or bool(rules.stated() and not presolved)
    resources = [_resource(pairs, capacity[row], rules, row, presolved, one_unit) for row in range(len(capacity))]
    weight, *others = (np.stack(rows) if rows[1:] else rows[0][None] for rows in zip(*resources, strict=True))
    return WholeLoads(weight, *(numbers if first_like is None else numbers.take(kind, axis=1) for numbers in others))


def _resource(
    pairs: Pairs, capacity: Floats, rules: Rules, resource: int, presolved: bool, one_unit: bool
) -> WholeLoads:
    agents, count, soft = len(capacity), len(pairs.agent), ~np.isnan(rules.overtime_cost[resource])
    least = np.array([rules.min_load[resource], rules.min_load_if_used[resource]])
    group, weight, groups, starts = pairs.agent, pairs.weight[resource], Groups(capacity[None]), np.zeros(0, np.int32)
    if rules.stated() or one_unit:
        sums = totals(group, weight, agents, float)
        groups = Groups(
            limit=np.vstack([capacity, least]),
            strict=np.repeat([[False], [True], [True]], agents, axis=1),
            binds=np.vstack([~soft & (capacity < sums * SUM_MARGIN), least > 0]),
            priced=soft | rules.minimize_peak_load,
            greatest_load=sums,
            only_decimals=not presolved,
        )
        # A capacity at which overtime starts poses as a weight, so that it comes out as a whole number of units.
        starts = np.flatnonzero(soft & (capacity < 2 * sums)).astype(np.int32)
        group, weight = np.append(group, starts), np.append(weight, capacity[starts])
        if one_unit:
            group, groups = np.zeros_like(group), groups.as_one()

    whole = whole_weights(group, weight, groups)
    per_group: tuple[NDArray[Any], ...] = whole.unit, whole.exact, whole.step, whole.drift
    unit, exact, step, drift = (np.resize(numbers, agents) for numbers in per_group)
    room, total = whole.room.reshape(-1, agents), totals(pairs.agent, whole.weight[:count], agents)
    room[0, starts] = np.where(exact[starts], whole.weight[count:], room[0, starts])
    free = np.clip(room[0], 0, total)
    # A least load is one unit above the greatest load that stays below it.
    least = np.maximum.accumulate(np.where(least > 0, np.minimum(room[-2:] + 1, LAST_EXACT), 0))
    sizes = 0 if exact.all() else np.bincount(pairs.agent, minlength=agents)
    hard, rounding = np.where(soft, total, free), WEIGHT_ROUNDING * sizes * ~exact
    drift += rounding
    return WholeLoads(whole.weight[:count], hard, free, least[0], least[1], unit, exact, step, rounding, drift)
