"""Shifts that improve a greedy plan. Each sweep yields the pairs that it weighs, and says whether any task moved."""

from collections.abc import Generator

import numpy as np

from parcolony.model.pairs import NO_PAIR, fitting
from parcolony.search.greedy import preferences
from parcolony.search.greedy.partial_plan import PartialPlan


def gainful_shifts(plan: PartialPlan) -> Generator[int, None, bool]:
    """The tasks that would gain most at an agent with room go first."""
    assert plan.totals is not None
    tasks, cost, moved = plan.tasks, plan.pairs.cost + plan.totals.charges(), False
    gain = cost[plan.chosen] - tasks.least(np.where(fitting(plan.pairs, plan.room), cost, np.inf))
    gaining = np.flatnonzero((gain > 0) & (plan.chosen != NO_PAIR))
    yield len(cost)
    for task in gaining[np.argsort(-gain[gaining], kind="stable")].tolist():
        moved |= plan.shift(task, preferences.cheapest)
        yield 4 * int(tasks.options[task])
    return moved


def shifts_off_the_peak(plan: PartialPlan) -> Generator[int, None, bool]:
    """The fullest agent gives up its largest task that ends lower elsewhere, and so on for one try a task."""
    pairs, tries, moved = plan.pairs, len(plan.chosen), False
    while tries > 0:
        held = plan.chosen[(plan.chosen != NO_PAIR) & (pairs.agent[plan.chosen] == plan.load[0].argmax())]
        for task in pairs.task[held[np.argsort(-pairs.weight[0, held], kind="stable")]].tolist():
            tries -= 1
            yield 4 * int(plan.tasks.options[task])
            if plan.shift(task, preferences.earliest_finish):
                moved = True
                break
        else:
            break
    return moved
