"""What a result rests on besides the numbers: what the readers assumed, and placeholders that were counted as costs."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from parcolony.formats.digits import number_text
from parcolony.formats.placeholders import LEAST_LEAP, LEAST_LEAP_OF_A_LOSS
from parcolony.model.arrays import Floats
from parcolony.model.evaluation import chosen_pairs
from parcolony.model.names import counted
from parcolony.model.problem import Problem, assumptions_of, pairs_of, rank_costs_of


def assumptions(problem: Problem, assignment: list[Any] | None) -> tuple[str, ...]:
    """The sentences of a result whose feasible assignment this is, if it has one."""
    return (*assumptions_of(problem), *(() if assignment is None else _placeholders_in_use(problem, assignment)))


def _placeholders_in_use(problem: Problem, assignment: list[Any]) -> Iterator[str]:
    pairs, kind = pairs_of(problem), "profit" if problem.maximize else "cost"
    for value in _placeholders(pairs.cost, problem.maximize):
        chosen = chosen_pairs(problem, assignment)[0]
        if value in rank_costs_of(problem) or not len(used := chosen[pairs.cost[chosen] == value]):
            continue
        task, agent = _name(problem.tasks, pairs.task[used[0]]), _name(problem.agents, pairs.agent[used[0]])
        yield (
            f"The plan uses {counted(len(used), 'pair')} with a {kind} of {number_text(value)} "
            f"({'such as ' if len(used) > 1 else ''}task {task} at agent {agent}). "
            f"That number was counted as a real {kind}; if it means not allowed, forbid the pairs that have it."
        )


def _placeholders(costs: Floats, maximize: bool) -> list[float]:
    """The worst costs, where they look like marks for "not allowed" and stand far apart from the others."""
    sign, leaps = (-1, LEAST_LEAP_OF_A_LOSS) if maximize else (1, LEAST_LEAP)
    losses = sign * costs
    worst, marks, count = float(losses.max(initial=-math.inf)), list[float](), 0
    while worst in leaps:
        marks.append(sign * worst)
        next_worst = float(losses.max(where=losses < worst, initial=-math.inf))
        if math.isfinite(next_worst) and worst > leaps[worst] * next_worst:
            count = len(marks)
        worst = next_worst
    return marks[:count]


def _name(names: tuple[str, ...] | None, index: np.integer[Any]) -> str:
    return str(index) if names is None else repr(names[index])
