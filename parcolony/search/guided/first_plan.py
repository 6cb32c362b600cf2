"""A plan before any search, from the linear relaxation."""

import math
from collections.abc import Iterator

import numpy as np

from parcolony.compiled.random import new_stream
from parcolony.model.arrays import Floats, Indices
from parcolony.model.instance import Instance, Plan
from parcolony.model.task_rules import first_twins
from parcolony.search.guided.context import SearchContext
from parcolony.search.guided.messages.factor_graph import Guides, Move
from parcolony.search.guided.moves.neighbourhood import WASTEFUL
from parcolony.search.guided.plan.priced import cheapest_pairs

NOISE = 0.15
PASSES = 4  # a repair that fails has often pushed the overload to where the next one succeeds
BATCH = 200  # overloaded agents that are repaired together
WORK_PER_PAIR = 1000.0  # the most that the repair may take ...
LEAST_WORK = 20_000_000.0  # ... if that is more than this
BATCH_WORK = 300_000_000.0
HASTY_BATCH_WORK = 30_000_000.0  # This is enough to make a plan fit; further work mostly lowers its cost.


class FirstPlan:
    """It starts with each task at its least reduced cost. Its steps yield now and then, and may be left unfinished."""

    def __init__(self, instance: Instance, prices: Floats, seed: int) -> None:
        self._whole = self._context = context = SearchContext(instance, prices, "none", split_spare=True)
        self._stream = new_stream(seed)
        context.ant.take(_rounded(context), context.scales.penalty)

    @property
    def plan(self) -> Plan:
        return self._context.instance.score_pairs(self._context.ant.plan.pair)

    def follow(self, agents: Indices) -> None:
        """Move each task to its given agent, unless that is negative."""
        ant = self._context.ant
        ant.move_to(np.where(agents < 0, ant.plan.pair, self._context.pairs_of(np.maximum(agents, 0))))

    def rebuild(self) -> Iterator[None]:
        """One round of message passing on the whole problem. Repair alone would leave slack where it is dear.

        Where it is a choice which agents to use, it keeps to those of the rounded relaxation.
        """
        if (sets := self._whole.sets) is not None:
            yield from sets.survey()
            if math.isfinite((first := sets.first(self._stream)).bound):
                narrowed = self._whole.narrowed(first)
                self._change_to(narrowed, cheapest_pairs(narrowed.priced))
        yield from self.pass_messages()

    def pass_messages(self) -> Iterator[None]:
        context, ant = self._context, self._context.ant
        no_trails, temperature = np.zeros(len(context.priced.reduced), np.float32), context.scales.margin
        move = Move(1 / temperature, doubt=math.inf, noise=NOISE, loyalty=0.0, short_term=0.0, long_term=0.0)
        ant.open(WASTEFUL, len(ant.plan.own), 0.0, self._stream)
        guides = Guides(no_trails, no_trails, ant.plan.pair)
        yield from ant.rebuild(move, guides, context.horizon(True, temperature), self._stream)

    def repair(self, batch_work: float = BATCH_WORK) -> Iterator[None]:
        """Further agents are opened only for what those of the rebuild cannot take."""
        yield from self._repair(batch_work)
        if self._context is not self._whole:
            self._change_to(self._whole, self._context.ant.plan.pair)
            yield from self._repair(batch_work)

    def _change_to(self, context: SearchContext, chosen: Indices) -> None:
        self._context = context
        context.ant.take(chosen, context.scales.penalty)

    def _repair(self, batch_work: float) -> Iterator[None]:
        ant = self._context.ant
        end = ant.work + ant.effort * max(WORK_PER_PAIR * len(self._context.priced.reduced), LEAST_WORK)
        for _ in range(PASSES):
            overloaded = ant.overloaded(np.arange(len(ant.plan.own), dtype=np.int32))
            for first in range(0, len(overloaded) or len(ant.broken_rows()[:1]), BATCH):
                if ant.work < end:
                    ant.keep(math.inf, self._stream)  # so that the repair looks only at what it touches itself
                    most_work = min((end - ant.work) / ant.effort, batch_work)
                    yield from ant.repair(overloaded[first : first + BATCH], most_work)
                    yield


def _rounded(context: SearchContext) -> Indices:
    """Each task at its least reduced cost, but twins, which would all want one agent, at their next best in turn."""
    instance, priced = context.instance, context.priced
    if not instance.has_rules:
        return cheapest_pairs(priced)
    first, start = first_twins(instance.task_map), priced.pairs.start[:-1]
    place = np.minimum(np.arange(instance.tasks) - first, np.diff(priced.pairs.start) - 1)
    return (priced.order[start[first] + place] - start[first] + start).astype(np.int32)
