"""One rank's way through a run, a stage at a time. Numba is loaded only by a run that has something left to do."""

import contextlib
from collections.abc import Iterator

import numpy as np

from parcolony.cluster.checkpoint.store import Checkpoint
from parcolony.cluster.world import World
from parcolony.model.colony import Colony
from parcolony.model.errors import InputError
from parcolony.model.instance import best_of
from parcolony.model.proof import Proof
from parcolony.model.result import StopReason
from parcolony.model.state import News
from parcolony.run.construct import greedy_plan
from parcolony.run.history import History
from parcolony.run.observer import Observer
from parcolony.run.pauses import Start, unless_stopped
from parcolony.run.remarks import log
from parcolony.run.request import Request
from parcolony.run.route import FLOW_KERNELS, Profile, choose_route
from parcolony.run.start import begin, initial_plan
from parcolony.run.stopping import VOTES, Asked, Clock, Goal, out_of_time
from parcolony.run.take_up import take_up

LEAST_SET_UP_SECONDS = 0.5  # no time limit cuts the set-up shorter, so a small problem always gets an iteration


class Run:
    """Every rank calls the same stages in the same order. Once there is a reason to stop, they do nothing."""

    def __init__(
        self, request: Request, world: World, checkpoint: Checkpoint | None, observer: Observer, asked: Asked
    ) -> None:
        self._request, self._world, self._checkpoint = request, world, checkpoint
        self._observer, self._asked = observer, asked
        stored = checkpoint.load(request.problem) if checkpoint else None
        self._resumed, self._clock = stored is not None, Clock(stored.seconds if stored else 0.0)
        with world.together():
            self.state, self.instance = begin(request, stored, world)
        self._history = History(self.state, self.instance, self._clock, observer) if world.is_root else None
        self._colony: Colony | None = None
        self._proof = Proof()
        self._route = choose_route(Profile.of(self.instance), self.state.settings.method)
        self._begun, self._found = self.state.seconds, News(None, 0.0)
        self._has_start = False  # the user's, once it has been passed on

    def is_finished(self) -> bool:
        """Whether a stored run has nothing left to do."""
        state = self.state
        state.stop_reason = Goal(state, self.instance).reached() or out_of_time(state, state.seconds) or "running"
        if state.stop_reason == "running":
            return False
        self._world.on_root(self._check_start_is_no_better)
        if state.stop_reason not in ("optimal", "infeasible") and self._world.is_root:
            log.info(
                "The stored run has already reached its limit. Limits count over all resumes; a larger one extends it."
            )
        return True

    @contextlib.contextmanager
    def showing_progress(self) -> Iterator[None]:
        with contextlib.ExitStack() as stack:
            if self._history is not None:
                state = self.state
                log.info("Route: %s.", self._route)
                self._observer.started(
                    state.problem, state.settings, state.limits, self._world.size, self._history.now()
                )
                stack.callback(self._observer.closed)
            yield

    def construct(self) -> None:
        state = self.state
        if self._resumed:
            self._resume()
        self._has_start = self._offer_initial()
        known = state.shared.incumbent
        if state.greedy is None and (state.prices is None or known is None or not known.feasible):
            state.greedy, reason = self._world.on_root(lambda: greedy_plan(self.instance, self._show, self._pause))
            state.stop_reason = reason or Goal(state, self.instance).reached() or "running"
        if state.stop_reason == "optimal" and state.prices is None:  # each task has its best, so room is worth nothing
            state.prices = np.zeros(self.instance.capacity.shape)

    def take_shortcuts(self) -> None:
        state, instance, world = self.state, self.instance, self._world
        if not self._needs_set_up():
            return
        with self._clock.paused():
            from parcolony.run.shortcuts import at_a_glance, by_flow

        if start := world.on_root(lambda: at_a_glance(state.problem, instance, self._route, state.greedy)):
            self._take(start)
        elif self._route.flow:
            self._load_kernels(FLOW_KERNELS if world.is_root else (), ())
            if self._needs_set_up():
                self._take(
                    world.on_root(lambda: unless_stopped(by_flow(state.problem, instance, self._show), self._pause))
                )

    def set_up(self) -> None:
        state, initial, route = self.state, self._request.initial, self._route
        self._load_kernels(route.kernels if self._world.is_root else route.colony_kernels, route.rules)
        if not self._needs_set_up():
            return
        from parcolony.run.set_up import SetUp

        unplaced = None if self._has_start or initial is None else self.instance.from_assignment(initial)
        self._take(
            self._world.on_root(lambda: SetUp(state, self.instance, route, self._show, self._pause, unplaced).run())
        )
        if not self._has_start:
            self._offer_initial()

    def search(self) -> None:
        state, world = self.state, self._world
        if state.prices is None or state.stop_reason != "running":
            return
        from parcolony.compiled.random import new_stream
        from parcolony.run.loop import Loop
        from parcolony.search.methods import make_method

        method = make_method(self.instance, state.settings, state.prices)
        # The iteration keeps a rank that comes back from repeating the stream that it had before.
        stream = new_stream(state.settings.seed, world.rank, state.iterations)
        state.shared, self._colony = take_up(method, stream, state.shared, self._colony, world, self._request)
        search = world, self.instance, state, method, self._colony, self._proof
        state.stop_reason = Loop(*search, self._checkpoint, self._clock, self._history, self._asked).run()

    def save(self) -> bool:
        """Whether the run is saved, or need not be."""
        self.state.seconds = self._clock.seconds
        colony = self._colony or Colony.unstarted()
        return self._checkpoint is None or self._checkpoint.save(self.state, colony, self._proof)

    def give_up(self) -> None:
        """End without the other ranks, with the best that was heard of."""
        self.state.stop_reason, self.state.seconds = "stalled", self._clock.seconds
        if self._history is not None:
            self.state.early = self._history.best

    def _resume(self) -> None:
        if self.state.ranks != self._world.size:
            self.state.ranks, self.state.reports = self._world.size, None
        self.state.resumes.append(self.state.seconds)
        assert self._checkpoint is not None
        self._colony, self._proof = self._checkpoint.load_own()

    def _needs_set_up(self) -> bool:
        return self.state.prices is None and self.state.stop_reason == "running"

    def _load_kernels(self, parts: tuple[str, ...], rules: tuple[str, ...]) -> None:
        """What must be compiled first is compiled with the clock stopped, and with the run saved."""
        if self.state.stop_reason != "running":
            return
        with self._clock.paused():
            from parcolony.run.warm_up import warm_up

            warm_up(self._world, parts, rules, self.save, lambda: self._asked() is not None)
            self.state.stop_reason = VOTES[self._world.largest(VOTES.index(self._asked()))] or "running"

    def _take(self, start: Start | StopReason) -> None:
        """Without prices, it is kept apart from the search: a run that is resumed before its set-up finds it again."""
        state = self.state
        if not isinstance(start, Start):
            state.stop_reason = start
            return
        self._found |= News(start.plan, start.bound)
        if start.prices is None:
            return
        state.prices, state.explanation = start.prices, start.explanation
        state.shared.incumbent, state.bound = News(state.shared.incumbent, state.bound) | self._found
        if self._history is not None:
            self._history.show(self._found)
        state.stop_reason = Goal(state, self.instance).reached() or "running"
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
        return self._asked() or (out_of_time(self.state, seconds) if late else None)

    def _show(self, news: News) -> None:
        assert self._history is not None
        self.state.early = news | self.state.early
        self._history.show(news)

    def _check_start_is_no_better(self) -> None:
        """A run that is over cannot take in a plan, and its result must stay its own."""
        state, initial = self.state, self._request.initial
        plan = None if initial is None else initial_plan(state, self.instance, initial)
        if plan is not None and plan.feasible and plan.beats(state.best_known().plan):
            raise InputError(
                f"{self._request.checkpoint}: this run has reached its limit, so it cannot go on from a better start; "
                "give it a larger limit, or name another checkpoint file"
            )

    def _offer_initial(self) -> bool:
        """Pass the user's start on like a rank's plan. False if there is none, or its open tasks await the prices."""
        state, initial = self.state, self._request.initial
        if initial is None:
            return False
        plan = self._world.on_root(lambda: initial_plan(state, self.instance, initial))
        if plan is not None and plan.beats(state.shared.incumbent):
            state.pending = News(plan, state.bound) | state.pending
            if self._history is not None and state.stop_reason == "running":
                self._history.show(state.pending)
        return plan is not None
