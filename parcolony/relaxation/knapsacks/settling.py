"""What follows at a node from the options that are struck out, before any bound is worked out."""

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel
from parcolony.model.arrays import Indices
from parcolony.model.costs import EPSILON
from parcolony.relaxation.knapsacks.headcount import close_the_rest, count_agents
from parcolony.relaxation.knapsacks.idleness import cover_demand, decide_agents
from parcolony.relaxation.knapsacks.lists import keep_apart
from parcolony.relaxation.knapsacks.loads import load_cost
from parcolony.relaxation.knapsacks.node import ALIVE, Node, Subproblem, idle_option, occupy
from parcolony.relaxation.knapsacks.sides import Sides
from parcolony.relaxation.knapsacks.terms import Terms
from parcolony.relaxation.knapsacks.totals import keep_to_sides, pay_certain_excess


@hot_kernel
def settle(
    sub: Subproblem, node: Node, terms: Terms | None, sides: Sides | None, struck: Indices, depth: int
) -> tuple[float, int]:
    """Fill in the node. Returns the cost that is certain, which is infinite if no plan is left, and the work done."""
    cost, rounds = _settle_tasks(sub, node, struck, depth), 1
    if terms is not None:
        while cost < np.inf:
            if _strike_by_rules(sub, node, terms, sides, struck, depth):
                cost, rounds = _settle_tasks(sub, node, struck, depth), rounds + 1
            elif not cover_demand(sub, node, terms, struck, depth) or count_agents(sub, terms, struck)[0] < 0:
                cost = np.inf
            elif not close_the_rest(sub, terms, struck, depth):
                break
        for agent in range(len(sub.scarcest)):
            idle = idle_option(sub, agent)
            if struck[idle] != ALIVE:
                cost += load_cost(sub, node, terms, agent) if struck[idle + 1] == ALIVE else np.inf
        cost *= 1 - (sub.capacity.size + len(sub.scarcest) + 2) * EPSILON
    work = 8 * rounds * (len(struck) + len(node.options))
    if sides is not None:
        cost = (cost + pay_certain_excess(sides)) * (1 - (len(sides.limit) + 2) * EPSILON)
        work += rounds * (6 * len(struck) + 8 * len(sides.side) + 3 * len(sides.limit))
    return cost, work


@hot_kernel
def _strike_by_rules(
    sub: Subproblem, node: Node, terms: Terms, sides: Sides | None, struck: Indices, depth: int
) -> bool:
    """Says whether any pairs went. Each rule needs a node that is up to date, so the first that strikes is the last."""
    if keep_apart(sub, node, terms, struck, depth) or decide_agents(sub, node, terms, struck, depth):
        return True
    return False if sides is None else keep_to_sides(node, sides, struck, depth)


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
