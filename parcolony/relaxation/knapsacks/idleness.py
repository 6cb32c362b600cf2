"""The term for agents that may stay idle, which spares them a fixed cost, a least load or being counted.

Each agent packs as if it were in use. One more knapsack then chooses who stays idle, such that the others still have
room for all tasks. A task for several agents is left out whole or not at all, so its spare agent is such an agent too.
"""

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Floats, Indices
from parcolony.relaxation.knapsacks.knapsack import Knapsack, pack
from parcolony.relaxation.knapsacks.node import ALIVE, Node, Subproblem, idle_option, is_undecided, strike
from parcolony.relaxation.knapsacks.terms import ENDLESS, Terms


@inline_kernel
def takes_all_copies(terms: Terms, agent: int) -> bool:
    """Whether it is the spare agent of a task for several agents."""
    return bool(agent >= terms.real_agents and terms.may_idle[agent])


@inline_kernel
def take_all(sub: Subproblem, node: Node, agent: int) -> tuple[float, float]:
    """For an agent that has no choice of what to pack. Returns what its pairs add to the bound, and a size."""
    worth = size = 0.0
    for spot in range(node.start[agent], node.start[agent + 1]):
        reward, cost = node.reward[sub.task[node.open[spot]]], sub.cost[node.open[spot]]
        node.taken[spot], node.penalty[spot] = 1.0, 0.0
        worth, size = worth + (cost - reward), size + cost + abs(reward)
    return worth, size


@hot_kernel
def decide_agents(sub: Subproblem, node: Node, terms: Terms, struck: Indices, depth: int) -> bool:
    """An agent with a task is in use, and one that cannot reach its least load is not. Says whether pairs went."""
    resources, agents = sub.capacity.shape
    for task in range(len(node.options)):
        if node.options[task] == 1:
            strike(struck, idle_option(sub, sub.agent[node.plan[task]]), depth)
    changed = False
    for agent in range(agents):
        idle, first, end = idle_option(sub, agent), node.start[agent], node.start[agent + 1]
        if not terms.may_idle[agent]:
            strike(struck, idle, depth)
        elif first == end and struck[idle] == ALIVE:
            strike(struck, idle + 1, depth)
        for resource in range(resources):
            room = node.room[resource, agent]
            lacking = terms.load.least_if_used[resource, agent] - sub.capacity[resource, agent] + room
            spot = first if lacking <= room else end
            while lacking > 0 and spot < end:
                lacking, spot = lacking - sub.weight[resource, node.open[spot]], spot + 1
            if lacking > 0:
                strike(struck, idle + 1, depth)
        if struck[idle + 1] != ALIVE:
            for spot in range(first, end):
                struck[node.open[spot]], changed = depth, True
        elif first < end and takes_all_copies(terms, agent) and struck[idle] != ALIVE:
            for spot in range(node.start[terms.real_agents]):
                if terms.twin[sub.task[node.open[spot]]] == terms.twin[sub.task[node.open[first]]]:
                    struck[node.open[spot]], changed = depth, True
    return changed


@hot_kernel
def cover_demand(sub: Subproblem, node: Node, terms: Terms, struck: Indices, depth: int) -> bool:
    """Whether the agents have room for the open tasks in all. Those that cannot be spared may not stay idle.

    A spare agent that takes all copies of a task supplies the room that they would need elsewhere.
    """
    resources, agents = sub.capacity.shape
    for resource in range(resources):
        if not terms.summable[resource]:  # its supplies stay zero, and so ask for nothing
            continue
        surplus = 0
        for task in range(len(node.options)):
            terms.lightest[task] = ENDLESS if node.options[task] > 1 else 0
        for agent in range(agents):  # the spare ones come last
            offered, room, takes_all = 0, node.room[resource, agent], takes_all_copies(terms, agent)
            for spot in range(node.start[agent], node.start[agent + 1]):
                task = sub.task[node.open[spot]]
                weight = terms.lightest[task] if takes_all else sub.weight[resource, node.open[spot]]
                terms.lightest[task] = weight if weight < terms.lightest[task] else terms.lightest[task]
                offered += weight
            terms.supply[resource, agent] = offered if offered < room or takes_all else room
            surplus += terms.supply[resource, agent]
        for task in range(len(node.options)):
            surplus -= terms.lightest[task]
        if surplus < 0:
            return False
        terms.supply[resource, agents] = surplus
        for agent in range(agents):
            if terms.supply[resource, agent] > surplus:
                strike(struck, idle_option(sub, agent), depth)
    return True


@inline_kernel
def clear_choice(sub: Subproblem, node: Node, struck: Indices, agent: int) -> bool:
    """Count the agent as in use only if it must be, with no penalties. Returns whether it is still to be chosen."""
    idle = idle_option(sub, agent)
    node.taken[idle + 1] = struck[idle] != ALIVE
    node.penalty[idle] = node.penalty[idle + 1] = 0.0
    return is_undecided(struck, idle)


@hot_kernel
def spare_agents(
    sub: Subproblem,
    node: Node,
    terms: Terms,
    sack: Knapsack,
    struck: Indices,
    shortfall: Floats,
    margin: float,
    price: float,
) -> tuple[float, int]:
    """Leave those agents idle that save the most, within the surplus. Returns the saving and the work done.

    Each resource's surplus alone limits the saving, so the one that allows the least decides. A real agent also saves
    the `price`.
    """
    agents, count, saved, work = len(terms.worth), 0, np.inf, 0
    for agent in range(agents):
        if clear_choice(sub, node, struck, agent):
            sack.profit[count] = terms.worth[agent] + price * (agent < terms.real_agents)
            terms.owner[count], count = agent, count + 1
    for resource in range(len(terms.supply)):
        for item in range(count):
            sack.weight[item] = terms.supply[resource, terms.owner[item]]
        packing = pack(sack, count, terms.supply[resource, agents], shortfall[agents], margin)
        work += packing.work
        if packing.profit < saved:
            saved, shortfall[agents] = packing.profit, packing.shortfall
            for item in range(count):
                idle = idle_option(sub, terms.owner[item])
                node.taken[idle + 1] = not sack.packed[item]
                if margin > 0:
                    node.penalty[idle] = max(saved - sack.with_item[item], 0.0)
                    node.penalty[idle + 1] = max(saved - sack.without_item[item], 0.0)
    return saved, work
