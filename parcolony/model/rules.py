"""What a problem may ask for beyond capacities."""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.current import Current
from parcolony.model.limits import Limit

LOCAL_RULES = (  # each of which can be checked at one agent after another
    *("min_load", "min_load_if_used", "fixed_cost", "overtime_cost"),
    *("pinned", "together", "apart", "agents_per_task", "minimize_peak_load"),
)
RULES = (*LOCAL_RULES, "limits", "max_agents", "current", "max_moves", "move_cost", "goals")
GOALS = "cost", "worst_task", "left_out", "agents_used", "moves", "peak_load", "peak_share"
ONLY_COST, ONLY_PEAK_LOAD = ("cost",), ("peak_load",)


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
    limits: tuple[Limit, ...]
    max_agents: float  # a whole number, or infinite
    current: Current | None
    max_moves: float  # likewise
    move_cost: float
    goals: tuple[str, ...]
    has_share: Flags  # resource × agent: `peak_share` is a goal, and the capacity is neither infinite nor 0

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
            self.limits,
            self.max_agents < np.inf,
            self.current is not None,
            self.max_moves < np.inf,
            self.move_cost,
            self.goals not in (ONLY_COST, ONLY_PEAK_LOAD),
        )
        return tuple(name for name, holds in zip(RULES, in_force, strict=True) if holds)

    @property
    def minimize_peak_load(self) -> bool:
        return self.goals == ONLY_PEAK_LOAD

    @property
    def several_agents(self) -> bool:
        """Whether any task has several agents, so that an assignment holds lists."""
        return bool(self.agents_per_task.max() > 1)

    @property
    def compare_agents(self) -> bool:
        """Whether loads are set against each other, for the peak or to choose the agents, which takes a common unit."""
        is_choice = self.fixed_cost.any() or self.min_load_if_used.any() or self.max_agents < np.inf
        return self.minimize_peak_load or bool(is_choice)

    def all_limits(self) -> tuple[Limit, ...]:
        """The user's, and then the one that `max_moves` stands for."""
        if self.current is None or self.max_moves == np.inf:
            return self.limits
        return *self.limits, self.current.as_limit(len(self.fixed_cost), len(self.agents_per_task), self.max_moves)

    def of_agents(self, agents: Longs) -> "Rules":
        """With the rules about loads of these agents, in this order. Those that name agents are left as they are."""
        return self._replace(
            min_load=self.min_load.take(agents, axis=1),
            min_load_if_used=self.min_load_if_used.take(agents, axis=1),
            fixed_cost=self.fixed_cost[agents],
            overtime_cost=self.overtime_cost.take(agents, axis=1),
            has_share=self.has_share.take(agents, axis=1),
        )

    def numbers(self, name: str) -> Iterator[tuple[str, ArrayLike]]:
        """All that one rule says, apart from names, as arrays that each have a title."""
        value = getattr(self, name)
        if name == "limits":
            for limit in self.limits:
                yield from limit.numbers().items()
        elif name == "current":
            yield name, () if value is None else (np.maximum(value.agent, -1), value.task)
        elif name == "goals":
            yield name, list(map(GOALS.index, value))
            yield "has_share", self.has_share
        elif isinstance(value, tuple):
            yield f"{name} sizes", list(map(len, value))
            yield name, _joined(value)[0]
        else:
            yield name, value

    def first_difference(self, other: "Rules") -> str | None:
        """The name of the first rule that the other states differently."""
        for name in RULES:
            ours, theirs = ([numbers for _, numbers in rules.numbers(name)] for rules in (self, other))
            if len(ours) != len(theirs) or not all(
                np.array_equal(*both, equal_nan=True) for both in zip(ours, theirs, strict=True)
            ):
                return name
        return None

    def __reduce__(self) -> tuple[Any, ...]:
        """Ranks pass a problem on as a pickle, and pickling 100,000 small arrays one by one takes a second."""
        lists = {"together": _joined(self.together), "apart": _joined(self.apart)}
        return _with_split_lists, (tuple(self._replace(together=(), apart=())), lists)

    def freeze(self) -> None:
        _freeze(self)


def _freeze(value: Any) -> None:
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    elif isinstance(value, tuple):
        for part in value:
            _freeze(part)


def _joined(lists: tuple[Indices, ...]) -> tuple[Indices, list[int]]:
    """All the tasks, and where each list starts; one more entry marks the end."""
    return np.concatenate([np.zeros(0, np.int32), *lists]), [0, *accumulate(map(len, lists))]


def _with_split_lists(others: tuple[Any, ...], joined: dict[str, tuple[Indices, list[int]]]) -> Rules:
    lists: dict[str, Any] = {
        name: tuple(tasks[first:end] for first, end in pairwise(starts)) for name, (tasks, starts) in joined.items()
    }
    return Rules(*others)._replace(**lists)
