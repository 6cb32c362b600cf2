"""The searches that a route can name, and how each is set up."""

from enum import Enum

from parcolony.model.arrays import Floats
from parcolony.model.bins import Bins
from parcolony.model.instance import Instance
from parcolony.model.settings import Settings
from parcolony.search.protocol import Method


class Search(Enum):
    """The values are the words of the route's line."""

    CLASSIC = "classic ants"
    WHOLE = "guided ants"
    DIVIDED = "guided ants on parts of the plan"
    REGIONAL = "guided ants on parts and regions of the plan"
    PEAK = "guided ants within a peak load"
    COSTLESS = "guided ants by weight until a plan fits"
    PACKING = "ants that repack into less room"
    ALTERNATING = "guided ants in turns with ants that repack"
    POOLED = "guided ants that pack the choice of one knapsack"


def make_method(
    search: Search, instance: Instance, settings: Settings, prices: Floats, bins: Bins | None = None
) -> Method:
    """The imports wait until here, since the route names a search before numba is loaded."""
    if search is Search.CLASSIC:
        from parcolony.search.classic.method import ClassicAnts

        return ClassicAnts(instance, settings)
    if search is Search.PACKING:
        from parcolony.search.packing.method import PackingAnts

        assert bins is not None
        return PackingAnts(instance, bins)
    from parcolony.search.costless import CostlessAnts
    from parcolony.search.guided.context import SearchContext
    from parcolony.search.guided.large.divided import DividedAnts
    from parcolony.search.guided.large.regional import RegionalAnts
    from parcolony.search.guided.method import GuidedAnts
    from parcolony.search.guided.plan.guiding_prices import guiding_prices
    from parcolony.search.packing.turns import AlternatingAnts
    from parcolony.search.peak import PeakAnts
    from parcolony.search.pooled import PooledAnts

    instance = instance.evened
    if search is Search.PEAK:
        return PeakAnts(instance, settings, prices)
    if search is Search.COSTLESS:
        return CostlessAnts(instance, settings, prices)
    if search is Search.ALTERNATING:
        assert bins is not None
        return AlternatingAnts(SearchContext(instance, prices, settings.memory), settings, bins)
    if search is Search.WHOLE:
        prices = guiding_prices(instance, prices)
    ants = {
        Search.WHOLE: GuidedAnts,
        Search.DIVIDED: DividedAnts,
        Search.REGIONAL: RegionalAnts,
        Search.POOLED: PooledAnts,
    }[search]
    return ants(SearchContext(instance, prices, settings.memory, split_spare=ants.divides), settings)
