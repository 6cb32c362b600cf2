"""A first or last agent or task that is unlike the others may be a margin: capacities, demands, a rule or a total."""

import itertools
import re

import numpy as np

from parcolony.formats.questions import by_ignoring, by_role
from parcolony.formats.tables.guesser.listing import OTHER, told
from parcolony.formats.tables.guesser.margins import is_repeated
from parcolony.formats.tables.guesser.matrix import Matrix
from parcolony.formats.tables.guesser.reading import Reading
from parcolony.formats.tables.guesser.rules import OWNERS, is_like_a_header, is_like_a_total, rule_of
from parcolony.formats.tables.guesser.vocabulary import ROOM
from parcolony.formats.tables.words import has

MOST_MARGINS = 4  # lines at either end
LEAST_SERIES = 3  # names that differ only in their numbers, such as t1, t2 and t3
LIKE_A_HEADER = "is named like a line of limits, rules, totals or labels"


def ask_of_edges(reading: Reading) -> None:
    """The names of a list stand for all tables, which must agree with them."""
    for kind in OTHER:
        lists = [each for each in reading.listings if each.columns(kind) and each not in reading.margins]
        if reading.matrices and not lists:
            _ask_of_matrix(reading, reading.matrices[0], kind)
        for listing in lists[:1]:
            codes = listing.body.codes[:, listing.columns(kind)]
            for name in listing.grid.texts(np.append(codes[:MOST_MARGINS], codes[-MOST_MARGINS:])):
                if is_like_a_total(name) or (kind == "task" and is_like_a_header(name, is_matrix=False)):
                    text = f"{name!r} stands among the {kind}s, but {LIKE_A_HEADER}; if it is one, remove it"
                    reading.account.confirm(name, listing.grid.source, text, f"{name!r} is one of the {kind}s")


def _ask_of_matrix(reading: Reading, matrix: Matrix, kind: str) -> None:
    axis = matrix.axis(kind)
    names, odd = axis.texts, _odd_by_numbers(reading, matrix, kind)
    odd |= dict.fromkeys(_outside_series(names), "has no number in its name, as they have")
    lacks_capacities = not (reading.capacities or reading.options.seeks_peak)
    for at in {*range(len(names))[:MOST_MARGINS], *range(len(names))[-MOST_MARGINS:]}:
        if (lacks_capacities and has(names[at], ROOM)) or is_like_a_header(names[at], is_matrix=True):
            odd[at] = LIKE_A_HEADER
    for at, cause in sorted(odd.items()) if all(names) else ():  # the loader refuses a missing name
        name = names[at] if names else axis.grid.turned().line(axis.rows[at])
        role = "capacity" if lacks_capacities and has(name, ROOM) else rule_of(name)
        answers = [by_role(f"if it holds the {role}", (role, name))] if role in OWNERS else []
        text = f"{name!r} stands among the {kind}s, but {cause}; a margin gets its role by --column ROLE=HEADER"
        if told(reading.options, name) != kind:
            answers += [by_ignoring(name)] if names else []
            reading.account.confirm(name, reading.source, text, f"{name!r} is one of the {kind}s", *answers)


def _odd_by_numbers(reading: Reading, matrix: Matrix, kind: str) -> dict[int, str]:
    costs, odd = reading.numbers(matrix.grid, matrix.codes), {}
    if not reading.capacities or len(costs) < 2:
        return {}
    holder, column = reading.capacities[0]
    if kind == "agent":  # a transport tableau may have a total in its corner
        *limits, last = holder.numbers(column)
        is_total = costs.shape[1] < last and last in (sum(limits), costs[-1].sum())
        lacks_demands = len(costs) > 2 and not (reading.weights or reading.agents)
        return {len(costs) - 1: "its capacity is a total"} if is_total and lacks_demands else {}
    for at in {0, costs.shape[1] - 1}:
        is_alike = is_repeated(costs[:, at], matrix.agents.names, holder, [column])
        are_flags = {*costs[:, at].tolist()} == {0, 1} and (costs == 0).sum() == (costs[:, at] == 0).sum()
        if is_alike and len(costs) == 2:  # with two agents, that is often chance
            reading.account.assume(reading.source, "a task at its edge has the same numbers as the capacities")
        elif is_alike:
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
