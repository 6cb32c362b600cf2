"""The bundle: the patterns that each agent's knapsack has packed of late, which stand in for it during an ascent.

Near the best multipliers a knapsack goes back and forth among a few patterns, and much the same ones at neighbouring
nodes. The best of those is found in a tenth of the time of a packing. It may earn less than the knapsack would, and is
summed in single precision, so the outcome only estimates the Lagrangian bound. No proof rests on it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.compiled.subsets import SUBSETS, greatest_subset, subsets_within
from parcolony.model.arrays import Flags, Floats, Indices, Longs, Singles, State
from parcolony.relaxation.knapsacks.node import ALIVE, Node, Subproblem


class Bundle(NamedTuple):
    """A *word* has a bit for each of an agent's patterns. A *member* is an open pair that some pattern holds."""

    holders: NDArray[np.uint32]  # for each pair, the word of the patterns that hold it
    age: NDArray[np.uint16]  # agent × pattern: how many new ones the agent has got since this one was last its best
    trust: Floats  # one number: how many more estimates may stand in before the next packing
    # The rest follows from those and the node.
    first_pair: Longs  # of each agent; one more entry marks the end
    fitting: NDArray[np.uint32]  # for each agent, the word of the patterns whose open pairs fit its room
    end: Longs  # of each agent's members, which begin where its spots do
    spot: NDArray[np.uint32]  # this and the rest are for each member
    task: NDArray[np.uint32]
    word: NDArray[np.uint32]
    cost: Floats
    scratch: Singles


def bundle_of(sub: Subproblem, state: State) -> Bundle:
    """The one that a tree's state holds, which is empty at first."""
    agents, pairs = len(sub.scarcest), len(sub.task)
    spot, task, word = np.zeros((3, pairs), np.uint32)
    return Bundle(
        holders=state.setdefault("holders", np.zeros(pairs, np.uint32)),
        age=state.setdefault("age", np.zeros((agents, SUBSETS), np.uint16)),
        trust=state.setdefault("trust", np.zeros(1)),
        first_pair=np.searchsorted(sub.agent, np.arange(agents + 1)),
        fitting=np.zeros(agents, np.uint32),
        end=np.zeros(agents, np.int64),
        spot=spot,
        task=task,
        word=word,
        cost=np.zeros(pairs),
        scratch=np.zeros(pairs, np.float32),
    )


def inherited(state: State, kept: Flags) -> State:
    """What a subtree with some of the pairs takes over. A pattern that loses a pair still fits its agent."""
    return {"holders": state["holders"][kept], "age": state["age"].copy()} if "holders" in state else {}


@hot_kernel
def open_bundle(sub: Subproblem, node: Node, bundle: Bundle) -> int:
    """Fit the patterns to a node that has just been settled. Returns the work done."""
    for agent in range(len(bundle.end)):
        _list_members(sub, node, bundle, agent)
    for spot in range(node.start[-1]):
        node.taken[spot] = 0.0
    return int(5 * node.start[-1] + 40 * len(bundle.end))


@hot_kernel
def estimate_bound(node: Node, bundle: Bundle, multipliers: Floats, settled: float) -> tuple[float, int]:
    """As `lagrangian_bound` with one resource and no rules, were the bundle's patterns all that agents could pack."""
    value, work = settled, 3 * len(node.options)
    for task in range(len(node.options)):
        node.slope[task] = unsettled = node.options[task] > 1
        value += multipliers[task] * unsettled
    for agent in range(len(bundle.end)):
        first, end = node.start[agent], bundle.end[agent]
        for member in range(np.uint64(first), np.uint64(end)):
            bundle.scratch[member] = multipliers[bundle.task[member]] - bundle.cost[member]
        profit, pattern = greatest_subset(bundle.scratch, bundle.word, first, end, bundle.fitting[agent])
        if profit > 0:
            value, bundle.age[agent, pattern] = value - profit, 0
        else:
            pattern = SUBSETS
        for member in range(np.uint64(first), np.uint64(end)):
            taken = as_int(bundle.word[member]) >> pattern & 1
            node.taken[bundle.spot[member]] = taken
            node.slope[bundle.task[member]] -= taken
        work += 40 + 4 * (end - first)
    return value, work


@hot_kernel
def remember(sub: Subproblem, node: Node, bundle: Bundle, struck: Indices) -> int:
    """Add the node's last packings, with the settled tasks, in place of the patterns that have gone unused longest."""
    work = 2 * node.start[-1]
    for agent in range(len(bundle.end)):
        first, end, same = node.start[agent], node.start[agent + 1], as_int(bundle.fitting[agent])
        for spot in range(first, end):
            same &= as_int(bundle.holders[node.open[spot]]) ^ (as_int(node.taken[spot]) - 1)
        if same:
            continue
        oldest = _make_room(bundle, agent)
        for pair in range(bundle.first_pair[agent], bundle.first_pair[agent + 1]):
            is_settled = (struck[pair] == ALIVE) & (node.options[sub.task[pair]] == 1)
            bundle.holders[pair] = bundle.holders[pair] & ~(1 << oldest) | as_int(is_settled) << oldest
        for spot in range(first, end):
            bundle.holders[node.open[spot]] |= as_int(node.taken[spot]) << oldest
        _list_members(sub, node, bundle, agent)
        work += 100 + 3 * (bundle.first_pair[agent + 1] - bundle.first_pair[agent]) + 6 * (end - first)
    return int(work)


@inline_kernel
def _make_room(bundle: Bundle, agent: int) -> int:
    """Each new pattern replaces the oldest, so no age passes SUBSETS."""
    oldest = 0
    for pattern in range(SUBSETS):
        bundle.age[agent, pattern] += 1
        oldest = pattern if bundle.age[agent, pattern] > bundle.age[agent, oldest] else oldest
    bundle.age[agent, oldest] = 0
    return oldest


@hot_kernel
def _list_members(sub: Subproblem, node: Node, bundle: Bundle, agent: int) -> None:
    first = end = node.start[agent]
    for spot in range(first, node.start[agent + 1]):
        pair, member = np.uint32(node.open[np.uint64(spot)]), np.uint64(end)
        bundle.spot[member], bundle.task[member], bundle.word[member] = spot, sub.task[pair], bundle.holders[pair]
        bundle.cost[member], bundle.scratch[member] = sub.cost[pair], sub.weight[0, pair]
        end += bundle.holders[pair] != 0
    bundle.end[agent] = end
    bundle.fitting[agent] = subsets_within(bundle.scratch, bundle.word, first, end, np.float32(node.room[0, agent]))
