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
from parcolony.model.work import iteration_work
from parcolony.search.guided.context import SearchContext
from parcolony.search.guided.large.divided import DividedAnts
from parcolony.search.guided.large.region import Region, note_change, region_around, subproblem
from parcolony.search.guided.method import GuidedAnts
from parcolony.search.guided.plan.narrowed import inherited_side_prices, narrowing_work, row_prices
from parcolony.search.opening.set_bound import SetPrices
from parcolony.search.protocol import Steps

ITERATIONS = 2  # of a region's search
WORK_PER_REGION = 3_000_000.0
WORK_PER_TASK = 40.0  # of the whole problem, for each region


class RegionalAnts(DividedAnts):
    def new_colony(self, random: Stream) -> Colony:
        colony = super().new_colony(random)
        assert self._context.sets is not None
        colony.adaptive["set_prices"], colony.adaptive["set_row_prices"] = self._context.sets.whole_prices.copy()
        return colony

    def iterate(self, colony: Colony, shared: Shared, spent: int, part: Flags | None = None) -> Steps:
        assert shared.incumbent is not None
        own = np.ones(self._context.instance.agents, bool) if part is None else part
        if shared.adaptive["rounds"][0] % 2:
            yield from self._search_regions(colony, shared, shared.incumbent, spent, own)
        else:
            yield from self._rebuild(colony, shared, shared.incumbent, spent, own)

    def _rebuild(self, colony: Colony, shared: Shared, best: Plan, spent: int, own: Flags) -> Steps:
        whole, sets = self._context, self._context.sets
        assert sets is not None
        prices = SetPrices(colony.adaptive["set_prices"], colony.adaptive["set_row_prices"])
        chosen = sets.relaxed(sets.used_by(best.agents), prices)
        work = sets.collect_work() + narrowing_work(whole.instance, chosen.used)
        yield
        # An overloaded plan's agents may be too few, and then have no prices.
        context = whole.narrowed(chosen if best.feasible else None)
        spent += int(min(work, iteration_work(whole.instance) / 2))
        yield from self._sweep(context, colony, shared, spent, own & chosen.used)
        colony.adaptive["set_prices"], colony.adaptive["set_row_prices"] = chosen.prices if best.feasible else prices

    def _search_regions(self, colony: Colony, shared: Shared, best: Plan, spent: int, own: Flags) -> Steps:
        context, instance, holder = self._context, self._context.instance, best.agents.copy()
        left = iteration_work(instance) - spent - float(colony.adaptive["debt"])
        if context.rows is not None:
            context.ant.take(context.pairs_of(holder), context.scales.penalty)
            self._share_slack(shared, own)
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
        whole, agents = self._context, np.flatnonzero(region.agents)
        part, prices = subproblem(whole.instance, region, holder, whole.rows), whole.priced.price.take(agents, axis=1)
        instance = part.instance
        inherited_side_prices(instance, prices, row_prices(whole.instance, whole.priced.price)[part.rows])
        context = SearchContext(instance, prices, "none")
        method = GuidedAnts(context, self._settings)
        shared, colony = method.new_shared(), method.new_colony(stream)
        shared.incumbent = instance.score(part.plan)
        for _ in range(ITERATIONS):
            yield from method.iterate(colony, shared, 0)
            assert colony.incumbent is not None
            method.absorb(shared, colony.incumbent)
        holder[region.tasks] = agents[shared.incumbent.agents]
        note_change(whole.rows, part, shared.incumbent.agents)
        survey = 0.0 if context.sets is None else context.sets.outlook.work
        return ITERATIONS * iteration_work(instance) + float(colony.adaptive["debt"]) + survey
