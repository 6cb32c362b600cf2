"""What each column of a long table holds, judged by its header."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from parcolony.formats.tables.cells import NUMBER, TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.words import UNASSIGNED, axis_of, heads_names, resource_of, role_of, words_of
from parcolony.model.errors import InputError
from parcolony.model.names import name_key

log = logging.getLogger("parcolony")

EXPECTED = "a long table has a header with the columns agent, task, cost and, optionally, weight and capacity"


@dataclass(frozen=True)
class Columns:
    agent: int
    task: int
    cost: int
    unassigned: int | None
    weights: list[int]
    capacities: list[int]


def is_long(grid: Grid) -> bool:
    """Whether the header has a column of agents and one of tasks."""
    return grid.codes.shape[1] > 2 and {"agent", "task"} <= set(map(_role, grid.texts(grid.codes[0, :50])))


def find_columns(grid: Grid, capacity_titles: Sequence[str]) -> Columns:
    """`capacity_titles` come from a separate table. A column named as one of them holds that resource's weights."""
    header = grid.texts(grid.codes[0])
    roles = [_role(title) for title in header]
    titles = [*capacity_titles, *(title for title, role in zip(header, roles, strict=True) if role == "capacity")]
    resources = {name_key(resource_of(title)) for title in titles}
    found: dict[str | None, list[int]] = {}
    for column, (title, role) in enumerate(zip(header, roles, strict=True)):
        found.setdefault("weight" if role is None and name_key(title) in resources else role, []).append(column)

    def single(role: str) -> int:
        columns = found.get(role, [])
        exact = [column for column in columns if words_of(header[column]) == [role]]
        if len(exact or columns) != 1:
            cause = f"has no {role} column; {EXPECTED}"
            if columns:
                cause = f"has several {role} columns ({_listed(header, columns)}); head just one of them {role!r}"
            raise InputError(f"{grid.source}, row {grid.rows[0]}: the header {cause}")
        return (exact or columns)[0]

    agent, task, cost = single("agent"), single("task"), single("cost")
    unassigned = single(UNASSIGNED) if UNASSIGNED in found else None
    weights, capacities = found.get("weight", []), found.get("capacity", [])
    used = {agent, task, cost, unassigned, *weights, *capacities}
    unused = [column for column in range(len(header)) if column not in used]
    numeric = [
        column
        for column in unused
        if (grid.kinds[1:, column] == NUMBER).sum() > (grid.kinds[1:, column] == TEXT).sum()
        and header[column]
        and not heads_names(header[column])
    ]
    if numeric and not weights:
        raise InputError(
            f"{grid.source} has no weight column, but has numbers under {_listed(header, numeric)}; "
            "put the word weight in that header, or remove the column if capacity is a head count"
        )
    if unused:
        log.warning("%s: ignored the columns %s", grid.source, _listed(header, unused))
    return Columns(agent, task, cost, unassigned, weights, capacities)


def _role(title: str) -> str | None:
    if UNASSIGNED in words_of(title):
        return UNASSIGNED
    return axis_of(title) if heads_names(title) else role_of(title)


def _listed(header: list[str], columns: list[int]) -> str:
    return ", ".join(repr(header[column]) for column in columns[:5])
