"""Who the agents and the tasks are, and which of them each row and column of each table is about."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from parcolony.formats.tables.cells import EMPTY, TEXT
from parcolony.formats.tables.loader.column import Named, find, keys_of, row_texts, unknown, without_needless_decimals
from parcolony.formats.tables.loader.keys import Section, headers_in, listed
from parcolony.formats.tables.loader.rows import Holder, Loading, Rows
from parcolony.formats.tables.loader.table import Table, bounds_of
from parcolony.model.arrays import Indices
from parcolony.model.errors import InputError
from parcolony.model.names import counted

KINDS = ("agent", "task")
BRACKETED = re.compile(r"(.*?)\s*\[(.+)\]", re.DOTALL)  # as a form heads its grid: Rank the projects [Art]


class Line(NamedTuple):
    """The agents or tasks that one table has, by name or only by their number."""

    section: Section
    source: str
    size: int
    names: list[str] | None = None
    place: Any = str  # the cell of a name
    table: Table | None = None  # if they are its rows, and have no names


@dataclass
class Matrix:
    section: Section
    table: Table
    columns: list[int]
    lines: dict[str, Line]
    places: dict[str, Indices]  # of its agents and its tasks among all


class Sides(NamedTuple):
    agents: Rows
    tasks: Rows
    pairs: dict[Section, Rows]
    matrices: list[Matrix]


def completed(loading: Loading, kind: str, section: Section) -> Section:
    """With the keys that go without saying, since the section has no other reading."""
    implied: dict[str, Any] = {}
    if kind == "matrix" and {"name", "columns"}.isdisjoint(section.data):
        table = loading.table(section)
        if table.is_headed and not table.header[0] and (table.body.kinds[:, 0] != EMPTY).all():
            implied = {"name": table.handle(0)}
    elif kind in ("agents", "tasks") and loading.sections["matrix"] and {"name", "transpose"}.isdisjoint(section.data):
        # One row of numbers has a cell for each. The matrices show whether there are so many.
        _, top, _, bottom = bounds_of(section)
        if top == bottom and section.get("header") is False and len(letters := headers_in(section)) == 1:
            implied = {key: str(top) for key, value in section.data.items() if [value] == letters}
            implied |= {"transpose": True} if implied else {}
    return Section(section.label, section.data | implied)


def sides_of(loading: Loading) -> Sides:
    """A list gives the names and their order. Without one the matrices do, and then the tables of pairs."""
    sides = {kind: Rows(loading, kind) for kind in KINDS}
    lists = {kind: [_list(loading, section, kind) for section in loading.sections[f"{kind}s"]] for kind in KINDS}
    pairs = {section: Rows(loading, "pair") for section in loading.sections["pairs"]}
    matrices = [_matrix(loading, section, lists) for section in loading.sections["matrix"]]
    for kind, side in sides.items():
        own = [line for line, owner in lists[kind] if line and owner is None]
        theirs = [matrix.lines[kind] for matrix in matrices]
        _define(side, theirs + own if loading.top.get("order") == "matrix" else own + theirs, list(pairs))
        for section, (line, owner) in zip(loading.sections[f"{kind}s"], lists[kind], strict=True):
            if line and (table := loading.shelf.table(section)):
                places = _places(side, line, is_whole=owner is None)
                in_order = owner is None and np.array_equal(places, np.arange(side.size))
                side.holders.append(
                    Holder(section, table, None if in_order else places if owner is None else places[owner])
                )
        for matrix in matrices:
            is_whole = "missing" not in matrix.section and matrix.section["holds"] != "forbidden"
            matrix.places[kind] = _places(side, matrix.lines[kind], is_whole)
            if matrix.section["rows"] == f"{kind}s":
                side.holders.append(Holder(matrix.section, matrix.table, matrix.places[kind]))
        for section, rows in pairs.items():
            table = loading.table(section)
            named, column = loading.names(table, section, kind, kind)
            if side.names is None:
                raise section.fault(kind, f"{side.source} must have a row for each {kind}, with its name")
            owner = side.places(named.names, _first_cell(named, column.place))[named.of_row]
            rows.size, rows.holders, rows.sides = len(owner), [Holder(section, table)], [(side, owner), *rows.sides]
            side.holders.append(Holder(section, table, owner))
    return Sides(sides["agent"], sides["task"], pairs, matrices)


def _first_cell(named: Named, place: Any) -> Any:
    return lambda at: place(int((named.of_row == at).argmax()))


def _define(side: Rows, lines: list[Line], pairs: list[Section]) -> None:
    loading, kind = side.loading, side.kind
    if line := next((line for line in lines if line.names), next(iter(lines), None)):
        side.size, side.names, side.source = line.size, line.names, line.source
        return
    for section in [each for each in pairs if {"cost", "weight", "allowed"} & {*each.data}] or pairs:
        names = loading.names(table := loading.table(section), section, kind, kind)[0].names
        if side.names:
            names = side.names + [names[at] for at in np.flatnonzero(find(names, side.names) < 0)]
        side.size, side.names, side.source = len(names), names, side.source or table.grid.source
    if side.size:
        return
    if not any({"copies", f"{kind}_copies"} & {*each.data} for each in (*loading.sections[f"{kind}s"], loading.top)):
        raise InputError(f"{loading.top.label}: nothing says who the {kind}s are; give [{kind}s] a file and a name")
    side.size, side.source = 1, loading.top.label


def _list(loading: Loading, section: Section, kind: str) -> tuple[Line | None, Indices | None]:
    """Its names, and the name of each row if it is also a table of pairs, in which names repeat."""
    if (table := loading.shelf.table(section)) is None:
        if "name" not in section:
            return None, None
        if not isinstance(section["name"], list):
            raise InputError(f"{section.label}: the key file is missing")
        names = list(map(str, section["name"]))
        return _distinct(Line(section, section.label, len(names), names, lambda _: section.label), kind), None
    if "name" not in section:
        return Line(section, table.grid.source, len(table.body.codes), table=table), None
    named, column = loading.names(table, section, "name", kind)
    line = Line(section, table.grid.source, len(named.names), named.names, _first_cell(named, column.place))
    for pairs in loading.sections["pairs"]:
        if loading.table(pairs) is table and loading.names(table, pairs, kind, kind)[0] is named:
            return line, named.of_row
    for row in np.flatnonzero(named.of_row != np.arange(len(named.of_row)))[:1]:
        raise InputError(f"{column.place(row)}: the name {named.names[named.of_row[row]]!r} appears twice")
    return line, None


def _distinct(line: Line, kind: str) -> Line:
    """In a matrix, letter case may be all that tells two names apart."""
    keys = without_needless_decimals(line.names or [])
    if "" in keys or len(set(keys)) < len(keys):
        seen = set()
        for at, key in enumerate(keys):
            if not key or key in seen:
                raise InputError(
                    f"{line.place(at)}: the {f'name {key!r} appears twice' if key else f'{kind} is missing'}"
                )
            seen.add(key)
    return line


def _places(side: Rows, line: Line, is_whole: bool) -> Indices:
    """By name if both have names, and else by position. With `is_whole`, none may be lacking."""
    kind = side.kind
    if line.names is None or side.names is None:
        if line.size != side.size:
            cause = f"{line.source} has {counted(line.size, kind)}, but {side.source} has {side.size:,}"
            if side.loading.account.is_stated:
                cause += f"; a list with a column for each {kind} needs transpose = true"
            raise InputError(cause)
        if line.table and side.names and side.loading.account.is_stated:
            _refuse_another_order(line.section, line.table, side)
        return np.arange(side.size, dtype=np.int32)
    places = side.places(line.names, line.place)
    times = np.bincount(places, minlength=side.size)
    for at in np.flatnonzero(times[places] > 1)[-1:].tolist():
        raise InputError(f"{line.place(at)}: the name {line.names[at]!r} appears twice")
    for at in np.flatnonzero(times == 0)[: int(is_whole)].tolist():
        hint = '; if its pairs are not allowed, say missing = "forbidden"' * ("holds" in line.section)
        raise InputError(f"{line.source} lacks {kind} {side.names[at]!r}, which {side.source} has{hint}")
    return places


def _refuse_another_order(section: Section, table: Table, side: Rows) -> None:
    """Rows that go by position would be mixed up if their own table names them in another order."""
    body = table.body
    for at in np.flatnonzero(body.kinds[0] == TEXT).tolist():
        if keys_of(body.texts(body.codes[:1, at]))[0] in side.keys:
            places, order = find(body.texts(body.codes[:, at]), side.names or []), np.arange(side.size)
            if np.array_equal(np.sort(places), order) and not np.array_equal(places, order):
                raise InputError(
                    f"{section.label}: {body.source} has the {side.kind}s in another order than {side.source}; "
                    f'say name = "{table.handle(at)}"'
                )


def _matrix(loading: Loading, section: Section, lists: dict[str, list[tuple[Line | None, Any]]]) -> Matrix:
    table, down = loading.table(section), section["rows"].removesuffix("s")
    across, grid, source = KINDS[down == "agent"], table.grid, table.grid.source
    rows = Line(section, source, len(table.body.codes), table=table)
    if "name" in section:
        columns = [loading.column(table, section, "name", name) for name in listed(section["name"]) or [None]]
        names = row_texts(columns)
        names = _without_question(names, _first_named(lists[down]))
        rows = _distinct(rows._replace(names=names, place=columns[0].place), down)
    known = _first_named(lists[across])
    given = section.get("columns")
    if given is None:
        found = _other_columns(loading, section, table, known)
    else:
        headers = given.values() if isinstance(given, dict) else listed(given)
        found = [loading.position(table, section, "columns", header) for header in headers]
    if not found:
        raise InputError(f"{source} has names but no numbers")
    titles = list(given) if isinstance(given, dict) else [table.header[at] for at in found] * table.is_headed
    titles = _without_question(titles, known)
    if known and known.names and given is None and loading.account.is_stated:
        for at in np.flatnonzero(find(titles, known.names) < 0)[:1].tolist():
            cause = unknown(titles[at], across, known.source, known.names)
            raise InputError(f"{grid.place(0, found[at])}: {cause}; give {section.label} the key columns or name")
    loading.used |= {(table, at): section["holds"] for at in found}
    line = _distinct(Line(section, source, len(found), titles or None, lambda at: grid.place(0, found[at])), across)
    return Matrix(section, table, found, {down: rows, across: line}, {})


def _first_named(lists: list[tuple[Line | None, Any]]) -> Line | None:
    return next((line for line, _ in lists if line and line.names), None)


def _without_question(titles: list[str], known: Line | None) -> list[str]:
    """A title that is no listed name, but ends with one in brackets, stands for that."""
    if known is None or not any("[" in title for title in titles):
        return titles
    inner = [match[2] if (match := BRACKETED.fullmatch(title)) else title for title in titles]
    is_asked = (find(titles, known.names or ()) < 0) & (find(inner, known.names or ()) >= 0)
    return [name if asked else title for title, name, asked in zip(titles, inner, is_asked, strict=True)]


def _other_columns(loading: Loading, section: Section, table: Table, known: Line | None) -> list[int]:
    """Those that are not empty, and that the problem file has no other use for."""
    taken = {table.find(str(name)) for key in ("name", "carry") for name in listed(section.get(key, []))}
    names = set(keys_of(known.names or ())) if known else set()
    for kind in ("agents", "tasks"):
        for other in loading.sections[kind]:
            if loading.shelf.table(other) is table and loading.account.is_stated:
                taken |= {table.find(text) for text in headers_in(other) if keys_of([text])[0] not in names}
    is_filled = (table.grid.kinds != EMPTY).any(axis=0)
    return [at for at in np.flatnonzero(is_filled).tolist() if at not in taken]
