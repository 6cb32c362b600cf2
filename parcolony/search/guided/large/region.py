"""A region of a large problem: some agents that lie near each other and the tasks that they hold."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Indices, Longs
from parcolony.model.instance import Instance
from parcolony.model.rows import NO_MOST, Rows
from parcolony.model.subsets import with_agents, with_tasks
from parcolony.search.guided.plan import row_state
from parcolony.search.guided.plan.priced import PricedInstance

USED = 16  # A region grows to this many agents in use, or until at least three of them hold TASKS.
TASKS = 1000
UNUSED = 3  # idle agents that it then takes in, for each in use
RANKS = 16  # A task votes for this many of its best agents, with a weight of one over their rank.


class Region(NamedTuple):
    agents: Flags
    tasks: Longs  # in rising order


def region_around(instance: Instance, priced: PricedInstance, holder: Indices, seed: int, own: Flags) -> Region:
    """Starting from the seed, add those of the rank's `own` agents that the region's tasks like best.

    The first spare agent has no limit and holds tasks from everywhere, so it brings only those that lie near.
    """
    pairs, spare = priced.pairs, np.arange(instance.agents) == instance.real_agents
    used, inside = np.bincount(holder, minlength=instance.agents) > 0, np.arange(instance.agents) == seed

    def ranked(tasks: Longs, ranks: int) -> Indices:
        places = np.minimum(pairs.start[tasks, None] + np.arange(ranks), pairs.start[tasks + 1, None] - 1)
        return pairs.agent[priced.order[places]]

    def favourites(tasks: Longs, among: Flags, count: int) -> Longs:
        say = np.tile(1 / (1 + np.arange(RANKS)), len(tasks))
        votes = np.bincount(ranked(tasks, RANKS).ravel(), say, instance.agents) * (among & own & ~inside & ~spare)
        return np.argsort(-votes, kind="stable")[: min(count, np.count_nonzero(votes))]

    while True:
        tasks, count = np.flatnonzero(inside[holder]), int(inside.sum())
        wanted = max(min(USED, TASKS * count // max(len(tasks), 1)), 3) - count
        if wanted <= 0 or not len(more := favourites(tasks, used, min(count, wanted))):
            break
        inside[more] = True
    inside[favourites(tasks, ~used, UNUSED * count)] = True
    if (spare & own).any():
        left_out = np.flatnonzero(spare[holder])
        tasks = np.union1d(tasks, left_out[inside[ranked(left_out, 2)].any(axis=1)])
    return Region(inside | (spare & own), tasks)


class Subproblem(NamedTuple):
    instance: Instance
    rows: Longs  # the whole problem's number for each of its rows
    plan: Indices  # the agents that its tasks have


def subproblem(whole: Instance, region: Region, holder: Indices, state: row_state.RowState | None) -> Subproblem:
    """The region as a problem of its own. Its rows and its cap are those of the state, less what lies outside it."""
    part = with_agents(with_tasks(whole, region.tasks), region.agents)
    plan, kept = np.searchsorted(np.flatnonzero(region.agents), holder[region.tasks]).astype(np.int32), np.zeros(0, int)
    if state is not None and part.most_used is not None:
        # Where the whole has several agents too many, a region can seldom spare more than one.
        spare = max(state.most[row_state.USED] - state.total[row_state.USED], -1)
        part = replace(part, most_used=max(int(part.counted[np.unique(plan)].sum() + spare), 0))
    if state is not None and (rows := part.rows) is not None:
        kept = np.union1d(rows.row, 0)  # Without any row, the search would need kernels that are not compiled.
        outside = state.total[kept] - rows.totals(part.locate(plan))[kept]
        least, most = (np.maximum(end[kept] - outside, 0) for end in (state.least, state.most))
        entries = rows.start, np.searchsorted(kept, rows.row).astype(np.int32), rows.weight
        ends = least, np.where(state.most[kept] < NO_MOST, most, NO_MOST)
        part = replace(part, rows=Rows(*entries, *ends, rows.penalty[kept], rows.leeway[kept], rows.origin[kept]))
    return Subproblem(part, kept, plan)


def note_change(state: row_state.RowState | None, part: Subproblem, plan: Indices) -> None:
    """Bring the state's totals up to date, now that the region has this plan."""
    if state is None:
        return
    for agents, sign in ((part.plan, -1), (plan, 1)):
        state.total[row_state.USED] += sign * part.instance.counted[np.unique(agents)].sum()
        if part.instance.rows is not None:
            state.total[part.rows] += sign * part.instance.rows.totals(part.instance.locate(agents))
