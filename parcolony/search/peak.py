"""The least peak load, as a search for a plan within one common limit that each plan found lowers."""

import functools
import math

from parcolony.model.arrays import Floats, Stream
from parcolony.model.by_weight import within_peak
from parcolony.model.colony import Colony
from parcolony.model.instance import Instance, Plan
from parcolony.model.settings import Settings
from parcolony.relaxation.linear.prices import capacity_prices
from parcolony.relaxation.peak import peak_bound
from parcolony.relaxation.state import named_numbers, record
from parcolony.search.surrogate import SurrogateAnts

# The limit lies one stride below the best peak. The gap is that between the best peak and the first bound.
PATIENCE = 2  # iterations without a better plan before the stride is halved
SHORTEST_STRIDE = 0.01  # A stride below this share of the gap becomes one unit, and the limit then stays where it is.
# Prices take long to find, so limits share those of the next rung of a ladder. Its first rung lies LEAST_HEIGHT of the
# bound above the bound, and each further one PRICE_RATIO times as high.
LEAST_HEIGHT, PRICE_RATIO = 1e-3, 4

DESCENT = named_numbers("peak", "stride", "failures")


class PeakAnts(SurrogateAnts):
    """A colony's aim is its limit on the load."""

    def __init__(self, instance: Instance, settings: Settings, shares: Floats) -> None:
        super().__init__(instance, settings)
        self._highest = int(instance.scale.ceiling)
        self._lowest = int(peak_bound(instance, shares))
        self._prices = functools.cache(lambda limit: capacity_prices(within_peak(instance, limit)))

    def new_colony(self, random: Stream) -> Colony:
        colony = self._new_colony(random, self._lowest)
        record(colony.adaptive, "descent", DESCENT)["peak"] = math.inf
        return colony

    def _aim(self, colony: Colony, best: Plan | None) -> int:
        if best is None or not best.feasible:
            return self._highest
        descent, gap = record(colony.adaptive, "descent", DESCENT), best.cost - self._lowest
        if best.cost < descent["peak"]:
            descent["stride"] = min(descent["peak"] - best.cost, gap // 2)
            descent["peak"], descent["failures"] = best.cost, 0
        elif descent["failures"] % PATIENCE == 0:
            descent["stride"] //= 2
        descent["failures"] += 1
        stride = descent["stride"] if descent["stride"] > SHORTEST_STRIDE * gap else 1
        return max(int(best.cost - stride), self._lowest)

    def _derive(self, aim: int) -> tuple[Instance, Floats]:
        height = math.floor(LEAST_HEIGHT * self._lowest)
        while self._lowest + height < aim:
            height = max(PRICE_RATIO * height, 1)
        return within_peak(self._instance, aim), self._prices(self._lowest + height)
