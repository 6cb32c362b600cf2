"""The stages before the search. Rank 0 does their work, and all ranks end them in the same state."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from parcolony.cluster.world import World
from parcolony.model.instance import Instance, Plan, best_of, credited
from parcolony.model.result import StopReason
from parcolony.model.state import News, RunState
from parcolony.run.certifying import certifiable
from parcolony.run.construct import greedy_plan
from parcolony.run.history import History
from parcolony.run.pauses import Start, unless_stopped
from parcolony.run.ranked.findings import keeps_goals_waiting
from parcolony.run.remarks import log
from parcolony.run.request import Proved, Request
from parcolony.run.route import FLOW_KERNELS, Profile, choose_route
from parcolony.run.starts import borrowed_bound, digest, initial_plan, own_plan
from parcolony.run.stopping import VOTES, Asked, Clock, Goal, out_of_time, out_of_turn

LEAST_SET_UP_SECONDS = 0.5  # no time limit cuts the set-up shorter, so a small problem always gets an iteration


class Preparation:
    """Every rank calls the same stages in the same order. Once there is a reason to stop, they do nothing."""

    def __init__(
        self,
        state: RunState,
        instance: Instance,
        request: Request,
        world: World,
        clock: Clock,
        history: History | None,
        asked: Asked,
        save: Callable[[], object],
    ) -> None:
        self._state, self._instance, self._world = state, instance, world
        self._clock, self._history, self._asked, self._save = clock, history, asked, save
        profile, settings = Profile.of(instance, presolved=state.presolved), state.settings
        profile = profile._replace(certified=state.certificate is not None)
        self.route = choose_route(profile, settings.method, ants_only=settings.ants_only)
        self._begun, self._found = state.seconds, News(None, 0.0)
        self._has_constructed = False
        starts = {digest(state, instance, start): start for start in request.initial}
        self._waiting = {key: start for key, start in starts.items() if key not in state.starts}
        bounds = (borrowed_bound(proved, instance.scale) for proved in request.proved if isinstance(proved, Proved))
        self._borrowed = max(bounds, default=0.0)

    def construct(self) -> None:
        """A flow is often done sooner than the greedy rules, so they wait for it unless they may spare compiling it."""
        state, route = self._state, self.route
        self._offer_starts()
        self._borrow_bound()
        own = self._own_start()
        may_do = state.limits.target is not None or (state.ranking is not None and not state.ranking.standing.values)
        is_due = not (self._needs_set_up() and route.flow) or route.enumeration or may_do
        if is_due:
            self._follow_greedy_rules()
        self._offer_own_start(own)
        if is_due:
            self._stop_if_good_enough()

    def take_shortcuts(self) -> None:
        state, instance, world = self._state, self._instance, self._world
        if not self._needs_set_up():
            return
        with self._clock.paused():
            from parcolony.run.shortcuts import at_a_glance, by_flow

        if start := world.on_root(lambda: at_a_glance(state.solved(), instance, self.route, state.greedy)):
            self._take(start)
        elif self.route.flow:
            self._load_kernels(FLOW_KERNELS if world.is_root else (), ())
            if self._needs_set_up():
                steps = by_flow(state.solved(), instance, self._show)
                self._take(world.on_root(lambda: unless_stopped(steps, self._pause)))
            if state.prices is None:
                self._follow_greedy_rules()
                self._stop_if_good_enough()

    def set_up(self) -> None:
        state, route = self._state, self.route
        self._load_kernels(route.kernels if self._world.is_root else route.colony_kernels, route.rules)
        if self._needs_set_up() and state.ranking is not None and state.ranking.attempt.refuted is not None:
            self._repair_without_prices(is_all=state.ranking.is_hasty)
        if not self._needs_set_up():
            return
        from parcolony.run.set_up import SetUp

        unplaced = next(map(self._instance.from_assignment, self._waiting.values()), None)
        self._take(
            self._world.on_root(lambda: SetUp(state, self._instance, route, self._show, self._pause, unplaced).run())
        )
        self._offer_starts()
        self._offer_own_start(self._own_start())

    def _needs_set_up(self) -> bool:
        return self._state.prices is None and self._state.stop_reason == "running"

    def _follow_greedy_rules(self) -> None:
        """Once, and only if the search has yet to begin or has found nothing."""
        state, known = self._state, self._state.shared.incumbent
        is_due = state.greedy is None and (state.prices is None or known is None or not known.feasible)
        if is_due and not self._has_constructed and not state.settings.ants_only:
            self._has_constructed = True
            plan, reason = self._world.on_root(
                lambda: greedy_plan(self._instance, self._show, self._pause, state.has_plan)
            )
            state.greedy, state.stop_reason = credited(plan, "set-up"), reason or state.stop_reason

    def _stop_if_good_enough(self) -> None:
        state = self._state
        if state.stop_reason == "running":
            state.stop_reason = Goal(state, self._instance).reached() or "running"
        if state.stop_reason == "optimal" and state.prices is None:  # each task has its best, so room is worth nothing
            state.prices = np.zeros(self._instance.capacity.shape)

    def _load_kernels(self, parts: tuple[str, ...], rules: tuple[str, ...]) -> None:
        """What must be compiled first is compiled with the clock stopped, and with a plan shown and saved."""

        def before_compiling() -> None:
            if self._state.ranking is None:  # otherwise there has been a try, and the cache must not change the path
                self._follow_greedy_rules()
            self._save()

        if self._state.stop_reason != "running":
            return
        with self._clock.paused():
            from parcolony.run.warm_up import warm_up

            warm_up(self._world, parts, rules, before_compiling, lambda: self._asked() is not None)
            self._state.stop_reason = VOTES[self._world.largest(VOTES.index(self._asked()))] or "running"

    def _take(self, start: Start | StopReason) -> None:
        """Without prices, it is kept apart from the search: a run that is resumed before its set-up finds it again."""
        state = self._state
        if not isinstance(start, Start):
            state.stop_reason = start
            return
        if state.certificate is not None:
            start = self._world.on_root(functools.partial(certifiable, self._instance, start))
        self._found |= News(credited(start.plan, "set-up"), start.bound)
        if start.prices is None:
            return
        state.prices, state.explanation = start.prices, start.explanation
        state.shared.incumbent, state.bound = News(state.shared.incumbent, state.bound) | self._found
        if self._history is not None:
            self._history.show(self._found)
        self._stop_if_good_enough()
        if state.stop_reason == "optimal" and state.pending is not None:  # the user's start stays if it is as good
            state.shared.incumbent = best_of(state.pending.plan, state.shared.incumbent)

    def _pause(self) -> StopReason | None:
        """Show a sign of life, and say why rank 0 should stop its work before the search, if at all."""
        assert self._history is not None
        self._history.show(None, always=True)
        if self._world.stall:
            return "stalled"
        seconds = self._clock.seconds
        late = seconds > self._begun + LEAST_SET_UP_SECONDS
        time_is_up = out_of_turn if keeps_goals_waiting(self._state) else out_of_time
        return self._asked() or (time_is_up(self._state, seconds) if late else None)

    def _show(self, news: News) -> None:
        assert self._history is not None
        news = News(credited(news.plan, "set-up"), 0.0 if self._state.certificate else news.bound)
        self._state.early = news | self._state.early
        self._history.show(news)

    def _offer_starts(self) -> None:
        """Take in the user's starts, but for those whose open tasks await the prices."""
        state, instance, waiting = self._state, self._instance, self._waiting
        if not waiting:
            return
        plans = self._world.on_root(
            lambda: {key: initial_plan(state, instance, start) for key, start in waiting.items()}
        )
        for key, plan in plans.items():
            if plan is not None:
                del waiting[key]
                state.starts.append(key)
                state.newcomers.append(plan.agents)
        if (best := best_of(*plans.values())) is not None and best.beats(state.shared.incumbent):
            self._pass_on(News(credited(best, "start"), state.bound))

    def _own_start(self) -> Plan | None:
        """It is shown at once, if it is due and need not wait for the prices."""
        state = self._state

        def shown() -> Plan | None:
            plan = credited(own_plan(state, self._instance), "start")
            if plan is not None and self._history is not None:
                state.early = News(plan, 0.0) | state.early
                self._history.show(state.early)
            return plan

        has_any = state.ranking is not None or state.problem.current is not None
        return self._world.on_root(shown) if has_any and state.own_start_is_due else None

    def _offer_own_start(self, plan: Plan | None) -> None:
        """One that the greedy rules beat would only hold the ants back. If those were stopped, that is not known."""
        state = self._state
        if plan is not None and state.stop_reason == "running":
            state.own_start_is_due = False
            if state.greedy is None or not state.greedy.beats(plan):
                state.newcomers.append(plan.agents)
                self._pass_on(News(plan, state.bound))

    def _repair_without_prices(self, *, is_all: bool) -> None:
        """That, or a flow's plan, often answers a probe in a fraction of the time that the prices take."""
        state, instance = self._state, self._instance
        unpriced = replace(state, prices=np.zeros(instance.capacity.shape))
        repaired = credited(self._world.on_root(lambda: own_plan(unpriced, instance)), "set-up")
        if (plan := best_of(state.greedy, repaired, self._found.plan)) is not None and plan.feasible:
            state.greedy = plan
        state.own_start_is_due &= not is_all
        self._stop_if_good_enough()

    def _borrow_bound(self) -> None:
        if self._borrowed <= self._state.bound or self._state.certificate:  # It must hold the whole proof itself.
            return
        self._pass_on(News(None, self._borrowed))
        if self._world.is_root:
            log.info("The run takes over the bound that a checkpoint of the same problem has proved.")

    def _pass_on(self, news: News) -> None:
        """The colonies hear of it as if from another rank."""
        state = self._state
        state.pending = news | state.pending
        if self._history is not None and state.stop_reason == "running":
            self._history.show(state.pending)
