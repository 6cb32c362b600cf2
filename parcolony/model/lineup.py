"""A problem with copies, written out as one without: an agent or a task for each copy.

Its pairs can be far too many to make, so each user of a lineup asks only for those that it needs.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from parcolony.model.arrays import Flags, Floats, Indices, Longs, places_within
from parcolony.model.copies import COPY_NAME, copy_names, row_names
from parcolony.model.errors import InputError
from parcolony.model.names import find_names
from parcolony.model.pairs import NO_PAIR, Pairs, find_pairs, select, sorted_pairs
from parcolony.model.problem import Problem, copies_of, pairs_of, repeated, rules_of
from parcolony.model.rules import Rules
from parcolony.model.size import MAX_COPIES, check_agents_per_task, check_written_out


@dataclass(frozen=True)
class Lineup:
    """All copies of the tasks, and some of each agent. Both come in the order of their rows."""

    problem: Problem
    counts: Longs  # for each row of agents
    numbers: Longs | None = None  # for each agent, the one in its name; by default they count up from 1

    @classmethod
    def of_names(cls, problem: Problem, names: Iterable[str]) -> Self:
        """All copies of the agents that have so many, and of the others those that are named."""
        copies = copies_of(problem).agent_copies
        matches = list(filter(None, map(COPY_NAME.fullmatch, names)))
        row = find_names([match[1] for match in matches], row_names(problem.agents, problem.num_agents))
        named = np.array([row, [int(match[2]) for match in matches]], np.int64)[:, (row >= 0) & np.isinf(copies[row])]
        counts = _finite(copies)
        limited = np.array([np.repeat(np.arange(len(counts)), counts), places_within(counts) + 1])
        rows, numbers = np.unique(np.hstack([limited, named]), axis=1)
        if not len(rows):  # a problem needs an agent
            return cls(problem, counts + 1)
        return cls(problem, np.bincount(rows, minlength=len(counts)), numbers)

    @classmethod
    def of_indices(cls, problem: Problem, agents: int) -> Self:
        """That of a plan which counts so many agents and names none."""
        copies = copies_of(problem).agent_copies
        if np.isinf(copies[:-1]).any():
            raise InputError(
                "a list of indices does not say which copies it means, since an agent other than the last has as many "
                "as needed; give a result that names its agents"
            )
        counts = _finite(copies)
        counts[-1] = counts[-1] or min(max(agents - int(counts.sum()), 1), MAX_COPIES)
        return cls(problem, counts)

    @cached_property
    def agent_row(self) -> Longs:
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def first_agent(self) -> Longs:
        """For each row."""
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def task_row(self) -> Longs:
        return copies_of(self.problem).task_rows()

    @property
    def num_pairs(self) -> int:
        pairs = pairs_of(self.problem)
        return int(self.counts[pairs.agent] @ self._task_counts[pairs.task])

    def in_full(self, advice: str = "") -> Problem:
        """With all its pairs. If they are too many, the refusal ends in the `advice`."""
        check_written_out(len(self.agent_row), len(self.task_row), self.num_pairs, self.problem.num_resources, advice)
        written = self.with_first_copies(self.counts)
        check_agents_per_task(np.diff(pairs_of(written).start), written.agents_per_task, written.num_resources)
        return written

    def with_first_copies(self, counts: Longs) -> Problem:
        """With the pairs of only so many copies of each row of agents."""
        pairs = self._pairs
        source = np.repeat(np.arange(len(pairs.agent)), counts[pairs.agent])
        agent = (self.first_agent[pairs.agent[source]] + places_within(counts[pairs.agent])).astype(np.int32)
        start = np.append(0, np.cumsum(counts[pairs.agent]))[pairs.start]
        sizes = np.diff(start)[self.task_row]
        at = np.repeat(start[self.task_row], sizes) + places_within(sizes)
        return self._written(agent[at], np.repeat(np.arange(len(sizes), dtype=np.int32), sizes), source[at])

    def with_pairs(self, agent: Longs, task: Longs) -> Problem:
        """With those of these pairs that exist and are allowed. That is enough to evaluate a plan made of them."""
        pairs, agents = self._pairs, len(self.agent_row)
        exists = (agent >= 0) & (agent < agents) & (task >= 0) & (task < len(self.task_row))
        task, agent = np.divmod(np.unique(task[exists] * agents + agent[exists]), agents)
        source = find_pairs(pairs, self.agent_row[agent], self.task_row[task])
        allowed = source != NO_PAIR
        return self._written(agent[allowed].astype(np.int32), task[allowed].astype(np.int32), source[allowed])

    def without_pairs(self) -> Problem:
        """For its names and sizes."""
        return self.with_pairs(self.agent_row[:0], self.task_row[:0])

    def around(self, agent: Longs, task: Longs) -> Problem:
        """With these pairs, and each task's best."""
        pairs = select(self._pairs, self.counts[self._pairs.agent] > 0)
        order = np.lexsort((-pairs.cost if self.problem.maximize else pairs.cost, pairs.task))
        tasks = np.flatnonzero(np.diff(pairs.start)[self.task_row])
        best = self.first_agent[pairs.agent[order[pairs.start[self.task_row[tasks]]]]]
        return self.with_pairs(np.append(agent, best), np.append(task, tasks))

    @cached_property
    def _task_counts(self) -> Longs:
        return copies_of(self.problem).task_copies.astype(np.int64)

    @cached_property
    def _pins_to_any_copy(self) -> Flags:
        """Such a pin names no single agent, so it becomes a ban on all other rows."""
        return copies_of(self.problem).agent_copies[rules_of(self.problem).pinned[:, 0]] > 1

    @cached_property
    def _pairs(self) -> Pairs:
        return pinned_pairs(self.problem, rules_of(self.problem).pinned[self._pins_to_any_copy])

    @cached_property
    def _names(self) -> tuple[tuple[str, ...] | None, tuple[str, ...] | None]:
        problem, copies = self.problem, copies_of(self.problem)
        numbers = places_within(self.counts) + 1 if self.numbers is None else self.numbers
        return (
            copy_names(problem.agents, copies.agent_copies, self.agent_row, numbers),
            copy_names(problem.tasks, copies.task_copies, self.task_row, places_within(self._task_counts) + 1),
        )

    def _written(self, agent: Indices, task: Indices, source: Longs) -> Problem:
        """`source` has, for each pair, that of its rows."""
        cost, weight = self._pairs.cost[source], self._pairs.weight.take(source, axis=1)
        unassigned = self.problem.unassigned_cost.copy()
        unassigned[rules_of(self.problem).pinned[self._pins_to_any_copy, 1]] = np.nan
        pairs = sorted_pairs(agent, task, cost, weight, len(self.task_row))
        limits = tuple(limit.with_copies(self.agent_row, self.task_row, pairs) for limit in self._rules.limits)
        rules = self._rules._replace(limits=tuple(limit for limit in limits if limit.least.size))
        return repeated(self.problem, self.agent_row, pairs, unassigned[self.task_row], rules, *self._names)

    @cached_property
    def _rules(self) -> Rules:
        """In a pin or a list, a task stands for all its copies."""
        rules, counts = rules_of(self.problem), self._task_counts
        first = np.cumsum(counts) - counts

        def all_copies(tasks: Indices) -> Indices:
            return (np.repeat(first[tasks], counts[tasks]) + places_within(counts[tasks])).astype(np.int32)

        agent, task = rules.pinned[~self._pins_to_any_copy].T
        return rules.of_agents(self.agent_row)._replace(
            pinned=np.array([np.repeat(self.first_agent[agent], counts[task]), all_copies(task)], np.int32).T,
            together=tuple(map(all_copies, rules.together)),
            apart=tuple(map(all_copies, rules.apart)),
            agents_per_task=rules.agents_per_task[self.task_row],
            current=rules.current and rules.current.with_copies(self.first_agent, self.task_row),
        )


def pinned_pairs(problem: Problem, pins: Indices) -> Pairs:
    """The pairs that these pins leave, where each task has one agent. Two pins of one task leave it none."""
    pairs = pairs_of(problem)
    if not len(pins):
        return pairs
    holder, times = np.zeros(problem.num_tasks, np.int32), np.bincount(pins[:, 1], minlength=problem.num_tasks)
    holder[pins[:, 1]] = pins[:, 0]
    return select(pairs, times[pairs.task] <= (holder[pairs.task] == pairs.agent))


def placements(assignment: Iterable[Any]) -> tuple[Longs, Longs]:
    """The agent and the task of each pair in an assignment. An index that no agent can have gives none."""
    found = [
        (agent, task)
        for task, entry in enumerate(assignment)
        for agent in (entry if isinstance(entry, list) else (entry,))
        if agent is not None and 0 <= agent < 2**31
    ]
    agent, task = np.array(found, np.int64).reshape(-1, 2).T
    return agent, task


def renumbered(assignment: Sequence[Any], new: Longs) -> list[Any]:
    """With the `new` index of each agent. None and negative marks pass unchanged."""
    index = new.tolist()

    def entry(old: Any) -> Any:
        return sorted(map(entry, old)) if isinstance(old, list) else old if old is None or old < 0 else index[old]

    return list(map(entry, assignment))


def _finite(copies: Floats) -> Longs:
    return np.where(np.isinf(copies), 0, copies).astype(np.int64)
