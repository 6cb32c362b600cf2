"""The guided method for large problems. Each colony rebuilds its own part of the incumbent, so all gains add up."""

from collections.abc import Iterable, Iterator

import numpy as np

from parcolony.compiled.random import new_stream, shuffle
from parcolony.model.arrays import Flags, Indices, Stream
from parcolony.model.colony import Colony, Division, Shared
from parcolony.model.instance import Plan
from parcolony.model.settings import Settings
from parcolony.model.work import iteration_work
from parcolony.search.guided.ant import Ant
from parcolony.search.guided.context import SearchContext
from parcolony.search.guided.large.partition import agent_graph, partition
from parcolony.search.guided.large.slack import Slack
from parcolony.search.guided.memory.bandit import choose, credit
from parcolony.search.guided.memory.options import PART_STEP, picked, tallies_for
from parcolony.search.guided.memory.pheromone import SHORT_TERM_EVAPORATION, lay_trails, new_trails
from parcolony.search.guided.memory.state import PartState
from parcolony.search.guided.messages.factor_graph import Guides
from parcolony.search.guided.method import GuidedAnts
from parcolony.search.guided.moves.crossover import FEASIBILITY_FIRST
from parcolony.search.protocol import Steps

RECENT_STEPS = 30  # over which the usual gain is averaged
REWARD = 0.3  # for a usual gain. With more, the bandit settles sooner, and more often on the wrong options.
LEAST_PART = 40  # agents; with more ranks than such parts, several rebuild each part and the best one counts


class DividedAnts(GuidedAnts):
    """The shared state must have an incumbent before the first iteration. It counts the `rounds`."""

    divides = True

    def __init__(self, context: SearchContext, settings: Settings) -> None:
        super().__init__(context, settings)
        self._graph = agent_graph(self._context.priced)
        self._slack = None if context.rows is None else Slack(context.instance, context.rows)
        self._division: Division | None = None  # that of the iteration at hand

    def new_shared(self) -> Shared:
        shared = super().new_shared()
        shared.adaptive["rounds"] = np.zeros(1, np.int64)
        return shared

    def new_colony(self, random: Stream) -> Colony:
        context = self._context
        state = PartState(
            penalty=context.scales.penalty.copy(), debt=0.0, tallies=tallies_for(PART_STEP), steps=0, usual_gain=0.0
        )
        no_population = np.zeros((0, context.instance.tasks), np.int32)
        arrays = state.pack() | context.new_row_arrays()
        return Colony(no_population, new_trails(1, len(context.priced.reduced)), None, random, arrays)

    def divide(self, shared: Shared, ranks: int) -> Division | None:
        assert shared.incumbent is not None
        if (parts := min(ranks, self._context.instance.real_agents // LEAST_PART)) < 2:
            return None
        of_agent = partition(self._graph, parts, new_stream(self._settings.seed, int(shared.adaptive["rounds"][0])))
        holder = self._context.priced.pairs.agent[self._context.pairs_of(shared.incumbent.agents)]
        self._division = Division(parts, of_agent, of_agent[holder])
        return self._division

    def iterate(self, colony: Colony, shared: Shared, spent: int, part: Flags | None = None) -> Steps:
        return self._sweep(self._context, colony, shared, spent, part)

    def _sweep(self, context: SearchContext, colony: Colony, shared: Shared, spent: int, part: Flags | None) -> Steps:
        """Rebuild the incumbent around one agent of the part after another, until the iteration's work is done."""
        assert shared.incumbent is not None
        ant, state = context.ant, PartState.unpack(colony.adaptive)
        work, ant.work = iteration_work(context.instance), state.debt + spent
        ant.take(context.pairs_of(shared.incumbent.agents), state.penalty, part)
        self._share_slack(shared, part)
        seeds = _seeds(ant, colony.random)
        with context.with_row_arrays(colony.adaptive):
            while ant.work < work and ant.plan.own.any():
                yield from _step(context, colony, shared, state, *next(seeds))
                if (yield):
                    break
        colony.incumbent = context.instance.score_pairs(ant.plan.pair)
        lay_trails(colony.short_term[0], [ant.plan.pair], SHORT_TERM_EVAPORATION)
        state.debt = max(ant.work - work, 0.0)
        colony.adaptive = colony.adaptive | state.pack()

    def _share_slack(self, shared: Shared, part: Flags | None) -> None:
        """Give the context's rows, whose totals must be the incumbent's, the ends that this part must keep to."""
        if self._slack is not None and self._division is not None and part is not None and part.any():
            part_of, rounds = self._division.of_agent, int(shared.adaptive["rounds"][0])
            self._slack.share(
                part_of, int(part_of[part.argmax()]), np.random.default_rng([self._settings.seed, rounds])
            )

    def find(self, colony: Colony) -> Indices | None:
        return None

    def absorb(self, shared: Shared, best: Plan, finds: Iterable[Indices] = ()) -> None:
        super().absorb(shared, best)
        shared.adaptive["rounds"] += 1


def _seeds(ant: Ant, stream: Stream) -> Iterator[tuple[int, Flags]]:
    """The agents around which to rebuild, each with the flags in which the step marks what it has opened.

    They sweep the part, again and again. While any agent is overloaded, each sweep is followed by one of those.
    """
    own = np.flatnonzero(ant.plan.own).astype(np.int32)
    while True:
        for agents in (ant.overloaded(own), own):
            shuffle(stream, agents)
            opened = np.zeros(len(ant.plan.own), bool)
            yield from ((agent, opened) for agent in agents.tolist() if not opened[agent])


def _step(context: SearchContext, colony: Colony, shared: Shared, state: PartState, seed: int, opened: Flags) -> Steps:
    assert shared.incumbent is not None
    ant, stream, before = context.ant, colony.random, context.ant.work
    picks: Indices = np.zeros(len(PART_STEP), np.int32)
    choose(state.tallies, picks, stream)
    choice = picked(PART_STEP, picks)
    urgent = len(ant.overloaded(np.array([seed], np.int32))) > 0
    best = shared.incumbent._replace(overload=float(urgent))
    temperature = context.temperature(best, int(shared.adaptive["rounds"][0]) if urgent else state.steps, stream)
    agents = ant.open(seed, choice["agents"], 0.0, stream)
    guides = Guides(colony.short_term[0], shared.long_term, ant.plan.pair)
    yield from ant.rebuild(context.move(choice, temperature), guides, context.horizon(not urgent, temperature), stream)
    context.adapt_penalty(agents, urgent)
    yield from ant.repair(np.union1d(agents, ant.touched()))
    gain = ant.keep(FEASIBILITY_FIRST, stream)
    # Gains dwindle as the plan improves, so each counts beside those of late.
    state.usual_gain += (max(gain, 0.0) - state.usual_gain) / min(state.steps + 1, RECENT_STEPS)
    credit(state.tallies, picks, REWARD * gain / state.usual_gain if gain > 0 else 0.0, ant.work - before)
    opened[agents] = True
    state.steps += 1
