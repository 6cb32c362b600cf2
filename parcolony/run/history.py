"""Rank 0's record of the best objective and bound, which it shows as soon as it hears of them."""

import bisect
import math
from dataclasses import replace
from typing import Any

from parcolony.model.instance import Instance
from parcolony.model.ranking.standing import Standing
from parcolony.model.result import Finder, GoalResult, Progress, first_best
from parcolony.model.state import News, RunState
from parcolony.relaxation.proof.forecast import Searching
from parcolony.run.observer import Observer
from parcolony.run.outcome import goal_results, user_bound, user_objective
from parcolony.run.ranked.findings import Findings
from parcolony.run.stopping import Clock

MOST_ENTRIES = 2000  # ample for a plot, and small beside a checkpoint or a result
KEPT_AT_EACH_END = 500


def append_bounded(entries: list[Any], entry: Any) -> None:
    """Append to a list that must not grow for days. When it is full, its middle is thinned."""
    entries.append(entry)
    if len(entries) > MOST_ENTRIES:
        del entries[KEPT_AT_EACH_END:-KEPT_AT_EACH_END:2]


def add_moment(history: list[Progress], moment: Progress) -> None:
    """Thinning spares the moment at which the best objective was reached, however many bounds have followed it."""
    first = first_best(history, moment.objective) if len(history) >= MOST_ENTRIES else None
    append_bounded(history, moment)
    if first is not None and first not in history:
        bisect.insort_left(history, first, key=lambda past: past.seconds)


class History:
    """Keeps `state.history` and tells the observer. The search never reads it."""

    def __init__(self, state: RunState, instance: Instance, clock: Clock, observer: Observer) -> None:
        self._state, self._clock, self._observer = state, clock, observer
        self.follow(instance)
        self._objective: float | None = None
        self._bound: float | None = None
        self._found_by: Finder | None = None
        self._later_goals: tuple[GoalResult, ...] = ()
        if state.history:
            self._objective, self._found_by = state.history[-1].objective, state.history[-1].found_by
            self._note(state.best_known())

    def follow(self, instance: Instance) -> None:
        """From now on, news is of this instance."""
        self._instance = instance
        self._findings = None if self._state.ranking is None else Findings(self._state, instance)
        self.best = News(None, -math.inf)
        self.searching: Searching | None = None

    def now(self) -> Progress:
        return Progress(
            seconds=self._clock.seconds,
            iterations=self._state.iterations,
            objective=self._objective,
            bound=self._bound,
            found_by=self._found_by,
        )

    def show(self, news: News | Standing | None, *, always: bool = False) -> None:
        """Hear of a plan and a bound. The observer is told if either is an improvement, or `always`."""
        improved = news is not None and self._note(news)
        if improved or always:
            self._observer.progressed(self._with_proof(self.now()), improved)

    def _with_proof(self, progress: Progress) -> Progress:
        progress = replace(progress, proof=self._state.whole_outlook, later_goals=self._later_goals)
        if self.searching is None or self._state.ranking is not None:
            return progress
        bound = self._instance.scale.above(self.searching.cutoff)
        if (plan := self.best.plan) is not None and plan.feasible:
            bound = min(bound, plan.cost)
        if bound <= self.best.bound:  # it is over, and no exchange has said so yet
            return progress
        return replace(progress, next_bound=user_bound(self._instance, bound, plan), searched=self.searching.done)

    def _note(self, news: News | Standing) -> bool:
        if isinstance(news, Standing):
            return self._note_standing(news)
        before, self.best = self.best, self.best | news
        plan, bound = self.best
        if self._findings is not None and (ranking := self._state.ranking) is not None:
            is_new = plan is not before.plan or bound != before.bound
            return is_new and self._note_standing(self._findings.added_to(ranking.shown, self.best))
        if plan is not before.plan and plan is not None and plan.feasible:
            objective = user_objective(self._state.problem, self._instance, plan)
            if self._objective not in (objective, float(objective)):  # After a resume, the credit stays where it was.
                self._found_by = plan.found_by
            self._objective = objective
        elif bound == before.bound:
            return False
        self._bound = user_bound(self._instance, bound, plan)
        return self._record()

    def _note_standing(self, standing: Standing) -> bool:
        """The history is of the first goal, but a gain on any goal is an improvement."""
        ranking = self._state.ranking
        assert ranking is not None
        before = ranking.shown
        ranking.shown = shown = before | standing
        goals = goal_results(self._state.problem, shown)
        first, self._later_goals = goals[0], goals[1:]
        if first.value is not None and self._objective not in (first.value, float(first.value)):
            self._found_by = shown.found_by
        self._objective, self._bound = first.value, first.bound
        is_known = first.value is not None or first.bound is not None or bool(self._state.history)
        return (is_known and self._record()) or (shown.values, shown.bounds) != (before.values, before.bounds)

    def _record(self) -> bool:
        self._observer.found(self._state, self.best, self.now())

        entries = self._state.history
        if entries and (entries[-1].objective, entries[-1].bound) == (self._objective, self._bound):
            return False
        add_moment(entries, self.now())
        return True
