"""An instance with rules as a transportation problem, which relaxes the rules that a flow cannot hold.

The flow places items at nodes. There is exactly as much room as there are items, so every node ends up full.

- A task of one agent is an item, as in a plain problem.
- A task of k agents is a node with room for all but k of its pairs. Each is an item that goes there or to its agent.
- Each place of an agent above its least load is an item too. It either fills that place, which is then idle, or goes
  to the sink and pays for the place. So an agent's price less the sink's is the price of its load.
- A row that nests is one more node with places of its own: between its agents and the sink, or between some tasks and
  their agent. Each node's places go to the node above it.

What it relaxes:

- Tasks that go together are split into equal pieces, which may part. Lists that stay apart are left out.
- A task of k agents can be left out in part, at a k-th of the cost for each agent that it lacks.
- An agent that may stay idle pays the convex envelope of its load's cost, and may have less than its least if used.
- Rows that do not nest are left out, and so is a cap on the agents in use.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from parcolony.model.arrays import Floats, Indices, Longs, places_within, spans
from parcolony.model.instance import Instance
from parcolony.model.pairs import Pairs, select
from parcolony.model.rows import Rows
from parcolony.model.task_rules import UNPINNED, first_twins
from parcolony.relaxation.flow.nesting import ROOT, Nesting, nesting
from parcolony.relaxation.flow.structure import members

STEP_WORK = 30  # for each arc, in each of the steps that build them
MOST_DENOMINATOR = 2520  # all numbers up to 10 divide it
UNLIMITED = 2**31 - 1


class Offers(NamedTuple):
    """The pairs that a plan chooses among. The first of a task's twins stands for them all."""

    pairs: Pairs  # with the cost that all the twins would have at that agent
    wanted: Longs  # for each task, how many twins it stands for
    members: Longs  # for each task
    twins: Longs  # for each offer, how many twins it places: one at a real agent, and all at a spare one
    rows: Rows | None  # on these pairs


class Loads(NamedTuple):
    """For each real agent, and then for each pool of the spare agents that take equally many pieces.

    In a transport the rows that nest follow.
    """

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
    parent: Longs  # for each node that has a load, the one to which its places go
    is_partial: bool  # it leaves out a row, or a cap on the agents in use
    constant: float  # the cost of the least loads, and of what soft rows lack even when they are full
    denominator: int  # the arcs' costs are so many times the instance's, so that the pieces of whole costs are whole


def transport(instance: Instance) -> Generator[int, None, Transport | None]:
    """None if a count already shows that no plan is feasible. Each task needs a pair. Its steps yield their work."""
    offers = _offers(instance)
    pairs, real = offers.pairs, instance.real_agents
    steps, pool = np.unique(instance.capacity[0, real:], return_inverse=True)
    node = np.concatenate([np.arange(real), real + pool])[pairs.agent]
    offered = np.bincount(node, offers.twins * offers.members[pairs.task], real + len(steps)).astype(np.int64)
    loads = _loads(instance, steps, offered[real:])
    tree = nesting(offers.rows, node, len(loads.most), offers.members[pairs.task])
    node, first_row, sink = tree.leaf, len(loads.most), len(tree.parent)
    loads, parent = _with_rows(loads, offers, tree), np.where(tree.parent == ROOT, sink, tree.parent)
    offer, sizes, wanted = _pieces(offers)
    shared, from_below = wanted > 1, np.bincount(parent, loads.least, sink + 1).astype(np.int64)
    room = np.append(np.append(loads.most, wanted.sum()) - from_below, (sizes - wanted)[shared])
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
    of_agents = np.searchsorted(holder, first_row)
    idle, filled = _penalties(offers.rows, tree.kept[holder[of_agents:] - first_row], level[of_agents:])
    costs = _place_costs(instance, loads, holder[:of_agents], level[:of_agents])
    relaxed, if_used = (denominator * np.append(each, filled) for each in costs)
    idle = denominator * np.append(np.zeros(of_agents), idle)
    uncounted = len(cost) + sink

    def by_arc(singles: ArrayLike, *two_ways: tuple[ArrayLike, ArrayLike]) -> np.ndarray:
        return np.concatenate([singles, *(np.column_stack(np.broadcast_arrays(*ways)).ravel() for ways in two_ways)])

    sizes = np.concatenate([sizes[~shared], np.full(len(several) + len(holder), 2)])
    arcs = Pairs(
        start=np.concatenate([[0], np.cumsum(sizes)]),
        agent=by_arc(node[single], (node[several], task_node), (holder, parent[holder])).astype(np.int32),
        task=np.repeat(np.arange(len(sizes), dtype=np.int32), sizes),
        cost=by_arc(cost[single], (cost[several], 0.0), (idle, relaxed)),
        weight=np.broadcast_to(1, (1, sizes.sum())),
    )
    yield STEP_WORK * len(arcs.cost)
    variable = by_arc(single, (several, uncounted), (uncounted, len(cost) + holder)).astype(np.int32)
    levels = by_arc(np.ones_like(single), (np.ones_like(several), 0), (0, level)).astype(np.int32)
    cost_if_used = by_arc(cost[single], (cost[several], 0.0), (idle, if_used))
    yield STEP_WORK * len(arcs.cost)
    load, least = instance.load, loads.least[:real]
    constant = load.fixed[:real] * (least > 0) + load.overtime[0, :real] * np.maximum(least - load.free[0, :real], 0)
    is_partial = instance.most_used is not None or (offers.rows is not None and len(tree.kept) < len(offers.rows.least))
    paid = math.fsum(np.append(constant, _unmet(offers.rows, tree.kept, loads.most[first_row:])))
    return Transport(offers, loads, arcs, variable, levels, cost_if_used, room, parent, is_partial, paid, denominator)


def _offers(instance: Instance) -> Offers:
    """The costs of twins differ only by a constant for each, so it is their sum that matters."""
    pairs, pinned, original, twin = (
        instance.pairs,
        instance.task_map.pinned,
        instance.apart.original,
        first_twins(instance.task_map),
    )
    wanted, rows = np.bincount(twin, minlength=instance.tasks), instance.rows
    if instance.task_map.copies.max() > 1:
        first_pair = np.arange(len(pairs.cost)) - (pairs.start[:-1] - pairs.start[twin])[pairs.task]
        pairs = pairs._replace(cost=np.bincount(first_pair, pairs.cost, len(pairs.cost)).astype(float))
        is_pinned = pinned != UNPINNED
        pins = (original * instance.agents + pinned)[is_pinned]
        taken = np.isin(original[pairs.task] * instance.agents + pairs.agent, pins) & ~is_pinned[pairs.task]
        kept = (wanted[pairs.task] > 0) & ~taken
        pairs, rows = select(pairs, kept), rows and rows.of_pairs(np.flatnonzero(kept))
    twins = np.where(pairs.agent < instance.real_agents, 1, wanted[pairs.task])
    return Offers(pairs, wanted, members(instance.task_map), twins, rows)


def _pieces(offers: Offers) -> tuple[Longs, Longs, Longs]:
    """Each task once for each member: all their offers in turn, how many each has, and how many it must choose.

    An offer stands once for each twin that it places.
    """
    offer = np.repeat(np.arange(len(offers.twins)), offers.twins)
    start = np.concatenate([[0], np.cumsum(offers.twins)])[offers.pairs.start]
    task = np.repeat(np.arange(len(offers.wanted)), offers.members * (offers.wanted > 0))
    return offer[spans(start, task)[1]], np.diff(start)[task], offers.wanted[task]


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


def _with_rows(loads: Loads, offers: Offers, tree: Nesting) -> Loads:
    """A row has no more places than the nodes and the offers below it can fill. A soft one has all of those."""
    if (rows := offers.rows) is None:
        return loads
    is_hard, first, below = np.isinf(rows.penalty[tree.kept]), len(loads.most), tree.parent != ROOT
    offered = np.bincount(tree.leaf, offers.members[offers.pairs.task], len(tree.parent)).astype(np.int64)
    most = np.append(loads.most, np.where(is_hard, rows.most[tree.kept], UNLIMITED).clip(0, UNLIMITED))
    while True:
        reach = (offered + np.bincount(tree.parent[below], most[below], len(most)).astype(np.int64))[first:]
        if (most[first:] <= reach).all():
            break
        most[first:] = np.minimum(most[first:], reach)
    padded = Loads._make(np.pad(column, (0, len(tree.kept))) for column in loads)
    least = np.append(loads.least, rows.least[tree.kept] * is_hard)
    return padded._replace(least=least, most=most, step=np.maximum(padded.step, 1))


def _penalties(rows: Rows | None, row: Longs, level: Longs) -> tuple[Floats, Floats]:
    """What each of the rows' places costs if it stays idle, and if it is filled."""
    if rows is None:
        return np.zeros(0), np.zeros(0)
    penalty = np.nan_to_num(rows.penalty, posinf=0)[row]
    return penalty * (level <= rows.least[row]), penalty * (level > rows.most[row])


def _unmet(rows: Rows | None, kept: Longs, places: Longs) -> Floats:
    """What each kept row pays even if all its places are filled."""
    if rows is None:
        return np.zeros(0)
    return np.asarray(np.nan_to_num(rows.penalty[kept], posinf=0) * np.maximum(rows.least[kept] - places, 0))


def _place_costs(instance: Instance, loads: Loads, holder: Longs, level: Longs) -> tuple[Floats, Floats]:
    """What each place adds to the envelope of its agent's cost, and to the true cost."""
    overtime = np.where(level > instance.load.free[0, holder], instance.load.overtime[0, holder], 0.0)
    relaxed = np.where(level <= loads.knee[holder], loads.slope[holder], overtime)
    return relaxed, overtime + (level == 1) * instance.load.fixed[holder]
