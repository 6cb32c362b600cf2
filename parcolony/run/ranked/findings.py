"""What an attempt's plans and bound mean for the goals, and whether that ends the attempt or the run."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from parcolony.model.evaluation import evaluate
from parcolony.model.goals import sign_of
from parcolony.model.instance import Instance, Plan, best_of
from parcolony.model.offer import offer_of
from parcolony.model.problem import Problem
from parcolony.model.ranking.attempt import Attempt
from parcolony.model.ranking.standing import Bound, Standing
from parcolony.model.result import Finder, StopReason, relative_gap
from parcolony.model.state import Limits, News, RunState


def with_plan(standing: Standing, problem: Problem, assignment: Sequence[Any], found_by: Finder | None) -> Standing:
    """Only an exact evaluation on the user's problem lets a plan in, whatever an attempt has made of its caps."""
    evaluation = evaluate(offer_of(problem).problem, assignment)
    if not evaluation.feasible:
        return standing
    values = tuple(sign_of(goal, problem.maximize) * value for goal, value in evaluation.goals.items())
    alone = Standing.unsearched(standing.least)._replace(values=values, assignment=list(assignment), found_by=found_by)
    return standing | alone


def open_goals(standing: Standing, limits: Limits) -> list[int]:
    """Those that are neither proved nor within the gap asked for."""

    def is_settled(goal: int) -> bool:
        if limits.gap is None or not standing.values or math.isinf(bound := standing.bounds[goal].value):
            return standing.is_proved(goal)
        return standing.is_proved(goal) or (relative_gap(float(standing.values[goal]), float(bound)) or 0) <= limits.gap

    return [goal for goal in range(len(standing.bounds)) if not is_settled(goal)]


def keeps_goals_waiting(state: RunState) -> bool:
    """Whether a probe is under way while a later goal is open. No other set-up is cut short by the end of a turn."""
    if (ranking := state.ranking) is None or len(ranking.attempt.caps) == ranking.attempt.goal:
        return False
    return max(open_goals(ranking.standing, state.limits), default=0) > ranking.attempt.goal


def run_end(state: RunState, standing: Standing) -> StopReason | None:
    """As `Goal.reached`, for the run as a whole."""
    problem, limits = state.problem, state.limits
    if standing.is_infeasible:
        return "infeasible"
    if not open_goals(standing, Limits()):
        return "optimal"
    sign = sign_of(problem.goals[0], problem.maximize)
    if limits.target is not None and standing.values and float(standing.values[0]) <= sign * limits.target:
        return "target"
    if not open_goals(standing, limits):
        return "gap"
    return "iterations" if limits.iterations is not None and state.iterations >= limits.iterations else None


def has_served(attempt: Attempt, standing: Standing, limits: Limits) -> bool:
    """Whether the attempt's question is answered, or has lapsed since an earlier goal is now better."""
    goal, rank = attempt.goal, standing.rank
    if standing.is_infeasible or goal not in open_goals(standing, limits) or rank[:goal] != attempt.caps[:goal]:
        return True
    if attempt.refuted is None or not rank:
        return False
    if len(attempt.caps) == goal:  # it was to find a first plan
        return True
    return standing.values[goal] <= attempt.caps[goal] or standing.bounds[goal].proves >= attempt.refuted.proves


class Findings:
    """Of the attempt under way in a run's state."""

    def __init__(self, state: RunState, instance: Instance) -> None:
        assert state.ranking is not None
        self._state, self._instance, self._ranking = state, instance, state.ranking
        self._unsearched = Standing.unsearched(state.ranking.standing.least)
        self._evaluated: list[tuple[Plan, Standing]] = []  # the last few plans, so that none is evaluated twice

    def added_to(self, standing: Standing, *news: News | None) -> Standing:
        """Each plan counts, since the attempt's best need not be the best on the earlier goals."""
        heard = [each for each in news if each is not None]
        for plan in (each.plan for each in heard if each.plan is not None):
            standing |= self._of_plan(plan)
        best = News(best_of(*(each.plan for each in heard)), max((each.bound for each in heard), default=0.0))
        attempt, bound = self._ranking.attempt, self._bound(best)
        return standing if bound is None else standing.with_bound(attempt.goal, bound, attempt.caps)

    def absorbed(self) -> Standing:
        """With what does not depend on when the run was saved."""
        return self._with_search(None)

    def concluded(self) -> Standing:
        """With the last exchange too, for when no other will follow."""
        return self._with_search(self._state.pending)

    def known(self) -> Standing:
        """With all that this rank has heard of."""
        return self.added_to(self.concluded(), self._state.early, self._state.best_known()) | self._ranking.shown

    def is_spent(self) -> bool:
        """Whether the attempt's own problem is solved."""
        state = self._state
        plan = best_of(state.shared.incumbent, state.greedy)
        return state.bound == math.inf or self._instance.proves_optimal(state.bound, plan)

    def is_over(self, absorbed: Standing) -> bool:
        state, ranking = self._state, self._ranking
        gives_way = ranking.until is not None and state.iterations >= ranking.until
        gives_way &= not (ranking.is_hasty and state.own_start_is_due)
        return gives_way or self.is_spent() or has_served(ranking.attempt, absorbed, state.limits)

    def reached(self) -> StopReason | None:
        """Why the stages should stop. If it is only the attempt that is over, the run goes on after them."""
        absorbed = self.absorbed()
        return run_end(self._state, absorbed) or ("iterations" if self.is_over(absorbed) else None)

    def _with_search(self, pending: News | None) -> Standing:
        state = self._state
        news = pending, News(state.shared.incumbent, state.bound), News(state.greedy, 0.0)
        return self.added_to(self._ranking.standing, *news)

    def _of_plan(self, plan: Plan) -> Standing:
        """Weights that were rounded up can make a feasible plan look overloaded."""
        if not plan.feasible and (self._instance.is_exact or self._ranking.standing.values):
            return self._unsearched
        for seen, standing in self._evaluated:
            if seen.agents is plan.agents:
                return standing
        assignment = self._instance.to_assignment(plan.agents)
        standing = with_plan(self._unsearched, self._state.problem, assignment, plan.found_by)
        self._evaluated = [(plan, standing), *self._evaluated[:2]]
        return standing

    def _bound(self, best: News) -> Bound | None:
        attempt, scale, problem = self._ranking.attempt, self._instance.scale, self._state.problem
        if best.bound == math.inf:
            return attempt.refuted or Bound.at(math.inf)
        exact = scale.to_objective(best.bound) - Fraction(scale.uncertainty(best.bound)) * scale.unit
        least = sign_of(attempt.objective or "", problem.maximize) * exact
        if attempt.refuted is not None:
            return attempt.refuted if attempt.cutoff is not None and least > attempt.cutoff else None
        if attempt.tie_price is not None and attempt.cutoff is not None:
            count = (least - attempt.cutoff) / attempt.tie_price
            return Bound.at(Fraction(math.ceil(count - Fraction(1, 2))))  # The half covers the rounding of the prices.
        if best.plan is not None and self._instance.proves_optimal(best.bound, best.plan):
            values = self._of_plan(best.plan).values
            return Bound(least, values[attempt.goal] if values else least)
        return Bound.at(least)
