"""The choice between the kinds of ant."""

from parcolony.model.arrays import Floats
from parcolony.model.instance import Instance
from parcolony.model.settings import Settings
from parcolony.search.colony import Method


def make_method(instance: Instance, settings: Settings, prices: Floats) -> Method:
    """The method that the settings ask for. The other one is never imported."""
    if settings.method == "classic":
        from parcolony.search.classic.method import ClassicAnts

        return ClassicAnts(instance, settings)
    from parcolony.search.guided.method import GuidedAnts

    return GuidedAnts(instance, settings, prices)
