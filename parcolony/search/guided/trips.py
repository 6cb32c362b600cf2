"""A colony at work. Its ants go on trips: a bold first step, then small ones for as long as they gain."""

import math
from typing import Any

import numpy as np

from parcolony.compiled.random import below, uniform
from parcolony.model.arrays import Indices
from parcolony.model.instance import Plan
from parcolony.search.colony import Colony, Shared
from parcolony.search.guided.ant import Step
from parcolony.search.guided.bandit import choose, credit
from parcolony.search.guided.habitat import Habitat
from parcolony.search.guided.moves import ALL_AGENTS, STEP, TRIP, Origin, picked
from parcolony.search.guided.notes import Notes
from parcolony.search.guided.pheromone import FAINTEST, lay_trail
from parcolony.search.guided.population import Population
from parcolony.search.guided.terrain import measure
from parcolony.search.guided.web import Guides, Move

PATIENCE = 2.0  # steps on all agents, or more on fewer, that a trip takes without a gain
INTENSE_PATIENCE = 8.0  # the same, once its find is good enough for the population
BARREN_TRIPS = 15  # for each ant: trips without a better plan before the colony starts afresh
FOUNDERS = 5  # plans built from nothing before any are crossed; more gives variety, and a slower start
NEAR = 0.4  # plans within this share of the usual spacing are variants of one, and only the best stays
EVAPORATION = 0.15  # of the short-term pheromone, for each plan that joins the population
HORIZON = 4.0  # of the polish, in units or regrets; wider mends more failed rebuilds, and takes longer

_OWN_ORIGIN = {Origin.INCUMBENT: Origin.MEMBER, Origin.MEMBER_AND_INCUMBENT: Origin.TWO_MEMBERS}


class Trips:
    """One colony's search during one iteration. It changes the colony and its notes in place."""

    def __init__(self, habitat: Habitat, colony: Colony, shared: Shared, notes: Notes) -> None:
        self._habitat, self._colony, self._shared, self._notes = habitat, colony, shared, notes
        self._population = Population(colony.population, notes.scores)
        self._draft = habitat.ant.draft(notes.position, notes.penalty)
        self._step_picks = np.zeros(len(STEP), np.int32)

    def catch_up(self) -> float:
        """Join this colony's gains to those that others have made at other agents. Returns the work."""
        own, shared, ant = self._colony.incumbent, self._shared.incumbent, self._habitat.ant
        if own is not None and shared is not None:
            merged = ant.merge(shared.agents, own.agents, self._notes.penalty, self._colony.random)
            plan = self._habitat.instance.score(merged)
            if plan.beats(own) and plan.beats(shared):
                self._colony.incumbent = plan
        return 2 * ant.overhead

    def advance(self) -> float:
        """Take one step. Returns its work."""
        notes = self._notes
        step = self._go_on() if notes.patience > 0 else self._set_out()
        work = step.work
        self._keep_if_good(Plan(step.overload, step.cost, notes.position))
        if urgent := not self._best().feasible:
            repaired, repair_work = self._habitat.ant.repair(self._draft)
            self._record(repaired)
            work += repair_work
        self._habitat.adapt_penalty(self._draft, step.overload == 0, urgent)
        notes.trip_work += work
        if notes.patience <= 0:
            self._come_home()
        return work

    def _set_out(self) -> Step:
        notes = self._notes
        if self._colony.incumbent is not None:  # the very first trip takes the safe options
            choose(notes.trip_tallies, notes.trip_picks, self._colony.random)
        origin = self._possible(picked(TRIP, notes.trip_picks)["origin"])
        notes.trip_picks[0] = TRIP["origin"].index(origin)
        notes.find_overload = notes.find_cost = math.inf
        notes.trip_work = 0.0

        notes.position[:], mate = self._parents(origin)
        overload, cost, _ = measure(self._habitat.terrain, self._draft)
        if origin in (Origin.MEMBER, Origin.INCUMBENT):
            self._keep_if_good(Plan(overload, cost, notes.position))
            return self._go_on()
        anew = {"doubt": math.inf, "loyalty": 0.0} if origin is Origin.NOTHING else {}
        return self._step({"agents": ALL_AGENTS, "allowance": math.inf} | anew, mate)

    def _possible(self, wish: Origin) -> Origin:
        notes, members = self._notes, self._population.members()
        origin = _OWN_ORIGIN.get(wish, wish) if notes.sheltered else wish
        if origin is Origin.INCUMBENT and self._shared.incumbent is not None:
            return origin
        founding = members < min(FOUNDERS, len(self._colony.population)) and notes.trips < 2 * FOUNDERS
        return Origin.NOTHING if founding or not members else origin

    def _parents(self, origin: Origin) -> tuple[Indices, Indices]:
        if origin is Origin.NOTHING:
            cheapest = np.ascontiguousarray(self._habitat.terrain.order[:, 0])
            return cheapest, cheapest
        incumbent = self._best().agents.copy()
        if origin is Origin.INCUMBENT:
            return incumbent, incumbent
        members, plans = self._population.members(), self._colony.population
        first = below(self._colony.random, members)
        second = (first + 1 + below(self._colony.random, members - 1)) % members
        mates = {Origin.MEMBER: plans[first], Origin.TWO_MEMBERS: plans[second]}
        return plans[first], mates.get(origin, incumbent)

    def _go_on(self) -> Step:
        notes, unit = self._notes, self._unit()
        choose(notes.step_tallies, self._step_picks, self._colony.random)
        step = self._step(picked(STEP, self._step_picks) | {"allowance": unit}, notes.position)
        # Gains far from the best come easily, and say little about what will gain near it.
        behind = max(step.cost + step.fines - self._best().cost, 0) / (unit * self._habitat.instance.agents)
        credit(notes.step_tallies, self._step_picks, math.exp(-5 * behind) if step.gain > 1e-6 else 0.0, step.work)
        return step

    def _step(self, own_choice: dict[str, Any], mate: Indices) -> Step:
        """A step with the trip's options, but for those chosen for this step alone."""
        habitat, notes, unit = self._habitat, self._notes, self._unit()
        choice = picked(TRIP, notes.trip_picks) | own_choice
        move = Move(
            sharpness=choice["sharpness"] / unit,
            agents=min(choice["agents"], habitat.instance.agents),
            doubt=choice["doubt"],
            noise=choice["noise"],
            loyalty=choice["loyalty"],
            short_term=choice["short_term"] * habitat.short_term,
            long_term=choice["long_term"] * (habitat.long_term and not notes.sheltered),
            horizon=HORIZON * max(unit, habitat.scales.regret) if self._best().feasible else math.inf,
            allowance=choice["allowance"],
        )
        notes.patience -= math.sqrt(move.agents / habitat.instance.agents)
        guides = Guides(self._colony.short_term[0], self._shared.long_term, mate)
        return habitat.ant.step(self._draft, move, guides, self._colony.random)

    def _best(self) -> Plan:
        """The best plan that this colony knows of."""
        own, shared = self._colony.incumbent, self._shared.incumbent
        best = own if own is not None and own.beats(shared) else shared
        return best or Plan(math.inf, math.inf, self._notes.position)

    def _unit(self) -> float:
        if (best := self._best()).feasible:
            return self._habitat.unit(best, self._notes.trips)
        # The longer nothing fits, the less cost may count.
        return self._habitat.scales.regret * min(1 + self._notes.trips, 1000) ** (2 * uniform(self._colony.random))

    def _find(self) -> Plan:
        return Plan(self._notes.find_overload, self._notes.find_cost, self._notes.find)

    def _keep_if_good(self, plan: Plan) -> None:
        notes, find = self._notes, self._find()
        if plan.beats(find):  # intensification: a promising trip goes on for longer
            notes.patience = (
                PATIENCE if self._population.plan(self._population.worst()).beats(plan) else INTENSE_PATIENCE
            )
        if not find.beats(plan):
            notes.find[:], notes.find_overload, notes.find_cost = plan.agents, plan.overload, plan.cost
        if plan.beats(self._colony.incumbent):
            self._record(plan.agents)

    def _record(self, agents: Indices) -> None:
        if (plan := self._habitat.instance.score(agents)).beats(self._colony.incumbent):
            self._colony.incumbent = plan

    def _come_home(self) -> None:
        notes, population, find = self._notes, self._population, self._find()
        origin, members = picked(TRIP, notes.trip_picks)["origin"], population.members()
        if origin is Origin.NOTHING and 0 < members < len(population.plans):
            notes.spacing += (float(population.distances(find.agents).min()) - notes.spacing) / members
        near, shared = NEAR * notes.spacing, self._shared.incumbent
        # Colonies that all took in copies of the incumbent would be one colony.
        copied = shared is not None and not find.beats(shared) and (shared.agents != find.agents).sum() <= near
        merit = 0.0 if copied and origin in _OWN_ORIGIN else population.admit(find, near)
        credit(notes.trip_tallies, notes.trip_picks, merit, notes.trip_work)
        if merit > 0:
            lay_trail(self._colony.short_term[0], find.agents, EVAPORATION)
        notes.trips += 1
        notes.barren_trips = 0 if merit == 1 else notes.barren_trips + 1
        self._diversify_if_barren()

    def _diversify_if_barren(self) -> None:
        """Start afresh, out of the incumbent's pull until the new population has settled somewhere of its own."""
        notes, limit = self._notes, BARREN_TRIPS * len(self._colony.population)
        notes.sheltered &= notes.barren_trips < limit / 2
        if notes.barren_trips > limit:
            self._population.clear()
            self._colony.short_term[:] = FAINTEST
            notes.trips, notes.barren_trips, notes.spacing, notes.sheltered = 0, 0, 0.0, True
