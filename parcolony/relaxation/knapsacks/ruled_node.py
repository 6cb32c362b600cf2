"""The rules as branch and bound sees them, and what they imply at a node.

Besides the pairs, each agent has two options that can be struck out: to stay idle, and to be in use. They follow the
pairs in every array that has an entry for each. Twins are the copies of one task that no pin tells apart.
"""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.costs import EPSILON
from parcolony.model.instance import Instance
from parcolony.model.load_rules import LoadRules, may_idle
from parcolony.model.task_rules import Apart, first_twins
from parcolony.relaxation.knapsacks.lagrangian import ALIVE, Node, Subproblem, settle

APART_PRICES = 20_000  # the most prices for a list and an agent; further lists count only once a task is settled
NO_COVER = -1


class Ruled(NamedTuple):
    """What holds at every node, and then room to work in."""

    load: LoadRules  # for the relaxed weights
    may_idle: Flags  # for each agent, whether being idle is allowed and spares it a cost or a least load
    real_agents: int
    apart: Apart
    priced_lists: int  # so many of the first lists have a price at each agent
    twin: Indices  # for each task, the first of its twins, whose multiplier they all share ...
    offset: Floats  # ... but for this, by which its costs exceed that one's
    covered: int  # the resource of which the agents in use must have enough in all, or NO_COVER
    supply: Longs  # for each agent, what it can add to that; the last entry is their surplus over the demand
    lightest: Longs  # for each task, its least weight in that resource
    holder: Indices  # for each list, the last agent that was found to hold one of its tasks
    busy: Flags  # for each agent, whether it has a task
    worth: Floats  # for each agent, what being in use adds to the bound
    reward: Floats  # for each task
    owner: Longs  # for each item of a knapsack, the open pair or the agent that it stands for


def new_ruled(instance: Instance) -> Ruled:
    pairs, load, apart, tasks = instance.relaxed_pairs, instance.relaxed_load, instance.apart, instance.tasks
    twin = first_twins(instance.task_map)
    first_cost = np.append(pairs.cost, 0.0)[pairs.start[:-1]]
    mixed = np.flatnonzero(twin[apart.task[apart.start[:-1]]] != twin[apart.task[apart.start[1:] - 1]])
    total = pairs.weight.sum(axis=1, dtype=float)
    covered = int((total / np.maximum(instance.capacity.sum(axis=1, dtype=float), 1)).argmax())
    return Ruled(
        load=LoadRules._make(np.array(numbers, order="C") for numbers in load),
        may_idle=may_idle(load),
        real_agents=instance.real_agents,
        apart=apart,
        priced_lists=min(int(mixed.max(initial=-1)) + 1, APART_PRICES // instance.agents),
        twin=twin,
        offset=first_cost - first_cost[twin],
        covered=covered if total[covered] < 2**62 else NO_COVER,
        supply=np.zeros(instance.agents + 1, np.int64),
        lightest=np.zeros(tasks, np.int64),
        holder=np.zeros(len(apart.start) - 1, np.int32),
        busy=np.zeros(instance.agents, bool),
        worth=np.zeros(instance.agents),
        reward=np.zeros(tasks),
        owner=np.zeros(max(tasks, instance.agents), np.int64),
    )


@inline_kernel
def idle_option(sub: Subproblem, agent: int) -> int:
    """The option to be in use is the next."""
    return len(sub.task) + 2 * agent


@inline_kernel
def is_undecided(sub: Subproblem, struck: Indices, agent: int) -> bool:
    idle = idle_option(sub, agent)
    return bool(struck[idle] == ALIVE and struck[idle + 1] == ALIVE)


@inline_kernel
def takes_all_copies(rules: Ruled, agent: int) -> bool:
    """Whether it is the spare agent of a task for several agents, which is left out whole or not at all."""
    return bool(agent >= rules.real_agents and rules.may_idle[agent])


@inline_kernel
def strike(struck: Indices, option: int, depth: int) -> None:
    if struck[option] == ALIVE:
        struck[option] = depth


@hot_kernel
def settle_ruled(sub: Subproblem, node: Node, rules: Ruled, struck: Indices, depth: int) -> tuple[float, int]:
    """As `settle`, with the fixed costs and overtime that are certain. Also returns how many rounds it took."""
    resources, agents = sub.capacity.shape
    cost, rounds, changed = 0.0, 0, True
    while changed:
        cost, rounds = settle(sub, node, struck, depth), rounds + 1
        if cost == np.inf:
            return cost, rounds
        changed = _keep_apart(sub, node, rules, struck, depth) or _decide_agents(sub, node, rules, struck, depth)
    if rules.covered != NO_COVER and not _cover_demand(sub, node, rules, struck, depth):
        return np.inf, rounds
    for agent in range(agents):
        idle = idle_option(sub, agent)
        if struck[idle] != ALIVE:
            cost += rules.load.fixed[agent] if struck[idle + 1] == ALIVE else np.inf
        for resource in range(resources):
            extra = sub.capacity[resource, agent] - node.room[resource, agent] - rules.load.free[resource, agent]
            cost += rules.load.overtime[resource, agent] * extra if extra > 0 else 0.0
    return cost * (1 - (agents * (resources + 1) + 2) * EPSILON), rounds


@hot_kernel
def _keep_apart(sub: Subproblem, node: Node, rules: Ruled, struck: Indices, depth: int) -> bool:
    """Strike out the pairs that clash with a settled one, and say whether there were any."""
    apart, changed, first = rules.apart, False, 0
    for index in range(len(rules.holder)):
        rules.holder[index] = -1
    while len(rules.holder) and first < len(sub.task) and sub.agent[first] < rules.real_agents:
        agent, end = sub.agent[first], first
        while end < len(sub.task) and sub.agent[end] == agent:
            end += 1
        for turn in range(2):  # the settled pairs claim their lists, and then the open ones look
            for pair in range(first, end):
                task = sub.task[pair]
                if struck[pair] == ALIVE and (node.options[task] > 1) == turn:
                    for entry in range(apart.lists_start[task], apart.lists_start[task + 1]):
                        if rules.holder[apart.lists[entry]] == agent:
                            struck[pair], changed = depth, True
                        elif turn == 0:
                            rules.holder[apart.lists[entry]] = agent
        first = end
    return changed


@hot_kernel
def _decide_agents(sub: Subproblem, node: Node, rules: Ruled, struck: Indices, depth: int) -> bool:
    """An agent with a task is in use, and one that cannot reach its least load is not. Says whether pairs went."""
    resources, agents = sub.capacity.shape
    for task in range(len(node.options)):
        if node.options[task] == 1:
            strike(struck, idle_option(sub, sub.agent[node.plan[task]]), depth)
    changed = False
    for agent in range(agents):
        idle, first, end = idle_option(sub, agent), node.start[agent], node.start[agent + 1]
        if not rules.may_idle[agent]:
            strike(struck, idle, depth)
        elif first == end and struck[idle] == ALIVE:
            strike(struck, idle + 1, depth)
        for resource in range(resources):
            room = node.room[resource, agent]
            lacking = rules.load.least_if_used[resource, agent] - sub.capacity[resource, agent] + room
            spot = first if lacking <= room else end
            while lacking > 0 and spot < end:
                lacking, spot = lacking - sub.weight[resource, node.open[spot]], spot + 1
            if lacking > 0:
                strike(struck, idle + 1, depth)
        if struck[idle + 1] != ALIVE:
            for spot in range(first, end):
                struck[node.open[spot]], changed = depth, True
        elif first < end and takes_all_copies(rules, agent) and struck[idle] != ALIVE:
            for spot in range(node.start[rules.real_agents]):
                if rules.twin[sub.task[node.open[spot]]] == rules.twin[sub.task[node.open[first]]]:
                    struck[node.open[spot]], changed = depth, True
    return changed


@hot_kernel
def _cover_demand(sub: Subproblem, node: Node, rules: Ruled, struck: Indices, depth: int) -> bool:
    """Whether the agents have room for the open tasks in all. Those that cannot be spared may not stay idle.

    A spare agent that takes all copies of a task supplies the room that they would need elsewhere.
    """
    agents, surplus = len(rules.may_idle), 0
    for task in range(len(node.options)):
        rules.lightest[task] = 2**62 if node.options[task] > 1 else 0
    for agent in range(agents):  # the spare ones come last
        offered, room, takes_all = 0, node.room[rules.covered, agent], takes_all_copies(rules, agent)
        for spot in range(node.start[agent], node.start[agent + 1]):
            task = sub.task[node.open[spot]]
            weight = rules.lightest[task] if takes_all else sub.weight[rules.covered, node.open[spot]]
            rules.lightest[task] = weight if weight < rules.lightest[task] else rules.lightest[task]
            offered += weight
        rules.supply[agent] = offered if offered < room or takes_all else room
        surplus += rules.supply[agent]
    for task in range(len(node.options)):
        surplus -= rules.lightest[task]
    rules.supply[agents] = surplus
    for agent in range(agents):
        if rules.supply[agent] > surplus:
            strike(struck, idle_option(sub, agent), depth)
    return surplus >= 0
