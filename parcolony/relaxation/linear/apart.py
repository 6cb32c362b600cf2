"""Prices of staying apart. A list has one slot at each agent, and a slot that its tasks compete for has a price.

They are duals of the same smoothed relaxation as the capacity prices, found by Sinkhorn's scaling.
"""

import math
from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.instance import Instance
from parcolony.model.pairs import Pairs, frozen
from parcolony.model.task_rules import Apart
from parcolony.relaxation.linear.softmin import least_priced, priced

REACH = 12.0  # in temperatures: a pair with a greater reduced cost has no share
SWEEPS_A_STEP = 6  # over all lists, before the shares are worked out afresh
OVER_RELAXATION = 1.5  # of each step; 2 would oscillate
CALM = 0.05  # in temperatures: once no price moves further, they have settled


class SidePrices(NamedTuple):
    """The prices of all but capacity. The slots lie like `Apart.task`: a list cannot fill more than it has tasks."""

    agent: Indices  # for each priced slot
    price: Floats  # where a list has fewer, zeros follow
    surcharge: Floats  # for each pair, the prices of the slots that it takes and of what it counts in the rows
    row: Floats  # for a unit of each row

    @classmethod
    def zeros(cls, instance: Instance) -> "SidePrices":
        entries, rows = len(instance.apart.task), 0 if instance.rows is None else len(instance.rows.least)
        return cls(np.zeros(entries, np.int32), np.zeros(entries), np.zeros(len(instance.pairs.cost)), np.zeros(rows))


class Shares(NamedTuple):
    """How each task spreads over its live agents, and room to work on one list."""

    start: Longs  # where each task's agents begin
    agent: Indices
    share: Floats
    total: Floats  # for each task, of its shares
    # For each agent.
    level: Floats  # the price of its slot, in temperatures
    demand: Floats
    factor: Floats  # what the change of price does to the shares
    listed: Flags
    wanted: Indices  # the listed agents


class Scaling:
    """It keeps `prices` and the costs of `pairs`, which include the surcharge, up to date. Every task needs a pair."""

    def __init__(self, instance: Instance) -> None:
        self._own, self._apart, self._real_agents = instance.relaxed_pairs, instance.apart, instance.real_agents
        count, agents = len(self._own.cost), instance.agents
        self._cost, self._least, self._by_agent = self._own.cost.copy(), np.zeros(instance.tasks), np.zeros(agents)
        self.pairs = frozen(self._own._replace(cost=self._cost.view()))
        self.prices = SidePrices.zeros(instance)
        self._shares = Shares(
            start=np.zeros(instance.tasks + 1, np.int64),
            agent=np.zeros(count, np.int32),
            share=np.zeros(count),
            total=np.zeros(instance.tasks),
            level=np.zeros(agents),
            demand=np.zeros(agents),
            factor=np.zeros(agents),
            listed=np.zeros(agents, bool),
            wanted=np.zeros(agents, np.int32),
        )

    def step(self, capacity_prices: Floats, temperature: float, charges: Floats | None = None) -> bool:
        """Move the prices toward those at which no slot is wanted more than once. Returns whether they had settled.

        `charges` are what the rows add to each pair's cost.
        """
        if charges is not None:
            self._cost += charges
        least_priced(self.pairs, capacity_prices, self._least)
        share_out(self.pairs, self._apart, capacity_prices, self._least, temperature, self._shares)
        moved = scale(self._apart, self._real_agents, self._shares, temperature, self.prices)
        set_surcharges(self.pairs, self._apart, self.prices, self._by_agent)
        np.add(self._own.cost, self.prices.surcharge, out=self._cost)
        return moved < CALM


@hot_kernel
def share_out(pairs: Pairs, apart: Apart, prices: Floats, least: Floats, temperature: float, shares: Shares) -> None:
    """Spread each task of a list over its agents by a soft minimum of priced cost."""
    end = 0
    for task in range(len(least)):
        shares.total[task] = 0.0
        if apart.lists_start[task] < apart.lists_start[task + 1]:
            for pair in range(pairs.start[task], pairs.start[task + 1]):
                behind = priced(pairs, prices, pair) - least[task]
                if behind <= REACH * temperature:
                    shares.agent[end], shares.share[end] = pairs.agent[pair], math.exp(-behind / temperature)
                    shares.total[task] += shares.share[end]
                    end += 1
        shares.start[task + 1] = end


@hot_kernel
def scale(apart: Apart, real_agents: int, shares: Shares, temperature: float, prices: SidePrices) -> float:
    """Sweep over the lists a few times. Returns the furthest move of the first sweep, in temperatures."""
    first = 0.0
    for sweep in range(SWEEPS_A_STEP):
        furthest = 0.0
        for index in range(len(apart.start) - 1):
            begin, end = apart.start[index], apart.start[index + 1]
            wanted = shares.wanted[: _gather_demand(apart.task[begin:end], shares, temperature, prices, begin)]
            moved = _reprice(wanted, real_agents, shares, temperature, prices, begin, end)
            if moved > 0:
                _rescale(apart.task[begin:end], shares)
            furthest = max(furthest, moved)
        first = first if sweep else furthest
        if furthest < CALM:
            break
    return first


@inline_kernel
def _gather_demand(tasks: Indices, shares: Shares, temperature: float, prices: SidePrices, begin: int) -> int:
    """List the agents at which these tasks have a price or a share, the priced ones first. Returns their number."""
    count = 0
    for entry in range(begin, begin + len(tasks)):
        if prices.price[entry] > 0:
            agent = prices.agent[entry]
            shares.level[agent], shares.demand[agent] = prices.price[entry] / temperature, 0.0
            shares.listed[agent], shares.wanted[count], count = True, agent, count + 1
    for task in tasks:
        per_total = 1 / shares.total[task]
        for place in range(shares.start[task], shares.start[task + 1]):
            agent = shares.agent[place]
            if not shares.listed[agent]:
                shares.level[agent] = shares.demand[agent] = 0.0
                shares.listed[agent], shares.wanted[count], count = True, agent, count + 1
            shares.demand[agent] += shares.share[place] * per_total
    return count


@inline_kernel
def _reprice(
    wanted: Indices, real_agents: int, shares: Shares, temperature: float, prices: SidePrices, entry: int, end: int
) -> float:
    """Write one list's new prices from that entry on. Returns the furthest move."""
    furthest = 0.0
    for agent in wanted:
        level, demand = shares.level[agent], shares.demand[agent]
        shares.listed[agent], shares.factor[agent] = False, 1.0
        if agent < real_agents and (demand > 1 or level > 0) and entry < end:
            step = max(OVER_RELAXATION * math.log(max(demand, 0.3)), -level)
            shares.factor[agent], furthest = math.exp(-step), max(furthest, abs(step))
            if level + step > 0:
                prices.agent[entry], prices.price[entry], entry = agent, (level + step) * temperature, entry + 1
    for unused in range(entry, end):
        prices.price[unused] = 0.0
    return furthest


@inline_kernel
def _rescale(tasks: Indices, shares: Shares) -> None:
    for task in tasks:
        total, per_total = 0.0, 1 / shares.total[task]
        for place in range(shares.start[task], shares.start[task + 1]):
            shares.share[place] *= shares.factor[shares.agent[place]] * per_total
            total += shares.share[place]
        shares.total[task] = total


@hot_kernel
def set_surcharges(pairs: Pairs, apart: Apart, prices: SidePrices, by_agent: Floats) -> None:
    """`by_agent` is room to work in, which is all zero before and after."""
    for pair in range(len(prices.surcharge)):
        prices.surcharge[pair] = 0.0
    for index in range(len(apart.start) - 1):
        begin, end = apart.start[index], apart.start[index + 1]
        if begin < end and prices.price[begin] > 0:
            for entry in range(begin, end):
                by_agent[prices.agent[entry]] += prices.price[entry]
            for task in apart.task[begin:end]:
                for pair in range(pairs.start[task], pairs.start[task + 1]):
                    prices.surcharge[pair] += by_agent[pairs.agent[pair]]
            for entry in range(begin, end):
                by_agent[prices.agent[entry]] = 0.0
