"""What one cell holds: nothing, a mark for "forbidden", a number in some country's spelling, or text."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from parcolony.formats.digits import number_text, typed_number
from parcolony.formats.source import INVISIBLE
from parcolony.model.arrays import Flags, Floats

Content: TypeAlias = str | float  # a workbook's numbers are floats, and need no decimal mark

EMPTY, MARKER, NUMBER, TEXT = range(4)
INFINITE = frozenset(["inf", "+inf", "infinity", "+infinity", "∞"])
MARKERS = INFINITE | {"na", "n/a", "nan", "null", "none", "x", "-", "–", "—", "-inf", "-infinity", "-∞"}
UNCALCULATED = "\ue000="  # stands for a formula without a value: a number that is unknown, and no name

PLAIN = re.compile(r"-?(?:[0-9]+|(?:0|[0-9]{4,})\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,}))")  # has one meaning
WITH_POINT = re.compile(
    r"[+-]?(?:(?:\d+|[1-9]\d{0,2}([, '’])\d{3}(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?|\.\d+)"
    r"(?:[eE][+-]?\d{1,4})?",
    re.ASCII,
)
CURRENCY = re.compile(r"^([+-]?)[$€£¥₹] ?| ?[$€£¥₹]$")
GROUPING = str.maketrans("", "", ", '’")
SWAP_MARKS = str.maketrans(",.", ".,")
UNSEEN = str.maketrans("", "", INVISIBLE)


class Cell(NamedTuple):
    """A cell's text and, for a number, its plain spelling under each decimal mark that it can have."""

    kind: int
    text: str
    point: str | None = None
    comma: str | None = None


@dataclass(frozen=True, eq=False)
class Cells:
    """The distinct cells of a table, each known by its position, or code."""

    contents: Callable[[np.ndarray], list[Content]]
    kinds: np.ndarray
    point: Floats  # the value where the decimal mark is a point, or NaN if it cannot be
    comma: Floats
    inexact: Flags  # numbers that a float does not hold

    @cached_property
    def values(self) -> Floats:
        """Each number under its likelier decimal mark, and NaN for any other cell. Good enough to tell a layout."""
        return np.where(np.isnan(self.point), self.comma, self.point)

    def __getitem__(self, code: int) -> Cell:
        return classify(self.contents(np.array([code]))[0])

    def texts(self, codes: np.ndarray) -> list[str]:
        return list(map(_shown, self.contents(codes)))


def make_cells(contents: Sequence[Content]) -> Cells:
    kinds, inexact = [], []
    numbers: list[float | Decimal] = []
    for kind, _, *spellings in map(classify, contents):
        point = typed_number(spellings[0]) if spellings[0] else math.nan
        comma = point if spellings[1] == spellings[0] else typed_number(spellings[1]) if spellings[1] else math.nan
        kinds.append(kind)
        numbers += point, comma
        inexact.append(type(point) is not float or type(comma) is not float)
    values = np.array(numbers, np.float64)
    return Cells(
        lambda codes: [contents[code] for code in codes.tolist()],
        np.array(kinds, np.int8),
        values[::2],
        values[1::2],
        np.array(inexact, bool),
    )


def classify(content: Content) -> Cell:
    if not isinstance(content, str):
        spelling = repr(content)
        return Cell(NUMBER, spelling.removesuffix(".0"), spelling, spelling)
    if PLAIN.fullmatch(content):
        return Cell(NUMBER, content, content, None if "." in content else content)
    text = _shown(content)
    if not text:
        return Cell(NUMBER if content == UNCALCULATED else EMPTY, "")
    if text.lower() in MARKERS:
        return Cell(MARKER, text)
    if max(text) > "\x7f" and any(unicodedata.category(letter) == "No" for letter in text):
        return Cell(TEXT, text)  # normalising would turn 10² into 102
    bare = CURRENCY.sub(r"\1", unicodedata.normalize("NFKC", text).replace("−", "-"), count=1)
    point, comma = _spelling(bare), _spelling(bare.translate(SWAP_MARKS))
    return Cell(NUMBER if point or comma else TEXT, text, point, comma)


def _shown(content: Content) -> str:
    if not isinstance(content, str):
        return number_text(content)
    if content.isprintable():
        return content.strip()
    return "" if content == UNCALCULATED else content.translate(UNSEEN).strip()


def _spelling(text: str) -> str | None:
    return text.translate(GROUPING) if WITH_POINT.fullmatch(text) else None
