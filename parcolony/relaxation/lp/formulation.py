"""An instance as a linear program with binary columns, on its relaxed weights.

The columns are, in order: whether each agent is used; the pairs; and overtime and the misses of soft rows. Twins share
their columns, whose row then adds up to their number, so that no plan is met twice.
"""

import numpy as np
from numpy.typing import ArrayLike

from parcolony.model.arrays import Flags, Floats, Indices, Longs, like_rows, spans
from parcolony.model.instance import Instance, Plan
from parcolony.model.rows import NO_MOST
from parcolony.model.task_rules import first_twins
from parcolony.relaxation.linear.prices import typical_cost
from parcolony.relaxation.lp.program import Entries, Program, matrix

MANY_TIES = 10  # pairs of one task that cost and count the same


class Formulation:
    """`pair`, `task` and `agent` describe the columns of the pairs. Tasks are numbered with their twins merged."""

    def __init__(self, instance: Instance) -> None:
        self.instance, pairs, agents = instance, instance.relaxed_pairs, instance.agents
        leads = _leads(instance)
        self._merged = np.cumsum(leads) - 1
        self.copies, self.pair = np.bincount(self._merged), np.flatnonzero(leads[pairs.task])
        self.task, self.agent = self._merged[pairs.task[self.pair]], pairs.agent[self.pair].astype(np.int64)
        self.start = np.searchsorted(self.task, np.arange(len(self.copies) + 1))
        self._times = np.where(self.agent < instance.real_agents, 1, self.copies[self.task])  # all stay out, or none
        self._column = agents + np.arange(len(self.pair))
        self._is_used = ~instance.may_idle | instance.needed | _owed(instance)
        build = self._build = _Builder(np.append(instance.relaxed_load.fixed, pairs.cost[self.pair] * self._times))
        build.add(self.task, self._column, self._times, self.copies, self.copies)
        self._add_loads()
        self._add_limits()
        self._add_lists()
        self._add_uses()
        self.program = build.program(self._is_used, typical_cost(build.costs[0]))
        del self._build

    def ones_of(self, agents: Indices) -> Flags:
        """The binary columns of a plan."""
        pairs, ones = self.instance.pairs, np.zeros(self.program.binaries, bool)
        ones[: len(self._is_used)], ones[agents] = self._is_used, True
        ones[len(self._is_used) + self.start[self._merged] + self.instance.locate(agents) - pairs.start[:-1]] = True
        return ones

    def plan_of(self, ones: Longs) -> Plan | None:
        """The plan of these binary columns, if they give each task its number of agents."""
        chosen = np.sort(ones[ones >= self.instance.agents]) - self.instance.agents
        chosen = np.repeat(chosen, self._times[chosen])
        if not np.array_equal(self.task[chosen], self._merged):
            return None
        return self.instance.score_pairs(self.instance.pairs.start[:-1] + chosen - self.start[self._merged])

    def _add_loads(self) -> None:
        instance, rules = self.instance, self.instance.relaxed_load
        everyone = np.arange(instance.agents)
        row, column = np.append(self.agent, everyone), np.append(self._column, everyone)
        for resource, weights in enumerate(instance.relaxed_pairs.weight):
            weight, free, least = weights[self.pair] * self._times, rules.free[resource], rules.least_if_used[resource]
            first = self._build.add(row, column, np.append(weight, -free), -np.inf, np.zeros(len(free)))
            self._build.soften(first, -1, rules.overtime[resource], instance.capacity[resource] - free)
            if least.any():
                entry = np.append(weight, -least) * (least > 0)[row]
                self._build.add(row, column, entry, np.zeros(len(least)), np.inf)

    def _add_limits(self) -> None:
        if self.instance.rows is None:
            return
        rows = self.instance.rows.relaxed.of_pairs(self.pair)
        most, is_soft = np.where(rows.most == NO_MOST, np.inf, rows.most), np.isfinite(rows.penalty)
        least = np.where(rows.least > 0, rows.least, -np.inf)
        first = self._build.add(rows.row, self._column[rows.pair_of_entries()], rows.weight, least, most)
        self._build.soften(
            first, -1, rows.penalty, is_soft * (np.bincount(rows.row, rows.weight, len(most)) - rows.most)
        )
        self._build.soften(first, 1, rows.penalty, is_soft * rows.least)

    def _add_lists(self) -> None:
        """A row for each list and real agent that two of its tasks may have."""
        apart, tasks = self.instance.apart, len(self.copies)
        lists = np.repeat(np.arange(len(apart.start) - 1), np.diff(apart.start))
        lists, task = np.divmod(np.unique(lists * tasks + self._merged[apart.task]), tasks)
        which, place = spans(self.start, task)
        slots = lists[which] * self.instance.agents + self.agent[place]
        _, slot, sizes = np.unique(slots, return_inverse=True, return_counts=True)
        is_shared = (sizes[slot] > 1) & (self.agent[place] < self.instance.real_agents)
        kept, row = np.unique(slot[is_shared], return_inverse=True)
        self._build.add(row, self._column[place[is_shared]], 1, -np.inf, np.ones(len(kept)))

    def _add_uses(self) -> None:
        """No pair is chosen more than its agent is used, and only so many agents are.

        A task with many like pairs would evade their rows by spreading thinly, so those share a row an agent.
        """
        doubtful, agents = np.flatnonzero(~self._is_used[self.agent]), self.instance.agents
        rows, cost = self.instance.rows, self.instance.pairs.cost
        counted = 0 * cost if rows is None else rows.charges(np.ones(len(rows.least)))
        _, tie = like_rows(np.column_stack([self.instance.pairs.task, cost, counted])[self.pair[doubtful]])
        key = np.where(np.bincount(tie)[tie] < MANY_TIES, agents + doubtful, self.agent[doubtful])
        _, first, row, sizes = np.unique(key, return_index=True, return_inverse=True, return_counts=True)
        column, entry = np.append(self._column[doubtful], self.agent[doubtful[first]]), np.append(0 * row + 1, -sizes)
        self._build.add(np.append(row, np.arange(len(sizes))), column, entry, -np.inf, np.zeros(len(sizes)))
        if self.instance.most_used is not None:
            real = np.flatnonzero(self.instance.counted)
            self._build.add(0 * real, real, 1, -np.inf, [self.instance.most_used])


def _leads(instance: Instance) -> Flags:
    """The tasks that are not a twin of the one before, at the same costs."""
    pairs, leads = instance.pairs, first_twins(instance.task_map) == np.arange(instance.tasks)
    later = np.flatnonzero(~leads[pairs.task])
    before = later - np.diff(pairs.start)[pairs.task[later]]
    leads[pairs.task[later[pairs.cost[later] != pairs.cost[before]]]] = True
    return leads


def _owed(instance: Instance) -> Flags:
    """The agents that every plan uses, since they alone can give a hard row its least."""
    owed = np.zeros(instance.agents, bool)
    if instance.rows is not None:
        rows = instance.rows.relaxed
        agent, some = instance.pairs.agent[rows.pair_of_entries()], np.zeros(len(rows.least), np.int64)
        some[rows.row] = agent
        is_shared = np.bincount(rows.row, agent != some[rows.row], len(some)) > 0
        owed[agent[((rows.least > 0) & np.isinf(rows.penalty) & ~is_shared)[rows.row]]] = True
    return owed


class _Builder:
    """Collects rows of whole numbers over the binary columns, and the columns by which some may be missed."""

    def __init__(self, cost: Floats) -> None:
        self.costs, self._uppers, self._binaries = [cost], [np.ones(len(cost))], len(cost)
        self._entries, self._limits = list[Entries](), list[Floats]()
        self._rows, self._columns = 0, len(cost)

    def add(self, row: Longs | Indices, column: Longs, entry: ArrayLike, least: ArrayLike, most: ArrayLike) -> int:
        """Returns the number of the first of these rows."""
        first, entries = self._rows, np.broadcast_to(entry, len(row)).astype(float)
        self._entries.append(Entries(first + row.astype(np.int64), column, entries).where(entries != 0))
        self._limits.append(np.array(np.broadcast_arrays(least, most), float))
        self._rows += self._limits[-1].shape[1]
        return first

    def soften(self, first: int, sign: int, price: Floats, most: Floats | Longs) -> None:
        """Let the rows from the first on be missed on one side by at most so many units, at a price for each."""
        rows = np.flatnonzero(most > 0)
        self._entries.append(
            Entries(first + rows, self._columns + np.arange(len(rows)), np.full(len(rows), sign * 1.0))
        )
        self.costs.append(price[rows])
        self._uppers.append(most[rows].astype(float))
        self._columns += len(rows)

    def program(self, is_used: Flags, typical: float) -> Program:
        """Powers of two, which round nothing, scale each row and each column of misses to a greatest entry near one."""
        row, column, entry = map(np.concatenate, zip(*self._entries, strict=True))
        is_pair, greatest = (column >= len(is_used)) & (column < self._binaries), np.ones(self._rows)
        np.maximum.at(greatest, row[is_pair], np.abs(entry[is_pair]))
        row_unit, unit, is_miss = np.ldexp(0.5, np.frexp(greatest)[1]), np.ones(self._columns), column >= self._binaries
        unit[column[is_miss]] = row_unit[row[is_miss]]
        entries, upper = Entries(row, column, entry * unit[column] / row_unit[row]), np.concatenate(self._uppers) / unit
        lower = np.append(is_used * 1.0, np.zeros(self._columns - len(is_used)))
        (least, most), (low, high) = np.hstack(self._limits) / row_unit, entries.reach(lower, upper, self._rows)
        return Program(
            *matrix(entries, self._rows, self._columns),
            cost=np.append(np.concatenate(self.costs) * unit, np.zeros(self._rows)),
            lower=np.append(lower, -np.where(np.isinf(most), np.maximum(high, least) + 1, most)),
            upper=np.append(upper, -np.where(np.isinf(least), np.minimum(low, most) - 1, least)),
            binaries=self._binaries,
            leading=len(is_used),
            constant=0.0,
            typical=typical,
        )
