"""A region of a large problem: some agents that lie near each other and the tasks that they hold, as an instance."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Indices, Longs
from parcolony.model.instance import Instance
from parcolony.model.load_rules import LoadRules
from parcolony.model.pairs import frozen, sorted_pairs
from parcolony.model.task_rules import Apart
from parcolony.search.guided.plan.priced import PricedInstance

USED = 16  # agents in use that a region grows to ...
TASKS = 1000  # ... unless at least three of them hold this many tasks
UNUSED = 3  # for each of those
RANKS = 16  # how many of its best agents a task speaks for


class Region(NamedTuple):
    agents: Indices  # rising, like the tasks
    tasks: Longs


def region_around(instance: Instance, priced: PricedInstance, holder: Indices, seed: int, own: Flags) -> Region:
    """Grown through the own agents that its tasks like best.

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
    return Region(np.flatnonzero(inside | (spare & own)).astype(np.int32), tasks)


def region_instance(instance: Instance, region: Region) -> Instance:
    """Its plans differ in cost and overload by what the whole plans do. It has no way back to the user's tasks."""
    (agents, tasks), pairs = region, instance.pairs
    number = np.full(instance.agents, -1, np.int32)
    number[agents] = np.arange(len(agents))
    task, kept = _entries(pairs.start, tasks)
    inside = number[pairs.agent[kept]] >= 0
    task, kept = task[inside], kept[inside]
    load, relaxed = (
        LoadRules._make(array.take(agents, axis=-1) for array in both)
        for both in (instance.load, instance.relaxed_load)
    )
    return replace(
        instance,
        pairs=frozen(
            sorted_pairs(number[pairs.agent[kept]], task, pairs.cost[kept], pairs.weight[:, kept], len(tasks))
        ),
        real_agents=int((agents < instance.real_agents).sum()),
        base_cost=instance.base_cost[tasks],
        load=load,
        relaxed_load=relaxed,
        apart=_apart_among(instance.apart, tasks),
        **{
            name: getattr(instance, name).take(agents, axis=1)
            for name in ("capacity", "exact", "weight_unit", "weight_step")
        },
    )


def _entries(start: Longs, rows: Longs) -> tuple[Indices, Longs]:
    """For each entry of these rows, which of them it is in, and its place."""
    sizes = start[rows + 1] - start[rows]
    row = np.repeat(np.arange(len(rows), dtype=np.int32), sizes)
    return row, np.arange(len(row)) + (start[rows] - np.cumsum(sizes) + sizes)[row]


def _apart_among(apart: Apart, tasks: Longs) -> Apart:
    task, places = _entries(apart.lists_start, tasks)
    names, lists = np.unique(apart.lists[places], return_inverse=True)
    order = np.argsort(lists, kind="stable")
    return Apart(
        start=np.searchsorted(lists[order], np.arange(len(names) + 1)),
        task=task[order],
        lists_start=np.searchsorted(task, np.arange(len(tasks) + 1)),
        lists=lists.astype(np.int32),
        original=apart.original[tasks],
    )
