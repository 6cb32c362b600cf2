"""The revised simplex method for the least cost at which sparse columns add up to a demand.

Its answers only steer the search for bounds and plans: nothing that is reported rests on their accuracy.
"""

from typing import NamedTuple, Self

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Floats, Indices, Longs

TINY = 1e-9  # an amount or a reduced cost that counts as zero
LEAST_PIVOT = 1e-6
NOTHING = 1e-12  # a smaller entry of the inverse is a rounding error
DRIFT = 1e-7  # of the greatest demand, by which a solution may miss any
NUDGE = 1e-7  # each demand and each cost is moved by a different share of this, so that ties cannot make pivots cycle
MOST_COLUMNS, KEPT_COLUMNS = 8, 5  # for each row; every column makes each pivot dearer


class Program(NamedTuple):
    """The columns, and a basis of them. It is all plain arrays, which a checkpoint can hold."""

    start: Longs  # where each column's entries begin; one more marks the end
    row: Indices  # for each entry
    entry: Floats
    cost: Floats  # for each column
    basis: Longs  # a column for each place
    inverse: Floats  # row × place

    @classmethod
    def of_slacks(cls, cost: Floats) -> Self:
        """With a unit column for each row. They are the first basis, and always stay the first columns."""
        rows = np.arange(len(cost))
        return cls(np.append(rows, len(rows)), rows.astype(np.int32), np.ones(len(rows)), cost, rows, np.eye(len(rows)))

    @property
    def column(self) -> Longs:
        """For each entry."""
        return np.repeat(np.arange(len(self.cost)), np.diff(self.start))

    def dense(self, columns: Longs) -> Indices:
        """Column × row."""
        counts, dense = np.diff(self.start)[columns], np.zeros((len(columns), len(self.basis)), np.int32)
        entries = np.arange(counts.sum()) + np.repeat(self.start[columns + 1] - np.cumsum(counts), counts)
        dense[np.repeat(np.arange(len(columns)), counts), self.row[entries]] = self.entry[entries]
        return dense

    def totals(self, values: Floats | Longs) -> Floats:
        """For each column, its entries times the values of their rows. No column is empty."""
        return np.add.reduceat(self.entry * values.take(self.row), self.start[:-1])

    def with_columns(self, columns: Indices | Floats, cost: Floats) -> Self:
        """These are dense, and of whole numbers: column × row."""
        column, row = np.divmod(np.flatnonzero(columns != 0), len(self.basis))
        return self._replace(
            start=np.append(self.start, self.start[-1] + np.cumsum(np.bincount(column, minlength=len(cost)))),
            row=np.append(self.row, row.astype(np.int32)),
            entry=np.append(self.entry, columns[column, row]),
            cost=np.append(self.cost, cost + _nudges(len(cost), len(self.cost))),
        )

    def thinned(self, lasting: int) -> tuple[Self, Flags]:
        """If there are many columns, without those of the greatest reduced cost; and which are kept.

        The `lasting` first ones stay.
        """
        if len(self.cost) <= lasting + MOST_COLUMNS * len(self.basis):
            return self, np.ones(len(self.cost), bool)
        reduced = self._reduced()
        reduced[:lasting] = reduced[self.basis] = -np.inf
        kept = np.zeros(len(reduced), bool)
        kept[np.argsort(reduced, kind="stable")[: lasting + KEPT_COLUMNS * len(self.basis)]] = True
        entries = kept[self.column]
        program = self._replace(
            start=np.append(0, np.cumsum(np.diff(self.start)[kept])),
            row=self.row[entries],
            entry=self.entry[entries],
            cost=self.cost[kept],
            basis=np.cumsum(kept)[self.basis] - 1,
        )
        return program, kept

    def solve(self, demand: Longs | Floats, usable: Flags | None, most_work: int) -> "Solution":
        """Go on from the basis, which it changes. The usable columns must be able to meet the demand.

        With None all are usable, and the basis must be feasible already, as it is while the demand stays the same.
        """
        phases = (primal_steps,) if usable is None else (dual_steps, primal_steps)
        usable = np.ones(len(self.cost), bool) if usable is None else usable
        wanted, columns = demand + _nudges(len(demand)), np.flatnonzero(usable)
        columns = columns[np.argsort(np.diff(self.start)[columns].astype(np.int16), kind="stable")]
        work, lengths = 4 * self.inverse.size + 40 * len(self.row), np.einsum("rp,rp->p", self.inverse, self.inverse)
        with np.errstate(all="ignore"):
            by_place = wanted @ self.inverse, lengths, *np.zeros((3, len(demand)))
            tableau = Tableau._make([usable, columns, *np.ones((3, len(columns))), *by_place])
            for steps in phases:
                tableau.reduced[:] = self._reduced()[columns]
                is_done, spent = steps(self, tableau, most_work)
                work += spent
                if not is_done:
                    break
            amount = np.bincount(self.basis, tableau.amount, len(usable))
            met = np.bincount(self.row, self.entry * np.repeat(amount, np.diff(self.start)))
        if not np.abs(met - wanted).max() < DRIFT * demand.max():  # rounding errors have piled up in the inverse
            self.basis[:], self.inverse[:], is_done = np.arange(len(demand)), np.eye(len(demand)), False
            tableau.amount[:] = wanted
        return Solution(tableau.amount, self.inverse @ self.cost[self.basis], is_done, work)

    def _reduced(self) -> Floats:
        return self.cost - self.totals(self.inverse @ self.cost[self.basis])


class Solution(NamedTuple):
    amount: Floats  # for each place
    dual: Floats  # for each row
    is_optimal: bool  # otherwise the work ran out
    work: int


class Tableau(NamedTuple):
    """The parts of it that pivots need."""

    usable: Flags  # for each column
    columns: Longs  # the usable ones, the shortest first, so that the processor foresees where each one ends
    reduced: Floats  # for each of those ...
    length: Floats  # ... the square of its edge's length, as Devex estimates it ...
    pivot_row: Floats  # ... and its entry in the place that leaves
    amount: Floats  # for each place ...
    dual_length: Floats  # ... the square of its dual edge's length ...
    pivot_column: Floats  # ... the entry of the column that enters ...
    overlap: Floats  # ... and the product of its dual edge with that of the place that leaves
    dual_edge: Floats  # of the place that leaves: its part of the inverse


def _nudges(count: int, first: int = 0) -> Floats:
    return NUDGE * (1 + np.sqrt(np.arange(first, first + count) + 0.5) % 1)


@hot_kernel
def dual_steps(program: Program, tableau: Tableau, most_work: int) -> tuple[bool, int]:
    """Pivot until the basis is feasible. Returns whether it is, and the work done. It spoils the reduced costs."""
    work = 0
    while work < most_work:
        leaving = _most_infeasible(program, tableau)
        if leaving < 0:
            return True, work
        work += _fill_row(program, tableau, leaving)
        entering = _first_to_enter(tableau, 1.0 if tableau.amount[leaving] > 0 else -1.0)
        if entering < 0:
            return True, work
        tableau.reduced[entering] = max(tableau.reduced[entering], 0.0)
        _fill_column(program, tableau, entering)
        work += _update_dual_lengths(program, tableau, leaving)
        work += _exchange(program, tableau, entering, leaving)
    return False, work


@hot_kernel
def primal_steps(program: Program, tableau: Tableau, most_work: int) -> tuple[bool, int]:
    """Pivot until a feasible basis is optimal. Returns whether it is, and the work done."""
    work = 0
    while work < most_work:
        entering = _steepest(tableau)
        if entering < 0:
            return True, work
        _fill_column(program, tableau, entering)
        leaving = _first_to_leave(tableau.amount, tableau.pivot_column)
        if leaving < 0:
            return True, work
        work += _fill_row(program, tableau, leaving)
        work += _exchange(program, tableau, entering, leaving)
    return False, work


@inline_kernel
def _most_infeasible(program: Program, tableau: Tableau) -> int:
    """The place whose amount is negative or whose column is not usable, by the steepest dual edge; or -1."""
    leaving, steepest = -1, 0.0
    for place in range(len(tableau.amount)):
        amount, length = tableau.amount[place], tableau.dual_length[place]
        if (amount < -TINY or not tableau.usable[program.basis[place]]) and amount**2 >= steepest * length:
            leaving, steepest = place, amount**2 / length
    return leaving


@inline_kernel
def _steepest(tableau: Tableau) -> int:
    """Of the usable columns, the one whose edge lowers the cost fastest, or -1."""
    entering, steepest = -1, 0.0
    for index in range(len(tableau.columns)):
        reduced = tableau.reduced[index] + TINY
        if -reduced * abs(reduced) > steepest * tableau.length[index]:
            entering, steepest = index, reduced**2 / tableau.length[index]
    return entering


@hot_kernel
def _fill_column(program: Program, tableau: Tableau, entering: int) -> None:
    filled, column = tableau.pivot_column, tableau.columns[entering]
    for place in range(len(filled)):
        filled[place] = 0.0
    for index in range(program.start[column], program.start[column + 1]):
        _add_times(filled, program.entry[index], program.inverse[program.row[index]])


@hot_kernel
def _fill_row(program: Program, tableau: Tableau, place: int) -> int:
    """Returns the work of a pivot's passes over the columns."""
    edge, entries = tableau.dual_edge, 0
    for row in range(len(edge)):
        edge[row] = program.inverse[row, place]
    for at in range(len(tableau.columns)):
        column, total = np.uint64(tableau.columns[at]), 0.0
        first, end = program.start[column], program.start[column + np.uint64(1)]
        for index in range(np.uint64(first), np.uint64(end)):
            total += program.entry[index] * edge[np.uint32(program.row[index])]
        tableau.pivot_row[at], entries = total, entries + end - first
    return entries + 5 * len(tableau.columns) + 15 * len(edge)


@inline_kernel
def _first_to_leave(amount: Floats, entry: Floats) -> int:
    """Of the places that reach zero at nearly the same step, the one with the greatest entry (Harris's ratio test)."""
    step, leaving, greatest = np.inf, -1, LEAST_PIVOT
    for place in range(len(amount)):
        if max(amount[place], 0.0) + TINY < step * entry[place] and entry[place] > LEAST_PIVOT:
            step = (max(amount[place], 0.0) + TINY) / entry[place]
    for place in range(len(amount)):
        if entry[place] > greatest and amount[place] <= step * entry[place]:
            leaving, greatest = place, entry[place]
    return leaving


@inline_kernel
def _first_to_enter(tableau: Tableau, sign: float) -> int:
    """The same test among the usable columns' reduced costs. A negative one counts as zero."""
    step, entering, greatest = np.inf, -1, LEAST_PIVOT
    for index in range(len(tableau.columns)):
        entry, reduced = sign * tableau.pivot_row[index], max(tableau.reduced[index], 0.0) + TINY
        if reduced < step * entry and entry > LEAST_PIVOT:
            step = reduced / entry
    for index in range(len(tableau.columns)):
        entry = sign * tableau.pivot_row[index]
        if min(entry - greatest, step * entry - tableau.reduced[index]) >= 0:
            entering, greatest = index, entry
    return entering


@hot_kernel
def _update_dual_lengths(program: Program, tableau: Tableau, leaving: int) -> int:
    """To what they will be after the pivot (Forrest and Goldfarb). Returns the work done."""
    entry, length, overlap, work = tableau.pivot_column, tableau.dual_length, tableau.overlap, 0
    for place in range(len(overlap)):
        overlap[place] = 0.0
    for row in range(len(overlap)):
        if abs(tableau.dual_edge[row]) > NOTHING:
            _add_times(overlap, tableau.dual_edge[row], program.inverse[row])
            work += _row_work(len(overlap))
    for place in range(len(overlap)):
        share = entry[place] / entry[leaving]
        length[place] = max(length[place] - 2 * share * overlap[place] + share**2 * overlap[leaving], LEAST_PIVOT)
    length[leaving] = overlap[leaving] / entry[leaving] ** 2
    return work


@hot_kernel
def _exchange(program: Program, tableau: Tableau, entering: int, leaving: int) -> int:
    """Update the tableau and the basis. Returns the work done."""
    entry, amount, scale, work = tableau.pivot_column, tableau.amount, 1 / tableau.pivot_column[leaving], 0
    step, lengths, length = amount[leaving] * scale, tableau.length, tableau.length[entering] * scale**2
    _add_times(amount, -step, entry)
    amount[leaving], program.basis[leaving] = step, tableau.columns[entering]
    _add_times(tableau.reduced, -tableau.reduced[entering] * scale, tableau.pivot_row)
    for index in range(len(lengths)):
        lengths[index] = max(lengths[index], tableau.pivot_row[index] ** 2 * length)
    lengths[entering] = 1.0
    for row in range(len(amount)):
        if abs(tableau.dual_edge[row]) > NOTHING:
            _add_times(program.inverse[row], -tableau.dual_edge[row] * scale, entry)
            program.inverse[row, leaving] = tableau.dual_edge[row] * scale
            work += _row_work(len(amount))
    return work


@inline_kernel
def _add_times(total: Floats, factor: float, values: Floats) -> None:
    for index in range(len(total)):
        total[index] += factor * values[index]


@inline_kernel
def _row_work(rows: int) -> int:
    """Of a pass over a row of the inverse. A large one outgrows the cache."""
    return 10 + rows // 3 + rows**2 // 7000
