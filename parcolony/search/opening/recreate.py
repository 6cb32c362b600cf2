"""Simulated annealing on plans by ruin and recreate, in which agents open, close and hand over to one another.

A step lifts tasks at a few neighbouring agents, perhaps closes one of those or opens another, and places the tasks
again by regret. Each agent that has changed then hands all its tasks to an idle one, if that is cheaper. Every plan
keeps all rules but the cap on agents, for which each agent pays a toll that rises while they are too many.
"""

import math
from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.compiled.random import below, uniform
from parcolony.model.arrays import Flags, Floats, Indices, Stream
from parcolony.model.pairs import NO_PAIR
from parcolony.search.guided.plan.priced import find_pair
from parcolony.search.opening.layout import EXCESS, LACK, LIFTED, NONE, USED, Layout, effect, lift, place, settle

NEAR = 7  # A step's tasks go to so many agents in use, which are those that one task likes best.
RUINED = 4  # It lifts tasks at up to so many of those, or one more if the agents stay the same.
SAME, CLOSE, OPEN = 0.3, 0.1, 0.1  # the shares of the kinds of step; the rest close one agent and open another
ALL_LIFTED = 12.0  # If the ruined agents hold up to so many tasks, all are lifted; if more, then ever more seldom.
MARGIN = 6.0  # Otherwise about so many of an agent's tasks are, those that lose least elsewhere.
BLINKS = 0.12  # the agents that a step overlooks, on average, where they would be a task's best so far
HEIRS = 6  # the idle agents that are tried for all the tasks of one in use

WORK_PER_STEP = 350.0
WORK_PER_RANK = 2.0
WORK_PER_LOOK = 10.0
WORK_PER_LIFTED = 110.0

COST, RECORD, TOLL = range(3)


class Workshop(NamedTuple):
    order: Indices  # each task's pairs, the best first
    switchable: Flags
    most_used: int
    effort: float  # how much longer it takes to judge a pair than with one resource, and without lists and rows
    # Working space.
    near: Indices
    changed: Flags  # for each agent, within a step
    options: Indices  # lifted task × near agent: their pair
    urgency: Floats  # for each lifted task
    turn: Indices
    work: Floats  # one running total


class Heat(NamedTuple):
    temperature: float
    agent_cost: float  # what the tasks of an agent in use typically cost
    size: float  # and how many they are
    toll_rate: float  # how far the toll moves for a unit of work, while the agents in use are too many or too few


@inline_kernel
def _cost_at(layout: Layout, task: int, agent: int) -> float:
    pair = find_pair(layout.pairs, task, agent)
    return np.inf if pair == NO_PAIR else float(layout.pairs.cost[pair])


@inline_kernel
def _gather(layout: Layout, shop: Workshop, task: int, stream: Stream) -> tuple[int, int]:
    """List the task's agent and its best others in use. Returns their number, and an idle one it likes, or NONE."""
    first, count, liked = layout.pairs.start[task], as_int(1), layout.pairs.start[task + 1]
    shop.near[0] = layout.agent[task]
    for rank in range(first, liked):
        agent = layout.pairs.agent[shop.order[rank]]
        if (layout.held[agent] or not shop.switchable[agent]) and agent != shop.near[0]:
            shop.near[count], count = agent, count + 1
            liked = rank if count == 3 else liked
            if count == NEAR:
                break
    shop.work[0] += WORK_PER_STEP + WORK_PER_RANK * (rank - first)
    idle = layout.pairs.agent[shop.order[first + below(stream, max(liked - first, 1))]]
    return count, as_int(idle if shop.switchable[idle] and not layout.held[idle] else NONE)


@hot_kernel
def _ruin(layout: Layout, shop: Workshop, heat: Heat, count: int, closed: int, opened: int, stream: Stream) -> None:
    """Lift the tasks of the closed agent, those that like the opened one better, and others that could go elsewhere."""
    ruined, held, looks = min(count, 1 + (closed == opened) + below(stream, RUINED)), 0, 0
    for agent in shop.near[:ruined]:
        held += layout.held[agent]
    lifts_all = uniform(stream) * held < ALL_LIFTED
    margin = -math.log(1 - uniform(stream)) * MARGIN * heat.agent_cost / heat.size**2
    for index in range(count):
        agent, is_ruined = shop.near[index], index < ruined
        task = as_int(layout.head[agent] if is_ruined or agent == closed or opened != NONE else NONE)
        while task != NONE:
            after, goes = as_int(layout.after[task]), agent == closed or (is_ruined and lifts_all)
            limit = layout.pairs.cost[layout.pair[task]] + (margin * uniform(stream) if is_ruined else 0.0)
            goes = goes or (opened != NONE and _cost_at(layout, task, opened) < limit)
            for other in shop.near[: ruined * is_ruined]:
                goes = goes or (other != agent and other != closed and _cost_at(layout, task, as_int(other)) <= limit)
            if goes:
                lift(layout, task)
            task, looks = after, looks + 1 + ruined * is_ruined
    shop.work[0] += WORK_PER_LOOK * looks


@inline_kernel
def _line_up(layout: Layout, shop: Workshop, count: int, stream: Stream) -> None:
    """Give the lifted tasks their turns, with noise: by falling regret for weight, or regret, or weight."""
    lifted, kind, resource = layout.counts[LIFTED], uniform(stream), below(stream, len(layout.load))
    for index in range(lifted):
        task, best, second = as_int(layout.lifted[index]), 1e300, 1e300
        for option in range(count):
            pair = shop.options[index, option] = find_pair(layout.pairs, task, as_int(shop.near[option]))
            if pair != NO_PAIR:
                best, second = min(best, layout.pairs.cost[pair]), min(second, max(best, layout.pairs.cost[pair]))
        weight = max(layout.pairs.weight[resource, layout.was[task]], 1)
        urgency = (second - best) / weight if kind < 0.5 else second - best if kind < 0.8 else weight
        shop.urgency[index], shop.turn[index] = urgency * (1 + uniform(stream)), index
    gap = lifted
    while gap > 1:  # Shell's sort, since numba's own would allocate
        gap = 1 if gap < 16 else gap // 3
        for end in range(gap, lifted):
            moving, at = shop.turn[end], end
            while at >= gap and shop.urgency[shop.turn[at - gap]] < shop.urgency[moving]:
                shop.turn[at], at = shop.turn[at - gap], at - gap
            shop.turn[at] = moving
    shop.work[0] += lifted * (WORK_PER_LOOK * count + WORK_PER_LIFTED * shop.effort)


@hot_kernel
def _recreate(layout: Layout, shop: Workshop, heat: Heat, count: int, stream: Stream) -> bool:
    """Place each task at its cheapest near agent that can take it. Returns whether all have one."""
    _line_up(layout, shop, count, stream)
    lifted = layout.counts[LIFTED]
    bonus = -math.log(1 - uniform(stream)) * 2 * heat.agent_cost / heat.size  # for a pair that makes up some lack
    for index in shop.turn[:lifted]:
        task, chosen, least = as_int(layout.lifted[index]), as_int(NO_PAIR), np.inf
        for option in range(count):
            pair = as_int(shop.options[index, option])
            if pair != NO_PAIR and (layout.pairs.cost[pair] <= least or layout.counts[LACK] or len(layout.total)):
                cost, lack, excess = effect(layout, pair, task, as_int(shop.near[option]), as_int(1))
                cost -= bonus * (lack < 0)
                if cost < least and not excess and (chosen == NO_PAIR or uniform(stream) * lifted > BLINKS):
                    chosen, least = pair, cost
        if chosen == NO_PAIR:
            return False
        place(layout, task, chosen)
        if chosen != layout.was[task]:
            shop.changed[layout.agent[task]] = shop.changed[layout.pairs.agent[layout.was[task]]] = True
    return True


@inline_kernel
def _cost_of_all(layout: Layout, holder: int, agent: int) -> float:
    """What the holder's tasks would cost at the agent."""
    cost, task = layout.rules.fixed[agent], as_int(layout.head[holder])
    while task != NONE:
        cost, task = cost + _cost_at(layout, task, agent), as_int(layout.after[task])
    return float(cost)


@hot_kernel
def _move_all(layout: Layout, holder: int, agent: int) -> None:
    while layout.head[holder] != NONE:
        task = as_int(layout.head[holder])
        lift(layout, task)
        place(layout, task, find_pair(layout.pairs, task, agent))


@hot_kernel
def _hand_over(layout: Layout, shop: Workshop, holder: int) -> None:
    """Relocate an agent. The idle ones that are tried are the best of the task that costs least there."""
    pairs, task, central = layout.pairs, layout.head[holder], layout.head[holder]
    while task != NONE:
        central = task if pairs.cost[layout.pair[task]] < pairs.cost[layout.pair[central]] else central
        task = layout.after[task]
    heir, least, tried, held = holder, _cost_of_all(layout, holder, holder), 0, layout.held[holder]
    for pair in shop.order[pairs.start[central] : min(pairs.start[central + 1], pairs.start[central] + 3 * HEIRS)]:
        agent = as_int(pairs.agent[pair])
        if not layout.held[agent] and tried < min(held, HEIRS):
            cost, tried = _cost_of_all(layout, holder, agent), tried + 1
            heir, least = (agent, cost) if cost < least else (heir, least)
    shop.work[0] += WORK_PER_LOOK * held * (2 + tried)
    if heir != holder:
        change, lack = layout.change[0], layout.counts[LACK]
        _move_all(layout, holder, heir)
        if layout.counts[EXCESS] or layout.counts[LACK] > lack or layout.change[0] >= change:
            _move_all(layout, heir, holder)
        shop.work[0] += WORK_PER_LIFTED * shop.effort * held


@inline_kernel
def _step(layout: Layout, shop: Workshop, heat: Heat, toll: float, stream: Stream) -> bool:
    """Change the plan, and say whether to keep that."""
    count, idle = _gather(layout, shop, below(stream, len(layout.pair)), stream)
    kind, used, gone = uniform(stream), layout.counts[USED], below(stream, min(count, 1 + below(stream, RUINED), 2))
    closes = kind > SAME + OPEN and shop.switchable[shop.near[gone]]
    opened = idle if SAME < kind < 1 - CLOSE else as_int(NONE)
    _ruin(layout, shop, heat, count, as_int(shop.near[gone] if closes else NONE), opened, stream)
    for agent in shop.near[:count]:
        shop.changed[agent] = False
    if closes:
        shop.near[gone], count = shop.near[count - 1], count - 1
    if opened != NONE:
        shop.near[count], count = opened, count + 1
    if not _recreate(layout, shop, heat, count, stream):
        return False
    allowed = -heat.temperature * math.log(1 - uniform(stream)) - toll * (layout.counts[USED] - used)
    for agent in shop.near[: count * (layout.change[0] < allowed + heat.agent_cost / 2)]:
        if shop.changed[agent] and layout.held[agent] and shop.switchable[agent]:
            _hand_over(layout, shop, as_int(agent))
    return bool(layout.change[0] <= allowed and not layout.counts[LACK])


@hot_kernel
def anneal(
    layout: Layout, shop: Workshop, heat: Heat, numbers: Floats, record: Indices, work: float, stream: Stream
) -> None:
    """Take steps at one temperature, until the workshop has done this much work in all.

    The numbers are the plan's COST, the TOLL, and the cost of the RECORD, which is the best plan within the cap.
    """
    while shop.work[0] < work:
        before = shop.work[0]
        keep = _step(layout, shop, heat, numbers[TOLL], stream)
        numbers[COST] += layout.change[0] if keep else 0.0
        settle(layout, keep)
        surplus = layout.counts[USED] - shop.most_used
        rise = np.sign(surplus) * heat.toll_rate * (shop.work[0] - before)
        numbers[TOLL] = max(numbers[TOLL] + rise, 0.0)
        if surplus <= 0 and numbers[COST] < numbers[RECORD] - 1e-9 * heat.agent_cost:
            numbers[RECORD] = numbers[COST]
            for task in range(len(record)):
                record[task] = layout.agent[task]
            shop.work[0] += len(record) / 4
