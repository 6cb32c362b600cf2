"""A problem's numbers as the user states them, in matrices or pair by pair, checked and put into one form."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from parcolony.model.arrays import Floats
from parcolony.model.axes import Axes
from parcolony.model.columns import listed_pairs, place, read_column
from parcolony.model.copies import Copies
from parcolony.model.errors import InputError
from parcolony.model.frames import check_same_rows, without_labels
from parcolony.model.goals import GOALS_OF_COSTS, check_goals, checked_goals
from parcolony.model.matrices import Shape, allowed_costs, for_each_row, no_costs, weight_layers
from parcolony.model.names import check_count, counted
from parcolony.model.numbers import SUM_MARGIN, describe, refuse, to_costs, to_flag, to_floats
from parcolony.model.pairs import Pairs, sorted_pairs
from parcolony.model.rule_input import checked_rules
from parcolony.model.rules import Rules
from parcolony.model.size import check_agents_per_task, check_size
from parcolony.model.weights import Entries, Layer

Numbers: TypeAlias = ArrayLike | Sequence[Any] | Mapping[Any, Any]


class Contents(NamedTuple):
    """All that a `Problem` holds."""

    maximize: bool
    pairs: Pairs
    layers: list[Layer]  # the weights of each resource
    capacities: Floats  # resource × agent, all finite
    unassigned_cost: Floats  # one a task
    rules: Rules
    copies: Copies
    axes: Axes
    remarks: list[str]


def from_matrices(given: Mapping[str, Any]) -> Contents:
    """`given` has the arguments of `Problem`."""
    reader = _Reader(given)
    maximize, axes, remarks = reader.maximize, reader.axes, reader.remarks
    cost, weight, capacity, unassigned = axes.align(
        given["cost"], given["weight"], reader.capacity, given["unassigned_cost"]
    )
    capacities, source = to_floats(capacity, "capacity", remarks), "weight" if cost is None else "cost"
    if cost is None and given["agent_copies"] is not None:
        capacities = for_each_row(capacities, weight, given["agent_copies"], axes)
    allowed, shape = allowed_costs(no_costs(weight, capacities, axes) if cost is None else cost, maximize)
    capacities = _capacities(capacities, shape[0], f"{source} has {counted(shape[0], 'agent')} (its rows)")
    check_size(*shape, len(capacities), len(allowed.value))
    layers = weight_layers(weight, allowed, shape, len(capacities), remarks)
    return reader.contents(shape, allowed, layers, capacities, to_costs(unassigned, "unassigned_cost", maximize))


def from_columns(given: Mapping[str, Any]) -> Contents:
    """`given` has the arguments of `Problem.from_pairs`."""
    reader, cost = _Reader(given), given["cost"]
    maximize, axes, remarks = reader.maximize, reader.axes, reader.remarks
    columns = read_column("agent", given["agent"]), read_column("task", given["task"])
    check_same_rows({name: given[name] for name in ("agent", "task", "cost", "weight")})
    used = {column.kind: column.names for column in columns}
    weight, capacity, unassigned = axes.align_columns(used, given["weight"], reader.capacity, given["unassigned_cost"])
    capacities = to_floats(capacity, "capacity", remarks)
    unassigned_cost = to_costs(unassigned, "unassigned_cost", maximize)
    agent, agents = place(columns[0], axes, capacities.shape)
    task, tasks = place(columns[1], axes, unassigned_cost.shape)
    if 0 in (shape := (agents, tasks)):
        raise InputError("there are no pairs, but a problem needs at least one agent and one task")
    capacities = _capacities(capacities, agents, f"the pairs have {counted(agents, 'agent')}")
    check_size(*shape, len(capacities), len(agent))
    costs = np.zeros(len(agent)) if cost is None else to_costs(without_labels(cost), "cost", maximize)
    allowed, layers = listed_pairs(Entries(agent, task, costs), weight, shape, len(capacities), axes, remarks)
    return reader.contents(shape, allowed, layers, capacities, unassigned_cost)


class _Reader:
    """The steps that do not depend on how the pairs are given."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.given, self.maximize, self.remarks = given, to_flag(given["maximize"], "maximize"), list[str]()
        self.goals = checked_goals(given["goals"], given["minimize_peak_load"])
        only_limits = given["weight"] is None and (given["limits"] is not None or given["max_agents"] is not None)
        if given["capacity"] is None and not ("peak_load" in self.goals or only_limits):
            raise InputError("capacity is missing; only the goal peak_load can do without, or limits without a weight")
        self.capacity = np.inf if given["capacity"] is None else given["capacity"]
        self.axes = Axes(given["agents"], given["tasks"], given["resources"])

    def contents(
        self, shape: Shape, allowed: Entries, layers: list[Layer], capacities: Floats, unassigned: Floats
    ) -> Contents:
        agents, tasks = shape
        weight = layers[0].weight[None] if len(layers) == 1 else np.stack([layer.weight for layer in layers])
        pairs = sorted_pairs(*allowed, weight, tasks)
        if unassigned.shape not in ((), (tasks,)):
            raise InputError(
                f"unassigned_cost must be one number or a list of {tasks}, one a task, "
                f"but is {describe(unassigned.shape)}"
            )
        unassigned = np.full(tasks, unassigned)
        for kind, count in (("agent", agents), ("task", tasks), ("resource", len(layers))):
            check_count(kind, self.axes.names[kind], count)
        rules, copies = checked_rules(self.given, self.goals, self.axes, capacities, pairs, self.remarks)
        check_agents_per_task(np.diff(pairs.start), rules.agents_per_task, len(layers))
        check_goals(rules, unassigned, self.maximize and self.given["minimize_peak_load"])
        maximize = self.maximize and any(goal in GOALS_OF_COSTS for goal in self.goals)

        totals = np.array([layer.total for layer in layers])
        if (further := copies.task_copies - 1).any():
            totals += [np.bincount(allowed.agent, row * further[allowed.task], agents) for row in weight]
        never_reached = np.maximum.reduce([np.ceil(totals * SUM_MARGIN), rules.min_load, rules.min_load_if_used])
        capacities = np.where(np.isinf(capacities), never_reached, capacities)
        return Contents(maximize, pairs, layers, capacities, unassigned, rules, copies, self.axes, self.remarks)


def _capacities(capacities: Floats, agents: int, because: str) -> Floats:
    if capacities.ndim > 2 or capacities.size == 0 or capacities.shape[-1:] not in ((), (agents,)):
        raise InputError(
            f"{because}, so capacity must be a list of {agents} or resources × {agents}, "
            f"but is {describe(capacities.shape)}"
        )
    refuse("capacity", capacities, np.isnan(capacities), "is missing or NaN")
    refuse("capacity", capacities, capacities < 0, "is negative ({})")
    return np.atleast_2d(capacities + np.zeros(agents))
