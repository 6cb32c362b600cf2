"""The root of the proof, which rank 0 keeps: the ascent, and then the cutoff of each search.

The ascent of the Lagrangian bound gives each pair a reduced-cost bound: the least cost of a plan that uses it. Each
search looks within a cutoff just above the last, among the few pairs whose own bound allows that.
"""

import math

import numpy as np

from parcolony.model.arrays import Floats, Indices, State
from parcolony.relaxation.linear.prices import typical_cost
from parcolony.relaxation.pool import pooled
from parcolony.relaxation.proof.depth_first import ASCENDED, EXHAUSTED
from parcolony.relaxation.proof.growth import Growth
from parcolony.relaxation.proof.relaxed import Relaxation
from parcolony.relaxation.proof.tree import PAIR_WORK, Tree
from parcolony.relaxation.state import named_numbers, prefixed, record, unprefixed

ROOT_PAIRS = 400_000  # the most pairs in the ascent; the least bound of those left out caps the bound
CAPPED_PAIRS = 2_000_000  # the same under a cap on the agents, of which the prices' bound on a pair knows nothing
CAPPED_AIM = 0.02  # of an ordinary plan's cost: the least first aim there, since the prices' bound may be zero
SHRINKAGE = 0.7  # once the incumbent leaves only this share of the ascent's pairs, it starts anew on those
STRIDE = 4  # a search should take between this many times the work of the one before, and the square of it
QUICK_SEARCH = 1e6  # work so small that it says nothing of how fast the searches grow
LEAP = 12  # a search gives way to the last one, just below the incumbent, if that takes at most so many times its work

NEW, ASCENDING, BRANCHING, DONE = range(4)
ASCENT = "ascent/"  # before the keys of its tree
LEDGER = named_numbers(
    "stage",
    "floor",  # every cheaper plan is excluded, or lies within the cutoff of a search
    "horizon",  # the stored pairs hold every plan that costs no more than this
    "ascended",  # the Lagrangian bound
    "grain",  # the least difference in bound that matters
    "rise",  # what the next search is to add to the floor
    "bound",  # when it last rose
    "work",  # of all ranks since then
    "last_work",  # what that rise took
)


class Root:
    """Keeps all that it knows in `notes`. `wanted` is the greatest cost of a plan that is still of interest."""

    def __init__(self, relaxation: Relaxation, notes: State, *, may_solve: bool) -> None:
        self._relaxation, self._notes, self._may_solve = relaxation, notes, may_solve
        self._scale, self._ledger = relaxation.instance.scale, record(notes, "ledger", LEDGER)
        if self._ledger["stage"] == NEW:
            pool = pooled(relaxation.instance)
            self._raise_floor(max(relaxation.linear_bound, 0.0 if pool is None else pool.bound))
            self._ledger["horizon"] = self._scale.ceiling
            self._ledger["stage"] = NEW if 2 * relaxation.instance.tasks <= ROOT_PAIRS else DONE
        stored = unprefixed(ASCENT, notes)
        self.ascent = Tree(relaxation, stored) if stored else None

    @property
    def floor(self) -> float:
        return float(self._ledger["floor"])

    @property
    def live(self) -> Indices:
        """The pairs of the ascent."""
        return self._notes["live"]

    @property
    def grain(self) -> float:
        return float(self._ledger["grain"])

    @property
    def is_branching(self) -> bool:
        return bool(self._ledger["stage"] == BRANCHING)

    @property
    def search_work(self) -> float:
        """Of all ranks, since the bound last rose."""
        return float(self._ledger["work"])

    def begun_gap(self, wanted: float) -> float:
        """The root's gap in the latest search."""
        return self._gap(min(self._scale.below(self.floor), wanted))

    def last_gap(self, wanted: float) -> float | None:
        """The root's gap in the search that would end the proof, unless that has started."""
        return None if self.is_done(wanted) else self._gap(wanted)

    def can_end(self, wanted: float) -> bool:
        """Whether the stored pairs hold every plan of interest."""
        return bool(wanted <= self._ledger["horizon"])

    def is_done(self, wanted: float) -> bool:
        """Whether it has nothing more to add."""
        return bool(self._ledger["stage"] == DONE or self.floor > min(wanted, self._ledger["horizon"]))

    def forget(self) -> None:
        """Once it is done: free the memory, and keep checkpoints small."""
        self._ledger["stage"] = DONE
        self._set_ascent(None)
        for key in ("live", "pair_bounds", "multipliers"):
            self._notes.pop(key, None)

    def prepare(self, wanted: float) -> int:
        """Start the ascent, or start it anew if the incumbent excludes many pairs. Returns the work, if any."""
        cutoff = min(wanted, self._ledger["horizon"])
        if self.ascent is None:
            return self._choose_pairs(cutoff)
        if len(self._live_within(cutoff)) < SHRINKAGE * len(self.ascent.live):
            return self._plant_ascent(cutoff, self.ascent.multipliers, self.ascent.place["aim"])
        return 0

    def note_ascent(self, reason: int) -> None:
        """Take in what `explore` has made of the ascent."""
        assert self.ascent is not None
        ledger, place = self._ledger, self.ascent.place
        cutoff = place["cutoff"]
        self._raise_floor(self._scale.above(cutoff) if reason == EXHAUSTED else min(place["value"], cutoff))
        if reason == ASCENDED:
            self._notes.update(pair_bounds=self.ascent.pair_bounds(), multipliers=self.ascent.multipliers)
            ledger["ascended"] = place["value"]
            ledger["rise"] = ledger["grain"]
            ledger["stage"], ledger["bound"] = BRANCHING if self._may_solve else DONE, self.floor
            self._set_ascent(None)

    def next_search(self, wanted: float, bound: float, growth: Growth | None, least_work: float) -> Tree:
        """`bound` is one that is known to hold, and is no more than is wanted. A search should take `least_work`."""
        ledger, multipliers = self._ledger, self._notes["multipliers"]
        floor = max(self.floor, bound)
        cutoff, last = max(self._scale.below(floor + ledger["rise"]), floor), min(wanted, ledger["horizon"])
        if growth is not None:
            worthwhile = ledger["ascended"] + ledger["grain"] * growth.search_gap(least_work)
            cutoff = max(cutoff, math.floor(worthwhile) if self._scale.whole else worthwhile)
            if last <= cutoff + ledger["grain"] * math.log(LEAP) / growth.slope:
                cutoff = last
        cutoff = min(cutoff, last)
        self._raise_floor(self._scale.above(cutoff))
        place = {"floor": floor, "cutoff": cutoff, "grain": ledger["grain"], "branches": 1, "whole": 1}
        return Tree.plant(self._relaxation, self._live_within(cutoff), multipliers, ledger["ascended"], **place)

    def note_work(self, work: float) -> None:
        self._ledger["work"] += work * (self._ledger["rise"] > 0)

    def note_searched(self, tree: Tree) -> None:
        """A search that no other rank had a part of needs no exchange to raise the bound."""
        if tree.place["whole"] and tree.place["floor"] <= self._ledger["bound"]:
            self.note_bound(self._scale.above(tree.place["cutoff"]))

    def note_bound(self, bound: float) -> None:
        """Set the next rise, so that the searches grow by the stride.

        A search that finds no plan is wasted. One whose cutoff is too high loses less than its size suggests, because
        it soon finds plans that lower the cutoff.
        """
        ledger = self._ledger
        if self.is_branching and bound > ledger["bound"]:
            growth = ledger["work"] / max(ledger["last_work"], QUICK_SEARCH)
            rise = ledger["rise"] * (2 if growth < STRIDE else 1 if growth < STRIDE**2 else 0.5)
            ledger["rise"] = max(rise, float(self._scale.whole))
            ledger["bound"], ledger["last_work"], ledger["work"] = bound, ledger["work"], 0

    def _gap(self, cutoff: float) -> float:
        return float((cutoff - self._ledger["ascended"]) / self.grain)

    def _choose_pairs(self, cutoff: float) -> int:
        """Give each pair the bound that the prices imply, and start the ascent."""
        ledger, relaxation, instance = self._ledger, self._relaxation, self._relaxation.instance
        multipliers, pair_bounds = relaxation.start()
        most = ROOT_PAIRS if instance.most_used is None else CAPPED_PAIRS
        if (pair_bounds <= cutoff).sum() > most:
            stride = (len(pair_bounds) // most // 2) | 1  # any horizon is valid, and a sample spares a copy
            horizon = np.partition(pair_bounds[::stride], most // stride)[most // stride]
            ledger["horizon"] = min(ledger["horizon"], math.nextafter(horizon, -math.inf))
            cutoff = min(cutoff, ledger["horizon"])
        live = np.flatnonzero(pair_bounds <= cutoff).astype(np.int32)
        live = live[np.argsort(instance.pairs.agent[live], kind="stable")]
        self._notes.update(live=live, pair_bounds=pair_bounds[live])
        typical = typical_cost(instance.pairs.cost)
        ledger["stage"], ledger["grain"] = ASCENDING, self._scale.grain(typical / 100)
        fixed = instance.load.fixed.sum()
        ordinary = typical * instance.tasks + fixed  # the cost of a plan that pays no penalty
        aim = max(typical / 4, relaxation.pace.root.aim * min(relaxation.linear_bound, ordinary))
        aim = aim if instance.most_used is None else max(aim, CAPPED_AIM * ordinary)
        return PAIR_WORK * len(pair_bounds) + self._plant_ascent(cutoff, multipliers, aim)

    def _plant_ascent(self, cutoff: float, multipliers: Floats, aim: float) -> int:
        notes, kept = self._notes, self._notes["pair_bounds"] <= cutoff
        notes.update(live=notes["live"][kept], pair_bounds=notes["pair_bounds"][kept])
        place = {"cutoff": cutoff, "grain": self._ledger["grain"], "aim": aim, "branches": 0}
        self._set_ascent(tree := Tree.plant(self._relaxation, notes["live"], multipliers, **place))
        return tree.planting_work

    def _set_ascent(self, tree: Tree | None) -> None:
        for key in self.ascent.state if self.ascent else ():
            del self._notes[ASCENT + key]
        self.ascent = tree
        self._notes.update(prefixed(ASCENT, tree.state) if tree else {})

    def _live_within(self, cutoff: float) -> Indices:
        return self._notes["live"][self._notes["pair_bounds"] <= cutoff]

    def _raise_floor(self, floor: float) -> None:
        self._ledger["floor"] = max(self.floor, self._scale.round_up(floor))
