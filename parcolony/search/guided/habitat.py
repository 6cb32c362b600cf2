"""What stays the same through a run, and the scales of cost and overload that follow from it."""

from typing import NamedTuple

from parcolony.model.instance import Instance, Plan
from parcolony.search.guided.ant import Ant
from parcolony.search.guided.terrain import NEVER, Draft, Scales, Terrain

PENALTY_RISE = 1.08  # for each step that leaves an agent overloaded; higher gets feasible sooner, and stiffer
URGENT_RISE = 1.4  # the same, while no feasible plan is known
PENALTY_EASE = 0.003  # the share of the rise so far that each feasible step takes back
MOST_RISE = 1e15


class Habitat(NamedTuple):
    instance: Instance
    terrain: Terrain
    scales: Scales
    bound: float  # the price bound, from which reduced costs count
    ant: Ant
    short_term: bool  # which pheromones are in use
    long_term: bool

    def unit(self, best: Plan, trip: int) -> float:
        """The cost that sets the temperature: a good plan's excess over the bound, for each agent."""
        instance, scales = self.instance, self.scales
        most = max(2 * scales.regret, 4 * scales.spread * instance.agents / instance.tasks)
        excess = (best.cost - self.bound) / instance.agents
        if excess > NEVER * most and trip % 2:  # "never" costs are in use: trips see to them and to the rest in turn
            return excess
        return min(max(excess, 0.05 * scales.regret), most)

    def adapt_penalty(self, draft: Draft, feasible: bool, urgent: bool) -> None:
        """Raise the fines of the draft's overloaded agents, or ease all toward the usual if there are none."""
        penalty, usual = draft.penalty, self.scales.penalty
        if feasible:
            penalty *= (usual / penalty) ** PENALTY_EASE
        else:
            penalty[(draft.slack < 0) & (penalty < MOST_RISE * usual)] *= URGENT_RISE if urgent else PENALTY_RISE
