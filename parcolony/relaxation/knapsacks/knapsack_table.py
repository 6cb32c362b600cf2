"""The dynamic program for the core of a knapsack, in losses below its linear bound.

A packing loses the edge of each item that it goes against, and the rate for each unit of room that it leaves. Row k
holds the least that the members from the k-th on must lose, for each room that is left for them. It spans only the
rooms that the earlier members can leave, and that the later ones can nearly fill. No loss is negative, so single
precision errs by a small share of the loss itself.
"""

from typing import NamedTuple

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.compiled.simd import LANES, lesser, lesser_and_weigh
from parcolony.model.arrays import Flags, Floats, Longs, Singles

CORE = 96  # the most items in the table; with more, the bound falls back toward that of the linear relaxation
WIDTH = 2048  # weights are rounded down, which only relaxes, until the room has no more cells than this ...
FINEST = 128  # ... or the heaviest has no more than this
STRIDE = CORE * FINEST + 2 * LANES
FIRST_ROW = 3 * STRIDE  # before it lie the two rows of the forward pass, and room for shifted reads
GREATEST_LOSS = 1e30  # a greater one counts as this
SAFE = 1 - (CORE + 4) * 2.0**-23  # what is surely left of a loss after all its roundings


class Table(NamedTuple):
    size: Longs  # for each member, in the table's units
    skip: Singles  # what it loses to leave the member out ...
    take: Singles  # ... and to pack it
    low: Longs  # for each row, its least room
    start: Longs  # where each row starts in `cells`; one more entry marks the end
    cells: Singles
    taken: Flags  # for each member, in a best packing
    lacking: Floats  # the least loss of a packing without it ...
    holding: Floats  # ... and with it


def new_table() -> Table:
    size, low, start = np.zeros((3, CORE + 2), np.int64)
    skip, take = np.zeros((2, CORE), np.float32)
    cells = np.zeros(FIRST_ROW + (CORE + 3) * STRIDE, np.float32)
    aligned = cells[-cells.ctypes.data // cells.itemsize % LANES :]
    return Table(size, skip, take, low, start, aligned, np.zeros(CORE, bool), np.zeros(CORE), np.zeros(CORE))


@inline_kernel
def set_member(table: Table, member: int, size: int, edge: float) -> None:
    loss = np.float32(abs(edge) if abs(edge) < GREATEST_LOSS else GREATEST_LOSS)
    table.size[member], table.skip[member], table.take[member] = size, loss * (edge > 0), loss * (edge < 0)


@inline_kernel
def _row(table: Table, row: int) -> tuple[int, int]:
    return table.start[row], table.start[row + 1] - table.start[row]


@inline_kernel
def _cell(table: Table, row: int, room: int) -> float:
    first, width = _row(table, row)
    cell = room - table.low[row]
    loss: float = table.cells[np.uint64(first + cell)]
    return loss if np.uint64(cell) < np.uint64(width) else np.float32(np.inf)  # type: ignore[return-value]


@inline_kernel
def fill(table: Table, members: int, room: int, rate: float, most_left: int) -> float:
    """The least loss of a packing that leaves at most `most_left` of the room. Infinite if there is none."""
    before, after = 0, most_left
    for member in range(members):
        after += table.size[member]
    table.start[0] = FIRST_ROW
    for row in range(members + 1):
        low, high = room - before if room > before else 0, after if after < room else room
        table.low[row] = low
        table.start[row + 1] = table.start[row] + ((high - low if high > low else 0) // LANES + 1) * LANES
        before, after = before + table.size[row], after - table.size[row]

    (first, width), least = _row(table, members), table.low[members]
    for cell in range(width):
        loss = rate * np.int32(least + cell)
        table.cells[np.uint64(first + cell)] = loss if loss < GREATEST_LOSS else GREATEST_LOSS
    for row in range(members - 1, -1, -1):
        shift, skip, take = table.low[row] - table.low[row + 1], table.skip[row], table.take[row]
        lesser(table.cells, _row(table, row), _row(table, row + 1), shift, shift - table.size[row], skip, take)
    return SAFE * float(table.cells[FIRST_ROW])


@inline_kernel
def trace(table: Table, members: int) -> None:
    """Find a packing with the least loss."""
    room = table.low[0]
    for member in range(members):
        skip = _cell(table, member + 1, room) + table.skip[member]
        table.taken[member] = _cell(table, member + 1, room - table.size[member]) + table.take[member] < skip
        room -= table.size[member] * table.taken[member]


@hot_kernel
def weigh(table: Table, members: int) -> None:
    """Join the rows with those of a forward pass, to get the least loss with and without each member."""
    here, there = as_int(STRIDE), as_int(2 * STRIDE)
    for cell in range(LANES):
        table.cells[here + cell] = np.inf if cell else 0.0
    for member in range(members):
        (rest, width), skip, take = _row(table, member + 1), table.skip[member], table.take[member]
        source, shift = (here, _row(table, member)[1]), table.low[member + 1] - table.low[member]
        lacking, holding = lesser_and_weigh(
            table.cells, (there, width), source, shift, shift + table.size[member], skip, take, rest
        )
        table.lacking[member], table.holding[member] = SAFE * (lacking + skip), SAFE * (holding + take)
        here, there = there, here
