"""Local search by shifts and swaps, on cost plus penalties for overload."""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Indices, Longs
from parcolony.model.pairs import NO_PAIR
from parcolony.search.guided.plan.load_cost import penalty, value_after, waste, waste_after
from parcolony.search.guided.plan.priced import FAR_AGENTS, NEAR_AGENTS, PricedInstance, find_pair
from parcolony.search.guided.plan.row_state import blame, row_waste, shift_value, use_value
from parcolony.search.guided.plan.rule_state import NO_TASK
from parcolony.search.guided.plan.working_plan import WorkingPlan, change_of_use, move

LEAST_GAIN = 1e-7

WORK_PER_TASK = 80.0
WORK_PER_PARTNER = 10.0
WORK_PER_SWAP = 40.0

DONE, END, AGENT, TASK = range(4)


class Agenda(NamedTuple):
    """A ring of the agents that are still to be looked at."""

    agents: Indices
    listed: Flags
    progress: Longs  # the turns that are DONE and their END, the AGENT at hand and its next TASK


def new_agenda(agents: int) -> Agenda:
    return Agenda(np.zeros(agents, np.int32), np.zeros(agents, bool), np.zeros(4, np.int64))


def begin_descent(agenda: Agenda, agents: Indices) -> None:
    agenda.listed[:] = False
    agenda.agents[: len(agents)], agenda.listed[agents] = agents, True
    agenda.progress[:] = 0, len(agents), 0, NO_TASK


@inline_kernel
def enlist(agenda: Agenda, agent: int) -> None:
    if not agenda.listed[agent]:
        agenda.agents[agenda.progress[END] % len(agenda.agents)], agenda.listed[agent] = agent, True
        agenda.progress[END] += 1


@inline_kernel
def _best_trade(
    priced: PricedInstance, plan: WorkingPlan, task: int, new: int, budget: float, horizon: float
) -> tuple[float, int, float]:
    """The best way for a task to change pairs: the change in value, the pair made in return, and the work.

    No swap gains if it wastes the whole budget at the task's new agent, which shows without a look at the other pair.
    """
    pairs, loads, nobody, none = priced.pairs, plan.loads, NO_TASK, NO_PAIR
    old, source, to = plan.pair[task], plan.agent[task], pairs.agent[new]
    base = pairs.cost[new] - pairs.cost[old]
    base -= value_after(priced, loads, source, nobody, none) + value_after(priced, loads, to, nobody, none)
    base += shift_value(plan.rows, as_int(old), as_int(new))
    best = base + value_after(priced, loads, source, task, none) + value_after(priced, loads, to, nobody, new)
    emptied, opened = change_of_use(plan, task, to)
    best += use_value(plan.rows, emptied, opened)
    partner, work, other = none, WORK_PER_TASK, plan.head[to]
    while other != NO_TASK:
        left = budget - (waste_after(priced, loads, to, other, new) - plan.reduced[other])
        work += WORK_PER_PARTNER
        if left > 0:
            back, work = find_pair(pairs, other, source), work + WORK_PER_SWAP
            if back != NO_PAIR and priced.reduced[back] < min(left, horizon + plan.reduced[other]):
                change = base + pairs.cost[back] - pairs.cost[plan.pair[other]]
                change += value_after(priced, loads, source, task, back) + value_after(priced, loads, to, other, new)
                change += shift_value(plan.rows, as_int(plan.pair[other]), as_int(back))
                shift_value(plan.rows, as_int(back), as_int(plan.pair[other]))
                if change < best:
                    best, partner = change, back
        other = plan.after[other]
    shift_value(plan.rows, as_int(new), as_int(old))
    return best, partner, work


@inline_kernel
def trade(priced: PricedInstance, plan: WorkingPlan, task: int, new: int, budget: float, horizon: float) -> float:
    """Make the best such trade, if it gains. Returns the work."""
    change, partner, work = _best_trade(priced, plan, task, new, budget, horizon)
    if change < -LEAST_GAIN:
        move(priced, plan, new)
        if partner != NO_PAIR:
            move(priced, plan, partner)
    return work


@inline_kernel
def _improve(priced: PricedInstance, plan: WorkingPlan, task: int, horizon: float) -> float:
    """Make the first trade of this task that gains. Returns the work."""
    source, work = plan.agent[task], WORK_PER_TASK
    overloaded, wasted = penalty(priced, plan.loads, source) > 0, waste(priced, plan.loads, source)
    overloaded, wasted = (
        overloaded or blame(plan.rows, plan.pair[task]) > 0,
        wasted + row_waste(plan.rows, plan.pair[task]),
    )
    first, end = priced.pairs.start[task], priced.pairs.start[task + 1]
    for new in priced.order[first : min(end, first + (FAR_AGENTS if overloaded or horizon == np.inf else NEAR_AGENTS))]:
        to, loss = priced.pairs.agent[new], priced.reduced[new] - plan.reduced[task]
        if to == source or loss >= horizon or not plan.own[to]:
            continue
        # A swap gains no more than its agents and rows waste, so one of its two tasks loses less than half of that.
        both = wasted + waste(priced, plan.loads, to) + row_waste(plan.rows, new)
        if loss >= both * (1 if overloaded else 0.5):
            continue
        work += trade(priced, plan, task, new, both - loss, horizon)
        if plan.agent[task] != source:
            break
    return work


@hot_kernel
def descend(priced: PricedInstance, plan: WorkingPlan, agenda: Agenda, horizon: float, allowance: float) -> float:
    """Improve the plan around the agenda's agents until nothing gains, or the allowance is spent. Returns the work.

    No task goes to an agent where it loses more reduced cost than the horizon. The next call goes on where this ends.
    """
    at, ring, work = agenda.progress, len(agenda.agents), 0.0
    while work < allowance and (at[TASK] != NO_TASK or at[DONE] < at[END]):
        if at[TASK] == NO_TASK:
            at[AGENT] = agenda.agents[at[DONE] % ring]
            agenda.listed[at[AGENT]], at[TASK], at[DONE] = False, plan.head[at[AGENT]], at[DONE] + 1
            continue
        task, at[TASK] = at[TASK], plan.after[at[TASK]]
        work += _improve(priced, plan, task, horizon)
        if plan.agent[task] != at[AGENT]:
            enlist(agenda, at[AGENT])
            enlist(agenda, as_int(plan.agent[task]))
    return work
