"""How the work of a subtree grows with its *gap*, the distance from its bound up to the cutoff, in grains.

The growth is close to exponential (Le Bodic and Nemhauser's model), and alike in all searches of an instance. It is
learnt from the searches themselves. On every path from the root, the gap falls below a given level once. Each such fall
starts a subtree, and those subtrees hold nearly all the work. So the work over the number of falls is the size of a
subtree at that level, although no subtree is ever followed to its end, or from one rank to another.

The tally lies in the last rows of the pseudo-costs, so that the ranks pool it with them.
"""

import math
from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import inline_kernel
from parcolony.model.arrays import Floats
from parcolony.relaxation.proof.search import Search

LEVELS, PER_OCTAVE, LOWEST_LEVEL = 96, 4, 2.0**-8
TALLY_ROWS = 1 + LEVELS  # the work, and then the gaps by the highest level that they pass
BEFORE, AFTER = range(2)  # a node's gap before its ascent, and after it
WORK_STEP = 1024  # work is tallied in whole steps, whose sums stay exact for a century of one core

FEWEST_FALLS, FEWEST_LEVELS = 6, 4  # less is no basis for a fit
FALLS_A_RANK = 5  # a level needs this many falls for each rank at work, whose subtree is counted before its work
WHOLE_SEARCH = 3.0  # the work of a search and those before it, over that of an open branch with the root's gap
SCATTER = 0.4  # the deviation of a subtree's work from the usual at its gap, in natural logarithms
SLOPE_SCATTER = 0.1  # the least deviation of the slope beyond the levels that were seen, as a share of it
MOST_EXPONENT = 60.0  # keeps the figures finite where no proof will ever end


class Growth(NamedTuple):
    """A straight line through the logarithm of the work, against the gap."""

    gap: float  # the widest that the fit has seen enough of
    work: float  # of a subtree with that gap
    slope: float
    slope_error: float

    def work_at(self, gaps: Floats, deviations: Floats | float = 0.0) -> Floats:
        """The work of subtrees with these gaps, or so many standard deviations more.

        The line bends, so its slope is the less sure where a gap is several times the widest that has been seen.
        """
        beyond = gaps - self.gap
        bend = np.sqrt(np.maximum(beyond / self.gap, 1))
        error = np.hypot(SCATTER, self.slope_error * bend * np.maximum(beyond, 0))
        return self.work * np.exp(np.minimum(self.slope * beyond + deviations * error, MOST_EXPONENT))

    def search_work(self, gap: float, deviations: Floats | float = 0.0) -> Floats:
        """Of a whole search whose root has this gap."""
        return WHOLE_SEARCH * self.work_at(np.array(gap), deviations)

    def search_gap(self, work: float) -> float:
        """The root's gap in a search that takes this much work."""
        return self.gap + math.log(work / WHOLE_SEARCH / self.work) / self.slope

    def gap_of_all(self, gaps: Floats) -> float:
        """The gap of one subtree that is as large as all of these. A new fit hardly changes it."""
        return float(np.logaddexp.reduce(self.slope * gaps)) / self.slope


@inline_kernel
def note_fall(search: Search, pseudo_costs: Floats) -> None:
    """Tally a node whose ascent is over."""
    place = search.place[0]
    if place.branches:
        _tally(pseudo_costs, BEFORE, (place.cutoff - search.reached[int(place.depth)]) / place.grain)
        _tally(pseudo_costs, AFTER, (place.cutoff - place.value) / place.grain)


@inline_kernel
def _tally(pseudo_costs: Floats, column: int, gap: float) -> None:
    if gap >= LOWEST_LEVEL:
        level = int(min(PER_OCTAVE * math.log2(gap / LOWEST_LEVEL), LEVELS - 1))
        pseudo_costs[len(pseudo_costs) - LEVELS + level, column] += 1


def note_work(pseudo_costs: Floats, work: int) -> None:
    pseudo_costs[-TALLY_ROWS, 0] += work // WORK_STEP


def tallied_work(pseudo_costs: Floats) -> float:
    """Of all searches so far."""
    return float(pseudo_costs[-TALLY_ROWS, 0]) * WORK_STEP


def fit_growth(pseudo_costs: Floats, holders: int) -> Growth | None:
    """None while the searches are young, and for good where branching closes nodes without raising their bounds.

    The lowest levels are left out, where a subtree is a node or two. So are the highest, whose few falls depend on
    where the searches began. `holders` counts the ranks that have trees.
    """
    before, after = pseudo_costs[-LEVELS:].T
    falls = np.cumsum((before - after)[::-1])[::-1]
    most = falls.max()
    seen = np.flatnonzero((falls >= max(FEWEST_FALLS, most ** (1 / 3), FALLS_A_RANK * holders)) & (falls <= most / 2))
    seen = seen[seen > falls.argmax()]
    if len(seen) < FEWEST_LEVELS:
        return None
    gaps, sizes = LOWEST_LEVEL * 2 ** (seen / PER_OCTAVE), np.log(tallied_work(pseudo_costs) / falls[seen])
    slope, size = _line(gaps, sizes)
    if slope * (gaps[-1] - gaps[0]) < SCATTER:
        return None
    upper_slope, _ = _line(gaps[len(seen) // 2 :], sizes[len(seen) // 2 :])
    return Growth(float(gaps[-1]), math.exp(size), slope, math.hypot(SLOPE_SCATTER * slope, upper_slope - slope))


def _line(gaps: Floats, sizes: Floats) -> tuple[float, float]:
    """The slope by least squares, and the line's end. Each level weighs as much as it is wide."""
    weights = gaps / gaps.sum()
    offsets = gaps - (weights * gaps).sum()
    slope = float((weights * offsets * sizes).sum() / (weights * offsets**2).sum())
    return slope, float((weights * sizes).sum() + slope * offsets[-1])
