"""One rank's branch and bound on the linear relaxation: the root, then cuts, the proof and neighbourhoods in turn.

Each rank searches on its own, with its own random numbers. Only plans and bounds pass between them.
"""

import math

import numpy as np

from parcolony.compiled.random import new_stream
from parcolony.model.arrays import Floats
from parcolony.model.instance import Instance, Plan
from parcolony.model.proof import Proof
from parcolony.model.work import iteration_work
from parcolony.relaxation.lp.cutoffs import Cutoffs
from parcolony.relaxation.lp.depth_first import EXHAUSTED, FOUND, explore
from parcolony.relaxation.lp.ground import Ground
from parcolony.relaxation.lp.root import CUTTING, SIFTING
from parcolony.relaxation.lp.search import Search
from parcolony.relaxation.lp.share import Share
from parcolony.relaxation.lp.visits import Visits
from parcolony.relaxation.state import prefixed, unprefixed

PROOF_LEAD = 2.0  # the proof's work for each unit of the visits', on rank 0 while it is in reach ...
LEAST_LEAD = 0.15  # ... and otherwise
ROOT_LEAD = 1.0  # the root's work for each unit of the searches', while it still finds cuts
GAIN = 0.1  # a bound that closes this share of the gap counts as a gain, as a better plan does
PREFIX, SEARCHES = "lp/", ("core/", "cutoff/", "visit/")  # before the keys of their arrays


class Brancher:
    """Keeps all that it knows in the proof's notes."""

    def __init__(self, instance: Instance, prices: Floats, proof: Proof, seed: int, rank: int) -> None:
        self._instance, self._prices, self._proof = instance, prices, proof
        stored = unprefixed(PREFIX, proof.notes)
        state = self._state = {key: array for key, array in stored.items() if not key.startswith(SEARCHES)}
        state.setdefault("random", new_stream(seed, rank, 0, 1))
        self._bound, self._is_root = state.setdefault("bound", np.zeros(1)), rank == 0
        self._root_work = state.setdefault("root_work", np.zeros(1))
        self._ground, self._share = Ground(instance, state), Share(instance, state)
        self._core, cutoff, visit = (Search.stored(stored, name) for name in SEARCHES)
        self._cutoffs, self._visits = Cutoffs(self._ground, state, cutoff), Visits(self._ground, state, visit)

    @property
    def bound(self) -> float:
        return min(float(self._bound[0]), self._ground.least)

    @property
    def is_exhausted(self) -> bool:
        """Whether no plan is left that it could look for."""
        return bool(self._bound[0] > self._ground.wanted)

    def share(self, incumbent: Plan | None) -> float:
        """Of the next iteration's work."""
        return 0.0 if self.is_exhausted else self._share.now(incumbent)

    def step(self, incumbent: Plan | None, bound: float, portion: float = 1.0) -> tuple[Plan | None, int]:
        """Do this iteration's share, given a bound. Returns a better plan if it found one, and the work done."""
        ground, work = self._ground, 0
        ground.best = None
        ground.note(incumbent)
        self._raise_bound(bound)
        wanted, bound = ground.wanted, float(self._bound[0])
        allowance = self._share.allowance(portion * self.share(incumbent) * iteration_work(self._instance))
        while work < allowance and not self.is_exhausted:
            work += self._go_on(allowance - work)
        has_gained = ground.wanted < wanted or float(self._bound[0]) - bound > GAIN * (wanted - bound)
        self._share.spend(work, allowance, has_gained=has_gained)
        self._store()
        return None if ground.best is incumbent else ground.best, work

    def _go_on(self, most_work: int) -> int:
        """Until the root has been sifted again, its reduced costs say too little for any search to begin."""
        phase, searched = self._ground.root.phase, self._cutoffs.spent + self._visits.spent
        if phase == SIFTING or (phase == CUTTING and self._root_work[0] < ROOT_LEAD * searched):
            work = self._solve_root(most_work)
            self._root_work[0] += work
            return work
        lead = PROOF_LEAD if self._is_root and self._cutoffs.is_in_reach else LEAST_LEAD
        if self._cutoffs.spent > lead * self._visits.spent:
            return self._visits.go_on(most_work)
        self._bound[0], work = self._cutoffs.go_on(float(self._bound[0]), most_work)
        return work

    def _solve_root(self, most_work: int) -> int:
        ground, root = self._ground, self._ground.root
        if self._core is None:
            self._core, work = ground.plant(root.next_core(self._prices, ground.best_ones(), ground.random()))
            return work
        if root.phase == CUTTING:
            work = root.cut(self._core)
        else:
            outcome, work = explore(self._core.tree, ground.stream, math.inf, most_work)
            if outcome not in (FOUND, EXHAUSTED):
                return work
            work += root.take_in(self._core, outcome == FOUND, ground.random())
            self._raise_bound(ground.scale.round_up(root.bound))
        self._core = self._core if root.phase == CUTTING else None
        return work

    def _raise_bound(self, bound: float) -> None:
        self._bound[0] = max(self._bound[0], bound)

    def _store(self) -> None:
        notes = self._proof.notes
        for key in [key for key in notes if key.startswith(PREFIX)]:
            del notes[key]
        notes |= prefixed(PREFIX, self._state)
        for name, search in zip(SEARCHES, (self._core, self._cutoffs.search, self._visits.search), strict=True):
            notes |= {} if search is None else search.arrays(PREFIX + name)
