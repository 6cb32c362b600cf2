"""Large delimited text to a grid, by Arrow, with no Python object for a cell.

The csv module cannot read millions of rows in good time, and Arrow takes neither ragged nor wide tables, so both
are used. This gives the grid that `make_grid` would, and hands an odd row or cell to the same code.
"""

import csv
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from parcolony.formats.digits import SAFE_LENGTH
from parcolony.formats.tables.cells import MARKERS, NUMBER, TEXT, Cells, Content, make_cells
from parcolony.formats.tables.grid import MAX_CELLS, Grid, too_large
from parcolony.model.arrays import Flags

POOL = pa.system_memory_pool()  # Arrow's own allocator keeps what is freed, where NumPy cannot use it
WIDEST = 200  # columns; Arrow pays for each, so a wide matrix is quicker without it
MOST_ODD_ROWS = 1000
SAMPLE, BLOCK = 2**14, 2**20  # characters

SIMPLE_NUMBER = r"^-?[0-9]{1,20}([.,][0-9]{1,20})?$"
THOUSANDS = r"^-?[1-9][0-9]{0,2}[.,][0-9]{3}$"
SIMPLE_TEXT = r"^\pL[\pL\pN\pP ]*[\pL\pN\pP]$"
MARKER_WORDS = f"(?i)^({'|'.join(word for word in sorted(MARKERS) if word[0].isalpha())})$"


def read_bulk(path: Path, text: str, delimiter: str) -> Grid | None:
    """None if the text is not for Arrow: wide, ragged, or with quotation marks that need a closer look."""
    middle = re.sub('"[^"\n]*"', "", text[len(text) // 2 : len(text) // 2 + SAMPLE]).split("\n")[1:-1]
    width = Counter([line.count(delimiter) + 1 for line in middle if line] or [0]).most_common(1)[0][0]
    if not 1 < width <= WIDEST:
        return None
    usual_pool = pa.default_memory_pool()
    pa.set_memory_pool(POOL)
    try:
        data = _encoded(text)
        if '"' in text and not _is_plainly_quoted(data, delimiter):
            return None
        columns, odd = _parse(data, delimiter, width, '"' in text)
        del data
        # Line breaks within cells can make the sample's width that of no row.
        return _grid(path, delimiter, columns, odd) if len(columns[0]) else None
    except (pa.ArrowInvalid, csv.Error):
        return None
    finally:
        pa.set_memory_pool(usual_pool)


def _encoded(text: str) -> Any:
    stream = pa.BufferOutputStream()
    for start in range(0, len(text), BLOCK):
        stream.write(text[start : start + BLOCK].encode())
    return stream.getvalue()


def _is_plainly_quoted(data: Any, delimiter: str) -> bool:
    """Whether every quotation mark belongs to a cell that is quoted from end to end, and cannot be holding rows.

    Arrow's patterns need no memory for the cells that they have passed, as Python's do.
    """
    mark = f"\\x{ord(delimiter):02x}"
    cell = rf'(?:"(?:[^"\n]|"")*"|"(?:[^"{mark}]|"")*"|[^"{mark}\n]*)'
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, pa.py_buffer(np.array([0, len(data)], np.int64)), data])
    return bool(_matches(whole, rf"\A{cell}(?:(?:{mark}|\r?\n){cell})*\z")[0])


def _parse(data: Any, delimiter: str, width: int, has_quotes: bool) -> tuple[list[Any], dict[int, list[str]]]:
    """The columns of the rows with so many cells, and the other rows, such as titles, by their numbers."""
    odd: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd[row.number] = row.text
        return "skip" if len(odd) <= MOST_ODD_ROWS else "error"

    names = list(map(str, range(width)))
    pa.enable_signal_handlers(False)  # Arrow would give up on a signal that is meant to stop the run gently
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(use_threads=False, column_names=names),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=has_quotes,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    finally:
        pa.enable_signal_handlers(True)
    rows = csv.reader(odd.values(), delimiter=delimiter, skipinitialspace=True)
    return table.columns, dict(zip(odd, rows, strict=True))


def _grid(path: Path, delimiter: str, columns: list[Any], odd: dict[int, list[str]]) -> Grid:
    height, width = len(columns[0]) + len(odd), max([len(columns), *map(len, odd.values())])
    if height * width > MAX_CELLS:
        raise too_large(str(path))
    codes, lengths = np.zeros((height, width), np.int32, order="F"), np.full(height, len(columns))
    regular = np.ones(height, bool)
    loose = [""]
    for number, row in odd.items():
        codes[number - 1, : len(row)] = range(len(loose), len(loose) + len(row))
        regular[number - 1], lengths[number - 1] = False, len(row)
        loose += row
    distinct = [_arrow_texts(loose)]
    for at in range(len(columns)):
        chunks = columns.pop(0).dictionary_encode().chunks  # which share one dictionary
        indices = np.concatenate([_numpy(chunk.indices, np.int32) for chunk in chunks])
        codes[:, at][regular] = indices + sum(map(len, distinct))
        distinct.append(chunks[-1].dictionary)
    cells = _cells(pa.concat_arrays(distinct))
    numbers = np.arange(1, height + 1), np.arange(1, width + 1)
    return Grid(str(path), path.stem, delimiter, cells, codes, *numbers, lengths).filled()


def _cells(texts: Any) -> Cells:
    def contents(codes: np.ndarray) -> list[Content]:
        return _take(texts, codes).to_pylist()

    kinds, inexact = np.full(len(texts), TEXT, np.int8), np.zeros(len(texts), bool)
    point, comma = np.full(len(texts), np.nan), np.full(len(texts), np.nan)
    settled = _matches(texts, SIMPLE_TEXT) & ~_matches(texts, MARKER_WORDS)

    simple = np.flatnonzero(_matches(texts, SIMPLE_NUMBER))
    typed = _take(texts, simple)
    pointed = pc.replace_substring(typed, ",", ".")
    floats = pointed.cast(pa.float64())
    values = _numpy(floats, np.float64)
    by_other_mark = np.where(_matches(typed, THOUSANDS), np.rint(values * 1000), np.nan)
    kinds[simple] = NUMBER
    point[simple] = np.where(_matches(typed, ","), by_other_mark, values)
    comma[simple] = np.where(_matches(typed, r"\."), by_other_mark, values)
    exact = _numpy(pc.binary_length(typed), np.int32) <= SAFE_LENGTH
    settled[simple] = exact.all() or exact | _flags(pc.equal(floats.cast(pa.string()), pointed))

    rest = np.flatnonzero(~settled)
    others = make_cells(contents(rest))
    kinds[rest], point[rest], comma[rest], inexact[rest] = others.kinds, others.point, others.comma, others.inexact
    return Cells(contents, kinds, point, comma, inexact)


def _matches(texts: Any, pattern: str) -> Flags:
    return _flags(pc.match_substring_regex(texts, pattern))


# Arrow's own conversions import pandas where it is installed, which takes longer than the reading.


def _flags(array: Any) -> Flags:
    return _numpy(array.cast(pa.uint8()), np.bool_)


def _numpy(array: Any, dtype: Any) -> np.ndarray:
    return np.frombuffer(array.buffers()[1] or b"", dtype, len(array), array.offset * np.dtype(dtype).itemsize)


def _take(array: Any, codes: np.ndarray) -> Any:
    indices = pa.py_buffer(np.ascontiguousarray(codes, np.int64))
    return pc.take(array, pa.Array.from_buffers(pa.int64(), len(codes), [None, indices]), memory_pool=POOL)


def _arrow_texts(texts: list[str]) -> Any:
    encoded = [text.encode() for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.StringArray.from_buffers(len(texts), pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded)))
