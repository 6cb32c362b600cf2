"""Tables to a `Problem`: parse the files, guess the roles, ask what is open, draft a problem file, and load that."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from parcolony.formats.questions import by_value
from parcolony.formats.tables.account import SEE_INSPECT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser.capacities import refuse_without_capacities
from parcolony.formats.tables.guesser.costs import ask_of_costs
from parcolony.formats.tables.guesser.draft import Draft
from parcolony.formats.tables.guesser.edges import ask_of_edges
from parcolony.formats.tables.guesser.guess import guess
from parcolony.formats.tables.guesser.headings import LEAST_SHARED
from parcolony.formats.tables.guesser.reading import LEFT, Reading
from parcolony.formats.tables.guesser.saving import draft_text
from parcolony.formats.tables.guesser.sheets import Sheets, Tables
from parcolony.formats.tables.guesser.trim import trim
from parcolony.formats.tables.guesser.unused import ask_of_columns, ask_of_sheets
from parcolony.formats.tables.loader.column import keys_of
from parcolony.formats.tables.loader.load import load
from parcolony.formats.tables.loader.table import Shelf
from parcolony.formats.tables.words import NO
from parcolony.model.errors import InputError
from parcolony.model.names import name_key, nearest
from parcolony.model.problem import Problem


class Files(NamedTuple):
    main: Path | None  # costs, pairs or a whole workbook
    weights: Sequence[Path]
    agents: Path | None
    tasks: Path | None


def read_tables(files: Files, shelf: Shelf) -> Problem:
    account, tables, draft = shelf.account, Tables(), dict[str, Any]()
    account.is_guessed = True
    if account.keeps_draft:
        account.draft = partial(draft_text, draft=draft, shelf=shelf)
    try:
        tables = _parse(files, shelf)
        return load(_draft(tables, shelf, draft), draft, shelf)
    except InputError as error:
        for grid in tables.all():
            grid.refuse_uncalculated()  # the likelier cause
        if not shelf.origins() or {*account.files} - {*shelf.books, *(path for path, *_ in shelf.grids)}:
            raise  # a file could not be parsed, which no role mends
        hint = "" if "--" in str(error) else "; --column ROLE=HEADER says what a row or column is for"
        raise InputError(f"{error}{hint}{SEE_INSPECT}") from None


def _draft(tables: Tables, shelf: Shelf, draft: dict[str, Any]) -> str:
    """Fill in the draft, ask what it leaves open, and give the file that messages should name."""
    reading = Reading(shelf.options, shelf.account)
    try:
        guess(tables, reading)
    finally:
        reading.record()
    _refuse_idle_options(tables, reading)
    draft |= Draft(reading, shelf).data
    ask_of_costs(reading, tables.is_main_inferred)
    _ask_of_commas(tables, reading)
    _ask_of_two_lines(reading)
    ask_of_edges(reading)
    ask_of_columns(reading)
    ask_of_sheets(tables.spare, reading)
    refuse_without_capacities(reading)
    return reading.source


def _refuse_idle_options(tables: Tables, reading: Reading) -> None:
    """A header that is misspelt, or whose table has no place for its role, would change nothing, in silence."""
    sheets = {name_key(grid.title) for grid in tables.all()}
    for role, header in reading.options.column:
        table, _, rest = header.partition(":")
        bare = name_key(rest if rest and name_key(table) in sheets else header)
        entries = [entry for entry in reading.account.entries if entry.handle in (bare, name_key(header))]
        if bare in NO | sheets or any(entry.role == role or entry.reason in LEFT.values() for entry in entries):
            continue
        lines = ((grid, codes) for grid in tables.all() for codes in (grid.codes[:3], grid.codes[:, :3]))
        edges = [text for grid, codes in lines for text in grid.texts(codes.ravel())]
        if not entries and bare not in map(name_key, edges):
            cause = f"no row, column or sheet is headed {header!r}{nearest(header, edges)}"
            raise InputError(f"--column {role}={header}: {cause}")
        if role not in ("agent", "task") and not (role == "ignore" and any(entry.reason for entry in entries)):
            raise InputError(f"--column {role}={header} has no effect: its table has no place for that role")


def _ask_of_commas(tables: Tables, reading: Reading) -> None:
    """Lines such as 1,60 and 2,80 may be two columns, if they start with the names or the numbers of all rows."""
    for grid in [grid for grid in tables.all() if grid.delimiter == "" and reading.options.decimal is None]:
        cells = [text.partition(",") for text in grid.texts(grid.codes[:, 0])]
        firsts = {first for first, comma, _ in cells if comma}
        serials = ({*map(str, range(start, start + len(cells)))} for start in (0, 1))
        if len(firsts) == len(cells) and firsts in (*reading.names.values(), *serials):
            meanings = {"point": "if its commas separate columns", "comma": "if they are decimal marks"}
            answers = (by_value(meaning, "--decimal", mark) for mark, meaning in meanings.items())
            reading.account.ask(grid.source, "each line may be one number, or a name and a number", *answers)


def _ask_of_two_lines(reading: Reading) -> None:
    """The bare matrix of two agents has the shape of a list with the name and one number of each task."""
    for matrix in [each for each in reading.matrices if not (each.agents.names or each.tasks.names)]:
        grid, names = matrix.grid, reading.names["task"]
        for way in [way for way in (grid, grid.turned()) if len(way.columns) == len(matrix.agents.rows) == 2]:
            firsts = keys_of(way.texts(way.codes[:, 0]))
            counts_up = any(firsts == [*map(str, range(start, start + len(firsts)))] for start in (0, 1))
            if len(firsts) > 1 and ({*firsts} == names or (counts_up and len(firsts) >= LEAST_SHARED)):
                line = "row" if way.is_turned else "column"
                text = f"its first {line} may name the tasks; if so, head the two {line}s task and {matrix.holds}"
                reading.account.confirm(grid.title, grid.source, text, f"its first {line} holds {matrix.holds}s")


def _parse(files: Files, shelf: Shelf) -> Tables:
    books: dict[Path, Sheets] = {}
    options, account, dialect = shelf.options, shelf.account, dict[str, Any]()

    def parse(path: Path, role: str) -> list[Grid]:
        if path.resolve() not in books:
            if isinstance(found := shelf.open(path, dialect), Grid):
                return [found]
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
    weights = [trim(grid, options, account) for grid in tables.weights]
    return replace(tables, main=main, weights=weights, agents=agents, tasks=tasks)
