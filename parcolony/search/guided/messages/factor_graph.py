"""What one ant rebuilds: some free tasks, the open agents that each may go to, and its first leaning to each.

A task's doubt is the share of its belief that does not lie with its leading agent: a half if it is torn between two.
"""

import math
from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.compiled.random import shuffle, uniform
from parcolony.model.arrays import Flags, Floats, Indices, Longs, Singles, Stream
from parcolony.search.guided.memory.pheromone import FAINTEST, TRODDEN
from parcolony.search.guided.moves.neighbourhood import AGENTS, TASKS, Neighbourhood
from parcolony.search.guided.plan.priced import MOST_EDGES, PricedInstance
from parcolony.search.guided.plan.row_state import blame
from parcolony.search.guided.plan.rule_state import may_offer, may_stay, note_undecided
from parcolony.search.guided.plan.working_plan import WorkingPlan

CUTOFF = 8.0  # pairs that start this many natural logarithms behind a task's best are left out
JOLT = 3.0  # the spread of the first messages; it breaks symmetry and, unlike noise in the fields, fades
LEAST_DOUBT = 0.02  # added to each task's doubt, so that an agent never frees very many

FREE, SWEEPS = range(2)

WORK_PER_TASK = 60.0
WORK_PER_LOOK = 8.0
WORK_PER_EDGE = 90.0


class Move(NamedTuple):
    """How to rebuild."""

    sharpness: float  # natural logarithms of preference for each unit of cost: one over the temperature
    doubt: float  # each open agent's tasks are freed until their doubt adds up to this
    noise: float  # the spread of the fields, in natural logarithms
    loyalty: float  # the pull to where the plan and its mate have a task, likewise
    short_term: float  # the pull of a full short-term trail, likewise
    long_term: float  # the chance that a pair without a long-term trail is passed over


class Reinforcement(NamedTuple):
    """How fast tasks are pushed to decide. Slower reinforcement builds better plans, but fewer."""

    warm_sweeps: int  # before it starts
    push: float  # its rate
    hopeless_field: float  # only an edge whose field is this far behind the leader's can be dropped


# With several resources each sweep brings a task several messages from one agent. They cost more, and as they ignore
# each other, further sweeps make them little better.
ONE_RESOURCE, SEVERAL_RESOURCES = Reinforcement(3, 0.04, 0.01), Reinforcement(1, 0.08, 0.1)


class Guides(NamedTuple):
    """What the ant leans on, besides cost."""

    short_term: Singles  # for each pair, between 0 and 1
    long_term: Singles
    mate: Indices  # the pairs of a second plan; the tasks on which it differs are all freed


class FactorGraph(NamedTuple):
    """An edge is a pair of a free task and an open agent. Free tasks count from 0, and their edges lie together."""

    reinforcement: Reinforcement
    counts: Longs  # of the undecided tasks, and of the sweeps so far
    # For each free task.
    free: Indices  # the undecided ones come first
    first: Indices
    end: Indices
    total: Floats  # the sum of its beliefs
    # For each edge.
    pair: Indices
    task: Indices
    agent: Indices
    field: Floats  # the task's own leaning
    belief: Floats  # the field times the messages
    message: Floats  # resource × edge
    weight: Floats  # resource × edge
    offers: Indices  # the edges again, agent by agent
    # For each agent.
    room: Longs  # resource × agent: its slack without the undecided tasks
    doubt_left: Floats
    first_offer: Indices
    offer_count: Indices
    gaussian: Flags  # resource × agent: whether its messages are still the Gaussian ones
    tilt: Floats  # resource × agent: the slope of the last Gaussian messages


def new_factor_graph(priced: PricedInstance) -> FactorGraph:
    """With room for all tasks. Memory that no step reaches is never touched, and costs nothing."""
    (resources, agents), options = priced.capacity.shape, np.diff(priced.pairs.start)
    tasks, edges = len(options), int(np.minimum(options, MOST_EDGES + 1).sum()) + 1
    return FactorGraph(
        reinforcement=ONE_RESOURCE if resources == 1 else SEVERAL_RESOURCES,
        counts=np.zeros(2, np.int64),
        free=np.zeros(tasks, np.int32),
        first=np.zeros(tasks, np.int32),
        end=np.zeros(tasks, np.int32),
        total=np.zeros(tasks),
        pair=np.zeros(edges, np.int32),
        task=np.zeros(edges, np.int32),
        agent=np.zeros(edges, np.int32),
        field=np.zeros(edges),
        belief=np.zeros(edges),
        message=np.zeros((resources, edges)),
        weight=np.zeros((resources, edges)),
        offers=np.zeros(edges, np.int32),
        room=np.zeros((resources, agents), np.int64),
        doubt_left=np.zeros(agents),
        first_offer=np.zeros(agents, np.int32),
        offer_count=np.zeros(agents, np.int32),
        gaussian=np.zeros((resources, agents), bool),
        tilt=np.zeros((resources, agents)),
    )


@inline_kernel
def _is_passed_over(pair: int, task: int, move: Move, guides: Guides, stream: Stream) -> bool:
    """The fainter a pair's long-term trail, the likelier it gets no edge. The mate's pair always gets one."""
    if move.long_term == 0 or pair == guides.mate[task]:
        return False
    chance = move.long_term - (guides.long_term[pair] - FAINTEST) / TRODDEN
    return bool(chance > 0 and uniform(stream) < chance)


@inline_kernel
def _list_pairs(
    priced: PricedInstance,
    plan: WorkingPlan,
    graph: FactorGraph,
    is_open: Flags,
    task: int,
    first: int,
    move: Move,
    guides: Guides,
    stream: Stream,
) -> tuple[int, int]:
    """Put a task's plausible open pairs on the edges from `first`, the best first. Returns their end, and the looks."""
    pairs, present, end, looks = priced.pairs, plan.pair[task], first, 0
    unlisted = may_offer(plan.loads.rules, task, plan.agent[task])
    for pair in priced.order[pairs.start[task] : pairs.start[task + 1]]:
        looks += 1
        behind = priced.reduced[pair] - priced.reduced[graph.pair[first]] - priced.tie if end > first else 0.0
        if move.sharpness * behind > CUTOFF:
            break
        if not is_open[pairs.agent[pair]] or not may_offer(plan.loads.rules, task, pairs.agent[pair]):
            continue
        if pair == present or not _is_passed_over(pair, task, move, guides, stream):
            graph.pair[end], unlisted, end = pair, unlisted and pair != present, end + 1
            if end - first == MOST_EDGES:
                break
    if unlisted:
        graph.pair[end] = present
    return end + unlisted, looks


@inline_kernel
def _start_beliefs(
    priced: PricedInstance, graph: FactorGraph, node: int, present: int, move: Move, guides: Guides, stream: Stream
) -> float:
    """Give a free task's edges their fields and first messages. Returns its doubt."""
    total = leader = 0.0
    least, mate = priced.reduced[graph.pair[graph.first[node]]], guides.mate[priced.pairs.task[present]]
    for edge in range(graph.first[node], graph.end[node]):
        pair = graph.pair[edge]
        pull = move.short_term * guides.short_term[pair] + move.noise * uniform(stream)
        pull += move.loyalty * ((pair == present) + (pair == mate)) / 2
        loss = min(max(move.sharpness * (priced.reduced[pair] - least), -CUTOFF), 1.5 * CUTOFF)
        jolt = 1 + JOLT * uniform(stream)
        graph.task[edge], graph.agent[edge], graph.field[edge] = node, priced.pairs.agent[pair], math.exp(pull - loss)
        graph.belief[edge] = graph.field[edge] * jolt
        for resource in range(len(graph.message)):
            graph.message[resource, edge] = 1 if resource else jolt
            graph.weight[resource, edge] = priced.pairs.weight[resource, pair]
        total, leader = total + graph.belief[edge], max(leader, graph.belief[edge])
    graph.total[node] = total
    return 1 - leader / total


@inline_kernel
def scale_belief(graph: FactorGraph, edge: int, factor: float) -> None:
    belief, node = min(max(graph.belief[edge] * factor, 1e-150), 1e150), graph.task[edge]
    graph.total[node] = max(graph.total[node] - graph.belief[edge], 0.0) + belief
    graph.belief[edge] = belief


@inline_kernel
def offer_edge(graph: FactorGraph, edge: int) -> None:
    agent = graph.agent[edge]
    graph.offers[graph.first_offer[agent] + graph.offer_count[agent]] = edge
    graph.offer_count[agent] += 1


@inline_kernel
def _list_offers(graph: FactorGraph, agents: Indices, edges: int) -> None:
    for edge in range(edges):
        graph.offer_count[graph.agent[edge]] += 1
    first = 0
    for agent in agents:
        graph.first_offer[agent] = first
        first += graph.offer_count[agent]
        graph.offer_count[agent] = 0
    for edge in range(edges):
        offer_edge(graph, edge)


@hot_kernel
def free_tasks(
    priced: PricedInstance,
    plan: WorkingPlan,
    hood: Neighbourhood,
    graph: FactorGraph,
    move: Move,
    guides: Guides,
    stream: Stream,
) -> float:
    """Build the graph of some of the neighbourhood's tasks. Returns the work."""
    agents, held = hood.agents[: hood.counts[AGENTS]], hood.tasks[: hood.counts[TASKS]]
    for agent in agents:
        graph.doubt_left[agent], graph.offer_count[agent] = move.doubt, 0
        for resource in range(len(graph.room)):
            graph.room[resource, agent] = plan.loads.slack[resource, agent]
            graph.gaussian[resource, agent], graph.tilt[resource, agent] = True, 0
    shuffle(stream, held)

    free, edges, looks, rules = 0, 0, 0, plan.loads.rules
    for task in held:
        present, agent = plan.pair[task], plan.agent[task]
        luck = uniform(stream)
        misplaced = move.sharpness * priced.reduced[present] > 1 + 4 * luck or 4 * blame(plan.rows, present) > luck
        if (
            graph.doubt_left[agent] <= 0
            and guides.mate[task] == present
            and not misplaced
            and may_stay(rules, task, agent)
        ):
            continue
        end, looked = _list_pairs(priced, plan, graph, hood.is_open, task, edges, move, guides, stream)
        looks += looked
        if end > edges + 1 or (end > edges and graph.pair[edges] != present):
            note_undecided(rules, task, True)
            graph.first[free], graph.end[free], graph.free[free] = edges, end, free
            graph.doubt_left[agent] -= LEAST_DOUBT + _start_beliefs(priced, graph, free, present, move, guides, stream)
            for resource in range(len(graph.room)):
                graph.room[resource, agent] += priced.pairs.weight[resource, present]
            free, edges = free + 1, end
    _list_offers(graph, agents, edges)
    graph.counts[FREE], graph.counts[SWEEPS] = free, 0
    return WORK_PER_TASK * len(held) + WORK_PER_LOOK * looks + WORK_PER_EDGE * edges
