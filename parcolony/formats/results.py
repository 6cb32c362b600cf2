"""Results as JSON, and the choice of format for writing."""

import functools
import json
import math
import os
import typing
from collections.abc import Sequence
from dataclasses import MISSING, Field, fields
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, get_type_hints

import numpy as np

from parcolony.formats.json_instance import check_version, parse_object
from parcolony.formats.output import atomic_write, check_writable
from parcolony.formats.result_columns import VERSION
from parcolony.formats.result_tables import write_csv, write_workbook
from parcolony.formats.source import read_content
from parcolony.formats.xlsx import SHEET_ROWS
from parcolony.model.errors import InputError
from parcolony.model.evaluation import tasks_by_agent
from parcolony.model.limit_result import LimitResult
from parcolony.model.problem import Problem
from parcolony.model.result import PASSING, GoalResult, Move, Progress, Result, RunRecord
from parcolony.model.rules import GOALS
from parcolony.model.wording import Wording

SUFFIXES = (".json", ".csv", ".xlsx")
SIMPLE = {int, float, str, NoneType}
UNIONS = (UnionType, typing.Union)
LARGEST = 1e300
RECORDS = (Result, Progress, RunRecord, GoalResult, LimitResult, Move, Wording)
OPTIONAL = {  # a file may lack these keys
    field.name
    for field in (*fields(Result), *fields(Progress))
    if field.default is not MISSING or field.default_factory is not MISSING
}
OMITTED_IF_EMPTY = OPTIONAL - {"assumptions"}  # an empty list says that nothing was assumed
PLAN = list[int | list[int] | None] | None
TYPES = get_type_hints(Result) | {"assignment": PLAN, "least_overloaded": PLAN, "gap": float | None}
TYPES["task_cost"] = list[float | list[float]] | None


def result_json(result: Result) -> dict[str, Any]:
    """The result as plain JSON values."""
    data: dict[str, Any] = {
        "format_version": VERSION,
        "status": None,
        "objective": None,
        "bound": None,
        "gap": result.gap,
    }
    data |= _plain(result)
    if result.run is None:  # A result of format 1 or 2 is written as it was read.
        for moment in data["history"]:
            del moment["found_by"]
    omitted = OMITTED_IF_EMPTY - ({"moves"} if "current" in result.rules else set())
    return {key: value for key, value in data.items() if getattr(result, key, True) or key not in omitted}


def check_rows(path: Path, problem: Problem) -> None:
    """Refuse, before any search, a workbook that the result would not fit into."""
    rows, kind = max(_rows_of_tasks(problem), (int(np.nan_to_num(problem.agent_copies, posinf=1).sum()), "agents"))
    if path.suffix.lower() == ".xlsx" and rows >= SHEET_ROWS:
        raise InputError(
            f"cannot write {path}: a sheet holds {SHEET_ROWS - 1:,} rows below its header, "
            f"but there are {rows:,} {kind}; write .csv or .json"
        )


def _rows_of_tasks(problem: Problem) -> tuple[int, str]:
    rows = int(problem.agents_per_task @ problem.task_copies)
    return rows, "tasks" if rows == problem.task_copies.sum() else "pairs in an assignment"


def write_result(result: Result, path: str | os.PathLike[str]) -> None:
    """Write the format that the suffix names, atomically. Raises OSError if the disk fails."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        check_writable(path, suffixes=SUFFIXES)
    with atomic_write(path) as temporary:
        if suffix == ".json":
            lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in result_json(result).items()]
            temporary.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
        else:
            (write_csv if suffix == ".csv" else write_workbook)(result, temporary)


def read_result(path: str | os.PathLike[str]) -> Result:
    """A result from the JSON that `write_result` or `--json` wrote."""
    path = Path(path)
    content = read_content(path)
    if isinstance(content, bytes) or path.suffix.lower() == ".csv":
        raise InputError(f"{path} holds only part of a result; use the .json form")
    data = parse_object(path, content)
    check_version(path, data, VERSION)
    result = result_value(path, "", data, Result)
    _check_sizes(path, result)
    return result


def result_value(path: Path, key: str, value: Any, kind: Any) -> Any:
    """A JSON value as the type that `Result` declares for it."""
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if type(value) is str and origin in UNIONS and str in parts:
        return value
    if origin in UNIONS:
        fitting = next((part for part in parts if (typing.get_origin(part) or part) is type(value)), parts[0])
        return None if value is None and NoneType in parts else result_value(path, key, value, fitting)
    if origin is dict and isinstance(value, dict):
        return {name: result_value(path, f"{key}.{name}", item, parts[1]) for name, item in value.items()}
    if origin in (list, tuple) and isinstance(value, list):
        items = typing.get_args(parts[0]) if typing.get_origin(parts[0]) in UNIONS else parts[:1]
        if _as_they_are(value, SIMPLE.intersection(items)):
            return origin(value)
        return origin(result_value(path, f"{key}[{index}]", item, parts[0]) for index, item in enumerate(value))
    if kind in RECORDS and isinstance(value, dict):
        for field in _stored(kind):
            if field.name not in value and field.name not in OPTIONAL:
                raise InputError(f'{path} is not a parcolony result: {key or "it"} has no "{field.name}"')
        types = TYPES if kind is Result else {field.name: field.type for field in _stored(kind)}
        names, within = [field.name for field in _stored(kind) if field.name in value], key and f"{key}."
        record = kind(**{name: result_value(path, within + name, value[name], types[name]) for name in names})
        _check_record(path, key, record)
        return record
    if kind is int and isinstance(value, float) and value.is_integer():
        return int(value)
    if kind is float:
        if type(value) in (int, float) and abs(value) < LARGEST:
            return value
    elif type(value) is kind or (origin is Literal and value in parts):
        return value
    raise InputError(f"{path}: {key} cannot be {json.dumps(value)[:40]}")


def _check_record(path: Path, key: str, record: Any) -> None:
    if isinstance(record, GoalResult) and record.name not in GOALS:
        raise InputError(f"{path}: {key}.name cannot be {json.dumps(record.name)[:40]}")
    if isinstance(record, LimitResult):
        rows = len(record.agents or "-") * len(record.tasks or "-")
        if any(isinstance(cells, list) and len(cells) != rows for cells in (record.total, record.min, record.max)):
            raise InputError(f"{path}: the lists of {key} disagree on the number of its rows")


@functools.cache
def _stored(kind: Any) -> list[Field[Any]]:
    return [field for field in fields(kind) if field.metadata != PASSING]


def _check_sizes(path: Path, result: Result) -> None:
    agents = len(result.capacity[0]) if result.capacity else 0
    plans = [plan for plan in (result.assignment, result.least_overloaded) if plan is not None]
    by_agent = (result.capacity, result.load, result.min_load, result.overtime_cost, result.estimated_worth)
    tables = [table for table in by_agent if table is not None]
    by_task = (result.task_cost, result.cheapest_agent, result.cheapest_cost)
    sizes: dict[str, list[Any]] = {
        "agents": [result.agents, *(row for table in tables for row in table), *result.wording.agent_columns.values()],
        "tasks": [result.tasks, *plans, *by_task, *result.wording.task_columns.values()],
        "resources": [result.resources, *tables],
    }
    for kind, lists in sizes.items():
        if not agents or len({len(items) for items in lists if items is not None}) > 1:
            raise InputError(f"{path}: its lists disagree on the number of {kind}")
    if any(by_task) and not (all(by_task) and _lengths(result.task_cost) == _lengths(result.assignment)):
        raise InputError(f"{path}: its costs by task do not match its assignment")
    named = set(result.cheapest_agent or ()).union(*map(tasks_by_agent, plans))
    if any(agent is not None and not 0 <= agent < agents for agent in named):
        raise InputError(f"{path}: a task goes to an agent that does not exist")


def _lengths(entries: list[Any] | None) -> list[int | None]:
    return [len(entry) if type(entry) is list else None for entry in entries or ()]


def _as_they_are(items: Sequence[Any], kinds: set[Any]) -> bool:
    """Whether a list, which may be long, is of these simple kinds and needs no conversion."""
    found = set(map(type, items))
    if float in kinds and found <= (kinds | {int}) - {str}:
        return all(map(LARGEST.__gt__, map(abs, filter(None, items))))
    return found <= kinds - {float}


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(value) if _as_they_are(value, SIMPLE) else [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, RECORDS):
        kind: Any = type(value)
        return {field.name: _plain(getattr(value, field.name)) for field in _stored(kind)}
    return None if isinstance(value, float) and not math.isfinite(value) else value
