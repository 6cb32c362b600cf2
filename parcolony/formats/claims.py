"""What a result file claims, read leniently so that other programs' results can be checked too."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from parcolony.formats.csv_text import guarded, unguarded
from parcolony.formats.digits import number_text
from parcolony.formats.json_instance import check_version, parse_object
from parcolony.formats.result_columns import VERSION
from parcolony.formats.result_titles import (
    AGENT_COLUMNS,
    AMOUNT,
    FIGURES,
    GOAL,
    KEYS,
    LIMIT_COLUMNS,
    MOVE_COLUMNS,
    PART,
    PARTS,
    PEAK_SENSE,
    WITH_PROFITS,
    WORD_KEYS,
    Titles,
    header_key,
)
from parcolony.formats.results import TYPES, result_value
from parcolony.formats.source import read_verbatim, tidied
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import EMPTY, NUMBER
from parcolony.formats.tables.delimited import read_delimited, read_strict_csv
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser.trim import MOST_TITLES
from parcolony.formats.tables.values import NumberReader
from parcolony.formats.tables.workbook import Workbook
from parcolony.model.errors import InputError
from parcolony.model.limit_result import LimitResult, LimitRow
from parcolony.model.names import name_key
from parcolony.model.result import GoalResult, Move
from parcolony.model.rules import GOALS

WHOLE = re.compile("-?[0-9]{1,300}")
OWN_HEADER = re.compile(
    f'task,({"|".join(AGENT_COLUMNS)}),"?agent_load|[^\\n]*,stop_reason,sense,[^\\n]*,format_version'
)
ASSUMPTION = re.compile(r"assumption(s|_[0-9]+)")
LISTED = re.compile(r"[^\s,;\[\]]+")
NOT_IN_A_LIST = re.compile(r"[^-0-9\s,;\[\]]|-(?![0-9])|[0-9]-|[0-9]{19}|\[[^\[]*\[")


@dataclass(kw_only=True)
class Claims:
    """Tasks and agents are names or 0-based indices, as the file has them. None means that nothing is claimed."""

    pairs: list[tuple[str | int, str | int | None]] | None = None
    bare_list: list[int] | None = None  # in place of pairs: each task's agent, which may count from 0 or from 1
    status: str | None = None
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    maximize: bool | None = None
    minimize_peak_load: bool = False
    parts: dict[str, float] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    guarded: bool = False  # a name that looks like a formula has an apostrophe before it
    from_workbook: bool = False
    names: dict[str, tuple[str, ...]] = field(default_factory=dict)  # what the file calls its indices
    amounts: list[tuple[str, str | int, str | int, float]] = field(default_factory=list)  # what, resource, agent, value
    rules: tuple[str, ...] = ()
    goals: tuple[GoalResult, ...] = ()
    limits: tuple[LimitResult, ...] = ()
    limit_rows: list[tuple[str, LimitRow]] = field(default_factory=list)  # a table's, each with its limit's name
    moves: tuple[Move, ...] | None = None
    moved_from: tuple[Move, ...] | None = None  # as the table of the plan has them, which is without their new agents
    moves_made: float | None = None


class NoPlanError(InputError):
    """No table has the columns of tasks and agents."""


def read_claims(
    path: Path, decimal: str | None = None, encoding: str | None = None, titles: Titles | None = None
) -> Claims:
    """Our own tables say what their columns of tasks and agents are headed. For others, `titles` may."""
    content = read_verbatim(path, encoding)
    if isinstance(content, bytes):
        book = Workbook(path, content, Account())
        return _from_tables(path, [book.grid(title) for title in book.titles], decimal, titles)
    if OWN_HEADER.match(content):
        return _from_tables(path, [read_strict_csv(path, content)], decimal, titles)
    content = tidied(path, content)
    if not NOT_IN_A_LIST.search(content):
        return Claims(bare_list=list(map(int, LISTED.findall(content))))
    if content.lstrip().startswith(("{", "[")) or path.suffix.lower() == ".json":
        return _from_json(path, parse_object(path, content))
    return _from_tables(path, [read_delimited(path, content)], decimal, titles)


def _from_json(path: Path, data: dict[str, Any]) -> Claims:
    check_version(path, data, VERSION)
    if "assignment" not in data:
        raise InputError(f'{path} is not a result: it has no "assignment"')

    def value(key: str) -> Any:
        return None if data.get(key) is None else result_value(path, key, data[key], TYPES[key])

    claims = Claims(**{key: value(key) for key in ("status", "maximize", *FIGURES)})
    claims.assumptions = list(value("assumptions") or ())
    claims.names = {kind: value(f"{kind}s") or () for kind in ("agent", "task", "resource")}
    if (assignment := value("assignment")) is not None:
        claims.pairs = [
            (task, agent)
            for task, entry in enumerate(assignment)
            for agent in ((entry or [None]) if isinstance(entry, list) else (entry,))
        ]
    claims.parts, claims.rules = value("parts") or {}, value("rules") or ()
    claims.minimize_peak_load = "minimize_peak_load" in claims.rules
    claims.goals, claims.limits = value("goals") or (), value("limits") or ()
    claims.moves = value("moves")
    for what in ("load", "capacity"):
        for resource, row in enumerate(value(what) or ()):
            claims.amounts += [(what, resource, at, amount) for at, amount in enumerate(row)]
    return claims


def _from_tables(path: Path, grids: list[Grid], decimal: str | None, given: Titles | None) -> Claims:
    from_workbook = all(grid.delimiter is None for grid in grids)
    claims, found = Claims(guarded=not from_workbook, from_workbook=from_workbook), False
    reader = NumberReader(grids, decimal)
    words = _own_titles(claims, grids) or given or Titles()
    for whole in grids:
        titles, grid = _below_header(claims, whole, words)
        header = {header_key(title): at for at, title in reversed(list(enumerate(titles)))}
        agent_column = next((header[key] for key in AGENT_COLUMNS if key in header), None)
        agents = None if agent_column is None else _names(grid, grid.codes[:, agent_column])
        if "task" in header and agents is not None:
            if found:
                raise InputError(f"{path} has two tables of tasks and agents")
            found = True
            tasks = _names(grid, grid.codes[:, header["task"]])
            pairs = [(task, agent or None) for task, agent in zip(tasks, agents, strict=True) if task or agent]
            claims.pairs = list(pairs) if "agent" in header and pairs else None
        _add_moves(claims, grid, header)
        _add_limit_rows(claims, reader, grid, header)
        if "key" in header and "value" in header:
            for row, key in enumerate(grid.texts(grid.codes[:, header["key"]])):
                _add_figure(claims, reader, grid, name_key(key), row, header["value"])
        for column, title in enumerate(titles):
            if (amount := AMOUNT.fullmatch(title)) and agents:
                what, resource = amount[1].lower(), amount[2] or ""
                resource = guarded(resource) if claims.guarded else resource  # as it would stand in a cell of its own
                rows = [row for row in _distinct_rows(grid, column, agent_column) if agents[row]]
                amounts = zip(rows, _numbers(reader, grid, rows, column), strict=True)
                claims.amounts += [(what, resource or 0, agents[row], amount) for row, amount in amounts]
            elif (key := header_key(title)) in KEYS or GOAL.fullmatch(key):
                for row in _distinct_rows(grid, column):
                    _add_figure(claims, reader, grid, key, row, column)
    if not found:
        columns = f"{words.of('task')} and {words.of('agent')}"
        raise NoPlanError(f"{path} is not a result: it has no header with the columns {columns}")
    if any(goal.name not in GOALS for goal in claims.goals):
        raise InputError(f"{path} states only some of its goals, or a bound without its goal")
    return claims


def _own_titles(claims: Claims, grids: list[Grid]) -> Titles | None:
    """The user's words stand among the figures: below their keys in a CSV, and beside them in a workbook."""
    words: dict[str, str] = {}
    for whole in grids:
        titles, grid = _below_header(claims, whole, Titles())
        keys = list(map(header_key, titles))
        cells = {key: grid.codes[:, keys.index(key)] for key in WORD_KEYS.values() if key in keys}
        if {"key", "value"} <= set(keys):
            rows = enumerate(grid.texts(grid.codes[:, keys.index("key")]))
            cells = {key: grid.codes[row : row + 1, keys.index("value")] for row, key in rows}
        for kind, key in WORD_KEYS.items():
            if key in cells:
                words[kind] = max(_texts(claims, grid, np.unique(cells[key])), default="")
    return Titles(**words) if words else None


def _add_moves(claims: Claims, grid: Grid, header: dict[str, int]) -> None:
    task, source, target = map(header.get, MOVE_COLUMNS)
    if task is None or source is None:
        return
    codes = grid.codes[grid.kinds[:, source] != EMPTY]
    targets = [""] * len(codes) if target is None else _texts(claims, grid, codes[:, target])
    rows = zip(_names(grid, codes[:, task]), _texts(claims, grid, codes[:, source]), targets, strict=True)
    moves = tuple(Move(task=task, from_agent=old, to_agent=new or None) for task, old, new in rows)
    setattr(claims, "moved_from" if target is None else "moves", moves)


def _add_limit_rows(claims: Claims, reader: NumberReader, grid: Grid, header: dict[str, int]) -> None:
    if not header.keys() >= set(LIMIT_COLUMNS):
        return

    def numbers(key: str) -> list[Any]:
        if key not in header:
            return [None] * len(grid.codes)
        rows = np.flatnonzero(grid.kinds[:, header[key]] != EMPTY).tolist()
        found = dict(zip(rows, _numbers(reader, grid, rows, header[key]), strict=True))
        return list(map(found.get, range(len(grid.codes))))

    names, *groups = (_texts(claims, grid, grid.codes[:, header[key]]) for key in LIMIT_COLUMNS[:3])
    rows = map(LimitRow, *groups, *map(numbers, (*LIMIT_COLUMNS[3:], "paid")))
    claims.limit_rows += [(name, row) for name, row in zip(names, rows, strict=True) if name]


def _texts(claims: Claims, grid: Grid, codes: np.ndarray) -> list[str]:
    """As they were before they were kept from being run as formulas."""
    return list(map(unguarded, _names(grid, codes))) if claims.guarded else _names(grid, codes)


def _names(grid: Grid, codes: np.ndarray) -> list[str]:
    """With their spaces and invisible characters, which may be all that tells two names apart."""
    contents = grid.cells.contents(codes)
    return [("" if name.isspace() else name) if isinstance(name, str) else number_text(name) for name in contents]


def _below_header(claims: Claims, grid: Grid, words: Titles) -> tuple[list[str], Grid]:
    """The titles, in our own words, and the rows."""
    for row in range(min(len(grid.codes), MOST_TITLES)):
        titles = list(map(words.ours, _texts(claims, grid, grid.codes[row])))
        keys = set(map(header_key, titles))
        if (len(keys) > 1 and keys & {*AGENT_COLUMNS, *WORD_KEYS.values(), "moved_to", "limit_name"}) or {
            "key",
            "value",
        } <= keys:
            body = grid.part(slice(row + 1, None))
            for long in (body.kinds[:, grid.lengths[row] :] != EMPTY).any(axis=1).nonzero()[0][:1]:
                raise InputError(f"{grid.source}, row {body.rows[long]} has more cells than the header")
            return titles, body
    return [], grid


def _distinct_rows(grid: Grid, column: int, beside: int | None = None) -> list[int]:
    """The first row of each value in a column, or of each value `beside` another. An agent's rows all say the same."""
    rows = np.flatnonzero(grid.kinds[:, column] != EMPTY)
    keys = grid.codes[rows, column].astype(np.int64) << 32 | (0 if beside is None else grid.codes[rows, beside])
    return sorted(rows[np.unique(keys, return_index=True)[1]].tolist())


def _numbers(reader: NumberReader, grid: Grid, rows: list[int], column: int) -> list[float]:
    """A whole number that was written out in a text file is exact, so it stays an int."""
    codes = grid.codes[rows, column]
    for row in np.array(rows, int)[grid.kinds[rows, column] != NUMBER][:1]:
        raise InputError(
            f"{grid.place(row, column)}: {grid.cells[grid.codes[row, column]].text[:40]!r} is not a number"
        )
    numbers = reader.read(grid, codes, "result", lambda at: grid.place(rows[at], column)).astype(float)
    for at in np.flatnonzero(np.isinf(numbers))[:1]:
        raise InputError(f"{grid.place(rows[at], column)}: the number is out of range")
    return [
        int(text) if grid.delimiter is not None and WHOLE.fullmatch(text) else number
        for text, number in zip(grid.texts(codes), numbers.tolist(), strict=True)
    ]


def _add_figure(claims: Claims, reader: NumberReader, grid: Grid, key: str, row: int, column: int) -> None:
    written = grid.cells[grid.codes[row, column]].text
    text = name_key(written)
    value: Any
    if not text:
        return
    if ASSUMPTION.fullmatch(key):
        claims.assumptions.append(unguarded(written) if claims.guarded else written)
        return
    if key in PARTS:
        claims.parts[key.removeprefix(PART)] = _numbers(reader, grid, [row], column)[0]
        return
    if goal := GOAL.fullmatch(key):
        _add_goal(claims, int(goal[1]) - 1, goal[2], _numbers(reader, grid, [row], column)[0])
        return
    if key == "rules_stated":
        claims.rules = tuple(text.split())
        return
    if key in (*FIGURES, "moves_made"):
        value = _numbers(reader, grid, [row], column)[0]
    elif key == "status":
        value = result_value(Path(grid.source), key, text, TYPES[key])
    elif key == "sense":
        key, value = "maximize", text.startswith("max") or text.endswith(WITH_PROFITS)
        claims.minimize_peak_load = text == PEAK_SENSE
    else:
        if key == "format_version":
            check_version(Path(grid.source), {key: _numbers(reader, grid, [row], column)[0]}, VERSION)
        return
    if getattr(claims, key) not in (None, value):
        raise InputError(f"{grid.place(row, column)}: a second, different {key}")
    setattr(claims, key, value)


def _add_goal(claims: Claims, place: int, name: str, number: float) -> None:
    goals = [
        *claims.goals,
        *[GoalResult(name="", value=None, bound=None, proved=False)] * (place + 1 - len(claims.goals)),
    ]
    goal = goals[place]
    goals[place] = replace(goal, bound=number) if name == "bound" else replace(goal, name=name, value=number)
    claims.goals = tuple(goals)
