"""What may be concluded at a node, which is a table of pairs with a flag for each that is still alive."""

from typing import Any

import numpy as np
from numba import njit

from parcolony.checker.knapsack import LOSS, PAIR, PROFIT, WEIGHT, most_jointly, most_profit, prepare, sort_by_loss
from parcolony.checker.model import AGENT, COST, GREATEST_SUM, TASK, WEIGHTS, Array

EFFORTS = (0, 2**10, 2**14, 2**18, 2**22)  # the most states of a knapsack, in one attempt after the other
NO_PAIR: Any = np.int64(-1)  # For a plain constant, numba would compile each kernel once more.
NOTHING: Any = np.int64(0)
MOST_WORTH = 2**60  # of a step's multipliers together, which leaves room to add and subtract a few such sums


@njit(cache=True)
def settle(pairs: Array, live: Array, capacity: Array, tasks: int, cutoff: int) -> tuple[int, Array, Array]:
    """Strike out what does not fit beside the tasks that have one pair left, until nothing changes.

    Returns what the other tasks may cost, which is negative if no plan is left; each task's live pairs; and the room.
    """
    while True:
        options, room, slack, changed = np.zeros(tasks, np.int64), capacity.copy(), cutoff, False
        for pair in range(len(pairs)):
            options[pairs[pair, TASK]] += live[pair]
        for pair in range(len(pairs)):
            if live[pair] and options[pairs[pair, TASK]] == 1:
                slack = max(slack - pairs[pair, COST], -1)
                for resource in range(room.shape[1]):
                    room[pairs[pair, AGENT], resource] -= pairs[pair, WEIGHTS + resource]
        if slack < 0 or options.min() == 0 or room.min() < 0:
            return -1, options, room
        for resource in range(room.shape[1]):
            for pair in range(len(pairs)):
                is_open = live[pair] & (options[pairs[pair, TASK]] > 1)
                if is_open & (pairs[pair, WEIGHTS + resource] > room[pairs[pair, AGENT], resource]):
                    live[pair], changed = False, True
        if not changed:
            return slack, options, room


@njit(cache=True)
def bound_holds(
    pairs: Array, live: Array, capacity: Array, knapsack: Array, cutoff: int, step: Array, struck: Array
) -> bool:
    """Whether the Lagrangian bound passes the cutoff with each of the `struck` pairs or, given none, at the node.

    `step` holds a scale and a coarseness from 0 to 60, whether the knapsacks are joint, the rewards and the prices.
    """
    agents, tasks, scale = len(capacity), len(step) - 3 - capacity.size, step[0]
    slack, options, room = settle(pairs, live, capacity, tasks, cutoff)
    if slack < 0:
        return True
    offered, earning, worth = _earnings(pairs, live, options, room, step)
    if worth > MOST_WORTH:
        return False

    # The pairs with a profit are the items of their agents' knapsacks. Those of one task are chained.
    items, start, count = np.empty((len(pairs), 4), np.int64), np.zeros(agents + 1, np.int64), 0
    last, before = np.full(tasks, -1), np.full(len(pairs), -1)
    for pair in range(len(pairs)):
        agent, task, cost = pairs[pair, AGENT], pairs[pair, TASK], pairs[pair, COST]
        if cost <= (earning[pair] - 1) >> scale:
            items[count, PAIR], items[count, PROFIT] = pair, earning[pair] - (cost << scale)
            items[count, WEIGHT] = pairs[pair, WEIGHTS + knapsack[agent]]
            before[pair], last[task], count = last[task], pair, count + 1
            start[agent + 1] += 1
    greedy, best = np.zeros((agents, 5), np.int64), np.zeros(agents, np.int64)
    for agent in range(agents):
        start[agent + 1] += start[agent]
        prepare(items[start[agent] : start[agent + 1]], room[agent, knapsack[agent]], greedy[agent])

    is_shown, unshown = np.zeros(len(struck), np.bool_), len(struck)
    for effort in EFFORTS:
        sacks = pairs, items, start, greedy, room, knapsack, np.empty((2, effort, 2), np.int64), step[2] * effort > 0
        bound = offered
        for agent in range(agents):
            best[agent] = _most(sacks, agent, NO_PAIR, NO_PAIR, NOTHING)
            bound -= best[agent]
        if bound > _scaled(slack, scale):
            return True
        for index, pair in enumerate(struck):
            agent, task, cost = pairs[pair, AGENT], pairs[pair, TASK], pairs[pair, COST]
            if is_shown[index] or (live[pair] and options[task] == 1):
                continue
            lacking, rival = 0, last[task]
            if live[pair] and cost <= slack:
                # If its agent can earn more than this beside the pair, the others must lose as much with its task.
                allowed = bound + best[agent] - earning[pair] - _scaled(slack - cost, scale) - 1
                lacking = _most(sacks, agent, pair, pair, allowed) - allowed
            while lacking > 0 and rival != NO_PAIR:
                other = pairs[rival, AGENT]
                if other != agent:
                    lacking -= max(best[other] - _most(sacks, other, rival, NO_PAIR, best[other] - lacking), 0)
                rival = before[rival]
            is_shown[index], unshown = lacking <= 0, unshown - (lacking <= 0)
        if len(struck) and not unshown:
            return True
    return False


@njit(cache=True)
def _earnings(pairs: Array, live: Array, options: Array, room: Array, step: Array) -> tuple[int, Array, float]:
    """All rewards less the price of all room; each open pair's reward less its prices; and the size of all those."""
    (agents, resources), coarseness = room.shape, step[1]
    reward, price = step[3:], step[3 + len(options) :]
    offered, earning, worth = 0, np.zeros(len(pairs), np.int64), 0.0
    for task in range(len(options)):
        if options[task] > 1:
            offered += reward[task] << coarseness
            worth += abs(float(reward[task])) * options[task] * (1 << coarseness)
    for index in range(room.size):
        left = room[index % agents, index // agents]
        offered -= price[index] * left
        worth += float(price[index]) * left if price[index] >= 0 else np.inf
    for pair in range(len(pairs)):
        if live[pair] and options[pairs[pair, TASK]] > 1:
            earning[pair] = reward[pairs[pair, TASK]] << coarseness
            for resource in range(resources):
                earning[pair] -= price[resource * agents + pairs[pair, AGENT]] * pairs[pair, WEIGHTS + resource]
    return offered, earning, worth


@njit(cache=True)
def _scaled(cost: int, scale: int) -> int:
    """Or else a number that no bound exceeds."""
    return min(cost, (GREATEST_SUM >> scale) + 1) << scale


@njit(cache=True)
def _most(sacks: tuple[Any, ...], agent: int, without: int, beside: int, least: int) -> int:
    """At least `least`, and at least the best profit of an agent `without` one pair, in the room `beside` one."""
    pairs, items, start, greedy, room, knapsack, states, is_joint = sacks
    own = items[start[agent] : start[agent + 1]]
    if not is_joint:
        left = room[agent, knapsack[agent]] - (pairs[beside, WEIGHTS + knapsack[agent]] if beside != NO_PAIR else 0)
        return most_profit(own, greedy[agent], without, left, least, states)
    own, rooms = own.copy(), np.zeros(room.shape[1], np.int64)
    for item in range(len(own)):
        own[item, LOSS] = -abs(own[item, PROFIT]) * (own[item, PAIR] != without)
    sort_by_loss(own)
    profit, weight = np.zeros(len(own), np.int64), np.zeros((len(own), len(rooms)), np.int64)
    for resource in range(len(rooms)):
        rooms[resource] = room[agent, resource] - (pairs[beside, WEIGHTS + resource] if beside != NO_PAIR else 0)
        for item in range(len(own)):
            profit[item], weight[item, resource] = -own[item, LOSS], pairs[own[item, PAIR], WEIGHTS + resource]
    return most_jointly(profit, weight, rooms, least)


@njit(cache=True)
def are_renamings(pairs: Array, live: Array, capacity: Array, tasks: int, kept: Array, renamed: Array) -> bool:
    """Whether each live pair of `renamed` becomes a kept one when two like agents, and two like tasks, trade names."""
    is_shown = np.zeros(len(renamed), np.bool_)
    for pair in kept:
        agent, task = pairs[pair, AGENT], pairs[pair, TASK]
        like_agents = _alike(pairs, live, AGENT, len(capacity), TASK, tasks, agent)
        like_tasks = _alike(pairs, live, TASK, tasks, AGENT, len(capacity), task)
        for index, other in enumerate(renamed):
            is_alike = like_agents[pairs[other, AGENT]] and like_tasks[pairs[other, TASK]]
            for resource in range(capacity.shape[1]):
                is_alike &= capacity[pairs[other, AGENT], resource] == capacity[agent, resource]
            is_shown[index] |= is_alike or not live[other]
    return bool(is_shown.all())


@njit(cache=True)
def _alike(pairs: Array, live: Array, own: int, count: int, across: int, others: int, one: int) -> Array:
    """For each agent or task, whether its live pairs match those of `one`, in their other ends, costs and weights."""
    counterpart, held, differs = np.full(others, -1), np.zeros(count, np.int64), np.zeros(count, np.bool_)
    for pair in range(len(pairs)):
        if live[pair] and pairs[pair, own] == one:
            counterpart[pairs[pair, across]] = pair
    for pair in range(len(pairs)):
        if live[pair]:
            held[pairs[pair, own]] += 1
            other = counterpart[pairs[pair, across]]
            for column in range(COST, pairs.shape[1]):
                differs[pairs[pair, own]] |= other < 0 or pairs[pair, column] != pairs[other, column]
    for index in range(count):
        differs[index] |= held[index] != held[one]
    return ~differs
