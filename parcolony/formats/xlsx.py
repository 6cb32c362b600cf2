"""Plain tables as an .xlsx workbook. Libraries make an object of each cell, and take ten times as long."""

import math
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

from parcolony.formats.tables.grid import column_letters

SHEET_ROWS = 2**20
LONGEST_TEXT = 32_767  # UTF-16 code units in a cell
WIDEST_COLUMN = 60
ROWS_AT_A_TIME = 10_000
NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4})")  # a reader would take _x0041_ for the letter A
NEEDS_CARE = re.compile(f"{NOT_IN_XML.pattern}|[<>&]|_x")

SCHEMAS = "http://schemas.openxmlformats.org"
MAIN = f"{SCHEMAS}/spreadsheetml/2006/main"
RELATIONS = f"{SCHEMAS}/officeDocument/2006/relationships"
CONTENT = "application/vnd.openxmlformats-officedocument.spreadsheetml"
DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
STYLES = f"""<styleSheet xmlns="{MAIN}">
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="2"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>
<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1"/></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>"""
BOLD = ' s="1"'
FROZEN_HEADER = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
)

Column: TypeAlias = tuple[str, Sequence[Any]]  # its title, and its text, numbers or None
Table: TypeAlias = Sequence[Column]


def write_xlsx(path: Path, sheets: Mapping[str, Table]) -> None:
    """One sheet a table. Text is stored as text, never as a formula or an error value."""
    if any(len(values) >= SHEET_ROWS for table in sheets.values() for _, values in table):
        raise OSError(f"a sheet holds {SHEET_ROWS:,} rows, too few for this result; write .csv or .json")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name, xml in _frame(list(sheets)).items():
            book.writestr(name, DECLARATION + xml)
        for number, table in enumerate(sheets.values(), 1):
            with book.open(f"xl/worksheets/sheet{number}.xml", "w") as part:
                part.writelines(xml.encode() for xml in _sheet(table))


def storable(text: str) -> str:
    """Text that a cell can hold. Where it is cut, a checksum of the whole keeps it distinct."""
    if 2 * len(text) <= LONGEST_TEXT or len(units := text.encode("utf-16-le", "replace")) <= 2 * LONGEST_TEXT:
        return text
    ending = f"… {zlib.crc32(units):08x}"
    return units[: 2 * (LONGEST_TEXT - len(ending))].decode("utf-16-le", "ignore") + ending


def _escaped(text: str) -> str:
    """XML would read a bare carriage return as a line feed. What it lacks has an escape of the form _x0007_."""
    text = NOT_IN_XML.sub(lambda letter: f"_x{ord(letter[0]):04X}_", LOOKS_ESCAPED.sub("_x005F_", text))
    return escape(text, False).replace("\r", "&#13;")


def _frame(titles: list[str]) -> dict[str, str]:
    """Every part but the sheets."""
    parts = [(f"worksheets/sheet{number}.xml", "worksheet") for number in range(1, len(titles) + 1)]
    parts.append(("styles.xml", "styles"))
    types = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{CONTENT}.{kind}+xml"/>'
        for name, kind in [("workbook.xml", "sheet.main"), *parts]
    )
    sheets = "".join(f'<sheet name="{title}" sheetId="{at}" r:id="rId{at}"/>' for at, title in enumerate(titles, 1))
    return {
        "[Content_Types].xml": f'<Types xmlns="{SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relationships([("xl/workbook.xml", "officeDocument")]),
        "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{RELATIONS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{sheets}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relationships(parts),
        "xl/styles.xml": STYLES,
    }


def _relationships(parts: list[tuple[str, str]]) -> str:
    lines = "".join(
        f'<Relationship Id="rId{at}" Type="{RELATIONS}/{kind}" Target="{name}"/>'
        for at, (name, kind) in enumerate(parts, 1)
    )
    return f'<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{lines}</Relationships>'


def _sheet(table: Table) -> Iterator[str]:
    letters = [column_letters(number) for number in range(1, len(table) + 1)]
    yield f'{DECLARATION}<worksheet xmlns="{MAIN}"><dimension ref="A1:{letters[-1]}{len(table[0][1]) + 1}"/>'
    yield f"{FROZEN_HEADER}<cols>"
    for at, (title, values) in enumerate(table, 1):
        width = min(max(len(title), max(map(len, map(str, values)), default=0)) + 2, WIDEST_COLUMN)
        yield f'<col min="{at}" max="{at}" width="{width}" customWidth="1"/>'
    yield "</cols><sheetData>"
    columns = [_cells(letter, *column) for letter, column in zip(letters, table, strict=True)]
    rows = (f'<row r="{row}">{"".join(cells)}</row>' for row, cells in enumerate(zip(*columns, strict=True), 1))
    while some := "".join(islice(rows, ROWS_AT_A_TIME)):
        yield some
    yield "</sheetData></worksheet>"


def _cells(letter: str, title: str, values: Sequence[Any]) -> Iterator[str]:
    for row, value in enumerate([title, *values], 1):
        if isinstance(value, str):
            text = storable(value)
            text = _escaped(text) if NEEDS_CARE.search(text) else text
            style, space = BOLD if row == 1 else "", "" if text.strip() == text else ' xml:space="preserve"'
            yield f'<c r="{letter}{row}"{style} t="inlineStr"><is><t{space}>{text}</t></is></c>'
        else:
            yield "" if value is None or not math.isfinite(value) else f'<c r="{letter}{row}"><v>{value}</v></c>'
