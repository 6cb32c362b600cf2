"""Guided ants that search a derived instance in place of the one on which their plans are judged."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parcolony.model.arrays import Flags, Floats, Indices, State, Stream
from parcolony.model.colony import Colony, Shared
from parcolony.model.instance import Instance, Plan, best_of
from parcolony.model.pairs import NO_PAIR, locate
from parcolony.model.settings import Settings
from parcolony.search.guided.context import SearchContext
from parcolony.search.guided.cooperation import CooperatingAnts
from parcolony.search.guided.memory.pheromone import new_trails
from parcolony.search.guided.memory.population import Population
from parcolony.search.guided.memory.state import SearchState
from parcolony.search.guided.method import GuidedAnts
from parcolony.search.guided.plan.priced import cheapest_pairs
from parcolony.search.protocol import Steps

UNSET = -1


class Surrogate:
    """A derived instance, whose pairs are some of the original's, with its ants."""

    def __init__(self, original: Instance, instance: Instance, prices: Floats, settings: Settings) -> None:
        context = SearchContext(instance, prices, settings.memory)
        self.ants = GuidedAnts(context, settings)
        self._instance, self._cheapest = instance, cheapest_pairs(context.priced)
        every, some = (p.task.astype(np.int64) * original.agents + p.agent for p in (original.pairs, instance.pairs))
        self.kept = np.searchsorted(every, some)  # the original's number of each pair

    def score(self, agents: Indices) -> Plan:
        """A task whose pair is missing here takes its cheapest."""
        chosen = locate(self._instance.pairs, agents)
        return self._instance.score_pairs(np.where(chosen == NO_PAIR, self._cheapest, chosen))


class SurrogateAnts(CooperatingAnts, ABC):
    """Before each iteration a colony takes an aim, which names a surrogate. Plans and pheromone carry over.

    Besides the guided ants' state it keeps the `aim`, and its plan that is `nearest` to it.
    """

    def __init__(self, instance: Instance, settings: Settings) -> None:
        super().__init__(instance.pairs)
        self._instance, self._settings = instance, settings
        self._latest: dict[int, Surrogate] = {}

    @abstractmethod
    def _aim(self, colony: Colony, best: Plan | None) -> int:
        """Given the best plan that the colony knows of. It may note things in the colony."""

    @abstractmethod
    def _derive(self, aim: int) -> tuple[Instance, Floats]:
        """The surrogate's instance and prices. They depend on nothing but the aim, so a resumed run gets the same."""

    def _new_colony(self, random: Stream, aim: int) -> Colony:
        colony = self._surrogate(aim).ants.new_colony(random)
        colony.adaptive |= {"aim": np.asarray(aim), "nearest": np.full(self._instance.tasks, UNSET, np.int32)}
        return replace(colony, short_term=new_trails(1, len(self._instance.pairs.cost)))

    def admit(self, colony: Colony, shared: Shared, starts: Sequence[Indices]) -> None:
        surrogate = self._surrogate(int(colony.adaptive["aim"]))
        surrogate.ants.admit(colony, shared, [surrogate.score(agents).agents for agents in starts])

    def iterate(self, colony: Colony, shared: Shared, spent: int, part: Flags | None = None) -> Steps:
        aim, own = self._aim(colony, best_of(shared.incumbent, colony.incumbent)), colony.adaptive
        surrogate = self._surrogate(aim)
        if aim != own["aim"]:
            own |= _carried_over(colony, surrogate) | {"aim": np.asarray(aim)}
        inner = replace(
            colony,
            short_term=colony.short_term.take(surrogate.kept, axis=1),
            incumbent=None if own["nearest"][0] == UNSET else surrogate.score(own["nearest"]),
        )
        incumbent = None if shared.incumbent is None else surrogate.score(shared.incumbent.agents)
        yield from surrogate.ants.iterate(inner, Shared(shared.long_term[surrogate.kept], incumbent, {}), spent)
        assert inner.incumbent is not None
        own |= inner.adaptive | {"nearest": inner.incumbent.agents}
        colony.short_term[:, surrogate.kept] = inner.short_term
        colony.incumbent = best_of(colony.incumbent, self._instance.score(inner.incumbent.agents))

    def _surrogate(self, aim: int) -> Surrogate:
        if aim not in self._latest:
            self._latest.clear()
            self._latest[aim] = Surrogate(self._instance, *self._derive(aim), self._settings)
        return self._latest[aim]


def _carried_over(colony: Colony, surrogate: Surrogate) -> State:
    """A new state but for what the bandits have learnt, and the population, which is scored anew."""
    arrays = surrogate.ants.new_colony(colony.random).adaptive
    old, new = SearchState.unpack(colony.adaptive), SearchState.unpack(arrays)
    for ant in range(Population(colony.population, old.scores).members()):
        plan = surrogate.score(colony.population[ant])
        colony.population[ant], new.scores[ant] = plan.agents, (plan.overload, plan.cost)
    new.trip_tallies, new.step_tallies = old.trip_tallies, old.step_tallies
    new.spacing, new.debt = old.spacing, old.debt
    return arrays | new.pack()
