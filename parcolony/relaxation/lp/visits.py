"""The search for plans: branch and bound in one neighbourhood after another, each as large as can be finished."""

import math

import numpy as np

from parcolony.model.arrays import State
from parcolony.relaxation.lp.depth_first import NODES
from parcolony.relaxation.lp.ground import Ground
from parcolony.relaxation.lp.neighbourhoods import KINDS, Neighbourhoods
from parcolony.relaxation.lp.search import MOST_COLUMNS, Search
from parcolony.relaxation.state import named_numbers, record

FIRST_SIZE, LEAST_SIZE = 30.0, 4
GROWTH, QUICK_GROWTH, QUICK = 1.15, 1.6, 0.03  # the second is for a visit that needs only that share of its work
LEAST_WORK, LEAST_NODES = 20e6, 100  # a visit is given up after both, since it last found a plan ...
LONGEST = 0.01  # ... and after this share of the work of all so far
WORK_PER_COLUMN = 30  # of the whole, to draw a neighbourhood

LEDGER = named_numbers("kind", "work", "spent")


class Visits:
    def __init__(self, ground: Ground, state: State, search: Search | None) -> None:
        self._ground, self._ledger, self.search = ground, record(state, "visits", LEDGER), search
        self._sizes = state.setdefault("sizes", np.full(len(KINDS), FIRST_SIZE))

    @property
    def spent(self) -> float:
        return float(self._ledger["spent"])

    def go_on(self, most_work: int) -> int:
        ground, ledger, wanted = self._ground, self._ledger, self._ground.wanted
        if self.search is None:
            work = self._begin()
        else:
            is_over, work = ground.go_on(self.search, math.inf, most_work)
            ledger["work"] = 0 if ground.wanted < wanted else ledger["work"] + work
            used = ledger["work"] / max(LEAST_WORK, LONGEST * self.spent)
            if is_over or (used > 1 and self.search.tree.numbers[NODES] >= LEAST_NODES):
                self.search.teach(ground.learnt)
                kind, self.search = int(ledger["kind"]), None
                size = self._sizes[kind] * (QUICK_GROWTH if used < QUICK else GROWTH if is_over else 1 / GROWTH)
                self._sizes[kind] = max(min(size, ground.form.program.binaries, MOST_COLUMNS), LEAST_SIZE)
        ledger["spent"] += work
        return work

    def _begin(self) -> int:
        """Only the first kind needs no plan. Whether an agent is used is always free."""
        ground, whole = self._ground, self._ground.form.program
        plan, random = ground.best_ones(), ground.random()
        kind = 0 if plan is None else int(random.integers(len(KINDS)))
        around = Neighbourhoods(ground.form, ground.root, random, ground.wanted)
        centre, free = KINDS[kind](around, int(self._sizes[kind]), plan)
        is_free = np.arange(whole.binaries) < whole.leading
        is_free[free], self._ledger["kind"], self._ledger["work"] = True, kind, 0
        self.search, work = ground.plant(ground.within(ground.wanted, centre, is_free))
        return work + WORK_PER_COLUMN * whole.binaries
