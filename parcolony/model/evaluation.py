"""Exact evaluation of an assignment on the user's own numbers. It shares nothing with the search."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from parcolony.model.problem import Problem, by_resource, label


@dataclass(frozen=True)
class Evaluation:
    """The objective, the loads (resource × agent) and a sentence for each broken rule."""

    objective: Fraction
    load: list[list[Fraction]]
    faults: list[str]

    @property
    def feasible(self) -> bool:
        return not self.faults


def as_typed(number: float) -> Fraction:
    """The shortest decimal that reads back as this float, so 0.1 is one tenth."""
    number = float(number)
    return Fraction(int(number)) if number.is_integer() and abs(number) <= 2**53 else Fraction(repr(number))


def plain(number: Fraction) -> int | float:
    """A number for people and JSON: whole where it is whole."""
    return int(number) if number.denominator == 1 else float(number)


def evaluate(problem: Problem, assignment: Sequence[int | None]) -> Evaluation:
    """Add up an assignment (for each task its agent, or None) without rounding."""
    weight, capacity = by_resource(problem)
    objective = Fraction(0)
    load = [[Fraction(0)] * problem.num_agents for _ in range(problem.num_resources)]
    if len(assignment) != problem.num_tasks:
        return Evaluation(objective, load, [f"the assignment has {len(assignment)} tasks, not {problem.num_tasks}"])

    faults = []
    for task, agent in enumerate(assignment):
        if agent is not None and not 0 <= agent < problem.num_agents:
            faults.append(f"{label('task', problem.tasks, task)} goes to agent {agent}, which does not exist")
            continue
        cost = problem.unassigned_cost[task] if agent is None else problem.cost[agent, task]
        if cost != cost:  # NaN marks what is forbidden
            fate = "stay unassigned" if agent is None else f"go to {label('agent', problem.agents, agent)}"
            faults.append(f"{label('task', problem.tasks, task)} may not {fate}")
            continue
        objective += as_typed(cost)
        if agent is not None:
            for resource, loads in enumerate(load):
                loads[agent] += as_typed(weight[resource, agent, task])

    for resource, loads in enumerate(load):
        of_what = f" of {label('resource', problem.resources, resource)}" if problem.num_resources > 1 else ""
        for agent, used in enumerate(loads):
            limit = as_typed(capacity[resource, agent])
            if used > limit:
                faults.append(
                    f"{label('agent', problem.agents, agent)} is overloaded by {plain(used - limit)}{of_what}: "
                    f"load {plain(used)}, capacity {plain(limit)}"
                )
    return Evaluation(objective, load, faults)
