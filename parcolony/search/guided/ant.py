"""One step of a guided ant: free part of a plan, rebuild it, polish it, and keep what is good."""

import math
from typing import NamedTuple

from parcolony.model.arrays import Floats, Indices, Stream
from parcolony.search.guided.adopt import adopt, new_groups
from parcolony.search.guided.knapsack import new_knapsack
from parcolony.search.guided.polish import new_roster, polish
from parcolony.search.guided.rebuild import rebuild
from parcolony.search.guided.terrain import Draft, Terrain, measure
from parcolony.search.guided.web import Guides, Move, new_web, open_agents, weave

WORK_PER_STEP = 90_000.0  # the interpreter's share
WORK_PER_TASK = 16.0
LEAST_POLISH = 20_000_000.0  # a polish may take this much work, or as much as the rebuild before it
REPAIR_FINES = (10.0, 1000.0)  # a repair raises the fines by stages, so that cheap cures are tried first


class Step(NamedTuple):
    """Where a step left the draft."""

    overload: float
    cost: float
    fines: float
    gain: float
    work: float


class Ant:
    """The working space of a step. Nothing in it carries over to the next."""

    def __init__(self, terrain: Terrain) -> None:
        resources, tasks, agents = terrain.weight.shape
        self.overhead = WORK_PER_STEP + WORK_PER_TASK * tasks
        self._terrain = terrain
        self._web = new_web(resources, tasks, agents)
        self._sack = new_knapsack(tasks)
        self._roster = new_roster(tasks, agents)
        self._groups = new_groups(agents)

    def draft(self, agents: Indices, penalty: Floats) -> Draft:
        """A draft on these very arrays."""
        draft = Draft(agents, self._terrain.capacity.copy(), penalty)
        measure(self._terrain, draft)
        return draft

    def step(self, draft: Draft, move: Move, guides: Guides, stream: Stream) -> Step:
        """Change the draft in place."""
        terrain, web = self._terrain, self._web
        trial = Draft(draft.agents.copy(), draft.slack.copy(), draft.penalty)
        open_agents(terrain, trial, web, move.agents, stream)
        free, work = weave(terrain, trial, web, move, guides, stream)
        work += rebuild(terrain, trial, web, self._sack, free, move.sharpness, stream)
        work += polish(terrain, trial, self._roster, web.open, move.horizon, max(work, LEAST_POLISH))
        gain = adopt(terrain, draft, trial, self._groups, move.allowance, stream)
        return Step(*measure(terrain, draft), gain, work + self.overhead)

    def repair(self, draft: Draft) -> tuple[Indices, float]:
        """A copy of the plan with its overload shifted and swapped away at any cost, if that works; and the work."""
        agents, work = draft.agents.copy(), self.overhead
        for factor in REPAIR_FINES:
            trial = self.draft(agents, factor * draft.penalty)
            overloaded = trial.slack.min(axis=0) < 0
            work += polish(self._terrain, trial, self._roster, overloaded, math.inf, LEAST_POLISH)
        return agents, work

    def merge(self, agents: Indices, other: Indices, penalty: Floats, stream: Stream) -> Indices:
        """A copy of one plan, with each group of agents that the other plan does as well or better."""
        merged = self.draft(agents.copy(), penalty)
        adopt(self._terrain, merged, self.draft(other.copy(), penalty), self._groups, 0.0, stream)
        return merged.agents
