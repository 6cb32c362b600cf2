"""What all trees of an instance share."""

import functools

import numpy as np

from parcolony.model.arrays import Floats, Indices, Longs
from parcolony.model.instance import Instance
from parcolony.model.pairs import add_by_task, first_of_least
from parcolony.relaxation.knapsacks.implied import implied_capacity
from parcolony.relaxation.knapsacks.knapsack import new_knapsack
from parcolony.relaxation.knapsacks.loads import FILLERS
from parcolony.relaxation.knapsacks.node import Subproblem
from parcolony.relaxation.knapsacks.sides import AllSides
from parcolony.relaxation.knapsacks.terms import terms_of
from parcolony.relaxation.linear.newton import heaviest
from parcolony.relaxation.linear.prices import (
    linear_bound,
    priced_costs,
    pricing_error,
    side_prices,
    surcharged,
)
from parcolony.relaxation.proof.pace import pace_for
from parcolony.relaxation.proof.symmetry import Likeness, likeness_of


class Relaxation:
    def __init__(self, instance: Instance, prices: Floats) -> None:
        self.instance, self.prices, self.pairs = instance, prices, instance.relaxed_pairs
        self.unit = heaviest(self.pairs, instance.agents)
        demand = np.array([np.bincount(self.pairs.agent, weight, instance.agents) for weight in self.pairs.weight])
        scarcity = demand / np.maximum(instance.capacity, 1), prices * instance.capacity
        self.scarcest = np.lexsort(scarcity, axis=0)[-1].astype(np.int64)
        self.terms = terms_of(instance) if instance.has_rules else None
        self._side_prices = side_prices(instance, prices)
        self.linear_bound = linear_bound(instance, prices, self._side_prices)
        self.pace = pace_for(instance)
        self.sack = new_knapsack(max(instance.tasks + FILLERS, instance.agents))

    @functools.cached_property
    def _capacity(self) -> Longs:
        return implied_capacity(self.instance)

    @functools.cached_property
    def likeness(self) -> Likeness:
        return likeness_of(self.instance)

    @functools.cached_property
    def sides(self) -> AllSides | None:
        """A task's anchor is the pair that the prices favour. Twins share theirs, as they do their reward."""
        if self.instance.rows is None or self.terms is None:
            return None
        priced, _ = priced_costs(surcharged(self.pairs, self._side_prices), self.prices)
        return AllSides(self.instance.rows.relaxed, self.pairs, first_of_least(self.pairs, priced)[self.terms.twin])

    def start(self) -> tuple[Floats, Floats]:
        """The multipliers that match the prices, and the least cost of a plan with each pair."""
        pairs, bound, error = surcharged(self.pairs, self._side_prices), self.linear_bound, pricing_error(self.instance)
        priced, reward = priced_costs(pairs, self.prices)
        # Negative prices cancel at most this much of any priced cost, whose rounding error does not shrink with it.
        cancelled = np.maximum(-self.prices * self.unit, 0).sum(axis=0).max()
        if (rows := self.instance.rows) is not None and self._side_prices is not None:
            cancelled += rows.charges(np.maximum(-self._side_prices.row, 0)).max()
        priced *= 1 - error
        add_by_task(pairs, priced, bound - error * (abs(bound) + 8 * cancelled) - reward * (1 + error))
        return self._multipliers(reward), priced

    def _multipliers(self, reward: Floats) -> Floats:
        """In the order that `lagrangian_bound` takes them."""
        terms, prices, side = self.terms, self.prices, self._side_prices
        if terms is None:
            return np.append(reward, prices * self.unit)
        if (even := self.instance.evened) is not self.instance:  # the prices were found for that
            side = side_prices(even, prices)
            _, reward = priced_costs(surcharged(even.relaxed_pairs, side), prices)
        slots, signed = np.zeros((self.instance.agents, terms.priced_lists)), prices * self.unit
        if side is not None:
            lists = np.repeat(np.arange(terms.priced_lists), np.diff(terms.apart.start[: terms.priced_lists + 1]))
            np.add.at(slots, (side.agent[: len(lists)], lists), side.price[: len(lists)])
        of_sides = np.zeros(0)
        if self.sides is not None and self.instance.rows is not None and side is not None:
            of_sides = self.sides.multipliers(side.row)
            reward = reward - self.instance.rows.charges(side.row)[self.sides.anchor]
        return np.concatenate([reward, np.maximum(signed, 0), np.maximum(-signed, 0), slots, of_sides], axis=None)

    def subproblem(self, live: Indices) -> Subproblem:
        """Of the instance's pairs with these numbers, which go agent by agent."""
        _, agent, task, cost, weight = self.pairs
        least_reward = -np.inf if self.instance.has_rules else 0.0
        own = task[live], agent[live], cost[live], weight.take(live, axis=1)
        return Subproblem(*own, self._capacity, self.unit, self.scarcest, least_reward)
