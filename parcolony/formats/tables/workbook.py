"""A workbook's sheets as grids."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from parcolony.formats.tables.cells import Content
from parcolony.formats.tables.grid import MAX_CELLS, Grid, make_grid, too_large
from parcolony.model.errors import InputError

MAX_UNPACKED = 2**29  # bytes; 200 × 16,000 takes half of this, and a CSV is quicker long before
MAX_SQUEEZE = 200  # real sheets unpack to about ten times their size
SMALL_PART = 2**24  # bytes that are harmless however far they were squeezed
SHEET_ROWS = 2**20
MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')


class Workbook:
    """Reads a sheet only when it is asked for."""

    def __init__(self, path: Path, data: bytes) -> None:
        self.path, self._data = path, data
        with self._reading():
            parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
            size = sum(part.file_size for part in parts)  # zipfile never unpacks more than a part declares
            if size > MAX_UNPACKED or any(p.file_size > max(SMALL_PART, MAX_SQUEEZE * p.compress_size) for p in parts):
                raise InputError(
                    f"{path} is too large: it unpacks to {size >> 20:,} MB, and the limit is {MAX_UNPACKED >> 20} MB "
                    f"or {MAX_SQUEEZE} times its packed size; use CSV tables"
                )
            self._book = self._open(data_only=False)
            self.titles: list[str] = [sheet.title for sheet in self._book.worksheets]
            self.hidden = {sheet.title for sheet in self._book.worksheets if sheet.sheet_state != "visible"}

    def grid(self, title: str) -> Grid:
        source = f"{self.path}, sheet {title!r}"
        with self._reading():
            return make_grid(source, title, None, self._rows(source, title))

    def _open(self, data_only: bool) -> Any:
        from openpyxl import load_workbook

        return load_workbook(io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False)

    @cached_property
    def _computed(self) -> Any:
        return self._open(data_only=True)

    def _rows(self, source: str, title: str) -> Iterator[list[Content]]:
        computed: Iterator[tuple[int, Any]] | None = None
        fill = _merger(self._merged(title))
        cells = 0
        for number, row in _numbered(self._book[title]):
            cells += len(row)
            if cells > MAX_CELLS or number > SHEET_ROWS:
                raise too_large(source)
            if any(cell.data_type == "f" for cell in row):
                computed = computed or _numbered(self._computed[title])
                formulas, row = row, next(values for at, values in computed if at == number)
                for formula, cell in zip(formulas, row, strict=True):
                    if formula.data_type == "f" and cell.value is None and cell.data_type not in ("s", "str"):
                        raise InputError(
                            f"{source}, cell {formula.coordinate}: the formula has no stored value; "
                            "open the workbook in a spreadsheet program and save it"
                        )
            contents = fill(number, [_content(cell.value) for cell in row])
            while contents and contents[-1] == "":
                contents.pop()
            yield contents

    def _merged(self, title: str) -> list[tuple[int, int, int, int]]:
        """openpyxl's quick mode does not list merged cells, so the sheet's XML is searched for them."""
        from openpyxl.utils import range_boundaries

        with self._book[title]._get_source() as xml:
            return [range_boundaries(span.decode()) for span in MERGED.findall(xml.read())]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it would not save
                yield
        except InputError:
            raise
        except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have errors of their own
            raise InputError(f"{self.path} is not a readable .xlsx workbook: {error}") from None


def _numbered(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some programs store a wrong size, which would cut the table
    return enumerate(sheet.iter_rows(), 1)


def _merger(spans: list[tuple[int, int, int, int]]) -> Callable[[int, list[Content]], list[Content]]:
    """A merged cell shows one value over all its span. Left empty, the rest would forbid pairs.

    Text is not spread sideways, because that is a title.
    """
    waiting = sorted(spans, key=lambda span: -span[1])
    active: list[tuple[int, int, int, Content]] = []

    def fill(number: int, row: list[Content]) -> list[Content]:
        while waiting and waiting[-1][1] <= number:
            left, _, right, bottom = waiting.pop()
            value = row[left - 1] if left <= len(row) else ""
            if left == right or not isinstance(value, str):
                active.append((left, right, bottom, value))
        active[:] = [span for span in active if span[2] >= number]
        for left, right, _, value in active:
            row += [""] * (right - len(row))
            row[left - 1 : right] = [value] * (right - left + 1)
        return row

    return fill


def _content(value: Any) -> Content:
    if type(value) in (int, float) and math.isfinite(value):
        return float(f"{value:.15g}")  # what a spreadsheet shows; the digits beyond are noise from its formulas
    return "" if value is None else str(value)
