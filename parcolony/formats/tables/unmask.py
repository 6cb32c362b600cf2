"""Cells of a zipped workbook that would pass for empty or for 0, rewritten as text that shows what they are.

calamine does not tell a formula's result from the placeholder that a program left there, nor an error in an .ods file
from the 0 stored for it. openpyxl and odfpy would, but make an object of every cell, so the XML is searched here.
"""

import io
import re
import zipfile
from pathlib import Path

from parcolony.formats.tables.cells import UNCALCULATED
from parcolony.formats.tables.squeeze import Numbering, squeezed_ods, squeezed_xlsx
from parcolony.model.errors import InputError

MAX_UNPACKED = 2**29  # bytes; 200 × 16,000 takes half of this, and a CSV is quicker long before
MAX_RATIO = 200  # real sheets unpack to about ten times their size
SMALL_PART = 2**24  # bytes that are harmless however far they were compressed
ERROR = "#ERROR"

HAS_FORMULA = re.compile(rb"[<:]f[ >/]")
FORMULA = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c\b(?P<attributes>[^<>]*)(?<!/)>\s*<(?P=prefix)f\b[^<>]*>(?:[^<]*</(?P=prefix)f>)?\s*"
    rb"(?P<stored><(?P=prefix)v\b[^<>]*>(?:(?P<value>[^<]*)</(?P=prefix)v>)?\s*)?</(?P=prefix)c>"
)
TYPE = re.compile(rb"""\st=["'](\w+)["']""")
CALCULATE_ON_LOAD = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
ZERO = (b"0", b"0.0")

ODS_CELL = re.compile(
    rb'(?P<tag><table:table-cell\b[^<>]*(?:table:formula=|-spanned=|value-type="error")[^<>]*>)'
    rb"(?=\s*(?P<end></table:table-cell>)|)"
)
ODS_SHOWN_ERROR = re.compile(  # such as #N/A or Err:502, in any language, and perhaps below a comment
    rb"(?P<tag><table:table-cell\b[^<>]*(?<!/)>)"
    rb"(?=\s*(?:<office:annotation\b[^<]*(?:<(?!/?office:annotation\b)[^<]*)*</office:annotation>\s*)?"
    rb'<text:p\b[^<>]*>(?P<shown>#[^\d#<"][^<"]*|[A-Za-z]+:[57]\d\d)</text:p>\s*</table:table-cell>)'
)
ODS_VALUE = re.compile(rb'\s(?:office|calcext):[\w-]*value(?:-type)?="[^"]*"')
ODS_RESULT = re.compile(rb'\soffice:[\w-]*value="(?!(?:0|0\.0)?")')
ODS_SPAN = re.compile(rb'-spanned="(?!1")')


def unmasked(path: Path, data: bytes) -> tuple[bytes, Numbering]:
    """The workbook, fit for calamine, and where its rows and columns stood."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    _check_size(path, archive.infolist())
    parts = {name: archive.read(name) for name in archive.namelist()}
    if "content.xml" in parts:
        content, numbering = squeezed_ods(_ods_content(parts["content.xml"]))
        changed = {"content.xml": content}
    else:
        changed, numbering = squeezed_xlsx(_xlsx_sheets(parts))
    if all(parts[name] == xml for name, xml in changed.items()):
        return data, numbering
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as copy:
        for name, content in (parts | changed).items():
            copy.writestr(name, content)
    return packed.getvalue(), numbering


def _check_size(path: Path, parts: list[zipfile.ZipInfo]) -> None:
    size = sum(part.file_size for part in parts)  # zipfile never unpacks more than a part declares
    if size > MAX_UNPACKED or any(p.file_size > max(SMALL_PART, MAX_RATIO * p.compress_size) for p in parts):
        raise InputError(
            f"{path} is too large: it unpacks to {size >> 20:,} MB, and the limit is {MAX_UNPACKED >> 20} MB "
            f"or {MAX_RATIO} times its packed size; use CSV tables"
        )


def _xlsx_sheets(parts: dict[str, bytes]) -> dict[str, bytes]:
    """A program that cannot calculate stores nothing or 0, and usually asks for a calculation on loading.

    Where it does not ask, zeros are placeholders if no formula has another value, and Excel has left no record of its
    calculations.
    """
    sheets = {name: xml for name, xml in parts.items() if b"sheetData" in xml}
    with_formulas = [name for name, xml in sheets.items() if HAS_FORMULA.search(xml)]
    values = (cell["value"] for name in with_formulas for cell in FORMULA.finditer(sheets[name]))
    asks = any(CALCULATE_ON_LOAD.search(xml) for name, xml in parts.items() if "workbook" in name)
    is_zero_a_placeholder = asks or (
        "xl/calcChain.xml" not in parts and all(value in ZERO for value in values if value)
    )

    def rewrite(cell: re.Match[bytes]) -> bytes:
        is_empty_text = cell["stored"] and not asks and TYPE.findall(cell["attributes"]) in ([b"s"], [b"str"])
        if not (is_zero_a_placeholder and cell["value"] in ZERO) and (cell["value"] or is_empty_text):
            return cell[0]
        prefix, attributes = cell["prefix"], TYPE.sub(b"", cell["attributes"])
        value = b"<%bv>%b</%bv>" % (prefix, UNCALCULATED.encode(), prefix)
        return b'<%bc%b t="str">%b</%bc>' % (prefix, attributes, value, prefix)

    return sheets | {name: FORMULA.sub(rewrite, sheets[name]) for name in with_formulas}


def _ods_content(xml: bytes) -> bytes:
    """Some programs store an error as 0 or as empty text, and only the text that the cell shows tells it."""
    return ODS_SHOWN_ERROR.sub(lambda cell: _ods_text(cell["tag"], cell["shown"]), ODS_CELL.sub(_ods_cell, xml))


def _ods_cell(cell: re.Match[bytes]) -> bytes:
    """calamine does not list the merged cells of this format, so a merged number cannot fill its span."""
    tag = cell["tag"]
    if b'value-type="error"' in tag:
        return _ods_text(tag, ERROR.encode())
    if b"table:formula=" in tag and (tag.endswith(b"/>") or cell["end"]) and not ODS_RESULT.search(tag):
        return _ods_text(tag, UNCALCULATED.encode())
    if ODS_SPAN.search(tag) and re.search(rb"office:(time-)?value=", tag):
        return _ods_text(tag, b"#MERGED")
    return tag


def _ods_text(tag: bytes, text: bytes) -> bytes:
    name = b"<table:table-cell"
    return b'%b office:value-type="string" office:string-value="%b"%b' % (
        name,
        text,
        ODS_VALUE.sub(b"", tag).removeprefix(name),
    )
