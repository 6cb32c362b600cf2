"""What one cell holds: nothing, a mark for "forbidden", a number in some country's spelling, or text."""

import re
import unicodedata
from typing import NamedTuple, TypeAlias

from parcolony.formats.digits import number_text
from parcolony.formats.source import INVISIBLE

Content: TypeAlias = str | float  # a workbook's numbers are floats, and need no decimal mark

EMPTY, MARKER, NUMBER, TEXT = range(4)
INFINITE = frozenset(["inf", "+inf", "infinity", "+infinity", "∞"])
MARKERS = INFINITE | {"na", "n/a", "nan", "null", "none", "x", "-", "–", "—", "-inf", "-infinity", "-∞"}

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


def classify(content: Content) -> Cell:
    if not isinstance(content, str):
        text = number_text(content)
        return Cell(NUMBER, text, repr(content), repr(content))
    if PLAIN.fullmatch(content):
        return Cell(NUMBER, content, content, None if "." in content else content)
    text = content.translate(UNSEEN).strip()
    if not text:
        return Cell(EMPTY, "")
    if text.lower() in MARKERS:
        return Cell(MARKER, text)
    if max(text) > "\x7f" and any(unicodedata.category(letter) == "No" for letter in text):
        return Cell(TEXT, text)  # normalising would turn 10² into 102
    bare = CURRENCY.sub(r"\1", unicodedata.normalize("NFKC", text).replace("−", "-"), count=1)
    point, comma = _spelling(bare), _spelling(bare.translate(SWAP_MARKS))
    return Cell(NUMBER if point or comma else TEXT, text, point, comma)


def _spelling(text: str) -> str | None:
    return text.translate(GROUPING) if WITH_POINT.fullmatch(text) else None
