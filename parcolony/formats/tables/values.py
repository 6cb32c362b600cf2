"""Cells to numbers, which needs the decimal mark."""

import dataclasses
import math
import re
import reprlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from parcolony.formats.digits import typed_number
from parcolony.formats.questions import by_value
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import INFINITE, MARKER, NUMBER, TEXT, Cell, classify
from parcolony.formats.tables.durations import CLOCK, hours_in
from parcolony.formats.tables.grid import Grid
from parcolony.model.arrays import Indices
from parcolony.model.errors import InputError
from parcolony.model.names import nearest

UNGROUPED = re.compile(r"\D*\d{4}")


@dataclass(frozen=True)
class NumberReader:
    """Reads the numbers of a problem's grids, which lend each other evidence on the decimal mark."""

    grids: Sequence[Grid]
    decimal: str | None
    account: Account = dataclasses.field(default_factory=Account)

    def read(
        self, grid: Grid, codes: Indices, field: str, place: Callable[..., str], words: Sequence[str] = ()
    ) -> np.ndarray:
        """The numbers of these cells, with NaN for none. `place` names a cell from its index in `codes`.

        A cell such as 1:30 is a number of hours. `words` are those that would have had a meaning.
        """

        def first(code: int) -> str:
            index = np.unravel_index((codes == code).argmax(), codes.shape)
            return f"{place(*index)}: {reprlib.repr(grid.cells[code].text)}"

        cells = grid.cells
        used = np.zeros(len(cells.kinds), bool)
        used[codes] = True
        grid.refuse_uncalculated(used)
        clocks = np.flatnonzero(used & (cells.kinds == TEXT))
        for clock, text in zip(clocks.tolist(), cells.texts(clocks), strict=True):
            if not CLOCK.fullmatch(text):
                hint = "; to forbid the pair, write x, leave the cell empty or use --forbidden"
                if self.account.is_stated:
                    hint = f'{nearest(text, words)}; a word needs a number or "forbidden" under the key values'
                raise InputError(f"{first(clock)} is not a number{hint * (field == 'cost' or bool(words))}")

        mark = self.decimal
        for code in np.flatnonzero(used & ((cells.point < cells.comma) | (cells.point > cells.comma)))[:1]:
            mark = mark or self._mark(grid, cells[code], np.flatnonzero(used & (cells.kinds == NUMBER)), first(code))
        preferred, other = (cells.comma, cells.point) if mark == "comma" else (cells.point, cells.comma)
        values = np.where(np.isnan(preferred), other, preferred)
        values[clocks] = list(map(hours_in, cells.texts(clocks)))
        special = np.flatnonzero(used & (cells.inexact | (cells.kinds == MARKER)))
        numbers = [_value(classify(content), mark, field) for content in cells.contents(special)]
        if Decimal in set(map(type, numbers)):
            values = values.astype(object)
        values[special] = numbers
        return values[codes]

    def _mark(self, grid: Grid, cell: Cell, numbers: np.ndarray, place: str) -> str:
        """The decimal mark of a grid that holds a number such as 1,234 or 1.234."""
        written = "point" if "." in cell.text else "comma"
        if grid.marks == {written}:
            return written
        if len(grid.marks) == 1 and not any(map(UNGROUPED.match, grid.texts(numbers))):
            self.account.assume(grid.source, f"a {written} separates thousands, as other numbers have the other mark")
            return next(iter(grid.marks))
        if not grid.marks:
            elsewhere = {mark for other in self.grids for mark in other.marks}
            if written == "point" and grid.delimiter == ",":
                return written
            if elsewhere == {written} and grid.delimiter != ",":
                return written
            whole = grid.texts(numbers[grid.cells.point[numbers] == grid.cells.comma[numbers]])
            like_thousands = grid.delimiter is not None and whole and not any(map(UNGROUPED.match, whole))
            if written == "point" and not (elsewhere or like_thousands or any(g.delimiter == ";" for g in self.grids)):
                readings = {"point": cell.point, "comma": cell.comma}
                answers = (by_value(f"if it means {number}", "--decimal", mark) for mark, number in readings.items())
                self.account.ask(place, "its point may mark decimals or thousands", *answers)
                return written
        raise InputError(
            f"{place} can mean {cell.point} or {cell.comma}; "
            "use --decimal point for the first, or --decimal comma for the second"
            + '; in the problem file, decimal = "point" or "comma"'
            * self.account.is_stated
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
