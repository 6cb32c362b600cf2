"""The numbers of a matrix of costs, matrices of weights and a table of capacities."""

import itertools
import logging
import re

import numpy as np

from parcolony.formats.options import ALLOWED, Options
from parcolony.formats.questions import by_ignoring, by_role
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.assemble import Draft, listed_names, rows_for, stacked
from parcolony.formats.tables.costs import is_forbidden, read_cost_column, read_costs
from parcolony.formats.tables.names import Body, Placed
from parcolony.formats.tables.roles.decide import Roles
from parcolony.formats.tables.roles.kinds import MOST_MARGINS
from parcolony.formats.tables.roles.layout import Layout
from parcolony.formats.tables.roles.rules import is_like_a_header
from parcolony.formats.tables.roles.table import Table
from parcolony.formats.tables.values import NumberReader
from parcolony.model.names import name_key
from parcolony.model.size import check_size

log = logging.getLogger("parcolony")

LEAST_SERIES = 3  # names that differ only in their numbers, such as t1, t2 and t3


def read_matrices(roles: Roles, layout: Layout, reader: NumberReader, options: Options) -> Draft:
    grid, shape = layout.cost.grid, layout.cost.shape
    check_size(*shape, layout.capacity.shape[1])
    _report(layout, reader.account)
    names = {"agents": layout.agents.names, "tasks": layout.tasks.names, "resources": layout.resources}
    draft = Draft(grid.source, names)
    cells, kinds = Placed(layout.cost.numbers(reader, "cost"), layout.cost.place), grid.cells.kinds[layout.cost.codes]
    if roles.has_costs:
        draft.placed["cost"] = read_costs(cells, kinds, grid.source, roles.captions, options, reader.account)
    if (unassigned := layout.unassigned) is not None:
        draft.placed["unassigned_cost"] = Placed(
            unassigned.numbers(reader, "cost")[0], lambda at: unassigned.place(0, at)
        )
    for listing in roles.tasks:
        rows = rows_for(listing, reader, names["tasks"], shape[1], grid.source)
        names["tasks"] = names["tasks"] or listed_names(listing, reader)
        for role in ("cost", "unassigned_cost"):
            if (column := listing.column(role)) is not None:
                body = Body(listing.body, reader)
                found = (
                    read_cost_column(listing, column, body, options) if role == "cost" else body.numbers(column, "cost")
                )
                draft.give(role, found.take(rows), listing.grid.source)

    forbidden = (cells.numbers != cells.numbers) | is_forbidden(cells.numbers, options)
    if not roles.has_costs:
        values = draft.placed.get("cost", Placed(np.zeros(shape[1]), str))
        draft.placed["cost"] = Placed(np.where(forbidden, np.nan, values.numbers), lambda _, task: values.place(task))
    if layout.weights:
        draft.placed["weight"] = stacked([_weights(table, forbidden, reader, options) for table in layout.weights])
    capacity = layout.capacity.numbers(reader, "capacity").T
    draft.placed["capacity"] = Placed(capacity, lambda resource, agent: layout.capacity.place(agent, resource))
    _ask_of_capacities_as_task(layout, cells.numbers, capacity[0], reader.account)
    _ask_of_flags_as_task(layout, cells.numbers, reader.account)
    if not layout.weights and roles.agents in roles.margins:
        _ask_of_demands_as_agent(layout, cells.numbers, capacity[0], reader.account)
    _ask_of_names_outside_series(roles, layout, reader.account)
    return draft


def _weights(table: Table, forbidden: np.ndarray, reader: NumberReader, options: Options) -> Placed:
    weights = np.broadcast_to(table.numbers(reader, "weight"), forbidden.shape)
    if options.forbidden:
        weights = np.where(forbidden & is_forbidden(weights, options), np.nan, weights)
    return Placed(weights, lambda agent, task: table.place(agent % table.shape[0], task))


def _ask_of_capacities_as_task(layout: Layout, costs: np.ndarray, capacities: np.ndarray, account: Account) -> None:
    """A first or last task with the numbers of the capacities may be them. With two agents, that is often chance."""
    for task in sorted({0, costs.shape[1] - 1}):
        if len(capacities) > 1 and (costs[:, task] == capacities).all():
            grid, names = layout.cost.grid, layout.cost.names[1]
            line = (grid.turned() if layout.cost.flipped else grid).line(layout.cost.lines[1][task])
            place, reading = f"{grid.source}, {line}", "it is a task, though it has the same numbers as the capacities"
            if len(capacities) == 2:
                account.assume(place, reading)
            else:
                text = "it may repeat the capacities, and should then be removed"
                account.confirm(
                    names[task] if names else line, place, text, reading, *([by_ignoring(names[task])] if names else [])
                )


def _ask_of_flags_as_task(layout: Layout, costs: np.ndarray, account: Account) -> None:
    """A first or last task of ones and noughts, where no other has a 0, may say yes or no of each agent."""
    for task in sorted({0, costs.shape[1] - 1}):
        names, zeros = layout.cost.names[1], (costs[:, task] == 0).sum()
        if names and len(names) > 2 and {*costs[:, task].tolist()} == {0, 1} and (costs == 0).sum() == zeros:
            name = names[task]
            answers = by_role("if a 0 rules the agent out", (ALLOWED, name)), by_ignoring(name)
            text = f"{name!r} has only ones and noughts, which may mean yes and no"
            account.confirm(name, layout.cost.grid.source, text, f"{name!r} is a task", *answers)


def _ask_of_demands_as_agent(layout: Layout, costs: np.ndarray, capacities: np.ndarray, account: Account) -> None:
    """A transport tableau may have a total in its corner, which would pass for the capacity of the demands."""
    names, corner = layout.cost.names[0], capacities[-1]
    if (
        names
        and costs.shape[1] < corner < np.inf
        and len(names) > 2
        and corner in (capacities[:-1].sum(), costs[-1].sum())
    ):
        name, text = names[-1], f"{names[-1]!r} may head the demands, since its capacity is a total"
        answer = by_role("if it holds the weights", ("weight", name))
        account.confirm(name, layout.cost.grid.source, text, f"{name!r} is one of the agents", answer)


def _ask_of_names_outside_series(roles: Roles, layout: Layout, account: Account) -> None:
    """A word before or after names such as t1, t2 and t3 may head a margin, in any language, unless a list has it."""
    lists = (listing for listing in roles.listings() if listing not in roles.margins)
    listed = {name for listing in lists for name in listing.names}
    for kind, names in zip(("agent", "task"), layout.cost.names, strict=True):
        for name in _outside_series(names or []):
            is_asked = account.asks_to_accept(name) or (kind == "task" and is_like_a_header(name, is_matrix=True))
            if not is_asked and name_key(name) not in listed:
                text = (
                    f"{name!r} stands beside numbered {kind}s, and may head a line of limits, demands or rules; "
                    "if so, give it its role with --column ROLE=HEADER"
                )
                account.confirm(
                    name, layout.cost.grid.source, text, f"{name!r} is one of the {kind}s", by_ignoring(name)
                )


def _outside_series(names: list[str]) -> list[str]:
    """The few names without a digit at either end, if all those between differ only in their numbers."""

    def words(end: list[str]) -> list[str]:
        return list(itertools.takewhile(lambda name: not re.search(r"\d", name), end))

    first, last = words(names[:MOST_MARGINS]), words(names[::-1][:MOST_MARGINS])
    series = names[len(first) : len(names) - len(last)]
    if not (first or last) or len(series) < LEAST_SERIES:
        return []
    return first + last if len({re.sub(r"\d+", "0", name) for name in series}) == 1 else []


def _report(layout: Layout, account: Account) -> None:
    source = layout.cost.grid.source
    if layout.cost.flipped:
        rows = layout.cost.grid.rows
        if not layout.weights and layout.tasks.names is None and (gaps := np.flatnonzero(np.diff(rows) > 1)).size:
            row = rows[gaps[0]] + 1
            account.assume(source, f"the empty row {row} is no task")
        log.info("%s has tasks in rows and agents in columns", source)
    for source in dict.fromkeys(table.grid.source for table in layout.weights if table.shape[0] < layout.agents.size):
        log.info("%s has one weight a task, which holds for all agents", source)
