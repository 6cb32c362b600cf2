"""The cells that a key names, read as numbers, as yes and no, or as names."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from parcolony.formats.options import hint_to_forbid
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import NUMBER, classify, make_cells
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.loader.keys import Section
from parcolony.formats.tables.names import first_rows, name_keys, split_choices
from parcolony.formats.tables.values import NumberReader
from parcolony.formats.tables.words import NO, YES
from parcolony.model.arrays import Flags, Floats, Indices, Longs, spans
from parcolony.model.errors import InputError
from parcolony.model.names import find_names, name_key, nearest
from parcolony.model.numbers import EXACT_DIGITS, EntryError, to_costs

FORBIDDEN = "forbidden"
PUNCTUATION = " .,;:!?'\""
NEEDLESS_DECIMALS = re.compile(r"(?<![^\0])(-?[0-9]+)(?:\.0+|,00?)(?![^\0])")
MOST_REMARKS = 10  # on names that look alike
MOST_DECIMALS = 12


class Named(NamedTuple):
    """Distinct texts, and that of each row."""

    names: list[str]
    of_row: Indices


class Placed(NamedTuple):
    """Numbers, and the cell or key behind an index into them."""

    numbers: np.ndarray
    place: Callable[..., str]


class Listed(NamedTuple):
    """The names in cells that may have several each."""

    row: Longs
    name: Longs  # a place in `names`
    names: list[str]


@dataclass(frozen=True, eq=False)
class Column:
    """The cells of a matrix are one column too, with two axes."""

    grid: Grid
    codes: Indices
    place: Callable[..., str]
    reader: NumberReader
    title: str = ""
    line: int = 0  # its place in the grid
    values: dict[str, Any] = field(default_factory=dict)  # what words and numbers mean, by their keys
    factor: float = 1
    cut_off: str | None = None  # a row that ends before this column, whose missing number would pass for none

    @property
    def label(self) -> str:
        return f"{self.grid.source}, {self.grid.line(self.line)}" + f" {self.title[:60]!r}" * bool(self.title)

    @property
    def handle(self) -> str:
        """How `--accept` names it."""
        return self.title or f"{self.grid.title}:{self.grid.columns[self.line]}"

    def take(self, rows: np.ndarray) -> "Column":
        """A negative row gives an empty cell."""
        codes = np.where(rows < 0, np.int32(0), self.codes[rows])
        return replace(self, codes=codes, place=lambda at: self.place(int(rows[at])) if rows[at] >= 0 else self.label)

    def meaning(self, section: Section, marks: Sequence[str] = ()) -> "Column":
        """With the section's `values` and `factor`, unless it has its own. `marks` forbid a pair too."""
        values = dict.fromkeys(keys_of(marks), FORBIDDEN) | words_in(section) | self.values
        return replace(self, values=values, factor=self.factor * section.number("factor", 1))

    def checked(self) -> "Column":
        """A formula without a value would pass for an empty cell."""
        if self.grid.delimiter is None:
            self.grid.refuse_uncalculated(np.bincount(self.codes.ravel(), minlength=len(self.grid.cells.kinds)) > 0)
        return self

    def distinct(self) -> Named:
        """In order of first appearance."""
        codes = self.checked().codes.ravel()
        first = first_rows(codes, len(self.grid.cells.kinds))
        found, index = codes[np.sort(first[first < len(codes)])], np.zeros(len(first), np.int32)
        index[found] = np.arange(len(found))
        return Named(self.grid.texts(found), index[self.codes])

    def texts(self) -> list[str]:
        return self.grid.texts(self.codes)

    def numbers(self, role: str, forbidden: float = np.nan) -> Placed:
        """NaN stands for none. A number that no float holds stays a Decimal, for `Problem` to round or refuse."""
        if self.cut_off:
            raise InputError(self.cut_off)
        meant = {key: self._number(key, forbidden) for key in self.values}
        codes, cells = self.codes, self.grid.cells
        by_code, is_word = np.zeros(len(cells.kinds) * bool(meant)), np.zeros(len(cells.kinds), bool)
        if meant:
            is_word[codes] = True
            words = np.flatnonzero(is_word & (cells.kinds != NUMBER))
            keys, is_word[:] = name_keys(cells.texts(words)), False
            is_word[words], by_code[words] = [key in meant for key in keys], [meant.get(key, 0) for key in keys]
            codes = np.where(is_word[codes], np.int32(0), codes)
        numbers = self.reader.read(self.grid, codes, role, self.place, list(meant))
        if meant:
            read = numbers.astype(float)
            for number, value in zip(make_cells(list(meant)).values, meant.values(), strict=True):
                numbers[read == number] = value
            numbers = np.where(is_word[self.codes], by_code[self.codes], numbers)
        return Placed(numbers if self.factor == 1 else product(numbers.astype(float), self.factor), self.place)

    def _number(self, key: str, forbidden: float) -> float:
        if (value := self.values[key]) != FORBIDDEN and type(value) not in (int, float):
            raise InputError(f'{self.label}: values gives {key!r} as {value!r}, but it must be a number or "forbidden"')
        return forbidden if value == FORBIDDEN else value

    def flags(self, role: str) -> Flags:
        """Where a cell says yes. Under `allowed`, an empty cell is the answer that is not written."""
        texts, index = self.distinct()
        keys = [self._answer(key, role) for key in keys_of(texts)]
        yes, no, empty = (np.array([key in words for key in keys]) for words in (YES, NO, {""}))
        is_strict = role == "allowed" or (role == FORBIDDEN and not self.reader.account.is_stated)
        unclear = ~(yes | no | empty) | (empty & yes.any() & no.any() & is_strict)
        for at in np.argwhere(unclear[index])[:1]:
            hint = "; the key values says what a word means" * self.reader.account.is_stated
            raise InputError(f"{self.place(*at)}: {texts[index[tuple(at)]]!r} is not yes or no{hint}")
        return (~no if role == "allowed" and not yes.any() and no.any() else yes)[index]

    def _answer(self, key: str, role: str) -> str:
        """Beside a word that forbids, a word with a number is a cost, and so allows its pair."""
        value = self.values.get(key, key)
        is_cost = type(value) in (int, float) and FORBIDDEN in self.values.values() and not (key in NO and value == 0)
        if key in self.values and (value in (FORBIDDEN, "allowed") or is_cost):
            return "yes" if (value == FORBIDDEN) == (role == FORBIDDEN) else "no"
        return name_key(value) if isinstance(value, str) else "yes" if value else "no"

    def lists(self, known: set[str], keep_empty: bool = False) -> Listed:
        """A cell that is one of the `known` keys is not split. Nor is 2,0 unless it could list a 2 and a 0."""
        texts, index = self.distinct()
        words = {word for text in texts if ".0" in text for word in text.split()}
        spelt = {word for word in words if NEEDLESS_DECIMALS.sub(r"\1", word) in known}
        if self.reader.decimal == "comma" or ("0" not in known and self.grid.delimiter != ","):
            spelt.update(filter(NEEDLESS_DECIMALS.fullmatch, texts))
        known = known | spelt if spelt else known
        parts = [split_choices(text, known) or [""] * keep_empty for text in texts]
        row, name = spans(np.cumsum([0, *map(len, parts)]), index)
        return Listed(row, name, [part for cell in parts for part in cell])


def words_in(section: Section) -> dict[str, Any]:
    """The section's `values`. TOML takes a bare key such as 1.5 for a table with the key 5."""
    values: dict[str, Any] = {}
    for key, value in section.get("values", {}).items():
        values |= {f"{key}.{rest}": inner for rest, inner in value.items()} if isinstance(value, dict) else {key: value}
    return dict(zip(keys_of(list(values)), values.values(), strict=True))


def keys_of(names: Sequence[str]) -> list[str]:
    """What tells names apart: neither letter case nor spacing, nor the decimals of 1.0."""
    return without_needless_decimals(name_keys(names))


def without_needless_decimals(names: list[str]) -> list[str]:
    text = "\0".join(names)
    may_have = (".0" in text or ",0" in text) and text.count("\0") < len(names)
    return NEEDLESS_DECIMALS.sub(r"\1", text).split("\0") if may_have else names


def row_texts(columns: Sequence[Column]) -> list[str]:
    """The cells of each row with spaces between them."""
    texts = [column.checked().texts() for column in columns]
    return texts[0] if len(texts) == 1 else [" ".join(filter(None, cells)) for cells in zip(*texts, strict=True)]


def joined(columns: Sequence[Column]) -> Named:
    if len(columns) == 1:
        return columns[0].distinct()
    position: dict[str, int] = {}
    of_row = np.array([position.setdefault(text, len(position)) for text in row_texts(columns)], np.int32)
    return Named(list(position), of_row)


def merged(named: Named, kind: str = "", source: str = "", account: Account | None = None) -> Named:
    """One name for each key. An account hears of those that are merged, and of those that are nearly alike."""
    keys = keys_of(named.names)
    if len({key.strip(PUNCTUATION) for key in keys}) == len(keys):
        return named
    position: dict[str, int] = {}
    alike: dict[str, str] = {}
    names: list[str] = []
    taken, slips = [], []
    for text, key in zip(named.names, keys, strict=True):
        if position.setdefault(key, len(names)) == len(names):
            names.append(text)
            if (other := alike.setdefault(key.strip(PUNCTUATION), text)) != text:
                slips.append((other, text))  # one in a single row would otherwise add a task unseen
        elif text != names[position[key]]:
            taken.append((text, names[position[key]]))
    if account:
        for text, name in taken[:MOST_REMARKS]:
            account.assume(source, f"{text!r} was taken as the {kind} {name!r}")
        for other, text in slips[:MOST_REMARKS]:
            question = f"{other!r} and {text!r} differ only in punctuation; if they are one {kind}, spell them alike"
            account.confirm(
                f"{kind}s", source, question, f"names that differ only in punctuation are different {kind}s"
            )
    return Named(names, np.array([position[key] for key in keys], np.int32)[named.of_row])


def find(names: Sequence[str], among: Sequence[str]) -> Indices:
    """For each name its place among the others, or -1. Names that are the same number are the same name."""
    found = find_names(names, among)
    numbers = {at: _as_number(names[at]) for at in np.flatnonzero(found < 0).tolist()}
    if any(number is not None for number in numbers.values()):
        position: dict[Any, int] = {}
        for at, number in enumerate(map(_as_number, among)):
            position[number] = -1 if number in position or number is None else at
        found[list(numbers)] = [position.get(number, -1) for number in numbers.values()]
    return found


def _as_number(name: str) -> Any:
    cell = classify(name)
    return Decimal(cell.point or cell.comma or "") if cell.kind == NUMBER and cell.text else None


def unknown(name: str, kind: str, source: str, among: Sequence[str] | None) -> str:
    return f"{kind} {name!r} is not in {source}{nearest(name, among or ())}"


def as_costs(found: Placed, maximize: bool) -> Placed:
    """Floats, with NaN where the pair is forbidden."""
    try:
        return Placed(to_costs(found.numbers, "cost", maximize), found.place)
    except EntryError as error:
        raise InputError(f"{found.place(*error.index)}: the cost {error.cause}{hint_to_forbid(error)}") from None


def product(first: Any, second: Any) -> Floats:
    """As the decimals multiply: 0.1 times 3 is 0.3."""
    return _rounded(first * second, _decimals(first) + _decimals(second))


def total(first: Any, second: Any) -> Floats:
    return _rounded(first + second, max(_decimals(first), _decimals(second)))


def _decimals(numbers: Any) -> int:
    rest = np.asarray(numbers)[np.isfinite(numbers)]
    for places in range(MOST_DECIMALS + 1):
        if not len(rest := rest[np.round(rest, places) != rest]):
            return places
    return MOST_DECIMALS + 1


def _rounded(numbers: Any, places: int) -> Floats:
    if not 0 < places <= MOST_DECIMALS:
        return np.asarray(numbers, float)
    return np.where(np.abs(numbers) < EXACT_DIGITS / 10**places, np.round(numbers, places), numbers)
