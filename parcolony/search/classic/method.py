"""The colony of Toro, Tabares and Granada: population, intensification, the two memories and diversification."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from parcolony.model.arrays import Flags, Indices, Singles, Stream
from parcolony.model.colony import Colony, Division, Shared
from parcolony.model.instance import Instance, Plan, best_of
from parcolony.model.settings import Settings, deposit_factor
from parcolony.search.classic.ant import Ant
from parcolony.search.classic.penalty import adapt
from parcolony.search.classic.pheromone import reinforce
from parcolony.search.classic.population import agent_chances, draw_plan
from parcolony.search.classic.tables import least_costs, make_tables
from parcolony.search.protocol import Steps

# An ant's work grows with the pairs of tasks. More makes fewer exchanges; less heeds limits and signals sooner.
TASK_PAIRS_AN_ITERATION = 3_000_000


class ClassicAnts:
    """The published method, as a `Method`.

    The shared state counts exchanges since the last restart (`age`) and since the last better incumbent (`stale`),
    `updates` of the long-term pheromone, and `restarts`. A colony keeps the last two as far as it has acted on them, so
    that all colonies act together, and one that joins later catches up. Pheromone is a full matrix, task × agent.
    """

    divides = False

    def __init__(self, instance: Instance, settings: Settings) -> None:
        self._instance, self._settings = instance, settings
        tables, self._shape = make_tables(instance), (instance.tasks, instance.agents)
        self._ant = Ant(tables, settings)
        self._chances = agent_chances(tables, settings.first_population)
        self._fixed_penalty = np.full(instance.agents, settings.penalty)
        # Pheromone is kept in units of 1 / this, so that single precision serves for costs of any size.
        self._least_cost = float(least_costs(instance).sum())
        self._short_term = settings.memory in ("both", "short-term")
        self._long_term = settings.memory in ("both", "long-term")
        # On a large problem the ants take turns, and the paper's iteration spans several of the loop's.
        self._ants_at_once = max(TASK_PAIRS_AN_ITERATION // instance.tasks**2, 1)
        turns = math.ceil(settings.ants / self._ants_at_once)
        self._period = turns * (settings.short_term_iterations if self._short_term else 1)

    def new_shared(self) -> Shared:
        long_term = np.full(self._shape, self._fresh_pheromone(self._least_cost), np.float32)
        return Shared(
            long_term, None, {name: np.zeros(1, np.int64) for name in ("age", "stale", "updates", "restarts")}
        )

    def new_colony(self, random: Stream) -> Colony:
        ants = self._settings.ants
        return Colony(
            population=np.zeros((ants, self._instance.tasks), np.int32),
            short_term=np.zeros((ants if self._short_term else 0, *self._shape), np.float32),
            incumbent=None,
            random=random,
            adaptive={
                "penalty": self._fixed_penalty.copy(),
                "intensifying": np.ones(1, np.int64),
                "improving": np.zeros(1, np.int64),  # whether an ant has improved since the first ant's turn
                "next_ant": np.zeros(1, np.int64),
                "updates": np.zeros(1, np.int64),
                "restarts": np.full(1, -1, np.int64),
            },
        )

    def admit(self, colony: Colony, shared: Shared, starts: Sequence[Indices]) -> None:
        if colony.adaptive["restarts"][0] != shared.adaptive["restarts"][0]:  # The restart that is due would lose them.
            self._restart(colony, shared)
            colony.adaptive["restarts"][0] = shared.adaptive["restarts"][0]
        worst_first = np.argsort([-self._value(plan) for plan in colony.population], kind="stable")
        colony.population[worst_first[: len(starts)]] = starts

    def divide(self, shared: Shared, ranks: int) -> Division | None:
        return None

    def iterate(self, colony: Colony, shared: Shared, spent: int, part: Flags | None = None) -> Steps:
        own = colony.adaptive
        if own["restarts"][0] != shared.adaptive["restarts"][0]:
            self._restart(colony, shared)
        elif own["updates"][0] != shared.adaptive["updates"][0]:
            colony.short_term[:] = shared.long_term
        for name in ("restarts", "updates"):
            own[name][0] = shared.adaptive[name][0]

        first = int(own["next_ant"][0])
        end = min(first + self._ants_at_once, len(colony.population))
        for ant in range(first, end):
            leader = best_of(shared.incumbent, colony.incumbent)
            own["improving"] |= self._run_ant(colony, shared, ant)
            if colony.incumbent is not None and colony.incumbent.beats(leader):
                own["intensifying"][0] = own["improving"][0] = True
            yield
        own["next_ant"][0] = end % len(colony.population)
        if end == len(colony.population):
            own["intensifying"][0], own["improving"][0] = own["intensifying"][0] and own["improving"][0], False

    def find(self, colony: Colony) -> Indices | None:
        return None

    def absorb(self, shared: Shared, best: Plan, finds: Iterable[Indices] = ()) -> None:
        counts = shared.adaptive
        counts["stale"] += 1
        if shared.incumbent is None or best.beats(shared.incumbent):
            shared.incumbent, counts["stale"][0] = best, 0
        if counts["stale"][0] >= self._settings.patience * self._period:
            counts["restarts"] += 1
            counts["age"][0] = counts["stale"][0] = 0
        if counts["age"][0] == 0:
            shared.long_term[:] = self._fresh_pheromone(self._value(shared.incumbent.agents))
        elif self._long_term and counts["age"][0] % self._period == 0:
            self._reinforce(shared.long_term, shared.incumbent.agents, self._value(shared.incumbent.agents))
            counts["updates"] += 1
        counts["age"] += 1

    def _restart(self, colony: Colony, shared: Shared) -> None:
        """Draw a new population, in which one ant holds the incumbent if there is one, on fresh pheromone."""
        for plan in colony.population:
            draw_plan(self._chances, plan, colony.random)
        if (leader := best_of(shared.incumbent, colony.incumbent)) is not None:
            colony.population[0] = leader.agents
        colony.short_term[:] = self._fresh_pheromone(min(map(self._value, colony.population)))
        colony.adaptive["intensifying"][0], colony.adaptive["next_ant"][0] = True, 0

    def _run_ant(self, colony: Colony, shared: Shared, index: int) -> bool:
        """One ant's iteration. True if it improved its plan."""
        ant, plan, penalty = self._ant, colony.population[index], colony.adaptive["penalty"]
        ant.take(plan)
        value = ant.value(penalty)
        ant.follow(colony.short_term[index] if self._short_term else shared.long_term, colony.random)
        ant.descend(penalty, colony.random)
        overloaded, improved = ant.overloaded, False
        if ant.repair():
            new_value = ant.value(penalty)
            improved = new_value < value
            if improved or not colony.adaptive["intensifying"][0]:
                plan[:], value = ant.plan, new_value
        if self._short_term:
            self._reinforce(colony.short_term[index], plan, value)

        if not self._settings.as_printed:
            leader = best_of(shared.incumbent, colony.incumbent)
            to_beat = self._least_cost + leader.cost if leader is not None and leader.feasible else math.inf
            ant.tighten(penalty, to_beat, colony.random)
            adapt(penalty, overloaded)
        if colony.incumbent is None or not colony.incumbent.feasible or not ant.overloaded.any():
            found = self._instance.score(ant.plan)
            if found.beats(colony.incumbent):
                colony.incumbent = found
        return improved

    def _value(self, plan: Indices) -> float:
        """The paper's objective, with its fixed penalty, on which all ranks agree."""
        self._ant.take(plan)
        return self._ant.value(self._fixed_penalty)

    def _fresh_pheromone(self, value: float) -> float:
        return self._least_cost / value / self._settings.pheromone_divisor

    def _reinforce(self, pheromone: Singles, plan: Indices, value: float) -> None:
        amount = deposit_factor(self._settings) * self._least_cost / max(value, self._least_cost)
        reinforce(pheromone, plan, self._settings.evaporation, amount)
