"""What two groups of runs say about one of the paper's claims."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

RESAMPLES = 10_000
CLAIMED_SAVING = 30  # percent of the iterations, by a sensitivity start


class Change(NamedTuple):
    """By how many percent one mean exceeds another, with a 95% bootstrap interval."""

    estimate: float
    low: float
    high: float

    def __str__(self) -> str:
        decimals = 0 if max(abs(self.low), abs(self.high)) >= 10 else 2
        estimate, low, high = (f"{percent:+.{decimals}f}" for percent in self)
        return f"{estimate}% ({low} to {high})"


def change(values: Sequence[float], baseline: Sequence[float]) -> Change:
    rng = np.random.default_rng(0)
    means, baseline_means = (rng.choice(group, (RESAMPLES, len(group))).mean(axis=1) for group in (values, baseline))
    low, high = 100 * np.percentile(means / baseline_means - 1, [2.5, 97.5])
    return Change(float(100 * (np.mean(values) / np.mean(baseline) - 1)), float(low), float(high))


def start_verdict(iterations: Change) -> str:
    """On the claim that a sensitivity start converges about 30% sooner."""
    if iterations.low > 0:
        return "does not hold: it is later"
    if iterations.low > -CLAIMED_SAVING:
        return "does not hold: " + ("sooner, but by less" if iterations.high < 0 else "no such saving")
    if iterations.high >= 0:
        return "not shown: within seed noise"
    return "holds"


def memory_verdict(iterations: Change, cost: Change) -> str:
    """On the claim that short-term memory converges later, to a better plan."""
    pace = "later" if iterations.low > 0 else "sooner" if iterations.high < 0 else "not clearly later"
    quality = "better" if cost.high < 0 else "worse" if cost.low > 0 else "not clearly better"
    if (pace, quality) == ("later", "better"):
        return "holds"
    return f"{'does not hold' if pace == 'sooner' or quality == 'worse' else 'not shown'}: {pace}, {quality}"
