"""Names in cells: their keys, and several in one cell."""

import re
import unicodedata
from collections.abc import Container, Sequence

import numpy as np

from parcolony.model.arrays import Indices, Longs
from parcolony.model.names import name_key

SEPARATORS = ";|>\n,"
JOINERS = re.compile(r"[/&+]|\band\b")  # which may also be part of a name


def split_choices(text: str, agents: Container[str]) -> list[str]:
    """The names in a cell that may list several. One that is the key of an agent is not split."""
    if name_key(text) not in agents:
        for separator in SEPARATORS:
            if separator in text:
                return [name.strip() for name in text.split(separator) if name.strip()]
        for parts in (text.split(), JOINERS.split(text)):
            if text and all(name_key(part) in agents for part in parts):
                return [part.strip() for part in parts]
    return [text] if text else []


def first_rows(values: Indices, count: int) -> Longs:
    """For each value below `count`, where it first stands, or the number of rows."""
    first = np.full(count, len(values))
    np.minimum.at(first, values, np.arange(len(values)))
    return first


def name_keys(names: Sequence[str]) -> list[str]:
    """`name_key` of each, at the speed that a million need."""
    joined = "\0".join(names)
    if not names or joined.count("\0") >= len(names):
        return list(map(name_key, names))
    spaced = " ".join(unicodedata.normalize("NFKC", joined).casefold().split())
    return spaced.replace(" \0", "\0").replace("\0 ", "\0").split("\0")
