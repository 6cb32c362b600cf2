"""All the ways in which a grid can be read as a table, each with a score for how odd it is.

Names that are text show themselves. Names that are numbers look like data, so they need evidence: otherwise a table
with a row too many would pass, with its first row taken for names.
"""

import math
from collections.abc import Iterator, Sequence, Set
from enum import Enum
from typing import NamedTuple

import numpy as np

from parcolony.formats.tables.cells import EMPTY, MARKER, NUMBER, TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.roles.block import Block
from parcolony.formats.tables.roles.words import heads_names
from parcolony.model.arrays import Indices

LEAST_COUNT = 4  # shorter runs of 1, 2, 3 are common in small data
LEAST_SHARED = 5  # two tables seldom start with so many equal numbers by chance


class Verdict(NamedTuple):
    """How odd it is to read a first row or column as names, and as data. None rules that reading out."""

    as_names: float | None
    as_data: float | None
    is_unsure: bool = False  # the user is asked if the other tables fit it both ways

    def oddness(self, is_named: bool) -> float | None:
        return self.as_names if is_named else self.as_data


class Names(Enum):
    """How sure it is that a first row or column holds names.

    Reading text as data can only end in an error, but in one that points at the bad cell.
    """

    CERTAIN = Verdict(0, None)
    TEXT = Verdict(0, 6)
    MATCHED = Verdict(0, 1)
    LIKELY = Verdict(0, 1, is_unsure=True)
    POSSIBLE = Verdict(1, 0, is_unsure=True)
    BAD_CELL = Verdict(2, 0)
    FAINT = Verdict(math.inf, 0, is_unsure=True)  # never taken for names, but asked about if that would fit
    NO = Verdict(None, 0)


def readings(
    grid: Grid, others: Sequence[Grid], capacities: Grid, told: str | None, named: Set[str]
) -> Iterator[Block]:
    """`others` are the problem's other grids. `told` is the user's word on where the names are, and `named` ours."""

    def verdict(line: str) -> Names:
        if told is not None:
            return Names.CERTAIN if told in (line, "both") else Names.NO
        return Names.CERTAIN if line in named else _verdict(grid, line == "row", others, capacities)

    row, column = verdict("row"), verdict("column")
    height, width = grid.codes.shape
    for name_row, name_column in ((False, False), (True, False), (False, True), (True, True)):
        of_row, of_column = row.value.oddness(name_row), column.value.oddness(name_column)
        if of_row is None or of_column is None or height == name_row or width == name_column:
            continue
        if grid.kinds[0, 0] == EMPTY and name_row != name_column and not {row, column} & {Names.TEXT, Names.CERTAIN}:
            continue  # an empty corner stands between two lines of names, or is a forbidden pair
        unsure = row.value.is_unsure, column.value.is_unsure
        lines = np.arange(name_row, height), np.arange(name_column, width)
        for flipped in (False, True):
            order = (lines[1], lines[0]) if flipped else lines
            yield Block(grid, name_row, name_column, flipped, order, of_row + of_column, unsure)


def _verdict(grid: Grid, across: bool, others: Sequence[Grid], capacities: Grid) -> Names:
    codes, kinds = (grid.codes, grid.kinds) if across else (grid.codes.T, grid.kinds.T)
    corner, rest = kinds[0, 0], kinds[0, 1:]
    if (rest == TEXT).any() and (kinds[0] == TEXT).sum() > 1 and not (kinds[0] == NUMBER).any():
        return Names.CERTAIN
    if len(codes) == 1:
        return Names.NO
    if not rest.size:
        numbered = any(_counts(other.texts(other.codes[0]), 0) and other.codes.shape[1] > 2 for other in others)
        if corner == NUMBER and numbered and grid.cells[codes[0, 0]].text == "0":
            return Names.POSSIBLE  # pandas heads a nameless column with 0
        return Names.TEXT if corner == TEXT else Names.NO

    texts, numbers = (rest == TEXT).sum(), (rest == NUMBER).sum()
    if texts and texts >= numbers:
        return Names.TEXT
    line = grid.texts(codes[0])
    if (corner == EMPTY and (kinds[1:, 0] == TEXT).all()) or heads_names(line[0]):
        return Names.CERTAIN
    if (rest == EMPTY).any() or len(set(line[1:])) < len(rest):
        return Names.NO
    verdict = _numeric_verdict(grid, codes, line, others, capacities)
    is_likely = verdict in (Names.MATCHED, Names.LIKELY)
    if texts or (rest == MARKER).all():
        return Names.TEXT if is_likely else Names.BAD_CELL
    return verdict if all(name.isalnum() for name in line[1:]) or is_likely else Names.NO


def _numeric_verdict(grid: Grid, codes: Indices, line: list[str], others: Sequence[Grid], capacities: Grid) -> Names:
    corner = grid.cells.kinds[codes[0, 0]]
    names = line if corner == NUMBER else line[1:]
    serials = [int(name) for name in names if name.isascii() and name.isdigit() and len(name) < 20]
    rising = len(serials) == len(names) and serials == sorted(serials)
    counts = rising and _counts(names, serials[0]) and (serials[0] < 2 or corner == TEXT)
    is_heading = corner != TEXT or heads_names(line[0], True)
    if len(serials) == len(names) and grid is not capacities and _stands_out(grid, codes, serials):
        return Names.MATCHED if is_heading else Names.LIKELY
    shared = False
    for other in others:
        for theirs in (other.codes, other.codes.T):
            if len(theirs) == 1:
                continue
            first = other.texts(theirs[0])
            if capacities in (grid, other):
                if len(names) > 1 and set(names) in (set(first), set(first[1:])) and min(theirs.shape) > 1:
                    are_ranks = not is_heading and set(grid.texts(codes[1, 1:])) == set(names)  # as in the next line
                    return Names.LIKELY if are_ranks else Names.MATCHED
            elif names in (first, first[1:]) or (corner == TEXT and sorted(names) == sorted(first[1:])):
                shared |= grid.texts(codes[1]) != other.texts(theirs[1])  # equal tables prove nothing
    # Such numbers follow a heading in unknown words, or count from 0 as pandas numbers its columns.
    if (corner == TEXT and (shared or counts) and len(names) >= LEAST_SHARED) or (
        shared and len(names) > 2 and (corner == TEXT or names[0] == "0") and counts
    ):
        return Names.MATCHED if shared or is_heading else Names.LIKELY
    if (shared and len(names) >= LEAST_SHARED) or (corner == EMPTY and len(names) > 1 and (counts or shared)):
        return Names.MATCHED
    least = 2 if grid is capacities and len(codes) == 2 else LEAST_COUNT
    if corner == EMPTY or (counts and len(names) >= least) or (shared and len(names) >= LEAST_COUNT):
        return Names.POSSIBLE
    if shared and len(names) > 1 and (counts or len(names) > 2):
        return Names.FAINT
    return (
        Names.FAINT if rising and grid is not capacities and len(names) >= (3 if counts else LEAST_SHARED) else Names.NO
    )


def _stands_out(grid: Grid, codes: Indices, serials: list[int]) -> bool:
    """Whether a first line such as "student, 101, 102" is unlike the named lines below it in two ways of three."""
    if len(codes) < 3 or len(serials) < 2 or (grid.cells.kinds[codes[:, 0]] != TEXT).any():
        return False
    corner, *names = grid.texts(codes[:, 0])
    is_heading = heads_names(corner, True) or (corner.isalpha() and all(name[-1].isdigit() for name in names))
    is_run = len(serials) > 2 and serials == list(range(serials[0], serials[0] + len(serials)))
    is_apart = not (2 * grid.cells.values[codes[1:, 1:]] >= min(serials)).any()
    return is_heading + is_run + is_apart >= 2


def _counts(names: list[str], start: int) -> bool:
    return all(name == str(number) for number, name in enumerate(names, start))
