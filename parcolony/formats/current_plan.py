"""The plan in force, from a result file or from any table that has a column of tasks and one of their agents."""

import logging
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from parcolony.formats.claims import Claims, read_claims
from parcolony.formats.csv_text import unguarded
from parcolony.formats.source import read_content
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.delimited import read_delimited
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.loader.column import find
from parcolony.formats.tables.names import name_keys, split_choices
from parcolony.formats.tables.workbook import Workbook
from parcolony.model.axes import Axes
from parcolony.model.current_input import checked_current
from parcolony.model.errors import InputError
from parcolony.model.names import counted, name_key
from parcolony.model.problem import Problem, rules_of, with_assumptions, with_rules, wording_of
from parcolony.model.rule_reader import RuleReader

log = logging.getLogger("parcolony")

WIDEST = 200  # columns that are looked through for names


def with_current(path: Path, encoding: str | None, problem: Problem) -> Problem:
    """The problem with the file's plan in force, in place of an empty one."""
    try:
        claims = read_claims(path, None, encoding)
    except InputError as error:
        content = read_content(path, encoding)
        if isinstance(content, str) and content.lstrip().startswith(("{", "[")):
            raise
        claims = Claims(pairs=_by_names(path, content, problem, error))
    if claims.bare_list is not None:
        raise InputError(f"{path} has only numbers; as the plan in force it needs columns headed task and agent")
    if not claims.pairs:
        raise InputError(f"{path} holds no assignment, so it cannot be the plan in force")

    def named(kind: str, entry: str | int) -> str | int:
        if isinstance(entry, str):
            return unguarded(entry) if claims.guarded else entry
        names = claims.names.get(kind, ())
        return names[entry] if 0 <= entry < len(names) else entry

    pairs = [[named("agent", agent), named("task", task)] for task, agent in claims.pairs if agent is not None]
    problem = _with_pairs(problem, pairs)
    last = named("task", claims.pairs[-1][0])
    if isinstance(last, int) and last + 1 != problem.num_tasks:
        raise InputError(
            f"{path} has {counted(last + 1, 'task')}, not {problem.num_tasks:,}; "
            "to match them, both it and the problem must name their tasks"
        )
    if pairs and not len(problem.current.task):
        raise InputError(f"{path} has none of the problem's tasks: its first is {pairs[0][1]!r}")
    return problem


def _with_pairs(problem: Problem, pairs: list[list[Any]]) -> Problem:
    """Names that are the same number are the same name, as in any table."""
    for side, names in enumerate((problem.agents, problem.tasks)):
        named = [pair for pair in pairs if isinstance(pair[side], str)]
        for pair, at in zip(named, find([pair[side] for pair in named], names or ()).tolist(), strict=True):
            pair[side] = names[at] if names and at >= 0 else pair[side]
    counts = {"agent": problem.num_agents, "task": problem.num_tasks}
    reader = RuleReader({"current": pairs}, Axes(problem.agents, problem.tasks, None), counts)
    remarks: list[str] = []
    current = checked_current(reader, {"agent": problem.agent_copies, "task": problem.task_copies}, remarks)
    for remark in remarks:
        log.warning("%s", remark)
    problem = with_rules(problem, current=current)
    rules_of(problem).freeze()
    return with_assumptions(problem, remarks)


def _by_names(path: Path, content: str | bytes, problem: Problem, failure: InputError) -> list[Any]:
    """Pairs of task and agent, from the only two columns that hold mostly the problem's names."""
    if isinstance(content, str):
        grids = [read_delimited(path, content)]
    else:
        book = Workbook(path, content, Account())
        grids = [book.grid(title) for title in book.titles]
    tasks, agents, wording = *(set(name_keys(n or ())) for n in (problem.tasks, problem.agents)), wording_of(problem)
    found = [
        (grid, task, agent)
        for grid in grids
        for task, agent in product(_holding(grid, tasks, wording.task), _holding(grid, agents, wording.agent))
        if task != agent
    ]
    if len(found) != 1:
        cause = "several pairs of its columns" if found else "no two of its columns"
        raise InputError(f"{failure}, and {cause} hold the problem's tasks and agents")
    [(grid, *columns)] = found
    rows = list(zip(*(grid.texts(grid.codes[:, column]) for column in columns), strict=True))
    if name_key(rows[0][0]) not in tasks and name_key(rows[0][1]) not in agents:
        del rows[0]
    return [(task, agent) for task, cell in rows if task for agent in split_choices(cell, agents)]


def _holding(grid: Grid, names: set[str], header: str | None) -> Sequence[int]:
    """The columns in which half the cells or more are among the names. One under the given header goes first."""
    columns = []
    for column in range(min(grid.codes.shape[1], WIDEST)):
        cells = name_keys(grid.texts(np.unique(grid.codes[min(len(grid.codes) - 1, 1) :, column])))
        listed = {name for cell in cells for name in split_choices(cell, names)}
        if listed and 2 * len(listed & names) >= len(listed):
            columns.append(column)
    headed = [at for at in columns if header and name_key(grid.cells[grid.codes[0, at]].text) == name_key(header)]
    return headed or columns
