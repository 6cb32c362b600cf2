"""The term for tasks that stay apart. A list has one slot at each real agent, and each slot has a price.

Twins need no price to stay apart, since they are one item of the agent's knapsack.
"""

from parcolony.compiled.kernel import hot_kernel
from parcolony.model.arrays import Floats, Indices
from parcolony.relaxation.knapsacks.knapsack import Knapsack
from parcolony.relaxation.knapsacks.node import ALIVE, Node, Subproblem
from parcolony.relaxation.knapsacks.terms import Terms


@hot_kernel
def keep_apart(sub: Subproblem, node: Node, terms: Terms, struck: Indices, depth: int) -> bool:
    """Strike out the pairs that clash with a settled one, and say whether there were any."""
    apart, changed, first = terms.apart, False, 0
    for index in range(len(terms.holder)):
        terms.holder[index] = -1
    while len(terms.holder) and first < len(sub.task) and sub.agent[first] < terms.real_agents:
        agent, end = sub.agent[first], first
        while end < len(sub.task) and sub.agent[end] == agent:
            end += 1
        for turn in range(2):  # the settled pairs claim their lists, and then the open ones look
            for pair in range(first, end):
                task = sub.task[pair]
                if struck[pair] == ALIVE and (node.options[task] > 1) == turn:
                    for entry in range(apart.lists_start[task], apart.lists_start[task + 1]):
                        if terms.holder[apart.lists[entry]] == agent:
                            struck[pair], changed = depth, True
                        elif turn == 0:
                            terms.holder[apart.lists[entry]] = agent
        first = end
    return changed


@hot_kernel
def price_lists(sub: Subproblem, node: Node, terms: Terms, sack: Knapsack, multipliers: Floats, agent: int) -> float:
    """Charge each of the agent's items for the slots that it takes. Returns the price of all the agent's slots."""
    apart, lists, slots = terms.apart, terms.priced_lists if agent < terms.real_agents else 0, 0.0
    first, base = node.start[agent], len(node.options) + 2 * sub.capacity.size + agent * lists
    for index in range(base, base + lists):
        slots += multipliers[index]
    for item in range(node.start[agent + 1] - first if lists else 0):
        task = sub.task[node.open[first + item]]
        for entry in range(apart.lists_start[task], apart.lists_start[task + 1]):
            if apart.lists[entry] < lists:
                sack.profit[item] -= multipliers[base + apart.lists[entry]]
    return slots


@hot_kernel
def merge_twins(sub: Subproblem, node: Node, terms: Terms, sack: Knapsack, agent: int, keep_all: bool) -> int:
    """Make one item of each task's twins, and drop those that earn nothing unless told to keep all.

    Returns the number of items. `terms.owner` gets the first spot of each, and then the end of the agent's spots.
    """
    first, end, count, last = node.start[agent], node.start[agent + 1], 0, -1
    for item in range(end - first):
        profit, node.taken[first + item] = sack.profit[item], 0.0
        if keep_all or profit > 0:
            twin = terms.twin[sub.task[node.open[first + item]]]
            if twin == last and agent < terms.real_agents:
                sack.profit[count - 1] = max(sack.profit[count - 1], profit)
            else:
                sack.profit[count], sack.weight[count], terms.owner[count] = profit, sack.weight[item], first + item
                count, last = count + 1, twin
    terms.owner[count] = end
    return count


@hot_kernel
def add_list_slopes(sub: Subproblem, node: Node, terms: Terms, agent: int) -> None:
    """The slope of a slot's price is the number of packed tasks that want it, less one."""
    apart, lists = terms.apart, terms.priced_lists if agent < terms.real_agents else 0
    base = len(node.options) + 2 * sub.capacity.size + agent * lists
    for index in range(base, base + lists):
        node.slope[index] = -1.0
    for spot in range(node.start[agent], node.start[agent + 1] if lists else 0):
        if node.taken[spot]:
            task = sub.task[node.open[spot]]
            for entry in range(apart.lists_start[task], apart.lists_start[task + 1]):
                if apart.lists[entry] < lists:
                    node.slope[base + apart.lists[entry]] += 1
