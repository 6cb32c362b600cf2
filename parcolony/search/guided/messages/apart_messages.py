"""The messages of the lists that stay apart: at one agent, a task is told how far its rivals want the same slot."""

import math

from parcolony.compiled.kernel import inline_kernel
from parcolony.model.pairs import Pairs
from parcolony.search.guided.messages.exact_messages import SURE
from parcolony.search.guided.messages.factor_graph import SWEEPS, FactorGraph, scale_belief
from parcolony.search.guided.plan.rule_state import RuleState

TAKEN = 1e-6  # what is left, in each sweep, of an edge to a slot that a rival holds for good

WORK_PER_LIST = 30.0
WORK_PER_RIVAL = 2.0


@inline_kernel
def apart_messages(pairs: Pairs, graph: FactorGraph, rules: RuleState | None, agent: int, sharpness: float) -> float:
    """Renew them for the offers to one agent. Returns the work."""
    if rules is None:
        return 0.0
    apart, slots, work = rules.apart, rules.slots, 0.0
    if agent >= rules.real_agents or not len(apart.task):
        return work
    edges = graph.offers[graph.first_offer[agent] : graph.first_offer[agent] + graph.offer_count[agent]]
    for edge in edges:
        task = pairs.task[graph.pair[edge]]
        if graph.counts[SWEEPS] == 1:
            _start(graph, rules, edge, task, sharpness)
        taken, spent = _look_at_rivals(rules, task, agent)
        work += spent
        if taken:
            graph.field[edge] *= TAKEN
            scale_belief(graph, edge, TAKEN)

    for replying in (False, True):
        for edge in edges:
            task, rank, belief = pairs.task[graph.pair[edge]], slots.rank[graph.pair[edge]], graph.belief[edge]
            odds, change = belief / max(graph.total[graph.task[edge]] - belief, SURE * belief), 1.0
            for entry in range(apart.lists_start[task], apart.lists_start[task + 1]):
                own = odds / slots.message[entry, rank]
                if replying:
                    rivals = max(slots.odds[apart.lists[entry]] - own, 0.0)
                    message = max(1 / (slots.empty[entry, rank] + rivals), SURE)
                    change *= message / slots.message[entry, rank]
                    slots.message[entry, rank] = message
                else:
                    slots.odds[apart.lists[entry]] += own
            if replying:
                scale_belief(graph, edge, change)
    return work


@inline_kernel
def _start(graph: FactorGraph, rules: RuleState, edge: int, task: int, sharpness: float) -> None:
    """The fields have paid for each slot, so one that stays empty loses its price."""
    apart, prices, slots, rank = rules.apart, rules.prices, rules.slots, edge - graph.first[graph.task[edge]]
    slots.rank[graph.pair[edge]] = rank
    for entry in range(apart.lists_start[task], apart.lists_start[task + 1]):
        slots.message[entry, rank] = slots.empty[entry, rank] = 1.0
        for place in range(apart.start[apart.lists[entry]], apart.start[apart.lists[entry] + 1]):
            if prices.agent[place] == graph.agent[edge] and prices.price[place] > 0:
                slots.empty[entry, rank] = max(math.exp(-sharpness * prices.price[place]), SURE)


@inline_kernel
def _look_at_rivals(rules: RuleState, task: int, agent: int) -> tuple[bool, float]:
    """Whether one that will not move is at the agent, and the work. It also clears the odds of the task's lists."""
    apart, taken, work = rules.apart, False, 0.0
    for entry in range(apart.lists_start[task], apart.lists_start[task + 1]):
        rivals = apart.task[apart.start[apart.lists[entry]] : apart.start[apart.lists[entry] + 1]]
        rules.slots.odds[apart.lists[entry]] = 0.0
        work += WORK_PER_LIST + WORK_PER_RIVAL * len(rivals)
        for rival in rivals:
            taken |= rules.holder[rival] == agent and not rules.slots.undecided[rival]
    return taken, work
