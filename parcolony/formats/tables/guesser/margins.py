"""The rows of a matrix that hold capacities, demands, rules or details. Turned, the same finds such columns."""

import itertools
from collections.abc import Set
from typing import Any

import numpy as np

from parcolony.formats.options import BARS
from parcolony.formats.tables.cells import NUMBER
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser import rules
from parcolony.formats.tables.guesser import vocabulary as words
from parcolony.formats.tables.guesser.headings import Context
from parcolony.formats.tables.guesser.listing import IGNORE, WIDEST, Listing
from parcolony.formats.tables.guesser.roles import resources_of, shared_resources
from parcolony.formats.tables.loader.column import keys_of
from parcolony.formats.tables.words import has, only, words_of

LIKE_NAMES = frozenset(["max", "stock", "place", "space", "spot", "most", "upper", "ub"])
SUPPLY = words.CAPACITY | {"supply"}


def margins_of(
    grid: Grid, titles: list[str], keys: list[str], header: int | None, labels: Set[int], context: Context
) -> dict[int, str | None]:
    """By the rows' titles, from either end inwards, or wherever they stand among names that a list has."""
    rows = [at for at in range(len(titles)) if at != header]
    margins: dict[int, str | None] = {}
    said = keys_of([part for _, text in context.options.column for part in (text, text.partition(":")[2])])
    for at in [at for at in rows if keys[at] in said or titles[at].endswith("]")] if said else ():
        if (role := context.told(grid, titles[at], grid.rows[at])) in (*rules.OWNERS, *BARS, IGNORE):
            margins[at] = role
    shared = shared_resources(context.agents, titles[:WIDEST] + titles[-WIDEST:], context.options)
    roles = {
        at: _role(grid, at, titles[at], header, shared, context)
        for at in (*rows[:WIDEST], *rows[-WIDEST:])
        if not (context.lists(keys[at]) or context.told(grid, titles[at], grid.rows[at]))
    }

    def is_no_item(at: int) -> bool:
        is_header = at in roles and (roles[at] or rules.is_like_a_header(titles[at], is_matrix=True))
        return at in labels or at in margins or bool(is_header)

    is_listed = any(context.lists(keys[at]) for at in rows[:WIDEST] if not keys[at].isdigit())
    outer = [at for end in (rows, reversed(rows)) for at in itertools.takewhile(is_no_item, end)]
    has_all_agents = bool(outer) and _are_just_the_agents(grid, len(rows) - len(outer), header, context)
    for at in roles.keys() & (rows if is_listed else outer):
        is_label = words.is_detail(titles[at]) or words.heads_names(titles[at], loosely=True)
        if roles[at] or (is_label and (is_listed or has_all_agents)):
            margins[at] = None if roles[at] == rules.OTHER_RULE else roles[at]
    has_capacities = "capacity" in margins.values()  # else Min is a person's name
    return {at: role for at, role in sorted(margins.items()) if has_capacities or titles[at] != "Min"}


def _are_just_the_agents(grid: Grid, count: int, header: int | None, context: Context) -> bool:
    """Whether capacities without names show that `count` rows are all the agents, and the columns too many for that."""
    if header is None or not context.agents or context.agents.names or count != len(context.agents.body.codes):
        return False
    titles = grid.texts(grid.codes[header, 1 : count + WIDEST])
    margins = (words.role_of(t) or rules.is_like_a_header(t, True) or context.told(grid, t, 0) for t in titles)
    return sum(not is_margin for is_margin in margins) > count


def _role(grid: Grid, row: int, title: str, header: int | None, shared: Set[str], context: Context) -> str | None:
    bare, agents, resource = rules.UNIT.sub("", title), context.agents, words.resource_key(title)
    if words.UNASSIGNED in title.lower() and len(words_of(title)) <= 2:
        across = [] if header is None else grid.texts(grid.codes[header][grid.kinds[row] == NUMBER][-WIDEST:])
        is_agent = any(has(text, SUPPLY) for text in across)  # since it has a capacity
        return None if is_agent else "unassigned_cost"
    if (rule := rules.rule_of(bare)) and only(bare, rules.PLAIN_WORDS):
        return rule if rules.is_plainly(bare, []) else rules.OTHER_RULE  # which is then asked about
    is_limit = has(bare, words.ROOM) and not any(map(str.isdigit, words_of(bare)))
    if agents and (is_limit or resource in resources_of(agents)):
        names = [] if header is None else keys_of(grid.texts(grid.codes[header]))
        if is_repeated(grid.cells.values[grid.codes[row]], names, agents) or only(bare, SUPPLY - {"cap", "limit"}):
            return "capacity"
        if not set(names).isdisjoint(agents.names):
            return None
    is_weight = has(bare, words.WEIGHT) and only(bare, words.WEIGHT | words.NEEDED | rules.SIDE_WORDS)
    if (is_weight or resource in shared) and not context.has_weights:
        return "weight"
    is_plain = only(bare, rules.PLAIN_WORDS) and (len(words_of(bare)) > 1 or not has(bare, LIKE_NAMES))
    return "capacity" if agents is None and is_limit and (is_plain or has(bare, SUPPLY)) else None


def is_repeated(numbers: np.ndarray, names: list[str], agents: Listing, columns: Any = slice(None)) -> bool:
    """Whether a line has the numbers of a column in the list of agents: agent by agent, if both name them."""
    position = {name: at for at, name in enumerate(names)}
    is_named = bool(agents.names) and position.keys() >= set(agents.names)
    ours = numbers[[position[name] for name in agents.names]] if is_named else numbers[~np.isnan(numbers)]
    lines = agents.body.cells.values[agents.body.codes[:, columns]].T
    return len(ours) > 1 and any(np.array_equal(ours, line) for line in lines)
