"""Each agent's most profitable pattern, by a depth-first search that keeps to all of its limits and rules at once.

A gauge is a resource, or a weighted sum of all of them. For each gauge, a dynamic program bounds what the remaining
items can add to a given load, and the least of those bounds prunes the search.
"""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Floats, Longs

CELLS = 256  # of a table's row; loads that span more share cells
NONE = -1
LATEST = 4  # of the ever better patterns that an agent's search meets, so many are kept


class Gauges(NamedTuple):
    """What is left of each agent's limits, once its settled tasks are counted. All are agent × gauge."""

    room: Longs
    lacking: Longs  # of its least load
    free: Longs  # the load that it may add without overtime
    rate: Floats  # for each unit above that; infinite where the limit is hard


class Limits(NamedTuple):
    """The gauges, and all else that a pattern must heed."""

    room: Longs
    lacking: Longs
    free: Longs
    rate: Floats
    shift: Longs  # a load's cell in the table is the load without so many bits
    base: Floats  # for each agent, what being in use costs before it adds anything
    clash: Flags  # row × row: whether two tasks stay apart ...
    real_agents: int  # ... at these agents


def new_limits(gauges: Gauges, base: Floats, clash: Flags, real_agents: int) -> Limits:
    shift = np.frexp(np.maximum(gauges.lacking, gauges.free) // CELLS)[1].astype(np.int64)
    room, lacking, free, rate = Gauges._make(map(np.ascontiguousarray, gauges))
    return Limits(room, lacking, free, rate, np.ascontiguousarray(shift), base, clash, real_agents)


class Items(NamedTuple):
    """What the agents may add, agent by agent, in the order in which the search tries them."""

    start: Longs  # where each agent's items begin; one more entry marks the end
    row: Longs
    profit: Floats
    weight: Longs  # item × gauge
    after: Longs  # an earlier item that is no worse in any way, so that a pattern holds that one first; or NONE


class Best(NamedTuple):
    gain: Floats  # agent × LATEST: what its latest patterns earn, the best first; at the start, the gain to beat
    taken: Longs  # for each item, a bit for each of those patterns that holds it, the best one lowest
    with_item: Floats  # for each item, the most that a pattern with it earns, if that is within the slack


class Stack(NamedTuple):
    """Room to work in."""

    table: Floats  # gauge × item × cell: no load in that cell gains more from the items from that one on
    item: Longs  # for each depth, the item that was added there
    load: Longs  # depth × gauge
    profit: Floats  # for each depth


def new_stack(items: int, gauges: int) -> Stack:
    depths = items + 1
    table, load = np.zeros((gauges, depths, CELLS + 1)), np.zeros((depths, gauges), np.int64)
    return Stack(table, np.zeros(depths, np.int64), load, np.zeros(depths))


@hot_kernel
def best_patterns(limits: Limits, items: Items, stack: Stack, best: Best, slack: float, most_steps: int) -> int:
    """Fill in `best`, and return the work. An agent whose search needs more steps gets an infinite gain.

    With a negative `slack`, a pattern may earn that much more than the best that was found.
    """
    gauges, work = limits.room.shape[1], 0
    for agent in range(len(best.gain)):
        for gauge in range(gauges):
            work += _tabulate(limits, items, stack.table, agent, gauge)
        work += (10 + 4 * gauges) * _search(limits, items, stack, best, agent, slack, most_steps)
    return work


@inline_kernel
def _top(limits: Limits, agent: int, gauge: int) -> int:
    """The last load in the table. Each unit beyond it costs the rate."""
    lacking, free = limits.lacking[agent, gauge], limits.free[agent, gauge]
    return lacking if lacking > free else free


@inline_kernel
def _charge(rate: float, excess: int) -> float:
    return rate * excess if excess > 0 else 0.0


@hot_kernel
def _tabulate(limits: Limits, items: Items, table: Floats, agent: int, gauge: int) -> int:
    """A weight moves the loads of one cell into at most two cells, and the better of those counts."""
    first, count = items.start[agent], items.start[agent + 1] - items.start[agent]
    top, shift, rate = _top(limits, agent, gauge), limits.shift[agent, gauge], limits.rate[agent, gauge]
    last = top >> shift
    for cell in range(last + 1):
        is_enough = (cell + 1) << shift > limits.lacking[agent, gauge]
        table[gauge, count, cell] = (
            -_charge(rate, (cell << shift) - limits.free[agent, gauge]) if is_enough else -np.inf
        )
    for item in range(count - 1, -1, -1):
        here, after = table[gauge, item], table[gauge, item + 1]
        weight, profit = items.weight[first + item, gauge], items.profit[first + item]
        near, far = weight >> shift, (weight + (1 << shift) - 1) >> shift
        within = last - near if last > near else 0
        for cell in range(within):
            low, high = after[np.uint64(cell + near)], after[np.uint64(cell + far)]
            taking = profit + (low if low > high else high)
            here[cell] = taking if taking > after[cell] else after[cell]
        for cell in range(within, last + 1):
            taking = profit + after[last] - _charge(rate, (cell << shift) + weight - top)
            here[cell] = taking if taking > after[cell] else after[cell]
    return int(count * (last + 40))


@hot_kernel
def _search(limits: Limits, items: Items, stack: Stack, best: Best, agent: int, slack: float, most_steps: int) -> int:
    """Visit every pattern that may earn within `slack` of the best. Returns the number of steps."""
    first, end = items.start[agent], items.start[agent + 1]
    depth, item, stack.profit[0] = as_int(0), first, -limits.base[agent]
    _note_pattern(limits, items, stack, best, agent, depth)
    for step in range(most_steps):
        if item < end and _promise(limits, stack, agent, depth, item - first) > best.gain[agent, 0] - slack:
            if _push(limits, items, stack, agent, depth, item):
                depth += 1
                _note_pattern(limits, items, stack, best, agent, depth)
            item += 1
        elif depth:
            depth -= 1
            item = stack.item[depth] + 1
        else:
            return step
    best.gain[agent, 0] = np.inf
    return most_steps


@inline_kernel
def _promise(limits: Limits, stack: Stack, agent: int, depth: int, item: int) -> float:
    """No pattern earns more that holds the stack's items, and otherwise only those from the given one on."""
    least = np.inf
    for gauge in range(stack.load.shape[1]):
        load, top = stack.load[depth, gauge], _top(limits, agent, gauge)
        most = stack.table[gauge, item, np.uint64((load if load < top else top) >> limits.shift[agent, gauge])]
        most -= _charge(limits.rate[agent, gauge], load - top)
        least = most if most < least else least
    return float(stack.profit[depth] + least)


@inline_kernel
def _push(limits: Limits, items: Items, stack: Stack, agent: int, depth: int, item: int) -> bool:
    """Put an item on the stack, and say whether it may be there."""
    fits, is_next = True, items.after[item] == NONE
    for gauge in range(stack.load.shape[1]):
        stack.load[depth + 1, gauge] = load = stack.load[depth, gauge] + items.weight[item, gauge]
        fits &= load <= limits.room[agent, gauge]
    for below in range(depth if fits else 0):
        is_next |= stack.item[below] == items.after[item]
        fits &= agent >= limits.real_agents or not limits.clash[items.row[item], items.row[stack.item[below]]]
    stack.item[depth], stack.profit[depth + 1] = item, stack.profit[depth] + items.profit[item]
    return bool(fits and is_next)


@inline_kernel
def _note_pattern(limits: Limits, items: Items, stack: Stack, best: Best, agent: int, depth: int) -> None:
    """Weigh the stack's items as a whole pattern. The last gauge is the sum, which costs nothing of its own."""
    gain, gauges = stack.profit[depth], stack.load.shape[1]
    for gauge in range(gauges - (gauges > 1)):
        load = stack.load[depth, gauge]
        if load < limits.lacking[agent, gauge]:
            return
        gain -= _charge(limits.rate[agent, gauge], load - limits.free[agent, gauge])
    is_best = gain > best.gain[agent, 0]
    if is_best:
        for place in range(LATEST - 1, 0, -1):
            best.gain[agent, place] = best.gain[agent, place - 1]
        best.gain[agent, 0] = gain
        for item in range(items.start[agent], items.start[agent + 1]):
            best.taken[item] <<= 1
    for below in range(depth):
        item = stack.item[below]
        best.taken[item] |= is_best
        best.with_item[item] = gain if gain > best.with_item[item] else best.with_item[item]
