"""A linear program with binary columns, and the smaller one that is left when most of them are fixed.

The entries of a row are whole multiples of one power of two, and floats hold all its totals. So sums along a row are
exact, and a smaller program has just the solutions that it stands for. A cut has room for its rounding instead.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Floats, Longs, spans
from parcolony.model.costs import EPSILON

Places: TypeAlias = NDArray[np.uint32]  # kernels need not test these for a negative index
PROPAGATIONS = 4  # further rounds fix few columns


class Lines(NamedTuple):
    """The columns or the rows of a sparse matrix."""

    start: Places  # where each line's entries begin; one more marks the end
    across: Places  # for each entry, its row in a column, or its column in a row
    entry: Floats


class Entries(NamedTuple):
    row: Longs
    column: Longs
    entry: Floats

    def where(self, kept: NDArray[np.bool_]) -> "Entries":
        at = np.flatnonzero(kept)
        return Entries(self.row[at], self.column[at], self.entry[at])

    def joined(self, other: "Entries") -> "Entries":
        return Entries._make(np.append(own, added) for own, added in zip(self, other, strict=True))

    def reach(self, lower: Floats, upper: Floats, rows: int) -> tuple[Floats, Floats]:
        """The least and the greatest total of each row, with the columns within these bounds."""
        ends = self.entry * lower[self.column], self.entry * upper[self.column]
        low, high = (np.bincount(self.row, end(*ends), rows).astype(float) for end in (np.minimum, np.maximum))
        return low, high


class Program(NamedTuple):
    """Minimise `constant` + cost · x, where every row adds up to zero and every column has two finite bounds.

    The binary columns come first. The last are the slacks, one for each row, whose bounds are the row's limits negated.
    """

    columns: Lines
    rows: Lines
    cost: Floats
    lower: Floats
    upper: Floats
    binaries: int
    leading: int  # so many of the first columns decide much, and are branched on before the others
    constant: float
    typical: float  # the size of a usual cost


class Part(NamedTuple):
    """A smaller program, and where it lies in the whole."""

    program: Program
    origin: Longs  # for each column, the whole's
    ones: Longs  # the whole's columns that are fixed at one


def matrix(entries: Entries, rows: int, columns: int) -> tuple[Lines, Lines]:
    """By columns and by rows, with a slack for each row after the other columns."""
    slacks = np.arange(rows)
    row, column = np.append(entries.row, slacks), np.append(entries.column, columns + slacks)
    entry = np.append(entries.entry, np.ones(rows))
    return _lines(column, row, entry, columns + rows), _lines(row, column, entry, rows)


def _lines(line: Longs, across: Longs, entry: Floats, count: int) -> Lines:
    order = np.argsort(line.astype(np.min_scalar_type(count)), kind="stable")
    start = np.append(0, np.cumsum(np.bincount(line, minlength=count)))
    return Lines(start.astype(np.uint32), across[order].astype(np.uint32), entry[order])


def first_slack(program: Program) -> int:
    return len(program.cost) - len(program.rows.start) + 1


def with_rows(program: Program, added: Entries, most: Floats) -> Program:
    """With further rows, each of which has only a most."""
    slacks, rows, own = first_slack(program), len(program.rows.start) - 1, program.rows
    own_rows = np.repeat(np.arange(rows), np.diff(own.start))
    old = Entries(own_rows, own.across.astype(np.int64), own.entry).where(own.across < slacks)
    entries = old.joined(added._replace(row=added.row + rows))
    columns, by_rows = matrix(entries, rows + len(most), slacks)
    low, _ = added.reach(program.lower, program.upper, len(most))
    lower, upper = np.append(program.lower, -most), np.append(program.upper, 1 - np.minimum(low, most))
    cost = np.append(program.cost, np.zeros(len(most)))
    return program._replace(columns=columns, rows=by_rows, cost=cost, lower=lower, upper=upper)


def restricted(whole: Program, lower: Floats, upper: Floats, *, propagate: bool) -> Part:
    """The program within these bounds on the binary columns, without fixed columns and rows that cannot bind."""
    slacks = first_slack(whole)
    lower, upper = (np.append(new, old[len(new) : slacks]) for new, old in ((lower, whole.lower), (upper, whole.upper)))
    least, most, used = -whole.upper[slacks:], -whole.lower[slacks:], np.flatnonzero(upper)
    which, place = spans(whole.columns.start.astype(np.int64), used)
    entries = Entries(whole.columns.across[place].astype(np.int64), used[which], whole.columns.entry[place])
    binds = np.ones(len(least), bool)
    for rounds_left in reversed(range(1 + PROPAGATIONS * propagate)):
        is_fixed = (lower == upper)[entries.column]
        settled = np.bincount(entries.row, entries.entry * lower[entries.column] * is_fixed, len(least))
        least, most, entries = least - settled, most - settled, entries.where(~is_fixed)
        low, high = entries.reach(lower, upper, len(least))
        binds &= (low < least) | (high > most)
        entries = entries.where(binds[entries.row])
        if not (rounds_left and _propagate(entries, most - low, high - least, lower, upper, whole.binaries)):
            break
    free, rows, ones = np.flatnonzero(lower < upper), np.flatnonzero(binds), np.flatnonzero(lower)
    renumbered = Entries(np.searchsorted(rows, entries.row), np.searchsorted(free, entries.column), entries.entry)
    binaries, leading = np.searchsorted(free, [whole.binaries, whole.leading]).tolist()
    program = Program(
        *matrix(renumbered, len(rows), len(free)),
        cost=np.append(whole.cost[free], np.zeros(len(rows))),
        # A limit that is out of reach is brought nearer, but never within reach, where it could get a price.
        lower=np.append(lower[free], -np.maximum(np.minimum(most, high + 1), least)[rows]),
        upper=np.append(upper[free], -np.minimum(np.maximum(least, low - 1), most)[rows]),
        binaries=binaries,
        leading=leading,
        constant=math.fsum(whole.cost[ones].tolist()) * (1 - EPSILON),
        typical=whole.typical,
    )
    return Part(program, np.append(free, slacks + rows), ones)


def _propagate(entries: Entries, above: Floats, below: Floats, lower: Floats, upper: Floats, binaries: int) -> bool:
    """Fix the binary columns that would take more than the room `above` a row's least total, or `below` its greatest.

    Returns whether there are any. One that can be neither zero nor one becomes zero, and its row then shows the fault.
    """
    size, rises = np.abs(entries.entry) * (entries.column < binaries), entries.entry > 0
    too_high, too_low = (size > np.maximum(room, 0)[entries.row] for room in (above, below))
    zeros = entries.column[np.where(rises, too_high, too_low)]
    lower[entries.column[np.where(rises, too_low, too_high)]] = 1
    lower[zeros] = upper[zeros] = 0
    return bool(too_high.any() or too_low.any())
