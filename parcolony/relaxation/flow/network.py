"""An instance with rules as a transportation problem, which relaxes the rules that a flow cannot hold.

The flow places items at nodes. There is exactly as much room as there are items, so every node ends up full.

- A task of one agent is an item, as in a plain problem.
- A task of k agents is a node with room for all but k of its pairs. Each is an item that goes there or to its agent.
- Each place of an agent above its least load is an item too. It either fills that place, which is then idle, or goes
  to the sink and pays for the place. So an agent's price less the sink's is the price of its load. A limit on a group
  of agents would be one more node, between them and the sink, with places of its own.

What it relaxes:

- Tasks that go together are split into equal pieces, which may part. Lists that stay apart are left out.
- A task of k agents can be left out in part, at a k-th of the cost for each agent that it lacks.
- An agent that may stay idle pays the convex envelope of its load's cost, and may have less than its least if used.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from parcolony.model.arrays import Floats, Indices, Longs, places_within
from parcolony.model.instance import Instance
from parcolony.model.pairs import Pairs, select
from parcolony.model.task_rules import UNPINNED, first_twins
from parcolony.relaxation.flow.min_cost_flow import spans
from parcolony.relaxation.flow.structure import members

STEP_WORK = 30  # for each arc, in each of the steps that build them
MOST_DENOMINATOR = 2520  # all numbers up to 10 divide it


class Offers(NamedTuple):
    """The pairs that a plan chooses among. The first of a task's twins stands for them all."""

    pairs: Pairs  # with the cost that all the twins would have at that agent
    wanted: Longs  # for each task, how many twins it stands for
    members: Longs  # for each task
    twins: Longs  # for each offer, how many twins it places: one at a real agent, and all at a spare one


class Loads(NamedTuple):
    """For each real agent, and then for each pool of the spare agents that take equally many pieces."""

    least: Longs
    most: Longs
    least_if_used: Longs
    knee: Longs  # between zero and this load, the envelope is below the true cost
    slope: Floats  # of the envelope, up to the knee
    step: Longs  # the load of a plan is a multiple of this


class Transport(NamedTuple):
    """Its variables count chosen arcs: first the pieces of each offer, then each load above its least."""

    offers: Offers
    loads: Loads
    arcs: Pairs  # of a node and an item
    variable: Indices  # for each arc, the one that counts it; the arcs that none counts have the number after the last
    level: Indices  # for each arc: the load that its place completes, or 1 for an offer
    cost_if_used: Floats  # for each arc, the true cost once its agent is known to be used
    room: Longs  # for each node
    constant: float  # the cost of the least loads
    denominator: int  # the arcs' costs are so many times the instance's, so that the pieces of whole costs are whole


def transport(instance: Instance) -> Generator[int, None, Transport | None]:
    """None if a count already shows that no plan is feasible. Each task needs a pair. Its steps yield their work."""
    offers = _offers(instance)
    pairs, real = offers.pairs, instance.real_agents
    steps, pool = np.unique(instance.capacity[0, real:], return_inverse=True)
    node = np.concatenate([np.arange(real), real + pool])[pairs.agent]
    offered = np.bincount(node, offers.twins * offers.members[pairs.task], real + len(steps)).astype(np.int64)
    loads = _loads(instance, steps, offered[real:])
    offer, sizes, wanted = _pieces(offers)
    sink, shared = len(loads.most), wanted > 1
    room = np.concatenate([loads.most, [wanted.sum() - loads.least.sum()], (sizes - wanted)[shared]])
    if room.min() < 0 or (loads.least > loads.most).any() or not sizes.all():
        return None
    yield STEP_WORK * len(offer)

    shares = np.maximum(offers.wanted, 1) * offers.members
    denominator = min(math.lcm(*np.unique(shares).tolist()), MOST_DENOMINATOR)
    cost = pairs.cost * (denominator / shares)[pairs.task]
    in_shared = np.repeat(shared, sizes)
    single, several = offer[~in_shared], offer[in_shared]
    task_node = np.repeat(sink + 1 + np.arange(shared.sum()), sizes[shared])
    holder = np.repeat(np.arange(sink), loads.most - loads.least)
    level = loads.least[holder] + 1 + places_within(loads.most - loads.least)
    relaxed, if_used = (denominator * costs for costs in _place_costs(instance, loads, holder, level))
    uncounted = len(cost) + sink

    def by_arc(singles: ArrayLike, *two_ways: tuple[ArrayLike, ArrayLike]) -> np.ndarray:
        return np.concatenate([singles, *(np.column_stack(np.broadcast_arrays(*ways)).ravel() for ways in two_ways)])

    sizes = np.concatenate([sizes[~shared], np.full(len(several) + len(holder), 2)])
    arcs = Pairs(
        start=np.concatenate([[0], np.cumsum(sizes)]),
        agent=by_arc(node[single], (node[several], task_node), (holder, sink)).astype(np.int32),
        task=np.repeat(np.arange(len(sizes), dtype=np.int32), sizes),
        cost=by_arc(cost[single], (cost[several], 0.0), (0.0, relaxed)),
        weight=np.broadcast_to(1, (1, sizes.sum())),
    )
    yield STEP_WORK * len(arcs.cost)
    variable = by_arc(single, (several, uncounted), (uncounted, len(cost) + holder)).astype(np.int32)
    levels = by_arc(np.ones_like(single), (np.ones_like(several), 0), (0, level)).astype(np.int32)
    cost_if_used = by_arc(cost[single], (cost[several], 0.0), (0.0, if_used))
    yield STEP_WORK * len(arcs.cost)
    load, least = instance.load, loads.least[:real]
    constant = load.fixed[:real] * (least > 0) + load.overtime[0, :real] * np.maximum(least - load.free[0, :real], 0)
    return Transport(offers, loads, arcs, variable, levels, cost_if_used, room, math.fsum(constant), denominator)


def _offers(instance: Instance) -> Offers:
    """The costs of twins differ only by a constant for each, so it is their sum that matters."""
    pairs, pinned, original, twin = (
        instance.pairs,
        instance.task_map.pinned,
        instance.apart.original,
        first_twins(instance.task_map),
    )
    wanted = np.bincount(twin, minlength=instance.tasks)
    if instance.task_map.copies.max() > 1:
        first_pair = np.arange(len(pairs.cost)) - (pairs.start[:-1] - pairs.start[twin])[pairs.task]
        pairs = pairs._replace(cost=np.bincount(first_pair, pairs.cost, len(pairs.cost)).astype(float))
        is_pinned = pinned != UNPINNED
        pins = (original * instance.agents + pinned)[is_pinned]
        taken = np.isin(original[pairs.task] * instance.agents + pairs.agent, pins) & ~is_pinned[pairs.task]
        pairs = select(pairs, (wanted[pairs.task] > 0) & ~taken)
    twins = np.where(pairs.agent < instance.real_agents, 1, wanted[pairs.task])
    return Offers(pairs, wanted, members(instance.task_map), twins)


def _pieces(offers: Offers) -> tuple[Longs, Longs, Longs]:
    """Each task once for each member: all their offers in turn, how many each has, and how many it must choose.

    An offer stands once for each twin that it places.
    """
    offer = np.repeat(np.arange(len(offers.twins)), offers.twins)
    start = np.concatenate([[0], np.cumsum(offers.twins)])[offers.pairs.start]
    task = np.repeat(np.arange(len(offers.wanted)), offers.members * (offers.wanted > 0))
    at, sizes = spans(start, task)
    return offer[at], sizes, offers.wanted[task]


def _loads(instance: Instance, steps: Longs, offered: Longs) -> Loads:
    """For each pool, `steps` has the pieces of one of its tasks, and `offered` those of all."""
    real = slice(instance.real_agents)
    fixed, overtime, free = instance.load.fixed[real], instance.load.overtime[0, real], instance.load.free[0, real]
    if_used = np.maximum(instance.load.least_if_used[0, real], 1)
    least = np.where((instance.load.least[0, real] > 0) | instance.needed[real], if_used, 0)
    most = np.where(if_used > instance.capacity[0, real], 0, instance.capacity[0, real])

    # The envelope leaves the origin towards the corner of the true cost that is cheapest for each place.
    corners = np.maximum([if_used, np.minimum(free, most), most], if_used)
    slopes = (fixed + overtime * np.maximum(corners - free, 0)) / corners
    knee = corners[slopes.argmin(axis=0), np.arange(len(most))] * ((least == 0) & ((fixed > 0) | (if_used > 1)))

    # A pool has no limit. With a place too many at either end, its price is the sink's.
    pools = 0, len(steps)
    return Loads(
        least=np.pad(least, pools, constant_values=-1),
        most=np.concatenate([most, offered + 1]),
        least_if_used=np.pad(if_used, pools),
        knee=np.pad(knee, pools),
        slope=np.pad(slopes.min(axis=0), pools),
        step=np.concatenate([np.ones_like(most), np.maximum(steps, 1)]),
    )


def _place_costs(instance: Instance, loads: Loads, holder: Longs, level: Longs) -> tuple[Floats, Floats]:
    """What each place adds to the envelope of its agent's cost, and to the true cost."""
    overtime = np.where(level > instance.load.free[0, holder], instance.load.overtime[0, holder], 0.0)
    relaxed = np.where(level <= loads.knee[holder], loads.slope[holder], overtime)
    return relaxed, overtime + (level == 1) * instance.load.fixed[holder]
