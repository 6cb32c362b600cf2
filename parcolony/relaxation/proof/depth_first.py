"""Depth-first branch and bound on the Lagrangian bound. It can pause after any evaluation."""

from parcolony.compiled.kernel import hot_kernel
from parcolony.model.arrays import Floats
from parcolony.model.costs import EPSILON
from parcolony.relaxation.knapsacks.completion import complete
from parcolony.relaxation.knapsacks.knapsack import Knapsack
from parcolony.relaxation.knapsacks.lagrangian import Node, Subproblem, lagrangian_bound, occupy, settle
from parcolony.relaxation.knapsacks.ruled_bound import ruled_bound
from parcolony.relaxation.knapsacks.ruled_node import Ruled, settle_ruled
from parcolony.relaxation.proof.branching import NO_ADVICE, backtrack, branch, learn
from parcolony.relaxation.proof.pace import Ascent
from parcolony.relaxation.proof.search import Search
from parcolony.relaxation.proof.subgradient import climb, has_ascended
from parcolony.relaxation.proof.symmetry import Likeness

PAUSED, FOUND, ASCENDED, EXHAUSTED = range(4)  # why `explore` returned


@hot_kernel
def explore(
    sub: Subproblem,
    node: Node,
    rules: Ruled | None,
    like: Likeness,
    sack: Knapsack,
    search: Search,
    pseudo_costs: Floats,
    pace: Ascent,
    wanted: float,
    allowance: int,
    branches: bool,
) -> tuple[int, int]:
    """Go on until the allowance of work is spent, or there is news. Returns the reason and the work done.

    FOUND leaves a plan in `node.plan`. Unless it `branches`, it stops as ASCENDED at a node that stays open, and leaves
    the penalties in `node`. EXHAUSTED means that every plan within the cutoff is no better than one that was found. A
    plan beyond the cutoff is news up to the cost `wanted`.
    """
    place, work = search.place[0], 0
    while place.depth >= 0:
        if work >= allowance:
            return PAUSED, work
        if rules is None:
            settled, rounds = settle(sub, node, search.struck, int(place.depth)), 1
        else:
            settled, rounds = settle_ruled(sub, node, rules, search.struck, int(place.depth))
        work += 8 * rounds * (len(search.struck) + len(node.options))
        closed = settled * (1 - len(node.options) * EPSILON) > place.cutoff
        if not closed and node.start[-1] == 0:
            backtrack(sub, rules, like, search)
            return FOUND, work

        finished = False
        while not (closed or finished):
            finished = has_ascended(search, pace)
            gap = place.cutoff - place.value + place.grain if finished else 0.0
            multipliers = search.best if finished else search.multipliers
            if rules is None:
                value, spent = lagrangian_bound(sub, node, sack, multipliers, search.shortfall, settled, gap)
            else:
                struck, shortfall = search.struck, search.shortfall
                value, spent = ruled_bound(sub, node, rules, sack, struck, multipliers, shortfall, settled, gap)
            work += spent + 5 * len(multipliers)
            closed = value > place.cutoff or place.value > place.cutoff
            if finished or closed:
                place.value = value  # the penalties count from this very number
                learn(search, pseudo_costs)
            else:
                climb(sub, node, rules, search, pace, value)
                if rules is None:
                    found = _is_plan(sub, node, place.cutoff)
                else:
                    cost, spent = complete(sub, node, rules)
                    found, work = cost <= wanted, work + spent
                if found:
                    return FOUND, work
                if work >= allowance:
                    return PAUSED, work

        if closed:
            backtrack(sub, rules, like, search)
        elif branches:
            branch(sub, node, rules, search, pseudo_costs, NO_ADVICE)
        else:
            return ASCENDED, work
    return EXHAUSTED, work


@hot_kernel
def _is_plan(sub: Subproblem, node: Node, cutoff: float) -> bool:
    """Whether the packings hold each task once, fit, and cost no more than the cutoff."""
    cost = 0.0
    for task in range(len(node.options)):
        if node.slope[task] != 0:
            return False
        cost += sub.cost[node.plan[task]]
    fits = cost <= cutoff
    for task in range(len(node.options)):
        if node.options[task] > 1:
            fits &= occupy(sub, node, node.plan[task])
    for task in range(len(node.options)):  # hand the room back
        if node.options[task] > 1:
            for resource in range(len(node.room)):
                node.room[resource, sub.agent[node.plan[task]]] += sub.weight[resource, node.plan[task]]
    return fits
