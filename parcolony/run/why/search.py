"""The search for a change: the cheapest, and among those the one with the fewest moves."""

from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from parcolony.cluster.world import World
from parcolony.model.evaluation import Evaluation, evaluate
from parcolony.model.goals import sign_of
from parcolony.model.problem import Problem
from parcolony.model.ranking.standing import last_tie
from parcolony.model.result import Result
from parcolony.run.observer import Observer
from parcolony.run.request import Request
from parcolony.run.solve import solve
from parcolony.run.why.question import Question
from parcolony.run.why.restate import with_moves_priced

LEAST_SECONDS = 0.01


class Candidate(NamedTuple):
    rank: tuple[Fraction, ...]
    moves: int
    plan: list[Any]
    evaluation: Evaluation

    @property
    def key(self) -> tuple[tuple[Fraction, ...], int]:
        return self.rank, self.moves


def rank_of(problem: Problem, evaluation: Evaluation) -> tuple[Fraction, ...]:
    """The less, the better."""
    return tuple(last_tie(sign_of(goal, problem.maximize) * value) for goal, value in evaluation.goals.items())


class Search:
    """Several runs share the request's time. Each gets all of its iterations."""

    def __init__(self, question: Question, request: Request) -> None:
        self._question, self._request, self._seconds_left = question, request, request.time_limit
        self.found: list[Candidate] = []  # all feasible
        self.few_enough = 1  # moves, with which the best change is known to have the fewest

    @property
    def best(self) -> Candidate | None:
        return min(self.found, key=lambda candidate: candidate.key, default=None)

    def tried(self, plan: list[Any]) -> Candidate:
        """Only an exact evaluation on the user's problem lets a plan in."""
        problem = self._question.problem
        evaluation, moves = evaluate(problem, plan), sum(1 for _ in self._question.differences(plan))
        candidate = Candidate(rank_of(problem, evaluation), moves, plan, evaluation)
        if evaluation.feasible:
            self.found.append(candidate)
        return candidate

    def cheapen(self, problem: Problem, share: float) -> Result:
        """Solve for the problem's own goals, in that share of the time left."""
        best = self.best
        return self._solved(problem, share, self._question.plan if best is None else best.plan)

    def shorten(self, problem: Problem, share: float) -> bool:
        """Look for as cheap a change with fewer moves. True if the best is now proved to have the fewest."""
        if (best := self.best) is None or best.moves <= self.few_enough:
            return best is not None
        priced = with_moves_priced(problem, self._question.plan, best.rank, best.moves)
        gap = priced.gap_for(float(evaluate(priced.problem, best.plan).objective))
        count, result = len(self.found), self._solved(priced.problem, share, best.plan, gap)
        least = min(candidate.key for candidate in self.found)
        is_optimum = priced.is_settled_by(result) and [candidate.key for candidate in self.found[count:]] == [least]
        return is_optimum or least[1] <= self.few_enough

    def _solved(self, problem: Problem, share: float, start: list[Any], gap: float | None = None) -> Result:
        seconds = self._seconds_left and max(self._seconds_left * share, LEAST_SECONDS)
        request = replace(self._request, problem=problem, time_limit=seconds, gap=gap, initial=(start,), is_step=True)
        with World() as world:
            result = solve(request, world, Observer(), lambda: None).result
        if self._seconds_left is not None:
            self._seconds_left = max(self._seconds_left - result.seconds, LEAST_SECONDS)
        if result.assignment is not None:
            self.tried(result.assignment)
        return result
