"""Cells to numbers, which needs the decimal mark."""

import logging
import math
import re
import reprlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from parcolony.formats.digits import typed_number
from parcolony.formats.tables.cells import INFINITE, MARKER, NUMBER, TEXT, Cell
from parcolony.formats.tables.grid import Grid
from parcolony.model.arrays import Indices
from parcolony.model.errors import InputError

log = logging.getLogger("parcolony")

UNGROUPED = re.compile(r"\D*\d{4}")


@dataclass(frozen=True)
class NumberReader:
    """Reads the numbers of a problem's grids, which lend each other evidence on the decimal mark."""

    grids: Sequence[Grid]
    decimal: str | None

    def read(self, grid: Grid, codes: Indices, field: str, place: Callable[..., str]) -> np.ndarray:
        """The numbers of these cells, with NaN for none. `place` names a cell from its index in `codes`."""

        def first(code: int) -> str:
            index = np.unravel_index((codes == code).argmax(), codes.shape)
            return f"{place(*index)}: {reprlib.repr(grid.cells[code].text)}"

        used = np.zeros(len(grid.cells), bool)
        used[codes] = True
        cells = {code: grid.cells[code] for code in np.flatnonzero(used).tolist()}
        for code in np.flatnonzero(used & (grid.cell_kinds == TEXT))[:1]:
            hint = "; to forbid the pair, write x or leave the cell empty" if field == "cost" else ""
            raise InputError(f"{first(code)} is not a number{hint}")

        mark = self.decimal
        for code, cell in cells.items():
            if mark is None and cell.point and cell.comma and cell.point != cell.comma:
                mark = self._mark(grid, cell, list(cells.values()), first(code))
        numbers = [_value(cell, mark, field) for cell in cells.values()]
        values = np.zeros(len(grid.cells), object if Decimal in set(map(type, numbers)) else float)
        values[used] = numbers
        return values[codes]

    def _mark(self, grid: Grid, cell: Cell, cells: list[Cell], place: str) -> str:
        """The decimal mark of a grid that holds a number such as 1,234 or 1.234."""
        written = "point" if "." in cell.text else "comma"
        if grid.marks == {written}:
            return written
        if len(grid.marks) == 1 and not any(other.kind == NUMBER and UNGROUPED.match(other.text) for other in cells):
            log.info(
                "%s and its like were read with a thousands separator, as other numbers have the other mark", place
            )
            return next(iter(grid.marks))
        if not grid.marks:
            elsewhere = {mark for other in self.grids for mark in other.marks}
            if written == "point" and grid.delimiter == ",":
                return written
            if elsewhere == {written} and grid.delimiter != ",":
                return written
            whole = [other for other in cells if other.kind == NUMBER and other.point == other.comma]
            like_thousands = grid.delimiter is not None and whole and not any(UNGROUPED.match(c.text) for c in whole)
            if written == "point" and not (elsewhere or like_thousands or any(g.delimiter == ";" for g in self.grids)):
                log.warning("%s was read with a decimal point; if that marks thousands, use --decimal comma", place)
                return written
        raise InputError(
            f"{place} can mean {cell.point} or {cell.comma}; "
            "use --decimal point for the first, or --decimal comma for the second"
        )


def _value(cell: Cell, mark: str | None, field: str) -> float | Decimal:
    if cell.kind == NUMBER:
        return typed_number((cell.comma if mark == "comma" else cell.point) or cell.point or cell.comma or "")
    if cell.kind == MARKER and cell.text.lower().removeprefix("-") in INFINITE:
        if cell.text.startswith("-"):
            return -math.inf
        if field != "cost":
            return math.inf
    return math.nan
