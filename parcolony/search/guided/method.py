"""The guided method, as the colony loop sees it. Each colony searches the whole problem."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from parcolony.model.arrays import Flags, Indices, Stream
from parcolony.model.colony import Colony, Division, Shared
from parcolony.model.instance import Plan, best_of
from parcolony.model.settings import Settings
from parcolony.model.work import iteration_work
from parcolony.search.guided.context import SearchContext
from parcolony.search.guided.iterated_search import IteratedSearch
from parcolony.search.guided.options import STEP, TRIP, tallies_for
from parcolony.search.guided.pheromone import lay_long_term, new_trails
from parcolony.search.guided.priced import cheapest_pairs
from parcolony.search.guided.state import SearchState
from parcolony.search.opening import chooser


class GuidedAnts:
    divides = False

    def __init__(self, context: SearchContext, settings: Settings) -> None:
        self._context, self._settings = context, settings

    def new_shared(self) -> Shared:
        return Shared(new_trails(len(self._context.priced.reduced)), incumbent=None, adaptive={})

    def new_colony(self, random: Stream) -> Colony:
        priced, ants = self._context.priced, self._settings.ants
        cheapest = priced.pairs.agent[cheapest_pairs(priced)]
        state = SearchState(
            scores=np.full((ants, 2), math.inf),
            penalty=self._context.scales.penalty.copy(),
            trip_tallies=tallies_for(TRIP),
            step_tallies=tallies_for(STEP),
            debt=0.0,
            trips=0,
            barren_trips=0,
            spacing=0.0,
            sheltered=False,
            trip_picks=np.zeros(len(TRIP), np.int32),
            position=cheapest.copy(),
            find=cheapest.copy(),
            find_overload=math.inf,
            find_cost=math.inf,
            patience=0.0,
            trip_work=0.0,
        )
        arrays = state.pack() | ({} if self._context.sets is None else chooser.new_arrays(self._context.instance))
        return Colony(np.tile(cheapest, (ants, 1)), new_trails(1, len(priced.reduced)), None, random, arrays)

    def divide(self, shared: Shared, ranks: int) -> Division | None:
        return None

    def iterate(self, colony: Colony, shared: Shared, spent: int, part: Flags | None = None) -> Iterator[None]:
        state = SearchState.unpack(colony.adaptive)
        state.debt += spent
        yield from IteratedSearch(self._context, colony, shared, state).run(iteration_work(self._context.instance))
        colony.adaptive = colony.adaptive | state.pack()

    def find(self, colony: Colony) -> Indices | None:
        return colony.adaptive["find"]

    def absorb(self, shared: Shared, best: Plan, finds: Iterable[Indices] = ()) -> None:
        shared.incumbent = best_of(shared.incumbent, best) or best
        lay_long_term(shared.long_term, self._context.instance.pairs, [shared.incumbent.agents, *finds])
