"""The sheets of an .xlsx, .xlsb, .ods or .xls workbook as grids."""

import datetime
import functools
import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from python_calamine import CalamineWorkbook, CellError, MergedCellsNotSupported, SheetTypeEnum, SheetVisibleEnum

from parcolony.formats.source import OLD_EXCEL
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import EMPTY, UNCALCULATED, Content
from parcolony.formats.tables.durations import CLOCK, hours
from parcolony.formats.tables.grid import MAX_CELLS, Grid, column_letters, make_grid, too_large
from parcolony.formats.tables.squeeze import Numbering
from parcolony.formats.tables.unmask import unmasked
from parcolony.model.errors import InputError

FAR = 1000  # empty rows or columns
Span: TypeAlias = tuple[tuple[int, int], tuple[int, int]]  # the row and column of the first and the last cell
SUMMARY = "\5SummaryInformation".encode("utf-16-le")  # names a stream that spreadsheet programs put in an .xls file


class Workbook:
    """Reads a sheet only when it is asked for."""

    def __init__(self, path: Path, data: bytes, account: Account) -> None:
        self.path, self._account = path, account
        self._old = data.startswith(OLD_EXCEL)
        # In an .xls file, a program that cannot calculate stores empty text for a formula.
        self._empty_text = UNCALCULATED if self._old and SUMMARY not in data else ""
        with self._reading():
            data, self._numbering = (data, Numbering()) if self._old else unmasked(path, data)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.titles = [sheet.name for sheet in sheets]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}
        self.grid = functools.cache(self._grid)

    def source(self, title: str) -> str:
        return f"{self.path}, sheet {title!r}"

    def _grid(self, title: str) -> Grid:
        source = self.source(title)
        with self._reading(source):
            sheet, merged = self._sheet(title)
            if sheet.end and math.prod(last + 1 for last in sheet.end) > MAX_CELLS:
                row, column = (
                    int(_in_file(lines, last + 1)) for lines, last in zip(self._numbering, sheet.end, strict=True)
                )
                raise too_large(f"{source}, which reaches to cell {column_letters(column)}{row},")
            stored = sheet.to_python(skip_empty_area=False, preserve_errors=True, empty_as_none=True)
            content = functools.lru_cache(maxsize=None, typed=True)(functools.partial(_content, self._empty_text))
            rows = [list(map(content, _without_errors(row))) if row.count(None) < len(row) else [] for row in stored]
            del stored
            _fill_merged(rows, merged)
            grid = make_grid(source, title, None, rows)
            rows_in_file, columns_in_file = map(_in_file, self._numbering, (grid.rows, grid.columns))
            grid = replace(grid, rows=rows_in_file, columns=columns_in_file)
            return _without_strays(grid, self._account)

    def _sheet(self, title: str) -> tuple[Any, list[Span]]:
        """A sheet and its merged cells. Those of an .ods file are not listed, and `unmasked` has marked them."""
        try:
            sheet = self._book.get_sheet_by_name(title, load_merged_cells=True)
        except MergedCellsNotSupported:
            return self._book.get_sheet_by_name(title, load_merged_cells=False), []
        return sheet, sheet.merged_cell_ranges

    @contextmanager
    def _reading(self, sheet: str = "") -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # each library has errors of its own, and Rust's panic is no Exception
            hint = "; if it has a password, save it without" if self._old else ""
            fault = f"{sheet} is not readable" if sheet else f"{self.path} is not a readable workbook"
            raise InputError(f"{fault}: {error}{hint}") from None


def _in_file(lines: list[int] | None, numbers: Any) -> Any:
    return numbers if lines is None else np.array(lines)[np.asarray(numbers, int) - 1]


def _without_strays(grid: Grid, account: Account) -> Grid:
    """A far cell that is alone in its row and in its column has no name and no header, so it is of no table."""
    while len(grid.rows) > 1 and max(grid.rows[-1], grid.columns[-1]) > FAR:
        filled = grid.kinds != EMPTY
        column, used = int(filled[-1].argmax()), np.flatnonzero(filled[:-1].any(axis=0))
        is_far = max(grid.rows[-1] - grid.rows[-2], grid.columns[column] - grid.columns[used[-1]]) > FAR
        if not is_far or filled[-1].sum() > 1 or column <= used[-1]:
            break
        cell = f"{column_letters(int(grid.columns[column]))}{grid.rows[-1]}"
        account.assume(grid.source, f"left out cell {cell}, which stands alone, far from the rest")
        grid = grid.part(slice(-1), slice(used[-1] + 1))
        grid = replace(grid, lengths=np.minimum(grid.lengths, len(grid.columns)))
    return grid


def _fill_merged(rows: list[list[Content]], spans: list[Span]) -> None:
    """A merged cell shows one value over all its span. Left empty, the rest would forbid pairs.

    Text is not spread sideways, because that is a title.
    """
    for (top, left), (bottom, right) in spans:
        value = rows[top][left] if top < len(rows) and left < len(rows[top]) else ""
        if value != "" and (left == right or not _is_title(value)):
            if (bottom + 1) * (right + 1) > MAX_CELLS:
                raise ValueError("a merged cell is too large")
            rows += [[] for _ in range(len(rows), bottom + 1)]
            for row in rows[top : bottom + 1]:
                row += [""] * (right + 1 - len(row))
                row[left : right + 1] = [value] * (right + 1 - left)


def _is_title(value: Content) -> bool:
    return isinstance(value, str) and value != UNCALCULATED and not CLOCK.fullmatch(value)


def _without_errors(row: list[Any]) -> list[Any]:
    """An error value such as #N/A becomes its text, which is no number."""
    if CellError not in map(type, row):
        return row
    return [cell.value or "#ERROR" if isinstance(cell, CellError) else cell for cell in row]


def _content(empty_text: str, value: Any) -> Content:
    if value is None or value == "":
        return "" if value is None else empty_text
    if type(value) in (int, float) and math.isfinite(value):
        return float(f"{value:.15g}")  # what a spreadsheet shows; the digits beyond are noise from its formulas
    if isinstance(value, datetime.timedelta):
        return hours(value)
    return str(datetime.datetime.combine(value, datetime.time()) if type(value) is datetime.date else value)
