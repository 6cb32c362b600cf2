"""Iterated local search on the whole problem, in trips: a bold first step, then small ones for as long as they gain."""

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from parcolony.compiled.random import below
from parcolony.model.arrays import Indices, Longs
from parcolony.model.colony import Colony, Shared
from parcolony.model.instance import Plan, best_of
from parcolony.model.work import is_large
from parcolony.search.guided.ant import WORK_PER_STEP
from parcolony.search.guided.context import SearchContext
from parcolony.search.guided.memory.bandit import choose, credit
from parcolony.search.guided.memory.options import BOLD, STEADY, STEP, TRIP, Origin, picked
from parcolony.search.guided.memory.pheromone import FAINTEST, SHORT_TERM_EVAPORATION, lay_trails
from parcolony.search.guided.memory.population import Population
from parcolony.search.guided.memory.state import SearchState
from parcolony.search.guided.messages.factor_graph import Guides
from parcolony.search.guided.moves.crossover import FEASIBILITY_FIRST
from parcolony.search.guided.moves.neighbourhood import WASTEFUL
from parcolony.search.guided.plan.narrowed import narrowing_work
from parcolony.search.guided.plan.priced import cheapest_pairs
from parcolony.search.opening.chooser import Chooser
from parcolony.search.protocol import Steps

PATIENCE = 2.0  # a trip ends after this many steps without a gain; a step on only some agents counts for less
INTENSE_PATIENCE = 8.0  # the same, once its find is good enough for the population
BARREN_TRIPS = 15  # the colony starts afresh after this many trips for each ant without a better plan
BREAKOUT_ROUND = 0.01  # the patience that a round of the breakout method uses up
FOUNDERS = 5  # plans built from nothing before any are crossed; more gives variety, and a slower start
POLISH_CYCLE = 8  # while a large plan is polished, the bandit chooses the origin of one trip in this many
NEAR = 0.4  # plans within this share of the usual spacing are variants of one, and only the best stays
JUMP = 0.23  # how readily the open agents take in a wasteful stranger rather than a neighbour
PENALTY_KEPT = 0.9  # the power of the penalties' rise that outlasts a set of agents, which may have been too small

_OWN_ORIGIN = {Origin.INCUMBENT: Origin.MEMBER, Origin.MEMBER_AND_INCUMBENT: Origin.TWO_MEMBERS}


class IteratedSearch:
    """One colony's search during one iteration. It changes the colony and its state in place."""

    def __init__(self, context: SearchContext, colony: Colony, shared: Shared, state: SearchState) -> None:
        self._whole, self._colony, self._shared, self._state = context, colony, shared, state
        self._chooser = None if context.sets is None else Chooser(context.sets, colony.adaptive, colony.random)
        self._context = context if self._chooser is None else context.narrowed(self._chooser.chosen)
        self._ant, self._population = self._context.ant, Population(colony.population, state.scores)
        self._step_picks = np.zeros(len(STEP), np.int32)

    def run(self, work: float) -> Steps:
        """Take steps until the ant has done this much work, yielding after each."""
        state, self._ant.work = self._state, self._state.debt
        self._catch_up()
        if self._chooser is not None and self._ant.work < work and math.isfinite(self._best().cost):
            yield from self._relocate(self._chooser, work - self._ant.work)
        self._ant.take(self._context.pairs_of(state.position), state.penalty)
        while self._ant.work < work or self._colony.incumbent is None:
            yield from self._advance()
            if (yield) and self._colony.incumbent is not None:
                break
        state.position[:], state.debt = self._ant.plan.agent, max(self._ant.work - work, 0.0)

    def _catch_up(self) -> None:
        """Join this colony's gains to those that others have made at other agents."""
        context, ant, own, shared = self._context, self._ant, self._colony.incumbent, self._shared.incumbent
        if own is not None and shared is not None:
            self._cross(shared.agents, own.agents, 0.0)
            plan = context.instance.score_pairs(ant.plan.pair)
            if plan.beats(own) and plan.beats(shared):
                self._colony.incumbent = plan
        ant.work += 2 * WORK_PER_STEP

    def _relocate(self, chooser: Chooser, work: float) -> Steps:
        """Anneal plans, and harvest what that finds."""
        best = self._best()
        find = yield from chooser.relocate(self._whole.relocation, best, work)
        self._ant.work += chooser.collect_work()
        if find is not None:
            self._cross(best.agents, find.agents, FEASIBILITY_FIRST)
            self._colony.incumbent = best_of(self._colony.incumbent, find)
            self._record()
            self._ant.work += WORK_PER_STEP
            if self._best().beats(best):
                chooser.note_gain(by_trip=False)

    def _advance(self) -> Steps:
        state, before, best = self._state, self._ant.work, self._best()
        if self._should_break_out():
            state.patience -= BREAKOUT_ROUND
            yield from self._context.break_out(self._colony.random)
            self._keep_if_good(*self._ant.totals()[:2])
        else:
            yield from self._go_on() if state.patience > 0 else self._set_out()
            self._keep_if_good(*self._ant.totals()[:2])
            if urgent := not self._best().feasible:
                yield from self._try_repair()
            self._context.adapt_penalty(slice(None), urgent or not self._find().feasible)
        state.trip_work += self._ant.work - before
        if state.patience <= 0:
            self._harvest()
            self._come_home()
        if self._chooser is not None and best.feasible and self._best().beats(best):
            self._chooser.note_gain(by_trip=True)

    def _should_break_out(self) -> bool:
        """Messages about different resources ignore each other, so on a tight problem no rebuild may fit them all.

        Until a plan fits, every second trip therefore goes on from its first step by the breakout method.
        """
        state, is_vector = self._state, self._whole.instance.resources > 1
        return is_vector and state.trips % 2 == 1 and state.patience > 0 and not self._best().feasible

    def _harvest(self) -> None:
        """A find that is worse than the best plan, or overloaded, may still be better at some of the agents."""
        best = self._best()
        if self._cross(best.agents, self._state.find, FEASIBILITY_FIRST) > 0 or not best.feasible:
            self._record()
        self._ant.work += WORK_PER_STEP

    def _cross(self, first: Indices, second: Indices, allowance: float) -> float:
        """Give the ant the first plan, but the second where that is better. Returns the gain."""
        self._ant.take(self._context.pairs_of(first), self._state.penalty)
        self._ant.move_to(self._context.pairs_of(second))
        return self._ant.keep(allowance, self._colony.random)

    def _try_repair(self) -> Steps:
        """Record what a repair makes of the ant's plan, and go on from the plan as it was."""
        ant, chosen = self._ant, self._ant.plan.pair.copy()
        yield from ant.repair(np.arange(self._context.instance.agents, dtype=np.int32))
        self._record()
        ant.move_to(chosen)
        ant.keep(0.0, self._colony.random)

    def _set_out(self) -> Steps:
        state = self._state
        if self._colony.incumbent is not None:  # the very first trip takes the safe options
            choose(state.trip_tallies, state.trip_picks, self._colony.random)
        origin = self._possible(Origin.INCUMBENT if self._should_polish() else picked(TRIP, state.trip_picks)["origin"])
        state.trip_picks[0] = TRIP["origin"].index(origin)
        state.find_overload = state.find_cost = math.inf
        state.trip_work = 0.0

        start, mate = self._parents(origin)
        same_agents = True
        if self._chooser is not None:
            plan = None if origin is Origin.NOTHING else self._whole.priced.pairs.agent[start]
            same_agents = yield from self._choose_agents(self._chooser, plan)
            start, mate = self._parents(origin) if plan is None else (self._context.within_reach(start), mate)
        self._ant.take(start, state.penalty)
        if origin in (Origin.MEMBER, Origin.INCUMBENT) and same_agents:
            self._keep_if_good(*self._ant.totals()[:2])
            yield from self._go_on()
            return
        anew = {"doubt": math.inf, "loyalty": 0.0} if origin is Origin.NOTHING else {}
        yield from self._rebuild(BOLD | anew, mate.astype(np.int32), self._temperature())
        self._ant.keep(math.inf, self._colony.random)

    def _choose_agents(self, chooser: Chooser, start: Indices | None) -> Generator[None, bool | None, bool]:
        """Change to the context of the agents that this trip is to use. Returns whether they are those of its start."""
        yield from chooser.choose(start, self._best(), self._state.trips)
        chosen, work, choosing = chooser.chosen, self._ant.work, chooser.collect_work()
        context = self._whole.narrowed(chosen)
        rise = self._state.penalty / self._context.scales.penalty
        self._state.penalty[:] = context.scales.penalty * rise**PENALTY_KEPT
        self._context, self._ant = context, context.ant
        self._ant.work = work + choosing + (0 if chosen is None else narrowing_work(context.instance, chosen.used))
        self._state.trip_work -= choosing  # the trip's options are not to blame for it
        return chooser.keeps_agents(start)

    def _should_polish(self) -> bool:
        """Near the bound a large plan wastes at a few agents only, and trips are too few to teach the bandit so."""
        context, state = self._context, self._state
        if not is_large(context.instance) or self._chooser is not None or state.sheltered:
            return False
        tells_variants_apart = state.spacing > 0  # or they would fill the population
        return tells_variants_apart and state.trips % POLISH_CYCLE > 0 and context.is_near_bound(self._best())

    def _possible(self, wish: Origin) -> Origin:
        origin = _OWN_ORIGIN.get(wish, wish) if self._state.sheltered else wish
        if origin is Origin.INCUMBENT and self._shared.incumbent is not None:
            return origin
        return Origin.NOTHING if self._is_founding() or not self._population.members() else origin

    def _is_founding(self) -> bool:
        founders = min(FOUNDERS, len(self._colony.population))
        return self._state.trips < 2 * FOUNDERS and self._population.members() < founders

    def _parents(self, origin: Origin) -> tuple[Indices | Longs, Indices | Longs]:
        """The pairs of the plan to start from, and of its mate."""
        if origin is Origin.NOTHING:
            return (cheapest_pairs(self._context.priced),) * 2
        start = mate = self._best().agents
        if origin is not Origin.INCUMBENT:
            members, plans = self._population.members(), self._colony.population
            first = below(self._colony.random, members)
            second = (first + 1 + below(self._colony.random, members - 1)) % members
            start, mate = plans[first], plans[second] if origin is Origin.TWO_MEMBERS else mate
        return self._context.pairs_of(start), self._context.pairs_of(mate)

    def _go_on(self) -> Steps:
        ant, state, temperature, before = self._ant, self._state, self._temperature(), self._ant.work
        steady = picked(TRIP, state.trip_picks)["steady"]
        if not steady:
            choose(state.step_tallies, self._step_picks, self._colony.random)
        ant.totals()  # the penalty rates have changed since the last step
        yield from self._rebuild(STEADY if steady else picked(STEP, self._step_picks), ant.plan.pair, temperature)
        gain = ant.keep(temperature, self._colony.random)
        if steady:
            return
        _, cost, penalties = ant.totals()
        # Gains far from the best come easily, and say little about what will gain near it.
        behind = max(cost + penalties - self._best().cost, 0) / (temperature * self._context.agents_in_use)
        credit(state.step_tallies, self._step_picks, math.exp(-5 * behind) if gain > 1e-6 else 0.0, ant.work - before)

    def _rebuild(self, own_choice: dict[str, Any], mate: Indices, temperature: float) -> Steps:
        """A rebuild with the trip's options, but for those chosen for this step alone."""
        context, state, stream = self._context, self._state, self._colony.random
        choice, feasible = picked(TRIP, state.trip_picks) | own_choice, self._best().feasible
        if self._is_founding() or not feasible:  # the trails are as yet too few, or those of plans that fail
            choice["long_term"] = 0.0
        share = min(choice["agents"] / context.agents_in_use, 1)
        agents = int(choice["agents"]) if share < 1 else context.instance.agents
        state.patience -= math.sqrt(share)
        guides = Guides(self._colony.short_term[0], self._shared.long_term, mate)
        self._ant.open(WASTEFUL, agents, JUMP, stream)
        horizon = context.horizon(feasible, temperature)
        yield from self._ant.rebuild(context.move(choice, temperature), guides, horizon, stream)

    def _best(self) -> Plan:
        """The best plan that this colony knows of."""
        return best_of(self._shared.incumbent, self._colony.incumbent) or Plan(math.inf, math.inf, self._state.find)

    def _temperature(self) -> float:
        return self._context.temperature(self._best(), self._state.trips, self._colony.random)

    def _find(self) -> Plan:
        return Plan(self._state.find_overload, self._state.find_cost, self._state.find)

    def _keep_if_good(self, overload: float, cost: float) -> None:
        """Look at the ant's plan, which has this overload and cost."""
        state, find = self._state, self._find()
        plan = Plan(overload, cost, self._ant.plan.agent)
        if plan.beats(find):  # intensification: a promising trip goes on for longer
            state.patience = (
                PATIENCE if self._population.plan(self._population.worst()).beats(plan) else INTENSE_PATIENCE
            )
        if not find.beats(plan):
            state.find[:], state.find_overload, state.find_cost = plan.agents, plan.overload, plan.cost
        if plan.beats(self._colony.incumbent):
            self._record()

    def _record(self) -> None:
        self._colony.incumbent = best_of(
            self._colony.incumbent, self._context.instance.score_pairs(self._ant.plan.pair)
        )

    def _come_home(self) -> None:
        state, population, find = self._state, self._population, self._find()
        origin, members = picked(TRIP, state.trip_picks)["origin"], population.members()
        if origin is Origin.NOTHING and 0 < members < len(population.plans):
            state.spacing += (float(population.distances(find.agents).min()) - state.spacing) / members
        near, shared = NEAR * state.spacing, self._shared.incumbent
        # Colonies that all took in copies of the incumbent would be one colony.
        copied = shared is not None and not find.beats(shared) and (shared.agents != find.agents).sum() <= near
        merit = 0.0 if copied and origin in _OWN_ORIGIN else population.admit(find, near)
        credit(state.trip_tallies, state.trip_picks, merit, state.trip_work)
        if merit > 0:
            lay_trails(self._colony.short_term[0], [self._context.pairs_of(find.agents)], SHORT_TERM_EVAPORATION)
        if self._chooser is not None:
            self._chooser.note_trip(find, state.trip_work)
        state.trips += 1
        state.barren_trips = 0 if merit == 1 else state.barren_trips + 1
        self._diversify_if_barren()

    def _diversify_if_barren(self) -> None:
        """Start afresh, out of the incumbent's pull until the new population has settled somewhere of its own."""
        state, limit = self._state, BARREN_TRIPS * len(self._colony.population)
        state.sheltered &= state.barren_trips < limit / 2
        if state.barren_trips > limit:
            self._population.clear()
            self._colony.short_term[:] = FAINTEST
            state.trips, state.barren_trips, state.spacing, state.sheltered = 0, 0, 0.0, True
