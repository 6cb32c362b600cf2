"""A rank's prover within a run: its step in each iteration, and the subtrees that change hands after each exchange."""

import math
import time

from parcolony.cluster.world import World
from parcolony.model.instance import Instance, Plan, best_of, credited
from parcolony.model.outlook import Outlook
from parcolony.model.proof import Proof, Reports
from parcolony.model.state import RunState
from parcolony.model.work import iteration_work
from parcolony.relaxation.certificate.scribe import Scribe
from parcolony.relaxation.lp.brancher import Brancher
from parcolony.relaxation.packing.dive import Diver
from parcolony.relaxation.peak import PeakProver
from parcolony.relaxation.proof.forecast import Searching
from parcolony.relaxation.proof.prover import Finding, Prover
from parcolony.relaxation.proof.sharing import by_name, hand_overs, idle_report
from parcolony.run.remarks import log
from parcolony.run.route import Route

SURELY_IDLE = 3  # exchanges, by which time a proof that succeeded has ended the run
UNTIMED = 3  # exchanges, before which an iteration may still be loading its kernels


class Proving:
    """The proofs of a least peak load are rank 0's alone."""

    def __init__(
        self,
        world: World,
        instance: Instance,
        route: Route,
        state: RunState,
        proof: Proof,
        scribe: Scribe | None = None,
    ) -> None:
        assert state.prices is not None
        self._world, self._state, self._tasks = world, state, instance.tasks
        known, prove = (instance, state.prices, proof), state.limits.prove
        self._idle_exchanges = self._exchanges = 0
        self._timed_from = 0.0
        self._usual_seconds = state.outlook.iteration_seconds if state.outlook else iteration_work(instance) / 1e9
        self._prover: Prover | PeakProver | None = None
        if route.tree and not instance.peak:
            self._prover = Prover(*known, is_root=world.is_root, may_solve=route.branches, prove=prove, scribe=scribe)
        elif route.tree and world.is_root:
            self._prover = PeakProver(*known, prove=prove)
        self._diver: Diver | None = None
        if route.dives and (bins := route.profile.bins) is not None:
            self._diver = Diver(instance, bins, proof, state.settings.seed, world.rank)
        self._brancher = Brancher(*known, state.settings.seed, world.rank) if route.simplex else None

    @property
    def bound(self) -> float:
        """One that holds whatever the other ranks have left to search. No certificate can state that of the dives."""
        state = self._state
        return max(
            [state.bound, *(each.bound for each in (self._diver, self._brancher) if each and not state.certificate)]
        )

    @property
    def searching(self) -> Searching | None:
        return self._prover.forecaster.searching if isinstance(self._prover, Prover) else None

    def step(self, incumbent: Plan | None, portion: float = 1.0) -> Finding:
        """The simplex method has its share first, and the other bounds have theirs of what is left."""
        if self._brancher is None:
            return self._step_others(incumbent, portion)
        left = 1 - self._brancher.share(incumbent)
        plan, work = self._brancher.step(incumbent, self._state.bound, portion)
        floor, better, spent, report = self._step_others(credited(plan, "tree") or incumbent, left * portion)
        return Finding(max(floor, self._brancher.bound), best_of(better, plan), work + spent, report)

    def _step_others(self, incumbent: Plan | None, portion: float) -> Finding:
        """Only rank 0 answers for the plans that no tree holds."""
        finding = Finding(0.0 if self._world.is_root else math.inf, None, 0, idle_report(self._tasks))
        if isinstance(self._prover, Prover):
            finding = self._prover.step(incumbent, portion=portion)
        elif self._prover is not None:
            finding = self._prover.step(incumbent)
        if self._diver is None:
            return finding
        bound, plan, work = self._diver.step(best_of(incumbent, finding.plan), self._state.bound, portion)
        bound = 0.0 if self._state.certificate else bound
        return Finding(max(finding.floor, bound), plan or finding.plan, finding.work + work, finding.report)

    def go_on(self, work: int) -> tuple[bool, Plan | None]:
        """Overtime for the tree search. Returns whether it had anything to do, and a better plan if it found one."""
        if not isinstance(self._prover, Prover) or self._prover.is_idle:
            return False, None
        return True, self._prover.go_on(work)

    def share_out(self, reports: Reports) -> None:
        """Every rank calls this between the same two iterations, so each exchange counts each subtree exactly once."""
        world, prover = self._world, self._prover
        self._warn_if_over(reports)
        if not isinstance(prover, Prover):
            return
        prover.hear(self._state.bound, reports)
        if world.is_root:
            self._state.outlook = Outlook(
                open_subtrees=int(by_name(reports)["open"].sum()),
                iterations_left=prover.iterations_left,
                iteration_seconds=self._time_iteration(),
            )
        for giver, taker in hand_overs(reports):
            if world.rank == giver:
                world.send(prover.give(), taker)
            elif world.rank == taker and (tree := world.receive(giver)) is not None:
                prover.take(tree)

    def _time_iteration(self) -> float:
        """The mean of this attempt, with its waiting and its saves. Only the user hears of it."""
        self._exchanges += 1
        if self._exchanges > UNTIMED:
            return (time.monotonic() - self._timed_from) / (self._exchanges - UNTIMED)
        self._timed_from = time.monotonic()
        return self._usual_seconds

    def _warn_if_over(self, reports: Reports) -> None:
        state = self._state
        may_rise = by_name(reports)["busy"].any()
        may_rise |= any(each and not each.is_exhausted for each in (self._diver, self._brancher))
        self._idle_exchanges = 0 if may_rise else self._idle_exchanges + 1
        if self._idle_exchanges == SURELY_IDLE and state.limits.prove and self._world.is_root:
            log.warning(
                "the bound can rise no further, since the problem is too large or its numbers too fine for a proof. "
                "The run goes on until a plan meets the bound, a limit is reached, or it is stopped"
            )
