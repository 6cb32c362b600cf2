"""Rank 0's record of the best objective and bound, which it shows as soon as it hears of them."""

import bisect
import math
from dataclasses import replace
from typing import Any

from parcolony.model.instance import Instance
from parcolony.model.result import Finder, Progress, first_best
from parcolony.model.state import News, RunState
from parcolony.relaxation.proof.forecast import Searching
from parcolony.run.observer import Observer
from parcolony.run.outcome import user_bound, user_objective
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
        self._state, self._instance, self._clock, self._observer = state, instance, clock, observer
        self.best = News(None, -math.inf)
        self.searching: Searching | None = None
        self._objective: float | None = None
        self._bound: float | None = None
        self._found_by: Finder | None = None
        if state.history:
            self._objective, self._found_by = state.history[-1].objective, state.history[-1].found_by
            self._note(state.best_known())

    def now(self) -> Progress:
        return Progress(
            seconds=self._clock.seconds,
            iterations=self._state.iterations,
            objective=self._objective,
            bound=self._bound,
            found_by=self._found_by,
        )

    def show(self, news: News | None, *, always: bool = False) -> None:
        """Hear of a plan and a bound. The observer is told if either is an improvement, or `always`."""
        improved = news is not None and self._note(news)
        if improved or always:
            self._observer.progressed(self._with_proof(self.now()), improved)

    def _with_proof(self, progress: Progress) -> Progress:
        progress = replace(progress, proof=self._state.outlook)
        if self.searching is None:
            return progress
        bound = self._instance.scale.above(self.searching.cutoff)
        if (plan := self.best.plan) is not None and plan.feasible:
            bound = min(bound, plan.cost)
        if bound <= self.best.bound:  # it is over, and no exchange has said so yet
            return progress
        return replace(progress, next_bound=user_bound(self._instance, bound, plan), searched=self.searching.done)

    def _note(self, news: News) -> bool:
        before, self.best = self.best, self.best | news
        plan, bound = self.best
        if plan is not before.plan and plan is not None and plan.feasible:
            objective = user_objective(self._state.problem, self._instance, plan)
            if self._objective not in (objective, float(objective)):  # After a resume, the credit stays where it was.
                self._found_by = plan.found_by
            self._objective = objective
        elif bound == before.bound:
            return False
        self._bound = user_bound(self._instance, bound, plan)
        self._observer.found(self._state, self.best, self.now())

        entries = self._state.history
        if entries and (entries[-1].objective, entries[-1].bound) == (self._objective, self._bound):
            return False
        add_moment(entries, self.now())
        return True
