"""Repair of a plan that overloads an agent by more than the tolerance."""

import numpy as np

from parcolony.compiled.kernel import hot_kernel
from parcolony.search.classic.local_search import NO_TASK
from parcolony.search.classic.objective import Ledger, move
from parcolony.search.classic.tables import Tables


@hot_kernel
def repair(tables: Tables, ledger: Ledger, tolerance: float) -> bool:
    """Swap tasks until no agent is overloaded by more than `tolerance` percent. False if that fails."""
    for _ in range(len(ledger.plan)):
        if _within(tables, ledger, tolerance) or not _relieve_most_overloaded(tables, ledger):
            break
    return _within(tables, ledger, tolerance)


@hot_kernel
def _within(tables: Tables, ledger: Ledger, tolerance: float) -> bool:
    for agent in range(len(ledger.load)):
        if 100 * (ledger.load[agent] - tables.capacity[agent]) > tolerance * tables.capacity[agent]:
            return False
    return True


@hot_kernel
def _relieve_most_overloaded(tables: Tables, ledger: Ledger) -> bool:
    """Make its best swap with the agent that has most slack, of those that can help. False if none can."""
    giver, most_excess = 0, 0.0
    for agent in range(len(ledger.load)):
        excess = (ledger.load[agent] - tables.capacity[agent]) * tables.weight_unit[agent]
        if excess > most_excess:
            giver, most_excess = agent, excess
    taker, most_slack, given, taken = 0, 0.0, NO_TASK, NO_TASK
    for agent in range(len(ledger.load)):
        slack = (tables.capacity[agent] - ledger.load[agent]) * tables.weight_unit[agent]
        if slack > most_slack:
            away, back = _least_excess_swap(tables, ledger, giver, agent)
            if away != NO_TASK:
                taker, most_slack, given, taken = agent, slack, away, back
    if given != NO_TASK:
        move(tables, ledger, given, taker)
        move(tables, ledger, taken, giver)
    return given != NO_TASK


@hot_kernel
def _least_excess_swap(tables: Tables, ledger: Ledger, giver: int, taker: int) -> tuple[int, int]:
    """The task of each agent whose swap leaves them the least total excess, or NO_TASK if none lowers it."""
    giver_excess, giver_unit = ledger.load[giver] - tables.capacity[giver], tables.weight_unit[giver]
    taker_excess, taker_unit = ledger.load[taker] - tables.capacity[taker], tables.weight_unit[taker]
    least, best_given, best_taken = giver_unit * giver_excess, NO_TASK, NO_TASK
    for giver_slot in range(ledger.held[giver]):
        for taker_slot in range(ledger.held[taker]):
            given, taken = ledger.members[giver, giver_slot], ledger.members[taker, taker_slot]
            left = giver_unit * max(giver_excess - tables.weight[giver, given] + tables.weight[giver, taken], 0.0)
            left += taker_unit * max(taker_excess + tables.weight[taker, given] - tables.weight[taker, taken], 0.0)
            if left < least and tables.cost[taker, given] + tables.cost[giver, taken] < np.inf:
                least, best_given, best_taken = left, given, taken
    return best_given, best_taken
