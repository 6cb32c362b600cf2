"""Make a packing keep the rows, by moves that leave it as good a packing.

Bins and items do not say which of the like agents holds a pattern, nor which of the like tasks fills a place in it.
That freedom, and the room that is left, often suffice. A step takes a pair of a missed row and looks for a shift or a
swap that fits and misses less, or else lets two like agents trade all their tasks. Where neither helps, a hard row
weighs more from then on, as in the breakout method.
"""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.compiled.random import below
from parcolony.model.arrays import Flags, Floats, Indices, Longs, Stream
from parcolony.model.bins import Bins
from parcolony.model.instance import Instance, Plan
from parcolony.model.pairs import NO_PAIR

MOST_TRIED = 48  # moves that fit, in one step
PATIENCE = 500  # steps without a gain, and one more for each task
MOVE_WORK, CALL_WORK, TASK_WORK = 120, 500_000, 200  # the last two are the interpreter's
NONE = -1


class Table(NamedTuple):
    """The rows, both by pair and by row."""

    size: Longs  # task × resource
    bin: Longs  # for each agent
    pair: Indices  # task × agent; NO_PAIR where the packing does not allow it
    start: Longs
    row: Indices
    weight: Longs
    row_start: Longs
    row_task: Indices
    row_agent: Indices
    least: Longs
    most: Longs
    rise: Floats  # of each row's price after a step without a gain; zero for a soft row


class Layout(NamedTuple):
    """The plan. A task that is left out has an agent beyond those of the table, and stays there."""

    holder: Indices
    room: Longs  # agent × resource
    is_open: Flags  # a task can go there at no cost
    total: Longs  # for each row
    price: Floats  # of a unit by which it is missed


class Arranger:
    def __init__(self, instance: Instance, bins: Bins) -> None:
        pairs, rows = instance.pairs, instance.rows
        assert rows is not None
        self._instance, self._bins, self._rows = instance, bins, rows
        pair, kept = np.full((instance.tasks, instance.agents), NO_PAIR, np.int32), np.flatnonzero(pairs.cost == 0)
        pair[pairs.task[kept], pairs.agent[kept]] = kept
        (row_start, by_row), usual, is_soft = rows.members(), rows.mean_weights(), np.isfinite(rows.penalty)
        # A usual entry of a hard row outweighs that of any soft one.
        rise = np.where(is_soft, 0, 2 * (rows.penalty * usual).max(where=is_soft, initial=1) / usual)
        self._price = np.where(is_soft, rows.penalty, rise)
        # The copies are writeable whatever the instance's arrays are, so that the kernels have one set of types.
        self._table = Table(
            size=bins.size[bins.item_of],
            bin=bins.bin_of,
            pair=pair,
            start=rows.start.copy(),
            row=rows.row.copy(),
            weight=rows.weight.copy(),
            row_start=row_start,
            row_task=pairs.task[by_row],
            row_agent=pairs.agent[by_row],
            least=rows.least.copy(),
            most=rows.most.copy(),
            rise=rise,
        )

    def arranged(self, agents: Indices, random: Stream, most_work: int) -> tuple[Plan, int]:
        """From a plan that keeps the capacities. It may still miss rows. Also returns the work done."""
        instance, bins, table = self._instance, self._bins, self._table
        packed, load = agents < len(bins.bin_of), np.zeros((len(bins.bin_of), instance.resources), np.int64)
        np.add.at(load, agents[packed], table.size[packed])
        capacity = np.minimum(bins.capacity, load.max()) if instance.peak else bins.capacity
        is_open = (bins.fixed_cost[bins.bin_of] == 0) & (bins.most_used is None)
        is_open[agents[packed]] = True
        totals = self._rows.totals(instance.locate(agents))
        layout = Layout(agents.astype(np.int32), capacity[bins.bin_of] - load, is_open, totals, self._price.copy())
        work = arrange(table, layout, random, most_work)
        return instance.score(layout.holder), work + CALL_WORK + TASK_WORK * len(agents)


@hot_kernel
def arrange(table: Table, layout: Layout, random: Stream, most_work: int) -> int:
    """Sweep the missed rows until there is none, or too many steps have failed. Returns the work done."""
    work, patience, rows = 0, PATIENCE + len(layout.holder), len(layout.total)
    row, kept = below(random, rows), 0
    while kept < rows and patience > 0 and work < most_work:
        if _miss(table, layout, row) == 0:
            row, kept, work = (row + 1) % rows, kept + 1, work + 5
            continue
        gained, spent = _step(table, layout, row, random)
        kept, work = 0, work + spent
        if not gained:
            layout.price[row] += table.rise[row]
            row, patience = (row + 1) % rows, patience - 1
    return work


@inline_kernel
def _step(table: Table, layout: Layout, row: int, random: Stream) -> tuple[bool, int]:
    """A task leaves a pair of a row that has too much, or takes one of a row that has too little."""
    agents, is_over = len(table.bin), layout.total[row] > table.most[row]
    first, entries = table.row_start[row], table.row_start[row + 1] - table.row_start[row]
    begun = below(random, max(entries, 1))
    for turn in range(entries):
        at = first + (begun + turn) % entries
        task, agent = as_int(table.row_task[at]), as_int(table.row_agent[at])
        holder = as_int(layout.holder[task])
        if holder < agents and (holder == agent) == is_over:
            gained, work = _move_task(table, layout, task, as_int(NONE) if is_over else agent, random)
            other = below(random, agents) if is_over else agent
            if not gained and other != holder and table.bin[other] == table.bin[holder]:
                gained = _trade_all(table, layout, holder, other) < 0
                if not gained:
                    _trade_all(table, layout, holder, other)
                work += (4 + 2 * MOVE_WORK // agents) * len(layout.holder)
            return gained, work + 8 * turn
    return False, 8 * entries + MOVE_WORK


@inline_kernel
def _move_task(table: Table, layout: Layout, task: int, target: int, random: Stream) -> tuple[bool, int]:
    """Make the first shift or swap that gains, or else one that loses nothing. With a target, only to that agent."""
    tasks, agents, holder = len(layout.holder), len(table.bin), as_int(layout.holder[task])
    at = below(random, tasks) if below(random, 2) else tasks + below(random, agents)
    tried, work, tie, tie_agent = 0, MOVE_WORK, NONE, NONE
    for _ in range(tasks + agents):
        at, work = at + 1 if at + 1 < tasks + agents else 0, work + (10 if target == NONE else 2)
        partner, agent = (at, as_int(layout.holder[at])) if at < tasks else (NONE, at - tasks)
        if agent == holder or agent >= agents or (target != NONE and agent != target):
            continue
        if _fits(table, layout, task, partner, agent):
            if _swap(table, layout, task, partner, agent) < 0:
                return True, work
            if _swap(table, layout, task, partner, holder) == 0:
                tie, tie_agent = partner, agent
            tried, work = tried + 1, work + MOVE_WORK
            if tried == MOST_TRIED:
                break
    if tie_agent != NONE:
        _swap(table, layout, task, tie, tie_agent)
    return False, work


@inline_kernel
def _fits(table: Table, layout: Layout, task: int, partner: int, agent: int) -> bool:
    holder = layout.holder[task]
    for resource in range(table.size.shape[1]):
        added = table.size[task, resource] - (0 if partner == NONE else table.size[partner, resource])
        if added > layout.room[agent, resource] or -added > layout.room[holder, resource]:
            return False
    may_come = partner == NONE or table.pair[partner, holder] != NO_PAIR
    return bool(may_come and layout.is_open[agent] and table.pair[task, agent] != NO_PAIR)


@hot_kernel
def _swap(table: Table, layout: Layout, task: int, partner: int, agent: int) -> float:
    """The task goes to the agent, and any partner takes its place. Returns the rise in the price of the misses."""
    holder = as_int(layout.holder[task])
    added = _reassign(table, layout, task, agent)
    return added if partner == NONE else added + _reassign(table, layout, partner, holder)


@hot_kernel
def _trade_all(table: Table, layout: Layout, one: int, other: int) -> float:
    added = 0.0
    layout.is_open[one], layout.is_open[other] = layout.is_open[other], layout.is_open[one]
    for task in range(len(layout.holder)):
        if layout.holder[task] == one or layout.holder[task] == other:
            added += _reassign(table, layout, task, one + other - layout.holder[task])
    return added


@hot_kernel
def _reassign(table: Table, layout: Layout, task: int, agent: int) -> float:
    holder, added = as_int(layout.holder[task]), 0.0
    layout.holder[task] = agent
    for sign, taker in ((-1, holder), (1, agent)):
        for resource in range(table.size.shape[1]):
            layout.room[taker, resource] -= sign * table.size[task, resource]
        pair = table.pair[task, taker]
        for entry in range(table.start[pair], table.start[pair + 1]):
            row = as_int(table.row[entry])
            before = _miss(table, layout, row)
            layout.total[row] += sign * table.weight[entry]
            added += layout.price[row] * (_miss(table, layout, row) - before)
    return added


@inline_kernel
def _miss(table: Table, layout: Layout, row: int) -> int:
    return max(layout.total[row] - table.most[row], table.least[row] - layout.total[row], 0)
