"""The inverse of a basis as a product of sparse steps: an LU factorisation, then one update for each pivot.

The bases of assignment problems are nearly triangular. Singleton columns and rows need no elimination, and where none
is left, a few columns are set aside as spikes (Hellerman and Rarick). Only those fill in.
"""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.model.arrays import Floats, Longs
from parcolony.relaxation.lp.program import Places, Program

NOTHING = 1e-13  # a smaller number is a rounding error
LEAST_PIVOT = 1e-8
SOUND_PIVOT = 1e-3  # a singleton row whose entry is smaller is left to the spikes, which choose the largest
MOST_UPDATES = 120
FILL = 4  # the entries that a factor has room for, as a multiple of the program's
OUT, WAITING, SPIKE, PLACED = range(4)


class Steps(NamedTuple):
    """Each step scales one number of a vector, and subtracts multiples of it from others."""

    size: Longs  # one number: how many are in use
    pivot: Places
    scale: Floats
    start: Places
    row: Places
    entry: Floats


class Factors(NamedTuple):
    lower: Steps
    upper: Steps  # they apply from last to first
    updates: Steps
    basis: Longs  # for each row, the column that pivots in it
    # The rest is room to factorise.
    role: Longs  # for each column
    open_rows: Longs  # for each column, how many of its rows have no pivot
    waiting: Longs  # for each row, how many of its columns are waiting
    queue: Longs
    spikes: Longs
    vector: Floats  # all zero between uses


def new_factors(program: Program) -> Factors:
    rows, columns = len(program.rows.start) - 1, len(program.cost)
    room = FILL * min(len(program.rows.across), rows**2) + rows

    def steps(count: int, entries: int) -> Steps:
        pivot, start, row = (np.zeros(size, np.uint32) for size in (count, count + 1, entries))
        return Steps(np.zeros(1, np.int64), pivot, np.zeros(count), start, row, np.zeros(entries))

    (basis, waiting), (role, open_rows, queue, spikes) = np.zeros((2, rows), np.int64), np.zeros((4, columns), np.int64)
    updates = steps(MOST_UPDATES, min(MOST_UPDATES * (rows + 1), room + 2000))
    lower, upper = steps(rows, room), steps(rows, room)
    return Factors(lower, upper, updates, basis, role, open_rows, waiting, queue, spikes, np.zeros(rows))


@hot_kernel
def solve_column(factors: Factors, vector: Floats) -> int:
    """Multiply by the inverse, in place. Returns the work done."""
    work = _scatter(factors.lower, vector, 1) + _scatter(factors.upper, vector, -1)
    return work + _scatter(factors.updates, vector, 1)


@hot_kernel
def solve_row(factors: Factors, vector: Floats) -> int:
    """Multiply by the transposed inverse, in place. Returns the work done."""
    work = _gather(factors.updates, vector, -1) + _gather(factors.upper, vector, 1)
    return work + _gather(factors.lower, vector, -1)


@hot_kernel
def _scatter(steps: Steps, vector: Floats, direction: int) -> int:
    count, work = steps.size[0], 0
    for turn in range(count):
        step = np.uint32(turn if direction > 0 else count - 1 - turn)
        if abs(vector[steps.pivot[step]]) > NOTHING:
            value = vector[steps.pivot[step]] * steps.scale[step]
            vector[steps.pivot[step]] = value
            for at in range(steps.start[step], steps.start[step + 1]):
                vector[steps.row[at]] -= steps.entry[at] * value
                work += 1
            work += 8
    return work + count


@hot_kernel
def _gather(steps: Steps, vector: Floats, direction: int) -> int:
    count = steps.size[0]
    for turn in range(count):
        step = np.uint32(turn if direction > 0 else count - 1 - turn)
        value = vector[steps.pivot[step]]
        for at in range(steps.start[step], steps.start[step + 1]):
            value -= steps.entry[at] * vector[steps.row[at]]
        vector[steps.pivot[step]] = value * steps.scale[step]
    return 3 * count + as_int(steps.start[count])


@inline_kernel
def has_room(steps: Steps, entries: int) -> bool:
    return steps.size[0] < len(steps.pivot) and steps.start[steps.size[0]] + entries <= len(steps.row)


@inline_kernel
def open_step(steps: Steps, pivot: int, scale: float) -> None:
    """Begin the next step. It counts only once `steps.size` has been raised."""
    step = steps.size[0]
    steps.pivot[step], steps.scale[step], steps.start[step + 1] = pivot, scale, steps.start[step]


@inline_kernel
def add_entry(steps: Steps, row: int, entry: float) -> None:
    end = steps.size[0] + 1
    steps.row[steps.start[end]], steps.entry[steps.start[end]] = row, entry
    steps.start[end] += 1


@hot_kernel
def factorise(program: Program, factors: Factors, side: Floats) -> tuple[bool, int]:
    """The basis is the columns whose side is zero. Returns whether it had to be mended, and the work done.

    Any set of columns will do: those that depend on the others get a side, and slacks fill the rows that are left.
    """
    columns, basis, role, is_mended = program.columns, factors.basis, factors.role, False
    factors.lower.size[0] = factors.upper.size[0] = factors.updates.size[0] = 0
    for row in range(len(basis)):
        basis[row], factors.waiting[row] = -1, 0
    work = _place_singleton_columns(program, factors, side)
    spikes, spent = _place_singleton_rows(program, factors)
    for turn in range(spikes):
        column = factors.spikes[spikes - 1 - turn]
        for at in range(columns.start[column], columns.start[column + 1]):
            factors.vector[columns.across[at]] = columns.entry[at]
        work += _scatter(factors.lower, factors.vector, 1) + 2 * len(basis)
        _place_spike(factors, column)
    for column in range(len(side)):
        if side[column] == 0 and role[column] != PLACED:
            side[column], is_mended = 1.0, True
    for row in range(len(basis)):
        if basis[row] < 0:
            basis[row], side[len(side) - len(basis) + row], is_mended = len(side) - len(basis) + row, 0.0, True
    return is_mended, work + spent + 3 * len(side)


@hot_kernel
def _place_singleton_columns(program: Program, factors: Factors, side: Floats) -> int:
    columns, rows, role, queued, work = program.columns, program.rows, factors.role, 0, 0
    for column in range(len(side) - 1, -1, -1):
        role[column] = WAITING if side[column] == 0 else OUT
        if side[column] == 0:
            factors.open_rows[column] = columns.start[column + 1] - columns.start[column]
            for at in range(columns.start[column], columns.start[column + 1]):
                factors.waiting[columns.across[at]] += 1
            if factors.open_rows[column] == 1:
                factors.queue[queued], queued = column, queued + 1
    taken = 0
    while taken < queued:
        column, taken = factors.queue[taken], taken + 1
        for at in range(columns.start[column], columns.start[column + 1]):
            row = as_int(columns.across[at])
            if factors.basis[row] < 0 and abs(columns.entry[at]) > LEAST_PIVOT:
                _place(program, factors, column, row, columns.entry[at])
                for other in rows.across[rows.start[row] : rows.start[row + 1]]:
                    factors.open_rows[other] -= 1
                    if role[other] == WAITING and factors.open_rows[other] == 1:
                        factors.queue[queued], queued = other, queued + 1
                    work += 2
    return work + 30 * taken


@hot_kernel
def _place_singleton_rows(program: Program, factors: Factors) -> tuple[int, int]:
    """Returns the number of spikes, and the work done."""
    columns, rows, waiting, basis = program.columns, program.rows, factors.waiting, factors.basis
    spikes = queued = work = 0
    while True:
        if queued == 0:
            fewest = len(factors.role) + 1
            for row in range(len(basis)):
                if basis[row] < 0 and 0 < waiting[row] < fewest:
                    fewest, factors.queue[0], queued = waiting[row], row, 1
                if basis[row] < 0 and waiting[row] == 1 and factors.queue[0] != row:
                    factors.queue[queued], queued = row, queued + 1
            work += len(basis)
            if queued == 0:
                return spikes, work
        queued -= 1
        row, kept, pivot = factors.queue[queued], -1, 0.0
        for at in range(rows.start[row], rows.start[row + 1]):
            column = as_int(rows.across[at])
            is_sound = factors.role[column] == WAITING and abs(rows.entry[at]) > SOUND_PIVOT
            if is_sound and (kept < 0 or factors.open_rows[column] < factors.open_rows[kept]):
                kept, pivot = column, rows.entry[at]
            work += 2
        for column in rows.across[rows.start[row] : rows.start[row + 1]]:
            if factors.role[column] == WAITING:
                factors.role[column], factors.spikes[spikes] = SPIKE, column
                spikes += column != kept
                for other in columns.across[columns.start[column] : columns.start[column + 1]]:
                    waiting[other] -= 1
                    if waiting[other] == 1 and basis[other] < 0 and other != row:
                        factors.queue[queued], queued = other, queued + 1
                    work += 12
        if kept >= 0:
            _place(program, factors, kept, row, pivot)


@hot_kernel
def _place(program: Program, factors: Factors, column: int, row: int, pivot: float) -> None:
    """Pivot on a column that no earlier step of the lower factor touches."""
    columns = program.columns
    open_step(factors.lower, row, 1 / pivot)
    open_step(factors.upper, row, 1.0)
    for at in range(columns.start[column], columns.start[column + 1]):
        other = as_int(columns.across[at])
        if other != row:
            add_entry(factors.lower if factors.basis[other] < 0 else factors.upper, other, columns.entry[at])
    _close(factors, column, row)


@hot_kernel
def _place_spike(factors: Factors, column: int) -> None:
    """The vector holds the column, as the lower factor leaves it."""
    vector, basis, row, largest = factors.vector, factors.basis, -1, LEAST_PIVOT
    for other in range(len(vector)):
        if abs(vector[other]) > largest and basis[other] < 0:
            row, largest = other, abs(vector[other])
    fits = row >= 0 and has_room(factors.lower, len(vector)) and has_room(factors.upper, len(vector))
    if fits:
        open_step(factors.lower, row, 1 / vector[row])
        open_step(factors.upper, row, 1.0)
    for other in range(len(vector)):
        if abs(vector[other]) > NOTHING and fits and other != row:
            add_entry(factors.lower if basis[other] < 0 else factors.upper, other, vector[other])
        vector[other] = 0.0
    if fits:
        _close(factors, column, row)


@hot_kernel
def _close(factors: Factors, column: int, row: int) -> None:
    """Steps that do nothing are not kept, so a slack costs nothing."""
    lower, upper = factors.lower, factors.upper
    below, above = lower.size[0], upper.size[0]
    if lower.start[below + 1] > lower.start[below]:
        lower.size[0] += 1
    else:
        upper.scale[above] = lower.scale[below]
    if upper.start[above + 1] > upper.start[above] or upper.scale[above] != 1:
        upper.size[0] += 1
    factors.basis[row], factors.role[column] = column, PLACED
