"""What may be concluded at a node, which is a table of pairs with a flag for each that is still alive."""

import numpy as np
from numba import njit

from parcolony.checker.knapsack import BESIDE, MOST, NO_PAIR, PAIR, PROFIT, WEIGHT, WITHOUT, Sacks, answer
from parcolony.checker.model import AGENT, COST, GREATEST_SUM, TASK, WEIGHTS, Array

EFFORTS = (0, 2**10, 2**14, 2**18, 2**22)  # the most states of a knapsack, in one attempt after the other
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

    # The open pairs with a profit are the items of their agents' knapsacks.
    items, start, count = np.empty((len(pairs), 4), np.int64), np.zeros(agents + 1, np.int64), 0
    for pair in range(len(pairs)):
        agent, cost = pairs[pair, AGENT], pairs[pair, COST]
        if cost <= (earning[pair] - 1) >> scale:
            items[count, PAIR], items[count, PROFIT] = pair, earning[pair] - (cost << scale)
            items[count, WEIGHT], count = pairs[pair, WEIGHTS + knapsack[agent]], count + 1
            start[agent + 1] += 1
    for agent in range(agents):
        start[agent + 1] += start[agent]

    best, query = np.zeros(agents, np.int64), np.empty((1, 3), np.int64)
    for effort in EFFORTS:
        sacks, bound = (pairs, items, start, room, knapsack, step[2], effort), offered
        for agent in range(agents):
            query[0, WITHOUT], query[0, BESIDE], query[0, MOST] = NO_PAIR, NO_PAIR, 0
            answer(sacks, agent, query)
            best[agent], bound = query[0, MOST], bound - query[0, MOST]
        if bound > _scaled(slack, scale):
            return True
        if len(struck) and _are_excluded(sacks, live, options, earning, best, bound, slack, scale, struck):
            return True
    return False


@njit(cache=True)
def _are_excluded(
    sacks: Sacks,
    live: Array,
    options: Array,
    earning: Array,
    best: Array,
    bound: int,
    slack: int,
    scale: int,
    struck: Array,
) -> bool:
    """With a pair, its agent has less room, and all other agents lose what they could earn with its task.

    The pairs go agent by agent, and so do the `struck` ones.
    """
    pairs, items, start = sacks[:3]
    is_asked, lost = np.zeros(len(options), np.bool_), np.zeros(len(options), np.int64)
    lacking = np.zeros(len(pairs), np.int64)
    for pair in struck:
        if live[pair] and options[pairs[pair, TASK]] == 1:
            return False
        is_asked[pairs[pair, TASK]] = True

    queries, place = np.empty((len(pairs) + len(struck), 3), np.int64), 0
    for agent in range(len(best)):
        count, enough = 0, best[agent] + bound - 1  # Less the slack, this is a best at which the bound passes.
        for item in range(start[agent], start[agent + 1]):
            if is_asked[pairs[items[item, PAIR], TASK]]:
                queries[count, WITHOUT], queries[count, BESIDE] = items[item, PAIR], NO_PAIR
                queries[count, MOST], count = enough - _scaled(slack, scale), count + 1
        while place < len(struck) and pairs[struck[place], AGENT] == agent:
            pair, place = struck[place], place + 1
            if live[pair] and pairs[pair, COST] <= slack:
                allowed = enough - earning[pair] - _scaled(slack - pairs[pair, COST], scale)
                queries[count, WITHOUT], queries[count, BESIDE], queries[count, MOST] = pair, pair, allowed
                lacking[pair], count = -allowed, count + 1
        answer(sacks, agent, queries[:count])
        for query in range(count):
            pair, most = queries[query, WITHOUT], queries[query, MOST]
            if queries[query, BESIDE] != NO_PAIR:
                lacking[pair] += most
            elif most < best[agent]:  # This loss serves the task's other pairs, so for this one it cancels.
                lost[pairs[pair, TASK]] += best[agent] - most
                lacking[pair] += best[agent] - most
    unshown = 0
    for pair in struck:
        unshown += lacking[pair] > lost[pairs[pair, TASK]]
    return not unshown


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
