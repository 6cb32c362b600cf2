"""A packing with rows: the ants that repack take turns with the guided ants.

The former see the rows only once all tasks are packed, and do best where those hardly bind. Rows steer the latter.
"""

from dataclasses import replace

from parcolony.model.arrays import Flags, Stream
from parcolony.model.bins import Bins
from parcolony.model.colony import Colony, Shared
from parcolony.model.instance import best_of
from parcolony.model.settings import Settings
from parcolony.relaxation.state import named_numbers, prefixed, record, unprefixed
from parcolony.search.guided.context import SearchContext
from parcolony.search.guided.method import GuidedAnts
from parcolony.search.packing.method import PackingAnts
from parcolony.search.protocol import Steps

TURNS = named_numbers("passed")  # how often the turn has passed; the ants that repack have the first
PACKER = "packer/"  # before the keys of their arrays


class AlternatingAnts(GuidedAnts):
    """Each kind keeps the turn for as long as its iterations find a better plan."""

    def __init__(self, context: SearchContext, settings: Settings, bins: Bins) -> None:
        super().__init__(context, settings)
        self._packer = PackingAnts(context.instance, bins)

    def new_colony(self, random: Stream) -> Colony:
        colony = super().new_colony(random)
        colony.adaptive |= prefixed(PACKER, self._packer.new_colony(random).adaptive)
        record(colony.adaptive, "turns", TURNS)
        return colony

    def iterate(self, colony: Colony, shared: Shared, spent: int, part: Flags | None = None) -> Steps:
        before = best_of(colony.incumbent, shared.incumbent)
        if record(colony.adaptive, "turns", TURNS)["passed"] % 2:
            yield from super().iterate(colony, shared, spent)
        else:
            packer = replace(
                colony, population=colony.population[:1].copy(), adaptive=unprefixed(PACKER, colony.adaptive)
            )
            yield from self._packer.iterate(packer, shared, spent)
            colony.incumbent, colony.adaptive = packer.incumbent, colony.adaptive | prefixed(PACKER, packer.adaptive)
        has_gained = colony.incumbent is not None and colony.incumbent.feasible and colony.incumbent.beats(before)
        record(colony.adaptive, "turns", TURNS)["passed"] += not has_gained
