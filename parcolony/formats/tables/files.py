"""Tables to a `Problem`: parse the files, guess the roles, ask what is open, draft a problem file, and load that."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from parcolony.formats.options import Options
from parcolony.formats.tables.account import LEFT_OUT, NO_EFFECT, REPEATS, SEE_INSPECT, Account
from parcolony.formats.tables.cells import MARKER, TEXT
from parcolony.formats.tables.draft import Draft
from parcolony.formats.tables.durations import with_hours
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.loader.load import load
from parcolony.formats.tables.loader.table import Shelf
from parcolony.formats.tables.names import name_keys
from parcolony.formats.tables.review.columns import ask_of_columns
from parcolony.formats.tables.review.costs import ask_of_costs
from parcolony.formats.tables.review.guesses import ask_of_guesses
from parcolony.formats.tables.review.names import ask_of_names
from parcolony.formats.tables.review.reading import Reading
from parcolony.formats.tables.review.sheets import ask_of_sheets
from parcolony.formats.tables.roles.decide import decide
from parcolony.formats.tables.roles.listing import IGNORE, keys_of
from parcolony.formats.tables.roles.sheets import Sheets, Tables
from parcolony.formats.tables.roles.trim import trim
from parcolony.formats.tables.saving import draft_text
from parcolony.formats.tables.words import NO
from parcolony.model.errors import InputError
from parcolony.model.names import name_key
from parcolony.model.problem import Problem


class Files(NamedTuple):
    main: Path | None  # costs, pairs or a whole workbook
    weights: Sequence[Path]
    agents: Path | None
    tasks: Path | None


def read_tables(files: Files, shelf: Shelf) -> Problem:
    options, account, tables, draft = shelf.options, shelf.account, Tables(), dict[str, Any]()
    account.is_guessed = True
    if account.keeps_draft:
        account.draft = partial(draft_text, draft=draft, shelf=shelf)
    try:
        tables = _parse(files, shelf)
        _check_headers(tables, options, account)
        reading = Reading(tables, decide(tables, options, account), options)
        _check_effects(tables, options, account)
        draft |= Draft(reading.roles, shelf, options).data
        for ask in (ask_of_costs, ask_of_names, ask_of_guesses, ask_of_columns, ask_of_sheets):
            ask(reading, account)
        source = reading.source
        del reading  # which holds every name once more
        return load(source, draft, shelf)
    except InputError as error:
        for grid in tables.all():
            grid.refuse_uncalculated()  # the likelier cause
        if not shelf.origins() or {*account.files} - {*shelf.books, *(path for path, *_ in shelf.grids)}:
            raise  # a file could not be parsed, which no role mends
        hint = "" if draft or "--" in str(error) else "; --column ROLE=HEADER says what a row or column is for"
        raise InputError(f"{error}{hint}{SEE_INSPECT}") from None


def _parse(files: Files, shelf: Shelf) -> Tables:
    books: dict[Path, Sheets] = {}
    options, account, dialect = shelf.options, shelf.account, dict[str, Any]()

    def parse(path: Path, role: str) -> list[Grid]:
        if path.resolve() not in books:
            if isinstance(found := shelf.open(path, dialect), Grid):
                return [with_hours(found)]
            books[path.resolve()] = Sheets(found, options, account)
        return books[path.resolve()].for_role(role) if role else []

    tables = Tables()
    if files.main:
        tables.main = next(iter(parse(files.main, "")), None)
        if tables.main and options.decimal is None and tables.main.delimiter in (";", "\t"):
            dialect["decimal"] = "comma"  # a lone 106,4 in another file is then one number
    tables.tasks = parse(files.tasks, "task")[0] if files.tasks else None
    tables.weights = [grid for path in files.weights for grid in parse(path, "weight")]
    tables.agents = parse(files.agents, "capacity")[0] if files.agents else None
    if files.main and not tables.main:
        books[files.main.resolve()].whole(tables)
    for sheets in books.values():
        tables.spare += sheets.close()
    main, agents, tasks = (grid and trim(grid, options, account) for grid in (tables.main, tables.agents, tables.tasks))
    weights = [_with_marks(trim(grid, options, account), options) for grid in tables.weights]
    main = main and _with_marks(main, options)
    return replace(tables, main=main, weights=weights, agents=agents, tasks=tasks)


def _with_marks(grid: Grid, options: Options) -> Grid:
    """The grid in which the user's words for a forbidden pair count as our own do."""
    if not options.forbidden:
        return grid
    kinds, words = grid.cells.kinds.copy(), set(name_keys(options.forbidden))
    codes = np.flatnonzero(kinds == TEXT)
    kinds[codes[[key in words for key in name_keys(grid.texts(codes))]]] = MARKER
    return replace(grid, cells=replace(grid.cells, kinds=kinds))


def _check_headers(tables: Tables, options: Options, account: Account) -> None:
    """A misspelt header would change nothing, in silence."""
    if options.column:
        grids = tables.all()
        found = {key for grid in grids for codes in (grid.codes[:3], grid.codes[:, :3]) for key in keys_of(grid, codes)}
        found |= {name_key(text) for text in (*(grid.title for grid in grids), *(e.title for e in account.entries))}
        for role, header in options.column:
            bare = _unqualified(header, tables)
            if name_key(bare) not in found and not bare.isdigit() and name_key(bare) not in NO:
                raise InputError(f"--column {role}={header}: no row, column or sheet is headed {bare!r}")


def _check_effects(tables: Tables, options: Options, account: Account) -> None:
    for role, header in options.column:
        taken = [
            entry.title for entry in account.entries if entry.role.startswith(LEFT_OUT if role == IGNORE else role)
        ]
        taken += [entry.title for entry in account.entries if entry.reason in (NO_EFFECT, REPEATS)]
        taken += [grid.title for grid in tables.all()]
        bare = name_key(_unqualified(header, tables))
        is_exempt = role in ("agent", "task") or bare.isdigit() or bare in NO
        keys = {name_key(part) for title in taken for part in (title, *title.split(", "))}
        if not is_exempt and keys.isdisjoint([bare, name_key(header)]):
            raise InputError(f"--column {role}={header} has no effect: its table has no place for that role")


def _unqualified(header: str, tables: Tables) -> str:
    """The header without the title of its table."""
    title, _, rest = header.partition(":")
    return rest if rest and any(name_key(title) == name_key(grid.title) for grid in tables.all()) else header
