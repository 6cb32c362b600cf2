"""The rows of the tables, and the values that a key gives them: a column, one number for all, or a look-up."""

import reprlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import EMPTY
from parcolony.formats.tables.loader.column import (
    Column,
    Named,
    Placed,
    find,
    joined,
    keys_of,
    merged,
    unknown,
    without_needless_decimals,
)
from parcolony.formats.tables.loader.keys import LOOK_UP, Section, is_look_up, listed
from parcolony.formats.tables.loader.table import Shelf, Table
from parcolony.formats.tables.names import first_rows, name_keys
from parcolony.formats.tables.values import NumberReader
from parcolony.model.arrays import Indices
from parcolony.model.errors import InputError


@dataclass
class Loading:
    """What all steps of loading a file share."""

    top: Section
    sections: dict[str, list[Section]]
    shelf: Shelf
    account: Account
    used: dict[tuple[Table, int], str] = field(default_factory=dict)  # the role of each column
    _names: dict[Any, Named] = field(default_factory=dict)

    def table(self, section: Section, parent: Section | None = None) -> Table:
        if (table := self.shelf.table(section, parent)) is None:
            raise InputError(f"{section.label}: the key file is missing")
        return table

    def reader(self, table: Table) -> NumberReader:
        grids = [other.grid for other in self.shelf.tables.values()]
        return NumberReader(grids, table.decimal, self.account)

    def position(self, table: Table, section: Section, key: str, name: Any) -> int:
        if type(name) not in (str, int):
            raise section.fault(key, f"it must be the header of a column, not {reprlib.repr(name)}")
        if (at := table.find(str(name))) is None or at < 0:
            raise section.fault(key, table.lacks(str(name)))
        _, is_inner, outer = section.label.partition(", key ")
        self.used.setdefault((table, at), outer if is_inner and key != "key" else key)
        return at

    def column(self, table: Table, section: Section, key: str, name: Any) -> Column:
        at, body = self.position(table, section, key, name), table.body
        place = lambda row: body.place(row, at)  # noqa: E731
        cut_off = self.cut_off(table, at)
        return Column(body, body.codes[:, at], place, self.reader(table), table.header[at], at, cut_off=cut_off)

    def cut_off(self, table: Table, column: int) -> str | None:
        """The fault of a text file whose rows do not all reach this column, or that has rows longer than the rest."""
        grid = table.grid
        if grid.delimiter is None or grid.is_turned or not self.account.is_stated:
            return None
        for row in np.flatnonzero(table.body.lengths < grid.columns[column])[:1] + table.is_headed:
            hint = "; a line that is no row needs the key comment, range or skip" * bool(grid.lengths[row] == 1)
            return (
                f"{grid.source}, row {grid.rows[row]} has {grid.lengths[row]} cells, "
                f"and so lacks {grid.line(column)}{hint}"
            )
        return None

    def names(self, table: Table, section: Section, key: str, kind: str) -> tuple[Named, Column]:
        """The agent or task of each row, and the first column of its name."""
        columns = [self.column(table, section, key, name) for name in listed(section[key]) or [None]]
        if (known := (table, *(column.line for column in columns))) not in self._names:
            named = joined(columns)
            if "" in named.names:
                row = int((named.of_row == named.names.index("")).argmax())
                raise InputError(f"{columns[0].place(row)}: the {kind} is missing")
            self._names[known] = merged(named, kind, table.grid.source, self.account)
        return self._names[known], columns[0]


class Holder(NamedTuple):
    """A table that has columns about the rows."""

    section: Section
    table: Table
    owner: Indices | None = None  # for each of its rows, which of ours it is about; None if they are in our order


@dataclass(eq=False)
class Rows:
    """The agents, the tasks, or the rows of one table of pairs."""

    loading: Loading
    kind: str
    size: int = 0
    names: list[str] | None = None
    source: str = ""  # the table that lists them
    holders: list[Holder] = field(default_factory=list)
    sides: list[tuple["Rows", Indices]] = field(default_factory=list)  # the task and the agent of each pair

    @cached_property
    def keys(self) -> set[str]:
        keys = name_keys(self.names or ())
        return {*keys, *without_needless_decimals(keys)}

    def places(self, names: list[str], place: Any) -> Indices:
        """Where these stand among our names. `place` gives the cell of one."""
        found = find(names, self.names or [])
        for at in np.flatnonzero(found < 0)[:1].tolist():
            raise InputError(f"{place(at)}: {unknown(names[at], self.kind, self.source, self.names)}")
        return found

    def has(self, name: Any) -> bool:
        return isinstance(name, str) and any(holder.table.find(name) is not None for holder in self.holders)

    def column(self, section: Section, key: str, value: Any, may_lack: bool = False) -> Column:
        """A cell for each row. With `may_lack`, a look-up need not have them all."""
        if isinstance(value, dict):
            inner = section.inner(key, value, LOOK_UP)
            if value.keys() <= {"column", "values", "factor"}:
                return self.column(section, key, inner["column"]).meaning(inner)
            parent = section if "file" in section or not self.holders else self.holders[0].section
            return look_up(self.loading, inner, parent, self._keys_for(inner), may_lack)
        if not (holders := [holder for holder in self.holders if holder.section is section] or self.holders):
            raise section.fault(key, f"there is no table of {self.kind}s in which to find {reprlib.repr(value)}")
        _, table, owner = next((each for each in holders if each.table.find(str(value)) is not None), holders[0])
        column = self.loading.column(table, section, key, value)
        return column if owner is None else one_each(column, owner, self.size, self.names)

    def _keys_for(self, inner: Section) -> Iterator[Named]:
        """What a look-up's key may match: the column `by`, or else one that is headed as the key is, or the names."""
        by = listed(inner.get("by", inner["key"]))
        if "by" in inner or all(map(self.has, by)):
            yield joined([self.column(inner, "by", name) for name in by])
        for side, of_row in [] if "by" in inner else self.sides or [(self, np.arange(self.size, dtype=np.int32))]:
            if side.names:
                yield Named(side.names, of_row)

    def labels(self, section: Section, key: str, value: Any) -> Named:
        return merged(joined([self.column(section, key, each, may_lack=True) for each in listed(value) or [None]]))

    def numbers(self, section: Section, key: str, value: Any, role: str, *, is_cost: bool = False) -> Placed:
        """One for each row. `is_cost` says that the section's `values` and `factor` are about these."""
        if (is_number(value) and not self.has(value)) or isinstance(value, list):
            given = value if isinstance(value, list) else [value]
            if not all(map(is_number, given)) or (given is value and len(given) != self.size):
                raise section.fault(key, f"a list must have a number for each of the {self.size:,} {self.kind}s")
            factor = section.number("factor", 1) if is_cost else 1
            numbers = np.broadcast_to(np.array(list(map(float, given))) * factor, self.size)
            return Placed(numbers, lambda *_: section.place(key))
        column = self.column(section, key, value)
        return (column.meaning(section) if is_cost else column).numbers(role, -np.inf if role == "weight" else np.nan)


def is_number(value: Any) -> bool:
    return type(value) in (int, float) or value == "inf"


def by_resource(value: Any) -> dict[str | None, Any]:
    """None stands for the only resource."""
    return {None: value} if is_look_up(value) or not isinstance(value, dict) else dict(value)


def look_up(loading: Loading, inner: Section, parent: Section, keys: Iterator[Named], may_lack: bool) -> Column:
    """The cells of another table, by the first of the keys that it has all of, or else most of."""
    table = loading.table(inner, parent)
    columns = [loading.column(table, inner, "key", name) for name in listed(inner["key"]) or [None]]
    theirs, tries = merged(joined(columns)), []
    for ours in keys:
        found = find(ours.names, theirs.names)
        lacking = [name for name, at in zip(ours.names, found.tolist(), strict=True) if at < 0 and name]
        tries.append((len(lacking) / max(len(ours.names), 1), lacking, found[ours.of_row]))
        if not lacking:
            break
    if not tries:
        raise inner.fault("key", "there are no names to look up")
    share, lacking, found = min(tries, key=lambda each: each[0])
    if lacking and (not may_lack or share == 1):
        hint = '; to look up another column, say by = "COLUMN"' * (share == 1 and "by" not in inner)
        raise inner.fault("key", unknown(lacking[0], "the name", columns[0].label, theirs.names) + hint)
    column = loading.column(table, inner, "column", inner["column"]).meaning(inner)
    return one_each(column, theirs.of_row, len(theirs.names), theirs.names).take(found)


def one_each(column: Column, owner: Indices, size: int, names: list[str] | None) -> Column:
    """A cell for each owner, which stands on one of its rows or alike on several."""
    grid, codes = column.grid, column.codes
    given, row_of = grid.cells.kinds[codes] != EMPTY, first_rows(owner, size)
    row_of[row_of == len(owner)] = -1
    if not given.all():
        rows = np.flatnonzero(given)[::-1]
        row_of[owner[rows]] = rows
    theirs = codes[row_of][owner]
    rows = np.flatnonzero(given & (codes != theirs))
    rows = rows[grid.cells.values[codes[rows]] != grid.cells.values[theirs[rows]]]
    for row, ours, other in zip(rows, keys_of(grid.texts(codes[rows])), keys_of(grid.texts(theirs[rows])), strict=True):
        if ours != other:
            name = names[owner[row]] if names else int(owner[row])
            first = column.place(int(row_of[owner[row]])).removeprefix(f"{grid.source}, ")
            raise InputError(f"{column.place(int(row))}: {name!r} has another value in {first}")
    taken = column.take(row_of)
    absent = f"{grid.source}, which has no row for"
    return replace(
        taken, place=lambda at: taken.place(at) if row_of[at] >= 0 or not names else f"{absent} {names[at]!r}"
    )
