"""A first bound on each goal, from what single tasks and agents need."""

import math
from fractions import Fraction

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.costs import EPSILON
from parcolony.model.goals import GOALS_OF_COSTS
from parcolony.model.pairs import Pairs, by_task, cell_keys, fitting, select
from parcolony.model.problem import Problem, hard_capacities, pairs_of
from parcolony.model.ranking.ladder import Ladder, ladder_of, load_measures, places_by, task_grain
from parcolony.model.ranking.standing import Loss

SUM_ERROR = Fraction(1, 10**12)  # far above the share by which NumPy's sum of an array of positive floats is off


def least_loss(problem: Problem, goal: str) -> Loss:
    """A bound that needs no search, for a problem without copies.

    It is worked out in floats, to just below the true figure, and then raised to the next value that can occur.
    """
    pairs = select(pairs_of(problem), fitting(pairs_of(problem), hard_capacities(problem)))
    if goal in ("peak_load", "peak_share"):
        measures = load_measures(problem, goal)
        peak = max(_least_peak(problem, pairs, measures), _least_peak_within_moves(problem, pairs, measures))
        return peak and ladder_of(problem, goal).above(peak)
    if goal not in GOALS_OF_COSTS:
        return Fraction(0)
    if not len(losses := _least_task_losses(problem, pairs)):
        return -math.inf
    if goal == "worst_task":
        least, ladder = float(losses.max()), ladder_of(problem, goal)
    else:  # No other part of the cost is a gain.
        least, ladder = math.fsum(losses.tolist()), Ladder(() if (grain := task_grain(problem)) is None else (grain,))
    return ladder.above(Fraction(least) - Fraction(math.ulp(least)))


def _least_task_losses(problem: Problem, pairs: Pairs) -> Floats:
    """Each at its best agents, or left out. A task that can go nowhere is for the search to explain."""
    sign, takers = -1 if problem.maximize else 1, problem.agents_per_task
    loss = sign * pairs.cost
    loss = loss * (places_by(pairs, loss) < takers[pairs.task])
    noise = float(SUM_ERROR) * np.bincount(pairs.task, np.abs(loss), problem.num_tasks)
    placed = np.where(np.diff(pairs.start) >= takers, np.bincount(pairs.task, loss, problem.num_tasks) - noise, np.nan)
    left_out = sign * problem.unassigned_cost
    best: Floats = np.fmin(placed, left_out - float(SUM_ERROR) * np.abs(left_out))
    return best[~np.isnan(best)]


def _least_peak(problem: Problem, pairs: Pairs, measures: Floats) -> Fraction:
    """It is 0, or strictly below the true figure: that of the heaviest task, or of all spread evenly."""
    takers, least = problem.agents_per_task * np.isnan(problem.unassigned_cost), 0.0
    for weight, measure in zip(pairs.weight, measures, strict=True):
        if measure.any():
            own = measure[pairs.agent]
            counted = weight * (own > 0)
            alone = by_task(pairs, np.minimum, counted / np.where(own > 0, own, 1), 0.0)
            spread = (by_task(pairs, np.minimum, counted, 0.0) * takers).sum() / measure.sum()
            least = max(least, float(spread), float(alone.max(where=takers > 0, initial=0)))
    return Fraction(least) * (1 - SUM_ERROR)


def _least_peak_within_moves(problem: Problem, pairs: Pairs, measures: Floats) -> Fraction:
    """Likewise, if each of `max_moves` takes the heaviest task off the fullest agent, and puts it nowhere."""
    if problem.max_moves == np.inf:
        return Fraction(0)
    current = problem.current
    held = np.isin(cell_keys(pairs.agent, pairs.task), cell_keys(current.agent, current.task))
    agent, spare = pairs.agent[held], int(problem.max_moves) - len(current.task) + np.count_nonzero(held)
    if not 0 <= spare < len(agent):
        return Fraction(0)
    # The levels are each agent's load with its lightest task, its two lightest and so on. A move removes just one.
    levels, ends = np.zeros(len(agent)), np.cumsum(np.bincount(agent))[:-1]
    for weight, measure in zip(pairs.weight[:, held], measures, strict=True):
        share = weight * (measure[agent] > 0) / np.where(measure > 0, measure, 1)[agent]
        own = np.split(share[np.lexsort((share, agent))], ends)
        levels = np.maximum(levels, np.concatenate(list(map(np.cumsum, own))))
    return Fraction(np.sort(levels)[-1 - spare]) * (1 - len(agent) * Fraction(EPSILON) - SUM_ERROR)
