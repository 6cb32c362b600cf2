"""The rules about tasks, reduced to one: that some tasks stay apart.

Tasks that go together merge into one. A task for k agents becomes k copies that stay apart. A pin forbids the other
pairs of one copy.
"""

from typing import Any, NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Indices, Longs, places_within
from parcolony.model.pairs import Pairs, select, sorted_pairs
from parcolony.model.rules import Rules

UNPINNED = -1


class Apart(NamedTuple):
    """Lists of an instance's tasks, no two of which may share a real agent."""

    start: Longs  # where each list begins in `task`; one more entry marks the end
    task: Indices
    lists_start: Longs  # likewise for each task, in `lists`
    lists: Indices  # those that it stands in
    original: Longs  # for each task, the first copy of the same task; copies have consecutive numbers

    @classmethod
    def none(cls, original: Longs) -> "Apart":
        empty = np.zeros(0, np.int32)
        return cls(np.zeros(1, np.int64), empty, np.zeros(len(original) + 1, np.int64), empty, original)


class TaskMap(NamedTuple):
    """Which of the instance's tasks stand for each of the user's. Tasks that go together share theirs."""

    first: Longs  # for each of the user's tasks, the first of them
    copies: Longs  # how many follow from there: one for each agent that the task needs
    pinned: Longs  # for each of the instance's tasks, its agent or UNPINNED
    impossible: Flags  # for each of the user's: its rules contradict each other, or ask for more agents than it has

    @classmethod
    def identity(cls, tasks: int) -> "TaskMap":
        copies, pinned, impossible = (np.broadcast_to(value, tasks) for value in (1, UNPINNED, False))
        return cls(np.arange(tasks), copies, pinned, impossible)

    @property
    def is_identity(self) -> bool:
        """Whether each of the user's tasks is one of the instance's, with all its pairs."""
        changed = self.copies.max() > 1 or self.pinned.max() != UNPINNED or self.impossible.any()
        return len(self.first) == len(self.pinned) and not changed

    def to_assignment(self, real: list[int | None]) -> list[Any]:
        """From the real agent, or None, of each of the instance's tasks."""
        if self.copies.max() == 1:
            return [real[first] for first in self.first.tolist()]
        spans = zip(self.first.tolist(), self.copies.tolist(), strict=True)
        return [sorted(a for a in real[first : first + copies] if a is not None) or None for first, copies in spans]


def map_tasks(rules: Rules, pairs: Pairs) -> TaskMap:
    if not (len(rules.pinned) or rules.together or rules.apart or rules.several_agents):
        return TaskMap.identity(len(rules.agents_per_task))
    group = _groups(rules)
    groups = int(group.max()) + 1
    copies = np.zeros(groups, np.int64)
    np.maximum.at(copies, group, rules.agents_per_task)
    unmet = (rules.agents_per_task != copies[group]) | (np.diff(pairs.start) < copies[group])
    impossible = np.bincount(group, unmet, groups) > 0
    copies[impossible] = np.minimum(copies[impossible], 2)  # enough to show that the assignment holds lists
    index, member = list_entries(rules.apart)
    listed, times = np.unique(index * groups + group[member], return_counts=True)
    impossible[listed[times > 1] % groups] = True

    first, pinned = np.cumsum(copies) - copies, np.full(copies.sum(), UNPINNED)
    holder, agent = np.unique(np.array([group[rules.pinned[:, 1]], rules.pinned[:, 0]]), axis=1)
    place = np.arange(len(holder)) - np.searchsorted(holder, holder)
    within = place < copies[holder]
    pinned[(first[holder] + place)[within]] = agent[within]
    impossible[holder[~within]] = True
    return TaskMap(first[group], copies[group], pinned, impossible[group])


def first_twins(tasks: TaskMap) -> Indices:
    """For each of the instance's tasks, the first of its twins: the copies of one task that no pin tells apart."""
    leads = tasks.pinned != UNPINNED
    leads[1:] |= leads[:-1].copy()
    leads[tasks.first] = True
    return np.maximum.accumulate(np.arange(len(leads), dtype=np.int32) * leads)


def optional_tasks(tasks: TaskMap, optional: Flags) -> Flags:
    """Which of the user's tasks can be left out: none that is pinned or goes with a required one."""
    required = tasks.pinned != UNPINNED
    required[tasks.first[~optional]] = True
    return ~required[tasks.first]


def copy_pairs(pairs: Pairs, tasks: TaskMap) -> tuple[Pairs, Longs, Longs]:
    """The pairs of each copy of the user's tasks; for each copy, the user's task and the instance's."""
    if tasks.is_identity:
        return pairs, tasks.first, tasks.first
    source = np.repeat(np.arange(len(tasks.first)), tasks.copies)
    target = tasks.first[source] + places_within(tasks.copies)
    counts = np.diff(pairs.start)[source] * ~tasks.impossible[source]
    copy = np.repeat(np.arange(len(source), dtype=np.int32), counts)
    at = pairs.start[source][copy] + places_within(counts)
    copied = sorted_pairs(pairs.agent[at], copy, pairs.cost[at], pairs.weight.take(at, axis=1), len(source))
    pinned = tasks.pinned[target][copy]
    return select(copied, (pinned == UNPINNED) | (pinned == copied.agent)), source, target


def merge_pairs(pairs: Pairs, target: Longs, agents: int) -> Pairs:
    """Add up the tasks with the same target, at the agents that may take them all."""
    key = target[pairs.task] * agents + pairs.agent
    order = np.argsort(key, kind="stable")
    starts = np.flatnonzero(np.diff(key[order], prepend=-1))
    task, agent = (part.astype(np.int32) for part in np.divmod(key[order[starts]], agents))
    cost, weight = (np.add.reduceat(values[..., order], starts, axis=-1) for values in (pairs.cost, pairs.weight))
    members = np.bincount(target)
    merged = sorted_pairs(agent, task, cost, weight, len(members))
    return select(merged, np.diff(starts, append=len(key)) == members[task])


def apart_lists(rules: Rules, tasks: TaskMap) -> Apart:
    """The user's lists with all copies of their tasks, and the copies of each task that stands in none of them."""
    if not rules.apart and tasks.is_identity:
        return Apart.none(tasks.first)
    index, member = list_entries(rules.apart)
    copies = tasks.copies[member]
    entries = np.repeat(index * len(tasks.pinned) + tasks.first[member], copies) + places_within(copies)
    index, listed = np.divmod(np.unique(entries), len(tasks.pinned))
    first, member = np.unique(tasks.first, return_index=True)
    several = (tasks.copies[member] > 1) & ~np.isin(first, listed)
    copies = tasks.copies[member][several]
    task = np.concatenate([listed, np.repeat(first[several], copies) + places_within(copies)]).astype(np.int32)
    sizes = np.concatenate([np.bincount(index, minlength=len(rules.apart)), copies])
    order = np.argsort(task, kind="stable")
    return Apart(
        start=np.concatenate([[0], np.cumsum(sizes)]),
        task=task,
        lists_start=np.searchsorted(task[order], np.arange(len(tasks.pinned) + 1)),
        lists=np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)[order],
        original=np.repeat(first, tasks.copies[member]),
    )


def clashes(apart: Apart, agents: Indices, real_agents: int) -> int:
    """How many times two tasks of a list share a real agent."""
    holder = agents[apart.task]
    key = np.repeat(np.arange(len(apart.start) - 1), np.diff(apart.start)) * real_agents + holder
    times = np.unique(key[holder < real_agents], return_counts=True)[1]
    return int((times * (times - 1) // 2).sum())


def list_entries(lists: tuple[Indices, ...]) -> tuple[Longs, Longs]:
    """For each entry of all the lists, the number of its list and its task."""
    return np.repeat(np.arange(len(lists)), list(map(len, lists))), np.concatenate([np.zeros(0, np.int64), *lists])


def _groups(rules: Rules) -> Longs:
    """For each task, the number of the set of tasks that it goes with, directly or through others."""
    parent = np.arange(len(rules.agents_per_task))

    def root(task: int) -> int:
        while parent[task] != task:
            parent[task] = parent[parent[task]]
            task = parent[task]
        return task

    for tasks in rules.together:
        roots = [root(task) for task in tasks.tolist()]
        parent[roots] = min(roots)
    while (parent[parent] != parent).any():
        parent = parent[parent]
    return np.unique(parent, return_inverse=True)[1]
