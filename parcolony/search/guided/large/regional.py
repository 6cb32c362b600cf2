"""The divided method where it is a choice which agents to use.

Rounds take turns. One rebuilds the incumbent with the agents that it uses, at their own prices. The next searches
regions of it as whole problems, which opens, closes and exchanges agents.
"""

from collections.abc import Generator

import numpy as np

from parcolony.compiled.random import below
from parcolony.model.arrays import Flags, Indices, Stream
from parcolony.model.colony import Colony, Shared
from parcolony.model.instance import Plan
from parcolony.model.subsets import with_agents, with_tasks
from parcolony.model.work import iteration_work
from parcolony.search.guided.context import SearchContext
from parcolony.search.guided.large.divided import DividedAnts
from parcolony.search.guided.large.region import Region, region_around
from parcolony.search.guided.method import GuidedAnts
from parcolony.search.guided.plan.narrowed import narrowing_work
from parcolony.search.protocol import Steps

ITERATIONS = 2  # of a region's search
WORK_PER_REGION = 3_000_000.0
WORK_PER_TASK = 40.0  # of the whole problem, for each region


class RegionalAnts(DividedAnts):
    def new_colony(self, random: Stream) -> Colony:
        colony = super().new_colony(random)
        colony.adaptive["set_prices"] = self._context.priced.price.copy()
        return colony

    def iterate(self, colony: Colony, shared: Shared, spent: int, part: Flags | None = None) -> Steps:
        assert shared.incumbent is not None
        own = np.ones(self._context.instance.agents, bool) if part is None else part
        if shared.adaptive["rounds"][0] % 2:
            yield from self._search_regions(colony, shared.incumbent, spent, own)
        else:
            yield from self._rebuild(colony, shared, shared.incumbent, spent, own)

    def _rebuild(self, colony: Colony, shared: Shared, best: Plan, spent: int, own: Flags) -> Steps:
        whole, sets = self._context, self._context.sets
        assert sets is not None
        chosen = sets.relaxed(sets.used_by(best.agents), colony.adaptive["set_prices"])
        work = sets.collect_work() + narrowing_work(whole.instance, chosen.used)
        yield
        # An overloaded plan's agents may be too few, and then have no prices.
        context = whole.narrowed(chosen if best.feasible else None)
        prices = chosen.prices if best.feasible else colony.adaptive["set_prices"]
        spent += int(min(work, iteration_work(whole.instance) / 2))
        yield from self._sweep(context, colony, shared, spent, own & chosen.used)
        colony.adaptive["set_prices"] = prices

    def _search_regions(self, colony: Colony, best: Plan, spent: int, own: Flags) -> Steps:
        context, instance, holder = self._context, self._context.instance, best.agents.copy()
        left = iteration_work(instance) - spent - float(colony.adaptive["debt"])
        while left > 0 and len(seeds := self._region_seeds(holder, own, best.feasible)):
            seed = int(seeds[below(colony.random, len(seeds))])
            region = region_around(instance, context.priced, holder, seed, own)
            left -= WORK_PER_REGION + WORK_PER_TASK * instance.tasks
            left -= yield from self._search(region, holder, colony.random)
        colony.incumbent, colony.adaptive["debt"] = instance.score(holder), np.asarray(max(-left, 0.0))

    def _region_seeds(self, holder: Indices, own: Flags, feasible: bool) -> Indices:
        """The own real agents in use; of those the overloaded, if there are any."""
        context = self._context
        used = np.bincount(holder, minlength=len(own)) > 0
        seeds = np.flatnonzero((own & used)[: context.instance.real_agents]).astype(np.int32)
        if feasible:
            return seeds
        context.ant.take(context.pairs_of(holder), context.scales.penalty)
        return overloaded if len(overloaded := context.ant.overloaded(seeds)) else seeds

    def _search(self, region: Region, holder: Indices, stream: Stream) -> Generator[None, bool | None, float]:
        """Give the region's tasks better holders, if any are found. Returns the work."""
        instance = with_agents(with_tasks(self._context.instance, region.tasks), region.agents)
        agents = np.flatnonzero(region.agents)
        context = SearchContext(instance, self._context.priced.price.take(agents, axis=1), "none")
        method = GuidedAnts(context, self._settings)
        shared, colony = method.new_shared(), method.new_colony(stream)
        shared.incumbent = instance.score(np.searchsorted(agents, holder[region.tasks]).astype(np.int32))
        for _ in range(ITERATIONS):
            yield from method.iterate(colony, shared, 0)
            assert colony.incumbent is not None
            method.absorb(shared, colony.incumbent)
        holder[region.tasks] = agents[shared.incumbent.agents]
        survey = 0.0 if context.sets is None else context.sets.outlook.work
        return ITERATIONS * iteration_work(instance) + float(colony.adaptive["debt"]) + survey
