"""The rows of a matrix that hold capacities, demands, rules or details. Turned, the same finds such columns."""

import itertools
from collections.abc import Set

import numpy as np

from parcolony.formats.options import BARS, RULES
from parcolony.formats.tables.cells import NUMBER, TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser import vocabulary as words
from parcolony.formats.tables.guesser.headings import Context
from parcolony.formats.tables.guesser.listing import IGNORE, WIDEST, Listing, keys_in
from parcolony.formats.tables.guesser.roles import resources_of, shared_resources
from parcolony.formats.tables.guesser.rules import (
    OTHER_RULE,
    PLAIN_WORDS,
    SIDE_WORDS,
    UNIT,
    is_like_a_header,
    is_plainly,
    rule_of,
)
from parcolony.formats.tables.guesser.vocabulary import heads_names, is_detail, resource_key
from parcolony.formats.tables.loader.column import keys_of
from parcolony.formats.tables.words import has, only, words_of

OWNERS = RULES | {"capacity": "agent", "pinned": "task", "weight": "task", "unassigned_cost": "task"}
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
        if (role := context.told(grid, titles[at], grid.rows[at])) in (*OWNERS, *BARS, IGNORE):
            margins[at] = role
    shared = shared_resources(context.agents, titles[:WIDEST] + titles[-WIDEST:], context.options)
    roles = {
        at: _role(grid, at, titles[at], header, shared, context)
        for at in (*rows[:WIDEST], *rows[-WIDEST:])
        if not (context.lists(keys[at]) or context.told(grid, titles[at], grid.rows[at]))
    }

    def is_no_item(at: int) -> bool:
        return at in labels or at in margins or (at in roles and bool(roles[at] or is_like_a_header(titles[at], True)))

    is_listed = any(context.lists(keys[at]) for at in rows[:WIDEST] if not keys[at].isdigit())
    first, last = (list(itertools.takewhile(is_no_item, end)) for end in (rows, reversed(rows)))
    for at in roles.keys() & (rows if is_listed else first + last):
        if roles[at]:
            margins[at] = None if roles[at] == OTHER_RULE else roles[at]
        elif is_listed:
            if is_detail(titles[at]) or heads_names(titles[at], loosely=True):
                margins[at] = None
        elif is_detail(titles[at]) and at in first and not _may_be_task(grid, at, header, rows[len(first) :], context):
            margins[at] = None
    has_capacities = "capacity" in margins.values()  # else Min is a person's name
    return {at: role for at, role in sorted(margins.items()) if has_capacities or titles[at] != "Min"}


def _may_be_task(grid: Grid, row: int, header: int | None, data: list[int], context: Context) -> bool:
    """Whether a row such as "Phone" is a task like those in `data`, as far as its numbers and the other tables show."""
    if header is None or context.agents is None or keys_in(grid, grid.codes[header]).isdisjoint(context.agents.names):
        return False
    is_number = grid.kinds[row] == NUMBER
    ours, theirs = (grid.cells.values[grid.codes[at][..., is_number]] for at in (row, data[:WIDEST]))
    named = keys_in(grid, grid.codes[row][grid.kinds[row] == TEXT])
    is_in_others = all(named <= keys_in(other, other.codes[:WIDEST, :WIDEST]) for other in context.others)
    return is_in_others and bool((theirs >= ours.min(initial=np.inf)).any())


def _role(grid: Grid, row: int, title: str, header: int | None, shared: Set[str], context: Context) -> str | None:
    bare, agents = UNIT.sub("", title), context.agents
    if words.UNASSIGNED in title.lower() and len(words_of(title)) <= 2:
        across = [] if header is None else grid.texts(grid.codes[header][grid.kinds[row] == NUMBER][-WIDEST:])
        is_agent = any(has(text, SUPPLY) for text in across)  # since it has a capacity
        return None if is_agent else "unassigned_cost"
    if (rule := rule_of(bare)) and only(bare, PLAIN_WORDS):
        return rule if is_plainly(bare, []) else OTHER_RULE  # which is then asked about
    is_limit = has(bare, words.ROOM) and not any(map(str.isdigit, words_of(bare)))
    if agents and (is_limit or resource_key(title) in resources_of(agents)):
        names = [] if header is None else keys_of(grid.texts(grid.codes[header]))
        is_repeat = repeats_capacities(grid.cells.values[grid.codes[row]], names, agents)
        if is_repeat or only(bare, frozenset(["capacity", "supply"])):
            return "capacity"
        if not set(names).isdisjoint(agents.names):
            return None
    is_weight = has(bare, words.WEIGHT) and only(bare, words.WEIGHT | words.NEEDED | SIDE_WORDS)
    if (is_weight or resource_key(title) in shared) and not context.has_weights:
        return "weight"
    is_plain = only(bare, PLAIN_WORDS) and (len(words_of(bare)) > 1 or not has(bare, LIKE_NAMES))
    return "capacity" if agents is None and is_limit and (is_plain or has(bare, SUPPLY)) else None


def repeats_capacities(numbers: np.ndarray, names: list[str], agents: Listing) -> bool:
    """Whether a line has the numbers of one in the list of agents: agent by agent, if both name them."""
    position = {name: at for at, name in enumerate(names)}
    is_named = bool(agents.names) and position.keys() >= set(agents.names)
    ours = numbers[[position[name] for name in agents.names]] if is_named else numbers[~np.isnan(numbers)]
    lines = agents.body.cells.values[agents.body.codes].T
    return len(ours) > 1 and any(np.array_equal(ours, line) for line in lines)
