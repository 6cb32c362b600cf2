"""What one ant does to one plan."""

import numpy as np

from parcolony.model.arrays import Flags, Floats, Indices, Singles, Stream
from parcolony.model.settings import Settings
from parcolony.search.classic.local_search import descend, new_agenda
from parcolony.search.classic.objective import new_ledger, plan_value, tally
from parcolony.search.classic.penalty import TIGHTENINGS, tightened
from parcolony.search.classic.pheromone import pheromone_swaps
from parcolony.search.classic.repair import repair
from parcolony.search.classic.tables import Tables


class Ant:
    """Working space that a colony's ants use in turn. Nothing in it outlasts the next `take`."""

    def __init__(self, tables: Tables, settings: Settings) -> None:
        agents, tasks = tables.cost.shape
        self._tables, self._settings = tables, settings
        self._ledger, self._agenda, self._scores = new_ledger(agents, tasks), new_agenda(agents, tasks), np.zeros(tasks)
        self._swaps = round(settings.swap_share * tasks)

    @property
    def plan(self) -> Indices:
        return self._ledger.plan

    @property
    def overloaded(self) -> Flags:
        return self._ledger.load > self._tables.capacity

    def take(self, plan: Indices) -> None:
        """Start work on a copy of a plan."""
        self.plan[:] = plan
        tally(self._tables, self._ledger)

    def value(self, penalty: Floats) -> float:
        return plan_value(self._tables, self._ledger, penalty)

    def follow(self, pheromone: Singles, stream: Stream) -> None:
        """Make the pheromone swaps."""
        exploitation = self._settings.exploitation
        pheromone_swaps(self._tables.cost, pheromone, self.plan, self._swaps, exploitation, self._scores, stream)
        tally(self._tables, self._ledger)

    def descend(self, penalty: Floats, stream: Stream) -> None:
        shifts = not self._settings.as_printed
        descend(self._tables, self._ledger, penalty, self._agenda, shifts, self._settings.passes, stream)

    def repair(self) -> bool:
        """Whether the plan is within the tolerance, if need be after a repair."""
        return repair(self._tables, self._ledger, self._settings.tolerance)

    def tighten(self, penalty: Floats, cost_to_beat: float, stream: Stream) -> None:
        """Descend under ever stiffer penalties, until the plan is feasible or too dear to matter."""
        for _ in range(TIGHTENINGS):
            overloaded = self.overloaded
            if not overloaded.any() or self._ledger.spent.sum() >= cost_to_beat:
                return
            penalty = tightened(penalty, overloaded)
            self.descend(penalty, stream)
