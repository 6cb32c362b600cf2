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
from parcolony.search.opening.rounding import sizes, spread_claims, surplus, within_cap
from parcolony.search.opening.set_bound import SetPrices, new_climb, set_bound
from parcolony.search.opening.set_rows import charge_rows, priced_by_sets, set_rows_of

STEPS = 200  # of a relaxation whose prices are to guide the ants ...
LEAST_STEPS = 40  # ... and of a large one
MOST_PAIR_VISITS = 30_000_000
FIRST_STRIDE = 0.3  # of the volume algorithm, as a share of what a task typically loses at its second agent
LEAST_SHARES = (0.3, 0.05)  # A generous first set has every agent that the relaxation uses more than this.
WORK_PER_CALL = 60_000.0  # the interpreter's share
WORK_PER_CLAIM = 10_000.0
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
        return AgentSet(
            used, prices, bound if covers(self._columns, used) and surplus(self._columns, used) <= 0 else math.inf
        )

    def first(self, stream: Stream) -> AgentSet:
        """The best of a few roundings of the outlook. The closest may leave some corner too little capacity."""
        share, rows = self.outlook.share, self._climb.rows
        rows.price[:] = self.outlook.prices.row
        charge_rows(self._columns, rows, np.ones(len(share), bool))
        self._climb.work[0] += WORK_PER_CLAIM * np.count_nonzero(share)
        spread = self._by_claim(spread_claims(self._columns, self.outlook))
        generous = [self._completed(share > least, share) for least in LEAST_SHARES]
        return min(self.rounded(0.0, stream), spread, *generous, key=lambda rounding: rounding.bound)

    def rounded(self, noise: float, stream: Stream) -> AgentSet:
        """By how far the relaxation uses each agent. The noise is the greatest share by which chance lowers that."""
        share = self.outlook.share
        return self._by_claim(share * (1 - noise * np.array([uniform(stream) for _ in share])))

    def _by_claim(self, claim: Floats) -> AgentSet:
        """Take agents in the order of their claims, until they have the capacity that the relaxation uses."""
        columns, size, order = self._columns, sizes(self._columns.free), np.argsort(-claim, kind="stable")
        order = order[columns.switchable[order] & (columns.fixed[order] < np.inf)]
        count = np.searchsorted(np.cumsum(size[order]) - size[order] / 2, (self.outlook.share * size)[order].sum())
        used = self.used_by(order[:count].astype(np.int32))
        for agent in order[count:]:
            if ((columns.capacity * used).sum(axis=1) >= columns.lightest).all():
                break
            used[agent] = True
        return self._completed(used, claim)

    def _completed(self, wanted: Flags, claim: Floats) -> AgentSet:
        """The wanted agents, those that must be used, and one for each task that could go to none of them.

        If they are too many, the claims decide.
        """
        pairs, used = self._pairs, wanted | ~self._columns.switchable
        homeless = ~np.logical_or.reduceat(used[pairs.agent], pairs.start[:-1])
        if homeless.any():
            used[pairs.agent[first_of_least(pairs, -self.outlook.share[pairs.agent])[homeless]]] = True
        if surplus(self._columns, used) > 0:
            used = within_cap(self._columns, claim)
            self._climb.work[0] += WORK_PER_DROP * len(used) + WORK_PER_DROPPED_PAIR * len(pairs.agent)
        return self.relaxed(used)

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
        return AgentSet(trial, prices, bound if surplus(self._columns, trial) <= 0 else math.inf)
