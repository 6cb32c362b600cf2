"""The problem in the one form that bounds and ants work on, and the way back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.evaluation import as_typed
from parcolony.model.problem import Problem, by_resource
from parcolony.model.units import whole_knapsack, whole_multiples


class Plan(NamedTuple):
    """An agent for each task, scored on an `Instance`."""

    overload: float  # each excess as a share of its capacity, summed; zero exactly when feasible
    cost: float
    agents: Indices

    @property
    def feasible(self) -> bool:
        return self.overload == 0

    def beats(self, other: "Plan | None") -> bool:
        """Feasible beats infeasible, then the cheaper wins. A tie is no win."""
        return other is None or (self.overload, self.cost) < (other.overload, other.cost)


@dataclass(frozen=True)
class Instance:
    """A minimisation in whole units, with each task's cheapest agent at cost zero.

    Where tasks are optional there is one more agent, the last, who takes any of them and has no limit.
    """

    cost: Floats  # task × agent; infinite where the pair is forbidden or the task alone overloads the agent
    weight: Longs  # resource × task × agent; zero where the cost is infinite
    capacity: Longs  # resource × agent
    real_agents: int
    whole_costs: bool  # the costs are exact whole numbers, so a bound may be rounded up
    exact: Flags  # resource × agent; where false, weights were rounded up, by at most two
    weight_unit: Floats  # resource × agent: the user's weight of one unit
    weight_step: Floats  # resource × agent: every weight is very nearly a multiple of this
    cost_unit: Fraction  # the user's cost of one unit; negative when maximising
    base_cost: Floats  # for each task, the user's cost of its best agent; zero if it fits nowhere
    total_base_cost: Fraction

    @property
    def tasks(self) -> int:
        return self.cost.shape[0]

    @property
    def agents(self) -> int:
        return self.cost.shape[1]

    @property
    def resources(self) -> int:
        return self.capacity.shape[0]

    def score(self, agents: Indices) -> Plan:
        """A scored copy of the agents."""
        tasks = np.arange(self.tasks)
        load = np.zeros_like(self.capacity)
        for resource in range(self.resources):
            np.add.at(load[resource], agents, self.weight[resource, tasks, agents])
        overload = (np.maximum(load - self.capacity, 0) / np.maximum(self.capacity, 1)).sum()
        return Plan(float(overload), math.fsum(self.cost[tasks, agents].tolist()), agents.astype(np.int32))

    def to_objective(self, cost: float) -> Fraction:
        """A finite cost or bound in the user's units and sense."""
        return self.total_base_cost + Fraction(cost) * self.cost_unit

    def to_assignment(self, agents: Indices) -> list[int | None]:
        return [agent if agent < self.real_agents else None for agent in agents.tolist()]

    def from_assignment(self, assignment: Sequence[int | None]) -> Indices:
        return np.array([self.real_agents if agent is None else agent for agent in assignment], np.int32)


def standardise(problem: Problem) -> Instance:
    """The instance of a problem. Problems that differ only in units or in a constant a task give the same one."""
    user_weight, user_capacity = by_resource(problem)
    usable = ~np.isnan(problem.cost) & (user_weight <= user_capacity[:, :, None]).all(axis=0)
    user_cost = np.where(usable, problem.cost, np.nan)
    if not np.isnan(problem.unassigned_cost).all():
        user_cost = np.vstack([user_cost, problem.unassigned_cost])
    cost, base_cost, cost_unit, whole_costs = _relative_costs(np.ascontiguousarray(user_cost.T), problem.maximize)

    shape = (problem.num_resources, len(user_cost))
    weight = np.zeros((problem.num_resources, *cost.shape), np.int64)
    capacity, exact = np.zeros(shape, np.int64), np.ones(shape, bool)
    weight_unit, weight_step = np.ones(shape), np.ones(shape)
    for resource, agent in np.ndindex(user_capacity.shape):
        row = np.where(usable[agent], user_weight[resource, agent], 0)
        at = resource, agent
        weight[resource, :, agent], capacity[at], weight_unit[at], exact[at], weight_step[at] = whole_knapsack(
            row, float(user_capacity[at])
        )
    return Instance(
        cost=cost,
        weight=weight,
        capacity=capacity,
        real_agents=problem.num_agents,
        whole_costs=whole_costs,
        exact=exact,
        weight_unit=weight_unit,
        weight_step=weight_step,
        cost_unit=cost_unit,
        base_cost=base_cost,
        total_base_cost=sum(map(as_typed, base_cost.tolist()), Fraction(0)),
    )


def _relative_costs(user_cost: Floats, maximize: bool) -> tuple[Floats, Floats, Fraction, bool]:
    """Costs above each task's best, that best, the unit, and whether the costs are whole."""
    sign = -1 if maximize else 1
    barred = np.isnan(user_cost)
    least = np.where(barred, np.inf, sign * user_cost).min(axis=1)
    least[np.isinf(least)] = 0
    filled = np.where(barred, least[:, None], sign * user_cost)
    if (found := whole_multiples(filled)) is not None:
        whole, unit = found
        whole -= whole.min(axis=1, keepdims=True)
        divisor = max(int(np.gcd.reduce(whole, axis=None)), 1)
        cost, unit = (whole // divisor).astype(float), unit * divisor
    else:
        cost = filled - least[:, None]
        typical = np.median(cost[cost > 0]) if cost.any() else 1.0
        unit = Fraction(2) ** (math.frexp(typical)[1] - 6)  # a power of two divides without rounding
        cost /= float(unit)
    cost[barred] = np.inf
    return cost, sign * least, sign * unit, found is not None
