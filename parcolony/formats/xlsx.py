"""Plain tables as an .xlsx workbook."""

import math
import re
import tempfile
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

SHEET_ROWS = 2**20
LONGEST_TEXT = 32_767  # UTF-16 code units in a cell
WIDEST_COLUMN = 60
NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
ESCAPED = f"(?:{NOT_IN_XML.pattern}|_x[0-9A-Fa-f]{{4}})"
# XlsxWriter garbles two escapes that touch, and any escape in a text that looks like its own markup.
MISESCAPED = re.compile(rf"_x[0-9A-Fa-f]{{4}}{ESCAPED}|\A<r>.*{ESCAPED}", re.DOTALL)

Column: TypeAlias = tuple[str, Sequence[Any]]  # its title, and its text, numbers or None
Table: TypeAlias = Sequence[Column]


def write_xlsx(path: Path, sheets: Mapping[str, Table]) -> None:
    """One sheet a table. Text is stored as text, never as a formula or an error value."""
    import xlsxwriter

    if any(len(values) >= SHEET_ROWS for table in sheets.values() for _, values in table):
        raise OSError(f"a sheet holds {SHEET_ROWS:,} rows, too few for this result; write .csv or .json")
    try:
        with (
            tempfile.TemporaryDirectory() as folder,
            xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": folder}) as book,
        ):
            plain, bold = book.add_format(), book.add_format({"bold": True})
            for title, table in sheets.items():
                _fill(book.add_worksheet(title), table, plain, bold)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None  # the OSError behind it


def storable(text: str) -> str:
    """Text that a cell can hold. Where it is cut or changed, a checksum of the whole keeps it distinct."""
    safe = text.replace("_x", "_ x").replace("<r>", "< r>") if MISESCAPED.search(text) else text
    if safe is text and (2 * len(text) <= LONGEST_TEXT or len(_units(text)) <= 2 * LONGEST_TEXT):
        return text
    ending = f"… {zlib.crc32(_units(text)):08x}"
    return _units(safe)[: 2 * (LONGEST_TEXT - len(ending))].decode("utf-16-le", "ignore") + ending


def _units(text: str) -> bytes:
    return text.encode("utf-16-le", "replace")


def _fill(sheet: Any, table: Table, plain: Any, bold: Any) -> None:
    sheet.freeze_panes(1, 0)
    for at, (title, values) in enumerate(table):
        sheet.set_column(at, at, min(max(len(title), max(map(len, map(str, values)), default=0)) + 2, WIDEST_COLUMN))
    for row, cells in enumerate(zip(*([title, *values] for title, values in table), strict=True)):
        for at, value in enumerate(cells):
            if isinstance(value, str):
                _write_text(sheet, row, at, storable(value), plain if row else bold)
            elif value is not None and math.isfinite(value):
                sheet.write_number(row, at, value)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    text = text if text.isascii() else text.encode(errors="replace").decode()  # a file's name may not be Unicode
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would put this into the sheet as markup
        sheet.write_rich_string(row, column, text[:1], style, text[1:])
    else:
        sheet.write_string(row, column, text, style)
