"""Holding what a result file says of its objective, its goals and their bounds against the problem."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from parcolony.formats.claims import Claims
from parcolony.formats.one_move import better_by_one_move, losses
from parcolony.formats.precision import FINEST_STEP, TOLERANCE, Precision, exactly, shown, step_of
from parcolony.model.arrays import Floats
from parcolony.model.evaluation import UNASSIGNED, Assignment, Evaluation
from parcolony.model.problem import Problem, capacities_of, pairs_of, rules_of, with_rules
from parcolony.model.result import GoalResult, is_maximised, relative_gap
from parcolony.model.rules import ONLY_COST
from parcolony.model.standard import standardise
from parcolony.model.sums import plain

GAP_TOLERANCE = 1e-6  # a gap is often rounded for display, and a proof on long numbers leaves a trace of one


def leaves_out(agents: Assignment) -> bool:
    return (UNASSIGNED if isinstance(agents, np.ndarray) else None) in agents


def false_figures(problem: Problem, claims: Claims, agents: Assignment, evaluation: Evaluation) -> Iterator[str]:
    if claims.goals and (theirs := tuple(goal.name for goal in claims.goals)) != problem.goals:
        yield (
            f"the result was made for the goals {','.join(theirs)}, but the problem's are {','.join(problem.goals)}; "
            "give check the same --goals"
        )
        return
    goals = [_Goal(problem, claims, place, evaluation) for place in range(len(problem.goals))]
    objective, bound, precision = evaluation.objective, claims.bound, goals[0].precision
    if claims.objective is not None and not precision.agrees(claims.objective, objective):
        hint = "; was it made with another --unassigned-cost?" if leaves_out(agents) else ""
        yield f"the stated objective is {shown(claims.objective)}, but it adds up to {plain(objective)}{hint}"
    else:
        for name, stated in claims.parts.items():
            if name in evaluation.parts and not precision.agrees(stated, true := evaluation.parts[name]):
                yield f"the stated part {name} of the objective is {shown(stated)}, but it adds up to {plain(true)}"
        for goal in goals:
            yield from goal.false_value()
    if claims.status in ("infeasible", "unknown"):
        yield f"the status is {claims.status}, but the assignment is feasible"
    if claims.gap is not None and bound is not None:
        gap = relative_gap(float(objective), bound) or 0.0
        if abs(claims.gap - gap) > GAP_TOLERANCE:
            yield f"the stated gap is {claims.gap:.6g}, but the objective and the bound give {gap:.6g}"
    if any(goal.bounds or goal.is_proved for goal in goals):
        better = better_by_one_move(problem, agents, evaluation)
        for goal in goals:
            yield from goal.false_bounds(better)


class _Goal:
    """What is claimed of one goal. The result's own bound is that of the first."""

    def __init__(self, problem: Problem, claims: Claims, place: int, evaluation: Evaluation) -> None:
        self._problem, self._claims, self._place, self._now = problem, claims, place, evaluation
        self._name = problem.goals[place]
        unstated = GoalResult(name=self._name, value=None, bound=None, proved=False)
        self._stated = claims.goals[place] if claims.goals else unstated
        self._terms, step = _terms(problem, self._name)
        self.precision, self.is_proved = Precision(step, claims.from_workbook), self._stated.proved
        self.is_proved |= claims.status == "optimal"
        bounds = dict.fromkeys((None if place else claims.bound, self._stated.bound))
        self.bounds = [bound for bound in bounds if bound is not None]

    def false_value(self) -> Iterator[str]:
        stated, true = self._stated.value, self._now.goals[self._name]
        if stated is not None and not self.precision.agrees(stated, true):
            yield f"the stated value of the goal {self._name} is {shown(stated)}, but it is {plain(true)}"

    def false_bounds(self, better: tuple[Evaluation, str] | None) -> Iterator[str]:
        """Another plan counts against a goal if it is better there, and no worse on any earlier one."""
        problem, name, value = self._problem, self._name, self._now.goals[self._name]
        best, how = value, "this assignment"
        if better is not None:
            compared = list(zip(losses(problem, better[0]), losses(problem, self._now), strict=True))
            if all(theirs <= ours for theirs, ours in compared[: self._place + 1]):
                best, how = better[0].goals[name], better[1]
        sign, of = -1 if is_maximised(name, problem.maximize) else 1, f" for {name}" * (len(problem.goals) > 1)
        for bound in self.bounds:
            if sign * exactly(bound) > sign * best and not self.precision.agrees(bound, best):
                may_be_maximum = self._claims.maximize is None and sign > 0 and is_maximised(name, True)
                hint = "; if it is a maximum, give --maximize" * may_be_maximum
                yield f"the stated bound{of} is {shown(bound)}, but {how} reaches {plain(best)}{hint}"
        if not self.is_proved:
            return
        claim = "the status is optimal" if self._claims.status == "optimal" else f"the goal {name} is said to be proved"
        if abs(value - best) > (TOLERANCE * abs(best) if self.precision.step is None else 0):
            yield f"{claim}, but {how} reaches {plain(best)}{of}"
            return
        for bound in self.bounds:
            if not self._meets(bound, value):
                own = "its value" if of else "the objective"
                yield f"{claim}, but the bound {shown(bound)}{of} does not meet {own}"

    def _meets(self, bound: float, value: Fraction) -> bool:
        """Whether the bound is at most a hair away. For a value near zero, a typical term says what a hair is."""
        if self.precision.agrees(bound, value):
            return True
        sizes = np.abs(self._terms[np.isfinite(self._terms) & (self._terms != 0)])
        hair = GAP_TOLERANCE * max(abs(float(value)), float(np.median(sizes)) if len(sizes) else 0)
        distance = abs(exactly(bound) - value)
        if distance <= hair and not self.precision.leaves_room(bound, value):
            return True
        return self._name == "cost" and distance <= _tolerance(self._problem)


def _tolerance(problem: Problem) -> Fraction:
    """How far `optimal` may miss by its definition. That is nothing where the costs have an exact unit."""
    scale = standardise(with_rules(problem, goals=ONLY_COST)).scale
    return Fraction(scale.tolerance) * abs(scale.unit)


def _terms(problem: Problem, goal: str) -> tuple[Floats, Fraction | None]:
    """The numbers that make up a goal's value, and the least step between two values."""
    pairs, rules = pairs_of(problem), rules_of(problem)
    if goal not in ("cost", "worst_task"):
        terms = {"peak_load": pairs.weight[0], "peak_share": np.zeros(0)}.get(goal, np.ones(1))
        return terms, step_of(terms)
    costs = np.concatenate([pairs.cost, problem.unassigned_cost, rules.fixed_cost, [rules.move_cost]])
    priced = [
        (np.array([limit.penalty]), np.concatenate([limit.weights(pairs), limit.least.ravel(), limit.most.ravel()]))
        for limit in rules.limits
        if limit.is_soft and limit.penalty
    ]
    if (paid := rules.overtime_cost > 0).any():
        priced.append((rules.overtime_cost, np.append(pairs.weight, capacities_of(problem)[paid])))
    step = step_of(costs)
    for price, amount in (map(step_of, both) for both in priced):
        step = step and price and amount and min(step, max(price * amount, FINEST_STEP))
    return costs, step
