"""The plan of a CSV or workbook result, in the form that a start takes."""

from pathlib import Path
from typing import Any

from parcolony.formats.claims import read_claims
from parcolony.formats.csv_text import unguarded
from parcolony.formats.result_titles import Titles
from parcolony.model.errors import InputError
from parcolony.model.initial import EarlierPlan
from parcolony.model.problem import Problem, wording_of

TABLES = ".csv", ".xlsx"


def read_table_start(path: Path, problem: Problem) -> EarlierPlan:
    """A table holds indices as text. They are read as indices where the problem has no names to match them with."""
    claims = read_claims(path, titles=Titles(wording_of(problem).agent, wording_of(problem).task))
    if not claims.pairs:
        raise InputError(f"{path}: holds no assignment to start from")

    def numbered(cells: list[Any], is_named: bool, count: int) -> tuple[dict[Any, int], tuple[str, ...] | None]:
        distinct = list(dict.fromkeys(cell for cell in cells if cell is not None))
        if not is_named and all(cell.isdecimal() and len(cell) < 19 for cell in distinct):
            return {cell: min(int(cell), count) for cell in distinct}, None
        names = tuple(map(unguarded, distinct) if claims.guarded else distinct)
        return {cell: at for at, cell in enumerate(distinct)}, names

    of_tasks, of_agents = map(list, zip(*claims.pairs, strict=True))
    has_copies = bool(problem.task_copies.max() > 1), bool(problem.agent_copies.max() > 1)
    task_at, tasks = numbered(of_tasks, bool(problem.tasks) or has_copies[0], problem.num_tasks)
    agent_at, agents = numbered(of_agents, bool(problem.agents) or has_copies[1], problem.num_agents)
    if (agents and not (problem.agents or has_copies[1])) or (tasks and not (problem.tasks or has_copies[0])):
        raise InputError(f"{path} has names where the problem has none, so only its .json form can be matched")
    takers: list[set[int]] = [set() for _ in range(max(task_at.values()) + 1)]
    for task, agent in claims.pairs:
        takers[task_at[task]].update(() if agent is None else [agent_at[agent]])
    plan = [sorted(own) if len(own) > 1 else next(iter(own), None) for own in takers]
    return EarlierPlan(plan, max(agent_at.values(), default=0) + 1, agents, tasks)
