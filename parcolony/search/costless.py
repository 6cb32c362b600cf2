"""Costs that are nearly all alike give no prices, and no hint of what fits. Weights stand in until something does."""

import numpy as np

from parcolony.model.arrays import Floats, Stream
from parcolony.model.by_weight import by_weight
from parcolony.model.colony import Colony
from parcolony.model.instance import Instance, Plan
from parcolony.model.settings import Settings
from parcolony.relaxation.linear.prices import capacity_prices, price_bound
from parcolony.search.surrogate import SurrogateAnts

MOSTLY = 0.5  # of the pairs that are not their task's one cheapest: the share that cost no more than it
BY_WEIGHT, BY_COST = range(2)


def lacks_costs(instance: Instance, prices: Floats) -> bool:
    """Whether most alternatives cost nothing, the prices prove nothing, and the weights tell more pairs apart."""
    alternatives = len(instance.pairs.cost) - instance.tasks
    priced = np.count_nonzero(instance.pairs.cost)
    if priced >= MOSTLY * alternatives or instance.has_choice or price_bound(instance, prices) > 0:
        return False
    return bool(np.count_nonzero(by_weight(instance).pairs.cost >= 1) > priced)


class CostlessAnts(SurrogateAnts):
    def __init__(self, instance: Instance, settings: Settings, prices: Floats) -> None:
        super().__init__(instance, settings)
        self._prices = prices

    def new_colony(self, random: Stream) -> Colony:
        return self._new_colony(random, BY_WEIGHT)

    def _aim(self, colony: Colony, best: Plan | None) -> int:
        return BY_COST if best is not None and best.feasible else BY_WEIGHT

    def _derive(self, aim: int) -> tuple[Instance, Floats]:
        if aim == BY_COST:
            return self._instance, self._prices
        instance = by_weight(self._instance)
        return instance, capacity_prices(instance)
