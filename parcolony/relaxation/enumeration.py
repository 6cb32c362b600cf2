"""All plans of a tiny problem at once, a task at a time. It needs no compiled code, and knows every rule."""

import math
from typing import Any, NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Indices, Longs
from parcolony.model.costs import EPSILON
from parcolony.model.instance import Instance, Plan
from parcolony.model.load_rules import load_costs
from parcolony.model.state import News
from parcolony.model.task_rules import first_twins

MOST_LOADS = 2_000_000  # plans × resources × agents, which take a few hundredths of a second
SUM_ERROR = 1e-9  # far more than the share by which rounding can change a sum of costs


class _Plans(NamedTuple):
    """Plans for the tasks so far."""

    chosen: Indices  # plan × task: its pair
    load: Longs  # plan × resource × agent
    held: Longs  # plan × agent: its tasks
    paid: Floats  # for the pairs
    totals: Longs  # plan × row

    def only(self, kept: Any) -> "_Plans":
        return _Plans._make(array[kept] for array in self)


def enumerated(instance: Instance, known: Plan | None) -> News | None:
    """The best plan and its bound, or None if too many plans can match the known, feasible one.

    The weights must be exact, and every task must have a pair.
    """
    load = np.zeros((1, *instance.capacity.shape), np.int64)
    totals = np.zeros((1, 0 if instance.rows is None else len(instance.rows.least)), np.int64)
    plans = _Plans(np.zeros((1, 0), np.int32), load, load[:, 0], np.zeros(1), totals)
    for task, options in enumerate(np.diff(instance.pairs.start).tolist()):
        if options * (plans.load.size + plans.totals.size) > MOST_LOADS:
            return None
        plans = _within_limits(instance, _extended(instance, plans, task))
        if known is not None:  # no cost falls as tasks are added
            plans = plans.only(_costs(instance, plans) <= known.cost * (1 + SUM_ERROR))
    least = np.where(plans.held[:, None] > 0, instance.load.least_if_used, instance.load.least)
    plans = plans.only((plans.load >= least).all(axis=(1, 2)))
    costs = _costs(instance, plans)
    if (rows := instance.rows) is not None:
        lacking, soft = np.maximum(rows.least - plans.totals, 0), np.isfinite(rows.penalty)
        kept = ~lacking[:, ~soft].any(axis=1)
        plans, costs = plans.only(kept), (costs + lacking[:, soft] @ rows.penalty[soft])[kept]
    if not len(costs):
        return News(None, math.inf)

    best, scale = float(costs.min()), instance.scale
    terms = instance.tasks + 2 * instance.capacity.size + 2 * totals.size
    error = 0.0 if best < scale.exact_below else (terms + 4) * EPSILON
    return News(instance.score_pairs(plans.chosen[costs.argmin()]), scale.round_up(best * (1 - error)))


def _extended(instance: Instance, plans: _Plans, task: int) -> _Plans:
    """Each plan with each pair of the next task that it has room for, and that no list forbids."""
    pairs = instance.pairs
    own = np.arange(pairs.start[task], pairs.start[task + 1], dtype=np.int32)
    agents = pairs.agent[own]
    allowed = (plans.load[:, :, agents] + pairs.weight[:, own] <= instance.capacity[:, agents]).all(axis=1)
    apart, holders = instance.apart, pairs.agent[plans.chosen]
    for index in apart.lists[apart.lists_start[task] : apart.lists_start[task + 1]]:
        rivals = apart.task[apart.start[index] : apart.start[index + 1]]
        clash = (holders[:, rivals[rivals < task], None] == agents).any(axis=1)
        allowed &= ~clash | (agents >= instance.real_agents)
    if first_twins(instance.task_map)[task] < task:  # twins are interchangeable, so one order of their agents will do
        allowed &= holders[:, -1:] <= agents

    parent, option = np.nonzero(allowed)
    (chosen, load, held, paid, totals), each = plans.only(parent), np.arange(len(parent))
    load[each, :, agents[option]] += pairs.weight[:, own[option]].T
    held[each, agents[option]] += 1
    if instance.rows is not None:
        totals += np.array([instance.rows.totals(pair[None]) for pair in own])[option]
    return _Plans(np.column_stack([chosen, own[option]]), load, held, paid + pairs.cost[own[option]], totals)


def _within_limits(instance: Instance, plans: _Plans) -> _Plans:
    """Without those that have passed the most of a hard row, or use too many agents."""
    if (rows := instance.rows) is not None:
        plans = plans.only(((plans.totals <= rows.most) | np.isfinite(rows.penalty)).all(axis=1))
    if instance.most_used is not None:
        plans = plans.only(np.count_nonzero(plans.held[:, : instance.real_agents], axis=1) <= instance.most_used)
    return plans


def _costs(instance: Instance, plans: _Plans) -> Floats:
    """Without what soft rows lack, which further tasks may make up."""
    if instance.peak:
        return plans.load.max(axis=(1, 2)).astype(float)
    costs: Floats = plans.paid + load_costs(instance.load, plans.load, plans.held).sum(axis=1)
    if (rows := instance.rows) is not None:
        soft = np.isfinite(rows.penalty)
        costs += np.maximum(plans.totals - rows.most, 0)[:, soft] @ rows.penalty[soft]
    return costs
