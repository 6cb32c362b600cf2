"""Taking over the good parts of a rebuilt plan.

Agents that traded tasks, directly or through others, form a group. Groups do not affect each other, so each is kept or
dropped on its own merit, and a rebuild that loses overall can still gain.
"""

import math
from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.compiled.random import uniform
from parcolony.model.arrays import Flags, Floats, Indices, Stream
from parcolony.search.guided.terrain import Draft, Terrain, fine


class Groups(NamedTuple):
    """A union-find forest of agents. The change in value and the verdict stand at each root."""

    parent: Indices
    change: Floats
    kept: Flags


def new_groups(agents: int) -> Groups:
    return Groups(np.zeros(agents, np.int32), np.zeros(agents), np.zeros(agents, bool))


@inline_kernel
def _root(parent: Indices, agent: int) -> int:
    while parent[agent] != agent:
        parent[agent] = parent[parent[agent]]
        agent = parent[agent]
    return agent


@hot_kernel
def adopt(terrain: Terrain, draft: Draft, trial: Draft, groups: Groups, allowance: float, stream: Stream) -> float:
    """Copy into the draft's agents each group of the trial that loses less than about the allowance. Returns the gain.

    The draft's slack is left to `measure`.
    """
    tasks, agents = terrain.cost.shape
    for agent in range(agents):
        groups.parent[agent] = agent
        groups.change[agent] = fine(terrain, trial, agent) - fine(terrain, draft, agent)
    for task in range(tasks):
        old, new = draft.agents[task], trial.agents[task]
        if old != new:
            left, joined = _root(groups.parent, old), _root(groups.parent, new)
            if left != joined:
                groups.parent[left] = joined
                groups.change[joined] += groups.change[left]
            groups.change[joined] += terrain.cost[task, new] - terrain.cost[task, old]

    gain = 0.0
    for agent in range(agents):
        if groups.parent[agent] == agent:
            change = groups.change[agent]
            groups.kept[agent] = change <= 0 or change <= -allowance * math.log(1 - uniform(stream))
            gain -= change if groups.kept[agent] else 0.0
    for task in range(tasks):
        if draft.agents[task] != trial.agents[task] and groups.kept[_root(groups.parent, draft.agents[task])]:
            draft.agents[task] = trial.agents[task]
    return gain
