"""Long runs of empty rows and columns taken out of a zipped workbook.

calamine holds each sheet as a full rectangle, so one stray cell in a far corner would cost gigabytes. All sheets share
one new numbering, in which a run of lines that are empty in all of them is a single line.
"""

import re
from bisect import bisect_left
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from parcolony.formats.tables.grid import column_letters, column_number

SMALL_AREA = 2**20  # cells of a rectangle that is harmless however empty it is
MOST_EMPTY = 10  # cells of a larger rectangle for each one that is stored
LONG_RUN = 1000  # rows

CELL = re.compile(rb"<(?:\w+:)?c[\s>/]")
COLUMN = re.compile(rb"""\sr=["']([A-Z]+)\d""")
ROW = re.compile(rb"""<(?:\w+:)?row\b[^>]*?\sr=["'](\d+)""")
REFERENCE = re.compile(rb"""(<(?:\w+:)?(?:c|row|mergeCell|dimension)\b[^>]*?\s(?:r|ref)=["'])([A-Z\d:]+)""")
PLACE = re.compile(rb"([A-Z]*)(\d+)")

ODS_LINE = re.compile(rb"<table:table\s|<table:table-row(?![\w-])([^>]*)>")
ODS_REPEAT = re.compile(rb'number-rows-repeated="(\d+)"')


class Numbering(NamedTuple):
    """The number that each row and each column had in the file, from 1. None where nothing has moved."""

    rows: list[int] | None = None
    columns: list[int] | None = None


def squeezed_xlsx(sheets: dict[str, bytes]) -> tuple[dict[str, bytes], Numbering]:
    counts = {name: _extent(xml) for name, xml in sheets.items()}
    is_sparse = any(area > max(SMALL_AREA, MOST_EMPTY * cells) for area, cells in counts.values())
    if not is_sparse or any(len(CELL.findall(sheets[name])) > cells for name, (_, cells) in counts.items()):
        return sheets, Numbering()  # a cell that states no place follows its neighbour, and cannot be renumbered
    places = {place for xml in sheets.values() for _, text in REFERENCE.findall(xml) for place in PLACE.findall(text)}
    rows = _kept(int(row) for _, row in places)
    columns = _kept(column_number(letters.decode()) for letters, _ in places if letters)

    def moved(place: re.Match[bytes]) -> bytes:
        letters = place[1] and column_letters(bisect_left(columns, column_number(place[1].decode())) + 1).encode()
        return b"%b%d" % (letters, bisect_left(rows, int(place[2])) + 1)

    def renumbered(reference: re.Match[bytes]) -> bytes:
        return reference[1] + PLACE.sub(moved, reference[2])

    return {name: REFERENCE.sub(renumbered, xml) for name, xml in sheets.items()}, Numbering(rows, columns)


def squeezed_ods(xml: bytes) -> tuple[bytes, Numbering]:
    """This format gives a run of like rows as one row and a count."""
    used: set[int] = set()
    runs, row = [], 1
    for line, following in pairwise([*ODS_LINE.finditer(xml), None]):
        assert line is not None
        repeat = ODS_REPEAT.search(xml, *line.span())
        end = 1 if line[1] is None else row + int(repeat[1] if repeat else 1)
        is_empty = xml.find(b"value-type=", line.end(), following.start() if following else len(xml)) < 0
        if repeat and is_empty and end - row > LONG_RUN:
            runs.append((repeat.span(1), row, end))
        elif end > SMALL_AREA + 1:
            raise ValueError(f"a sheet has more than {SMALL_AREA:,} rows")
        else:
            used.update(range(row, end))
        row = end
    pieces: list[bytes] = []
    rows, done = _kept(used), 0
    for (start, stop), first, end in runs:
        pieces += xml[done:start], b"%d" % (bisect_left(rows, end) - bisect_left(rows, first))
        done = stop
    return b"".join([*pieces, xml[done:]]), Numbering(rows)


def _extent(xml: bytes) -> tuple[int, int]:
    """The area of a sheet's rectangle, and how many of its cells state their places."""
    columns = COLUMN.findall(xml)
    height = max(map(int, ROW.findall(xml)), default=0)
    return height * max((column_number(letters.decode()) for letters in set(columns)), default=0), len(columns)


def _kept(used: Iterable[int]) -> list[int]:
    """The line after each stays too, since an empty line may set a table apart from a note."""
    return sorted({1}.union(*((line, line + 1) for line in set(used))))
