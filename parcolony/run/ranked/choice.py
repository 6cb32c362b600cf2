"""Which attempt a goal gets next."""

import math
from fractions import Fraction

import numpy as np

from parcolony.model.offer import offer_of
from parcolony.model.problem import Problem
from parcolony.model.ranking.attempt import Attempt, Descent
from parcolony.model.ranking.ladder import ladder_of
from parcolony.model.ranking.restate import COUNTS, count_prices, solved_for
from parcolony.model.ranking.standing import Bound, Standing
from parcolony.model.standard import standardise

HASTY_PROBES = 8  # at most, to begin with; a set-up takes far longer than one of them
MISSES = 3  # after so many in a row, a probe asks for the least gain that there can be
MOST_TIE_PRICES = 10**12  # in a cost; beyond that, floats may lose one of them


def next_attempt(problem: Problem, standing: Standing, goal: int, descent: Descent) -> Attempt:
    """The goal is minimised outright wherever that can be stated, and otherwise probed."""
    name, earlier, caps = problem.goals[goal], problem.goals[:goal], standing.rank[:goal]
    held = _held(problem, standing, goal)
    if name == "cost" or (name in COUNTS and "cost" not in earlier):
        return Attempt(goal, name, caps)
    if name == "peak_load" and held not in ("cost", "moves"):
        attempt = Attempt(goal, name, caps)
        if np.isnan(solved_for(problem, attempt).unassigned_cost).all():
            return attempt
    if not standing.values:
        return Attempt(goal, _guide(problem, goal), refuted=Bound.at(math.inf))

    cutoff = None if held is None else caps[earlier.index(held)] if held in earlier else Fraction(problem.max_moves)
    cheapest = Attempt(goal, "cost", caps, cutoff)
    if name in COUNTS and (price := _tie_price(problem, standing, cheapest)):
        return cheapest._replace(tie_price=price)
    cap, refuted = _cap(problem, standing, goal, descent)
    return Attempt(goal, held or _guide(problem, goal), (*caps, cap), cutoff, refuted=refuted)


def is_last_step(attempt: Attempt, standing: Standing) -> bool:
    """Whether a refutation of this probe would prove its goal."""
    return (
        attempt.refuted is not None
        and bool(standing.values)
        and attempt.refuted.proves >= standing.values[attempt.goal]
    )


def _held(problem: Problem, standing: Standing, goal: int) -> str | None:
    """The capped sum that a probe minimises. That guides it better than a rule would, and the cost has none."""
    capped = dict(zip(problem.goals[:goal], standing.values, strict=False))
    if problem.max_moves < np.inf:
        capped.setdefault("moves", Fraction(1))
    return "cost" if "cost" in capped else next((name for name in COUNTS if capped.get(name)), None)


def _guide(problem: Problem, goal: int) -> str | None:
    """An objective for a probe that needs none. Costs suit the worst task, but would not help to keep loads low."""
    suited = ["moves"] * (problem.current is not None) + ["cost"] * (problem.goals[goal] == "worst_task")
    return next((name for name in (*problem.goals[goal + 1 :], *suited) if name in suited), None)


def _cap(problem: Problem, standing: Standing, goal: int, descent: Descent) -> tuple[Fraction, Bound]:
    """Bisect what is left above the bound and the caps that were too hard. The first guess is the bound itself."""
    ladder = ladder_of(offer_of(problem).problem, problem.goals[goal])
    value, lowest = standing.values[goal], Fraction(standing.bounds[goal].value)
    highest = ladder.below(value)
    if descent.too_hard is not None and descent.too_hard < highest:
        lowest = max(lowest, ladder.above(descent.too_hard))
    middle = lowest if descent.hasty == HASTY_PROBES else (lowest + highest) / 2
    cap = highest if descent.misses >= MISSES or lowest >= highest else ladder.at_most(middle)
    return cap, Bound(ladder.above(cap), value if cap == highest else ladder.above(cap))


def _tie_price(problem: Problem, standing: Standing, cheapest: Attempt) -> Fraction | None:
    """A price for what the goal counts, so low that all of them cost less than any two plans' costs can differ."""
    name, solved = problem.goals[cheapest.goal], solved_for(problem, cheapest)
    scale, prices = standardise(solved).scale, count_prices(solved, name)
    most = len(offer_of(problem).problem.current.task) if name == "moves" else int((~np.isnan(prices)).sum())
    price = Fraction(10) ** math.floor(math.log10(abs(scale.unit) / (most + 1)))
    cost = standing.values[problem.goals.index("cost")]
    size = max(abs(cost), abs(scale.offset), Fraction(np.nansum(np.abs(prices)) * (most if name == "moves" else 1)))
    return price if scale.whole and scale.exact_below and size < MOST_TIE_PRICES * price else None
