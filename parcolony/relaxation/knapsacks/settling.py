"""What follows at a node from the options that are struck out, before any bound is worked out."""

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel
from parcolony.model.arrays import Indices
from parcolony.model.costs import EPSILON
from parcolony.relaxation.knapsacks.idleness import cover_demand, decide_agents
from parcolony.relaxation.knapsacks.lists import keep_apart
from parcolony.relaxation.knapsacks.loads import load_cost
from parcolony.relaxation.knapsacks.node import ALIVE, Node, Subproblem, idle_option, occupy
from parcolony.relaxation.knapsacks.terms import Terms


@hot_kernel
def settle(sub: Subproblem, node: Node, terms: Terms | None, struck: Indices, depth: int) -> tuple[float, int]:
    """Fill in the node. Returns the cost that is certain, which is infinite if no plan is left, and the work done."""
    cost, rounds = _settle_tasks(sub, node, struck, depth), 1
    if terms is not None:
        while cost < np.inf and (
            keep_apart(sub, node, terms, struck, depth) or decide_agents(sub, node, terms, struck, depth)
        ):
            cost, rounds = _settle_tasks(sub, node, struck, depth), rounds + 1
        if cost < np.inf and not cover_demand(sub, node, terms, struck, depth):
            cost = np.inf
        for agent in range(len(sub.scarcest)):
            idle = idle_option(sub, agent)
            if struck[idle] != ALIVE:
                cost += load_cost(sub, node, terms, agent) if struck[idle + 1] == ALIVE else np.inf
        cost *= 1 - (sub.capacity.size + len(sub.scarcest) + 2) * EPSILON
    return cost, 8 * rounds * (len(struck) + len(node.options))


@hot_kernel
def _settle_tasks(sub: Subproblem, node: Node, struck: Indices, depth: int) -> float:
    """Settle the tasks that have one pair left, and strike out what then no longer fits, until nothing changes."""
    resources, agents = sub.capacity.shape
    cost, changed = 0.0, True
    while changed:
        cost, changed = 0.0, False
        for task in range(len(node.options)):
            node.options[task] = 0
        for pair in range(len(sub.task)):
            if struck[pair] == ALIVE:
                node.options[sub.task[pair]] += 1
                node.plan[sub.task[pair]] = pair
        for agent in range(agents):
            node.start[agent + 1] = 0
            for resource in range(resources):
                node.room[resource, agent] = sub.capacity[resource, agent]
        for task in range(len(node.options)):
            left = node.options[task]
            if left == 0 or (left == 1 and not occupy(sub, node.room, node.plan[task], as_int(1))):
                return np.inf
            cost += sub.cost[node.plan[task]] if left == 1 else 0.0
        opened = 0
        for pair in range(len(sub.task)):
            if struck[pair] == ALIVE and node.options[sub.task[pair]] > 1:
                for resource in range(resources):
                    if sub.weight[resource, pair] > node.room[resource, sub.agent[pair]]:
                        struck[pair], changed = depth, True
                node.open[opened] = pair
                node.start[sub.agent[pair] + 1] += 1
                opened += 1
    for agent in range(agents):
        node.start[agent + 1] += node.start[agent]
    return cost
