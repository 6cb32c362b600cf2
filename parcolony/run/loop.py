"""The colony loop: iterate, exchange, save when due, stop when all agree.

An exchange is posted after one iteration and absorbed after the next, so a slow rank has an iteration of slack. To
save or stop, the exchange in flight is completed into `state.pending` but not absorbed. The search therefore takes the
same path wherever saves and stops fall. Where the ranks divide the incumbent, or put the proof first, each
exchange is absorbed at once.

A run without `--iterations` need not be repeatable, so there a slow rank does only a portion of each iteration, and a
rank that would have to wait works overtime instead.
"""

import contextlib
import math
from dataclasses import dataclass, field

from parcolony.cluster.checkpoint.store import Checkpoint
from parcolony.cluster.exchange import Exchange, Post, Votes, part_of
from parcolony.cluster.world import World
from parcolony.model.arrays import Flags
from parcolony.model.colony import Colony, Division
from parcolony.model.instance import Instance, best_of, credited
from parcolony.model.proof import Proof
from parcolony.model.result import StopReason
from parcolony.model.state import News, RunState
from parcolony.model.work import iteration_work
from parcolony.relaxation.proof.prover import Finding
from parcolony.relaxation.proof.sharing import idle_report
from parcolony.run.certifying import Certifying
from parcolony.run.history import History, append_bounded
from parcolony.run.overtime import Overtime
from parcolony.run.pace import Pace
from parcolony.run.proving import Proving
from parcolony.run.remarks import log
from parcolony.run.route import Route
from parcolony.run.stopping import FIRST_SAVE_SECONDS, VOTES, Asked, Clock, Goal, out_of_time, out_of_turn
from parcolony.search.protocol import Method

LONG_ITERATION_SECONDS = 0.5  # one step on a large problem can take far longer
OWN_ITERATIONS = 8  # before the ants hear of the greedy plan


@dataclass
class Loop:
    """One rank's part in a search. It changes `state`, `colony` and `proof` in place."""

    world: World
    instance: Instance
    route: Route
    state: RunState
    method: Method
    colony: Colony
    proof: Proof
    checkpoint: Checkpoint | None
    clock: Clock
    history: History | None  # rank 0 only
    asked: Asked
    certifying: Certifying
    _exchange: Exchange = field(init=False)
    _proving: Proving = field(init=False)
    _overtime: Overtime = field(init=False)
    _save_due: float = field(init=False, default=math.inf)
    _hurried: bool = field(init=False, default=False)
    _pace: Pace = field(init=False, default_factory=Pace)

    def run(self) -> StopReason:
        """Search until all ranks agree to stop. No exchange is in flight afterwards."""
        goal, votes = Goal(self.state, self.instance), Votes()
        begun, waited = self.clock.seconds, self.world.waited
        with Exchange(self.world, self.instance, divided=self.method.divides) as self._exchange:
            self._open()
            while not (reason := goal.reached() or VOTES[votes.stop]):
                if votes.save:
                    self._save()
                votes = self._trade(*self._iterate())
                if votes.save or self._is_lockstep or self.world.size == 1:  # alone, there is nobody to wait for
                    votes |= self._settle()
                if self._is_lockstep:
                    self._absorb()
            self._settle()
            self._post_overtime()
        self._log_waiting(self.world.waited - waited + self._exchange.seconds, self.clock.seconds - begun)
        return reason

    @property
    def _is_lockstep(self) -> bool:
        return self.method.divides or self.state.limits.prove

    @property
    def _is_repeatable(self) -> bool:
        return self.state.limits.iterations is not None

    def _open(self) -> None:
        world, work = self.world, iteration_work(self.instance)
        self._proving = Proving(world, self.instance, self.route, self.state, self.proof, self.certifying.scribe())
        # Overtime on a part of a divided plan would be lost, since the next parts are cut from what has been posted.
        is_allowed = world.size > 1 and not (self._is_repeatable or self.method.divides)
        self._overtime = Overtime(world, self._proving, self._ants_in_overtime, work, is_allowed=is_allowed)
        if self._is_lockstep:
            self._absorb()
        if world.is_root and self.checkpoint is not None:
            self._save_due = self.clock.seconds + min(FIRST_SAVE_SECONDS, self.state.checkpoint_every)

    def _iterate(self) -> tuple[Post, Division | None, int | None]:
        """The proof, then the ants. Returns this rank's news, and the part that it is about (None for all)."""
        state, colony, begun = self.state, self.colony, self.clock.seconds
        floor, proved_plan, spent, report = self._prove()
        division = self.method.divide(state.shared, self.world.size)
        part = 0 if division is None else part_of(self.world.rank, self.world.size, division)
        self._run_ants(begun, spent, None if division is None else division.of_agent == part)
        self._pace.note(self.clock.seconds - begun)
        plan = proved_plan if division and proved_plan else best_of(credited(colony.incumbent, "ants"), proved_plan)
        find = self.method.find(colony) if self._exchange.takes_find(state.iterations) else None
        post = Post(plan, max(floor, state.bound), report, find, self._proving.bound, self._pace.seconds)
        return post, division, None if plan is proved_plan else part

    def _prove(self) -> Finding:
        """The finding's work is all that the ants must go without, which includes what a slow rank leaves out."""
        whole, portion = iteration_work(self.instance), self._pace.portion
        # A rebuilt part may have been overridden, and no bound may rest on a plan that is lost.
        own = None if self.method.divides else self.colony.incumbent
        floor, plan, work, report = self._proving.step(best_of(self.state.shared.incumbent, own), portion)
        self._overtime.note_share(work / (portion * whole))
        plan = best_of(credited(plan, "tree"), self._overtime.take_plan())
        # Not every bound keeps to the portion, and the ants must not run up a debt for work that nobody did.
        left_out = min(round((1 - portion) * whole), max(whole - work, 0))
        return Finding(floor, plan, work + left_out, report)

    def _run_ants(self, begun: float, spent: int = 0, part: Flags | None = None) -> None:
        steps = self.method.iterate(self.colony, self.state.shared, spent, part)
        with contextlib.suppress(StopIteration):
            next(steps)
            while True:
                self._show(self._exchange.poll())
                steps.send(self._must_hurry(begun))

    def _ants_in_overtime(self) -> bool:
        if self.asked():
            return False
        self._run_ants(self.clock.seconds)
        return True

    def _must_hurry(self, begun: float) -> bool:
        """Whether a stop has to cut short the iteration that began then."""
        seconds = self.clock.seconds
        if not (self._hurried or self._is_repeatable) and seconds > begun + LONG_ITERATION_SECONDS:
            self._hurried = bool(self.asked() == "signal" or out_of_time(self.state, seconds))
        return self._hurried

    def _trade(self, own: Post, division: Division | None, part: int | None) -> Votes:
        """Complete the previous exchange, post this iteration's, and absorb the previous. Returns its votes."""
        votes = self._settle(is_ahead=True)
        self._count(own)
        self._exchange.post(own, self._vote(), division, part)
        self._absorb()
        return votes

    def _settle(self, *, is_ahead: bool = False) -> Votes:
        """Complete any exchange in flight into `state.pending`. A rank `is_ahead` if it has iterated since its post."""
        if not self._exchange.in_flight:
            return Votes()
        state = self.state
        with self._overtime.filling_waits(with_ants=is_ahead):
            state.pending, state.reports, state.finds, votes = self._exchange.complete()
        if not self._is_repeatable:
            self._pace.match(self._exchange.ranks_seconds)
        self._show(state.pending)
        return votes

    def _absorb(self) -> None:
        """The guided ants take in the greedy plan only once they have had time to beat it.

        Their own first plans are often far cheaper and nearly fit, and they stop repairing those once any plan fits.
        """
        state = self.state
        if state.search_iterations >= OWN_ITERATIONS and state.settings.method == "guided":
            state.shared.incumbent = best_of(state.shared.incumbent, state.greedy)
        if state.pending is not None:
            if state.pending.plan is not None:
                self.method.absorb(state.shared, state.pending.plan, state.finds)
            state.bound, state.pending, state.finds = max(state.bound, state.pending.bound), None, []
        if state.reports is not None:
            with self._overtime.filling_waits():
                self._proving.share_out(state.reports)
            if self.history is not None:
                self.history.searching = self._proving.searching
            state.reports = None

    def _count(self, own: Post) -> None:
        self.state.iterations += 1
        best, history = self.colony.incumbent, self.colony.history
        if best is not None and best.feasible and (not history or best.cost < history[-1][1]):
            append_bounded(history, (self.state.iterations, best.cost))
        self._show(News(own.plan, own.floor if self.world.size == 1 else self.state.bound), always=True)

    def _show(self, news: News | None, *, always: bool = False) -> None:
        if self.history is not None:
            self.history.show(news, always=always)

    def _vote(self) -> Votes:
        """Only rank 0's clock counts, since its seconds are the ones that are stored and reported."""
        seconds = self.clock.seconds
        reason = self.asked() or (out_of_turn(self.state, seconds) if self.world.is_root else None)
        due = seconds >= self._save_due
        if due:
            self._save_due = math.inf  # until that save is over
        return Votes(VOTES.index(reason), due)

    def _save(self) -> None:
        assert self.checkpoint is not None
        self._post_overtime()
        self.state.seconds = self.clock.seconds
        if self.certifying.secure():
            # Any other rank packs its part before it waits for its turn, so it can go on with its proof meanwhile.
            with contextlib.nullcontext() if self.world.is_root else self._overtime.filling_waits():
                self.checkpoint.save(self.state, self.colony, self.proof)
        if self.world.is_root:
            self._save_due = self.clock.seconds + self.state.checkpoint_every

    def _post_overtime(self) -> None:
        """Before a save or the end, tell all of the plans found in overtime: a proof has already pruned by them."""
        if self._overtime.is_allowed:
            state, plan = self.state, best_of(credited(self.colony.incumbent, "ants"), self._overtime.take_plan())
            self._exchange.post(Post(plan, state.bound, idle_report(self.instance.tasks)), Votes())
            news, *_ = self._exchange.complete()
            state.pending = news if state.pending is None else state.pending | news
            self._show(state.pending)

    def _log_waiting(self, waited: float, seconds: float) -> None:
        """Rank 0 speaks for all, since under `--ranks` only its remarks reach the user."""
        for rank, each in enumerate(self.world.gather(waited)):
            log.debug(
                "rank %d: %.6f of %.6f seconds in exchange and waiting, %d bytes an exchange",
                *(rank, each, seconds, self._exchange.bytes),
            )
