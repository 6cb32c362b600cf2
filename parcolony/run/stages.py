"""One rank's way through a run, a stage at a time. Numba is loaded only by a run that has something left to do."""

import contextlib
import functools
import logging
from collections.abc import Iterator

from parcolony.cluster.checkpoint.store import Checkpoint
from parcolony.cluster.world import World
from parcolony.model.colony import Colony
from parcolony.model.errors import InputError
from parcolony.model.instance import best_of
from parcolony.model.proof import Proof
from parcolony.model.ranking.attempt import Ranking
from parcolony.run.certifying import Certifying
from parcolony.run.history import History
from parcolony.run.observer import Observer
from parcolony.run.preparation import Preparation
from parcolony.run.ranked.succession import described, ranked_end, succeeded
from parcolony.run.remarks import log
from parcolony.run.request import Request
from parcolony.run.route import Route
from parcolony.run.start import begin, instance_for
from parcolony.run.starts import given_standing, initial_plan
from parcolony.run.stopping import FIRST_SAVE_SECONDS, VOTES, Asked, Clock, Goal, out_of_time
from parcolony.run.take_up import admit_newcomers, take_up
from parcolony.search.methods import make_method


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
        self._stored_limits = (stored or self.state).limits
        self.certifying = Certifying(request, self.state, self.instance, world)
        self._history = History(self.state, self.instance, self._clock, observer) if world.is_root else None
        self._colony: Colony | None = None
        self._proof = Proof()
        self._only: Preparation | None = None
        self._announced: int | None = None  # the goal whose route was last logged

    def is_finished(self) -> bool:
        """Whether a stored run has nothing left to do."""
        state = self.state
        reached = ranked_end(state, self.instance) if state.ranking else Goal(state, self.instance).reached()
        state.stop_reason = reached or out_of_time(state, state.seconds) or "running"
        if state.stop_reason == "running":
            return False
        state.limits = self._stored_limits  # The result tells of the run as it was made.
        self._world.on_root(self._check_start_is_no_better)
        if state.stop_reason not in ("optimal", "infeasible") and self._world.is_root:
            log.info(
                "The stored run has already reached its limit. Limits count over all resumes; a larger one extends it."
            )
        return True

    def begin(self) -> None:
        """Take up a stored run's colonies, and choose the route."""
        state = self.state
        self.certifying.open()
        if self._resumed:
            state.resume_on(self._world.size)
            assert self._checkpoint is not None
            self._colony, self._proof = self._checkpoint.load_own()
        if (ranking := state.ranking) is None:
            self._only = self._prepare()
        else:
            given = functools.partial(given_standing, ranking.standing, state.problem, self._request)
            ranking.standing = self._world.on_root(given)

    def attempts(self) -> Iterator[Preparation]:
        """The start of each pass through the stages. Only ranked goals need more than one."""
        state, world = self.state, self._world
        if self._only is not None:
            yield self._only
        while state.ranking is not None and state.stop_reason != "stalled":
            asked = VOTES[world.largest(VOTES.index(self._asked()))]
            decide = functools.partial(succeeded, state, self.instance, self._clock.seconds, asked, self._history)
            state.stop_reason, state.iterations, ranking = world.on_root(decide)
            if ranking is not None:
                self._take(ranking)
            elif state.stop_reason == "running":
                if self._checkpoint is not None and world.on_root(self._is_save_due):
                    self.save()
                yield self._prepare()
            else:
                return

    @contextlib.contextmanager
    def showing_progress(self) -> Iterator[None]:
        with contextlib.ExitStack() as stack:
            if self._history is not None:
                state = self.state
                self._observer.started(
                    state.problem, state.settings, state.limits, self._world.size, self._history.now()
                )
                stack.callback(self._observer.closed)
            yield

    def search(self, presumed: Route) -> None:
        state, world = self.state, self._world
        if state.prices is None or state.stop_reason != "running":
            return
        from parcolony.compiled.random import new_stream
        from parcolony.run.loop import Loop

        route = presumed.given(self.instance, state.prices)
        if route.search is not presumed.search and world.is_root and state.ranking is None:
            log.log(logging.DEBUG if self._request.is_step else logging.INFO, "Route, given the prices: %s.", route)
        method = make_method(route.search, self.instance, state.settings, state.prices, route.profile.bins)
        # The iteration keeps a rank that comes back from repeating the stream that it had before.
        stream = new_stream(state.settings.seed, world.rank, state.iterations)
        state.shared, self._colony = take_up(method, stream, state.shared, self._colony, world, self._request)
        admit_newcomers(method, state, self.instance, self._colony, world.rank)
        search = world, self.instance, route, state, method, self._colony, self._proof
        state.stop_reason = Loop(
            *search, self._checkpoint, self._clock, self._history, self._asked, self.certifying
        ).run()

    def save(self) -> bool:
        """Whether the run is saved, or need not be."""
        if not self.certifying.secure():
            return False
        self.state.seconds = self._clock.seconds
        colony = self._colony or Colony.unstarted()
        return self._checkpoint is None or self._world.broadcast(self._checkpoint.save(self.state, colony, self._proof))

    def give_up(self) -> None:
        """End without the other ranks, with the best that was heard of."""
        self.state.stop_reason, self.state.seconds = "stalled", self._clock.seconds
        if self._history is not None:
            self.state.early = self._history.best

    def _is_save_due(self) -> bool:
        """An attempt may end before its search has saved, or need none. The state's seconds are of the last save."""
        state = self.state
        has_saved = state.seconds > max(state.resumes, default=0.0)
        wait = state.checkpoint_every if has_saved else min(state.checkpoint_every, FIRST_SAVE_SECONDS)
        return self._clock.seconds >= state.seconds + wait

    def _prepare(self) -> Preparation:
        """Only a goal's first attempt tells the user its route."""
        state = self.state
        preparation = Preparation(
            state, self.instance, self._request, self._world, self._clock, self._history, self._asked, self.save
        )
        goal = 0 if state.ranking is None else state.ranking.attempt.goal
        if self._world.is_root:
            level = logging.DEBUG if goal == self._announced or self._request.is_step else logging.INFO
            log.log(level, "Route%s: %s.", described(state), preparation.route)
        self._announced = goal
        return preparation

    def _take(self, ranking: Ranking) -> None:
        """Another attempt gets new colonies and a new proof."""
        state = self.state
        before, state.ranking = state.ranking, ranking
        if before is None or before.attempt != ranking.attempt or before.is_hasty:
            state.clear_search()
            self.instance, self._colony, self._proof = instance_for(state), None, Proof()
        if self._history is not None:
            self._history.follow(self.instance)

    def _check_start_is_no_better(self) -> None:
        """A run that is over cannot take in a plan, and its result must stay its own."""
        state = self.state
        if (ranking := state.ranking) is not None:
            is_better = given_standing(ranking.shown, state.problem, self._request).beats(ranking.shown)
        else:
            plan = best_of(*(initial_plan(state, self.instance, start) for start in self._request.initial))
            is_better = plan is not None and plan.feasible and plan.beats(state.best_known().plan)
        if is_better:
            raise InputError(
                f"{self._request.checkpoint}: this run has reached its limit, so it cannot go on from a better start; "
                "give it a larger limit, or name another checkpoint file"
            )
