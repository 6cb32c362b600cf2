"""The guided method, as the colony loop sees it."""

import math
from collections.abc import Iterator

import numpy as np

from parcolony.model.arrays import Floats, Stream
from parcolony.model.instance import Instance, Plan
from parcolony.model.settings import Settings
from parcolony.model.work import iteration_work
from parcolony.relaxation.prices import price_bound
from parcolony.search.colony import Colony, Shared
from parcolony.search.guided.ant import Ant
from parcolony.search.guided.habitat import Habitat
from parcolony.search.guided.moves import STEP, TRIP, tallies_for
from parcolony.search.guided.notes import Notes
from parcolony.search.guided.pheromone import lay_trail, new_trails
from parcolony.search.guided.terrain import survey
from parcolony.search.guided.trips import Trips

EVAPORATION = 0.05  # of the long-term pheromone at each exchange; lower remembers more past incumbents, and lags


class GuidedAnts:
    def __init__(self, instance: Instance, settings: Settings, prices: Floats) -> None:
        terrain, scales = survey(instance, prices)
        self._ants = settings.ants
        self._habitat = Habitat(
            instance,
            terrain,
            scales,
            bound=price_bound(instance, prices),
            ant=Ant(terrain),
            short_term=settings.memory in ("both", "short-term"),
            long_term=settings.memory in ("both", "long-term"),
        )

    def new_shared(self) -> Shared:
        return Shared(new_trails(*self._habitat.terrain.cost.shape), incumbent=None, adaptive={})

    def new_colony(self, random: Stream) -> Colony:
        tasks, agents = self._habitat.terrain.cost.shape
        cheapest = self._habitat.terrain.order[:, 0]
        notes = Notes(
            scores=np.full((self._ants, 2), math.inf),
            penalty=self._habitat.scales.penalty.copy(),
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
        return Colony(np.tile(cheapest, (self._ants, 1)), new_trails(1, tasks, agents), None, random, notes.pack())

    def iterate(self, colony: Colony, shared: Shared, spent: int) -> Iterator[None]:
        notes = Notes.unpack(colony.adaptive)
        trips = Trips(self._habitat, colony, shared, notes)
        notes.debt += spent + trips.catch_up() - iteration_work(self._habitat.instance)
        while notes.debt < 0 or colony.incumbent is None:
            notes.debt += trips.advance()
            yield
        colony.adaptive = notes.pack()

    def absorb(self, shared: Shared, best: Plan) -> None:
        if best.beats(shared.incumbent):
            shared.incumbent = best
        lay_trail(shared.long_term, (shared.incumbent or best).agents, EVAPORATION)
