"""The problems that are solved on the way to an answer."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Floats, Longs
from parcolony.model.limits import Groups, Limit
from parcolony.model.lineup import placements
from parcolony.model.pairs import cell_keys, select
from parcolony.model.problem import Problem, pairs_of, restated, rules_of, with_rules
from parcolony.model.ranking.attempt import Attempt
from parcolony.model.ranking.restate import solved_for
from parcolony.model.result import Result
from parcolony.model.standard import standardise
from parcolony.model.sums import as_typed

MOST_PRICES = 10**12  # in one cost; beyond that, floats blur the price of a move
ABOVE_TOLERANCE = 1000  # the price of a move where the costs have no unit, in what a proof may miss


class Priced(NamedTuple):
    problem: Problem
    price: float  # of a move
    is_exact: bool  # enough for a proof to tell one move from two

    def gap_for(self, objective: float) -> float | None:
        """The relative gap that leaves no room for one move less, where floats can show that."""
        size = abs(objective) + self.price
        return self.price / size / 4 if size < MOST_PRICES * self.price else None

    def is_settled_by(self, result: Result) -> bool:
        """Whether no plan is better than the result's by the price of a move."""
        if result.objective is None or not self.is_exact:
            return False
        gap = self.gap_for(result.objective)
        return result.status == "optimal" or (gap is not None and result.gap is not None and result.gap <= 2 * gap)


def pinned(problem: Problem, task: int, wanted: list[int]) -> Problem:
    """Only the plans that give the task one of these agents."""
    if len(wanted) == 1:
        return with_rules(problem, pinned=np.vstack([problem.pinned, [wanted[0], task]]).astype(np.int32))
    if problem.agents_per_task[task] > 1:
        sides = Groups.of(np.array(wanted)), Groups.of(np.array([task]))
        limit = Limit.between(*sides, 1.0, np.inf, np.ones(problem.num_tasks), name="the question")
        return with_rules(problem, limits=(*problem.limits, limit))
    pairs, unassigned = pairs_of(problem), problem.unassigned_cost.copy()
    unassigned[task] = np.nan
    return restated(
        problem, select(pairs, (pairs.task != task) | np.isin(pairs.agent, wanted)), unassigned, rules_of(problem)
    )


def confined(problem: Problem, plans: Sequence[list[Any]], free: Longs) -> Problem:
    """Apart from the free ones, each task keeps to what it has in these plans."""
    pairs, is_free = pairs_of(problem), np.isin(np.arange(problem.num_tasks), free)
    kept = is_free[pairs.task] | np.any([_in_plan(problem, plan) for plan in plans], axis=0)
    may_stay_out = is_free | np.any([_left_out(plan) for plan in plans], axis=0)
    unassigned = np.where(may_stay_out, problem.unassigned_cost, np.nan)
    return restated(problem, select(pairs, kept), unassigned, rules_of(problem))


def with_moves_priced(problem: Problem, plan: list[Any], caps: tuple[Fraction, ...], moves: int) -> Priced:
    """All goals but the cost are capped, and so many moves from the plan cost less than one unit of cost.

    The goal `moves` would not do: the problem's own plan in force must keep its meaning, and a task that is taken in
    must count.
    """
    attempt = Attempt(len(caps), "cost" if "cost" in problem.goals else None, caps, cutoff=Fraction(0))
    solved = solved_for(with_rules(problem, goals=(*problem.goals, "moves")), attempt)
    scale, price = standardise(solved).scale, Fraction(1)
    if attempt.objective is not None:
        most = Fraction(1, moves + 1) if scale.whole else Fraction(ABOVE_TOLERANCE * scale.tolerance)
        price = Fraction(10) ** math.floor(math.log10(abs(scale.unit) * most or 1))
    pairs, reward = pairs_of(solved), price if solved.maximize else -price
    stays, stays_out = _in_plan(solved, plan), _left_out(plan) & ~np.isnan(solved.unassigned_cost)
    cost = _raised(pairs.cost, stays.astype(np.int64), reward)
    unassigned = _raised(solved.unassigned_cost, stays_out * solved.agents_per_task, reward)
    priced = restated(solved, pairs._replace(cost=cost), unassigned, rules_of(solved))
    scale, size = standardise(priced).scale, np.abs(np.append(cost[stays], unassigned[stays_out])).max(initial=0)
    is_exact = bool(size < MOST_PRICES * price and 4 * scale.tolerance * abs(scale.unit) < price)
    return Priced(priced, float(price), is_exact)


def _raised(costs: Floats, times: Longs, amount: Fraction) -> Floats:
    """The sums are exact, so that decimals stay decimals."""
    raised, at = costs.copy(), np.flatnonzero(times)
    distinct, which = np.unique([costs[at], times[at]], axis=1, return_inverse=True)
    sums = [float(as_typed(cost) + int(count) * amount) for cost, count in distinct.T.tolist()]
    raised[at] = np.array(sums)[which.ravel()]
    return raised


def _in_plan(problem: Problem, plan: list[Any]) -> Flags:
    pairs = pairs_of(problem)
    return np.isin(cell_keys(pairs.agent, pairs.task), cell_keys(*placements(plan)))


def _left_out(plan: list[Any]) -> Flags:
    return np.array([entry is None for entry in plan])
