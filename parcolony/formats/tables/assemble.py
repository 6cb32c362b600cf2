"""The last step of reading tables: a `Problem`, or an error that points at a cell."""

import logging
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from parcolony.formats.options import Options, hint_to_forbid
from parcolony.formats.questions import by_ignoring
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.names import Body, Placed
from parcolony.formats.tables.roles.kinds import MOST_MARGINS
from parcolony.formats.tables.roles.listing import Listing
from parcolony.formats.tables.roles.rules import is_like_a_header
from parcolony.formats.tables.values import NumberReader
from parcolony.model.errors import InputError
from parcolony.model.names import match_names
from parcolony.model.numbers import EntryError
from parcolony.model.problem import Problem, as_ranked

log = logging.getLogger("parcolony")


@dataclass
class Draft:
    """The arguments of `Problem`, or of `Problem.from_pairs` if they hold an agent and a task for each pair."""

    source: str
    plain: dict[str, Any]
    placed: dict[str, Placed] = field(default_factory=dict)
    rows: Any = None  # for each pair of a long table, its row in the file
    ranks: int = 0  # the last, if the costs are ranked choices

    def give(self, role: str, numbers: Placed, source: str) -> None:
        if role in self.placed:
            raise InputError(
                f"both {self.source} and {source} give the {role.replace('_', ' ')}; "
                "leave one out with --column ignore=HEADER"
            )
        self.placed[role] = numbers


def assemble(draft: Draft, options: Options, account: Account) -> Problem:
    arguments: dict[str, Any] = (
        {"weight": None} | draft.plain | {role: found.numbers for role, found in draft.placed.items()}
    )
    if arguments["weight"] is None:
        log.info("there are no weights, so each task counts as 1")
    _ask_of_names(draft, account)
    make = Problem.from_pairs if "agent" in arguments else Problem
    try:
        problem = make(**arguments | options.rules(unassigned_cost=arguments.get("unassigned_cost")))
        return as_ranked(problem, options.rank_costs or range(1, draft.ranks + 1))
    except EntryError as error:
        if error.field == "pair":
            raise InputError(_twice(draft, *error.index)) from None
        if error.field not in draft.placed or (
            error.field == "unassigned_cost" and options.unassigned_cost is not None
        ):
            raise
        raise InputError(
            f"{draft.placed[error.field].place(*error.index)}: the {error.field} {error.cause}{hint_to_forbid(error)}"
        ) from None
    except InputError as error:
        raise InputError(f"{draft.source}: {error}") from None


def _ask_of_names(draft: Draft, account: Account) -> None:
    """A line of limits, rules or totals at either end would pass for a task."""
    names, is_matrix = draft.plain["tasks"] or [], "agent" not in draft.plain
    for name in dict.fromkeys(names[:MOST_MARGINS] + names[-MOST_MARGINS:]):
        if is_like_a_header(name, is_matrix):
            text = f"{name!r} stands among the tasks, but is named like a line of limits, rules, totals or labels"
            answers = [by_ignoring(name)] * is_matrix
            account.confirm(
                name,
                draft.source,
                text + "; if it is one, remove it" * (not is_matrix),
                f"{name!r} is a task",
                *answers,
            )


def stacked(layers: list[Placed]) -> Placed:
    """One array with a first axis for the resources."""
    return Placed(np.array([layer.numbers for layer in layers]), lambda at, *index: layers[at].place(*index))


def listed_names(listing: Listing, reader: NumberReader) -> list[str] | None:
    """The name of each row, if the list has a column of names."""
    if (column := listing.column(listing.kind)) is None:
        return None
    names, of_row = Body(listing.body, reader).names(column, listing.kind)
    for row in np.flatnonzero(of_row != np.arange(len(of_row)))[:1]:
        raise InputError(f"{listing.body.place(row, column)}: the name {names[of_row[row]]!r} appears twice")
    return names


def rows_for(listing: Listing, reader: NumberReader, tasks: list[str] | None, count: int, source: str) -> np.ndarray:
    """For each task of the table `source`, its row in a list: by name, or else by position."""
    names, here = listed_names(listing, reader), listing.grid.source
    if names is not None and tasks is not None:
        return np.array(match_names("task", names, tasks, here, source))
    if len(listing.body.codes) != count:
        raise InputError(f"{here} lists {len(listing.body.codes):,} tasks, but {source} has {count:,}")
    return np.arange(count)


def _twice(draft: Draft, second: int) -> str:
    agent, task, rows = draft.plain["agent"], draft.plain["task"], draft.rows
    first = ((agent == agent[second]) & (task == task[second])).argmax()
    return (
        f"{draft.source}, rows {rows[first]} and {rows[second]}: agent {draft.plain['agents'][agent[second]]!r} "
        f"and task {draft.plain['tasks'][task[second]]!r} appear together twice"
    )
