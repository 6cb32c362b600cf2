"""What is left of a proof, in counted work: the open subtrees of all ranks, and the searches that have yet to start."""

import math
from typing import Any, NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, State
from parcolony.model.outlook import Forecast
from parcolony.relaxation.proof.growth import Growth, fit_growth, tallied_work
from parcolony.relaxation.proof.root import Root
from parcolony.relaxation.state import named_numbers, record

DEVIATIONS = -1.6, 0.0, 1.6  # of the low, the likely and the high figure
FINDING = 0.4  # the share of a search that passes before it finds a plan, if there is one just at its cutoff
DISTRUST = 0.15  # what a better plan's search adds, for each factor of e between that work and a proof of the incumbent
SOONEST = 0.1  # of the likely figure: the better plan may come at any moment
REFIT = 1.03  # the growth is fitted anew each time that the searches' work has grown by this factor

FIT = named_numbers("tallied", "open_work", *Growth._fields)  # the slope is 0 until there is a fit


class Searching(NamedTuple):
    """The search that will raise the bound next."""

    cutoff: float
    done: float  # a share of its work


class Forecaster:
    """Keeps in `notes` all that steers the search. All ranks hear the same tally, and so have the same growth."""

    def __init__(self, notes: State) -> None:
        self._fit = record(notes, "fit", FIT)
        # On rank 0, as of the last exchange.
        self.searching: Searching | None = None
        self.work_left: Forecast | None = None

    @property
    def growth(self) -> Growth | None:
        return Growth(*self._fit.item()[-len(Growth._fields) :]) if self._fit["slope"] else None

    @property
    def open_work(self) -> float:
        """On rank 0: what the searches under way have left. It is infinite where that is not known."""
        return float(self._fit["open_work"]) or math.inf

    def note_search(self) -> None:
        self._fit["open_work"] = 0

    def learn(self, pseudo_costs: Floats, holders: int) -> None:
        """A fit stands until there is a newer one."""
        if (work := tallied_work(pseudo_costs)) > REFIT * self._fit["tallied"]:
            self._fit["tallied"] = work
            for name, value in zip(Growth._fields, fit_growth(pseudo_costs, holders) or (), strict=False):
                self._fit[name] = value

    def look_ahead(self, root: Root, holders: Any, wanted: float, done: float, *, is_given: bool) -> None:
        """`holders` are the reports of the ranks that have trees, and `done` is the work of all searches so far.

        An incumbent that `is_given` by the user is taken to be optimal.
        """
        growth, self.work_left, self.searching = self.growth, None, None
        lowest = holders[holders["floor"] == holders["floor"].min(initial=math.inf)]
        if len(lowest):
            left = math.inf if growth is None else float(growth.work_at(lowest["gap"]).sum())
            self.searching = Searching(float(lowest["cutoff"].min()), root.search_work / (root.search_work + left))
        if growth is None:
            return
        self._fit["open_work"] = growth.work_at(holders["gap"]).sum()
        if root.can_end(wanted):
            last_gap = root.last_gap(wanted)
            if last_gap is not None and len(holders):
                # Where many branchings leave the bound as it is, a search is larger than its root's gap suggests.
                present = growth.search_gap(root.search_work + float(self._fit["open_work"]))
                last_gap += max(present - root.begun_gap(wanted), 0.0)
            self.work_left = if_optimal(growth, holders["gap"], last_gap)
            if not is_given:
                at_bound = lowest["gap"] - (np.minimum(lowest["cutoff"], wanted) - lowest["floor"]) / root.grain
                self.work_left = if_beaten(self.work_left, done + FINDING * float(growth.work_at(at_bound).sum()))


def if_optimal(growth: Growth, open_gaps: Floats, last_gap: float | None) -> Forecast:
    """`last_gap` is the root's in the search just below the incumbent, unless that has started."""
    deviations = np.array(DEVIATIONS)
    started = growth.work_at(open_gaps, deviations[:, None]).sum(axis=1)
    low, likely, high = (started + (0 if last_gap is None else growth.search_work(last_gap, deviations))).tolist()
    return Forecast(low, likely, high, likely)


def if_beaten(whole: Forecast, to_bound: float) -> Forecast:
    """Allow for a better plan, since one that the run has found itself is mostly several searches too high.

    The size of the searches is measured, but where the optimum lies is a guess. `to_bound` is the work, past and to
    come, of a proof whose optimum lies at the present bound. What is left is taken to be that much again, and more
    the further off the incumbent is.
    """
    likely = min(whole.likely, to_bound * (1 + DISTRUST * math.log1p(whole.likely / to_bound)))
    return whole._replace(low=min(whole.low, SOONEST * likely), likely=likely)
