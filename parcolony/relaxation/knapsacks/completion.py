"""Plans from packings that miss or repeat only a few tasks."""

import numpy as np

from parcolony.compiled.kernel import hot_kernel
from parcolony.relaxation.knapsacks.lagrangian import Node, Subproblem, occupy
from parcolony.relaxation.knapsacks.ruled_node import Ruled, idle_option

MOST_FAULTS = 16  # tasks that are packed too seldom or too often; with more, a good plan is too unlikely for the work
UNPLACED = -1


@hot_kernel
def complete(sub: Subproblem, node: Node, rules: Ruled) -> tuple[float, int]:
    """Make `node.plan` of the last packings. Returns its cost, infinite if it breaks a rule, and the work done."""
    tasks, faults = len(node.options), 0.0
    for task in range(tasks):
        faults += abs(node.slope[task])
    if faults > MOST_FAULTS:
        return np.inf, tasks
    for task in range(tasks):
        node.plan[task] = UNPLACED if node.options[task] > 1 else node.plan[task]
    for spot in range(node.start[-1]):
        if node.taken[spot]:
            _take_packed(sub, node, rules, spot)
    for spot in range(node.start[-1]):
        pair = node.open[spot]
        if node.slope[rules.twin[sub.task[pair]]] and node.taken[idle_option(sub, sub.agent[pair]) + 1]:
            _offer(sub, node, rules, pair)
    cost = _cost(sub, node, rules)
    for task in range(tasks):
        if node.options[task] > 1 and node.plan[task] != UNPLACED:
            _vacate(sub, node, node.plan[task])
    return cost, 40 * tasks + 3 * node.start[-1]


@hot_kernel
def _take_packed(sub: Subproblem, node: Node, rules: Ruled, spot: int) -> None:
    """Offer a packed pair to the first of its twins that has no agent yet."""
    agent, twin = sub.agent[node.open[spot]], rules.twin[sub.task[node.open[spot]]]
    while spot < node.start[agent + 1] and rules.twin[sub.task[node.open[spot]]] == twin:
        if node.plan[sub.task[node.open[spot]]] == UNPLACED:
            _offer(sub, node, rules, node.open[spot])
            return
        spot += 1


@hot_kernel
def _offer(sub: Subproblem, node: Node, rules: Ruled, pair: int) -> None:
    """The task takes the pair if it has no cheaper one, and if neither a capacity nor a list forbids it."""
    task, agent, apart = sub.task[pair], sub.agent[pair], rules.apart
    held = node.plan[task]
    if held != UNPLACED and sub.cost[held] <= sub.cost[pair]:
        return
    for entry in range(apart.lists_start[task], apart.lists_start[task + 1] if agent < rules.real_agents else 0):
        for member in range(apart.start[apart.lists[entry]], apart.start[apart.lists[entry] + 1]):
            other = node.plan[apart.task[member]]
            if other != UNPLACED and sub.agent[other] == agent:
                return
    if not occupy(sub, node, pair):
        _vacate(sub, node, pair)
        return
    if held != UNPLACED:
        _vacate(sub, node, held)
    node.plan[task] = pair


@hot_kernel
def _vacate(sub: Subproblem, node: Node, pair: int) -> None:
    for resource in range(len(node.room)):
        node.room[resource, sub.agent[pair]] += sub.weight[resource, pair]


@hot_kernel
def _cost(sub: Subproblem, node: Node, rules: Ruled) -> float:
    resources, agents = sub.capacity.shape
    cost, limits = 0.0, rules.load
    for agent in range(agents):
        rules.busy[agent] = False
    for task in range(len(node.options)):
        if node.plan[task] == UNPLACED:
            return np.inf
        cost += sub.cost[node.plan[task]]
        rules.busy[sub.agent[node.plan[task]]] = True
    for agent in range(agents):
        if rules.busy[agent] or not rules.may_idle[agent]:
            cost += limits.fixed[agent]
            for resource in range(resources):
                load = sub.capacity[resource, agent] - node.room[resource, agent]
                if load < limits.least_if_used[resource, agent]:
                    return np.inf
                extra = load - limits.free[resource, agent]
                cost += limits.overtime[resource, agent] * extra if extra > 0 else 0.0
    return cost
