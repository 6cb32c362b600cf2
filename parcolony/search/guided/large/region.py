"""A region of a large problem: some agents that lie near each other and the tasks that they hold."""

from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Indices, Longs
from parcolony.model.instance import Instance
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
