"""A result's plan, agent by agent and by name."""

import math
from itertools import repeat
from typing import NamedTuple

from parcolony.model.evaluation import tasks_by_agent
from parcolony.model.result import Result
from parcolony.report.nouns import noun, plural
from parcolony.report.wording import UNASSIGNED, heading, name_of, names, number, printable


class Load(NamedTuple):
    """One agent's load of one resource."""

    amount: float
    capacity: float
    least: float = 0
    soft: bool = False  # whether the capacity may be passed at a cost

    @property
    def broken(self) -> bool:
        return self.amount < self.least or (self.amount > self.capacity and not self.soft)

    def __str__(self) -> str:
        text = f"{number(self.amount)} / {number(self.capacity)}"
        if self.amount > self.capacity:
            text += " overtime" if self.soft else " OVER"
        if self.least:
            text += f"{' SHORT' if self.amount < self.least else ''}, at least {number(self.least)}"
        return text


class Duty(NamedTuple):
    """What one agent has to do. The unassigned tasks make a last duty, with no loads."""

    agent: str
    loads: list[Load]  # one a resource
    tasks: list[int]
    carried: list[str]  # the agent's cell of each carried column

    @property
    def broken(self) -> bool:
        return any(load.broken for load in self.loads)

    @property
    def fullness(self) -> float:
        """The greatest share of a capacity that is used."""
        return max((load / limit if limit else math.inf for load, limit, *_ in self.loads if load), default=0)


def roster(result: Result) -> list[Duty]:
    """The duties under the assignment, or else under the least overloaded plan; none if there is neither."""
    plan = result.assignment if result.feasible else result.least_overloaded
    if plan is None or result.load is None:
        return []
    tasks, loads = tasks_by_agent(plan), zip(*loads_of(result), strict=True)
    columns = result.wording.agent_columns.values()
    duties = [
        Duty(name, list(next(loads)), tasks.get(agent, []), [printable(cells[agent]) for cells in columns])
        for agent, name in enumerate(names("agent", result.agents, len(result.capacity[0])))
    ]
    return [*duties, Duty(UNASSIGNED, [], tasks[None], [""] * len(columns))] if None in tasks else duties


def loads_of(result: Result) -> list[list[Load]]:
    """Resource × agent, or nothing if there is no plan."""
    table = []
    for resource, amounts in enumerate(result.load or ()):
        least = result.min_load[resource] if result.min_load else repeat(0)
        soft = (
            [price is not None for price in result.overtime_cost[resource]] if result.overtime_cost else repeat(False)
        )
        table.append(list(map(Load, amounts, result.capacity[resource], least, soft)))
    return table


def task_names(result: Result, duty: Duty) -> list[str]:
    return [name_of("task", result.tasks, task) for task in duty.tasks]


def duty_headings(result: Result) -> tuple[list[str], str]:
    """Those of the agent and of what it carries, and that of its tasks."""
    tasks = plural(result, "task")
    is_noun = result.wording.task is None or noun(result, "task") != "task"
    carried = map(printable, result.wording.agent_columns)
    return [heading(result, "agent"), *carried], tasks[0].upper() + tasks[1:] if is_noun else heading(result, "task")


def resource_titles(result: Result) -> list[str]:
    """A heading for each resource's loads."""
    if result.resources is None and len(result.capacity) == 1:
        return ["Load"]
    return names("resource", result.resources, len(result.capacity))
