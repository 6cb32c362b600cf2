"""When a run ends. All ranks see the same goal reached at the same iteration; the clock and signals only vote."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from typing import TypeAlias

from parcolony.model.goals import sign_of
from parcolony.model.instance import Instance, Plan, best_of
from parcolony.model.result import StopReason, relative_gap
from parcolony.model.state import RunState
from parcolony.run.outcome import user_bound, user_objective
from parcolony.run.ranked.findings import Findings
from parcolony.run.ranked.schedule import is_overdue

Asked: TypeAlias = Callable[[], StopReason | None]  # whether someone has asked this rank to stop, and who

FIRST_SAVE_SECONDS = 1.0  # soon, so that `status` has something to show and a bad disk is found out early
LAST_SECONDS = 1.0  # that a stop waits for a first plan, if the run has none
VOTES: tuple[StopReason | None, ...] = (None, "callback", "time_limit", "signal")  # by their number in an exchange


class Clock:
    """The seconds of a run, counted on from those of its earlier parts."""

    def __init__(self, seconds: float) -> None:
        self._zero = time.perf_counter() - seconds
        self._paused_at: float | None = None

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._zero if self._paused_at is None else self._paused_at

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        self._paused_at = seconds = self.seconds
        yield
        self._zero, self._paused_at = time.perf_counter() - seconds, None


class Goal:
    """The ends that depend on the search alone.

    They look only at the greedy plan and at what the colonies have absorbed. Whether the next exchange is known yet
    depends on when the run was saved, and must not change where it ends.
    """

    def __init__(self, state: RunState, instance: Instance) -> None:
        self._state, self._instance = state, instance
        self._cost, self._objective = math.inf, math.nan  # of the last plan seen, so that none is converted twice
        self._findings = None if state.ranking is None else Findings(state, instance)

    def reached(self) -> StopReason | None:
        state = self._state
        if self._findings is not None:
            return self._findings.reached()
        if state.bound == math.inf:
            return "infeasible"
        plan = best_of(state.shared.incumbent, state.greedy)
        if self._instance.proves_optimal(state.bound, plan):
            return "optimal"
        if reason := self._good_enough(plan):
            return reason
        if state.limits.iterations is not None and state.iterations >= state.limits.iterations:
            return "iterations"
        return None

    def _good_enough(self, plan: Plan | None) -> StopReason | None:
        state = self._state
        target, gap = state.limits.target, state.limits.gap
        if (target is None and gap is None) or plan is None or not plan.feasible:
            return None
        if plan.cost != self._cost:
            self._cost, self._objective = plan.cost, user_objective(state.problem, self._instance, plan)
        sign = sign_of(state.problem.goals[0], state.problem.maximize)
        if target is not None and sign * self._objective <= sign * target:
            return "target"
        reached = relative_gap(self._objective, user_bound(self._instance, state.bound, plan))
        return "gap" if gap is not None and reached is not None and reached <= gap else None


def out_of_time(state: RunState, seconds: float) -> StopReason | None:
    return "time_limit" if state.limits.time_limit is not None and seconds >= state.limits.time_limit else None


def out_of_turn(state: RunState, seconds: float) -> StopReason | None:
    """As `out_of_time`, but also when it is only a goal's share of the time that is up."""
    if state.ranking is not None and is_overdue(state.ranking.turn, state.limits, seconds):
        return "time_limit"
    return out_of_time(state, seconds)
