"""The user's problem in the whole numbers that a certificate's header asks for. Any header gives a relaxation."""

import math
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

AGENT, TASK, COST, WEIGHTS = range(4)  # the columns of a table of pairs, with a weight for each resource at the end
GREATEST_COST = 2**53  # A greater one counts as this.
GREATEST_SUM = 2**61  # of an agent's weights, and the greatest cutoff


class Rejected(Exception):
    """The certificate does not prove its claim about this problem."""


class Stated(NamedTuple):
    """A problem without rules. Each float stands for the shortest decimal that reads back as it."""

    agent: Array  # for each allowed pair
    task: Array
    cost: Array
    weight: Array  # resource × pair
    capacity: Array  # resource × agent
    unassigned_cost: Array  # for each task, and NaN if it is required
    maximize: bool
    fingerprint: str


class Model(NamedTuple):
    """A minimisation in which no cost is negative. If tasks are optional, one more agent takes those left out."""

    names: Array  # for each pair, in ascending order: its agent times the number of tasks, plus its task
    pairs: Array
    capacity: Array  # agent × resource
    knapsack: Array  # for each agent, the resource of its knapsack
    tasks: int
    cutoff: int  # The claim is that no plan costs so little.


class Claim(NamedTuple):
    """In the user's units and sense."""

    bound: Fraction | None  # None if nothing fits
    objective: Fraction | None  # of the certificate's plan, if it has one


class _Table(NamedTuple):
    """A problem in Python's integers, which cannot overflow. The last agent is the one for tasks left out."""

    agent: Array
    task: Array
    cost: Array
    weight: Array  # pair × resource
    capacity: Array  # agent × resource

    def loads(self, chosen: Array | slice = slice(None)) -> Array:
        loads = np.zeros(self.capacity.shape, object)
        np.add.at(loads, self.agent[chosen], self.weight[chosen])
        return loads

    def tightened(self) -> "_Table":
        return self._replace(
            cost=np.minimum(self.cost, GREATEST_COST), capacity=np.minimum(self.capacity, self.loads())
        )


def require(condition: Any, fault: str) -> None:
    if not condition:
        raise Rejected(fault)


def interpret(problem: Stated, header: dict[str, Any]) -> tuple[Model, Claim]:
    """The model, and what holds if it has no plan within its cutoff. The header's plan is checked here."""
    other_sense = "minimize" if problem.maximize else "maximize"
    require(header["maximize"] is problem.maximize, f"it is for another problem, or this one with --{other_sense}")
    require(header["fingerprint"] == problem.fingerprint, "it is for another problem")
    (resources, real), tasks = problem.capacity.shape, len(problem.unassigned_cost)
    exact, cost_scale, weight_scale = _exact(problem)
    plan = header["plan"]
    objective = None if plan is None else _cost_of(exact, [real if agent is None else agent for agent in plan], tasks)

    agent, task, cost, weight, capacity = exact
    least = _least(task, cost, tasks)
    unit = None if header["cost_unit"] is None else _unit(header["cost_unit"]) * cost_scale
    cost = (cost - least[task]) * unit.denominator // unit.numerator if unit else 0 * cost
    units = np.array([[*map(_unit, row), Fraction(1)] for row in header["weight_units"]]).T * weight_scale
    require(units.shape == capacity.shape, "it needs a unit of weight for each resource and agent")
    above, below = np.frompyfunc(Fraction.as_integer_ratio, 1, 2)(units)
    table = _Table(agent, task, cost, weight * below[agent] // above[agent], capacity * below // above).tightened()
    if header["pool"] is not None:
        table, real = _pooled(table, _counts(header["pool"], real, GREATEST_SUM), tasks).tightened(), 1
    require(table.loads().max() <= GREATEST_SUM, "its units of weight are too fine")

    cutoff, bound = header["cutoff"], None
    if cutoff is None:
        cutoff = -_least(table.task, -table.cost, tasks).sum()
    else:
        require(type(cutoff) is int and unit, "its cutoff is no whole number of a unit of cost")
        bound = least.sum() + (cutoff + 1) * unit
    require(-1 <= cutoff <= GREATEST_SUM, "its cutoff is out of range")
    agents = real + bool(real in table.agent)
    pairs, capacity = (np.array(rows, np.int64, order="C") for rows in (np.column_stack(table[:4]), table.capacity))
    knapsack = np.append(_counts(header["knapsacks"], real, resources - 1), 0)
    model = Model(table.agent * tasks + table.task, pairs, capacity[:agents], knapsack, tasks, cutoff)
    factor = Fraction(-1 if problem.maximize else 1, cost_scale)
    return model, Claim(*(None if value is None else value * factor for value in (bound, objective)))


def _exact(problem: Stated) -> tuple[_Table, int, int]:
    """The pairs that fit, with nothing rounded. Also returns the factors that have made costs and weights whole."""
    (resources, real), optional = problem.capacity.shape, np.flatnonzero(~np.isnan(problem.unassigned_cost))
    fitting = np.flatnonzero((problem.weight <= problem.capacity[:, problem.agent]).all(axis=0))
    fitting = fitting[np.lexsort((problem.task[fitting], problem.agent[fitting]))]
    agent, task = (
        np.append(problem.agent[fitting], np.full(len(optional), real)),
        np.append(problem.task[fitting], optional),
    )
    cost, cost_scale = _whole(np.append(problem.cost[fitting], problem.unassigned_cost[optional]))
    nothing = np.zeros((resources, len(optional) + 1))
    sizes, weight_scale = _whole(
        np.hstack((problem.weight[:, fitting], nothing[:, 1:], problem.capacity, nothing[:, :1])).T
    )
    table = _Table(agent, task, -cost if problem.maximize else cost, sizes[: len(task)], sizes[len(task) :])
    return table, cost_scale, weight_scale


def _cost_of(table: _Table, plan: list[Any], tasks: int) -> int:
    chosen = table.agent == _counts(plan, tasks, len(table.capacity) - 1)[table.task]
    require(chosen.sum() == tasks, "its plan gives a task to an agent that cannot take it")
    require((table.loads(chosen) <= table.capacity).all(), "its plan overloads an agent")
    return int(table.cost[chosen].sum())


def _pooled(table: _Table, factors: Array, tasks: int) -> _Table:
    """All real agents as one, in which each one's loads count so many times. A task gets the least of its numbers."""
    factor = np.append(factors, 0).astype(object)[:, None]
    names, merged = np.unique((table.agent == len(factors)) * tasks + table.task, return_inverse=True)
    weight = np.column_stack([_least(merged, column, len(names)) for column in (table.weight * factor[table.agent]).T])
    capacity = np.array([(table.capacity * factor).sum(axis=0), table.capacity[-1]])
    return _Table(names // tasks, names % tasks, _least(merged, table.cost, len(names)), weight, capacity)


def _whole(numbers: Array) -> tuple[Array, int]:
    """The numbers as Python's integers, and the factor that has made them whole."""
    distinct, which = np.unique(numbers, return_inverse=True)
    ratios = [Decimal(repr(number)).as_integer_ratio() for number in distinct.tolist()]
    scale = math.lcm(*{below for _, below in ratios})
    return np.array([above * (scale // below) for above, below in ratios], object)[which.reshape(numbers.shape)], scale


def _unit(text: str) -> Fraction:
    """Its length is limited, so that any bound is within the range of a float."""
    require(re.fullmatch(r"[1-9][0-9]{,249}(/[1-9][0-9]{,249})?", text), "a unit is no positive fraction, or too long")
    return Fraction(text)


def _counts(numbers: list[Any], length: int, most: int) -> Array:
    are_counts = all(type(number) is int and 0 <= number <= most for number in numbers)
    require(are_counts and len(numbers) == length, "a list in its header has a wrong length or entry")
    return np.array(numbers, np.int64)


def _least(owner: Array, values: Array, owners: int) -> Array:
    """Zero for an owner without values."""
    least = np.zeros(owners, object)
    least[owner] = values
    np.minimum.at(least, owner, values)
    return least
