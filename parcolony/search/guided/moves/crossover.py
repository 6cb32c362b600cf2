"""Partition crossover between a working plan and what it was at the start of its log.

Agents that traded tasks, directly or through others, form a group. Unless they share rows, groups do not affect each
other, so each is kept or undone on its own merit, and a rebuild that loses overall can still gain.
"""

import math
from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.compiled.random import uniform
from parcolony.model.arrays import Flags, Floats, Indices, Stream
from parcolony.model.pairs import NO_PAIR
from parcolony.search.guided.moves.row_crossover import ROUNDING, Verdicts, judge_together, new_verdicts
from parcolony.search.guided.plan.priced import PricedInstance
from parcolony.search.guided.plan.row_state import RowState
from parcolony.search.guided.plan.rule_state import RuleState
from parcolony.search.guided.plan.working_plan import COST, MOVED, OVERLOAD, PENALTY, TOUCHED, WorkingPlan, add_up, move

FEASIBILITY_FIRST = -1.0  # in place of an allowance: less overload wins, then the lower cost


class Groups(NamedTuple):
    """A union-find forest of agents. The changes and the verdict stand at each root."""

    parent: Indices
    account: Floats  # each agent's new one
    change: Floats  # in value
    overload: Floats
    kept: Flags
    verdicts: Verdicts | None  # where there are rows


def new_groups(plan: WorkingPlan) -> Groups:
    agents, verdicts = len(plan.own), new_verdicts(plan.rows, len(plan.pair))
    change, overload = np.zeros((2, agents))
    return Groups(np.zeros(agents, np.int32), np.zeros((agents, 4)), change, overload, np.zeros(agents, bool), verdicts)


@inline_kernel
def _root(parent: Indices, agent: int) -> int:
    while parent[agent] != agent:
        parent[agent] = parent[parent[agent]]
        agent = parent[agent]
    return agent


@inline_kernel
def _judge(
    priced: PricedInstance,
    plan: WorkingPlan,
    rules: RuleState | None,
    rows: RowState | None,
    groups: Groups,
    verdicts: Verdicts | None,
    allowance: float,
    stream: Stream,
) -> float:
    """Decide which groups are kept. Returns the gain."""
    touched, gain = plan.touched[: plan.counts[TOUCHED]], 0.0
    if rules is not None and rows is not None and verdicts is not None and allowance < np.inf:
        for agent in touched:
            groups.parent[agent] = _root(groups.parent, agent)
        return judge_together(
            priced,
            plan,
            rules,
            rows,
            verdicts,
            groups.parent,
            groups.change,
            groups.overload,
            groups.kept,
            allowance,
            stream,
        )
    for agent in touched:
        if groups.parent[agent] == agent:
            change, excess = groups.change[agent], groups.overload[agent]
            kept = change <= 0 or (allowance > 0 and change <= -allowance * math.log(1 - uniform(stream)))
            groups.kept[agent] = excess < -ROUNDING or (excess <= 0 and kept)
            gain -= change if groups.kept[agent] else 0.0
    return gain


@hot_kernel
def cross(priced: PricedInstance, plan: WorkingPlan, groups: Groups, allowance: float, stream: Stream) -> float:
    """Keep each group whose cost and penalties rise by less than about the allowance, and clear the log.

    Returns the gain.
    """
    moved, touched = plan.moved[: plan.counts[MOVED]], plan.touched[: plan.counts[TOUCHED]]
    strict, old, new = allowance == FEASIBILITY_FIRST, plan.account, groups.account
    for agent in touched:
        add_up(priced, plan, agent, new)
        groups.parent[agent] = agent
        groups.change[agent] = new[agent, COST] - old[agent, COST]
        groups.change[agent] += 0.0 if strict else new[agent, PENALTY] - old[agent, PENALTY]
        groups.overload[agent] = new[agent, OVERLOAD] - old[agent, OVERLOAD] if strict else 0.0
    for task in moved:
        left = _root(groups.parent, priced.pairs.agent[plan.was[task]])
        joined = _root(groups.parent, plan.agent[task])
        if left != joined:
            groups.parent[left] = joined
            groups.change[joined] += groups.change[left]
            groups.overload[joined] += groups.overload[left]

    gain = _judge(priced, plan, plan.loads.rules, plan.rows, groups, groups.verdicts, allowance, stream)
    for task in moved:
        if not groups.kept[_root(groups.parent, plan.agent[task])]:
            move(priced, plan, plan.was[task])
        plan.was[task] = NO_PAIR
    for agent in touched:
        plan.is_touched[agent] = False
        if groups.kept[_root(groups.parent, agent)]:
            for entry in range(new.shape[1]):
                old[agent, entry] = new[agent, entry]
    plan.counts[MOVED] = plan.counts[TOUCHED] = 0
    return gain
