"""An instance's sets of agents: what each is worth, where to start, and how to get from one to the next."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from parcolony.compiled.random import uniform
from parcolony.model.arrays import Flags, Floats, Indices, Stream
from parcolony.model.instance import Instance
from parcolony.model.pairs import first_of_least
from parcolony.relaxation.linear.apart import SidePrices
from parcolony.relaxation.linear.prices import priced_costs, surcharged
from parcolony.search.opening.ascent import Outlook, ascend
from parcolony.search.opening.columns import columns_of
from parcolony.search.opening.moves import covers, find_neighbour
from parcolony.search.opening.set_bound import SetPrices, new_climb, set_bound
from parcolony.search.opening.set_rows import priced_by_sets, set_rows_of

STEPS = 200  # of a relaxation whose prices are to guide the ants ...
LEAST_STEPS = 40  # ... and of a large one
MOST_PAIR_VISITS = 30_000_000
FIRST_STRIDE = 0.3  # of the volume algorithm, as a share of what a task typically loses at its second agent
LEAST_SHARES = (0.3, 0.05)  # A generous first set has every agent that the relaxation uses more than this.
SIZE_CLAIMS = (0.0, 0.1, 0.3, 1.0, 3.0, 10.0, 1000.0)  # what size adds to a claim, until a set within the cap has room
WORK_PER_CALL = 60_000.0  # the interpreter's share
WORK_PER_DROP, WORK_PER_DROPPED_PAIR = 5000.0, 10.0


class AgentSet(NamedTuple):
    used: Flags  # every agent that is not switchable is among them
    prices: SetPrices
    bound: float  # on the cost of a plan that uses just these agents; infinite if they are too many


class AgentSets:
    """It adds up the work done, until that is collected."""

    def __init__(self, instance: Instance, prices: Floats, side: SidePrices | None, regret: float) -> None:
        self._pairs, self._columns, self.regret = surcharged(instance.pairs, side), columns_of(instance, side), regret
        row = np.zeros(0) if side is None else side.row
        self._climb = new_climb(self._columns, set_rows_of(instance, self._columns, row), regret)
        self.whole_prices = SetPrices(prices, row[priced_by_sets(instance)])
        self._outlook: Outlook | None = None

    def survey(self) -> Iterator[None]:
        """Find the outlook, unless that has been done. Its work is not collected: a resumed run does it again."""
        if self._outlook is None:
            worth = priced_costs(self._pairs, self.whole_prices.capacity)[1]
            self._outlook = yield from ascend(
                self._columns, self._climb.rows, worth, self.whole_prices.row, FIRST_STRIDE * self.regret
            )

    @property
    def outlook(self) -> Outlook:
        assert self._outlook is not None
        return self._outlook

    def collect_work(self) -> float:
        work, self._climb.work[0] = float(self._climb.work[0]), 0.0
        return work

    def used_by(self, agents: Indices) -> Flags:
        """The set of a plan."""
        used = ~self._columns.switchable
        used[agents] = True
        return used

    def relaxed(self, used: Flags, start: SetPrices | None = None) -> AgentSet:
        """The set, with the prices and the bound that subgradient steps reach from these prices, or the outlook's."""
        prices = (start or self.outlook.prices).copy()
        self._climb.work[0] += WORK_PER_CALL
        pairs = max(int(np.diff(self._columns.start)[used].sum()), 1)
        steps = min(max(MOST_PAIR_VISITS // pairs, LEAST_STEPS), STEPS)
        bound = set_bound(self._columns, self._climb, used, used, prices, math.inf, steps)
        return AgentSet(used, prices, bound if covers(self._columns, used) and self._surplus(used) <= 0 else math.inf)

    def _surplus(self, used: Flags) -> int:
        return int(np.count_nonzero(used & self._columns.counted)) - self._columns.most_used

    def first(self, stream: Stream) -> AgentSet:
        """The best of a few roundings of the outlook. The closest may leave some corner too little capacity."""
        share = self.outlook.share
        generous = [self._completed(share > least, share) for least in LEAST_SHARES]
        return min(self.rounded(0.0, stream), *generous, key=lambda rounding: rounding.bound)

    def _completed(self, wanted: Flags, claim: Floats) -> AgentSet:
        """The wanted agents, those that must be used, and one for each task that could go to none of them.

        If they are too many, those with the least claim go. Large agents get more of a claim until the rest have room.
        """
        pairs, used = self._pairs, wanted | ~self._columns.switchable
        homeless = ~np.logical_or.reduceat(used[pairs.agent], pairs.start[:-1])
        if homeless.any():
            used[pairs.agent[first_of_least(pairs, -self.outlook.share[pairs.agent])[homeless]]] = True
        if self._surplus(used) > 0:
            size = self._sizes(self._columns.capacity)
            for weight in SIZE_CLAIMS:
                used = self._capped(claim + weight * size / max(size[self._columns.counted].max(), 1e-300))
                if covers(self._columns, used):
                    break
        return self.relaxed(used)

    def _capped(self, claim: Floats) -> Flags:
        """From all agents, drop those with the least claim down to the cap, but for any that is some task's last."""
        columns = self._columns
        used = columns.fixed < np.inf
        homes, surplus = (
            np.add.reduceat(used[self._pairs.agent], self._pairs.start[:-1], dtype=int),
            self._surplus(used),
        )
        order = np.argsort(claim, kind="stable")
        for agent in order[(used & columns.switchable & columns.counted)[order]].tolist():
            tasks = columns.task[columns.start[agent] : columns.start[agent + 1]]
            if surplus > 0 and homes[tasks].min() > 1:
                homes[tasks] -= 1
                used[agent], surplus = False, surplus - 1
        self._climb.work[0] += WORK_PER_DROP * len(used) + WORK_PER_DROPPED_PAIR * len(columns.task)
        return used

    @staticmethod
    def _sizes(room: Floats) -> Floats:
        """Each agent's share of all the room, summed over the resources."""
        return np.asarray((room / np.maximum(room.sum(axis=1, keepdims=True), 1)).sum(axis=0))

    def rounded(self, noise: float, stream: Stream) -> AgentSet:
        """Take agents in the order of how far the relaxation uses them, until they have the capacity that it uses.

        The noise is the greatest share by which chance lowers an agent's claim.
        """
        columns, share = self._columns, self.outlook.share
        size, claim = self._sizes(columns.free), share * (1 - noise * np.array([uniform(stream) for _ in share]))
        order = np.argsort(-claim, kind="stable")
        order = order[columns.switchable[order] & (columns.fixed[order] < np.inf)]
        count = np.searchsorted(np.cumsum(size[order]) - size[order] / 2, (share * size)[order].sum())
        used = self.used_by(order[:count].astype(np.int32))
        for agent in order[count:]:
            if ((columns.capacity * used).sum(axis=1) >= columns.lightest).all():
                break
            used[agent] = True
        return self._completed(used, claim)

    def neighbour(self, here: AgentSet, cutoff: float, most_work: float, stream: Stream) -> AgentSet | None:
        """A set near this one with a bound below the cutoff. Moves that the outlook speaks against are tried less."""
        outlook, used = self.outlook, here.used
        leeway = max(min(cutoff, 1e300) - outlook.bound, self.regret) / math.sqrt(1 + used.sum())
        against = np.maximum(np.where(used, -outlook.value, outlook.value), 0)
        odds = self._columns.switchable / np.square(1 + np.square(np.minimum(against / leeway, 1e50)))
        odds = np.cumsum([odds * ~used, odds * used], axis=1)
        trial, prices = np.empty_like(used), here.prices.copy()
        self._climb.work[0] += WORK_PER_CALL
        bound = find_neighbour(
            self._columns, self._climb, outlook.value, odds, used, here.prices, trial, prices,
            cutoff, cutoff - outlook.base, most_work, stream,
        )  # fmt: skip
        if bound == math.inf:
            return None
        return AgentSet(trial, prices, bound if self._surplus(trial) <= 0 else math.inf)
