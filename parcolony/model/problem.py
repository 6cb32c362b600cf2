"""The problem, in the user's own numbers."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from parcolony.model.arrays import Flags, Floats
from parcolony.model.errors import InputError
from parcolony.model.frames import Axes
from parcolony.model.names import checked_names
from parcolony.model.numbers import describe, refuse, to_floats

MAX_WEIGHTS = 50_000_000  # resources × agents × tasks

Numbers: TypeAlias = ArrayLike | Sequence[Any] | Mapping[Any, Any]


class Problem:
    """A generalized assignment problem: give each task to one agent, within capacities.

    Numbers come as lists, arrays, dictionaries or pandas frames and series. Labelled ones are matched by name and give
    the problem its names. Each number counts as its shortest decimal, so 0.1 + 0.2 fits a capacity of 0.3.

    Parameters
    ----------
    cost
        Agent × task. None, NaN or an infinitely bad cost forbids the pair.
    weight
        Agent × task, or one weight a task, or None to make capacity a head count. For several resources, one of the
        first two for each resource. The weight of a forbidden pair may be missing.
    capacity
        One number an agent, or one for all. For several resources, resource × agent. Infinity means no limit.
    maximize
        Whether `cost` holds profits.
    unassigned_cost
        What a task adds to the objective if it stays unassigned: one number, or one a task with None for a required
        task. By default every task is required.
    agents, tasks, resources
        Distinct names, for results and messages.

    Attributes
    ----------
    cost, weight, capacity, unassigned_cost
        Read-only copies. `cost` is NaN where forbidden and `unassigned_cost` where required. Weights and capacities are
        finite: a missing weight is 0, and no limit is a capacity above the agent's total weight.
    num_agents, num_tasks, num_resources
        The sizes.

    Raises
    ------
    InputError
        If a shape, number or name is unusable. The message says which.

    Examples
    --------
    >>> Problem([[4, 1, None], [2, 5, 3]], weight=[2, 2, 1], capacity=[2, 3])
    <Problem: minimize, 2 agents, 3 tasks, 1 forbidden pair>
    """

    def __init__(
        self,
        cost: Numbers,
        weight: Numbers | None,
        capacity: Numbers,
        *,
        maximize: bool = False,
        unassigned_cost: Numbers | None = None,
        agents: Iterable[Any] | None = None,
        tasks: Iterable[Any] | None = None,
        resources: Iterable[Any] | None = None,
    ) -> None:
        if not isinstance(maximize, bool | np.bool_):
            raise InputError(f"maximize must be true or false, not {maximize!r}")
        self.maximize = bool(maximize)
        axes = Axes(agents, tasks, resources)
        cost, weight, capacity, unassigned_cost = axes.align(cost, weight, capacity, unassigned_cost)
        if isinstance(cost, np.ndarray) and cost.ndim == 2:
            check_size(*cost.shape)  # before the copy

        self.cost: Floats = _costs(cost, "cost", self.maximize)
        if self.cost.ndim != 2 or self.cost.size == 0:
            raise InputError(f"cost must be agents × tasks, at least 1 × 1, but is {describe(self.cost.shape)}")
        self.num_agents: int = self.cost.shape[0]
        self.num_tasks: int = self.cost.shape[1]
        capacities = _capacities(capacity, self.num_agents)
        self.num_resources = len(capacities)
        check_size(self.num_agents, self.num_tasks, self.num_resources)
        self._weights = _weights(weight, ~np.isnan(self.cost), self.num_resources)
        never_reached = np.ceil(self._weights.sum(axis=2) * (1 + 1e-9))  # the margin covers the sum's rounding
        self._capacities: Floats = np.where(np.isinf(capacities), never_reached, capacities)

        unassigned = _costs(unassigned_cost, "unassigned_cost", self.maximize)
        if unassigned.shape not in ((), (self.num_tasks,)):
            raise InputError(
                f"unassigned_cost must be one number or a list of {self.num_tasks}, one a task, "
                f"but is {describe(unassigned.shape)}"
            )
        self.unassigned_cost: Floats = np.full(self.num_tasks, unassigned)
        self.agents = checked_names("agent", axes.names["agent"], self.num_agents)
        self.tasks = checked_names("task", axes.names["task"], self.num_tasks)
        self.resources = checked_names("resource", axes.names["resource"], self.num_resources)
        self._freeze()

    @property
    def weight(self) -> Floats:
        """Agent × task, or resource × agent × task where there are several resources."""
        return self._weights[0] if self.num_resources == 1 else self._weights

    @property
    def capacity(self) -> Floats:
        """One number an agent, or resource × agent where there are several resources."""
        return self._capacities[0] if self.num_resources == 1 else self._capacities

    def __repr__(self) -> str:
        counts = {
            "agent": self.num_agents,
            "task": self.num_tasks,
            "resource": self.num_resources if self.num_resources > 1 else 0,
            "forbidden pair": int(np.isnan(self.cost).sum()),
            "optional task": int((~np.isnan(self.unassigned_cost)).sum()),
        }
        parts = [counted(count, noun) for noun, count in counts.items() if count]
        return f"<Problem: {'maximize' if self.maximize else 'minimize'}, {', '.join(parts)}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._freeze()  # pickling forgets that an array is read-only

    def _freeze(self) -> None:
        for array in (self.cost, self._weights, self._capacities, self.unassigned_cost):
            array.flags.writeable = False


def by_resource(problem: Problem) -> tuple[Floats, Floats]:
    """The weights (resource × agent × task) and capacities (resource × agent), however many resources there are."""
    return problem._weights, problem._capacities


def label(kind: str, names: Sequence[str] | None, index: int) -> str:
    """How messages refer to an agent, task or resource: by name, or else by its 0-based index."""
    return f"{kind} {index}" if names is None else f"{kind} {names[index]!r}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def check_size(agents: int, tasks: int, resources: int = 1) -> None:
    """Refuse a problem above the size limit."""
    if resources * agents * tasks > MAX_WEIGHTS:
        times = f" × {resources} resources" if resources > 1 else ""
        raise InputError(
            f"{agents:,} agents × {tasks:,} tasks{times} is too large: the limit is {MAX_WEIGHTS:,} weights"
        )


def _costs(given: Any, field: str, maximize: bool) -> Floats:
    costs = to_floats(given, field)
    best, worst = (np.inf, "-inf") if maximize else (-np.inf, "inf")
    refuse(field, costs, costs == best, f"is {{}}, which is infinitely good; to forbid it, use {worst} or no value")
    costs[np.isinf(costs)] = np.nan
    return costs


def _capacities(given: Any, agents: int) -> Floats:
    capacities = to_floats(given, "capacity")
    if capacities.ndim > 2 or capacities.size == 0 or capacities.shape[-1:] not in ((), (agents,)):
        raise InputError(
            f"cost has {counted(agents, 'agent')} (its rows), so capacity must be a list of {agents} or "
            f"resources × {agents}, but is {describe(capacities.shape)}"
        )
    refuse("capacity", capacities, np.isnan(capacities), "is missing or NaN")
    refuse("capacity", capacities, capacities < 0, "is negative ({})")
    return np.atleast_2d(capacities + np.zeros(agents))


def _weights(given: Any, allowed: Flags, resources: int) -> Floats:
    weights = to_floats(1 if given is None else given, "weight")
    agents, tasks = allowed.shape
    shapes: list[tuple[int, ...]] = [(resources, agents, tasks), (resources, tasks), (resources, 1, tasks)]
    if resources == 1:
        shapes = [(agents, tasks), (tasks,), (), *shapes]
    if weights.shape not in shapes:
        source = "cost" if resources == 1 else f"cost and the {resources} resources of capacity"
        raise InputError(
            f"to match {source}, weight must be {describe(shapes[0])} or, with one weight a task, "
            f"{describe(shapes[1])}, but is {'missing' if given is None else describe(weights.shape)}"
        )
    layers = weights[:, None] if weights.ndim == 2 and resources > 1 else weights
    layers = layers.reshape((1,) * (3 - layers.ndim) + layers.shape)
    shared = tuple(axis for axis in range(2) if layers.shape[axis + 1] == 1)
    needed = np.broadcast_to(allowed.any(axis=shared, keepdims=True), layers.shape).reshape(weights.shape)
    refuse("weight", weights, weights < 0, "is negative ({})")
    refuse("weight", weights, np.isnan(weights) & needed, "is missing or NaN, but the pair has a cost")
    refuse("weight", weights, np.isinf(weights) & needed, "is infinite; to forbid a pair, mark its cost")
    full = np.empty((resources, agents, tasks))
    full[:] = np.where(np.isfinite(layers), layers, 0)
    return full
