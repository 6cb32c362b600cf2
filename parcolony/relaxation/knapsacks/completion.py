"""Plans from packings that miss or repeat at most a few tasks."""

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel
from parcolony.relaxation.knapsacks.loads import limits, load_cost
from parcolony.relaxation.knapsacks.node import Node, Subproblem, idle_option, occupy
from parcolony.relaxation.knapsacks.sides import Sides
from parcolony.relaxation.knapsacks.terms import Terms, first_twin
from parcolony.relaxation.knapsacks.totals import cost_of_sides

MOST_FAULTS = 16  # tasks that are packed too seldom or too often; with more, a good plan is too unlikely for the work
UNPLACED = -1


@hot_kernel
def complete(sub: Subproblem, node: Node, terms: Terms | None, sides: Sides | None) -> tuple[float, int]:
    """Make `node.plan` of the last packings. Returns its cost, infinite if it is no plan, and the work done."""
    tasks, faults = len(node.options), 0.0
    most_faults = 0 if terms is None else MOST_FAULTS  # without rules, mending slows the proofs down
    for task in range(tasks):
        faults += abs(node.slope[task])
        if faults > most_faults:
            return np.inf, 0
    for task in range(tasks):
        node.plan[task] = UNPLACED if node.options[task] > 1 else node.plan[task]
    for spot in range(node.start[-1]):
        if node.taken[spot]:  # the pair goes to the first of its twins that has no agent yet
            twin, other = first_twin(terms, sub.task[node.open[spot]]), spot
            end = node.start[sub.agent[node.open[spot]] + 1]
            while other < end and first_twin(terms, sub.task[node.open[other]]) == twin:
                if node.plan[sub.task[node.open[other]]] == UNPLACED:
                    _offer(sub, node, terms, node.open[other])
                    break
                other += 1
    for spot in range(node.start[-1]):
        pair = node.open[spot]
        in_use = True if terms is None else node.taken[idle_option(sub, sub.agent[pair]) + 1] > 0
        if node.slope[first_twin(terms, sub.task[pair])] and in_use:
            _offer(sub, node, terms, pair)
    cost = 0.0
    for task in range(tasks):
        cost += np.inf if node.plan[task] == UNPLACED else sub.cost[node.plan[task]]
    if terms is not None and cost < np.inf:
        cost += _cost_of_loads(sub, node, terms)
    if sides is not None and cost < np.inf:
        cost += cost_of_sides(node, sides)
    for task in range(tasks):
        if node.options[task] > 1 and node.plan[task] != UNPLACED:
            occupy(sub, node.room, node.plan[task], as_int(-1))
    return cost, 40 * tasks + 3 * node.start[-1]


@hot_kernel
def _offer(sub: Subproblem, node: Node, terms: Terms | None, pair: int) -> None:
    """The task takes the pair if it has no cheaper one, and if neither a capacity nor a list forbids it."""
    task, agent = sub.task[pair], sub.agent[pair]
    held = node.plan[task]
    if held != UNPLACED and sub.cost[held] <= sub.cost[pair]:
        return
    if terms is not None:
        apart = terms.apart
        for entry in range(apart.lists_start[task], apart.lists_start[task + 1] if agent < terms.real_agents else 0):
            for member in range(apart.start[apart.lists[entry]], apart.start[apart.lists[entry] + 1]):
                other = node.plan[apart.task[member]]
                if other != UNPLACED and sub.agent[other] == agent:
                    return
    if occupy(sub, node.room, pair, as_int(1)):
        node.plan[task], pair = pair, held
    if pair != UNPLACED:  # it is now the one of the two that lost
        occupy(sub, node.room, pair, as_int(-1))


@hot_kernel
def _cost_of_loads(sub: Subproblem, node: Node, terms: Terms) -> float:
    """Infinite if an agent lacks its least load, or too many are in use."""
    resources, agents = sub.capacity.shape
    cost, used = 0.0, 0
    for agent in range(agents):
        terms.busy[agent] = not terms.may_idle[agent]
    for task in range(len(node.options)):
        terms.busy[sub.agent[node.plan[task]]] = True
    for agent in range(agents):
        if terms.busy[agent]:
            cost, used = cost + load_cost(sub, node, terms, agent), used + (agent < terms.real_agents)
            for resource in range(resources):
                if limits(sub, node, terms, resource, agent)[0]:
                    return np.inf
    return cost if used <= terms.most_used else np.inf
