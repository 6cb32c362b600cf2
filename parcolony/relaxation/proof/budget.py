"""How much of a rank's work goes to the proof. Whatever it takes, the ants lose."""

import math
from typing import NamedTuple

from parcolony.model.arrays import State
from parcolony.model.instance import Plan
from parcolony.relaxation.state import named_numbers, record


class Eagerness(NamedTuple):
    """The start of a run, which proves most easy problems."""

    share: float  # of each iteration
    pairs: int  # with more live pairs, no proof is near
    work: float  # how long it lasts


USUAL = Eagerness(0.5, 20_000, 0.15e9)
EAGER = Eagerness(0.75, 50_000, 6e9)  # for problems on which branching finds better plans than the ants do
LEAST_SHARE, MOST_SHARE = 0.04, 0.9
SLICE = 0.25  # of an iteration: less credit is saved up, since each spell of the proof has overheads
PATIENCE = 10  # a proof is within reach if it should take no more than this many times the run so far
UNKNOWN_REACH = 0.25  # while nothing says how long it should take

ACCOUNT = named_numbers("credit", "spent", "iterations", "last_gain", "overload", "cost")


class Budget:
    """An account of work. An overdraft is paid back by the next iterations.

    The share is the greater the longer the ants have gone without a gain, and the greater the proof's `reach`. That is
    nearly 0 if the proof would take far longer than the run has taken so far, and above 1 if it is about to end.
    """

    def __init__(self, notes: State, iteration_work: int, eagerness: Eagerness, *, prove: bool) -> None:
        self._account, self._iteration_work = record(notes, "budget", ACCOUNT), iteration_work
        self._eagerness, self._prove = eagerness, prove

    @property
    def credit(self) -> float:
        return float(self._account["credit"])

    def reach(self, work_left: float | None, ranks: int) -> float:
        if work_left is None:
            return UNKNOWN_REACH
        within_reach = PATIENCE * ranks * float(self._account["iterations"]) * self._iteration_work
        return math.sqrt(within_reach / max(work_left, self._iteration_work))

    @property
    def most_work(self) -> float:
        """What an iteration gives to a proof that comes first."""
        return MOST_SHARE * self._iteration_work

    @property
    def least_work(self) -> float:
        """What an iteration is sure to give to the proof."""
        return self.most_work if self._prove else LEAST_SHARE * self._iteration_work

    def count_iteration(self, incumbent: Plan | None) -> None:
        account = self._account
        account["iterations"] += 1
        if incumbent is not None and incumbent[:2] != (account["overload"], account["cost"]):
            account["overload"], account["cost"] = incumbent[:2]
            if incumbent.found_by != "tree":  # A plan that the proof has found is no reason to take work from it.
                account["last_gain"] = account["iterations"]

    def earn(self, pairs: int, reach: float, portion: float = 1.0) -> bool:
        """Add this iteration's share, and say whether to spend now."""
        account, eagerness = self._account, self._eagerness
        stale = 1 - account["last_gain"] / account["iterations"]
        share = LEAST_SHARE + (MOST_SHARE - LEAST_SHARE) * (1 if self._prove else min(stale * reach, 1))
        if pairs <= eagerness.pairs and account["spent"] < eagerness.work:
            share = max(share, eagerness.share)
        account["credit"] = min(self.credit, SLICE * self._iteration_work) + portion * share * self._iteration_work
        return share >= SLICE or self.credit >= SLICE * self._iteration_work

    def spend(self, work: float) -> None:
        self._account["credit"] -= work
        self._account["spent"] += work
