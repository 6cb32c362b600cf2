"""How far an assignment uses each limit, worked out exactly on the user's own numbers."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.limits import Limit
from parcolony.model.numbers import LAST_EXACT
from parcolony.model.pairs import Pairs
from parcolony.model.problem import Problem
from parcolony.model.sums import as_typed, exact_sums, plain


class LimitUse(NamedTuple):
    total: Floats  # for each row, the nearest float
    missed: dict[int, Fraction]  # for each row that is missed: its excess, or its shortfall as a negative number


def limit_use(limit: Limit, chosen: Pairs) -> LimitUse:
    (_, row, weight), least, most = limit.entries(chosen), limit.least.ravel(), limit.most.ravel()
    total = np.bincount(row, weight, len(least)).astype(float)
    if (weight == np.rint(weight)).all() and total.max() < LAST_EXACT:
        exact = {at: Fraction(total[at]) for at in np.flatnonzero((total < least) | (total > most)).tolist()}
    else:
        used, place = np.unique(row, return_inverse=True)
        exact = dict.fromkeys(np.flatnonzero(least).tolist(), Fraction(0))
        exact |= zip(used.tolist(), exact_sums(weight, place, len(used)), strict=True)
        total[list(exact)] = list(map(float, exact.values()))
        exact = {at: exact[at] for at in np.flatnonzero(((total <= least) & (least > 0)) | (total >= most)).tolist()}
    nearest = {at: max(as_typed(least[at]), has) for at, has in exact.items()}
    nearest = {at: has if total[at] < most[at] else min(has, as_typed(most[at])) for at, has in nearest.items()}
    return LimitUse(total, {at: has - nearest[at] for at, has in exact.items() if has != nearest[at]})


def limit_name(limit: Limit, index: int) -> str:
    """How messages refer to a limit: by name, or else by its 0-based index."""
    return f"limit {index}" if limit.name is None else f"limit {limit.name!r}"


def row_name(problem: Problem, limit: Limit, row: int) -> str:
    """Such as "the agents of 'Lab 1' with tasks 'x' and 'y'". It is empty for all agents with all tasks."""
    down, across = divmod(row, limit.tasks.number)
    agents = limit.agents.name(down, "agent", problem.agents, problem.num_agents)
    tasks = limit.tasks.name(across, "task", problem.tasks, problem.num_tasks)
    return " with ".join(filter(None, (agents, tasks)))


def broken_rows(problem: Problem, index: int, use: LimitUse) -> Iterator[str]:
    """A sentence for each row of a hard limit that is missed."""
    limit: Limit = problem.limits[index]
    for row, miss in () if limit.is_soft else use.missed.items():
        how, side, key = ("exceeded", limit.most, "max") if miss > 0 else ("short", limit.least, "min")
        allowed, groups = as_typed(side.item(row)), row_name(problem, limit, row)
        yield (
            f"{limit_name(limit, index)} is {how} by {plain(abs(miss))}{groups and ' for '}{groups}: "
            f"total {plain(allowed + miss)}, {key} {plain(allowed)}"
        )
