"""A plan from which tasks can be lifted, to be placed again. It keeps its cost and what it breaks up to date."""

from typing import Any, NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.instance import Instance
from parcolony.model.load_rules import LoadRules
from parcolony.model.pairs import NO_PAIR, Pairs
from parcolony.model.rows import Rows
from parcolony.model.task_rules import Apart

NONE = -1  # for a task or an agent
# USED counts the agents that the cap is about. LACK adds up the units by which loads and hard rows are below their
# least, and EXCESS those by which they are above their most, and the clashes.
USED, LACK, EXCESS, LIFTED = range(4)


class Layout(NamedTuple):
    pairs: Pairs
    capacity: Longs
    rules: LoadRules
    apart: Apart
    rows: Rows  # there may be none, and then `start` is too short
    real_agents: int
    counted: Flags
    # The plan.
    pair: Indices  # for each task
    agent: Indices  # NONE while it is lifted
    head: Indices  # each agent's tasks, as a doubly linked list
    after: Indices
    before: Indices
    held: Longs  # for each agent, the number of its tasks
    load: Longs  # resource × agent
    total: Longs  # for each row
    counts: Longs
    # Since the last call of `settle`.
    change: Floats  # one number: that of the cost
    was: Indices  # for each task, its earlier pair if it has been lifted, else NO_PAIR
    lifted: Indices


def new_layout(instance: Instance) -> Layout:
    """An empty one, for `lay_out` to fill."""
    rows, (pair, agent, after, before, was, lifted) = (
        instance.rows or Rows.none(0),
        np.zeros((6, instance.tasks), np.int32),
    )
    return Layout(
        pairs=instance.pairs,
        capacity=_read_only(instance.capacity),
        rules=LoadRules._make(map(_read_only, instance.load)),
        apart=Apart._make(map(_read_only, instance.apart)),
        rows=Rows._make(map(_read_only, rows)),
        real_agents=instance.real_agents,
        counted=instance.counted,
        pair=pair,
        agent=agent,
        head=np.zeros(instance.agents, np.int32),
        after=after,
        before=before,
        held=np.zeros(instance.agents, np.int64),
        load=np.zeros(instance.capacity.shape, np.int64),
        total=np.zeros(len(rows.least), np.int64),
        counts=np.zeros(4, np.int64),
        change=np.zeros(1),
        was=was,
        lifted=lifted,
    )


def _read_only(array: Any) -> Any:
    """Numba would compile each kernel anew for an array that differs only in this."""
    view = array.view()
    view.flags.writeable = False
    return view


@inline_kernel
def effect(layout: Layout, pair: int, task: int, agent: int, sign: int) -> tuple[float, int, int]:
    """What it adds to the cost, the lack and the excess if a pair comes (1) or goes (-1), while its agent is in use."""
    rules, rows, apart = layout.rules, layout.rows, layout.apart
    cost, lack, excess = sign * layout.pairs.cost[pair], as_int(0), as_int(0)
    for resource in range(len(layout.load)):
        at = resource, agent
        old = layout.load[at]
        new = old + sign * layout.pairs.weight[resource, pair]
        cost += rules.overtime[at] * (max(new, rules.free[at]) - max(old, rules.free[at]))
        lack += min(old, rules.least_if_used[at]) - min(new, rules.least_if_used[at])
        excess += max(new, layout.capacity[at]) - max(old, layout.capacity[at])
    if len(layout.total):
        for entry in range(rows.start[pair], rows.start[pair + 1]):
            row = rows.row[entry]
            old = layout.total[row]
            new = old + sign * rows.weight[entry]
            under = min(old, rows.least[row]) - min(new, rows.least[row])
            over = max(new, rows.most[row]) - max(old, rows.most[row])
            if rows.penalty[row] < np.inf:
                cost += rows.penalty[row] * (under + over)
            else:
                lack, excess = lack + under, excess + over
    if len(apart.task) and agent < layout.real_agents:
        for entry in range(apart.lists_start[task], apart.lists_start[task + 1]):
            for other in apart.task[apart.start[apart.lists[entry]] : apart.start[apart.lists[entry] + 1]]:
                excess += sign * (layout.agent[other] == agent and other != task)
    return cost, lack, excess


@inline_kernel
def _count(layout: Layout, pair: int, task: int, agent: int, sign: int) -> None:
    rules, rows = layout.rules, layout.rows
    cost, lack, excess = effect(layout, pair, task, agent, sign)
    turns = layout.held[agent] == (sign < 0)  # The agent comes into use, or falls idle.
    for resource in range(len(layout.load)):
        layout.load[resource, agent] += sign * layout.pairs.weight[resource, pair]
        if turns:
            lack += sign * (rules.least_if_used[resource, agent] - rules.least[resource, agent])
    if len(layout.total):
        for entry in range(rows.start[pair], rows.start[pair + 1]):
            layout.total[rows.row[entry]] += sign * rows.weight[entry]
    if turns:
        cost += sign * rules.fixed[agent]
        layout.counts[USED] += sign * layout.counted[agent]
    layout.held[agent] += sign
    layout.change[0] += cost
    layout.counts[LACK] += lack
    layout.counts[EXCESS] += excess


@hot_kernel
def place(layout: Layout, task: int, pair: int) -> None:
    agent = as_int(layout.pairs.agent[pair])
    _count(layout, pair, task, agent, as_int(1))
    layout.pair[task], layout.agent[task], layout.after[task], layout.before[task] = (
        pair,
        agent,
        layout.head[agent],
        NONE,
    )
    if layout.head[agent] != NONE:
        layout.before[layout.head[agent]] = task
    layout.head[agent] = task


@hot_kernel
def lift(layout: Layout, task: int) -> None:
    agent, before, after = as_int(layout.agent[task]), layout.before[task], layout.after[task]
    if layout.was[task] == NO_PAIR:
        layout.was[task], layout.lifted[layout.counts[LIFTED]] = layout.pair[task], task
        layout.counts[LIFTED] += 1
    _count(layout, as_int(layout.pair[task]), task, agent, as_int(-1))
    layout.agent[task] = NONE
    if before == NONE:
        layout.head[agent] = after
    else:
        layout.after[before] = after
    if after != NONE:
        layout.before[after] = before


@inline_kernel
def settle(layout: Layout, keep: bool) -> None:
    """Keep or undo all changes since the last call."""
    for task in layout.lifted[: layout.counts[LIFTED]]:
        if not keep and layout.agent[task] != NONE and layout.pair[task] != layout.was[task]:
            lift(layout, as_int(task))
        if layout.agent[task] == NONE:
            place(layout, as_int(task), as_int(layout.was[task]))
        layout.was[task] = NO_PAIR
    layout.counts[LIFTED], layout.change[0] = 0, 0.0


def lay_out(layout: Layout, chosen: Indices | Longs) -> bool:
    """Start from these pairs. Returns whether they keep every rule, except perhaps the cap on agents."""
    layout.agent[:], layout.head[:], layout.held[:], layout.load[:], layout.total[:] = NONE, NONE, 0, 0, 0
    lack = layout.rules.least.sum() + layout.rows.least[np.isinf(layout.rows.penalty)].sum()
    layout.counts[:] = 0, lack, 0, len(chosen)
    layout.was[:], layout.lifted[:] = chosen, np.arange(len(chosen))
    settle(layout, False)
    return not layout.counts[[LACK, EXCESS]].any()
