"""The agents that one step opens, and the tasks that they hold."""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.compiled.random import below, uniform
from parcolony.model.arrays import Flags, Indices, Longs, Stream
from parcolony.search.guided.plan.load_cost import waste
from parcolony.search.guided.plan.priced import FAR_AGENTS, NO_SPARE, PricedInstance
from parcolony.search.guided.plan.rule_state import NO_TASK
from parcolony.search.guided.plan.working_plan import REDUCED, WorkingPlan

AGENTS, TASKS = range(2)
WASTEFUL = -1  # in place of the first agent: choose one that wastes much
NEIGHBOURS = 3  # the neighbourhood grows through this many of each task's best agents
TRIES = 50  # for each agent that is to be opened

WORK_PER_TASK = 12.0
WORK_PER_TRY = 25.0
WORK_PER_TIE = 6.0


class Neighbourhood(NamedTuple):
    is_open: Flags
    agents: Indices
    tasks: Indices
    counts: Longs  # of those two lists


def new_neighbourhood(tasks: int, agents: int) -> Neighbourhood:
    return Neighbourhood(
        np.zeros(agents, bool), np.zeros(agents, np.int32), np.zeros(tasks, np.int32), np.zeros(2, int)
    )


@inline_kernel
def _wasteful(priced: PricedInstance, plan: WorkingPlan, part: Indices, rivals: int, stream: Stream) -> int:
    """Of some random agents, the one with the greatest share in the plan's value above the price bound."""
    best, most = 0, -np.inf
    for _ in range(rivals):
        agent = part[below(stream, len(part))]
        excess = plan.account[agent, REDUCED] + waste(priced, plan.loads, agent)
        if excess > most:
            best, most = agent, excess
    return best


@inline_kernel
def _shuffle_ties(priced: PricedInstance, task: int, stream: Stream) -> int:
    """Reorder a task's tied pairs, or it would always try the same few of many like agents. Returns the looks."""
    order, first, last = priced.order, priced.pairs.start[task], priced.pairs.start[task + 1]
    end = first  # of the ties at hand
    for place in range(first, min(first + FAR_AGENTS, last) if priced.tie else first):
        if place == end:
            limit, end = priced.reduced[order[place]] + priced.tie, end + 1
            while end < last and priced.reduced[order[end]] < limit:
                end += 1
        if end > place + 1:
            other = place + below(stream, end - place)
            order[place], order[other] = order[other], order[place]
    return end - first


@hot_kernel
def open_agents(
    priced: PricedInstance,
    plan: WorkingPlan,
    hood: Neighbourhood,
    part: Indices,
    first: int,
    count: int,
    jump: float,
    stream: Stream,
) -> float:
    """Open up to `count` agents of the part: the first, then those that its tasks could go to, and so on.

    With the chance `jump`, the next is a wasteful stranger instead. The spare agent is near every task, so it is always
    opened, and last. Returns the work.
    """
    for agent in hood.agents[: hood.counts[AGENTS]]:
        hood.is_open[agent] = False
    opened = held = tries = ties = 0
    spare = priced.spare if 1 < count < len(part) and priced.spare != NO_SPARE and plan.own[priced.spare] else NO_SPARE
    while opened < min(count, len(part)) and tries < TRIES * count:
        tries += 1
        if count >= len(part):
            agent = part[opened]
        elif spare != NO_SPARE and (opened == count - 1 or tries == TRIES * count):
            agent, spare = spare, NO_SPARE
        elif tries == 1 and first != WASTEFUL:
            agent = first
        elif held == 0 or uniform(stream) < jump:
            agent = _wasteful(priced, plan, part, 3 if opened else 2 + below(stream, len(part) // 2), stream)
        else:
            task = hood.tasks[below(stream, held)]
            start, options = priced.pairs.start[task], priced.pairs.start[task + 1] - priced.pairs.start[task]
            reach = NEIGHBOURS if 2 * tries < TRIES * count else options
            agent = priced.pairs.agent[priced.order[start + below(stream, min(reach, options))]]
        if plan.own[agent] and not hood.is_open[agent] and agent != spare:
            hood.is_open[agent], hood.agents[opened], task = True, agent, plan.head[agent]
            opened += 1
            while task != NO_TASK:
                ties += _shuffle_ties(priced, task, stream)
                hood.tasks[held], task = task, plan.after[task]
                held += 1
    hood.counts[AGENTS], hood.counts[TASKS] = opened, held
    return WORK_PER_TASK * held + WORK_PER_TRY * tries + WORK_PER_TIE * ties
