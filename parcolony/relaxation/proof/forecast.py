"""What is left of a proof, in counted work: the open subtrees of all ranks, and the searches that have yet to start."""

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.outlook import Forecast
from parcolony.relaxation.proof.growth import Growth

RANGE = 1.6  # standard deviations from the likely figure to the low and the high one
UNSTARTED = 3.0  # the work of a whole search and those before it, over that of an open branch with the root's gap
UNTIL_BETTER = 2.0  # a better plan usually ends a proof after this many times the work up to the end of a search


def forecast(growth: Growth, open_gaps: Floats, last_gap: float | None, done: float, *, is_given: bool) -> Forecast:
    """`last_gap` is the root's in the search just below the incumbent, unless that has started.

    The size of the searches is measured, but where the optimum lies is a guess. An incumbent that `is_given`, and that
    the run has not beaten, is taken to be optimal. One that the run has found is mostly several searches too high.
    """
    started = np.array([growth.work_at(open_gaps, deviations).sum() for deviations in (-RANGE, 0, RANGE)])
    whole = started.copy()
    if last_gap is not None:
        whole += [UNSTARTED * growth.work_at(np.array([last_gap]), deviations)[0] for deviations in (-RANGE, 0, RANGE)]
    low, likely, high = whole.tolist()
    if is_given:
        return Forecast(low, likely, high, likely)
    sooner = min(likely, UNTIL_BETTER * (done + float(started[1])) - done)
    return Forecast(min(low, sooner / 4), sooner, high, likely)
