"""The proof: searches within a rising cutoff, each among the few columns whose reduced cost allows it.

Each either finds an optimal plan or raises the bound.
"""

import math

import numpy as np

from parcolony.model.arrays import State
from parcolony.relaxation.lp.ground import Ground
from parcolony.relaxation.lp.search import MOST_COLUMNS, Search
from parcolony.relaxation.state import named_numbers, record

FIRST_STRIDE = 1 / 256  # of a typical cost
GROWTH = 6  # each search should take so many times the work of the last ...
SMALL_WORK = 3e6  # ... or of this
MOST_STRETCH = 8  # of the stride, from one search to the next
SHRINKING = 0.6  # a search begins again once better plans or cuts leave only this share of its gap
LONG_WORK, FAR = 0.5e9, 0.4  # a search that takes so long for less than this share of the gap is far from a proof
WAIT = 100_000_000  # the work that it leaves to others, before it looks again whether the columns are few enough

LEDGER = named_numbers("cutoff", "gap", "stride", "work", "last_work", "spent")


class Cutoffs:
    def __init__(self, ground: Ground, state: State, search: Search | None) -> None:
        self._ground, self._ledger, self.search = ground, record(state, "cutoffs", LEDGER), search

    @property
    def spent(self) -> float:
        return float(self._ledger["spent"])

    @property
    def is_in_reach(self) -> bool:
        """Not if a long search has covered only a small part of the gap to the best plan."""
        ledger, ground = self._ledger, self._ground
        is_long = max(ledger["work"], ledger["last_work"]) > LONG_WORK
        return not (is_long and ledger["gap"] < FAR * (ground.least - ground.root.bound) < math.inf)

    def go_on(self, bound: float, most_work: int) -> tuple[float, int]:
        """Returns the bound, which may have risen, and the work done."""
        ground, ledger = self._ground, self._ledger
        if self.search is None or self._is_outdated(bound):
            work = self._begin(bound)
        else:
            is_over, work = ground.go_on(self.search, float(ledger["cutoff"]), most_work)
            ledger["work"] += work
            if is_over:
                bound = max(bound, ground.scale.above(min(float(ledger["cutoff"]), ground.wanted)))
                self.search.teach(ground.learnt)
                self._stretch()
        ledger["spent"] += work
        return bound, work

    def _stretch(self) -> None:
        """Work grows about exponentially with the cutoff."""
        ledger, first = self._ledger, FIRST_STRIDE * self._ground.form.program.typical
        growth = math.log(max(ledger["work"] / max(ledger["last_work"], SMALL_WORK), 1))
        stride = float(ledger["stride"]) * math.log(GROWTH) / max(growth, math.log(GROWTH) / MOST_STRETCH)
        ledger["stride"] = math.ceil(max(stride, first)) if self._ground.scale.whole else max(stride, first)
        ledger["last_work"], self.search = ledger["work"], None

    def _is_outdated(self, bound: float) -> bool:
        cutoff = min(float(self._ledger["cutoff"]), self._ground.wanted)
        return bool(cutoff < bound or cutoff - self._ground.root.bound < SHRINKING * self._ledger["gap"])

    def _begin(self, bound: float) -> int:
        ground, ledger, stride = self._ground, self._ledger, float(self._ledger["stride"])
        cutoff = ground.wanted if bound + 2 * stride >= ground.wanted else bound + stride
        is_open = ground.root.open_within(cutoff)
        ledger["cutoff"], ledger["gap"], ledger["work"], self.search = cutoff, cutoff - ground.root.bound, 0, None
        if np.count_nonzero(is_open) > MOST_COLUMNS:
            ledger["spent"] += WAIT
            return len(is_open)
        self.search, work = ground.plant(ground.within(cutoff, is_open, True))
        return work
