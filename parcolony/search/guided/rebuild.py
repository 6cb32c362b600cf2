"""Message passing: agents advise the free tasks, whose preferences harden until each has one agent left."""

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.compiled.random import shuffle
from parcolony.model.arrays import Stream
from parcolony.search.guided.knapsack import MOST_OFFERS, SURE, Appetite, Knapsack, exact_messages
from parcolony.search.guided.smooth import smooth_messages, smooth_work
from parcolony.search.guided.terrain import Draft, Terrain, add_load
from parcolony.search.guided.web import Web, offer_edge

SMOOTH_ABOVE = 3.0  # the summed variance of an agent's offers down to which Gaussian messages serve
WARM_SWEEPS = 3  # sweeps before preferences start to harden
MOST_SWEEPS = 150
PUSH = 0.04  # how fast they harden; slower builds better plans, and fewer
HOPELESS_BELIEF = 1e-3  # an edge is dropped when its belief and its field are both this far behind the leader's
HOPELESS_FIELD = 1e-2
STEEPEST = 1e4  # a steeper appetite would only overflow

WORK_PER_TURN = 5.0

_ONE = 0x3F800000  # the bits of 1.0 in single precision


@inline_kernel
def _appetite(terrain: Terrain, draft: Draft, resource: int, agent: int, sharpness: float) -> Appetite:
    at = resource, agent
    slack_rate = sharpness * terrain.price[at] + terrain.squeeze[at]
    overload_rate = sharpness * (draft.penalty[at] - terrain.price[at]) + terrain.squeeze[at]
    return Appetite(float(draft.slack[at]), min(slack_rate, STEEPEST), min(overload_rate, STEEPEST), terrain.step[at])


@inline_kernel
def _advise(web: Web, sack: Knapsack, resource: int, agent: int, appetite: Appetite) -> float:
    """Renew an agent's messages about one resource. Returns the work."""
    count = as_int(web.offer_count[agent])
    offers = web.offers[web.first_offer[agent] : web.first_offer[agent] + count]
    if web.smooth[resource, agent]:
        variance = 0.0
        for k in range(count):
            chance = min(web.belief[offers[k]] / web.total[web.task[offers[k]]], 1.0)
            sack.weight[k], sack.chance[k] = web.weight[resource, offers[k]], chance
            variance += chance * (1 - chance)
        web.smooth[resource, agent] = variance > SMOOTH_ABOVE or count > MOST_OFFERS

    if web.smooth[resource, agent]:
        web.tilt[resource, agent] = smooth_messages(sack, count, appetite, web.tilt[resource, agent])
        work = smooth_work(count)
    else:
        for k in range(count):  # each task's chance of coming, leaving out what this agent told it
            edge = offers[k]
            elsewhere = max(web.total[web.task[edge]] - web.belief[edge], 0.0) * web.message[resource, edge]
            chance = web.belief[edge] / (web.belief[edge] + elsewhere)
            sack.weight[k], sack.chance[k] = web.weight[resource, edge], min(max(chance, SURE), 1 - SURE)
        work = exact_messages(sack, count, appetite)

    for k in range(count):
        edge = offers[k]
        belief = min(max(web.belief[edge] / web.message[resource, edge] * sack.message[k], 1e-150), 1e150)
        web.total[web.task[edge]] = max(web.total[web.task[edge]] - web.belief[edge], 0.0) + belief
        web.belief[edge], web.message[resource, edge] = belief, sack.message[k]
    return work


@inline_kernel
def _rough_power(share: float, exponent: float) -> float:
    """share ** exponent within a few percent, for a share up to 1: a float's bits are nearly its logarithm."""
    bits = np.float32(max(share, SURE)).view(np.int32)
    return float(np.int32(_ONE + np.int32(exponent * (bits - _ONE))).view(np.float32))


@inline_kernel
def _harden(web: Web, task: int, push: float) -> int:
    """Move the task's fields toward its beliefs and drop its hopeless edges. Returns its leading agent."""
    first = lead = as_int(web.first[task])
    for edge in range(first + 1, web.end[task]):
        if web.belief[edge] > web.belief[lead]:
            lead = edge
    leader, per_belief, per_field = web.agent[lead], 1 / web.belief[lead], 1 / web.field[lead]
    kept, total = first, 0.0
    for edge in range(first, web.end[task]):
        belief, field = web.belief[edge] * per_belief, web.field[edge] * per_field
        if belief < HOPELESS_BELIEF and field < HOPELESS_FIELD:
            continue
        factor = _rough_power(belief, push)
        web.field[kept], web.belief[kept] = field * factor, belief * factor
        total += belief * factor
        if kept != edge:
            web.agent[kept] = web.agent[edge]
            for resource in range(len(web.message)):
                web.message[resource, kept] = web.message[resource, edge]
                web.weight[resource, kept] = web.weight[resource, edge]
        kept += 1
    web.end[task], web.total[task] = kept, total
    return as_int(leader)


@hot_kernel
def _reinforce(terrain: Terrain, draft: Draft, web: Web, free: int, sweep: int) -> int:
    """Harden all free tasks, and settle those with one agent left. Returns how many stay free."""
    for agent in range(len(web.open)):
        web.offer_count[agent] = 0
    push, left = PUSH * (sweep - WARM_SWEEPS) ** 0.25, 0
    for place in range(free):
        task = as_int(web.free[place])
        leader = _harden(web, task, push)
        if web.end[task] == web.first[task] + 1 or sweep == MOST_SWEEPS:
            draft.agents[task] = leader
            add_load(terrain, draft, task, leader, as_int(1))
        else:
            web.free[left] = task
            left += 1
            for edge in range(as_int(web.first[task]), as_int(web.end[task])):
                offer_edge(web, edge)
    return left


@hot_kernel
def rebuild(
    terrain: Terrain, draft: Draft, web: Web, sack: Knapsack, free: int, sharpness: float, stream: Stream
) -> float:
    """Give each of the web's free tasks an agent in the draft. Returns the work."""
    work = 0.0
    for sweep in range(1, MOST_SWEEPS + 1):
        if free == 0:
            break
        shuffle(stream, web.turn)
        for agent in web.turn:
            for resource in range(len(draft.slack) if web.offer_count[agent] else 0):
                appetite = _appetite(terrain, draft, resource, as_int(agent), sharpness)
                work += _advise(web, sack, resource, as_int(agent), appetite)
        work += WORK_PER_TURN * len(web.turn)
        if sweep > WARM_SWEEPS:
            free = _reinforce(terrain, draft, web, free, sweep)
    return work
