"""Comparing two settings by their curves of cost against work, one curve a seed."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats

RESAMPLES = 2000


class Estimate(NamedTuple):
    value: float
    low: float  # of the 95% interval
    high: float


def curve(history: Sequence[Sequence[float]], iterations: int) -> Floats:
    """The least cost after each iteration, from pairs of iteration and cost. It is infinite until there is one."""
    costs = np.full(iterations, np.inf)
    for iteration, cost in history:
        later = costs[max(int(iteration) - 1, 0) :]
        np.minimum(later, cost, out=later)
    return costs


def difference(curves: Floats, baseline: Floats) -> float:
    """In the mean cost at the end. Both are seed × iteration."""
    return float(curves[:, -1].mean() - baseline[:, -1].mean())


def work_ratio(curves: Floats, baseline: Floats) -> float:
    """The work that the mean curve takes, over that of the baseline's, to reach the worse of their two ends."""
    means = curves.mean(axis=0), baseline.mean(axis=0)
    own, other = (1 + int(np.argmax(mean <= max(means[0][-1], means[1][-1]))) for mean in means)
    return own / other


def bootstrap(measure: Callable[[Floats, Floats], float], curves: Floats, baseline: Floats) -> Estimate:
    """With the percentile interval from drawing each setting's seeds anew."""
    random = np.random.default_rng(0)
    draws = [
        measure(random.choice(curves, len(curves)), random.choice(baseline, len(baseline))) for _ in range(RESAMPLES)
    ]
    return Estimate(measure(curves, baseline), *np.quantile(draws, [0.025, 0.975], method="nearest").tolist())
