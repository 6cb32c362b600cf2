"""The problem, in the user's own numbers."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from parcolony.model.arrays import Floats
from parcolony.model.errors import InputError

MAX_WEIGHTS = 50_000_000  # resources × agents × tasks


class Problem:
    """A generalized assignment problem: give each task to one agent, within capacities."""

    def __init__(
        self,
        cost: ArrayLike,
        weight: ArrayLike | None,
        capacity: ArrayLike,
        *,
        maximize: bool = False,
        unassigned_cost: ArrayLike | None = None,
        agents: Sequence[str] | None = None,
        tasks: Sequence[str] | None = None,
        resources: Sequence[str] | None = None,
    ) -> None:
        costs = np.array(cost, dtype=float)
        if costs.ndim != 2 or costs.size == 0:
            raise InputError("cost must be a table of agents by tasks")
        self.num_agents, self.num_tasks = costs.shape
        self.cost: Floats = np.where(np.isfinite(costs), costs, np.nan)
        self._capacities: Floats = np.atleast_2d(np.array(capacity, dtype=float))
        self.num_resources = len(self._capacities)
        weights = np.array(1 if weight is None else weight, dtype=float)
        self._weights: Floats = np.broadcast_to(weights, (self.num_resources, *costs.shape))
        self.maximize = maximize
        self.unassigned_cost: Floats = np.broadcast_to(np.array(unassigned_cost, dtype=float), self.num_tasks)
        self.agents = None if agents is None else tuple(agents)
        self.tasks = None if tasks is None else tuple(tasks)
        self.resources = None if resources is None else tuple(resources)

    @property
    def weight(self) -> Floats:
        """Agent × task, or resource × agent × task where there are several resources."""
        return self._weights[0] if self.num_resources == 1 else self._weights

    @property
    def capacity(self) -> Floats:
        """One number an agent, or resource × agent where there are several resources."""
        return self._capacities[0] if self.num_resources == 1 else self._capacities


def by_resource(problem: Problem) -> tuple[Floats, Floats]:
    """The weights (resource × agent × task) and capacities (resource × agent), however many resources there are."""
    return problem._weights, problem._capacities


def label(kind: str, names: Sequence[str] | None, index: int) -> str:
    """How messages refer to an agent, task or resource: by name, or else by its 0-based index."""
    return f"{kind} {index}" if names is None else f"{kind} {names[index]!r}"
