"""Depth-first branch and bound on the Lagrangian bound. It can pause after any evaluation."""

from parcolony.compiled.kernel import hot_kernel
from parcolony.model.arrays import Floats
from parcolony.model.costs import EPSILON
from parcolony.relaxation.knapsacks.bundle import Bundle, open_bundle
from parcolony.relaxation.knapsacks.completion import complete
from parcolony.relaxation.knapsacks.knapsack import Knapsack
from parcolony.relaxation.knapsacks.node import Node, Subproblem
from parcolony.relaxation.knapsacks.settling import settle
from parcolony.relaxation.knapsacks.sides import Sides
from parcolony.relaxation.knapsacks.terms import Terms
from parcolony.relaxation.proof.branching import NO_ADVICE, backtrack, branch, learn
from parcolony.relaxation.proof.evaluation import evaluate
from parcolony.relaxation.proof.growth import note_fall
from parcolony.relaxation.proof.pace import Ascent
from parcolony.relaxation.proof.recording import Record, is_full, note_branched, note_closed
from parcolony.relaxation.proof.search import Search
from parcolony.relaxation.proof.subgradient import climb, has_ascended
from parcolony.relaxation.proof.symmetry import Likeness

PAUSED, FOUND, ASCENDED, EXHAUSTED = range(4)  # why `explore` returned


@hot_kernel
def explore(
    sub: Subproblem,
    node: Node,
    terms: Terms | None,
    sides: Sides | None,
    like: Likeness,
    sack: Knapsack,
    bundle: Bundle | None,
    search: Search,
    record: Record | None,
    pseudo_costs: Floats,
    pace: Ascent,
    wanted: float,
    allowance: int,
    branches: bool,
) -> tuple[int, int]:
    """Go on until the allowance of work is spent, or there is news. Returns the reason and the work done.

    FOUND leaves a plan in `node.plan`. Unless it `branches`, it stops as ASCENDED at a node that stays open, and leaves
    the penalties in `node`. EXHAUSTED means that every plan within the cutoff is no better than one that was found. A
    plan beyond the cutoff is news up to the cost `wanted`. A `record` gets every inference, and pauses it when full.
    """
    place, work = search.place[0], 0
    while place.depth >= 0:
        if work >= allowance or is_full(record):
            return PAUSED, work
        settled, spent = settle(sub, node, terms, sides, search.struck, int(place.depth))
        work += spent
        closed = settled * (1 - len(node.options) * EPSILON) > place.cutoff
        if not closed and node.start[-1] == 0:
            if record is not None:
                note_closed(record, node, search)
            backtrack(sub, like, search)
            return FOUND, work

        if bundle is not None and pace.estimates and not closed:
            work += open_bundle(sub, node, bundle)
        finished = False
        while not (closed or finished):
            finished = has_ascended(search, pace)
            value, spent = evaluate(sub, node, terms, sides, sack, bundle, search, record, pace, settled, finished)
            work, closed = work + spent, value > place.cutoff
            if finished or closed:
                place.value = value  # the penalties count from this very number
                learn(search, pseudo_costs)
                note_fall(search, pseudo_costs)
            else:
                climb(sub, node, search, pace, value)
                cost, spent = complete(sub, node, terms, sides)
                work += spent + 5 * len(search.multipliers)
                if cost <= wanted:
                    return FOUND, work
                if work >= allowance:
                    return PAUSED, work

        if closed:
            if record is not None:
                note_closed(record, node, search)
            backtrack(sub, like, search)
        elif branches:
            depth = int(place.depth)
            branch(sub, node, search, pseudo_costs, NO_ADVICE)
            if record is not None:
                note_branched(record, sub, node, like, search, depth)
        else:
            return ASCENDED, work
    return EXHAUSTED, work
