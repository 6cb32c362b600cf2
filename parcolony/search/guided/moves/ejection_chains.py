"""Clearing overload by ejection chains: a task moves to an agent, which passes one of its own on, until one fits.

Chains are shortest paths over the agents, so they reach slack that is too far off for shifts and swaps.
"""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.heap import Heap, clear, new_heap, pop, push
from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Floats, Indices
from parcolony.model.pairs import NO_PAIR
from parcolony.search.guided.moves.row_crossover import ROUNDING
from parcolony.search.guided.plan.load_cost import penalty, penalty_after, waste_after
from parcolony.search.guided.plan.priced import FAR_AGENTS, PricedInstance
from parcolony.search.guided.plan.row_state import RowState, add_to_row, shift, use_value
from parcolony.search.guided.plan.rule_state import NO_TASK
from parcolony.search.guided.plan.working_plan import WorkingPlan, exceeds_row, move

WORK_PER_TASK = 25.0
WORK_PER_PAIR = 12.0
MOST_WORK = 2_000_000.0  # of the search for one chain


class Chains(NamedTuple):
    """A tree of chains from one agent. Between two searches no agent has a pair."""

    heap: Heap
    comes: Indices  # for each agent, the pair by which its chain reaches it
    leaves: Indices  # the task that the chain's first agent gives up
    length: Floats
    done: Flags
    reached: Indices


def new_chains(agents: int) -> Chains:
    comes, leaves, reached = np.full((3, agents), NO_PAIR, np.int32)
    return Chains(new_heap(agents), comes, leaves, np.zeros(agents), np.zeros(agents, bool), reached)


@inline_kernel
def _bulk(priced: PricedInstance, pair: int) -> float:
    total = 0.0
    for resource in range(len(priced.capacity)):
        total += priced.pairs.weight[resource, pair] / (1 + priced.capacity[resource, priced.pairs.agent[pair]])
    return total


@inline_kernel
def _count_chain(
    priced: PricedInstance, plan: WorkingPlan, rows: RowState | None, chains: Chains, source: int, agent: int, sign: int
) -> float:
    """Count the chain up to this agent in the rows or, with a sign of -1, no longer. Returns the change in overload."""
    if rows is None:
        return 0.0
    overload = 0.0
    while agent != source:
        new = as_int(chains.comes[agent])
        old, agent = as_int(plan.pair[priced.pairs.task[new]]), plan.agent[priced.pairs.task[new]]
        overload += (shift(rows, old, new) if sign > 0 else shift(rows, new, old))[2]
    return overload


@inline_kernel
def _rows_allow(
    plan: WorkingPlan, rows: RowState | None, old: int, new: int, to: int, room: float, is_last: bool
) -> bool:
    """Whether the move adds no more than this to the rows' overload, or will not once a task has left its new agent."""
    if rows is None:
        return True
    if use_value(rows, -1, as_int(to) if plan.head[to] == NO_TASK else -1) > 0:
        return False
    excess, task = shift(rows, as_int(old), as_int(new))[2] - room, NO_TASK if is_last else plan.head[to]
    is_allowed = excess <= 0
    while not is_allowed and task != NO_TASK:
        relief = 0.0
        for entry in range(rows.start[plan.pair[task]], rows.start[plan.pair[task] + 1]):
            relief += max(-add_to_row(rows, rows.row[entry], -rows.weight[entry])[2], 0.0)
            rows.total[rows.row[entry]] += rows.weight[entry]
        is_allowed, task = excess <= relief, plan.after[task]
    shift(rows, as_int(new), as_int(old))
    return is_allowed


@inline_kernel
def _search(
    priced: PricedInstance, plan: WorkingPlan, chains: Chains, source: int, light: bool
) -> tuple[int, int, float]:
    """The end of a chain that relieves the source and overloads nobody, or -1; the agents reached; and the work.

    The chain is a cheap one or, with `light`, one of light tasks, which gets through where the other does not. It
    makes the rows no worse, and better if the source itself is not overloaded.
    """
    pairs, loads = priced.pairs, plan.loads
    agent, count, work, before = source, 0, 0.0, penalty(priced, loads, source)
    room = wanted = ROUNDING if before > 0 else -ROUNDING  # what the rest of a chain may add to the rows' overload
    while True:
        comes, task = chains.comes[agent], plan.head[agent]
        most = before * (1 - 1e-9) if agent == source else penalty(priced, loads, agent)
        while task != NO_TASK:
            work, left = work + WORK_PER_TASK, penalty_after(priced, loads, agent, task, comes)
            if left <= most:
                length = waste_after(priced, loads, agent, task, comes) - plan.reduced[task]
                so_far, leaves = (0.0, task) if agent == source else (chains.length[agent], chains.leaves[agent])
                for pair in priced.order[
                    pairs.start[task] : min(pairs.start[task + 1], pairs.start[task] + FAR_AGENTS)
                ]:
                    to, work = pairs.agent[pair], work + WORK_PER_PAIR
                    if to == agent or chains.done[to] or not plan.own[to]:
                        continue
                    if to == source and penalty_after(priced, loads, to, leaves, pair) > before * (1 - 1e-9):
                        continue
                    total = _bulk(priced, pair) if light else so_far + max(length + priced.reduced[pair], 0)
                    if chains.comes[to] != NO_PAIR and total >= chains.length[to]:
                        continue
                    if not _rows_allow(plan, plan.rows, plan.pair[task], pair, to, room, to == source):
                        continue
                    if chains.comes[to] == NO_PAIR:
                        chains.reached[count], count = to, count + 1
                    chains.comes[to], chains.leaves[to], chains.length[to] = pair, leaves, total
                    push(chains.heap, to, total)
            task = plan.after[task]
        _count_chain(priced, plan, plan.rows, chains, source, agent, -1)
        if work > MOST_WORK or not chains.heap.size[0]:
            return -1, count, work
        agent = pop(chains.heap)[0]
        chains.done[agent] = True
        room = wanted - _count_chain(priced, plan, plan.rows, chains, source, agent, 1)
        if agent == source or (room >= 0 and penalty_after(priced, loads, agent, NO_TASK, chains.comes[agent]) == 0):
            _count_chain(priced, plan, plan.rows, chains, source, agent, -1)
            return agent, count, work


@hot_kernel
def relieve(
    priced: PricedInstance, plan: WorkingPlan, chains: Chains, agents: Indices, allowance: float
) -> tuple[float, int]:
    """Clear the overload of these agents as far as chains can, until the allowance is spent.

    Returns the work, and the number of agents that it is done with.
    """
    work = 0.0
    for done in range(len(agents)):
        source, failures = agents[done], 0
        while failures < 2 and (penalty(priced, plan.loads, source) > 0 or exceeds_row(plan, plan.rows, source)):
            if work >= allowance:
                return work, done
            agent, count, spent = _search(priced, plan, chains, source, failures > 0)
            failures, work = failures + (agent < 0), work + spent
            while agent >= 0:
                pair = chains.comes[agent]
                agent = plan.agent[priced.pairs.task[pair]]
                move(priced, plan, pair)
                agent = -1 if agent == source else agent
            for reached in chains.reached[:count]:
                chains.comes[reached], chains.done[reached] = NO_PAIR, False
            clear(chains.heap)
    return work, len(agents)
