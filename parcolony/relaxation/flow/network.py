"""Least loads, overtime, pins and several agents a task as a plain minimum-cost flow, where all weights are equal.

The flow places items at nodes, and here there is exactly as much room as there are items, so every node ends up full.

- A task of one agent is an item, as in a plain problem.
- A task of k agents is a node with room for all but k of its pairs. Each is an item that goes there or to its agent.
- Each place of an agent above its least load is an item too. It either fills that place, which is then idle, or goes
  to the sink and pays the place's overtime. So an agent's price less the sink's is the price of its load.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from parcolony.model.arrays import Floats, Longs
from parcolony.model.costs import EPSILON
from parcolony.model.instance import Instance, InstanceRules, Plan
from parcolony.model.load_rules import least_priced_cost
from parcolony.model.pairs import Pairs, select, sorted_pairs
from parcolony.model.task_rules import UNPINNED
from parcolony.relaxation.flow.min_cost_flow import min_cost_flow
from parcolony.relaxation.flow.structure import first_copies


class Optimum(NamedTuple):
    plan: Plan
    prices: Floats
    bound: float


def ruled_flow(instance: Instance) -> Generator[None, None, Optimum | None]:
    """The optimum with its proof, or None if no plan is feasible. It yields now and then. Each task needs a pair."""
    rules = instance.rules
    assert rules is not None
    offers, wanted = _offers(instance, rules)
    least, most = rules.load.least[0].copy(), instance.capacity[0].copy()
    # A spare agent has no limit. With a place too many at either end, its price is the sink's.
    least[instance.real_agents :], most[instance.real_agents :] = -1, instance.tasks + 1
    unchosen = (np.diff(offers.start) - wanted)[wanted > 1]
    room = np.concatenate([most, [instance.tasks - least.sum()], unchosen])
    if room.min() < 0 or (least > most).any() or (np.diff(offers.start) < wanted).any():
        return None

    items, offer = _items(offers, wanted, _places(rules, least, most))
    if (flow := (yield from min_cost_flow(items, room))) is None:
        return None
    chosen = np.sort(offer[flow.pair][offer[flow.pair] >= 0])
    prices = flow.prices[None, : instance.agents] - flow.prices[instance.agents]
    prices[:, instance.real_agents :] = 0
    return Optimum(instance.score(offers.agent[chosen]), prices, _dual_bound(instance, rules, offers, wanted, prices))


def _offers(instance: Instance, rules: InstanceRules) -> tuple[Pairs, Longs]:
    """Pairs, and how many of them each task wants. The first copy without a pin stands for the others, which follow."""
    pairs, pinned, first = instance.pairs, rules.tasks.pinned, first_copies(instance, rules)
    is_pinned = pinned != UNPINNED
    pins = np.bincount(first[is_pinned], minlength=instance.tasks)
    wanted = np.bincount(np.where(is_pinned, np.arange(instance.tasks), first + pins[first]), minlength=instance.tasks)
    taken = np.isin(first[pairs.task] * instance.agents + pairs.agent, (first * instance.agents + pinned)[is_pinned])
    return select(pairs, (wanted[pairs.task] > 0) & (is_pinned[pairs.task] | ~taken)), wanted


def _places(rules: InstanceRules, least: Longs, most: Longs) -> tuple[Longs, Floats, int]:
    """The agent and the overtime of each place above a least load, and the sink's number."""
    agent = np.repeat(np.arange(len(most)), most - least)
    load = np.arange(len(agent)) - np.searchsorted(agent, agent) + least[agent] + 1
    return agent, np.where(load > rules.load.free[0, agent], rules.load.overtime[0, agent], 0.0), len(most)


def _items(offers: Pairs, wanted: Longs, places: tuple[Longs, Floats, int]) -> tuple[Pairs, Longs]:
    """The flow's pairs of a node and an item, and for each the offer that it stands for, or -1."""
    holder, overtime, sink = places
    single, shared = np.flatnonzero(wanted[offers.task] == 1), np.flatnonzero(wanted[offers.task] > 1)
    task_node = sink + np.cumsum(wanted > 1)[offers.task[shared]]

    def joined(singles: ArrayLike, *two_ways: tuple[ArrayLike, ArrayLike]) -> Floats:
        return np.concatenate([singles, *(np.column_stack(np.broadcast_arrays(*ways)).ravel() for ways in two_ways)])

    node = joined(offers.agent[single], (offers.agent[shared], task_node), (holder, sink))
    cost = joined(offers.cost[single], (offers.cost[shared], 0.0), (np.zeros(len(holder)), overtime))
    offer = joined(single, (shared, -1), (np.full(len(holder), -1), -1))
    sizes = np.concatenate([np.diff(offers.start)[wanted == 1], np.full(len(shared) + len(holder), 2)])
    item = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
    return sorted_pairs(node.astype(np.int32), item, cost, np.ones((1, len(item))), len(sizes)), offer.astype(np.int64)


def _dual_bound(instance: Instance, rules: InstanceRules, offers: Pairs, wanted: Longs, prices: Floats) -> float:
    """At any prices, each task pays at least its k least priced costs. What rounding can have added is taken off."""
    priced = offers.cost + prices[0, offers.agent]
    place = np.arange(len(priced)) - offers.start[offers.task]
    paid = priced[np.lexsort((priced, offers.task))][place < wanted[offers.task]]
    loads = least_priced_cost(rules.load, instance.capacity, prices)
    size = np.abs(paid).sum() + 2 * ((np.abs(prices) + rules.load.overtime) * instance.capacity).sum()
    return instance.scale.round_up(math.fsum([*paid.tolist(), *loads.tolist()]) - 2 * EPSILON * float(size))
