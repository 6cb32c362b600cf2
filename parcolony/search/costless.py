"""Weights stand in for the costs until a plan fits.

Costs that are nearly all alike give no prices, and no hint of what fits. Under rows, any costs spend the rows' slack
that a tight problem needs just to fit; but few are that tight, so there the costs get the first trip.
"""

from parcolony.model.arrays import Floats, Stream
from parcolony.model.by_weight import by_weight
from parcolony.model.colony import Colony
from parcolony.model.instance import Instance, Plan
from parcolony.model.settings import Settings
from parcolony.relaxation.linear.prices import capacity_prices
from parcolony.search.surrogate import SurrogateAnts

BY_WEIGHT, BY_COST = range(2)


class CostlessAnts(SurrogateAnts):
    def __init__(self, instance: Instance, settings: Settings, prices: Floats) -> None:
        super().__init__(instance, settings)
        self._prices = prices

    def new_colony(self, random: Stream) -> Colony:
        return self._new_colony(random, BY_WEIGHT if self._instance.rows is None else BY_COST)

    def _aim(self, colony: Colony, best: Plan | None) -> int:
        is_first_trip = colony.adaptive["aim"] == BY_COST and colony.adaptive["trips"] == 0
        return BY_COST if is_first_trip or (best is not None and best.feasible) else BY_WEIGHT

    def _derive(self, aim: int) -> tuple[Instance, Floats]:
        if aim == BY_COST:
            return self._instance, self._prices
        instance = by_weight(self._instance)
        return instance, capacity_prices(instance)
