"""Repair of a plan that overloads an agent by more than the tolerance."""

import numpy as np

from parcolony.compiled.kernel import hot_kernel
from parcolony.search.classic.local_search import NO_TASK
from parcolony.search.classic.objective import Ledger, move
from parcolony.search.classic.tables import Tables


def repair(tables: Tables, ledger: Ledger, tolerance: float) -> bool:
    """Swap tasks until no agent is overloaded by more than `tolerance` percent. False if that fails."""
    swaps_left = len(ledger.plan)
    while (100 * (ledger.load - tables.capacity) > tolerance * tables.capacity).any():
        if swaps_left == 0 or not _relieve_most_overloaded(tables, ledger):
            return False
        swaps_left -= 1
    return True


def _relieve_most_overloaded(tables: Tables, ledger: Ledger) -> bool:
    """Make its best swap with the agent that has most slack, or the next if that one cannot help."""
    excess = (ledger.load - tables.capacity) * tables.weight_unit
    giver = int(excess.argmax())
    for taker in np.argsort(excess, kind="stable")[: np.count_nonzero(excess < 0)].tolist():
        given, taken = least_excess_swap(tables, ledger, giver, taker)
        if given != NO_TASK:
            move(tables, ledger, given, taker)
            move(tables, ledger, taken, giver)
            return True
    return False


@hot_kernel
def least_excess_swap(tables: Tables, ledger: Ledger, giver: int, taker: int) -> tuple[int, int]:
    """The task of each agent whose swap leaves them the least total excess, or NO_TASK if none lowers it."""
    giver_excess, taker_excess = (
        ledger.load[giver] - tables.capacity[giver],
        ledger.load[taker] - tables.capacity[taker],
    )
    giver_unit, taker_unit = tables.weight_unit[giver], tables.weight_unit[taker]
    least = giver_unit * max(giver_excess, 0.0) + taker_unit * max(taker_excess, 0.0)
    best_given = best_taken = NO_TASK
    for giver_slot in range(ledger.held[giver]):
        for taker_slot in range(ledger.held[taker]):
            given, taken = ledger.members[giver, giver_slot], ledger.members[taker, taker_slot]
            left = giver_unit * max(giver_excess - tables.weight[giver, given] + tables.weight[giver, taken], 0.0)
            left += taker_unit * max(taker_excess + tables.weight[taker, given] - tables.weight[taker, taken], 0.0)
            if left < least and tables.cost[taker, given] + tables.cost[giver, taken] < np.inf:
                least, best_given, best_taken = left, given, taken
    return best_given, best_taken
