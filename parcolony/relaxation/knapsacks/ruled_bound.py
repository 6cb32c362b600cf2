"""The Lagrangian bound under rules. Each agent packs its knapsack as if in use, and one more knapsack says who is.

The multipliers are one array: the tasks' rewards, which may be negative; the prices of capacity, and then those of
least loads (each resource × agent, for a unit of `Subproblem.unit`); and those of staying apart (agent × list). Every
price binds only an agent in use. Twins are one item of a knapsack, so they need no price to stay apart.

In the knapsack's own resource, what a load costs is exact: each unit that it stays below a level earns what that unit
would have cost, through filler items. So overtime needs no price there, and a least load's only fines a shortfall.
"""

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Floats, Indices
from parcolony.model.costs import EPSILON
from parcolony.relaxation.knapsacks.knapsack import Knapsack, pack
from parcolony.relaxation.knapsacks.lagrangian import ALIVE, Node, Subproblem
from parcolony.relaxation.knapsacks.ruled_node import Ruled, idle_option, is_undecided, takes_all_copies

FILLERS = 128  # the most in one knapsack: two stretches of 64 bits


@hot_kernel
def ruled_bound(
    sub: Subproblem,
    node: Node,
    rules: Ruled,
    sack: Knapsack,
    struck: Indices,
    multipliers: Floats,
    shortfall: Floats,
    settled: float,
    depth: float,
) -> tuple[float, int]:
    """As `lagrangian_bound`. The agents' options get their entries in `node.taken` and `node.penalty` too."""
    resources, agents = sub.capacity.shape
    tasks = len(node.options)
    value, size, work = settled, settled, 4 * tasks + 20 * agents
    for index in range(len(node.slope)):
        node.slope[index] = 0.0
    for task in range(tasks):
        rules.reward[task], node.leaving[task] = multipliers[rules.twin[task]] + rules.offset[task], 0.0
        if node.options[task] > 1:
            node.slope[rules.twin[task]] += 1
            value += rules.reward[task]
            size += abs(rules.reward[task])

    for agent in range(agents):
        undecided, opened = is_undecided(sub, struck, agent), node.start[agent + 1] - node.start[agent]
        rules.worth[agent] = rules.load.fixed[agent] if undecided else 0.0
        if takes_all_copies(rules, agent):
            size += _take_all(sub, node, rules, agent)
            work += 4 * opened
        elif opened:
            size += _price_pairs(sub, node, rules, multipliers, agent)
            count = _gather_items(sub, node, rules, sack, agent, depth > 0)
            items, room, refund = _add_fillers(sub, node, rules, sack, multipliers, agent, count)
            packing = pack(sack, items, room, 1.2 * shortfall[agent], depth)
            shortfall[agent] = packing.shortfall
            rules.worth[agent] += refund - packing.profit
            size += refund * (1 + items - count)
            work += packing.work + opened * (4 + 3 * resources) + 40
            _record(sub, node, rules, sack, agent, count, packing.profit if depth > 0 else -1.0, undecided)
        value += rules.worth[agent]

    saved, spent = _choose_agents(sub, node, rules, sack, struck, shortfall, depth)
    for agent in range(agents):
        _add_slopes(sub, node, rules, multipliers, agent)
    error = 8 * (tasks + 2 * agents * resources + rules.priced_lists + 8) * EPSILON
    if depth > 0:
        for spot in range(node.start[agents]):
            pair = node.open[spot]
            using = node.penalty[idle_option(sub, sub.agent[pair]) + 1]
            node.penalty[spot] = (node.penalty[spot] + node.leaving[sub.task[pair]] + using) * (1 - error)
    return value - saved - error * size, work + spent


@inline_kernel
def _take_all(sub: Subproblem, node: Node, rules: Ruled, agent: int) -> float:
    """In use, such a spare agent has no choice of what to pack. Returns a size that bounds all terms."""
    size = 0.0
    for spot in range(node.start[agent], node.start[agent + 1]):
        reward, cost = rules.reward[sub.task[node.open[spot]]], sub.cost[node.open[spot]]
        node.taken[spot], node.penalty[spot] = 1.0, 0.0
        rules.worth[agent] += cost - reward
        size += cost + abs(reward)
    return size


@inline_kernel
def _limits(sub: Subproblem, node: Node, rules: Ruled, resource: int, agent: int) -> tuple[int, int]:
    """What the agent's load still lacks of its least, and how much it may grow for free."""
    load = sub.capacity[resource, agent] - node.room[resource, agent]
    lacking, left = rules.load.least_if_used[resource, agent] - load, rules.load.free[resource, agent] - load
    return lacking if lacking > 0 else 0, left if left > 0 else 0


@inline_kernel
def _greatest_price(sub: Subproblem, rules: Ruled, resource: int, agent: int) -> float:
    """For a unit of capacity. Overtime can be had at its rate, and the knapsack's own resource needs no price."""
    if resource == sub.scarcest[agent]:
        return 0.0
    is_soft = rules.load.free[resource, agent] < sub.capacity[resource, agent]
    return float(rules.load.overtime[resource, agent]) if is_soft else np.inf


@hot_kernel
def _price_pairs(sub: Subproblem, node: Node, rules: Ruled, multipliers: Floats, agent: int) -> float:
    """Put each open pair's profit into `node.penalty`, and the prices' part into the agent's worth.

    Returns a size that bounds all terms that matter.
    """
    resources, agents = sub.capacity.shape
    first, end, tasks = node.start[agent], node.start[agent + 1], len(node.options)
    size = rules.worth[agent]
    for spot in range(first, end):
        pair = node.open[spot]
        node.penalty[spot] = profit = rules.reward[sub.task[pair]] - sub.cost[pair]
        size += rules.reward[sub.task[pair]] if profit > 0 else 0.0
    for resource in range(resources):
        index, unit = tasks + resource * agents + agent, sub.unit[resource, agent]
        lacking, left = _limits(sub, node, rules, resource, agent)
        price, greatest = multipliers[index] / unit, _greatest_price(sub, rules, resource, agent)
        price = price if price < greatest else greatest
        bonus = multipliers[index + resources * agents] / unit if lacking else 0.0
        if price > 0 or bonus > 0:
            rules.worth[agent] += bonus * lacking - price * left
            size += bonus * lacking + price * left
            for spot in range(first, end):
                pair = node.open[spot]
                node.penalty[spot] += (bonus - price) * sub.weight[resource, pair]
                size += bonus * sub.weight[resource, pair] + (abs(rules.reward[sub.task[pair]]) if bonus else 0.0)
    if rules.priced_lists and agent < rules.real_agents:
        apart, base = rules.apart, tasks + 2 * resources * agents + agent * rules.priced_lists
        for index in range(base, base + rules.priced_lists):
            rules.worth[agent] -= multipliers[index]
            size += multipliers[index]
        for spot in range(first, end):
            task = sub.task[node.open[spot]]
            for entry in range(apart.lists_start[task], apart.lists_start[task + 1]):
                if apart.lists[entry] < rules.priced_lists:
                    node.penalty[spot] -= multipliers[base + apart.lists[entry]]
    return float(size)


@inline_kernel
def _after_twins(sub: Subproblem, node: Node, rules: Ruled, agent: int, spot: int) -> int:
    """The next open pair of this agent that it may hold together with the given one, or their end."""
    twin, spot = rules.twin[sub.task[node.open[spot]]], spot + 1
    while agent < rules.real_agents and spot < node.start[agent + 1] and rules.twin[sub.task[node.open[spot]]] == twin:
        spot += 1
    return spot


@hot_kernel
def _gather_items(sub: Subproblem, node: Node, rules: Ruled, sack: Knapsack, agent: int, all_items: bool) -> int:
    """Fill the knapsack with the pairs that earn something, or with all, and return their number."""
    count, spot = 0, node.start[agent]
    while spot < node.start[agent + 1]:
        profit, after = node.penalty[spot], spot + 1
        node.taken[spot] = 0.0
        if all_items or profit > 0:
            after = _after_twins(sub, node, rules, agent, spot)
            for other in range(spot + 1, after):
                profit, node.taken[other] = node.penalty[other] if node.penalty[other] > profit else profit, 0.0
            sack.profit[count], sack.weight[count] = profit, sub.weight[sub.scarcest[agent], node.open[spot]]
            rules.owner[count] = spot
            count += 1
        spot = after
    return count


@hot_kernel
def _add_fillers(
    sub: Subproblem, node: Node, rules: Ruled, sack: Knapsack, multipliers: Floats, agent: int, count: int
) -> tuple[int, int, float]:
    """Returns the number of items with the fillers, the knapsack's room, and what all fillers earn together."""
    resources, agents = sub.capacity.shape
    resource, total = sub.scarcest[agent], 0
    for item in range(count):
        total += sack.weight[item]
    room = node.room[resource, agent] if node.room[resource, agent] < total else total
    lacking, left = _limits(sub, node, rules, resource, agent)
    index = len(node.options) + (resources + resource) * agents + agent
    bonus = multipliers[index] / sub.unit[resource, agent] if lacking else 0.0
    level, refund = 0, 0.0
    while level < room:  # through the stretches in which each further unit costs the same
        end = lacking if level < lacking < room else room
        end = left if level < left < end else end
        rate = bonus * (level >= lacking) + rules.load.overtime[resource, agent] * (level >= left)
        weight = 1
        while rate > 0 and level < end:  # powers of two, and the rest, make up any load
            weight = weight if weight < end - level else end - level
            sack.profit[count], sack.weight[count] = rate * weight, weight
            count, level, refund, weight = count + 1, level + weight, refund + rate * weight, 2 * weight
        level = end
    return count, room, refund


@hot_kernel
def _record(
    sub: Subproblem, node: Node, rules: Ruled, sack: Knapsack, agent: int, count: int, profit: float, undecided: bool
) -> None:
    """Copy an agent's packing into the node and, unless the profit is negative, its penalties."""
    for item in range(count):
        spot = rules.owner[item]
        node.taken[spot] = sack.packed[item]
        if profit >= 0:
            after = _after_twins(sub, node, rules, agent, spot)
            taking, leaving = profit - sack.with_item[item], profit - sack.without_item[item]
            if leaving < 0 or undecided or after > spot + 1:  # it might stay idle, or take a twin instead
                leaving = 0.0
            node.leaving[sub.task[node.open[spot]]] += leaving
            for other in range(spot, after):
                node.penalty[other] = (taking if taking > 0 else 0.0) - leaving


@hot_kernel
def _choose_agents(
    sub: Subproblem, node: Node, rules: Ruled, sack: Knapsack, struck: Indices, shortfall: Floats, depth: float
) -> tuple[float, int]:
    """Leave those agents idle that save the most, within the surplus. Returns the saving and the work done."""
    agents, count = len(rules.worth), 0
    for agent in range(agents):
        idle = idle_option(sub, agent)
        node.taken[idle + 1] = struck[idle] != ALIVE
        node.penalty[idle] = node.penalty[idle + 1] = 0.0
        if is_undecided(sub, struck, agent):
            sack.profit[count], sack.weight[count], rules.owner[count] = rules.worth[agent], rules.supply[agent], idle
            count += 1
    packing = pack(sack, count, rules.supply[agents], 1.2 * shortfall[agents], depth)
    shortfall[agents] = packing.shortfall
    for item in range(count):
        idle = rules.owner[item]
        node.taken[idle + 1] = not sack.packed[item]
        if depth > 0:
            resting, using = packing.profit - sack.with_item[item], packing.profit - sack.without_item[item]
            node.penalty[idle] = resting if resting > 0 else 0.0
            node.penalty[idle + 1] = using if using > 0 else 0.0
    return packing.profit, packing.work


@hot_kernel
def _add_slopes(sub: Subproblem, node: Node, rules: Ruled, multipliers: Floats, agent: int) -> None:
    """Add an agent's part to the subgradient. One that stays idle gives up its packing."""
    resources, agents = sub.capacity.shape
    first, end, tasks = node.start[agent], node.start[agent + 1], len(node.options)
    if first == end or not node.taken[idle_option(sub, agent) + 1]:
        for spot in range(first, end):
            node.taken[spot] = 0.0
        return
    apart, base = rules.apart, tasks + 2 * resources * agents + agent * rules.priced_lists
    lists = rules.priced_lists if agent < rules.real_agents else 0
    for index in range(base, base + lists):
        node.slope[index] = -1.0
    for spot in range(first, end):
        if node.taken[spot]:
            pair = node.open[spot]
            task = sub.task[pair]
            node.slope[rules.twin[task]] -= 1
            for resource in range(resources):
                node.slope[tasks + resource * agents + agent] += sub.weight[resource, pair]
            for entry in range(apart.lists_start[task], apart.lists_start[task + 1]):
                if apart.lists[entry] < lists:
                    node.slope[base + apart.lists[entry]] += 1
    for resource in range(resources):
        index, unit = tasks + resource * agents + agent, sub.unit[resource, agent]
        load, (lacking, left) = node.slope[index], _limits(sub, node, rules, resource, agent)
        greatest = _greatest_price(sub, rules, resource, agent) * unit
        node.slope[index] = 0.0 if greatest == 0 or (load > left and multipliers[index] >= greatest) else load - left
        node.slope[index] /= unit
        is_met = lacking == 0 or (load > lacking and resource == sub.scarcest[agent])
        node.slope[index + resources * agents] = 0.0 if is_met else (lacking - load) / unit
