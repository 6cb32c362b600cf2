"""One evaluation in a node's ascent: by the knapsacks, or by the bundle for as long as that can be trusted."""

import numpy as np

from parcolony.compiled.kernel import inline_kernel
from parcolony.relaxation.knapsacks.bundle import Bundle, estimate_bound, remember
from parcolony.relaxation.knapsacks.knapsack import Knapsack
from parcolony.relaxation.knapsacks.lagrangian import lagrangian_bound
from parcolony.relaxation.knapsacks.node import Node, Subproblem
from parcolony.relaxation.knapsacks.terms import Terms
from parcolony.relaxation.proof.pace import Ascent
from parcolony.relaxation.proof.recording import Record, on_grid
from parcolony.relaxation.proof.search import Search


@inline_kernel
def evaluate(
    sub: Subproblem,
    node: Node,
    terms: Terms | None,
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
    place, estimate, work = search.place[0], np.inf, 0
    if bundle is not None and pace.estimates and not is_last:
        estimate, work = estimate_bound(node, bundle, search.multipliers, settled)
        if bundle.trust[0] > 0 and -np.inf < estimate <= place.cutoff:  # a huge profit overflows its single precision
            bundle.trust[0] -= 1
            return estimate, work

    multipliers = search.best if is_last else search.multipliers
    margin = max(place.cutoff - place.value, 0.0) + place.grain if is_last else 0.0
    if record is not None:
        on_grid(record, sub, multipliers)
        multipliers = record.rounded
    value, spent = lagrangian_bound(
        sub, node, terms, sack, search.struck, multipliers, search.shortfall, settled, margin
    )

    if bundle is not None and pace.estimates:
        work += remember(sub, node, bundle, search.struck)
        if not is_last:  # The error grows with each estimate, and must stay below the distance to the cutoff.
            distance, error = abs(place.cutoff - value) + place.grain, abs(estimate - value)
            bundle.trust[0] = pace.estimates if error * (pace.estimates + 1) <= distance else distance / error - 1
    return value, work + spent
