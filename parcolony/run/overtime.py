"""What a rank does rather than wait for the others, in a run that need not be repeatable."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from parcolony.cluster.world import World
from parcolony.model.instance import Plan, best_of, credited
from parcolony.relaxation.proof.budget import MOST_SHARE
from parcolony.run.proving import Proving

SPELL_WORK = 2_000_000  # of the proof; less has more overhead, and more keeps a rank waiting that needs this one


class Overtime:
    """`ants` runs them for a whole iteration, and says whether it did. Unless it `is_allowed`, a rank just waits."""

    def __init__(
        self, world: World, proving: Proving, ants: Callable[[], bool], iteration_work: int, *, is_allowed: bool
    ) -> None:
        self._world, self._proving, self._ants, self._iteration_work = world, proving, ants, iteration_work
        self.is_allowed = is_allowed
        self._found: Plan | None = None
        self._share = self._owed = 0.0  # the proof's share of the work, and the work that it is behind

    def filling_waits(self, *, with_ants: bool = False) -> AbstractContextManager[None]:
        """The ants cannot break off, so they are only for a rank that is a whole iteration ahead."""
        work = self._prove_or_search if with_ants else self._prove
        return self._world.meanwhile(work if self.is_allowed else None)

    def note_share(self, share: float) -> None:
        """The proof has had this share of an iteration, and is to have the same of the overtime."""
        self._share = min(share, MOST_SHARE)

    def take_plan(self) -> Plan | None:
        """The best that the proof has found since the last call. It has pruned by it, so it must not be lost."""
        plan, self._found = self._found, None
        return plan

    def _prove(self) -> bool:
        """One spell of the proof. Returns whether there was any to do."""
        worked, plan = self._proving.go_on(SPELL_WORK)
        self._found = best_of(self._found, credited(plan, "tree"))
        return worked

    def _prove_or_search(self) -> bool:
        if self._owed > 0 and self._prove():
            self._owed -= (1 - self._share) * SPELL_WORK
            return True
        self._owed = self._share * self._iteration_work
        return self._ants()
