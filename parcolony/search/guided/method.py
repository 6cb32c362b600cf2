"""The guided method, as the colony loop sees it. Each colony searches the whole problem."""

import math
from collections.abc import Sequence

import numpy as np

from parcolony.model.arrays import Flags, Indices, Stream
from parcolony.model.colony import Colony, Shared
from parcolony.model.settings import Settings
from parcolony.model.work import iteration_work
from parcolony.search.guided.context import SearchContext
from parcolony.search.guided.cooperation import CooperatingAnts
from parcolony.search.guided.iterated_search import IteratedSearch
from parcolony.search.guided.memory.options import STEP, TRIP, tallies_for
from parcolony.search.guided.memory.pheromone import new_trails
from parcolony.search.guided.memory.population import Population
from parcolony.search.guided.memory.state import SearchState
from parcolony.search.guided.plan.priced import cheapest_pairs
from parcolony.search.opening import chooser
from parcolony.search.protocol import Steps


class GuidedAnts(CooperatingAnts):
    def __init__(self, context: SearchContext, settings: Settings) -> None:
        super().__init__(context.instance.pairs)
        self._context, self._settings = context, settings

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
        arrays |= self._context.new_row_arrays()
        return Colony(np.tile(cheapest, (ants, 1)), new_trails(1, len(priced.reduced)), None, random, arrays)

    def admit(self, colony: Colony, shared: Shared, starts: Sequence[Indices]) -> None:
        state = SearchState.unpack(colony.adaptive)
        population = Population(colony.population, state.scores)
        population.take_in(map(self._context.instance.score, starts))
        state.spacing = state.spacing or population.spacing()  # A full population founds no plans to measure it by.
        colony.adaptive = colony.adaptive | state.pack()

    def iterate(self, colony: Colony, shared: Shared, spent: int, part: Flags | None = None) -> Steps:
        state = SearchState.unpack(colony.adaptive)
        state.debt += spent
        with self._context.with_row_arrays(colony.adaptive):
            yield from IteratedSearch(self._context, colony, shared, state).run(iteration_work(self._context.instance))
        colony.adaptive = colony.adaptive | state.pack()
