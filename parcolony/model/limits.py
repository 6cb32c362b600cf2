"""Limits as the user states them: a weighted sum over the chosen pairs of some agents and tasks, between two values.

A limit holds for every group of agents with every group of tasks. Each of those is one of its *rows*, and they count
with the agent groups outermost.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Floats, Indices, Longs, spans
from parcolony.model.names import listing
from parcolony.model.pairs import Pairs, cell_keys, find_cells

NO_RESOURCE = -1


class Groups(NamedTuple):
    """Groups of agents or of tasks, which may overlap."""

    start: Longs  # where each group begins in `member`; one more entry marks the end
    member: Indices
    each: bool = False  # each agent or task is a group of its own, and so is each of its copies
    labels: tuple[str, ...] | None = None  # the groups' names

    @classmethod
    def of(cls, members: Indices | Longs) -> "Groups":
        """A single group."""
        return cls(np.array([0, len(members)]), members.astype(np.int32))

    @classmethod
    def alone(cls, members: Indices | Longs) -> "Groups":
        """A group for each of the members."""
        return cls(np.arange(len(members) + 1), members.astype(np.int32), each=True)

    @property
    def number(self) -> int:
        return len(self.start) - 1

    def members(self, group: int) -> Indices:
        return self.member[self.start[group] : self.start[group + 1]]

    def hold(self, sought: Indices) -> Flags:
        """Whether each of the sought is in any group."""
        return (self.times(int(sought.max(initial=0)) + 1) > 0).take(sought)

    def containing(self, sought: Indices) -> tuple[Longs, Longs]:
        """For each time that one of the sought is in a group: its place among them, and the group."""
        order = np.argsort(self.member, kind="stable")
        which, place = spans(np.append(0, np.cumsum(self.times(int(sought.max(initial=0)) + 1))), sought)
        return which, np.repeat(np.arange(self.number), np.diff(self.start))[order][place]

    def times(self, count: int) -> Longs:
        """For each agent or task, the number of its groups."""
        return np.bincount(self.member, minlength=count)

    def with_copies(self, row: Longs) -> tuple["Groups", Longs]:
        """The groups among copies that come from these rows, in order. Also returns where each group comes from."""
        first = np.searchsorted(row, np.arange(max(row.max(), self.member.max(initial=0)) + 2))
        which, copy = spans(first, self.member)
        if self.each:
            return Groups.alone(copy), which
        start = np.searchsorted(which, self.start)
        return self._replace(start=start, member=copy.astype(np.int32)), np.arange(self.number)

    def name(self, group: int, kind: str, names: Sequence[str] | None, count: int) -> str | None:
        """A group as messages call it, or None for all agents or tasks as one."""
        members = self.members(group).tolist()
        if self.labels is not None:
            return f"the {kind}s of {self.labels[group]!r}"
        if len(members) == count and not self.each:
            return None
        return listing(kind, names, members) if members else f"no {kind}s"


class RowEntries(NamedTuple):
    """What pairs count in rows, in the order of the pairs. No weight is zero."""

    pair: Longs
    row: Longs
    weight: Floats


class Limit(NamedTuple):
    """One of `Problem.limits`, in the user's own numbers, with agents and tasks by index."""

    agents: Groups
    tasks: Groups
    least: Floats  # agent group × task group, 0 where there is none
    most: Floats  # likewise, and infinite where there is none
    weight: Floats  # one a task or, if there are `cells`, one for each of those
    cells: Longs | None = None  # the `cell_keys` of the pairs that count, in rising order
    resource: int = NO_RESOURCE  # whose weights count, in place of `weight`
    penalty: float = np.inf  # for each unit by which a row is missed; infinite for a hard limit
    name: str | None = None
    shape: tuple[int, int] | None = None  # the numbers of agents and tasks that it was checked for

    @classmethod
    def between(
        cls, agents: Groups, tasks: Groups, least: Floats | float, most: Floats | float, weight: Floats, **others: Any
    ) -> "Limit":
        """One number may stand for the least or the most of all rows."""
        sides = (np.broadcast_to(np.asarray(side, float), (agents.number, tasks.number)) for side in (least, most))
        return cls(agents, tasks, next(sides), next(sides), weight, **others)

    @property
    def is_soft(self) -> bool:
        return bool(np.isfinite(self.penalty))

    def weights(self, pairs: Pairs, chosen: Longs | slice = slice(None)) -> Floats:
        """What each of the pairs, or of the chosen ones, would count."""
        if self.resource != NO_RESOURCE:
            return np.asarray(pairs.weight[self.resource, chosen])
        if self.cells is None:
            return self.weight[pairs.task[chosen]]
        return looked_up(self.cells, self.weight, cell_keys(pairs.agent[chosen], pairs.task[chosen]))

    def entries(self, pairs: Pairs) -> RowEntries:
        """Only one quick pass looks at all pairs, since a problem may have thousands of small limits."""
        pair = np.flatnonzero(self.agents.hold(pairs.agent) & self.tasks.hold(pairs.task))
        weight = self.weights(pairs, pair)
        pair, weight = pair[weight != 0], weight[weight != 0]
        by_agent, agent_group = self.agents.containing(pairs.agent[pair])
        by_task, task_group = self.tasks.containing(pairs.task[pair[by_agent]])
        kept = by_agent[by_task]
        return RowEntries(pair[kept], agent_group[by_task] * self.tasks.number + task_group, weight[kept])

    def with_copies(self, agent_row: Longs, task_row: Longs, pairs: Pairs) -> "Limit":
        """For the agents and tasks that are copies of these rows, and that have these pairs."""
        (agents, down), (tasks, across) = self.agents.with_copies(agent_row), self.tasks.with_copies(task_row)
        least, most = (side[np.ix_(down, across)] for side in (self.least, self.most))
        limit = self._replace(agents=agents, tasks=tasks, least=least, most=most, shape=(len(agent_row), len(task_row)))
        if self.cells is None:
            return limit._replace(weight=self.weight[task_row])
        weight = looked_up(self.cells, self.weight, cell_keys(agent_row[pairs.agent], task_row[pairs.task]))
        return limit._replace(weight=weight, cells=cell_keys(pairs.agent, pairs.task))

    def numbers(self) -> dict[str, Any]:
        """All that bears on the optimum, as arrays by name."""
        sides = {
            f"{kind}_{field}": getattr(groups, field)
            for kind, groups in (("agents", self.agents), ("tasks", self.tasks))
            for field in ("start", "member", "each")
        }
        own = {field: getattr(self, field) for field in ("least", "most", "weight", "cells", "resource", "penalty")}
        return {name: np.asarray(value) for name, value in (sides | own).items() if value is not None}

    def words(self) -> list[Any]:
        """The rest: its name, and those of its groups."""
        return [self.name, self.agents.labels, self.tasks.labels]

    @classmethod
    def restored(cls, numbers: dict[str, Any], words: Sequence[Any]) -> "Limit":
        """The inverse of `numbers` and `words`."""
        agents, tasks = (
            Groups(numbers[f"{kind}_start"], numbers[f"{kind}_member"], bool(numbers[f"{kind}_each"]), labels)
            for kind, labels in zip(("agents", "tasks"), (side and tuple(side) for side in words[1:]), strict=True)
        )
        amounts = numbers["least"], numbers["most"], numbers["weight"], numbers.get("cells")
        return cls(agents, tasks, *amounts, int(numbers["resource"]), float(numbers["penalty"]), words[0])


def looked_up(keys: Longs, values: Floats, sought: Longs) -> Floats:
    """Zero for a key that is not there."""
    return np.append(values, 0.0)[find_cells(keys, sought)]
