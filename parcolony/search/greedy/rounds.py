"""Place most of very many tasks at once, by one score a pair that does not change as the agents fill."""

from collections.abc import Generator

import numpy as np

from parcolony.model.arrays import Floats, Longs, spans
from parcolony.model.pairs import first_of_least
from parcolony.search.greedy.partial_plan import PartialPlan

LEAST_YIELD = 0.1  # of the proposals: once a round accepts fewer, the remaining tasks go one at a time


def place_in_rounds(plan: PartialPlan, order: Longs, score: Floats) -> Generator[int, None, bool]:
    """In each round every task proposes to its best agent with room, and each accepts in order while they fit.

    Tasks that must stay apart are left waiting. So are all, if it matters which agents they fill or open.
    """
    pairs, totals, lists_start = plan.pairs, plan.totals, plan.tasks.instance.apart.lists_start
    waiting = order[(lists_start[order + 1] == lists_start[order]) & (not (plan.has_least or plan.is_capped))]
    may_pay = plan.has_overtime or (totals is not None and totals.rows.has_penalty)
    while len(waiting):
        counts = np.diff(pairs.start)[waiting]
        offered = spans(pairs.start, waiting)[1]
        room = np.minimum(plan.rules.free - plan.load, plan.room)
        fits = (pairs.weight.take(offered, axis=1) <= room.take(pairs.agent[offered], axis=1)).all(axis=0)
        if totals is not None:
            fits &= totals.have_room(offered)
        by_task = pairs._replace(start=np.append(0, counts.cumsum()))
        best = first_of_least(by_task, np.where(fits, score[offered], np.inf))
        if not (fits[best].all() or may_pay):
            return False
        proposed = offered[best[fits[best]]]
        _accept(plan, proposed, room)
        yield len(offered)
        waiting = plan.unplaced(pairs.task[proposed])
        if len(waiting) > (1 - LEAST_YIELD) * len(proposed):
            break
    return True


def _accept(plan: PartialPlan, proposed: Longs, room: Longs) -> None:
    """Of each agent's proposals, in their order, take those before the first that overloads it. Rows do likewise."""
    pairs, taken = plan.pairs, np.zeros(len(proposed), bool)
    order = np.argsort(pairs.agent[proposed].astype(np.min_scalar_type(len(plan.used))), kind="stable")
    agent, weight = pairs.agent[proposed[order]], pairs.weight.take(proposed[order], axis=1)
    before = np.cumsum(weight, axis=1) - weight  # it may wrap around, which cancels in the difference below
    total = before - before.take(np.searchsorted(agent, agent), axis=1) + weight
    taken[order] = (total <= room.take(agent, axis=1)).all(axis=0)
    accepted = proposed[taken]
    if plan.totals is not None:
        accepted = accepted[plan.totals.accept(accepted)]
    agent = pairs.agent[accepted]
    plan.chosen[pairs.task[accepted]], plan.used[agent] = accepted, True
    plan.count += np.bincount(agent, minlength=len(plan.count))
    for load, left, row in zip(plan.load, plan.room, pairs.weight.take(accepted, axis=1), strict=True):
        np.add.at(load, agent, row)
        np.subtract.at(left, agent, row)
