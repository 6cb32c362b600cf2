"""The limits that a pattern must keep to at a node, in the form that pricing takes."""

from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Indices, Longs
from parcolony.model.load_rules import LoadRules
from parcolony.relaxation.knapsacks.node import Node, Subproblem
from parcolony.relaxation.knapsacks.terms import ENDLESS
from parcolony.relaxation.patterns.pricing import Gauges, Limits, new_limits
from parcolony.relaxation.patterns.setting import Setting
from parcolony.relaxation.patterns.teams import Teams

SUM_UNITS = 2.0**20  # what each resource's free load counts in the sum of all resources
HEAVIEST = 2**48  # a weight in that sum counts as no more than this
SAFE = 1 - 1e-9  # keeps the sum's weights and rate below their exact values


class Shortage(NamedTuple):
    """The tasks that are left out must free what the real agents lack in all. This acts as a spare agent's least load.

    Without it, a mix would fill the agents to the brim, and leave out only a share of the last task.
    """

    freed: Longs  # resource × row: the least weight of one of its tasks
    needed: Longs  # for each resource


def shortage_of(sub: Subproblem, node: Node, row: Longs, pairs: Indices) -> Shortage:
    """`row` is each task's, and `pairs` are the open ones that real agents may use."""
    weight, lightest = sub.weight[:, pairs].T, np.full((row[-1] + 1, len(node.room)), ENDLESS)
    np.minimum.at(lightest, row[sub.task[pairs]], weight)
    lightest[lightest == ENDLESS] = 0
    offered = np.zeros(node.room.T.shape, np.int64)
    np.add.at(offered, sub.agent[pairs], weight)
    needed = lightest[row[node.options > 1]].sum(axis=0) - np.minimum(offered, node.room.T).sum(axis=0)
    return Shortage(lightest.T, np.maximum(needed, 0))


def limits_of(
    setting: Setting, sub: Subproblem, node: Node, teams: Teams, shortage: Shortage, team: Longs, weight: Longs
) -> tuple[Limits, Longs]:
    """The teams' limits, and the items' weights by the same gauges. `team` and `weight` are given for each item."""
    gauges, base = _resources(setting.load, sub, node, setting.real_agents, shortage.needed)
    gauges = Gauges._make(numbers[teams.leader] for numbers in gauges)
    if len(node.room) > 1:
        gauges, weight = _with_sum(gauges, team, weight)
    base = np.where(teams.may_work, base[teams.leader], np.inf)
    return new_limits(gauges, base, setting.clash, teams.real), np.ascontiguousarray(weight)


def _resources(rules: LoadRules, sub: Subproblem, node: Node, real: int, needed: Longs) -> tuple[Gauges, Floats]:
    """For each real agent and then one spare agent: its limits in each resource, and what being in use costs so far."""
    room, load = node.room.T[:real], (sub.capacity - node.room).T[:real]
    overtime, left = rules.overtime.T[:real], rules.free.T[:real] - load
    lacking, rate = np.maximum(rules.least_if_used.T[:real] - load, 0), np.where(left < room, overtime, np.inf)
    spare = np.full(len(needed), ENDLESS), needed, needed, np.zeros(len(needed))
    gauges = (np.vstack(both) for both in zip((room, lacking, np.clip(left, 0, room), rate), spare, strict=True))
    return Gauges(*gauges), np.append(rules.fixed[:real] + (overtime * np.maximum(-left, 0)).sum(axis=1), 0.0)


def _with_sum(gauges: Gauges, team: Longs, weight: Longs) -> tuple[Gauges, Longs]:
    """Add a gauge that sums the resources in which a team may run out."""
    total = np.zeros(gauges.free.shape)
    np.add.at(total, team, weight)
    share = np.where(total > gauges.free, SUM_UNITS / np.maximum(gauges.free, 1), 0.0)
    summed = np.minimum(SAFE * (weight * share[team]).sum(axis=1), HEAVIEST).astype(np.int64)
    rate = SAFE * np.divide(gauges.rate, share, out=np.full(share.shape, np.inf), where=share > 0).min(axis=1)
    free = (gauges.free * share).sum(axis=1).astype(np.int64) + 1
    added = np.full(len(free), ENDLESS), np.zeros_like(free), free, rate
    return Gauges._make(map(np.column_stack, zip(gauges, added, strict=True))), np.column_stack([weight, summed])
