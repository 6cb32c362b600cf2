"""Belief propagation with reinforcement: each free task leans ever more to its best agent, until it has one left."""

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.compiled.random import shuffle
from parcolony.model.arrays import Indices, Stream
from parcolony.search.guided.messages.apart_messages import apart_messages
from parcolony.search.guided.messages.exact_messages import MOST_OFFERS, SURE, WORK_PER_AGENT, Offers, exact_messages
from parcolony.search.guided.messages.factor_graph import FREE, SWEEPS, FactorGraph, offer_edge, scale_belief
from parcolony.search.guided.messages.gaussian_messages import GAUSSIAN_ABOVE, gaussian_messages
from parcolony.search.guided.messages.row_messages import RowGraph, row_messages
from parcolony.search.guided.plan.load_cost import LoadValue, load_value
from parcolony.search.guided.plan.priced import PricedInstance
from parcolony.search.guided.plan.rule_state import note_undecided
from parcolony.search.guided.plan.working_plan import WorkingPlan, move

MOST_SWEEPS = 150
HOPELESS_BELIEF = 1e-3  # only an edge whose belief is this far behind the leader's can be dropped

WORK_PER_TURN = 10.0
WORK_PER_GAUSSIAN_OFFER = 28.0

_ONE = 0x3F800000  # the bits of 1.0 in single precision


@inline_kernel
def _update_messages(graph: FactorGraph, offers: Offers, resource: int, agent: int, value: LoadValue) -> float:
    """Renew an agent's messages about one resource. Returns the work."""
    count = graph.offer_count[agent]
    edges = graph.offers[graph.first_offer[agent] : graph.first_offer[agent] + count]
    if graph.gaussian[resource, agent]:
        variance = 0.0
        for k in range(count):
            chance = min(graph.belief[edges[k]] / graph.total[graph.task[edges[k]]], 1.0)
            offers.weight[k], offers.chance[k] = graph.weight[resource, edges[k]], chance
            variance += chance * (1 - chance)
        graph.gaussian[resource, agent] = variance > GAUSSIAN_ABOVE or count > MOST_OFFERS

    if graph.gaussian[resource, agent]:
        graph.tilt[resource, agent] = gaussian_messages(offers, count, value, graph.tilt[resource, agent])
        work = WORK_PER_AGENT + WORK_PER_GAUSSIAN_OFFER * count
    else:
        for k in range(count):  # each task's chance of coming, leaving out what this agent told it
            edge = edges[k]
            elsewhere = max(graph.total[graph.task[edge]] - graph.belief[edge], 0.0) * graph.message[resource, edge]
            chance = graph.belief[edge] / (graph.belief[edge] + elsewhere)
            offers.weight[k], offers.chance[k] = graph.weight[resource, edge], min(max(chance, SURE), 1 - SURE)
        work = exact_messages(offers, count, value, len(graph.room))

    for k in range(count):
        scale_belief(graph, edges[k], offers.message[k] / graph.message[resource, edges[k]])
        graph.message[resource, edges[k]] = offers.message[k]
    return work


@inline_kernel
def _rough_power(share: float, exponent: float) -> float:
    """share ** exponent within a few percent, for a share up to 1: a float's bits are nearly its logarithm."""
    bits = np.float32(max(share, SURE)).view(np.int32)
    return float(np.int32(_ONE + np.int32(exponent * (bits - _ONE))).view(np.float32))


@inline_kernel
def _reinforce_task(graph: FactorGraph, node: int, push: float) -> int:
    """Move a free task's fields toward its beliefs and drop its hopeless edges. Returns its leading pair."""
    first = lead = graph.first[node]
    for edge in range(first + 1, graph.end[node]):
        if graph.belief[edge] > graph.belief[lead]:
            lead = edge
    leader, per_belief, per_field = graph.pair[lead], 1 / graph.belief[lead], 1 / graph.field[lead]
    kept, total = first, 0.0
    for edge in range(first, graph.end[node]):
        belief, field = graph.belief[edge] * per_belief, graph.field[edge] * per_field
        if belief < HOPELESS_BELIEF and field < graph.reinforcement.hopeless_field:
            continue
        factor = _rough_power(belief, push)
        graph.field[kept], graph.belief[kept] = field * factor, belief * factor
        total += belief * factor
        if kept != edge:
            graph.pair[kept], graph.agent[kept] = graph.pair[edge], graph.agent[edge]
            for resource in range(len(graph.message)):
                graph.message[resource, kept] = graph.message[resource, edge]
                graph.weight[resource, kept] = graph.weight[resource, edge]
        kept += 1
    graph.end[node], graph.total[node] = kept, total
    return leader


@inline_kernel
def _reinforce(priced: PricedInstance, plan: WorkingPlan, graph: FactorGraph, free: int, sweep: int) -> int:
    """Reinforce all free tasks, and settle those with one agent left. Returns how many stay free."""
    push, left = graph.reinforcement.push * (sweep - graph.reinforcement.warm_sweeps) ** 0.25, 0
    for place in range(free):
        node = graph.free[place]
        leader = _reinforce_task(graph, node, push)
        if graph.end[node] == graph.first[node] + 1 or sweep == MOST_SWEEPS:
            note_undecided(plan.loads.rules, priced.pairs.task[leader], False)
            if plan.pair[priced.pairs.task[leader]] != leader:
                move(priced, plan, leader)
            for resource in range(len(graph.room)):
                graph.room[resource, priced.pairs.agent[leader]] -= priced.pairs.weight[resource, leader]
        else:
            graph.free[left] = node
            left += 1
            for edge in range(graph.first[node], graph.end[node]):
                offer_edge(graph, edge)
    return left


@hot_kernel
def sweep_on(
    priced: PricedInstance,
    plan: WorkingPlan,
    graph: FactorGraph,
    row_graph: RowGraph | None,
    offers: Offers,
    agents: Indices,
    sharpness: float,
    allowance: float,
    stream: Stream,
) -> float:
    """Sweep until every free task has moved to one of the open agents, or the allowance is spent. Returns the work."""
    work, loads, counts = 0.0, plan.loads, graph.counts
    while counts[FREE] and work < allowance:
        counts[SWEEPS] += 1
        shuffle(stream, agents)
        for agent in agents:
            work += apart_messages(priced.pairs, graph, loads.rules, agent, sharpness)
            for resource in range(len(graph.room) if graph.offer_count[agent] else 0):
                value = load_value(priced, loads, resource, agent, graph.room[resource, agent], sharpness)
                work += _update_messages(graph, offers, resource, agent, value)
        work += WORK_PER_TURN * len(agents) + row_messages(priced, plan, plan.rows, graph, row_graph, offers, sharpness)
        if counts[SWEEPS] > graph.reinforcement.warm_sweeps:
            for agent in agents:
                graph.offer_count[agent] = 0
            counts[FREE] = _reinforce(priced, plan, graph, counts[FREE], counts[SWEEPS])
    return work
