"""The values that a goal can take."""

import bisect
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.numbers import EXACT_DIGITS
from parcolony.model.pairs import Pairs
from parcolony.model.problem import Problem, capacities_of, pairs_of, rules_of
from parcolony.model.sums import MOST_DECIMALS, as_typed

TOLERANCE = Fraction(1, 10**9)  # where sums of the numbers are not exact, `optimal` holds to this share of a value


class Ladder(NamedTuple):
    """Every loss is a multiple of one of the `steps`, or else among the `rungs`. With neither it may be anything."""

    steps: tuple[Fraction, ...] = ()
    rungs: Floats | None = None  # in rising order

    def above(self, loss: Fraction) -> Fraction:
        """A bound on all greater losses."""
        if self.rungs is not None and (place := bisect.bisect_right(self.rungs, loss, key=as_typed)) < len(self.rungs):
            return as_typed(self.rungs[place])
        return min(((loss // step + 1) * step for step in self.steps), default=loss)

    def below(self, loss: Fraction) -> Fraction:
        """The greatest loss that is less, as far as that can be told."""
        if self.rungs is not None and (place := bisect.bisect_left(self.rungs, loss, key=as_typed)):
            return as_typed(self.rungs[place - 1])
        near = loss - TOLERANCE * (abs(loss) or TOLERANCE)
        return max(((math.ceil(loss / step) - 1) * step for step in self.steps), default=near)

    def at_most(self, loss: Fraction) -> Fraction:
        return loss if (above := self.above(loss)) == loss else self.below(above)


def ladder_of(problem: Problem, goal: str) -> Ladder:
    """For any goal but the cost, of a problem without copies."""
    rules, pairs = rules_of(problem), pairs_of(problem)
    if goal == "worst_task":
        if not rules.several_agents:
            return Ladder(rungs=np.unique(task_losses(problem)))
        return Ladder(() if (grain := task_grain(problem)) is None else (grain,))
    if goal not in ("peak_load", "peak_share"):
        return Ladder((Fraction(1),))
    steps = set[Fraction]()
    for weight, measure in zip(pairs.weight, load_measures(problem, goal), strict=True):
        if measure.any():
            if (grain := grain_of(weight, problem.num_tasks)) is None:
                return Ladder()
            steps.update(grain / as_typed(size) for size in np.unique(measure[measure > 0]).tolist())
    return Ladder(tuple(steps))


def load_measures(problem: Problem, goal: str) -> Floats:
    """Resource × agent: what a peak goal divides each load by, or 0 where the load does not count."""
    capacity = capacities_of(problem)
    return np.ones(capacity.shape) if goal == "peak_load" else capacity * rules_of(problem).has_share


def task_losses(problem: Problem) -> Floats:
    """Those of the pairs, and then those of leaving out the optional tasks."""
    costs = np.append(pairs_of(problem).cost, problem.unassigned_cost[~np.isnan(problem.unassigned_cost)])
    return -costs if problem.maximize else costs


def task_grain(problem: Problem) -> Fraction | None:
    return grain_of(task_losses(problem), 2 * int(problem.agents_per_task.max()))


def grain_of(numbers: Floats, terms: int) -> Fraction | None:
    """The greatest common divisor of decimals, or None unless floats hold every sum of so many of them."""
    distinct = np.unique(numbers)
    for places in range(MOST_DECIMALS + 1):
        whole = np.rint(distinct * 10.0**places)
        if np.abs(whole).max(initial=0) * terms >= EXACT_DIGITS:
            break
        if (whole / 10.0**places == distinct).all():
            return Fraction(int(np.gcd.reduce(whole.astype(np.int64))) or 1, 10**places)
    return None


def places_by(pairs: Pairs, values: Floats) -> Longs:
    """For each pair, how many of its task's come before it in the order of these values."""
    places = np.empty(len(values), np.int64)
    places[np.lexsort((values, pairs.task))] = np.arange(len(values)) - pairs.start[pairs.task]
    return places
