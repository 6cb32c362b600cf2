"""Tasks and agents at the edge of a table that may be margins: capacities, demands, rules or totals."""

import itertools
import re

import numpy as np

from parcolony.formats.options import ALLOWED
from parcolony.formats.questions import by_ignoring, by_role
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.review.reading import Reading
from parcolony.formats.tables.roles.decide import Roles
from parcolony.formats.tables.roles.kinds import MOST_MARGINS
from parcolony.formats.tables.roles.layout import Layout
from parcolony.formats.tables.roles.rules import is_like_a_header
from parcolony.model.names import name_key

LEAST_SERIES = 3  # names that differ only in their numbers, such as t1, t2 and t3


def ask_of_names(reading: Reading, account: Account) -> None:
    roles, layout = reading.roles, reading.roles.layout
    if layout:
        costs = reading.numbers(layout.cost.grid, layout.cost.codes)
        capacities = reading.numbers(layout.capacity.grid, layout.capacity.codes[:, 0])
        _ask_of_capacities_as_task(layout, costs, capacities, account)
        _ask_of_flags_as_task(layout, costs, account)
        if not layout.weights and roles.agents in roles.margins:
            _ask_of_demands_as_agent(layout, costs, capacities, account)
        _ask_of_names_outside_series(roles, layout, account)
    for name in dict.fromkeys(reading.edge_tasks()):
        if is_like_a_header(name, bool(layout)):
            text = f"{name!r} stands among the tasks, but is named like a line of limits, rules, totals or labels"
            text += "; if it is one, remove it" * (not layout)
            account.confirm(name, reading.source, text, f"{name!r} is a task", *[by_ignoring(name)] * bool(layout))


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
