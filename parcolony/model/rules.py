"""What a problem may ask for beyond capacities."""

from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Indices, Longs


class Rules(NamedTuple):
    """The rules in the user's own numbers, with agents and tasks by index. Costs are costs whatever the sense."""

    min_load: Floats  # resource × agent, 0 where there is none
    min_load_if_used: Floats  # likewise
    fixed_cost: Floats  # one an agent, never negative
    overtime_cost: Floats  # resource × agent, never negative, NaN where the capacity is a hard limit
    pinned: Indices  # a row for each pin: agent, task
    together: tuple[Indices, ...]  # lists of distinct tasks, at least two with their copies, which may overlap
    apart: tuple[Indices, ...]  # likewise
    agents_per_task: Indices  # one a task, at least 1, and perhaps more than there are agents
    minimize_peak_load: bool

    def stated(self) -> tuple[str, ...]:
        """The names of the rules that are in force. A plain problem has none."""
        in_force = (
            self.min_load.any(),
            self.min_load_if_used.any(),
            self.fixed_cost.any(),
            not np.isnan(self.overtime_cost).all(),
            len(self.pinned),
            self.together,
            self.apart,
            self.several_agents,
            self.minimize_peak_load,
        )
        return tuple(name for name, holds in zip(self._fields, in_force, strict=True) if holds)

    @property
    def several_agents(self) -> bool:
        """Whether any task has several agents, so that an assignment holds lists."""
        return bool(self.agents_per_task.max() > 1)

    @property
    def compare_agents(self) -> bool:
        """Whether loads are set against each other, for the peak or to choose the agents, which takes a common unit."""
        return self.minimize_peak_load or bool(self.fixed_cost.any() or self.min_load_if_used.any())

    def of_agents(self, agents: Longs) -> "Rules":
        """With the rules about loads of these agents, in this order. The pins are left as they are."""
        return self._replace(
            min_load=self.min_load.take(agents, axis=1),
            min_load_if_used=self.min_load_if_used.take(agents, axis=1),
            fixed_cost=self.fixed_cost[agents],
            overtime_cost=self.overtime_cost.take(agents, axis=1),
        )

    def first_difference(self, other: "Rules") -> str | None:
        """The name of the first rule that the other states differently."""
        for name in self._fields:
            ours, theirs = getattr(self, name), getattr(other, name)
            if isinstance(ours, tuple):
                if len(ours) != len(theirs) or not all(map(np.array_equal, ours, theirs)):
                    return name
            elif not np.array_equal(ours, theirs, equal_nan=True):
                return name
        return None

    def __reduce__(self) -> tuple[Any, ...]:
        """Ranks pass a problem on as a pickle, and pickling 100,000 small arrays one by one takes a second."""
        lists = {"together": _joined(self.together), "apart": _joined(self.apart)}
        return _with_split_lists, (tuple(self._replace(together=(), apart=())), lists)

    def freeze(self) -> None:
        for value in (*self, *self.together, *self.apart):
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


def _joined(lists: tuple[Indices, ...]) -> tuple[Indices, list[int]]:
    """All the tasks, and where each list starts; one more entry marks the end."""
    return np.concatenate([np.zeros(0, np.int32), *lists]), [0, *accumulate(map(len, lists))]


def _with_split_lists(others: tuple[Any, ...], joined: dict[str, tuple[Indices, list[int]]]) -> Rules:
    lists: dict[str, Any] = {
        name: tuple(tasks[first:end] for first, end in pairwise(starts)) for name, (tasks, starts) in joined.items()
    }
    return Rules(*others)._replace(**lists)
