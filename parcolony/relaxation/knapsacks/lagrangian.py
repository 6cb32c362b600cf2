"""The Lagrangian bound: each task offers a reward, and each agent packs its knapsack as if it were alone.

The multipliers are one array, which checkpoints hold. It has the tasks' rewards, and then the prices of capacity. Rules
add the prices of least loads (both resource × agent, for a unit of `Subproblem.unit`), those of staying apart
(agent × list), and those of the rows' sides. Each function that prices something also returns a *size*, which is at
least the magnitude of all that it added up, and so bounds the rounding error.
"""

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.model.arrays import Floats, Indices
from parcolony.model.costs import EPSILON
from parcolony.relaxation.knapsacks.headcount import choose_agents
from parcolony.relaxation.knapsacks.idleness import take_all, takes_all_copies
from parcolony.relaxation.knapsacks.knapsack import Knapsack, pack
from parcolony.relaxation.knapsacks.lists import add_list_slopes, merge_twins, price_lists
from parcolony.relaxation.knapsacks.loads import add_fillers, add_load_slopes, price_loads
from parcolony.relaxation.knapsacks.node import Node, Subproblem, idle_option, is_undecided
from parcolony.relaxation.knapsacks.sides import Sides, add_side_slopes, anchor_charge, charge_items, price_sides
from parcolony.relaxation.knapsacks.terms import Terms, first_twin


@hot_kernel
def lagrangian_bound(
    sub: Subproblem,
    node: Node,
    terms: Terms | None,
    sides: Sides | None,
    sack: Knapsack,
    struck: Indices,
    multipliers: Floats,
    shortfall: Floats,
    settled: float,
    margin: float,
) -> tuple[float, int]:
    """A bound on the node's plans, safe from rounding, and the work done. `settled` is the cost from `settle`.

    With a positive `margin` the penalties are worked out too, exactly up to that margin. `shortfall` holds that of each
    knapsack when it was last solved, and is updated.
    """
    resources, agents = sub.capacity.shape
    tasks = len(node.options)
    value, size, work = settled, settled, 3 * tasks
    for index in range(len(node.slope)):
        node.slope[index] = 0.0
    if sides is not None:
        refund, refund_size = price_sides(sides, multipliers)
        value, size, work = value - refund, size + refund_size, work + 5 * tasks + 8 * len(sides.limit)
        work += as_int(node.start[agents]) * (2 + 2 * len(sides.side) // (len(sides.start) - 1))
    for task in range(tasks):
        twin, unsettled = first_twin(terms, task), node.options[task] > 1
        reward = multipliers[twin] if terms is None else multipliers[twin] + terms.offset[task]
        if sides is not None:
            reward += anchor_charge(sub, sides, task)
        node.reward[task], node.leaving[task] = reward, 0.0
        node.slope[twin] += unsettled
        value += reward * unsettled
        size += abs(reward) * unsettled

    for agent in range(agents):
        count, undecided, fixed = node.start[agent + 1] - node.start[agent], False, 0.0
        if terms is not None:
            undecided = is_undecided(struck, idle_option(sub, agent))
            fixed = terms.load.fixed[agent] * undecided  # for an agent that is surely in use, it is in `settled`
            if count == 0 or takes_all_copies(terms, agent):
                worth, taken_size = take_all(sub, node, agent)
                terms.worth[agent] = worth = worth + fixed
                value, size, work = value + worth, size + taken_size + fixed, work + 20 + 4 * count
                continue
        size += _offer_pairs(sub, node, sack, agent)
        if sides is not None:
            size += charge_items(sub, node, sides, sack, agent)
        worth, load_size = price_loads(sub, node, terms, sack, multipliers, agent)
        items, room, work = count, node.room[sub.scarcest[agent], agent], work + 5 * count * resources
        if terms is not None:
            slots, work = price_lists(sub, node, terms, sack, multipliers, agent), work + 60 + 2 * count
            count = merge_twins(sub, node, terms, sack, agent, margin > 0)
            items, room, refund = add_fillers(sub, node, terms, sack, multipliers, agent, count)
            worth, size = worth + fixed + refund - slots, size + fixed + slots + refund * (1 + items - count)
        packing = pack(sack, items, room, shortfall[agent], margin)
        shortfall[agent], worth = packing.shortfall, worth - packing.profit
        value, size, work = value + worth, size + load_size, work + packing.work
        _record(sub, node, terms, sack, agent, count, packing.profit, margin > 0, undecided)
        if terms is not None:
            terms.worth[agent] = worth

    roundings = 4 * (tasks + agents * resources + 8)
    if terms is not None:
        saved, spent = choose_agents(sub, node, terms, sack, struck, shortfall, margin)
        value, work = value - saved, work + spent + tasks
        roundings = 2 * roundings + 8 * (agents * resources + terms.priced_lists)
    for agent in range(agents):
        _add_slopes(sub, node, terms, multipliers, agent)
    if sides is not None:
        add_side_slopes(sub, node, sides, multipliers)
        roundings += 8 * len(sides.limit)
    for spot in range(node.start[agents] if margin > 0 else 0):
        pair = node.open[spot]
        using = 0.0 if terms is None else node.penalty[idle_option(sub, sub.agent[pair]) + 1]
        node.penalty[spot] = (node.penalty[spot] + node.leaving[sub.task[pair]] + using) * (1 - roundings * EPSILON)
    return value - roundings * EPSILON * size, work


@inline_kernel
def _offer_pairs(sub: Subproblem, node: Node, sack: Knapsack, agent: int) -> float:
    """Make each of the agent's open pairs an item of its knapsack. Returns a size."""
    first, scarcest, size = node.start[agent], sub.scarcest[agent], 0.0
    for item in range(node.start[agent + 1] - first):
        pair = np.uint32(node.open[np.uint64(first + item)])
        reward = node.reward[np.uint32(sub.task[pair])]
        sack.profit[item] = profit = reward - sub.cost[pair]
        sack.weight[item] = sub.weight[scarcest, pair]
        size += reward * (profit > 0)
    return size


@inline_kernel
def _record(
    sub: Subproblem,
    node: Node,
    terms: Terms | None,
    sack: Knapsack,
    agent: int,
    count: int,
    profit: float,
    penalties: bool,
    undecided: bool,
) -> None:
    """Copy an agent's packing into the node."""
    first = node.start[agent]
    for item in range(count):
        node.taken[np.uint64(first + item if terms is None else terms.owner[item])] = sack.packed[item]
    for item in range(count if penalties else 0):  # giving a task to this agent takes it from all the others
        spot, end = (first + item, first + item + 1) if terms is None else (terms.owner[item], terms.owner[item + 1])
        taking, leaving = profit - sack.with_item[item], profit - sack.without_item[item]
        if leaving < 0 or undecided or end > spot + 1:  # it might stay idle, or take a twin instead
            leaving = 0.0
        node.leaving[sub.task[node.open[spot]]] += leaving
        for twin in range(spot, end):
            node.penalty[twin] = (taking if taking > 0 else 0.0) - leaving


@inline_kernel
def _add_slopes(sub: Subproblem, node: Node, terms: Terms | None, multipliers: Floats, agent: int) -> None:
    """Add an agent's part to the subgradient. One that stays idle gives up its packing, and no price binds it."""
    first, end = np.uint64(node.start[agent]), np.uint64(node.start[agent + 1])
    if terms is not None:
        if first == end or not node.taken[idle_option(sub, agent) + 1]:
            for spot in range(first, end):
                node.taken[spot] = 0.0
            return
        add_list_slopes(sub, node, terms, agent)
    for spot in range(first, end):
        node.slope[first_twin(terms, np.uint32(sub.task[np.uint32(node.open[spot])]))] -= node.taken[spot]
    add_load_slopes(sub, node, terms, multipliers, agent)
