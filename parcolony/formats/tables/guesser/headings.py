"""The columns of a matrix that hold labels, and which of them names its rows. Turned, the same finds its header.

Names that are text show themselves. Names that are numbers look like data, so they need evidence: otherwise a table
with a line too many would pass, with its first line taken for names.
"""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from parcolony.formats.options import Options
from parcolony.formats.tables.cells import EMPTY, MARKER, NUMBER, TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser.listing import SAMPLE, WIDEST, Listing, keys_in, told
from parcolony.formats.tables.guesser.vocabulary import ROOM, WEIGHT, heads_names
from parcolony.formats.tables.loader.column import keys_of
from parcolony.formats.tables.words import has
from parcolony.model.arrays import Floats

SHORTEST_RUN = 3  # shorter runs of 1, 2 are common in small data
LEAST_SHARED = 5  # two tables seldom start with so many equal numbers by chance


class Sign(IntEnum):
    """How likely it is that a first column of numbers holds names."""

    NONE = 0
    DOUBTFUL = 1  # it is never taken for names unasked
    SURE = 2


@dataclass(frozen=True)
class Context:
    """What the user and the other tables say of a matrix."""

    options: Options
    agents: Listing | None
    listed: Sequence[Set[str]]  # the names in each list
    others: Sequence[Grid]  # the other matrices
    has_weights: bool

    def lists(self, key: str) -> bool:
        return any(key in names for names in self.listed)

    def told(self, grid: Grid, title: str, number: int) -> str | None:
        return told(self.options, f"{grid.title}:{title or number}", title)


@dataclass(frozen=True)
class Heading:
    labels: list[int]  # the columns that are surely not those of an agent or a task
    column: int  # of the names, if there are any
    sign: Sign


def heading_of(grid: Grid, context: Context) -> Heading:
    labels, stated = _labels(grid, context), context.options.names
    if stated and stated not in ("row" if grid.is_turned else "column", "both"):
        return Heading([at for at in labels if at], 0, Sign.NONE)
    first_data = next(at for at in range(len(labels) + 1) if at not in labels)
    if (column := _name_column(grid, labels, first_data, context)) is not None:
        return Heading(labels, column, Sign.SURE)
    if first_data == len(grid.columns):
        return Heading(labels, 0, Sign.SURE)
    return Heading(labels, first_data, Sign.SURE if stated else _sign(grid, first_data, context))


def _name_column(grid: Grid, labels: list[int], first_data: int, context: Context) -> int | None:
    """The column of labels that tells the rows apart best, if any does."""
    rows = Listing("line", grid.part(slice(SAMPLE), labels), len(grid.rows) > 1, context.options)
    theirs = {key for other in context.others for key in keys_in(other, other.codes[other.kinds == TEXT][:SAMPLE])}

    def may_name(at: int) -> bool:
        has_other_role = labels[at] > 0 and rows.told(at) not in (None, "agent", "task")
        is_caption = len(rows.keys(at)) < 2 and not (len(rows.body.rows) == 1 and labels[at] < first_data)
        is_remark = labels[at] > first_data and (rows.body.kinds[:, at] == EMPTY).any()
        return not (has_other_role or is_caption or is_remark)

    found = rows.best_names(filter(may_name, rows.free()), lambda key: context.lists(key) or key in theirs)
    return None if found is None else labels[found]


def _labels(grid: Grid, context: Context) -> list[int]:
    """Columns of words, and those of serial numbers that the user or their neighbours show to be no data."""
    is_worded = _worded_columns(grid)
    columns = sorted({*np.flatnonzero(is_worded).tolist(), *range(min(len(grid.columns), WIDEST))})
    titles = grid.texts(grid.codes[0, columns])
    # Where a list has the names that head the data, a label may stand anywhere. Otherwise it must precede the data.
    is_data_listed = sum(context.lists(key) for key in keys_of(titles) if not key.isdigit()) > 1
    labels: list[int] = []
    for column, title, key in zip(columns, titles, keys_of(titles), strict=True):
        is_in_place = is_data_listed or len(labels) == column
        if is_worded[column]:
            is_label = column == 0 or not context.lists(key)
        elif context.told(grid, title, grid.columns[column]) in ("agent", "task"):
            is_label = is_in_place
        else:
            is_beside_names = bool(labels) or (column == 0 and bool(is_worded[1:2].any()))
            may_be_label = is_in_place and is_beside_names and not context.lists(key)
            is_label = may_be_label and _is_index(grid, column, title, is_data_listed)
        if is_label:
            labels.append(column)
    return labels


def _worded_columns(grid: Grid) -> np.ndarray:
    """Flags the columns that have words and no numbers. The first column needs only a majority of words."""
    kinds = grid.kinds[min(1, len(grid.rows) - 1) : SAMPLE]
    has_numbers = (kinds == NUMBER).any(axis=1)
    kinds = kinds[has_numbers] if has_numbers.any() else kinds  # other rows are labels themselves
    texts, numbers = ((kinds == kind).sum(axis=0) for kind in (TEXT, NUMBER))
    is_worded = (texts > (kinds == MARKER).sum(axis=0)) & (numbers == 0) & (grid.kinds[0] != NUMBER)
    is_worded[0] = texts[0] > numbers[0] or (0 < texts[0] == numbers[0] and grid.kinds[0, 0] != NUMBER)
    return is_worded


def _is_index(grid: Grid, column: int, title: str, is_data_listed: bool) -> bool:
    """Whether a column numbers its rows. Only the first column can do so without a header such as "id"."""
    codes = grid.codes[1:SAMPLE, column]
    if not _are_serials(grid.texts(codes)):
        return False
    is_rising = bool((np.diff(grid.cells.values[codes]) > 0).all()) and not has(title, ROOM)
    return heads_names(title, loosely=is_data_listed) or (column == 0 and (is_data_listed or not title or is_rising))


def _are_serials(cells: list[str]) -> bool:
    filled = [key for key in keys_of(cells) if key]
    return all(key.isdecimal() and len(key) < 20 for key in filled) and len(set(filled)) == len(filled) > 0


def _sign(grid: Grid, column: int, context: Context) -> Sign:
    """Of a first column of numbers. Its corner, which is its top cell, may be a header, a name or empty."""
    corner, *cells = keys_of(grid.texts(grid.codes[:SAMPLE, column]))
    corner_kind = grid.kinds[0, column]
    if cells[:1] == [""] and (column or not corner):  # the header has a second row
        cells = cells[1:]
    if not cells or len(grid.columns) == column + 1 or (corner_kind == TEXT and context.lists(corner)):
        return Sign.NONE
    agents_header = keys_of(context.agents.titles("agent")) if context.agents else []
    is_headed = heads_names(corner) or (corner != "" and corner in agents_header)
    is_beside_names = corner_kind == EMPTY and (grid.kinds[0, column + 1 :] == TEXT).all()
    names_a_margin = has(f"{cells[0]} {cells[-1]}", ROOM | WEIGHT)
    if is_headed or is_beside_names or names_a_margin:
        return Sign.SURE
    names = [corner, *cells] if corner_kind == NUMBER else cells
    is_listed = any(listed in ({*names}, {*cells}) for listed in context.listed)
    if is_listed and len({*cells}) == len(cells) and len(names) > 1:
        # Ranks of agents called 1, 2 and 3 look like their names, but then the next column has the same numbers.
        are_ranks = keys_in(grid, grid.codes[len(grid.rows) - len(names) :, column + 1]) == {*names}
        return Sign.DOUBTFUL if are_ranks and corner_kind != EMPTY else Sign.SURE
    if "" in names or not _are_serials(names):
        return Sign.DOUBTFUL if corner_kind == EMPTY and all(cells) and _are_serials(cells) else Sign.NONE
    return _sign_of_serials(grid, column, np.array(list(map(float, names))), context)


def _sign_of_serials(grid: Grid, column: int, serials: Floats, context: Context) -> Sign:
    """Of distinct whole numbers that no list has. They may count up, recur in another matrix, or dwarf the data."""
    count, steps, corner = len(serials), np.diff(serials), grid.cells[grid.codes[0, column]]
    is_run, is_rising = count >= SHORTEST_RUN and (steps == 1).all(), count >= LEAST_SHARED and (steps > 0).all()
    is_telling = count >= SHORTEST_RUN or (corner.kind != NUMBER and steps.tolist() == [1])
    is_shared = is_telling and any(_starts_alike(grid, column, other) for other in context.others)
    data = grid.cells.values[grid.codes[1:SAMPLE, column + 1 : WIDEST]]
    dwarfs_data = min(count, data.shape[1]) > 1 and not (2 * data >= serials.min()).any()
    is_headed = heads_names(corner.text, loosely=True) or corner.kind == EMPTY
    signs = sum([is_run, is_headed, is_shared, dwarfs_data])
    is_borne_out = is_shared and (count >= LEAST_SHARED or (is_run and corner.text == "0"))  # as pandas numbers columns
    if is_borne_out or (corner.kind != NUMBER and signs > 1 and (is_run or is_headed)):
        return Sign.SURE
    return Sign.DOUBTFUL if signs or is_rising or serials.tolist() in ([0, 1], [1, 2]) else Sign.NONE


def _starts_alike(grid: Grid, column: int, other: Grid) -> bool:
    """Whether a first line of the other table has the same numbers. Tables that are equal beyond it prove nothing."""
    ours = [grid.texts(grid.codes[1:SAMPLE, at]) for at in (column, column + 1)]
    for way in (other, other.turned()):
        theirs = [way.texts(way.codes[1:SAMPLE, at]) for at in range(min(len(way.columns), 2))]
        is_alike = ours[0] == theirs[0] or (grid.kinds[0, column] != NUMBER and sorted(ours[0]) == sorted(theirs[0]))
        if is_alike and ours != theirs:
            return True
    return False
