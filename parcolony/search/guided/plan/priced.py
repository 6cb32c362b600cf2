"""The priced instance, as the kernels see it.

With capacity priced, a plan's cost is the price bound, plus its reduced costs, plus the price of its slack
in the capacities and the rows, and of the slots that its lists leave empty.
"""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import inline_kernel
from parcolony.model.arrays import Floats, Indices, Longs, Singles
from parcolony.model.instance import Instance
from parcolony.model.load_rules import least_priced_cost
from parcolony.model.pairs import BLOCK, NO_PAIR, Pairs, add_by_task, frozen
from parcolony.model.work import is_small
from parcolony.relaxation.linear.apart import SidePrices
from parcolony.relaxation.linear.prices import priced_costs, surcharged
from parcolony.search.guided.plan.scales import Scales, measure_scales, squeeze

GRAINS = 10  # however fine the unit of weight, an overload is penalised as at least a typical weight divided by this
NEAR_AGENTS, FAR_AGENTS = 4, 16  # a move tries this many of a task's best agents: the far ones to relieve an overload
MOST_EDGES = 12  # agents that a free task may choose between, besides its present one
JITTER = 0.02  # noise in the ranking, in regrets; without it, every task would name the same few of many like agents
TIE = 0.1  # in regrets: reduced costs this near count as equal, and are ranked anew for each step
NO_SPARE = -1
SPARE_TASKS = 100  # the optional tasks that share one spare agent, where that agent is split


class PricedInstance(NamedTuple):
    pairs: Pairs
    capacity: Longs  # resource × agent
    price: Floats  # resource × agent
    squeeze: Floats  # resource × agent: the messages' loss for a unit of slack; see `scales.squeeze`
    step: Floats  # resource × agent: every weight is very nearly a multiple of this
    grain: Floats  # resource × agent: what is added to any overload before it is penalised
    least_waste: Floats  # for each agent, the least that its load's cost and the price of its slack can add up to
    reduced: Singles  # for each pair: cost plus priced weight, rows and slots, above the task's least
    order: Indices  # each task's pairs by rising reduced cost, in their own places
    tie: float  # steps shuffle a copy of `order` among reduced costs this near; zero saves a large problem the copy
    spare: int  # the agent that holds the tasks that are left out; NO_SPARE if there is none, or the problem is large


def price_instance(
    instance: Instance, prices: Floats, side: SidePrices | None = None, *, split_spare: bool = False
) -> tuple[PricedInstance, Scales]:
    """With `split_spare`, tasks are left out at many small agents rather than at one that touches everything."""
    pairs = instance.pairs
    charges = None if side is None or instance.rows is None else instance.rows.charges(side.row)
    reduced = _reduced_costs(pairs if charges is None else frozen(pairs._replace(cost=pairs.cost + charges)), prices)
    slack_loss = squeeze(instance)
    scales = measure_scales(instance, prices, reduced, slack_loss)
    # The scales come first, since the slots' prices make ties that would shrink the regret.
    if side is not None and instance.has_lists:
        reduced = _reduced_costs(surcharged(pairs, side), prices)
    order = _ranked(pairs, reduced, JITTER * scales.regret)
    source = np.arange(instance.agents)  # for each agent here, the instance's
    if split_spare and not instance.has_rules and instance.agents > instance.real_agents:
        pairs = _with_many_spares(pairs, order, instance.real_agents)
        source = np.minimum(np.arange(pairs.agent.max() + 1), instance.real_agents)
    priced = PricedInstance(
        pairs=pairs,
        capacity=instance.capacity.take(source, axis=1),
        price=prices.take(source, axis=1),
        squeeze=slack_loss.take(source, axis=1),
        step=instance.weight_step.take(source, axis=1),
        grain=np.maximum(scales.weight / GRAINS - 1, 0).take(source, axis=1),
        least_waste=_least_waste(instance, prices).take(source),
        reduced=reduced,
        order=order,
        tie=TIE * scales.regret if is_small(instance) else 0.0,
        spare=instance.real_agents if is_small(instance) and len(source) == instance.real_agents + 1 else NO_SPARE,
    )
    return priced, scales._replace(penalty=scales.penalty.take(source, axis=1))


def cheapest_pairs(priced: PricedInstance) -> Indices:
    """Each task at its least reduced cost: the linear relaxation, rounded."""
    return priced.order[priced.pairs.start[:-1]]


@inline_kernel
def find_pair(pairs: Pairs, task: int, agent: int) -> int:
    """The pair of a task and an agent, or NO_PAIR."""
    first, end = pairs.start[task], pairs.start[task + 1]
    if first + agent < end and pairs.agent[first + agent] == agent:
        return first + agent
    while end - first > 1:
        middle = (first + end) >> 1
        ahead = pairs.agent[middle] <= agent
        first, end = middle if ahead else first, end if ahead else middle
    return first if pairs.agent[first] == agent else NO_PAIR


def _least_waste(instance: Instance, prices: Floats) -> Floats:
    least = least_priced_cost(instance.load, instance.capacity, prices, instance.needed)
    least[least == np.inf] = 0.0  # no load suits the agent, so it is penalised whatever it holds
    return least + (prices * instance.capacity).sum(axis=0)


def _reduced_costs(pairs: Pairs, prices: Floats) -> Singles:
    priced, least = priced_costs(pairs, prices)
    add_by_task(pairs, priced, -least)
    return np.minimum(priced, 1e30, out=priced).astype(np.float32)


def _ranked(pairs: Pairs, reduced: Singles, jitter: float) -> Indices:
    """Task, reduced cost and place share one key, so that no two tie and every processor gives the same order."""
    order, random = np.empty(len(reduced), np.int32), np.random.default_rng(0)
    cuts = np.unique(pairs.start[np.searchsorted(pairs.start, np.arange(0, len(reduced), BLOCK))]).tolist()
    for first, end in zip(cuts, [*cuts[1:], len(reduced)], strict=True):
        value = reduced[first:end] + random.random(end - first, np.float32) * np.float32(min(jitter, 1e30))
        key = (pairs.task[first:end] - pairs.task[first : first + 1]).astype(np.uint64) << np.uint64(48)
        key |= (value.view(np.uint32) >> np.uint32(9)).astype(np.uint64) << np.uint64(26)
        key |= np.arange(end - first, dtype=np.uint64)
        key.sort()
        order[first:end] = first + (key & np.uint64(2**26 - 1)).astype(np.int32)
    return order


def _with_many_spares(pairs: Pairs, order: Indices, spare: int) -> Pairs:
    """Optional tasks share a spare agent if they like the same real agent best, and so lie near each other."""
    left_out = np.flatnonzero(pairs.agent == spare)
    first = pairs.start[pairs.task[left_out]]
    best, second = pairs.agent[order[first]], pairs.agent[order[np.minimum(first + 1, left_out)]]
    favourite = np.where(best == spare, second, best)
    ranking = np.argsort(favourite, kind="stable")
    place = np.arange(len(ranking)) - np.searchsorted(favourite[ranking], favourite[ranking])
    agent = pairs.agent.copy()
    agent[left_out[ranking]] = spare - 1 + np.cumsum(place % SPARE_TASKS == 0)
    return frozen(pairs._replace(agent=agent))
