"""A result's plan, agent by agent and by name."""

from typing import NamedTuple

from parcolony.model.result import Result
from parcolony.report.wording import UNASSIGNED, names, number


class Duty(NamedTuple):
    """What one agent has to do. The unassigned tasks make a last duty, with no loads."""

    agent: str
    loads: list[tuple[float, float]]  # load and capacity of each resource
    tasks: list[str]

    @property
    def overloaded(self) -> bool:
        return any(load > capacity for load, capacity in self.loads)


def roster(result: Result) -> list[Duty]:
    """The duties under the assignment, or else under the least overloaded plan; none if there is neither."""
    plan = result.assignment if result.feasible else result.least_overloaded
    if plan is None or result.load is None:
        return []
    tasks: dict[int | None, list[str]] = {}
    for name, agent in zip(names("task", result.tasks, len(plan)), plan, strict=True):
        tasks.setdefault(agent, []).append(name)
    resources = list(zip(result.load, result.capacity, strict=True))
    duties = [
        Duty(name, [(load[agent], capacity[agent]) for load, capacity in resources], tasks.get(agent, []))
        for agent, name in enumerate(names("agent", result.agents, len(result.capacity[0])))
    ]
    return [*duties, Duty(UNASSIGNED, [], tasks[None])] if None in tasks else duties


def resource_titles(result: Result) -> list[str]:
    """A heading for each resource's loads."""
    if result.resources is None and len(result.capacity) == 1:
        return ["Load"]
    return names("resource", result.resources, len(result.capacity))


def load_text(load: float, capacity: float) -> str:
    return f"{number(load)} / {number(capacity)}{' OVER' if load > capacity else ''}"
