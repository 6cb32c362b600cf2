"""Prices for the ants where the linear relaxation has none, since each task's cheapest pairs fit in fractions.

Whole tasks leave some of each capacity unused, so they may not fit all the same. Without prices the ants cannot tell a
light pair from a heavy one of the same cost, nor a crowded agent from a free one.
"""

import math
from dataclasses import replace

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.instance import Instance
from parcolony.model.pairs import first_of_least
from parcolony.model.work import is_small
from parcolony.relaxation.linear.prices import capacity_prices, linear_bound, price_bound, typical_cost

CUTS = (1 / 8, 2 / 8, 3 / 8, 4 / 8)  # what each agent is taken to leave unused, in average tasks


def guiding_prices(instance: Instance, prices: Floats) -> Floats:
    """These prices or, if all are zero, those of the least cut in capacity that has any. No bound rests on them."""
    if prices.any() or instance.has_rules or not is_small(instance) or _cheapest_fit(instance):
        return prices
    if not capacity_prices(_tightened(instance, CUTS[-1])).any():  # This spares a loose problem the other cuts.
        return prices
    for cut in CUTS:
        tight = _tightened(instance, cut)
        if (found := capacity_prices(tight)).any():
            return found if _are_moderate(instance, tight, found) else prices
    return prices


def _cheapest_fit(instance: Instance) -> bool:
    return instance.score_pairs(first_of_least(instance.pairs, instance.pairs.cost)).feasible


def _tightened(instance: Instance, cut: float) -> Instance:
    capacity, real = instance.capacity.copy(), instance.real_agents
    capacity[:, :real] -= np.rint(cut * min(real / instance.tasks, 1) * capacity[:, :real]).astype(np.int64)
    return replace(instance, capacity=capacity)


def _are_moderate(instance: Instance, tight: Instance, prices: Floats) -> bool:
    """Prices soar where the cut leaves no plan, or only plans with costs that stand for "never"."""
    most_loss = instance.real_agents * typical_cost(instance.pairs.cost)
    return price_bound(tight, prices) < math.inf and linear_bound(instance, prices) >= -most_loss
