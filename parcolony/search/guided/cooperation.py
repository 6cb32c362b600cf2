"""What guided colonies share: the incumbent, and the long-term pheromone that it and their finds lay."""

from collections.abc import Iterable, Sequence

from parcolony.model.arrays import Indices
from parcolony.model.colony import Colony, Division, Shared
from parcolony.model.instance import Plan, best_of
from parcolony.model.pairs import Pairs
from parcolony.search.guided.memory.pheromone import lay_long_term, new_trails


class CooperatingAnts:
    """The half of a method that deals with the other ranks."""

    divides = False

    def __init__(self, pairs: Pairs) -> None:
        self._pairs = pairs

    def new_shared(self) -> Shared:
        return Shared(new_trails(len(self._pairs.cost)), incumbent=None, adaptive={})

    def admit(self, colony: Colony, shared: Shared, starts: Sequence[Indices]) -> None:
        """A search without a population has only the best start, as its incumbent."""

    def divide(self, shared: Shared, ranks: int) -> Division | None:
        return None

    def find(self, colony: Colony) -> Indices | None:
        return colony.adaptive["find"]

    def absorb(self, shared: Shared, best: Plan, finds: Iterable[Indices] = ()) -> None:
        shared.incumbent = best_of(shared.incumbent, best) or best
        lay_long_term(shared.long_term, self._pairs, [shared.incumbent.agents, *finds])
