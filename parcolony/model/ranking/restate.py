"""From a problem with goals to one of the least cost or the least peak load, which is all that the solver knows."""

from fractions import Fraction
from weakref import WeakKeyDictionary

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.offer import offer_of
from parcolony.model.problem import (
    Problem,
    capacities_of,
    pairs_of,
    restated,
    rules_of,
    with_capacities,
    with_rules,
    with_sense,
)
from parcolony.model.ranking.attempt import Attempt
from parcolony.model.ranking.caps import capped
from parcolony.model.rules import ONLY_COST, ONLY_PEAK_LOAD
from parcolony.model.sums import as_typed

COUNTS = "moves", "left_out", "agents_used"  # the goals that a price of 1 turns into a cost

_latest: WeakKeyDictionary[Problem, tuple[Attempt | None, Problem]] = WeakKeyDictionary()


def needs_attempts(problem: Problem) -> bool:
    """Whether one objective will not do."""
    return len(problem.goals) > 1 or problem.goals[0] not in (*ONLY_COST, *ONLY_PEAK_LOAD, *COUNTS)


def solved_for(problem: Problem, attempt: Attempt | None) -> Problem:
    """What is searched. In every attempt the agents are those of the problem's own offer, so plans carry over."""
    if problem.goals in (ONLY_COST, ONLY_PEAK_LOAD):
        return problem
    if problem not in _latest or _latest[problem][0] != attempt:
        solved = _minimising(problem, problem.goals[0]) if attempt is None else _attempted(problem, attempt)
        _latest[problem] = attempt, solved
    return _latest[problem][1]


def count_prices(problem: Problem, goal: str) -> Floats:
    """What the cost charges for each thing that a goal counts, as a loss. NaN is for a task that cannot be left out."""
    if goal == "left_out":
        return -problem.unassigned_cost if problem.maximize else problem.unassigned_cost
    return np.atleast_1d(problem.move_cost if goal == "moves" else problem.fixed_cost)


def _attempted(problem: Problem, attempt: Attempt) -> Problem:
    solved = offer = offer_of(problem).problem
    for goal, most in zip(problem.goals, attempt.caps, strict=False):
        if goal != attempt.objective or attempt.cutoff is None:
            solved = capped(solved, offer, goal, most)
    if attempt.cutoff is not None and attempt.objective == "moves":
        solved = with_rules(solved, max_moves=np.inf)
    if attempt.tie_price is not None:
        solved = _with_price(solved, problem.goals[attempt.goal], attempt.tie_price)
    return _minimising(solved, attempt.objective)


def _minimising(problem: Problem, objective: str | None) -> Problem:
    """A plan's objective there is its value on that goal."""
    if objective != "cost":
        problem = _free_of_cost(problem)
    if objective in COUNTS:
        problem = _with_price(problem, objective, Fraction(1))
    return with_rules(
        problem,
        goals=ONLY_PEAK_LOAD if objective == "peak_load" else ONLY_COST,
        has_share=np.zeros_like(rules_of(problem).has_share),
        current=problem.current if problem.move_cost or problem.max_moves < np.inf else None,
    )


def _free_of_cost(problem: Problem) -> Problem:
    """The same feasible plans. Soft limits keep their places, since messages may call a limit by its number."""
    pairs, rules, capacity = pairs_of(problem), rules_of(problem), capacities_of(problem)
    total = np.array([np.bincount(pairs.agent, weight, problem.num_agents) for weight in pairs.weight])
    capacity = np.where(np.isnan(rules.overtime_cost), capacity, np.maximum(capacity, np.ceil(2 * total) + 1))
    limits = tuple(limit._replace(penalty=0.0) if limit.is_soft else limit for limit in rules.limits)
    rules = rules._replace(
        fixed_cost=np.zeros(problem.num_agents),
        overtime_cost=np.full(capacity.shape, np.nan),
        move_cost=0.0,
        limits=limits,
    )
    free = restated(problem, pairs._replace(cost=np.zeros(len(pairs.cost))), np.abs(0 * problem.unassigned_cost), rules)
    return with_sense(with_capacities(free, capacity), maximize=False)


def _with_price(problem: Problem, goal: str, price: Fraction) -> Problem:
    """The cost charges so much more for each one that the goal counts."""
    old, which = np.unique(count_prices(problem, goal), return_inverse=True)
    new = np.array([each if np.isnan(each) else float(as_typed(each) + price) for each in old.tolist()])[which]
    if goal == "left_out":
        return restated(problem, pairs_of(problem), -new if problem.maximize else new, rules_of(problem))
    return with_rules(problem, move_cost=float(new[0])) if goal == "moves" else with_rules(problem, fixed_cost=new)
