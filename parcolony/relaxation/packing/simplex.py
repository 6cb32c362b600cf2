"""The revised simplex method for the least cost at which sparse columns add up to a demand.

Its answers only steer the search for bounds and plans: nothing that is reported rests on their accuracy.
"""

from typing import NamedTuple, Self

import numpy as np

from parcolony.compiled.kernel import hot_kernel, inline_kernel
from parcolony.model.arrays import Flags, Floats, Indices, Longs

TINY = 1e-9  # an amount or a reduced cost that counts as zero
LEAST_PIVOT = 1e-6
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

    def dense(self, column: int) -> Indices:
        entries, dense = slice(self.start[column], self.start[column + 1]), np.zeros(len(self.basis), np.int32)
        dense[self.row[entries]] = self.entry[entries]
        return dense

    def with_columns(self, columns: Indices, cost: Floats) -> Self:
        """These are dense: column × row."""
        column, row = np.nonzero(columns)
        return self._replace(
            start=np.append(self.start, self.start[-1] + np.cumsum(np.bincount(column, minlength=len(cost)))),
            row=np.append(self.row, row.astype(np.int32)),
            entry=np.append(self.entry, columns[column, row]),
            cost=np.append(self.cost, cost + _nudges(len(self.cost) + len(cost))[len(self.cost) :]),
        )

    def thinned(self, lasting: int) -> Self:
        """If there are many columns, without those of the greatest reduced cost. The `lasting` first ones stay."""
        if len(self.cost) <= lasting + MOST_COLUMNS * len(self.basis):
            return self
        reduced = self._reduced(self.column)
        reduced[:lasting] = reduced[self.basis] = -np.inf
        kept = np.zeros(len(reduced), bool)
        kept[np.argsort(reduced, kind="stable")[: lasting + KEPT_COLUMNS * len(self.basis)]] = True
        return self._replace(
            start=np.append(0, np.cumsum(np.diff(self.start)[kept])),
            row=self.row[kept[self.column]],
            entry=self.entry[kept[self.column]],
            cost=self.cost[kept],
            basis=np.cumsum(kept)[self.basis] - 1,
        )

    def solve(self, demand: Longs, usable: Flags, most_work: int) -> "Solution":
        """Go on from the basis, which it changes. The usable columns must be able to meet the demand."""
        wanted, column, work = demand + _nudges(len(demand)), self.column, 4 * self.inverse.size + 40 * len(self.row)
        scratch = np.ones(len(usable)), np.zeros(len(usable)), np.zeros(len(demand)), np.zeros(len(demand))
        with np.errstate(all="ignore"):
            tableau = Tableau(usable, np.flatnonzero(usable), wanted @ self.inverse, self._reduced(column), *scratch)
            is_done, spent = dual_steps(self, tableau, most_work)
            if is_done:
                tableau, work = tableau._replace(reduced=self._reduced(column)), work + spent
                is_done, spent = primal_steps(self, tableau, most_work)
            met = np.bincount(self.row, self.entry * np.bincount(self.basis, tableau.amount, len(usable))[column])
        if not np.abs(met - wanted).max() < DRIFT * demand.max():  # rounding errors have piled up in the inverse
            self.basis[:], self.inverse[:], is_done = np.arange(len(demand)), np.eye(len(demand)), False
        return Solution(tableau.amount, self.inverse @ self.cost[self.basis], is_done, work + spent)

    def _reduced(self, column: Longs) -> Floats:
        return np.asarray(
            self.cost - np.bincount(column, self.entry * (self.inverse @ self.cost[self.basis])[self.row])
        )


class Solution(NamedTuple):
    amount: Floats  # for each place
    dual: Floats  # for each row
    is_optimal: bool  # otherwise the work ran out
    work: int


class Tableau(NamedTuple):
    """The parts of it that pivots need."""

    usable: Flags  # for each column
    columns: Longs  # the usable ones
    amount: Floats  # for each place
    reduced: Floats  # for each column ...
    length: Floats  # ... the square of its edge's length, as Devex estimates it ...
    pivot_row: Floats  # ... and its entry in the place that leaves
    pivot_column: Floats  # for each place, the entry of the column that enters
    scratch: Floats  # for each row or place


def _nudges(count: int) -> Floats:
    return NUDGE * (1 + np.sqrt(np.arange(count) + 0.5) % 1)


@hot_kernel
def dual_steps(program: Program, tableau: Tableau, most_work: int) -> tuple[bool, int]:
    """Pivot until the basis is feasible. Returns whether it is, and the work done. It spoils the reduced costs."""
    work = 0
    while work < most_work:
        leaving = _most_infeasible(program, tableau)
        if leaving < 0:
            return True, work
        work += _fill_row(program, tableau, leaving) + program.inverse.size // 2
        entering = _first_to_enter(tableau, 1.0 if tableau.amount[leaving] > 0 else -1.0)
        if entering < 0:
            return True, work
        tableau.reduced[entering] = max(tableau.reduced[entering], 0.0)
        _fill_column(program, tableau, entering)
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
    length, leaving, steepest = tableau.scratch, -1, 0.0
    for place in range(len(length)):
        length[place] = 0.0
    for inverse in program.inverse:
        for place in range(len(length)):
            length[place] += inverse[place] ** 2
    for place in range(len(length)):
        amount = tableau.amount[place]
        if (amount < -TINY or not tableau.usable[program.basis[place]]) and amount**2 >= steepest * length[place]:
            leaving, steepest = place, amount**2 / length[place]
    return leaving


@inline_kernel
def _steepest(tableau: Tableau) -> int:
    """The column whose edge lowers the cost fastest, or -1."""
    entering, steepest = -1, 0.0
    for column in tableau.columns:
        reduced = min(tableau.reduced[column] + TINY, 0.0)
        if reduced**2 > steepest * tableau.length[column]:
            entering, steepest = column, reduced**2 / tableau.length[column]
    return entering


@hot_kernel
def _fill_column(program: Program, tableau: Tableau, column: int) -> None:
    filled = tableau.pivot_column
    for place in range(len(filled)):
        filled[place] = 0.0
    for index in range(program.start[column], program.start[column + 1]):
        entry, inverse = program.entry[index], program.inverse[program.row[index]]
        for place in range(len(filled)):
            filled[place] += entry * inverse[place]


@hot_kernel
def _fill_row(program: Program, tableau: Tableau, place: int) -> int:
    """Returns the work of a pivot's passes over the columns."""
    inverse, entries = tableau.scratch, 0
    for row in range(len(inverse)):
        inverse[row] = program.inverse[row, place]
    for column in tableau.columns:
        first, end, total = program.start[column], program.start[column + 1], 0.0
        for index in range(np.uint64(first), np.uint64(end)):
            total += program.entry[index] * inverse[np.uint32(program.row[index])]
        tableau.pivot_row[column], entries = total, entries + end - first
    return entries + 10 * len(tableau.columns) + 15 * len(inverse)


@inline_kernel
def _first_to_leave(amount: Floats, entry: Floats) -> int:
    """Of the places that reach zero at nearly the same step, the one with the greatest entry (Harris's ratio test)."""
    step, leaving, greatest = np.inf, -1, LEAST_PIVOT
    for place in range(len(amount)):
        if entry[place] > LEAST_PIVOT and max(amount[place], 0.0) + TINY < step * entry[place]:
            step = (max(amount[place], 0.0) + TINY) / entry[place]
    for place in range(len(amount)):
        if entry[place] > greatest and amount[place] <= step * entry[place]:
            leaving, greatest = place, entry[place]
    return leaving


@inline_kernel
def _first_to_enter(tableau: Tableau, sign: float) -> int:
    """The same test among the columns' reduced costs. A negative one counts as zero."""
    step, entering, greatest = np.inf, -1, LEAST_PIVOT
    for column in tableau.columns:
        entry, reduced = sign * tableau.pivot_row[column], max(tableau.reduced[column], 0.0) + TINY
        if entry > LEAST_PIVOT and reduced < step * entry:
            step = reduced / entry
    for column in tableau.columns:
        entry = sign * tableau.pivot_row[column]
        if entry > greatest and tableau.reduced[column] <= step * entry:
            entering, greatest = column, entry
    return entering


@hot_kernel
def _exchange(program: Program, tableau: Tableau, entering: int, leaving: int) -> int:
    """Update the tableau and the basis. Returns the work done."""
    entry, amount, work = tableau.pivot_column, tableau.amount, 0
    step, rate, length = amount[leaving] / entry[leaving], tableau.reduced[entering], tableau.length[entering]
    for place in range(len(amount)):
        amount[place] -= step * entry[place]
    amount[leaving], program.basis[leaving], scale = step, entering, 1 / entry[leaving]
    for column in tableau.columns:
        share = tableau.pivot_row[column] * scale
        tableau.reduced[column] -= rate * share
        tableau.length[column] = max(tableau.length[column], share**2 * length)
    tableau.length[entering] = 1.0
    for inverse in program.inverse:
        factor = inverse[leaving] * scale
        if abs(factor) > 1e-14:
            for place in range(len(amount)):
                inverse[place] -= factor * entry[place]
            work += 10 + len(amount) // 3 + len(amount) ** 2 // 7000  # a large inverse outgrows the cache
        inverse[leaving] = factor
    return work
