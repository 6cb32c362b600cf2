"""A branch and bound over some of an instance's pairs, with all its memory in a dictionary of plain arrays."""

import numpy as np

from parcolony.model.arrays import Floats, Indices
from parcolony.model.instance import Instance
from parcolony.relaxation.branching import PLACE, Search, explore
from parcolony.relaxation.knapsack import new_knapsack
from parcolony.relaxation.lagrangian import ALIVE, Graph, new_node
from parcolony.relaxation.prices import heaviest, priced_cost
from parcolony.relaxation.rounding import EPSILON, relaxed_weight
from parcolony.relaxation.state import State

SAVED_DEPTHS = 48  # more restores better multipliers deep in the tree, and makes checkpoints larger
KEYS = tuple(f"tree_{name}" for name in ("cells", *Search._fields))


class Relaxation:
    """What all trees of an instance share. A pair is named by its cell: agent × tasks + task."""

    def __init__(self, instance: Instance, prices: Floats) -> None:
        self.instance, self.prices, self.weight = instance, prices, relaxed_weight(instance)
        self.unit = heaviest(self.weight)
        demand = self.weight.sum(axis=1) / np.maximum(instance.capacity, 1)
        self.scarcest = np.lexsort((demand, prices * instance.capacity), axis=0)[-1].astype(np.int64)
        self.sack = new_knapsack(instance.tasks)

    def start(self, linear_bound: float) -> tuple[Floats, Floats]:
        """The multipliers that match the prices, and the least cost of a plan with each cell, given their bound."""
        priced = priced_cost(self.instance.cost, self.weight, self.prices)
        reward = priced.min(axis=1)
        error = (len(self.prices) + 4) * EPSILON
        priced *= 1 - error
        priced += linear_bound - error * abs(linear_bound) - reward[:, None] * (1 + error)
        return np.concatenate([reward, (self.prices * self.unit).ravel()]), priced.T.ravel()

    def graph(self, cells: Indices) -> Graph:
        agent, task = np.divmod(cells, np.int32(self.instance.tasks))
        weight = np.ascontiguousarray(self.weight[:, task, agent])
        cost, capacity = self.instance.cost[task, agent], np.array(self.instance.capacity, order="C")
        return Graph(task, agent, cost, weight, capacity, np.ascontiguousarray(self.unit), self.scarcest)


class Tree:
    """The search that the state holds."""

    def __init__(self, relaxation: Relaxation, state: State) -> None:
        self.cells, place, *arrays = (state[key] for key in KEYS)
        self.graph = relaxation.graph(self.cells)
        self._search = Search(place.view(PLACE), *arrays)
        self._node = new_node(self.graph, relaxation.instance.tasks)
        self._sack = relaxation.sack
        self.place = self._search.place[0]

    @classmethod
    def plant(cls, relaxation: Relaxation, state: State, cells: Indices, multipliers: Floats, **place: float) -> "Tree":
        """Put a new search into the state, in place of any other. `place` sets fields of PLACE."""
        instance = relaxation.instance
        search = Search(
            place=np.array([{"value": -np.inf, **place}.get(name, 0.0) for name in PLACE.names or ()], float),
            struck=np.full(len(cells), ALIVE, np.int32),
            path=np.zeros(instance.tasks, np.int32),
            multipliers=multipliers.copy(),
            best=multipliers.copy(),
            saved=np.zeros((min(SAVED_DEPTHS, instance.tasks) if place["branches"] else 1, len(multipliers))),
            direction=np.zeros_like(multipliers),
            usage=np.zeros(len(cells)),
            shortfall=np.zeros(instance.agents),
        )
        state.update(zip(KEYS, (cells.astype(np.int32), *search), strict=True))
        return cls(relaxation, state)

    def explore(self, allowance: int) -> tuple[int, int]:
        return explore(self.graph, self._node, self._sack, self._search, allowance)

    @property
    def multipliers(self) -> Floats:
        return self._search.best

    def plan(self) -> Indices:
        """The agents of the plan just found."""
        return self.graph.agent[self._node.plan]

    def floors(self) -> Floats:
        """Just after the ascent at the root: for each pair, the least cost of a plan that uses it."""
        floors = np.where(self._search.struck == ALIVE, self.place["value"], np.inf)
        opened = self._node.start[-1]
        floors[self._node.open[:opened]] += self._node.penalty[:opened]
        return floors
