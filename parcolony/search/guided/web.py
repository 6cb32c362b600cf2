"""What one ant rebuilds: some free tasks, the open agents that each may go to, and its first leaning to each."""

import math
from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.compiled.random import below, shuffle, uniform
from parcolony.model.arrays import Flags, Floats, Indices, Singles, Stream
from parcolony.search.guided.terrain import Draft, Terrain, add_load, waste

CUTOFF = 8.0  # pairs that start this many natural logarithms behind a task's best are left out
MOST_EDGES = 12  # agents that one task may choose between, besides its present one
JOLT = 3.0  # the spread of the first messages; it breaks symmetry and, unlike noise in the fields, fades
JUMP = 0.3  # how readily the open agents take in a wasteful stranger rather than a neighbour

WORK_PER_TASK = 12.0
WORK_PER_EDGE = 90.0


class Move(NamedTuple):
    """How to rebuild."""

    sharpness: float  # natural logarithms of preference for each unit of cost
    agents: int  # how many agents are open
    doubt: float  # how much doubt is freed at each open agent; a task torn between two agents brings a half
    noise: float  # the spread of the fields, in natural logarithms
    loyalty: float  # the pull to where the plan and its mate have a task, likewise
    short_term: float  # the pull of a full trail of each pheromone, likewise
    long_term: float
    horizon: float  # the polish moves no task to an agent where it loses more reduced cost than this
    allowance: float  # about how much a group of agents may lose and still be kept


class Guides(NamedTuple):
    """What the ant leans on, besides cost."""

    short_term: Singles  # task × agent, between 0 and 1
    long_term: Singles
    mate: Indices  # a second plan; the tasks on which it differs are all freed


class Web(NamedTuple):
    """The graph that messages pass on. An edge joins a free task and an open agent; a task's edges lie together."""

    # For each task.
    free: Indices  # the undecided tasks come first
    first: Indices
    end: Indices
    total: Floats  # the sum of its beliefs
    # For each edge.
    task: Indices
    agent: Indices
    field: Floats  # the task's own leaning
    belief: Floats  # the field times the messages
    message: Floats  # resource × edge
    weight: Floats  # resource × edge
    offers: Indices  # the edges again, agent by agent
    # For each agent.
    open: Flags
    excess: Floats  # its share of the plan's value above the price bound
    doubt_left: Floats
    turn: Indices
    first_offer: Indices
    offer_count: Indices
    smooth: Flags  # resource × agent: its messages are still the Gaussian ones ...
    tilt: Floats  # ... with this slope


def new_web(resources: int, tasks: int, agents: int) -> Web:
    edges = tasks * min(agents, MOST_EDGES + 1)

    def indices(count: int) -> Indices:
        return np.zeros(count, np.int32)

    return Web(
        free=indices(tasks),
        first=indices(tasks),
        end=indices(tasks),
        total=np.zeros(tasks),
        task=indices(edges),
        agent=indices(edges),
        field=np.zeros(edges),
        belief=np.zeros(edges),
        message=np.zeros((resources, edges)),
        weight=np.zeros((resources, edges)),
        offers=indices(edges),
        open=np.zeros(agents, bool),
        excess=np.zeros(agents),
        doubt_left=np.zeros(agents),
        turn=indices(agents),
        first_offer=indices(agents),
        offer_count=indices(agents),
        smooth=np.zeros((resources, agents), bool),
        tilt=np.zeros((resources, agents)),
    )


@hot_kernel
def open_agents(terrain: Terrain, draft: Draft, web: Web, count: int, stream: Stream) -> None:
    """Open up to `count` agents: a wasteful one, then mostly agents that its tasks could go to, and so on."""
    tasks, agents = terrain.cost.shape
    is_open, excess = web.open, web.excess
    for agent in range(agents):
        is_open[agent], excess[agent] = count >= agents, waste(terrain, draft, agent)
    for task in range(tasks):
        excess[draft.agents[task]] += terrain.reduced[task, draft.agents[task]]
    opened = agents if count >= agents else 0
    for _ in range(50 * agents):
        if opened >= count:
            break
        if opened == 0 or uniform(stream) * agents < JUMP * opened:
            agent = below(stream, agents)
            for _ in range(2 if opened else 1 + below(stream, agents // 2)):
                rival = below(stream, agents)
                if not is_open[rival] and excess[rival] > excess[agent]:
                    agent = rival
        else:
            task = below(stream, tasks)
            if not is_open[draft.agents[task]]:
                continue
            agent = terrain.order[task, below(stream, min(3, terrain.choices[task]))]
        opened += not is_open[agent]
        is_open[agent] = True


@inline_kernel
def _list_agents(terrain: Terrain, web: Web, task: int, present: int, sharpness: float, first: int) -> int:
    """Put the task's plausible open agents on the edges from `first`, the best first. Returns where they end."""
    end, listed = first, False
    for agent in terrain.order[task, : terrain.choices[task]]:
        if web.open[agent]:
            web.agent[end] = agent
            behind = terrain.reduced[task, agent] - terrain.reduced[task, web.agent[first]]
            if sharpness * behind > CUTOFF or end - first == MOST_EDGES:
                break
            listed |= agent == present
            end += 1
    if not listed:
        web.agent[end] = present
    return end + (not listed)


@inline_kernel
def _start_beliefs(
    terrain: Terrain, web: Web, task: int, present: int, move: Move, guides: Guides, stream: Stream
) -> float:
    """Give the task's edges their fields and first messages. Returns its doubt: the share of all but the leader."""
    total = leader = 0.0
    least = terrain.reduced[task, web.agent[web.first[task]]]
    for edge in range(web.first[task], web.end[task]):
        agent = web.agent[edge]
        pull = move.short_term * guides.short_term[task, agent] + move.long_term * guides.long_term[task, agent]
        pull += move.loyalty * ((agent == present) + (agent == guides.mate[task])) / 2 + move.noise * uniform(stream)
        loss = min(max(move.sharpness * (terrain.reduced[task, agent] - least), -CUTOFF), 1.5 * CUTOFF)
        jolt = 1 + JOLT * uniform(stream)
        web.task[edge], web.field[edge] = task, math.exp(pull - loss)
        web.belief[edge] = web.field[edge] * jolt
        for resource in range(len(web.message)):
            web.message[resource, edge] = 1 if resource else jolt
            web.weight[resource, edge] = terrain.weight[resource, task, agent]
        total, leader = total + web.belief[edge], max(leader, web.belief[edge])
    web.total[task] = total
    return 1 - leader / total


@inline_kernel
def offer_edge(web: Web, edge: int) -> None:
    agent = web.agent[edge]
    web.offers[web.first_offer[agent] + web.offer_count[agent]] = edge
    web.offer_count[agent] += 1


@inline_kernel
def _start_agents(web: Web, edges: int) -> None:
    """Give each agent the list of its edges, and a clean slate."""
    for agent in range(len(web.open)):
        web.offer_count[agent], web.turn[agent] = 0, agent
    for edge in range(edges):
        web.offer_count[web.agent[edge]] += 1
    first = 0
    for agent in range(len(web.open)):
        web.first_offer[agent] = first
        first += web.offer_count[agent]
        web.offer_count[agent] = 0
        for resource in range(len(web.tilt)):
            web.smooth[resource, agent], web.tilt[resource, agent] = True, 0
    for edge in range(edges):
        offer_edge(web, edge)


@hot_kernel
def weave(terrain: Terrain, draft: Draft, web: Web, move: Move, guides: Guides, stream: Stream) -> tuple[int, float]:
    """Free tasks of the open agents and take their load off the draft. Returns how many, and the work."""
    held = 0
    for task in range(len(draft.agents)):
        web.free[held] = task
        held += web.open[draft.agents[task]]
    shuffle(stream, web.free[:held])
    for agent in range(len(web.open)):
        web.doubt_left[agent] = move.doubt

    free = edges = 0
    for place in range(held):
        task = as_int(web.free[place])
        present = as_int(draft.agents[task])
        misplaced = move.sharpness * terrain.reduced[task, present] > 1 + 4 * uniform(stream)
        if web.doubt_left[present] <= 0 and guides.mate[task] == present and not misplaced:
            continue
        end = _list_agents(terrain, web, task, present, move.sharpness, edges)
        if end > edges + 1:
            web.first[task], web.end[task], web.free[free] = edges, end, task
            free, edges = free + 1, end
            web.doubt_left[present] -= 0.02 + _start_beliefs(terrain, web, task, present, move, guides, stream)
            add_load(terrain, draft, task, present, as_int(-1))
    _start_agents(web, edges)
    return free, WORK_PER_TASK * (len(draft.agents) + 3 * held) + WORK_PER_EDGE * edges
