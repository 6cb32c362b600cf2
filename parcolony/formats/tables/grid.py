"""A sheet or a CSV file as a rectangle of cells that remember where they stood."""

import itertools
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from parcolony.formats.tables.cells import EMPTY, NUMBER, Cells, Content, make_cells
from parcolony.model.arrays import Indices, Longs
from parcolony.model.errors import InputError
from parcolony.model.size import MAX_WEIGHTS

MAX_CELLS = MAX_WEIGHTS * 6 // 5  # leaves room for names


@dataclass(frozen=True, eq=False)
class Grid:
    """Each distinct cell is parsed once. The rectangle holds its code in `cells`."""

    source: str  # the file and sheet, for messages
    title: str  # the name of the sheet or file
    delimiter: str | None  # None in a workbook
    cells: Cells
    codes: Indices
    rows: Longs  # the number of each row in the file, from 1
    columns: Longs
    lengths: Longs  # how many cells each row had in the file
    is_turned: bool = False  # its rows are the file's columns

    @cached_property
    def kinds(self) -> np.ndarray:
        return self.cells.kinds[self.codes]

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that its numbers prove."""
        point, comma = ~np.isnan(self.cells.point), ~np.isnan(self.cells.comma)
        return {mark for mark, only in (("point", point & ~comma), ("comma", comma & ~point)) if only.any()}

    def texts(self, codes: np.ndarray) -> list[str]:
        return self.cells.texts(codes)

    def part(self, rows: Any = slice(None), columns: Any = slice(None)) -> "Grid":
        rows, columns = (slice(None) if _keeps_all(lines) else lines for lines in (rows, columns))  # spares a copy
        return replace(
            self,
            codes=self.codes[rows][:, columns],
            rows=self.rows[rows],
            columns=self.columns[columns],
            lengths=self.lengths[rows],
        )

    def filled(self) -> "Grid":
        """The rows that are not empty."""
        return self.part((self.kinds != EMPTY).any(axis=1))

    def turned(self) -> "Grid":
        lengths = np.full(len(self.columns), len(self.rows))
        return replace(
            self,
            codes=self.codes.T,
            rows=self.columns,
            columns=self.rows,
            lengths=lengths,
            is_turned=not self.is_turned,
        )

    def upright(self) -> "Grid":
        return self.turned() if self.is_turned else self

    def distinct(self, column: int, first_row: int = 0) -> Indices:
        return np.unique(self.codes[first_row:, column])

    def line(self, column: int) -> str:
        """How the file calls one of the columns."""
        number = int(self.columns[column])
        return f"row {number}" if self.is_turned else f"column {number} ({column_letters(number)})"

    def place(self, row: int, column: int) -> str:
        if self.is_turned:
            return self.turned().place(column, row)
        return f"{self.source}, row {self.rows[row]}, {self.line(column)}"

    def refuse_uncalculated(self, among: np.ndarray | None = None) -> None:
        """Refuse a formula that has no value. `among` flags the codes that matter."""
        unknown = (self.cells.kinds == NUMBER) & np.isnan(self.cells.values)
        if (unknown if among is None else unknown & among).any():
            grid = self.upright()
            for row, column in np.argwhere(unknown[grid.codes])[:1]:
                raise InputError(
                    f"{self.source}, cell {column_letters(int(grid.columns[column]))}{grid.rows[row]}: the formula has "
                    "no stored value, or only a 0 that may never have been calculated; open the workbook in a "
                    "spreadsheet program, recalculate it and save it again"
                )


def _keeps_all(lines: Any) -> bool:
    return isinstance(lines, np.ndarray) and lines.dtype == bool and bool(lines.all())


def column_letters(number: int) -> str:
    """A spreadsheet's name for a column."""
    return column_letters((number - 1) // 26) + chr(ord("A") + (number - 1) % 26) if number else ""


def column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def too_large(source: str) -> InputError:
    return InputError(f"{source} is too large: the limit is {MAX_CELLS:,} cells a table")


def make_grid(source: str, title: str, delimiter: str | None, rows: Iterable[Sequence[Content]]) -> Grid:
    """The rows that are not empty."""
    code_of: dict[Content, int] = defaultdict(itertools.count(1).__next__, {"": 0})
    codes, numbers, lengths, width = array("i"), array("q"), array("q"), 0
    for number, row in enumerate(rows, 1):
        if row:
            codes.extend(map(code_of.__getitem__, row))
            numbers.append(number)
            lengths.append(len(row))
            width = max(width, len(row))
            if width * len(numbers) > MAX_CELLS:
                raise too_large(source)
    rectangle = np.zeros((len(numbers), width), np.int32)
    rectangle[np.arange(width) < np.array(lengths)[:, None]] = codes
    return Grid(
        source=source,
        title=title,
        delimiter=delimiter,
        cells=make_cells(list(code_of)),
        codes=rectangle,
        rows=np.array(numbers),
        columns=np.arange(1, width + 1),
        lengths=np.full(len(numbers), width) if delimiter is None else np.array(lengths),
    ).filled()
