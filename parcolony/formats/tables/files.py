"""Tables to a `Problem`, in four steps: parse the files, decide the roles, read the numbers, and ask what is open."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from parcolony.formats.options import Options
from parcolony.formats.source import read_content
from parcolony.formats.tables.account import LEFT_OUT, NO_EFFECT, REPEATS, SEE_INSPECT, Account
from parcolony.formats.tables.assemble import assemble
from parcolony.formats.tables.barred import bar_pairs
from parcolony.formats.tables.costs import with_forbidden_words
from parcolony.formats.tables.delimited import read_delimited
from parcolony.formats.tables.durations import with_hours
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.long import read_lists
from parcolony.formats.tables.matrices import read_matrices
from parcolony.formats.tables.review.columns import ask_of_columns
from parcolony.formats.tables.review.costs import ask_of_sheet, ask_of_use
from parcolony.formats.tables.review.guesses import ask_of_guesses
from parcolony.formats.tables.review.reading import Reading
from parcolony.formats.tables.review.sheets import ask_of_sheets
from parcolony.formats.tables.roles.decide import decide
from parcolony.formats.tables.roles.listing import IGNORE, keys_of
from parcolony.formats.tables.roles.sheets import Sheets, Tables
from parcolony.formats.tables.roles.trim import trim
from parcolony.formats.tables.stated import add_rules
from parcolony.formats.tables.values import NumberReader
from parcolony.formats.tables.words import NO
from parcolony.formats.tables.workbook import Workbook
from parcolony.model.errors import InputError
from parcolony.model.names import name_key
from parcolony.model.problem import Problem

JSON = re.compile(r'\s*(\{\s*"|\[\s*[\[{"])')


class Files(NamedTuple):
    main: Path | None  # costs, pairs or a whole workbook
    weights: Sequence[Path]
    agents: Path | None
    tasks: Path | None


def read_tables(files: Files, content: str | bytes | None, options: Options, account: Account) -> Problem:
    """`content` is the text of the main file, or a workbook's bytes."""
    tables = _parse(files, content, options, account)
    try:
        with _layout():
            _check_headers(tables, options, account)
            roles = decide(tables, options, account)
            _check_effects(tables, options, account)
        reader = NumberReader(tables.all(), options.decimal, account)
        draft = (
            read_matrices(roles, roles.layout, reader, options) if roles.layout else read_lists(roles, reader, options)
        )
        _review(Reading(tables, roles, draft, options), account)
        bar_pairs(draft, roles.listings(), reader)
        add_rules(draft, roles.listings(), reader, options)
        return assemble(draft, options, account)
    except InputError:
        for grid in tables.all():
            grid.refuse_uncalculated()  # the likelier cause
        raise


def _review(reading: Reading, account: Account) -> None:
    ask_of_use(reading.roles, reading.draft, reading.options, account)
    if reading.tables.is_main_inferred and reading.roles.captions and reading.lacks_weights:
        ask_of_sheet(reading.draft.source, reading.roles.captions, reading.options, account)
    ask_of_guesses(reading, account)
    ask_of_columns(reading, account)
    ask_of_sheets(reading, account)


def _parse(files: Files, content: str | bytes | None, options: Options, account: Account) -> Tables:
    books: dict[Path, Sheets] = {}
    decimal_comma = options.decimal == "comma"

    def parse(path: Path, role: str, content: str | bytes | None = None) -> list[Grid]:
        if path.resolve() not in books:
            content = content or read_content(path, options.encoding)
            if isinstance(content, str):
                if JSON.match(content):
                    raise InputError(
                        f"{path} holds JSON, which is no table; save it as CSV, or give a whole JSON instance alone"
                    )
                return [with_hours(read_delimited(path, content, decimal_comma))]
            books[path.resolve()] = Sheets(Workbook(path, content, account), options, account)
        with _layout():
            return books[path.resolve()].for_role(role) if role else []

    tables = Tables()
    if files.main:
        tables.main = next(iter(parse(files.main, "", content)), None)
        if tables.main and options.decimal is None and tables.main.delimiter in (";", "\t"):
            decimal_comma = True  # a lone 106,4 in another file is then one number
    tables.tasks = parse(files.tasks, "task")[0] if files.tasks else None
    tables.weights = [grid for path in files.weights for grid in parse(path, "weight")]
    tables.agents = parse(files.agents, "capacity")[0] if files.agents else None
    with _layout():
        if files.main and not tables.main:
            books[files.main.resolve()].whole(tables)
        for sheets in books.values():
            tables.spare += sheets.close()
    main, agents, tasks = (grid and trim(grid, options, account) for grid in (tables.main, tables.agents, tables.tasks))
    weights = [with_forbidden_words(trim(grid, options, account), options) for grid in tables.weights]
    main = main and with_forbidden_words(main, options)
    return replace(tables, main=main, weights=weights, agents=agents, tasks=tasks)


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


@contextmanager
def _layout() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        hint = "" if "--" in str(error) else "; --column ROLE=HEADER says what a row or column is for"
        raise InputError(f"{error}{hint}{SEE_INSPECT}") from None
