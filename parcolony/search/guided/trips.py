"""A colony at work. Its ants go on trips: a bold first step, then small ones for as long as they gain."""

import math
from typing import Any, NamedTuple

import numpy as np

from parcolony.compiled.random import below, uniform
from parcolony.model.arrays import Indices
from parcolony.model.instance import Instance, Plan
from parcolony.search.colony import Colony, Shared
from parcolony.search.guided.ant import Ant, Step
from parcolony.search.guided.bandit import choose, credit
from parcolony.search.guided.moves import START, STEP, Origin, picked
from parcolony.search.guided.notes import Notes
from parcolony.search.guided.pheromone import FAINTEST, lay_trail
from parcolony.search.guided.population import Population
from parcolony.search.guided.terrain import Draft, Scales, Terrain, measure
from parcolony.search.guided.web import Guides, Move

PATIENCE = 3  # steps without a gain before a trip ends ...
INTENSE_PATIENCE = 15  # ... or this many, once its find is good enough for the population
BARREN_TRIPS = 40  # for each ant: trips without a better plan before the colony starts afresh
ALLOWANCE = 0.5  # the loss that a step may accept, in the excess that falls to one agent
EVAPORATION = 0.15  # of the short-term pheromone, for each plan that joins the population
PENALTY_RISE = 1.08  # for each step that leaves an agent overloaded
PENALTY_EASE = 0.003  # the share of that rise which each feasible step takes back
FEWEST_AGENTS = 3


class Habitat(NamedTuple):
    """What stays the same through a run."""

    instance: Instance
    terrain: Terrain
    scales: Scales
    bound: float  # the price bound, from which reduced costs count
    ant: Ant
    short_term: bool  # which pheromones are in use
    long_term: bool


class Trips:
    """One colony's search during one iteration."""

    def __init__(self, habitat: Habitat, colony: Colony, shared: Shared, notes: Notes) -> None:
        self._habitat, self._colony, self._shared, self._notes = habitat, colony, shared, notes
        self._population = Population(colony.population, notes.scores)
        self._draft = Draft(notes.position, np.empty_like(habitat.terrain.capacity), notes.penalty)
        self._picks = np.zeros(len(STEP), np.int32)
        measure(habitat.terrain, self._draft)

    def advance(self) -> float:
        """Take one step. Returns its work."""
        notes = self._notes
        step = self._go_on() if notes.steps_left else self._set_out()
        notes.trip_work += step.work
        notes.steps_left -= 1
        self._keep_if_good(Plan(step.overload, step.cost, notes.position))
        self._adapt_penalty(step)
        if notes.steps_left == 0:
            self._come_home()
        return step.work

    def _set_out(self) -> Step:
        notes, terrain = self._notes, self._habitat.terrain
        if self._colony.incumbent is not None:  # the very first trip takes the first option of each aspect
            choose(notes.start_tallies, notes.start_picks, self._colony.random)
        choice = picked(START, notes.start_picks)
        origin = self._possible_origin(choice.pop("origin"))
        notes.start_picks[0] = START["origin"].index(origin)
        notes.find_overload = notes.find_cost = math.inf
        notes.steps_left, notes.trip_work = 1 + PATIENCE, 0.0

        notes.position[:], mate = self._parents(origin)
        measure(terrain, self._draft)
        if origin is Origin.NOTHING:
            choice.update(doubt=math.inf, loyalty=0.0)
        bold = origin not in (Origin.MEMBER, Origin.INCUMBENT)
        return self._step(choice, mate, bold)

    def _possible_origin(self, wish: Origin) -> Origin:
        incumbent, members = self._shared.incumbent, self._population.members()
        if wish is Origin.INCUMBENT and incumbent is not None:
            return wish
        if members < len(self._colony.population) and self._notes.trips < 2 * len(self._colony.population):
            return Origin.NOTHING
        return wish if incumbent is not None and members else Origin.NOTHING

    def _parents(self, origin: Origin) -> tuple[Indices, Indices]:
        if origin is Origin.NOTHING:
            cheapest = np.ascontiguousarray(self._habitat.terrain.order[:, 0])
            return cheapest, cheapest
        incumbent = self._best().agents
        if origin is Origin.INCUMBENT:
            return incumbent, incumbent
        members, plans = self._population.members(), self._colony.population
        first = below(self._colony.random, members)
        second = (first + 1 + below(self._colony.random, members - 1)) % members
        mates = {Origin.MEMBER: plans[first], Origin.TWO_MEMBERS: plans[second]}
        return plans[first], mates.get(origin, incumbent)

    def _go_on(self) -> Step:
        notes = self._notes
        choose(notes.step_tallies, self._picks, self._colony.random)
        step = self._step(picked(STEP, self._picks), notes.position, bold=False)
        # Gains far from the best come easily, and say little about what will gain near it.
        behind = max(step.cost + step.fines - self._best().cost, 0) / (self._unit() * self._habitat.instance.agents)
        credit(notes.step_tallies, self._picks, math.exp(-5 * behind) if step.gain > 1e-6 else 0.0, step.work)
        return step

    def _step(self, choice: dict[str, Any], mate: Indices, bold: bool) -> Step:
        habitat, unit = self._habitat, self._unit()
        move = Move(
            sharpness=choice["sharpness"] / unit,
            agents=max(round(choice.get("agent_share", 1) * habitat.instance.agents), FEWEST_AGENTS),
            doubt=choice["doubt"],
            noise=choice["noise"],
            loyalty=choice["loyalty"],
            short_term=choice["short_term"] * habitat.short_term,
            long_term=choice["long_term"] * habitat.long_term,
        )
        guides = Guides(self._colony.short_term[0], self._shared.long_term, mate)
        return habitat.ant.step(self._draft, move, guides, 1e300 if bold else ALLOWANCE * unit, self._colony.random)

    def _best(self) -> Plan:
        """The best plan that this colony knows of."""
        own, shared = self._colony.incumbent, self._shared.incumbent
        best = own if own is not None and own.beats(shared) else shared
        return best or Plan(math.inf, math.inf, self._notes.position)

    def _unit(self) -> float:
        """The cost that sets the temperature: the best plan's excess over the bound, for each agent."""
        instance, scales, best = self._habitat.instance, self._habitat.scales, self._best()
        if not best.feasible:  # the longer nothing fits, the less cost may count
            return scales.regret * min(1 + self._notes.trips, 1000) ** (2 * uniform(self._colony.random))
        most = max(2 * scales.regret, 4 * scales.spread * instance.agents / instance.tasks)
        return min(max((best.cost - self._habitat.bound) / instance.agents, 0.05 * scales.regret), most)

    def _keep_if_good(self, plan: Plan) -> None:
        notes, colony = self._notes, self._colony
        find = Plan(notes.find_overload, notes.find_cost, notes.find)
        if plan.beats(find):
            promising = not self._population.plan(self._population.worst()).beats(plan) and notes.trips > 0
            notes.steps_left = INTENSE_PATIENCE if promising or not notes.trips else PATIENCE
        if not find.beats(plan):
            notes.find[:], notes.find_overload, notes.find_cost = plan.agents, plan.overload, plan.cost
        if plan.beats(colony.incumbent) and (scored := self._habitat.instance.score(plan.agents)).beats(
            colony.incumbent
        ):
            colony.incumbent = scored

    def _adapt_penalty(self, step: Step) -> None:
        penalty, usual = self._notes.penalty, self._habitat.scales.penalty
        if step.overload == 0:
            penalty *= (usual / penalty) ** PENALTY_EASE
        else:
            rise = PENALTY_RISE if self._best().feasible else PENALTY_RISE**4
            penalty[(self._draft.slack < 0) & (penalty < 1e15 * usual)] *= rise

    def _come_home(self) -> None:
        notes, population = self._notes, self._population
        find = Plan(notes.find_overload, notes.find_cost, notes.find)
        merit = population.admit(find, self._shared.incumbent)
        credit(notes.start_tallies, notes.start_picks, merit, notes.trip_work)
        if merit > 0:
            lay_trail(self._colony.short_term[0], find.agents, EVAPORATION)
        notes.trips += 1
        notes.barren_trips = 0 if merit == 1 else notes.barren_trips + 1
        if notes.barren_trips > BARREN_TRIPS * len(population.plans):
            population.clear()
            self._colony.short_term[:] = FAINTEST
            notes.trips = notes.barren_trips = 0
