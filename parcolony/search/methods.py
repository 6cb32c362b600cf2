"""The choice between the kinds of ant."""

from parcolony.model.arrays import Floats
from parcolony.model.instance import Instance
from parcolony.model.settings import Settings
from parcolony.model.work import is_large
from parcolony.relaxation.pool import pooled
from parcolony.search.protocol import Method


def make_method(instance: Instance, settings: Settings, prices: Floats) -> Method:
    """The method that the settings ask for. The other one is never imported."""
    if settings.method == "classic":
        from parcolony.search.classic.method import ClassicAnts

        return ClassicAnts(instance, settings)
    from parcolony.search.costless import CostlessAnts, lacks_costs
    from parcolony.search.guided.context import SearchContext
    from parcolony.search.guided.large.divided import DividedAnts
    from parcolony.search.guided.large.regional import RegionalAnts
    from parcolony.search.guided.method import GuidedAnts
    from parcolony.search.peak import PeakAnts
    from parcolony.search.pooled import PooledAnts

    if instance.peak:
        return PeakAnts(instance, settings, prices)
    if not is_large(instance) and lacks_costs(instance, prices):
        return CostlessAnts(instance, settings, prices)
    context = SearchContext(instance, prices, settings.memory, split_spare=is_large(instance))
    kind = DividedAnts if context.sets is None else RegionalAnts
    if is_large(instance) and (divided := kind(context, settings)).pays():
        return divided
    if context.priced.capacity.shape != instance.capacity.shape:
        context = SearchContext(instance, prices, settings.memory)
    if (pool := pooled(instance)) is not None:
        return PooledAnts(context, settings, pool)
    return GuidedAnts(context, settings)
