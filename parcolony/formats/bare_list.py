"""A result that is only a list of numbers, one agent for each task, as many benchmark programs write it."""

from pathlib import Path

import numpy as np

from parcolony.model.errors import InputError
from parcolony.model.lineup import Lineup
from parcolony.model.problem import Problem, copies_of

Pairs = list[tuple[str | int, str | int | None]]


def as_pairs(path: Path, numbers: list[int], problem: Problem, first: int | None) -> tuple[Pairs, str]:
    """Each task with its agent, and how the numbers were read. The one below the `first` agent leaves a task out."""
    if copies_of(problem).stated():
        problem = Lineup.of_indices(problem, max(numbers, default=0) + 1).without_pairs()
    names, texts = problem.agents or (), list(map(str, numbers))
    if first is None and names and set(texts) <= set(names):
        return list(enumerate(texts)), "the agents' names"
    first = _first_agent(path, set(numbers), problem) if first is None else first
    agent_of = {first - 1: None} | {first + agent: agent for agent in range(problem.num_agents)}
    pairs: Pairs = [(task, agent_of.get(number, number)) for task, number in enumerate(numbers)]
    return pairs, f"agents counted from {first}"


def _first_agent(path: Path, used: set[int], problem: Problem) -> int:
    """Only the numbers decide. To take whichever reading is feasible would pass a wrong list."""
    may_leave_out = not np.isnan(problem.unassigned_cost).all()
    fits = [
        first
        for first in (0, 1)
        if all(first - may_leave_out <= number < first + problem.num_agents for number in used)
    ]
    if len(fits) > 1:
        raise InputError(f"{path} may count the agents from 0 or from 1; use --first-agent 0 or --first-agent 1")
    return fits[0] if fits else int(min(used) > 0)
