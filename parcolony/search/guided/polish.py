"""Local search by shifts and swaps, on cost plus fines for overload."""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Floats, Indices
from parcolony.search.guided.terrain import NO_TASK, Draft, Terrain, add_load, fine, fine_after, waste

NEAR_AGENTS = 4  # how many of its best agents a task tries; many more when it is at an overloaded one
FAR_AGENTS = 16
MOST_PASSES = 20
LEAST_GAIN = 1e-7

WORK_PER_ENTRY = 6.0
WORK_PER_TASK = 60.0
WORK_PER_SWAP = 12.0


class Roster(NamedTuple):
    """Each agent's tasks, as a doubly linked list that ends in NO_TASK."""

    head: Indices
    after: Indices
    before: Indices
    waste: Floats  # for each agent


def new_roster(tasks: int, agents: int) -> Roster:
    return Roster(np.zeros(agents, np.int32), np.zeros(tasks, np.int32), np.zeros(tasks, np.int32), np.zeros(agents))


@inline_kernel
def _enlist(roster: Roster, task: int, agent: int) -> None:
    roster.after[task], roster.before[task] = roster.head[agent], NO_TASK
    if roster.head[agent] != NO_TASK:
        roster.before[roster.head[agent]] = task
    roster.head[agent] = task


@hot_kernel
def _transfer(terrain: Terrain, draft: Draft, roster: Roster, task: int, to: int) -> None:
    source, before, after = as_int(draft.agents[task]), roster.before[task], roster.after[task]
    if before == NO_TASK:
        roster.head[source] = after
    else:
        roster.after[before] = after
    if after != NO_TASK:
        roster.before[after] = before
    _enlist(roster, task, to)
    draft.agents[task] = to
    for agent, times in ((source, -1), (to, 1)):
        add_load(terrain, draft, task, agent, times)
        roster.waste[agent] = waste(terrain, draft, agent)


@inline_kernel
def _best_trade(
    terrain: Terrain, draft: Draft, roster: Roster, task: int, to: int, horizon: float
) -> tuple[float, int, int]:
    """The best way to move a task to an agent: the change in value, the task taken in return, and the swaps tried."""
    source, nobody = as_int(draft.agents[task]), as_int(NO_TASK)
    base = terrain.cost[task, to] - terrain.cost[task, source] - fine(terrain, draft, source) - fine(terrain, draft, to)
    best = base + fine_after(terrain, draft, source, task, nobody) + fine_after(terrain, draft, to, nobody, task)
    partner, tried, other = nobody, 0, as_int(roster.head[to])
    while other != NO_TASK:
        change = base + terrain.cost[other, source] - terrain.cost[other, to]
        if change < best and terrain.reduced[other, source] - terrain.reduced[other, to] < horizon:
            change += fine_after(terrain, draft, source, task, other) + fine_after(terrain, draft, to, other, task)
            if change < best:
                best, partner = change, other
        tried, other = tried + 1, as_int(roster.after[other])
    return best, partner, tried


@inline_kernel
def _improve(terrain: Terrain, draft: Draft, roster: Roster, task: int, unsettled: Flags, horizon: float) -> float:
    """Make the first trade of this task that gains, and unsettle both agents. Returns the work."""
    source, work = as_int(draft.agents[task]), WORK_PER_TASK
    overloaded = fine(terrain, draft, source) > 0
    for rank in range(min(terrain.choices[task], FAR_AGENTS if overloaded else NEAR_AGENTS)):
        to = as_int(terrain.order[task, rank])
        # A swap gains no more than the two agents waste, so one of its two tasks loses less than half of that.
        reach = min((roster.waste[source] + roster.waste[to]) * (1 if overloaded else 0.5), horizon)
        if to == source or terrain.reduced[task, to] - terrain.reduced[task, source] >= reach:
            continue
        change, partner, tried = _best_trade(terrain, draft, roster, task, to, horizon)
        work += WORK_PER_TASK + WORK_PER_SWAP * tried
        if change < -LEAST_GAIN:
            _transfer(terrain, draft, roster, task, to)
            if partner != NO_TASK:
                _transfer(terrain, draft, roster, partner, source)
            unsettled[source] = unsettled[to] = True
            break
    return work


@hot_kernel
def polish(terrain: Terrain, draft: Draft, roster: Roster, unsettled: Flags, horizon: float, most_work: float) -> float:
    """Improve the draft around the unsettled agents until none is left, or the work is used up. Returns the work."""
    tasks, agents = terrain.cost.shape
    for agent in range(agents):
        roster.head[agent], roster.waste[agent] = NO_TASK, waste(terrain, draft, agent)
    for task in range(tasks):
        _enlist(roster, task, as_int(draft.agents[task]))
    work = WORK_PER_ENTRY * tasks
    for _ in range(MOST_PASSES):
        for agent in range(agents):
            following = as_int(roster.head[agent] if unsettled[agent] else NO_TASK)
            unsettled[agent] = False
            while following != NO_TASK and work < most_work:
                task, following = following, as_int(roster.after[following])
                work += _improve(terrain, draft, roster, task, unsettled, horizon)
    return work
