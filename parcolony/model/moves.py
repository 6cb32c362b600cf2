"""Who moves under a new plan, from where to where."""

from collections import defaultdict

import numpy as np

from parcolony.model.broken_rules import Placements
from parcolony.model.current import Current
from parcolony.model.pairs import cell_keys
from parcolony.model.problem import Problem
from parcolony.model.result import Move


def moves_to(problem: Problem, placed: Placements) -> tuple[Move, ...]:
    """Where a task has several agents, those that it leaves are paired in order with those that it gains."""
    current: Current | None = problem.current
    if current is None:
        return ()
    moved, agents = current.moved(*placed), problem.agents or range(problem.num_agents)
    is_new = ~np.isin(cell_keys(*placed), cell_keys(current.agent, current.task))
    is_new &= np.isin(placed.task, current.task[moved])
    gained = defaultdict[int, list[str | int]](list)
    for agent, task in zip(placed.agent[is_new].tolist(), placed.task[is_new].tolist(), strict=True):
        gained[task].append(agents[agent])
    return tuple(
        Move(
            task=problem.tasks[task] if problem.tasks else task,
            from_agent=current.former[~agent] if agent < 0 else agents[agent],
            to_agent=gained[task].pop(0) if gained[task] else None,
        )
        for agent, task in zip(current.agent[moved].tolist(), current.task[moved].tolist(), strict=True)
    )
