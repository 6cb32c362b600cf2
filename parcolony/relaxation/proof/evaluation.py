"""One evaluation in a node's ascent: by the knapsacks, or by the bundle for as long as that can be trusted."""

import numpy as np

from parcolony.compiled.kernel import inline_kernel
from parcolony.relaxation.knapsacks.bundle import Bundle, estimate_bound, remember
from parcolony.relaxation.knapsacks.knapsack import Knapsack
from parcolony.relaxation.knapsacks.lagrangian import lagrangian_bound
from parcolony.relaxation.knapsacks.node import Node, Subproblem
from parcolony.relaxation.knapsacks.sides import Sides
from parcolony.relaxation.knapsacks.terms import Terms
from parcolony.relaxation.proof.pace import Ascent
from parcolony.relaxation.proof.recording import Record, on_grid
from parcolony.relaxation.proof.search import Search


@inline_kernel
def evaluate(
    sub: Subproblem,
    node: Node,
    terms: Terms | None,
    sides: Sides | None,
    sack: Knapsack,
    bundle: Bundle | None,
    search: Search,
    record: Record | None,
    pace: Ascent,
    settled: float,
    is_last: bool,
) -> tuple[float, int]:
    """The bound, and the work done. It is a true one if it passes the cutoff or `is_last`, and may else be an estimate.

    The last evaluation is at the ascent's best multipliers, and also gives the penalties.
    """
    place = search.place[0]
    if bundle is None or not pace.estimates:
        return _pack(sub, node, terms, sides, sack, search, record, settled, is_last)

    # The node's own row is written only when it branches. The deepest nodes share one, whose contents are a mere start.
    start = search.saved[min(int(place.depth), len(search.saved) - 1)]
    for index in range(0 if place.evaluations else len(start)):
        start[index] = search.multipliers[index]
    if is_last:
        value, work = _pack(sub, node, terms, sides, sack, search, record, settled, is_last)
        if value < search.reached[int(place.depth)]:  # the mean of wild steps is worse than where they began
            for index in range(len(start)):
                search.best[index] = start[index]
            value, spent = _pack(sub, node, terms, sides, sack, search, record, settled, is_last)
            work += spent
        return value, work + remember(sub, node, bundle, search.struck)

    estimate, work = estimate_bound(node, bundle, search.multipliers, settled)
    if bundle.trust[0] > 0 and -np.inf < estimate <= place.cutoff:  # a huge profit overflows its single precision
        bundle.trust[0] -= 1
        return estimate, work
    value, spent = _pack(sub, node, terms, sides, sack, search, record, settled, is_last)
    # The error grows with each estimate, and must stay below the distance to the cutoff.
    distance, error = abs(place.cutoff - value) + place.grain, abs(estimate - value)
    bundle.trust[0] = pace.estimates if error * (pace.estimates + 1) <= distance else distance / error - 1
    return value, work + spent + remember(sub, node, bundle, search.struck)


@inline_kernel
def _pack(
    sub: Subproblem,
    node: Node,
    terms: Terms | None,
    sides: Sides | None,
    sack: Knapsack,
    search: Search,
    record: Record | None,
    settled: float,
    is_last: bool,
) -> tuple[float, int]:
    place = search.place[0]
    multipliers = search.best if is_last else search.multipliers
    margin = max(place.cutoff - place.value, 0.0) + place.grain if is_last else 0.0
    if record is not None:
        on_grid(record, sub, multipliers)
        multipliers = record.rounded
    struck, shortfall = search.struck, search.shortfall
    return lagrangian_bound(sub, node, terms, sides, sack, struck, multipliers, shortfall, settled, margin)
