"""A first or last task that is unlike the others may be a margin: capacities, demands, a rule or a total."""

import itertools
import re

import numpy as np

from parcolony.formats.questions import by_ignoring, by_role
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.guesser.listing import Listing, told
from parcolony.formats.tables.guesser.margins import OWNERS
from parcolony.formats.tables.guesser.matrix import OTHER, Matrix
from parcolony.formats.tables.guesser.reading import Reading
from parcolony.formats.tables.guesser.rules import PLAIN_WORDS, SUMMARY, is_like_a_header, rule_of
from parcolony.formats.tables.guesser.vocabulary import ROOM
from parcolony.formats.tables.words import TOTAL, has, only

MOST_MARGINS = 4  # lines at either end
LEAST_SERIES = 3  # names that differ only in their numbers, such as t1, t2 and t3
LIKE_A_HEADER = "is named like a line of limits, rules, totals or labels"


def ask_of_edges(reading: Reading, account: Account) -> None:
    if reading.matrices:
        for kind in OTHER:
            _ask_of_matrix(reading, reading.matrices[0], kind, account)
        return
    for listing in reading.lists[:1]:
        for name in _outer_names(listing, "task"):
            if is_like_a_header(name, is_matrix=False) or only(name, TOTAL):
                text = f"{name!r} stands among the tasks, but {LIKE_A_HEADER}; if it is one, remove it"
                account.confirm(name, reading.source, text, f"{name!r} is a task")
    if agents := reading.agents:
        for name in _outer_names(agents, "agent"):
            if only(name, TOTAL) or (has(name, SUMMARY) and only(name, SUMMARY | TOTAL | PLAIN_WORDS)):
                text = f"{name!r} stands among the agents, but is named like a total; if it is one, remove it"
                account.confirm(name, agents.grid.source, text, f"{name!r} is an agent")


def _outer_names(listing: Listing, kind: str) -> list[str]:
    codes = listing.body.codes[:, listing.columns(kind)]
    return listing.grid.texts(np.append(codes[:MOST_MARGINS], codes[-MOST_MARGINS:]))


def _ask_of_matrix(reading: Reading, matrix: Matrix, kind: str, account: Account) -> None:
    """A name that a list has too is beyond doubt."""
    axis = matrix.axis(kind)
    if any(each.kind == kind and each.names for each in reading.listings if each not in reading.margins):
        return
    names, odd = axis.texts, dict[int, str]()
    if names or kind == "task":
        odd |= _odd_by_numbers(reading, matrix, kind, account)
    odd |= dict.fromkeys(_outside_series(names), "has no number in its name, as they have")
    lacks_capacities = not (reading.capacities or reading.options.seeks_peak)
    for at in {*range(len(names))[:MOST_MARGINS], *range(len(names))[-MOST_MARGINS:]}:
        if (lacks_capacities and has(names[at], ROOM)) or (kind == "task" and is_like_a_header(names[at], True)):
            odd[at] = LIKE_A_HEADER
    for at, cause in sorted(odd.items()) if all(names) else ():  # the loader refuses a missing name
        name = names[at] if names else axis.grid.turned().line(axis.rows[at])
        role = "capacity" if lacks_capacities and has(name, ROOM) else rule_of(name)
        answers = [by_role(f"if it holds the {role}", (role, name))] if role in OWNERS else []
        text = f"{name!r} stands among the {kind}s, but {cause}; a margin gets its role by --column ROLE=HEADER"
        if told(reading.options, name) != kind:
            answers += [by_ignoring(name)] if names else []
            account.confirm(name, reading.source, text, f"{name!r} is one of the {kind}s", *answers)


def _odd_by_numbers(reading: Reading, matrix: Matrix, kind: str, account: Account) -> dict[int, str]:
    costs, limits, odd = reading.numbers(matrix.grid, matrix.codes), reading.limits(), {}
    if len(limits) != len(costs) or len(costs) < 2:
        return {}
    if kind == "agent":  # a transport tableau may have a total in its corner
        is_total = costs.shape[1] < limits[-1] < np.inf and limits[-1] in (limits[:-1].sum(), costs[-1].sum())
        lacks_demands = len(costs) > 2 and not (reading.weights or reading.agents)
        return {len(costs) - 1: "its capacity is a total"} if is_total and lacks_demands else {}
    if reading.agents and sorted(reading.agents.names) == sorted(matrix.agents.names) != []:
        position = {name: at for at, name in enumerate(reading.agents.names)}
        limits = limits[[position[name] for name in matrix.agents.names]]
    for at in {0, costs.shape[1] - 1}:
        are_flags = {*costs[:, at].tolist()} == {0, 1} and (costs == 0).sum() == (costs[:, at] == 0).sum()
        if (costs[:, at] == limits).all() and len(costs) == 2:  # with two agents, that is often chance
            account.assume(reading.source, "a task at its edge has the same numbers as the capacities")
        elif (costs[:, at] == limits).all():
            odd[at] = "has the same numbers as the capacities"
        elif are_flags and len(matrix.tasks.names) > 2:
            odd[at] = "has only ones and noughts, which may mean yes and no"
    return odd


def _outside_series(names: list[str]) -> list[int]:
    """The few names without a digit at either end, if all those between differ only in their numbers."""
    places = range(len(names))
    first, last = (
        list(itertools.takewhile(lambda at: not re.search(r"\d", names[at]), end[:MOST_MARGINS]))
        for end in (places, places[::-1])
    )
    series = names[len(first) : len(names) - len(last)] if first or last else []
    is_series = len(series) >= LEAST_SERIES and len({re.sub(r"\d+", "0", name) for name in series}) == 1
    return first + last if is_series else []
