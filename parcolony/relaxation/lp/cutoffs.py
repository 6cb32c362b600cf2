"""The proof: searches within a rising cutoff, each among the few columns whose reduced cost allows it.

Each either finds an optimal plan or raises the bound.
"""

import numpy as np

from parcolony.model.arrays import State
from parcolony.relaxation.lp.ground import Ground
from parcolony.relaxation.lp.search import MOST_COLUMNS, Search
from parcolony.relaxation.state import named_numbers, record

FIRST_STRIDE = 1 / 256  # of a typical cost
GROWTH = 3  # the stride doubles unless a search has taken so many times the work of the last ...
SMALL_WORK = 1e6  # ... or of this
WAIT = 100_000_000  # the work that it leaves to others, before it looks again whether the columns are few enough

LEDGER = named_numbers("cutoff", "stride", "work", "last_work", "spent")


class Cutoffs:
    def __init__(self, ground: Ground, state: State, search: Search | None) -> None:
        self._ground, self._ledger, self.search = ground, record(state, "cutoffs", LEDGER), search

    @property
    def spent(self) -> float:
        return float(self._ledger["spent"])

    def go_on(self, bound: float, most_work: int) -> tuple[float, int]:
        """Returns the bound, which may have risen, and the work done."""
        ground, ledger = self._ground, self._ledger
        if self.search is None or ledger["cutoff"] < bound:
            work = self._begin(bound)
        else:
            is_over, work = ground.go_on(self.search, float(ledger["cutoff"]), most_work)
            ledger["work"] += work
            if is_over:
                bound = max(bound, ground.scale.above(min(float(ledger["cutoff"]), ground.wanted)))
                self.search.teach(ground.learnt)
                if ledger["work"] < GROWTH * max(ledger["last_work"], SMALL_WORK):
                    first = FIRST_STRIDE * ground.form.program.typical
                    ledger["stride"] = ground.scale.grain(max(2 * float(ledger["stride"]), first))
                ledger["last_work"], self.search = ledger["work"], None
        ledger["spent"] += work
        return bound, work

    def _begin(self, bound: float) -> int:
        ground, ledger, stride = self._ground, self._ledger, float(self._ledger["stride"])
        cutoff = ground.wanted if bound + 2 * stride >= ground.wanted else bound + stride
        ledger["cutoff"], ledger["work"], self.search = cutoff, 0, None
        if np.count_nonzero(is_open := ground.root.open_within(cutoff)) > MOST_COLUMNS:
            ledger["spent"] += WAIT
            return len(is_open)
        self.search, work = ground.plant(ground.within(cutoff, is_open, True))
        return work
