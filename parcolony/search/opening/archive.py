"""The sets of agents that a colony knows, and what its trips have made of each.

A set's *gap* is how far the best plan found with it lies above its bound. The usual gap is that of the best set.
"""

import math
from typing import NamedTuple

import numpy as np

from parcolony.compiled.random import uniform
from parcolony.model.arrays import Flags, Floats, Stream
from parcolony.search.opening.set_bound import SetPrices
from parcolony.search.opening.sets import AgentSet

SIZE = 200
LUCK = 0.5  # in usual gaps: the most that chance takes off an untried set's expected cost. More explores more.


class Archive(NamedTuple):
    set_used: Flags  # place × agent
    set_prices: Floats  # place × resource × agent
    set_row_prices: Floats  # place × row
    set_bound: Floats  # infinite for an empty place
    set_found: Floats  # the cost of the best feasible plan of its trips
    set_trips: Floats  # how many have used it

    @classmethod
    def empty(cls, resources: int, agents: int, rows: int) -> "Archive":
        bound, found = np.full((2, SIZE), math.inf)
        prices = np.zeros((SIZE, resources, agents)), np.zeros((SIZE, rows))
        return cls(np.zeros((SIZE, agents), bool), *prices, bound, found, np.zeros(SIZE))

    def at(self, place: int) -> AgentSet:
        prices = SetPrices(self.set_prices[place], self.set_row_prices[place])
        return AgentSet(self.set_used[place].copy(), prices.copy(), float(self.set_bound[place]))

    def find(self, used: Flags) -> int | None:
        places = np.flatnonzero((self.set_used == used).all(axis=1))
        return int(places[0]) if len(places) else None

    def enter(self, new: AgentSet, incumbent: float, least_gap: float) -> int:
        """Returns its place. A set that is not yet known replaces the one of which least is expected."""
        if (place := self.find(new.used)) is None:
            place = int(self._expected(incumbent, self.gap(least_gap)).argmax())
            self.set_found[place], self.set_trips[place] = math.inf, 0
        elif new.bound <= self.set_bound[place]:
            return place
        self.set_used[place], (self.set_prices[place], self.set_row_prices[place]), self.set_bound[place] = new
        return place

    def note_trip(self, place: int, cost: float) -> None:
        self.set_found[place] = min(self.set_found[place], cost)
        self.set_trips[place] += 1

    def gap(self, least: float) -> float:
        """The usual gap, or `least` if that is more or no trip has found a plan."""
        best = self.set_found.argmin()
        return (
            max(float(self.set_found[best] - self.set_bound[best]), least) if self.set_found[best] < math.inf else least
        )

    def most_promising(self, incumbent: float, least_gap: float, stream: Stream) -> int | None:
        """The place of the set whose expected cost, less some luck, is least. Its bound must beat the incumbent."""
        gap = self.gap(least_gap)
        luck = np.random.default_rng(int(uniform(stream) * 2**53)).random(SIZE)
        promise = self._expected(incumbent, gap) - LUCK * gap * luck / np.sqrt(1 + self.set_trips)
        promise[self.set_bound >= incumbent] = math.inf
        return int(promise.argmin()) if promise.min() < math.inf else None

    def _expected(self, incumbent: float, gap: float) -> Floats:
        """The cost of the plan that each set is expected to give.

        It is a weighted mean: the bound plus the usual gap counts once, and the set's best find once for each trip.
        Trips that have found no plan count as a cost above the incumbent's, which grows with their number.
        """
        usual, trips = self.set_bound + gap, self.set_trips
        failed = np.maximum(usual, incumbent if incumbent < math.inf else 0) + gap * trips**2
        found = np.minimum(self.set_found, failed + gap)
        expected: Floats = (usual + (trips + 1e-9) * found) / (1 + trips)
        return expected
