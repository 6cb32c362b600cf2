"""Agents or tasks that differ only in name, and the renamings of a plan that a search may therefore skip.

Once all plans with a pair have been searched, so have those with any pair that a renaming turns into it, provided that
the renaming leaves the node's live pairs as they are (orbital branching).
"""

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel
from parcolony.model.arrays import Flags, Indices, Longs
from parcolony.model.instance import Instance
from parcolony.model.rows import Rows
from parcolony.model.task_rules import first_twins
from parcolony.relaxation.knapsacks.implied import sole_agents
from parcolony.relaxation.knapsacks.node import ALIVE, Subproblem, idle_option, strike

MOST_PAIRS = 50_000  # in a larger problem, renamings are not what keeps a proof from its end
UNIQUE = -1


class Kinds(NamedTuple):
    """Of the agents, or of the tasks."""

    kind: Indices  # for each, a number that it shares with those that are like it, or UNIQUE
    alike: Flags  # for each, whether it can trade names with the one at hand
    shared: Indices  # room to work in


class Likeness(NamedTuple):
    agents: Kinds
    tasks: Kinds
    twin: Indices  # for each task, the first of its twins


def likeness_of(instance: Instance) -> Likeness:
    twin = first_twins(instance.task_map)
    if len(instance.pairs.cost) > MOST_PAIRS:
        return Likeness(_kinds(range(instance.agents)), _kinds(range(instance.tasks)), twin)
    columns = _columns(instance)
    return Likeness(_agent_kinds(instance, columns), _task_kinds(instance, columns), twin)


def _columns(instance: Instance) -> Longs:
    """For each pair, numbers that it shares only with those of the same cost and weights, in each row too."""
    pairs, rows = instance.pairs, instance.rows
    numbers = [pairs.cost.view(np.int64), *pairs.weight]
    if rows is not None:
        names = _row_names(instance, rows)[rows.row]
        entries = np.column_stack([names, rows.weight])[np.lexsort((names, rows.pair_of_entries()))]
        start = rows.start.tolist()
        numbers.append(_numbered(entries[first:end].tobytes() for first, end in itertools.pairwise(start)))
    return np.column_stack(numbers)


def _row_names(instance: Instance, rows: Rows) -> Indices:
    """A row within one agent is renamed with that agent, so it shares its number with the same row of any other."""
    entries = np.column_stack([instance.pairs.task[rows.pair_of_entries()], rows.weight])
    ends = np.cumsum(np.bincount(rows.row, minlength=len(rows.least)))[:-1]
    own = np.split(entries[np.argsort(rows.row, kind="stable")], ends)
    described = zip(rows.least, rows.most, rows.penalty, rows.leeway, map(np.ndarray.tobytes, own), strict=True)
    is_own = sole_agents(instance, rows) >= 0
    return _numbered(description if is_own[row] else row for row, description in enumerate(described))


def _agent_kinds(instance: Instance, columns: Longs) -> Kinds:
    pairs = instance.pairs
    limits: list[Any] = [instance.capacity, instance.exact, np.arange(instance.agents) < instance.real_agents]
    limits += [*instance.load, *instance.relaxed_load]
    order = np.argsort(pairs.agent, kind="stable")
    owned = np.split(order, np.searchsorted(pairs.agent[order], np.arange(1, instance.agents)))
    return _kinds(
        (*numbers, pairs.task[own].tobytes(), columns[own].tobytes())
        for numbers, own in zip(np.vstack(limits, dtype=object).T, owned, strict=True)
    )


def _task_kinds(instance: Instance, columns: Longs) -> Kinds:
    pairs = instance.pairs
    lists = [b""] * instance.tasks
    if instance.has_lists:
        lists = [own.tobytes() for own in np.split(instance.apart.lists, instance.apart.lists_start[1:-1])]
    return _kinds(
        (apart, pairs.agent[own].tobytes(), columns[own].tobytes())
        for apart, own in zip(lists, map(slice, pairs.start[:-1], pairs.start[1:]), strict=True)
    )


def _numbered(descriptions: Iterable[object]) -> Indices:
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(each, len(numbers)) for each in descriptions], np.int32)


def _kinds(descriptions: Iterable[object]) -> Kinds:
    kind = _numbered(descriptions)
    kind[np.bincount(kind)[kind] == 1] = UNIQUE
    return Kinds(kind, np.zeros(len(kind), bool), np.zeros(len(kind), np.int32))


@hot_kernel
def strike_orbit(sub: Subproblem, like: Likeness, struck: Indices, choice: int, depth: int) -> None:
    """Strike out a pair or an agent's option, and all that a renaming turns into it. Twins can always trade names."""
    pairs, (agents, tasks, twin) = len(sub.task), like
    agent = as_int(sub.agent[choice]) if choice < pairs else (choice - pairs) // 2
    _find_alike(agents, sub.agent, tasks, sub.task, struck, agent)
    if len(struck) > pairs:
        own = idle_option(sub, agent)
        may_idle, may_work = struck[own] == ALIVE, struck[own + 1] == ALIVE
        for other in range(len(agents.kind)):
            idle = idle_option(sub, other)
            agents.alike[other] &= (struck[idle] == ALIVE) == may_idle and (struck[idle + 1] == ALIVE) == may_work
            if choice >= pairs and agents.alike[other]:
                strike(struck, idle + choice - own, depth)
    if choice >= pairs:
        return
    task = as_int(sub.task[choice])
    _find_alike(tasks, sub.task, agents, sub.agent, struck, task)
    for other in range(len(twin)):
        tasks.alike[other] |= twin[other] == twin[task]
    for pair in range(pairs):
        if agents.alike[sub.agent[pair]] and tasks.alike[sub.task[pair]]:
            strike(struck, pair, depth)


@hot_kernel
def _find_alike(kinds: Kinds, own: Indices, across: Kinds, other: Indices, struck: Indices, one: int) -> None:
    """Mark those of the same kind as `one` whose live pairs are with the same others.

    `own` gives each pair's agent and `other` its task, or the other way round.
    """
    for index in range(len(kinds.kind)):
        kinds.alike[index], kinds.shared[index] = index == one, 0
    if kinds.kind[one] == UNIQUE:
        return
    for index in range(len(across.kind)):
        across.shared[index] = -len(own)  # so that one pair that `one` lacks outweighs all that it has
    for pair in range(len(own)):
        if struck[pair] == ALIVE and own[pair] == one:
            across.shared[other[pair]] = 1
    for pair in range(len(own)):
        if struck[pair] == ALIVE and kinds.shared[own[pair]] >= 0:
            kinds.shared[own[pair]] += across.shared[other[pair]]
    for index in range(len(kinds.kind)):
        kinds.alike[index] = kinds.kind[index] == kinds.kind[one] and kinds.shared[index] == kinds.shared[one]
