"""Delimited text to a grid."""

import csv
import operator
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from parcolony.formats.tables.cells import NUMBER, classify
from parcolony.formats.tables.grid import MAX_CELLS, Grid, make_grid, too_large
from parcolony.model.errors import InputError

DELIMITERS = "\t;|,"  # the comma is last, because it is also a decimal mark
LARGE = 500_000  # characters from which Arrow repays its import
SAMPLE_LINES = 40
SAMPLE_WIDTH = 2000
LINE = re.compile(r"[^\r\n]+(?:\r?\n|\r)?|\r?\n|\r")
QUOTED = re.compile(r'"[^"]*"')
DECLARATION = re.compile(r'"?sep=(.)"?\s*?\n', re.IGNORECASE)  # Excel's own hint
SPLITTING_COMMA = re.compile(r",[^\d ]")  # neither a decimal mark nor punctuation
ONE_NUMBER = re.compile(r"[\d. ]+,\d+")


def read_delimited(path: Path, text: str, decimal_comma: bool = False, delimiter: str | None = None) -> Grid:
    """`decimal_comma` settles whether a line such as 106,4 is one number or two."""
    if declared := DECLARATION.match(text):
        delimiter, text = declared[1] if delimiter is None else delimiter, text[declared.end() - 1 :]
    elif delimiter is None:
        delimiter = _delimiter(text, decimal_comma)
    return _grid(path, text, delimiter, _rows(path, text, delimiter))


def read_strict_csv(path: Path, text: str) -> Grid:
    """A file that is known to follow RFC 4180, so that every space and line break in a cell belongs to it."""
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    return _grid(path, text, ",", _parsed(path, csv.reader(_lines(text), strict=True)))


def _grid(path: Path, text: str, delimiter: str, rows: Iterator[list[str]]) -> Grid:
    """`rows` are only read if Arrow does not take the text."""
    if len(text) > MAX_CELLS and sum(map(text.count, {delimiter or "\n", "\n"})) > MAX_CELLS:
        raise too_large(str(path))
    if len(text) > LARGE and delimiter in tuple(DELIMITERS):
        from parcolony.formats.tables.bulk import read_bulk

        if grid := read_bulk(path, text, delimiter):
            return grid
    return make_grid(str(path), path.stem, delimiter, rows)


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in LINE.finditer(text))


def _rows(path: Path, text: str, delimiter: str) -> Iterator[list[str]]:
    lines, mark = _lines(text), re.escape(delimiter)
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    elif '"' in text and delimiter != "\t":  # the reader takes a space after a closing quote for a fault
        padding = re.compile(rf'((?:^|{mark}) *"[^"]*(?:""[^"]*)*") +(?={mark}|$)')
        lines = (padding.sub(r"\1", line) if '" ' in line else line for line in lines)
    reader, first = csv.reader(lines, delimiter=delimiter or "\x1f", skipinitialspace=True, strict=True), 1
    for cells in _parsed(path, reader):
        if reader.line_num > first and _holds_rows(cells, reader.dialect.delimiter):
            raise InputError(
                f"{path}, lines {first} to {reader.line_num}: two stray quotation marks make one cell of these rows; "
                "remove the marks, or double them inside a quoted cell"
            )
        first = reader.line_num + 1
        yield cells


def _parsed(path: Path, reader: Iterable[list[str]]) -> Iterator[list[str]]:
    row = 0
    try:
        for cells in reader:
            row += 1
            yield cells
    except (csv.Error, ValueError) as error:
        raise InputError(f"{path}, row {row + 1}: a quotation mark is unclosed or misplaced ({error})") from None


def _holds_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a row of several lines starts and ends with a whole row, which have a number in the same column."""
    lines = delimiter.join(cell if "\n" in cell else cell.replace(delimiter, "") for cell in cells).split("\n")
    first, last = ([classify(cell).kind == NUMBER for cell in lines[at].split(delimiter)] for at in (0, -1))
    return len(first) == len(last) > 1 and any(map(operator.and_, first, last))


def _delimiter(text: str, decimal_comma: bool) -> str:
    """The first delimiter that most lines have, or "" for a single column."""
    filled = (line for line in _lines(text) if not line.isspace())
    sample = "".join(line[:SAMPLE_WIDTH].rstrip("\n") + "\n" for line in islice(filled, SAMPLE_LINES))
    lines = [line.strip(" ") for line in QUOTED.sub("q", sample).splitlines()] or [""]
    for delimiter in DELIMITERS:
        having = [line for line in lines if delimiter in line]
        if 2 * len(having) < len(lines) and not (delimiter in lines[-1] and delimiter != ","):
            continue
        if delimiter == "\t" and all(re.search(r"[,;]\t+[^\t]|[^\t]\t+[,;]", line) for line in having):
            continue  # the tabs only pad
        if delimiter == "," and decimal_comma and all(ONE_NUMBER.fullmatch(line) for line in having):
            return ""
        if delimiter != "," and (_only_trails(delimiter, having, lines) or _only_lists(delimiter, lines)):
            continue
        return delimiter
    last = lines[-1].split()
    if len(last) > 1 and classify(last[-1]).kind == NUMBER and not _one_number_each(lines):
        return " "
    return "," if "," in lines[-1] and classify(lines[-1]).kind != NUMBER else ""


def _only_trails(delimiter: str, having: list[str], lines: list[str]) -> bool:
    """Whether it merely ends lines whose cells something else separates."""
    bare = [line.rstrip(delimiter) for line in lines]
    return not any(delimiter in line.rstrip(delimiter) for line in having) and any(line.count(",") > 1 for line in bare)


def _only_lists(delimiter: str, lines: list[str]) -> bool:
    """Whether it stands inside cells, as in Al,Art;Chess: the header lacks it, and commas split all lines alike."""
    is_even = len({line.count(",") for line in lines}) == 1
    return delimiter not in lines[0] and is_even and all(map(SPLITTING_COMMA.search, lines))


def _one_number_each(lines: list[str]) -> bool:
    """Whether the spaces group thousands, as in 1 200."""
    return (
        len(lines) > 1
        and all(classify(line).kind == NUMBER for line in lines if line[:1].isdigit())
        and (lines[-1][:1].isdigit())
    )
