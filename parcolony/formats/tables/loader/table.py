"""Finding a section's table in its file, and a column in that table."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from parcolony.formats.options import Options
from parcolony.formats.source import read_content
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import EMPTY
from parcolony.formats.tables.delimited import read_delimited
from parcolony.formats.tables.grid import Grid, column_letters, column_number
from parcolony.formats.tables.loader.column import keys_of
from parcolony.formats.tables.loader.keys import BARS, DIALECT, LISTS, PLACE, Section, headers_in
from parcolony.formats.tables.workbook import Workbook
from parcolony.model.errors import InputError
from parcolony.model.names import name_key, nearest

JSON = re.compile(r'\s*(\{\s*"|\[\s*[\[{"])')
RANGE = re.compile(r"([A-Z]{0,4})([0-9]{0,9})(?::([A-Z]{0,4})([0-9]{0,9}))?")
COMMENT = r'(?m)^[ \t]*"?{}.*|((?<![^\n\t;|,])"[^"]*(?:""[^"]*)*")'  # or a quoted cell, whose lines are all kept
LETTERS = re.compile("[A-Z]{1,4}")
DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " ", "\\s+": " "}
MARKS = {".": "point", ",": "comma"}
FIRST_ROWS = 20  # in which a header is sought for an error's advice


@dataclass(frozen=True, eq=False)
class Table:
    """Its rows are agents, tasks or pairs, so its grid is turned if the file has a column for each."""

    grid: Grid
    is_headed: bool
    decimal: str | None
    first_letter: int = 1  # the file's column that is called A

    @cached_property
    def header(self) -> list[str]:
        return self.grid.texts(self.grid.codes[0]) if self.is_headed else [""] * len(self.grid.columns)

    @cached_property
    def body(self) -> Grid:
        return self.grid.part(slice(int(self.is_headed), None))

    @cached_property
    def _columns(self) -> list[dict[str, int]]:
        """From exact headers to loose ones, and then the places. -1 stands for several columns."""
        ways: list[dict[str, int]] = [{}, {}, {}]
        keys = keys_of(self.header)
        for at, title in enumerate(self.header):
            for way, key in ((0, title), (1, keys[at])) if self.is_headed else ():
                ways[way][key] = -1 if key in ways[way] else at
            ways[2] |= dict.fromkeys([self._line(at).lower()] + [self._letter(at).lower()] * (not title), at)
        return ways

    def find(self, name: str) -> int | None:
        """-1 if several columns have that header."""
        keys = name, *keys_of([name, name])
        return next((way[key] for way, key in zip(self._columns, keys, strict=True) if key in way), None)

    def handle(self, column: int) -> str:
        """The plainest name by which `find` gives this column."""
        names = self.header[column] or self._letter(column), self._line(column)
        return next((name for name in names if self.find(name) == column), names[-1])

    def lacks(self, name: str) -> str:
        """Why there is no one column of this name."""
        grid, handles = self.grid, [self.handle(at) for at in range(len(self.header))]
        if self.find(name) == -1:
            first = keys_of(self.header).index(keys_of([name])[0])
            return f"{grid.source} has several columns {name!r}; give one by its place, such as {self._line(first)!r}"
        hint = nearest(name, handles) or f"; it has {', '.join(map(repr, handles[:10]))}"
        for row in range(min(len(grid.codes), FIRST_ROWS)) if not grid.is_turned else ():
            if name_key(name) in map(name_key, grid.texts(grid.codes[row])):
                hint = f'; if row {grid.rows[row]} is the header, say range = "A{grid.rows[row]}"'
        if grid.delimiter is not None and len(handles) == 1 and "range" not in hint:
            hint += "; the key delimiter says what separates its cells"
        return f"{grid.source} has no column {name!r}{hint}"

    def _letter(self, column: int) -> str:
        number = int(self.grid.columns[column])
        return str(number) if self.grid.is_turned else column_letters(number + 1 - self.first_letter)

    def _line(self, column: int) -> str:
        return f"{'row' if self.grid.is_turned else 'column'} {self._letter(column)}"


class Shelf:
    """The files of a problem, each of which is parsed once."""

    def __init__(self, folder: Path, options: Options, account: Account) -> None:
        self.folder, self.options, self.account = folder, options, account
        self.defaults: dict[str, Any] = {}
        self.books: dict[Path, Workbook] = {}
        self.grids: dict[tuple[Any, ...], Grid] = {}
        self.tables: dict[str, Table] = {}

    def open(self, path: Path, dialect: dict[str, Any], content: str | bytes | None = None) -> Grid | Workbook:
        """`content` is given if the file has been read, since it may be a pipe."""
        delimiter, comment = (
            DELIMITERS.get(dialect.get("delimiter", 0), dialect.get("delimiter")),
            dialect.get("comment"),
        )
        for (known, their_comment, _), grid in self.grids.items():
            if (known, their_comment) == (path, comment) and delimiter in (None, grid.delimiter):
                return grid
        if path not in self.books:
            self.account.files.append(path)
            content = content or read_content(path, dialect.get("encoding", self.options.encoding))
            if isinstance(content, str):
                if JSON.match(content):
                    raise InputError(
                        f"{path} holds JSON, which is no table; save it as CSV, or give a whole JSON instance alone"
                    )
                text = re.sub(COMMENT.format(re.escape(comment)), r"\1", content) if comment else content
                grid = read_delimited(path, text, self._decimal(dialect) == "comma", delimiter)
                return self.grids.setdefault((path, comment, delimiter), grid)
            self.books[path] = Workbook(path, content, self.account)
        return self.books[path]

    def table(self, section: Section, parent: Section | None = None) -> Table | None:
        """None if the section names no file. A look-up without one goes to another sheet or range of its parent's."""
        place = {key: value for key, value in section.data.items() if key in PLACE}
        if parent is not None and "file" not in place:
            place = {key: parent[key] for key in ("file", *DIALECT) if key in parent} | place
        if "file" not in (place := self.defaults | place):
            if set(PLACE) & set(section.data):
                raise InputError(f"{section.label}: the key file is missing")
            return None
        if len(DELIMITERS.get(place.get("delimiter", ""), place.get("delimiter", ""))) > 1:
            raise section.fault("delimiter", f"it must be one character, not {place['delimiter']!r}")
        bounds = bounds_of(section)
        # A letter to the left of the range can only mean that the writer counts from the range's first column.
        letters = filter(LETTERS.fullmatch, headers_in(section))
        is_relative = not place.get("header", True) and any(column_number(name) < bounds[0] for name in letters)
        if (key := repr((sorted(place.items()), is_relative))) not in self.tables:
            grid = self._sheet(section, place)
            if self.account.is_stated and (better := _by_header(grid, section, place, bounds[1])) is not None:
                grid = self._sheet(section, place | {"delimiter": better})
            grid = _cut(grid, section, bounds)
            table = Table(grid, place.get("header", True), self._decimal(place), bounds[0] if is_relative else 1)
            if len(grid.codes) <= table.is_headed or not grid.codes.size:
                lack = "has a header but no rows" if grid.codes.size else "is empty"
                raise InputError(f"{grid.source} {lack}" + f" in the range {section.get('range')}" * ("range" in place))
            self.tables[key] = table
            if self.account.is_stated:
                _refuse_long_rows(section, table)
        return self.tables[key]

    def origins(self) -> dict[str, tuple[dict[str, Any], Callable[[], Grid]]]:
        """For each text file and sheet, as messages call it, the keys that name it and a way to its cells."""
        found: dict[str, Any] = {}
        for (path, *_), grid in self.grids.items():
            place = {"file": str(path)} | ({} if grid.delimiter == "," else {"delimiter": grid.delimiter})
            found[grid.source] = place, partial(lambda grid: grid, grid)
        for path, book in self.books.items():
            for title in book.titles:
                found[book.source(title)] = {"file": str(path), "sheet": title}, partial(book.grid, title)
        return found

    def _decimal(self, place: dict[str, Any]) -> str | None:
        return MARKS.get(place.get("decimal", ""), place.get("decimal", self.options.decimal))

    def _sheet(self, section: Section, place: dict[str, Any]) -> Grid:
        try:
            book = self.open(self.folder / place["file"], place)
        except InputError as error:
            path = self.folder / place["file"]
            others = [] if path.exists() else [other.name for other in path.parent.glob("*")]
            raise section.fault("file", f"{error}{nearest(path.name, others)}") from None
        if isinstance(book, Grid):
            if "sheet" in place:
                raise section.fault("sheet", f"{book.source} is a text file, which has no sheets")
            return book
        if "sheet" in place:
            wanted = str(place["sheet"])
            titles = [title for title in book.titles if name_key(title) == name_key(wanted)]
            cause = f"{book.path} has no sheet {wanted!r}{nearest(wanted, book.titles)}"
        else:
            titles = [title for title in book.titles if title not in book.hidden and book.grid(title).codes.size]
            cause = f"it must say which sheet of {book.path} is meant"
        if len(titles) != 1:
            raise section.fault("sheet", f"{cause}; the sheets are {', '.join(map(repr, book.titles[:20]))}")
        grid = book.grid(titles[0])
        if place.get("comment") and grid.codes.size:
            return grid.part(np.array([not text.startswith(place["comment"]) for text in grid.texts(grid.codes[:, 0])]))
        return grid


def _by_header(grid: Grid, section: Section, place: dict[str, Any], top: int) -> str | None:
    """The delimiter that the header shows, if it is not the one that most lines of the file have."""
    if grid.delimiter is None or "delimiter" in place or not place.get("header", True) or not (grid.rows >= top).any():
        return None
    cells = list(filter(None, grid.texts(grid.codes[np.searchsorted(grid.rows, top)])))
    if name_key(" ".join(cells)) in (named := list(map(name_key, headers_in(section)))):
        return "" if grid.delimiter == " " and len(named) == 1 else None
    for mark in "\t;|,".replace(grid.delimiter, "") if len(cells) == 1 else "":
        if mark in cells[0] and ("range" in place or {*named} & {*map(name_key, cells[0].split(mark))}):
            return mark
    return None


def _refuse_long_rows(section: Section, table: Table) -> None:
    """Such a row has an unquoted comma, or is the header below a title. Headerless lists of names have any length."""
    grid = table.grid
    lists_names = "choices" in section or any(isinstance(section.get(key), list) for key in (*BARS, *LISTS))
    if grid.delimiter is None or grid.is_turned or (lists_names and not table.is_headed):
        return
    usual = grid.lengths[0] if table.is_headed else np.bincount(grid.lengths).argmax()
    for row in np.flatnonzero((grid.kinds[:, grid.columns > usual] != EMPTY).any(axis=1))[:1]:
        hint = "; a number or a name with a comma needs quotes" * (grid.delimiter == ",")
        named = set(map(name_key, headers_in(section)))
        matches = [len(named & {*keys_of(grid.texts(codes))}) for codes in grid.codes[:FIRST_ROWS]]
        if table.is_headed and (top := int(np.argmax(matches)) if any(matches) else row):
            hint += f'; if row {grid.rows[top]} is the header, give {section.label} range = "A{grid.rows[top]}"'
        raise InputError(f"{grid.source}, row {grid.rows[row]} has {grid.lengths[row]} cells, not {usual}{hint}")


def bounds_of(section: Section) -> tuple[int, int, float, float]:
    """The first column and row of the range, and the last."""
    if not (found := RANGE.fullmatch(section.get("range", "").upper().replace("$", "").replace(" ", ""))):
        raise section.fault("range", f'it must be like "A3:E6", or "A3" for all from there, not {section["range"]!r}')
    left, top, right, bottom = found.groups("")
    return column_number(left) or 1, int(top or 1), column_number(right) or np.inf, int(bottom or 0) or np.inf


def _cut(grid: Grid, section: Section, bounds: tuple[int, int, float, float]) -> Grid:
    left, top, right, bottom = bounds
    if not all(type(line) is int or LETTERS.fullmatch(str(line)) for line in section.get("skip", ())):
        raise section.fault("skip", 'it must list the numbers of rows and the letters of columns, such as [2, "C"]')
    rows = [line for line in section.get("skip", ()) if type(line) is int]
    columns = [column_number(line) for line in section.get("skip", ()) if type(line) is str]
    width = len(grid.columns)
    grid = grid.part(
        slice(*np.searchsorted(grid.rows, [top, bottom + 1])), slice(*np.searchsorted(grid.columns, [left, right + 1]))
    )
    if rows or columns:
        grid = grid.part(~np.isin(grid.rows, rows), ~np.isin(grid.columns, columns))
    if len(grid.columns) < width and not section.get("transpose"):
        grid = grid.filled()
    if grid.delimiter is not None and right < np.inf:
        grid = replace(grid, lengths=np.minimum(grid.lengths, int(right)))
    return grid.turned().filled() if section.get("transpose") else grid
