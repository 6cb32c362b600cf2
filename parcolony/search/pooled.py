"""Like agents and optional tasks: between spells of the usual search, choose the tasks first, and then pack them.

A better choice often differs from the incumbent's in several tasks and fills every agent to the last unit. Steps that
may also leave a task out never get there, since that is always the cheaper way to fit.
"""

from dataclasses import replace

import numpy as np

from parcolony.compiled.random import below
from parcolony.model.arrays import Flags, Stream
from parcolony.model.colony import Colony, Shared
from parcolony.model.instance import Instance, best_of
from parcolony.model.pairs import frozen, select
from parcolony.model.settings import Settings
from parcolony.relaxation.pool import pooled
from parcolony.relaxation.state import named_numbers, prefixed, record, unprefixed
from parcolony.search.guided.context import SearchContext
from parcolony.search.guided.method import GuidedAnts
from parcolony.search.protocol import Steps

ATTEMPT_ITERATIONS = 12
REST_ITERATIONS = 3  # of the usual search after an attempt, for each that has failed in a row

ATTEMPT = named_numbers("load", "left", "rest", "failures")  # `left` and `rest` count iterations
PACKER = "packer/"  # before the keys of the packing colony's arrays


class PooledAnts(GuidedAnts):
    """A colony also keeps its `attempt`, and the state of a second colony that packs."""

    def __init__(self, context: SearchContext, settings: Settings) -> None:
        super().__init__(context, settings)
        pool = pooled(context.instance)
        assert pool is not None
        self._pool = pool
        self._latest: dict[int, _Packing] = {}

    def new_colony(self, random: Stream) -> Colony:
        colony = super().new_colony(random)
        record(colony.adaptive, "attempt", ATTEMPT)["rest"] = 1
        self._packing(0).begin(colony)
        return colony

    def iterate(self, colony: Colony, shared: Shared, spent: int, part: Flags | None = None) -> Steps:
        attempt, best = record(colony.adaptive, "attempt", ATTEMPT), best_of(shared.incumbent, colony.incumbent)
        loads = self._pool.loads_below(best.cost if best is not None and best.feasible else np.inf)
        if attempt["left"] and attempt["load"] not in loads:  # by this colony or another, it has been matched
            attempt["left"] = attempt["rest"] = attempt["failures"] = 0
        if len(loads) and not attempt["left"] and not attempt["rest"]:
            attempt["load"] = loads[below(colony.random, len(loads)) if attempt["failures"] % 2 else 0]
            attempt["failures"] += 1
            attempt["left"], attempt["rest"] = ATTEMPT_ITERATIONS, REST_ITERATIONS * attempt["failures"]
            self._packing(int(attempt["load"])).begin(colony)
        if attempt["left"]:
            attempt["left"] -= 1
            yield from self._packing(int(attempt["load"])).iterate(colony, spent)
        else:
            attempt["rest"] = max(attempt["rest"] - 1, 0)
            yield from super().iterate(colony, shared, spent)

    def _packing(self, load: int) -> "_Packing":
        if load not in self._latest:
            self._latest = {load: _Packing(self._context.instance, self._pool.choice(load), self._settings)}
        return self._latest[load]


class _Packing:
    """The search for any plan that assigns the chosen tasks, and no others."""

    def __init__(self, instance: Instance, chosen: Flags, settings: Settings) -> None:
        pairs = instance.pairs
        kept = select(pairs, (pairs.agent < instance.real_agents) == chosen[pairs.task])
        self._original = instance
        self._instance = replace(instance, pairs=frozen(kept._replace(cost=np.zeros_like(kept.cost))))
        self._ants = GuidedAnts(SearchContext(self._instance, np.zeros(instance.capacity.shape), "none"), settings)

    def begin(self, colony: Colony) -> None:
        self._store(colony, self._ants.new_colony(colony.random))

    def iterate(self, colony: Colony, spent: int) -> Steps:
        arrays = unprefixed(PACKER, colony.adaptive)
        population, nearest, shared = arrays.pop("population"), arrays.pop("nearest"), self._ants.new_shared()
        packer = Colony(population, shared.long_term[None].copy(), self._instance.score(nearest), colony.random, arrays)
        yield from self._ants.iterate(packer, shared, spent)
        self._store(colony, packer)
        colony.incumbent = best_of(colony.incumbent, self._original.score(colony.adaptive[PACKER + "nearest"]))

    def _store(self, colony: Colony, packer: Colony) -> None:
        nearest = packer.population[0].copy() if packer.incumbent is None else packer.incumbent.agents
        colony.adaptive |= prefixed(PACKER, packer.adaptive | {"population": packer.population, "nearest": nearest})
