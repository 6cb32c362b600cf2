"""Descent on the penalised objective, by swaps of two tasks and shifts of one."""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel
from parcolony.compiled.random import shuffle
from parcolony.model.arrays import Floats, Indices, Longs, Stream
from parcolony.search.classic.objective import Ledger, agent_value, move, overload_charge
from parcolony.search.classic.tables import Tables

NO_TASK = -1
ROUNDING = 1e-13  # a gain below this share of the two agents' value may be rounding error, and could cycle


class Agenda(NamedTuple):
    """What a descent has still to look at. A task's moves to an agent stay bad until one of the two agents changes."""

    order: Indices
    changed: Longs  # for each agent, the number of the last move that touched it
    examined: Longs  # for each task, the number of moves made when it was last examined


def new_agenda(agents: int, tasks: int) -> Agenda:
    return Agenda(np.zeros(tasks, np.int32), np.zeros(agents, np.int64), np.zeros(tasks, np.int64))


@hot_kernel
def best_move(
    tables: Tables, ledger: Ledger, penalty: Floats, task: int, other: int, shifts: bool
) -> tuple[float, int]:
    """The greatest gain from giving a task to another agent, and the task that comes back, or NO_TASK for a shift.

    The gain is zero if no such move lowers the objective.
    """
    own = ledger.plan[task]
    own_rate, other_rate = penalty[own] * tables.per_capacity[own], penalty[other] * tables.per_capacity[other]
    own_excess, other_excess = ledger.load[own] - tables.capacity[own], ledger.load[other] - tables.capacity[other]
    before = agent_value(ledger.spent[own], own_excess, own_rate)
    before += agent_value(ledger.spent[other], other_excess, other_rate)
    before -= ROUNDING * before

    own_spent = ledger.spent[own] - tables.cost[own, task]
    other_spent = ledger.spent[other] + tables.cost[other, task]
    own_excess -= tables.weight[own, task]
    other_excess += tables.weight[other, task]
    best, partner = 0.0, NO_TASK
    if shifts:
        gain = before - agent_value(own_spent, own_excess, own_rate)
        gain -= agent_value(other_spent, other_excess, other_rate)
        if gain > best:
            best = gain
    for slot in range(ledger.held[other]):
        back = np.uint32(ledger.members[other, slot])  # unsigned, to spare the test for a negative index
        gain = (
            before
            - agent_value(own_spent + tables.cost[own, back], own_excess + tables.weight[own, back], own_rate)
            - agent_value(other_spent - tables.cost[other, back], other_excess - tables.weight[other, back], other_rate)
        )
        if gain > best:  # never true of a barred pair, whose gain is minus infinity or NaN
            best, partner = gain, int(back)
    return best, partner


@hot_kernel
def _improve(tables: Tables, ledger: Ledger, penalty: Floats, agenda: Agenda, task: int, shifts: bool) -> int:
    """Make a task's best move, and return the agent that then has it.

    A move can gain only if one of its tasks finds an agent that costs less than its present cost plus its agent's
    whole charge for overload. Other agents are skipped: a good swap with them is found on the partner's turn.
    """
    own = int(np.int64(ledger.plan[task]))
    excess, rate = ledger.load[own] - tables.capacity[own], penalty[own] * tables.per_capacity[own]
    worth = tables.cost[own, task] + overload_charge(ledger.spent[own], excess, rate)
    best, to, partner = 0.0, own, NO_TASK
    for other in range(len(penalty)):
        promising = tables.cost[other, task] < worth and other != own
        if promising and max(agenda.changed[own], agenda.changed[other]) > agenda.examined[task]:
            gain, back = best_move(tables, ledger, penalty, task, other, shifts)
            if gain > best:
                best, to, partner = gain, other, back
    if to != own:
        move(tables, ledger, task, to)
        if partner != NO_TASK:
            move(tables, ledger, partner, own)
    return to


@hot_kernel
def descend(
    tables: Tables, ledger: Ledger, penalty: Floats, agenda: Agenda, shifts: bool, passes: int, stream: Stream
) -> None:
    """Make passes until one gains nothing. A pass takes the tasks in random order and makes the best move of each."""
    for task in range(len(ledger.plan)):
        agenda.order[task], agenda.examined[task] = task, -1
    for agent in range(len(penalty)):
        agenda.changed[agent] = 0
    moves = 0
    for _ in range(passes):
        moves_before = moves
        shuffle(stream, agenda.order)
        for place in range(len(agenda.order)):
            task = int(np.int64(agenda.order[place]))
            own = ledger.plan[task]
            to = _improve(tables, ledger, penalty, agenda, task, shifts)
            agenda.examined[task] = moves
            if to != own:
                moves += 1
                agenda.changed[own] = agenda.changed[to] = moves
        if moves == moves_before:
            break
