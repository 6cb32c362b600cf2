"""The term for the most agents that may be in use.

The best of the agents are chosen, as in the classic bound for p-medians. Where those lack the room for all tasks, each
agent in use pays a price instead, and the knapsack that covers the demand chooses. That price is no multiplier of the
ascent: Kelley's cutting planes find the best one in each evaluation.
"""

import numpy as np

from parcolony.compiled.kernel import hot_kernel
from parcolony.model.arrays import Floats, Indices
from parcolony.model.costs import EPSILON
from parcolony.relaxation.knapsacks.idleness import clear_choice, spare_agents
from parcolony.relaxation.knapsacks.knapsack import Knapsack, pack
from parcolony.relaxation.knapsacks.node import ALIVE, Node, Subproblem, idle_option, is_undecided
from parcolony.relaxation.knapsacks.terms import Terms

MOST_PRICES = 12  # that one evaluation tries
NEAR = 1e-6  # of the price: a saving this near to the cutting planes is the least


@hot_kernel
def count_agents(sub: Subproblem, terms: Terms, struck: Indices) -> tuple[int, int]:
    """How many more of the real agents may be used, and how many are undecided."""
    free, undecided = terms.most_used, 0
    for agent in range(terms.real_agents):
        free -= struck[idle_option(sub, agent)] != ALIVE
        undecided += is_undecided(struck, idle_option(sub, agent))
    return free, undecided


@hot_kernel
def close_the_rest(sub: Subproblem, terms: Terms, struck: Indices, depth: int) -> bool:
    """Once the most agents are in use, the undecided ones stay idle. Says whether there were any."""
    free, undecided = count_agents(sub, terms, struck)
    for agent in range(terms.real_agents if free <= 0 else 0):
        if is_undecided(struck, idle_option(sub, agent)):
            struck[idle_option(sub, agent) + 1] = depth
    return free <= 0 and undecided > 0


@hot_kernel
def choose_agents(
    sub: Subproblem, node: Node, terms: Terms, sack: Knapsack, struck: Indices, shortfall: Floats, margin: float
) -> tuple[float, int]:
    """Choose who stays idle. Returns the most that any choice saves, and the work done."""
    free, undecided = count_agents(sub, terms, struck)
    if undecided <= free:
        return spare_agents(sub, node, terms, sack, struck, shortfall, margin, 0.0)
    saved, work = _choose_best(sub, node, terms, sack, struck, free, margin)
    if _unused(sub, node, terms) == 0 and _covers(sub, node, terms, struck):
        return saved, work

    # The saving is convex in the price, and its slope is the number of agents that a choice could still use.
    price = low = low_saved = high_saved = best = 0.0
    high, saved, low_slope, high_slope, expected = 1.0, np.inf, -1, 0, -np.inf
    for agent in range(len(terms.worth)):
        high += 4 * abs(terms.worth[agent])  # at this price, the fewest agents are the best
    for turn in range(MOST_PRICES):
        found, spent = _at_price(sub, node, terms, sack, struck, shortfall, 0.0, price, undecided - free)
        slope, work = _unused(sub, node, terms), work + spent
        if found < saved:
            saved, best = found, price
        if slope >= 0:
            high, high_saved, high_slope = price, found, slope
        else:
            low, low_saved, low_slope = price, found, slope
        if slope == 0 or high <= low or found <= expected + NEAR * price:
            break
        price = high
        if turn:
            price = (low_saved - high_saved + high_slope * high - low_slope * low) / (high_slope - low_slope)
            price = min(max(price, low), high)
            expected = low_saved + low_slope * (price - low)
    if margin > 0 or _unused(sub, node, terms) < 0:  # the ascent needs a choice that keeps to the count
        price = best if margin > 0 else high
        found, spent = _at_price(sub, node, terms, sack, struck, shortfall, margin, price, undecided - free)
        saved, work = found if margin > 0 else saved, work + spent
    return saved, work


@hot_kernel
def _choose_best(
    sub: Subproblem, node: Node, terms: Terms, sack: Knapsack, struck: Indices, free: int, margin: float
) -> tuple[float, int]:
    """As `spare_agents`, but minding only the count."""
    count, saved = 0, 0.0
    for agent in range(len(terms.worth)):
        if clear_choice(sub, node, struck, agent):
            sack.profit[count], sack.weight[count] = -terms.worth[agent], agent < terms.real_agents
            terms.owner[count], count, saved = agent, count + 1, saved + terms.worth[agent]
    packing = pack(sack, count, free, 0.0, margin)
    for item in range(count):
        idle = idle_option(sub, terms.owner[item])
        node.taken[idle + 1] = sack.packed[item]
        if margin > 0:
            node.penalty[idle] = max(packing.profit - sack.without_item[item], 0.0)
            node.penalty[idle + 1] = max(packing.profit - sack.with_item[item], 0.0)
    return saved + packing.profit, packing.work + 10 * len(terms.worth)


@hot_kernel
def _at_price(
    sub: Subproblem,
    node: Node,
    terms: Terms,
    sack: Knapsack,
    struck: Indices,
    shortfall: Floats,
    margin: float,
    price: float,
    fewest_idle: int,
) -> tuple[float, int]:
    """A bound on the saving, with what rounding may have taken from the price's part in it."""
    agents = len(terms.worth)
    saved, work = spare_agents(sub, node, terms, sack, struck, shortfall, margin, price)
    return saved - price * fewest_idle + 16 * (agents + 8) * EPSILON * price * agents, work + 10 * agents


@hot_kernel
def _unused(sub: Subproblem, node: Node, terms: Terms) -> int:
    """How many more agents the last choice could have used. It is negative if that has too many."""
    unused = terms.most_used
    for agent in range(terms.real_agents):
        unused -= node.taken[idle_option(sub, agent) + 1] > 0
    return unused


@hot_kernel
def _covers(sub: Subproblem, node: Node, terms: Terms, struck: Indices) -> bool:
    """Whether the agents of the last choice have room for the open tasks in all."""
    agents, covers = len(terms.worth), True
    for resource in range(len(terms.supply)):
        surplus = terms.supply[resource, agents]
        for agent in range(agents):
            idle = idle_option(sub, agent)
            surplus -= terms.supply[resource, agent] * (is_undecided(struck, idle) and not node.taken[idle + 1])
        covers &= surplus >= 0
    return covers
