"""The rows below a header, read a column at a time."""

import re
import unicodedata
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import EMPTY
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.values import NumberReader
from parcolony.model.arrays import Indices, Longs
from parcolony.model.errors import InputError
from parcolony.model.names import name_key

PUNCTUATION = " .,;:!?'\""
SEPARATORS = ";|>\n,"
JOINERS = re.compile(r"[/&+]|\band\b")  # which may also be part of a name
MOST_REMARKS = 10  # on names that look alike


class Named(NamedTuple):
    """The agents or the tasks of a column."""

    names: list[str]
    of_row: Indices


class Placed(NamedTuple):
    """Numbers, and the cell behind an index into them."""

    numbers: np.ndarray
    place: Callable[..., str]

    def take(self, rows: np.ndarray | None) -> "Placed":
        return self if rows is None else Placed(self.numbers[rows], lambda at: self.place(int(rows[at])))


@dataclass(frozen=True)
class Body:
    grid: Grid
    reader: NumberReader

    def names(self, column: int, kind: str) -> Named:
        """The names in order of appearance. Letter case and spacing do not tell two apart."""
        codes, source = self.grid.codes[:, column], self.grid.source
        first = first_rows(codes, len(self.grid.cells.kinds))
        distinct = codes[np.sort(first[first < len(codes)])]
        names = self.grid.texts(distinct)
        if "" in names:
            row = int(first[distinct[names.index("")]])
            raise InputError(f"{self.grid.place(row, column)}: the {kind} is missing")
        index = np.zeros(len(first), np.int32)
        index[distinct] = np.arange(len(distinct))
        keys = name_keys(names)
        if len({key.strip(PUNCTUATION) for key in keys}) < len(keys):
            names, index[distinct] = _merged(names, keys, kind, source, self.reader.account)
        return Named(names, index[codes])

    def numbers(self, column: int, field: str) -> Placed:
        def place(row: int) -> str:
            return self.grid.place(row, column)

        return Placed(self.reader.read(self.grid, self.grid.codes[:, column], field, place), place)

    def one_each(self, column: int, field: str, owners: Named) -> Placed:
        """A number that belongs to an agent or task, given on one of its rows or alike on several."""
        numbers, owner = self.numbers(column, field).numbers, owners.of_row
        given = self.grid.kinds[:, column] != EMPTY
        row_of = first_rows(owner, len(owners.names))
        for absent in np.flatnonzero(row_of == len(owner))[: int(field == "capacity")]:
            raise InputError(f"{self.grid.source} has no row, and so no capacity, for {owners.names[absent]!r}")
        if not given.all():
            rows = np.flatnonzero(given)[::-1]
            row_of[owner[rows]] = rows
        values = numbers.take(row_of, mode="clip")
        values[row_of == len(owner)] = np.nan
        theirs = values[owner]
        differs = given & (numbers != theirs) & ((numbers == numbers) | (theirs == theirs))  # two NaNs agree
        for row in np.flatnonzero(differs)[:1]:
            raise InputError(
                f"{self.grid.place(row, column)}: {owners.names[owner[row]]!r} has another value "
                f"in {self.grid.turned().line(row_of[owner[row]])}"
            )
        return Placed(values, lambda at: self.grid.place(int(row_of[at]), column))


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


def _merged(texts: list[str], keys: list[str], kind: str, source: str, account: Account) -> tuple[list[str], list[int]]:
    """One name for each key, and for each text its position among them."""
    position: dict[str, int] = {}
    alike: dict[str, str] = {}
    names: list[str] = []
    taken, slips = [], []
    for text, key in zip(texts, keys, strict=True):
        if position.setdefault(key, len(names)) == len(names):
            names.append(text)
            if (other := alike.setdefault(key.strip(PUNCTUATION), text)) != text:
                slips.append((other, text))  # one in a single row would otherwise add a task unseen
        elif text != names[position[key]]:
            taken.append((text, names[position[key]]))
    for text, name in taken[:MOST_REMARKS]:
        account.assume(source, f"{text!r} was taken as the {kind} {name!r}")
    for other, text in slips[:MOST_REMARKS]:
        question = f"{other!r} and {text!r} differ only in punctuation; if they are one {kind}, spell them alike"
        account.confirm(f"{kind}s", source, question, f"names that differ only in punctuation are different {kind}s")
    return names, [position[key] for key in keys]
