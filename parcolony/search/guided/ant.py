"""One step of a guided ant: free part of a plan, rebuild it, polish it, and keep what is good."""

from typing import NamedTuple

from parcolony.model.arrays import Stream
from parcolony.search.guided.adopt import adopt, new_groups
from parcolony.search.guided.knapsack import new_knapsack
from parcolony.search.guided.polish import new_roster, polish
from parcolony.search.guided.rebuild import rebuild
from parcolony.search.guided.terrain import Draft, Terrain, measure
from parcolony.search.guided.web import Guides, Move, new_web, open_agents, weave

WORK_PER_STEP = 70_000.0  # the interpreter's share
WORK_PER_TASK = 8.0
LEAST_POLISH = 20_000_000.0  # the polish may take this much work, or as much as the rebuild took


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
        self._terrain = terrain
        self._web = new_web(resources, tasks, agents)
        self._sack = new_knapsack(tasks)
        self._roster = new_roster(tasks, agents)
        self._groups = new_groups(agents)

    def step(self, draft: Draft, move: Move, guides: Guides, allowance: float, stream: Stream) -> Step:
        """Change the draft in place, by groups that lose no more than about the allowance."""
        terrain, web = self._terrain, self._web
        trial = Draft(draft.agents.copy(), draft.slack.copy(), draft.penalty)
        open_agents(terrain, trial, web.open, move.agents, stream)
        free, work = weave(terrain, trial, web, move, guides, stream)
        work += rebuild(terrain, trial, web, self._sack, free, move.sharpness, stream)
        work += polish(terrain, trial, self._roster, web.open, max(work, LEAST_POLISH))
        gain = adopt(terrain, draft, trial, self._groups, allowance, stream)
        return Step(*measure(terrain, draft), gain, work + WORK_PER_STEP + WORK_PER_TASK * len(draft.agents))
