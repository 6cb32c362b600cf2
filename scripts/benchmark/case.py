"""A problem as the benchmark holds it.

A `Case` is a full matrix, whose reading, writing and checking share no code with the solver. A problem with rules or
with few allowed pairs is a `Problem`, checked by the package's `evaluate`, which shares none with the kernels.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parcolony.formats.json_instance import json_text
from parcolony.model.evaluation import evaluate
from parcolony.model.limits import NO_RESOURCE, Limit
from parcolony.model.problem import Problem, capacities_of, pairs_of, rules_of

Table = NDArray[np.float64]
Assignment = Sequence[Any]

MOST_CELLS = 50_000_000  # JSON has full matrices, so a larger problem needs a table of its pairs


class WrongAnswer(Exception):
    """A solver's assignment breaks a rule, or does not have the objective that the solver claims."""


@dataclass(frozen=True)
class Case:
    cost: Table  # agent × task; NaN where forbidden
    weight: Table  # resource × agent × task
    capacity: Table  # resource × agent
    maximize: bool = False
    unassigned: Table | None = None  # the cost of leaving each task out; NaN where it is required

    def choices(self) -> Table:
        """The costs, with a last row for staying unassigned."""
        return np.vstack(
            [self.cost, np.full_like(self.cost[0], np.nan) if self.unassigned is None else self.unassigned]
        )


Subject = Case | Problem


def as_problem(case: Subject) -> Problem:
    if isinstance(case, Problem):
        return case
    return Problem(case.cost, case.weight, case.capacity, maximize=case.maximize, unassigned_cost=case.unassigned)


def exact(number: float) -> Fraction:
    """The decimal that stands in the instance file."""
    return Fraction(repr(float(number)))


def checked_objective(case: Subject, assignment: Assignment) -> Fraction:
    """The exact objective of a feasible assignment."""
    if isinstance(case, Problem):
        if not (found := evaluate(case, assignment)).feasible:
            raise WrongAnswer(found.faults[0])
        return found.objective
    agents, tasks = case.cost.shape
    if len(assignment) != tasks or any(agent is not None and not 0 <= agent < agents for agent in assignment):
        raise WrongAnswer("the assignment does not fit the problem")
    chosen = np.array([agents if agent is None else agent for agent in assignment])
    costs = case.choices()[chosen, np.arange(tasks)]
    if np.isnan(costs).any():
        raise WrongAnswer(f"task {np.isnan(costs).argmax()} has a forbidden place")
    for (resource, agent), capacity in np.ndenumerate(case.capacity):
        if sum(map(exact, case.weight[resource, agent, chosen == agent])) > exact(capacity):
            raise WrongAnswer(f"agent {agent} is overloaded")
    return sum(map(exact, costs), Fraction(0))


def read_orlib(path: Path, problem: int | None = None, maximize: bool = False) -> Case:
    """The only problem of an OR-Library file, or the given one (from 1) of a file of several."""
    rest = np.array(path.read_bytes().split(), float)[problem is not None :]
    for _ in range(problem or 1):
        agents, tasks = int(rest[0]), int(rest[1])
        _, cost, weight, capacity, rest = np.split(rest, np.cumsum([2, agents * tasks, agents * tasks, agents]))
    return Case(cost.reshape(agents, tasks), weight.reshape(1, agents, tasks), capacity.reshape(1, agents), maximize)


def write_neutral(case: Subject, folder: Path) -> Path:
    """Write the bare numbers, under a name that says nothing: as OR-Library text if they need no more, else JSON."""
    if isinstance(case, Problem):
        if not (rules_of(case).stated() or case.maximize):
            return _write_long_table(case, folder / "problem.csv")
        if rules_of(case).stated() == ("limits",) and case.num_agents * case.num_tasks > MOST_CELLS:
            return _write_problem_file(case, folder)
        (folder / "problem.json").write_text(json_text(case))
        return folder / "problem.json"
    if len(case.weight) == 1 and case.unassigned is None and not case.maximize and not np.isnan(case.cost).any():
        path = folder / "problem.txt"
        with path.open("w") as file:
            for row in (np.array(case.cost.shape), *case.cost, *case.weight[0], case.capacity[0]):
                print(*_listed(row), file=file)
        return path
    content = {"cost": _listed(case.cost), "weight": _listed(case.weight), "capacity": _listed(case.capacity)}
    content |= {} if case.unassigned is None else {"unassigned_cost": _listed(case.unassigned)}
    path = folder / "problem.json"
    path.write_text(json.dumps(content | {"maximize": case.maximize}))
    return path


def in_own_order(assignment: Assignment, agents: Sequence[str] | None) -> Assignment:
    """The solver numbers a long table's agents as they first appear. Their names hold our numbers."""
    if agents is None:
        return assignment
    return [None if agent is None else int(agents[agent].removeprefix("a")) for agent in assignment]


def _write_long_table(problem: Problem, path: Path) -> Path:
    """For whole numbers, and tasks that all have a pair and are all required or all optional."""
    pairs = pairs_of(problem)
    resources = [f" r{resource}" for resource in range(problem.num_resources)] if problem.num_resources > 1 else [""]
    header = ["agent", "task", "cost", *(f"{what}{name}" for what in ("weight", "capacity") for name in resources)]
    columns: list[Any] = [pairs.agent, pairs.task, pairs.cost, *pairs.weight, *capacities_of(problem)[:, pairs.agent]]
    if not np.isnan(problem.unassigned_cost).any():
        header, columns = [*header, "unassigned cost"], [*columns, problem.unassigned_cost[pairs.task]]
    np.savetxt(
        path, np.column_stack(columns), "a%d,t%d" + ",%d" * (len(columns) - 2), header=",".join(header), comments=""
    )
    return path


def _write_problem_file(problem: Problem, folder: Path) -> Path:
    """For a long table of one resource, with a most for the tasks or the load of each group of agents."""
    is_plain = not problem.maximize and problem.num_resources == 1 and len(np.unique(problem.unassigned_cost)) == 1
    if not (is_plain and all(map(_is_plain_total, problem.limits))):
        raise ValueError("a problem of this size can only have hard totals of agents, and one price of leaving out")
    lines = [] if np.isnan(problem.unassigned_cost[0]) else [f"unassigned_cost = {problem.unassigned_cost[0]}"]
    names = [f"a{agent}" for agent in range(problem.num_agents)]
    lines += ["[agents]", f"name = {json.dumps(names)}", f"capacity.load = {_listed(capacities_of(problem)[0])}"]
    lines += ["[[pairs]]", f'file = "{_write_long_table(problem, folder / "pairs.csv").name}"']
    lines += [f'{key} = "{key}"' for key in ("agent", "task", "cost")] + ['weight.load = "weight"']
    for limit in problem.limits:
        groups = [limit.agents.members(group).tolist() for group in range(limit.agents.number)]
        lines += ["[[limits]]", f"agents = {groups}", f"max = {_listed(limit.most.ravel())}"]
        lines += ['weight = "load"'] * (limit.resource != NO_RESOURCE)
    (folder / "problem.toml").write_text("\n".join(lines) + "\n")
    return folder / "problem.toml"


def _is_plain_total(limit: Limit) -> bool:
    has_all_tasks = limit.tasks.number == 1 and len(limit.tasks.member) == len(limit.weight)
    return (
        has_all_tasks and limit.cells is None and not (limit.is_soft or limit.least.any() or (limit.weight != 1).any())
    )


def _listed(numbers: Table) -> Any:
    if (numbers == np.rint(numbers)).all():
        return numbers.astype(np.int64).tolist()
    return np.where(np.isnan(numbers), np.array(None), numbers).tolist()
