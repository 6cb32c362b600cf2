"""Local search by shifts and swaps, on cost plus penalties for overload."""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Indices
from parcolony.model.pairs import NO_PAIR
from parcolony.search.guided.load_cost import penalty, value_after, waste, waste_after
from parcolony.search.guided.priced import PricedInstance, find_pair
from parcolony.search.guided.rules import NO_TASK
from parcolony.search.guided.working_plan import WorkingPlan, move

NEAR_AGENTS = 4  # how many of its best agents a task tries; many more when it is at an overloaded one
FAR_AGENTS = 16
LEAST_GAIN = 1e-7

WORK_PER_TASK = 80.0
WORK_PER_PARTNER = 10.0
WORK_PER_SWAP = 40.0


class Agenda(NamedTuple):
    """A ring of the agents that are still to be looked at. It is empty between two searches."""

    agents: Indices
    listed: Flags


def new_agenda(agents: int) -> Agenda:
    return Agenda(np.zeros(agents, np.int32), np.zeros(agents, bool))


@inline_kernel
def _best_trade(
    priced: PricedInstance, plan: WorkingPlan, task: int, new: int, budget: float, horizon: float
) -> tuple[float, int, float]:
    """The best way for a task to change pairs: the change in value, the pair made in return, and the work.

    No swap gains if it wastes the whole budget at the task's new agent, which shows without a look at the other pair.
    """
    pairs, loads, nobody, none = priced.pairs, plan.loads, as_int(NO_TASK), as_int(NO_PAIR)
    old, source, to = plan.pair[task], as_int(plan.agent[task]), as_int(pairs.agent[new])
    base = pairs.cost[new] - pairs.cost[old]
    base -= value_after(priced, loads, source, nobody, none) + value_after(priced, loads, to, nobody, none)
    best = base + value_after(priced, loads, source, task, none) + value_after(priced, loads, to, nobody, new)
    partner, work, other = none, WORK_PER_TASK, as_int(plan.head[to])
    while other != NO_TASK:
        left = budget - (waste_after(priced, loads, to, other, new) - plan.reduced[other])
        work += WORK_PER_PARTNER
        if left > 0:
            back, work = find_pair(pairs, other, source), work + WORK_PER_SWAP
            if back != NO_PAIR and priced.reduced[back] < min(left, horizon + plan.reduced[other]):
                change = base + pairs.cost[back] - pairs.cost[plan.pair[other]]
                change += value_after(priced, loads, source, task, back) + value_after(priced, loads, to, other, new)
                if change < best:
                    best, partner = change, back
        other = as_int(plan.after[other])
    return best, partner, work


@inline_kernel
def _improve(priced: PricedInstance, plan: WorkingPlan, task: int, horizon: float) -> float:
    """Make the first trade of this task that gains. Returns the work."""
    source, work = as_int(plan.agent[task]), WORK_PER_TASK
    overloaded, wasted = penalty(priced, plan.loads, source) > 0, waste(priced, plan.loads, source)
    first, end = priced.pairs.start[task], priced.pairs.start[task + 1]
    for new in priced.order[first : min(end, first + (FAR_AGENTS if overloaded or horizon == np.inf else NEAR_AGENTS))]:
        to, loss = as_int(priced.pairs.agent[new]), priced.reduced[new] - plan.reduced[task]
        if to == source or loss >= horizon or not plan.own[to]:
            continue
        # A swap gains no more than the two agents waste, so one of its two tasks loses less than half of that.
        both = wasted + waste(priced, plan.loads, to)
        if loss >= both * (1 if overloaded else 0.5):
            continue
        change, partner, spent = _best_trade(priced, plan, task, as_int(new), both - loss, horizon)
        work += spent
        if change < -LEAST_GAIN:
            move(priced, plan, as_int(new))
            if partner != NO_PAIR:
                move(priced, plan, partner)
            break
    return work


@hot_kernel
def descend(
    priced: PricedInstance, plan: WorkingPlan, agenda: Agenda, agents: Indices, horizon: float, most_work: float
) -> float:
    """Improve the plan around these agents until nothing gains, or the work is used up. Returns the work.

    No task goes to an agent where it loses more reduced cost than the horizon.
    """
    for place in range(len(agents)):
        agenda.agents[place], agenda.listed[agents[place]] = agents[place], True
    done, end, ring, work = 0, len(agents), len(agenda.agents), 0.0
    while done < end:
        agent = agenda.agents[done % ring]
        agenda.listed[agent], following, done = False, as_int(plan.head[agent]), done + 1
        while following != NO_TASK and work < most_work:
            task, following = following, as_int(plan.after[following])
            work += _improve(priced, plan, task, horizon)
            if plan.agent[task] != agent:
                for changed in (agent, plan.agent[task]):
                    if not agenda.listed[changed]:
                        agenda.agents[end % ring], agenda.listed[changed], end = changed, True, end + 1
    return work
