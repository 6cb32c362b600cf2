"""The crossover's verdicts where groups of agents share rows, so that none can be judged alone.

A small local search keeps or undoes one group at a time, on the true totals. It starts from no group, from those that
gain at the rows' prices, and from all.
"""

import math
from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.compiled.random import uniform
from parcolony.model.arrays import Flags, Floats, Indices, Longs, Stream
from parcolony.search.guided.plan.priced import PricedInstance
from parcolony.search.guided.plan.row_state import RowState, add_to_row, shift
from parcolony.search.guided.plan.rule_state import NO_TASK, RuleState
from parcolony.search.guided.plan.working_plan import MOVED, TOUCHED, WorkingPlan

ROUNDING = 1e-12  # a smaller change in overload is none
PASSES = 12  # of one local search
NONE, PRICED, ALL = range(3)


class Verdicts(NamedTuple):
    """A group goes by its root, which is one of its agents."""

    roots: Indices
    head: Indices  # of the list of the group's moved tasks
    after: Indices  # for each task
    opened: Longs  # how many more agents the group uses; at first, how many more tasks each agent has
    charge: Floats  # the price of what it adds to the rows
    bonus: Floats  # what it may lose
    is_counted: Flags  # whether the rows' totals have its change


def new_verdicts(rows: RowState | None, tasks: int) -> Verdicts | None:
    if rows is None:
        return None
    agents = len(rows.counted)
    (roots, head), (charge, bonus) = np.zeros((2, agents), np.int32), np.zeros((2, agents))
    return Verdicts(
        roots, head, np.zeros(tasks, np.int32), np.zeros(agents, np.int64), charge, bonus, np.ones(agents, bool)
    )


@inline_kernel
def _charge(rows: RowState, pair: int) -> float:
    total = 0.0
    for entry in range(rows.start[pair], rows.start[pair + 1]):
        total += rows.price[rows.row[entry]] * rows.weight[entry]
    return total


@inline_kernel
def _list_groups(
    priced: PricedInstance, plan: WorkingPlan, rules: RuleState, rows: RowState, root_of: Indices, verdicts: Verdicts
) -> int:
    """Returns their number."""
    touched, count = plan.touched[: plan.counts[TOUCHED]], 0
    for agent in touched:
        verdicts.head[agent], verdicts.opened[agent], verdicts.charge[agent] = NO_TASK, 0, 0.0
        verdicts.roots[count], count = agent, count + (root_of[agent] == agent)
    for task in plan.moved[: plan.counts[MOVED]]:
        root, old = root_of[plan.agent[task]], plan.was[task]
        verdicts.after[task], verdicts.head[root] = verdicts.head[root], task
        verdicts.charge[root] += _charge(rows, plan.pair[task]) - _charge(rows, old)
        verdicts.opened[plan.agent[task]] += 1
        verdicts.opened[priced.pairs.agent[old]] -= 1
    for agent in touched:
        now, before = rules.held[agent] > 0, rules.held[agent] > verdicts.opened[agent]
        verdicts.opened[agent] = rows.counted[agent] * (int(now) - int(before))
    for agent in touched:
        verdicts.opened[root_of[agent]] += verdicts.opened[agent] * (root_of[agent] != agent)
    return count


@hot_kernel
def _toggle(
    plan: WorkingPlan, rows: RowState, verdicts: Verdicts, change: Floats, excess: Floats, root: int, strict: bool
) -> tuple[float, float]:
    """Count a group's change in the rows, or no longer. Returns what that does to the overload and the value."""
    verdicts.is_counted[root] = counted = not verdicts.is_counted[root]
    sign, task = 1 if counted else -1, verdicts.head[root]
    cost, penalty, overload = add_to_row(rows, len(rows.total) - 1, sign * verdicts.opened[root])
    while task != NO_TASK:
        old, new = as_int(plan.was[task]), as_int(plan.pair[task])
        own = shift(rows, old, new) if counted else shift(rows, new, old)
        cost, penalty, overload, task = cost + own[0], penalty + own[1], overload + own[2], verdicts.after[task]
    cost += sign * (change[root] - verdicts.bonus[root])
    return (overload + sign * excess[root], cost) if strict else (0.0, cost + penalty)


@inline_kernel
def _merit(overload: float, value: float) -> float:
    """One number for a change in both, in which any real change in overload comes first."""
    return -1e200 * overload if abs(overload) > ROUNDING else -value


@inline_kernel
def _descend(
    plan: WorkingPlan, rows: RowState, verdicts: Verdicts, change: Floats, excess: Floats, roots: Indices, strict: bool
) -> tuple[float, float]:
    """Each pass toggles the groups that gain at least half as much as the best one did in the pass before."""
    overload, value, least = 0.0, 0.0, np.inf
    for _ in range(PASSES):
        best, has_changed = 0.0, False
        for root in roots:
            step = _toggle(plan, rows, verdicts, change, excess, as_int(root), strict)
            merit = _merit(step[0], step[1])
            if merit > least:
                overload, value, has_changed = overload + step[0], value + step[1], True
            else:
                _toggle(plan, rows, verdicts, change, excess, as_int(root), strict)
                best = max(best, merit)
        if best == 0 and not has_changed:
            break
        least = best / 2
    return overload, value


@hot_kernel
def judge_together(
    priced: PricedInstance,
    plan: WorkingPlan,
    rules: RuleState,
    rows: RowState,
    verdicts: Verdicts,
    root_of: Indices,
    change: Floats,
    excess: Floats,
    kept: Flags,
    allowance: float,
    stream: Stream,
) -> float:
    """Fill in which groups are `kept`, given the `change` in value and the `excess` in overload at their own agents.

    A negative allowance puts feasibility first. Returns the gain, and leaves the totals as they were.
    """
    roots, strict = verdicts.roots[: _list_groups(priced, plan, rules, rows, root_of, verdicts)], allowance < 0
    for root in roots:
        verdicts.bonus[root] = -max(allowance, 0.0) * math.log(1 - uniform(stream))
    overload = value = best_overload = best_value = 0.0
    for start in range(ALL + 2):  # The last turn only puts the totals back.
        for root in roots:
            priced_value = change[root] + verdicts.charge[root] - verdicts.bonus[root]
            is_wanted = start >= ALL or (start == PRICED and _merit(excess[root], priced_value) >= 0)
            if verdicts.is_counted[root] != is_wanted:
                step = _toggle(plan, rows, verdicts, change, excess, as_int(root), strict)
                overload, value = (overload + step[0], value + step[1]) if start > NONE else (0.0, 0.0)
        if start <= ALL:
            step = _descend(plan, rows, verdicts, change, excess, roots, strict)
            overload, value = overload + step[0], value + step[1]
            if start == NONE or _merit(overload - best_overload, value - best_value) >= 0:
                best_overload, best_value = overload, value
                for root in roots:
                    kept[root] = verdicts.is_counted[root]
    for root in roots:
        best_value += verdicts.bonus[root] * kept[root]
    return -best_value
