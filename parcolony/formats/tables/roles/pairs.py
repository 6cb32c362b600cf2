"""The roles in a table of pairs: a long table with a row for each, or a form with each task's choices."""

import re
from collections.abc import Set

import numpy as np

from parcolony.formats.options import Options
from parcolony.formats.questions import by_role, by_value
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import EMPTY, NUMBER, TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.names import split_choices
from parcolony.formats.tables.roles.kinds import has_long_header, has_numbered_choices
from parcolony.formats.tables.roles.listing import Listing, keys_of, told_at
from parcolony.formats.tables.roles.lists import WIDEST, give_weights, resource_key
from parcolony.formats.tables.roles.rules import flag_of, rule_of
from parcolony.formats.tables.roles.words import (
    AMOUNT,
    CHOICE,
    DETAIL,
    GAIN,
    LABEL,
    LIKE_TASK,
    MOMENT,
    NEGATION,
    ROOM,
    axis_of,
    heads_names,
    rank_of,
    role_of,
    spelt_rank,
)
from parcolony.formats.tables.words import NO, YES, has, words_of
from parcolony.model.errors import InputError
from parcolony.model.names import name_key

LARGE_ID = 100  # smaller numbers fill a column of costs by chance


def open_pairs(grid: Grid, agents: Set[str], tasks: Set[str], options: Options) -> Listing | None:
    """The table with its columns of names, or None if it is a matrix. `agents` and `tasks` are names from lists."""
    ways = []
    for way in (grid, grid.turned())[: 1 + (len(grid.codes) <= WIDEST)]:
        listing = Listing("pair", way, _is_headed(way, agents))
        listing.give_told(options, ["agent", "task", "cost", "weight", "capacity", "unassigned_cost", "choice"])
        ways.append((listing, _shares(listing, agents) if _may_list(listing, agents) else {}))
    ways = [way for way in ways if way[0].roles] or ways  # the user's headers show which way up it is
    for listing, shares in sorted(ways, key=lambda way: _evidence(*way), reverse=True):
        if _find_choices(listing, shares, agents) or _find_pairs(listing, shares, tasks):
            return listing
    return None


def as_task_list(pairs: Listing, is_given_as_tasks: bool, options: Options) -> Listing | None:
    """A long table with one row a task leaves nothing to choose. It is a list of tasks that mentions agents."""
    if pairs.kind != "pair" or any(
        role == "agent" and told_at(options, pairs.grid, at, pairs.header[at]) for at, role in pairs.roles.items()
    ):
        return None
    is_priced = has_long_header(pairs.grid) and pairs.free(lambda title: role_of(title) == "cost") + pairs.columns(
        "cost"
    )
    if (is_priced and not is_given_as_tasks) or np.bincount(
        pairs.body.codes[:, pairs.columns("task")[0]], minlength=1
    ).max() != 1:
        return None
    return Listing("task", pairs.grid, pairs.headed, {at: role for at, role in pairs.roles.items() if role != "agent"})


def _evidence(listing: Listing, shares: dict[int, float]) -> tuple[float, ...]:
    """The right way up, the header speaks, and few columns name agents. It takes more to turn a table."""
    titles = sum(heads_names(title, True) or _is_choice(title) for title in listing.header[:WIDEST])
    spread = len(shares) * (1.9 if listing.grid.is_turned else 1)
    return has_long_header(listing.grid), len(listing.roles), titles, len(shares) < len(listing.header), -spread


def _is_choice(title: str) -> bool:
    return has(re.sub(r"\d", " ", title), CHOICE)


def _is_headed(grid: Grid, agents: Set[str]) -> bool:
    is_number = (grid.kinds[0] == NUMBER) & (grid.kinds[min(1, len(grid.codes) - 1)] != TEXT)
    listed = {name_key(name) for text in grid.texts(grid.codes[0, :WIDEST]) for name in split_choices(text, agents)}
    return has_long_header(grid) or not (is_number.any() or listed & agents)


def _may_list(listing: Listing, agents: Set[str]) -> bool:
    """Agents whose names are numbers turn up in any matrix, so they count only where it does not fit one."""
    if not all(name.isdigit() for name in agents) or has_numbered_choices(listing.grid, agents):
        return True
    grid, (height, width) = listing.grid, listing.body.codes.shape
    if listing.headed:
        is_form = any(_is_choice(title) or role_of(title) == "cost" for title in listing.header[1:WIDEST])
        return not (agents <= listing.keys(0) and not listing.repeats(0)) and (is_form or height != len(agents))
    if height > len(agents) and _is_like_pairs(listing, agents) and max(map(float, agents)) >= LARGE_ID:
        return True
    if len(agents) in (height, width) or agents <= keys_of(grid, grid.codes[0]):
        return False
    return len(agents) not in (height - 1, width - 1) or (width > 2 and listing.repeats(0) and listing.repeats(1))


def ask_of_numbered_pairs(grid: Grid, agents: Set[str], account: Account) -> None:
    """A table of numbers with a column for each agent may as well have a row for each pair."""
    listing, (height, width) = Listing("pair", grid, False), grid.codes.shape
    if height > width == len(agents) and (grid.kinds[0] == NUMBER).all() and _is_like_pairs(listing, agents):
        numbers = [str(number) for number in grid.columns[:2]]
        ways = [(numbers[at], numbers[1 - at]) for at in (0, 1) if listing.keys(at) == agents]
        account.ask(
            grid.source,
            "it may be a matrix, or have a row for each pair",
            by_value("if it is a matrix", "--rows", "tasks"),
            *(
                by_role(f"if column {agent} names the agents of pairs", ("agent", agent), ("task", task))
                for agent, task in ways
            ),
        )


def _is_like_pairs(listing: Listing, agents: Set[str]) -> bool:
    """Whether the first two columns make distinct pairs, and one of them has the agents."""
    if (
        len(listing.header) < 3
        or not all(map(str.isdecimal, agents))
        or agents not in (listing.keys(0), listing.keys(1))
    ):
        return False
    return listing.repeats(0) and listing.repeats(1) and _count(listing, [0, 1]) == len(listing.sample.codes)


def _shares(listing: Listing, agents: Set[str]) -> dict[int, float]:
    """For each column that names any agents, the share of its entries that do."""
    shares = {}
    for column in listing.free(lambda title: not rule_of(title) and role_of(title) is None)[: WIDEST * bool(agents)]:
        named = {name_key(name) for text in listing.keys(column) for name in split_choices(text, agents)}
        if named & agents:
            shares[column] = len(named & agents) / len(named)
    return shares


def _is_unwanted(title: str) -> bool:
    """As "Least wanted choice 1" is, but not "Choice 3 (least wanted)" or "If not available, second choice"."""
    question = re.sub(r"(?i)^\W*q\w*?\s*\d+", "", title)  # its number is no rank
    first = next((word for word in words_of(question) if word in NEGATION | CHOICE | {"if"}), "")
    return has(question, NEGATION) and (first in NEGATION or not rank_of(question))


def _find_choices(listing: Listing, shares: dict[int, float], agents: Set[str]) -> bool:
    """Agents are named in several columns, or several in a cell, or under headers that speak of choices."""
    headed = listing.free(lambda title: _is_choice(title) and not rule_of(title))
    unwanted = [column for column in headed if _is_unwanted(listing.header[column])]
    unwanted = unwanted if set(shares or headed) - set(unwanted) else []  # "choices, from most to least wanted"
    shares = {column: share for column, share in shares.items() if column not in unwanted}
    headed = [column for column in headed if column not in unwanted]
    is_named = listing.headed and all(listing.header) and listing.is_worded(0) and not listing.repeats(0)
    worded = [at for at, share in shares.items() if (share > 0.5 if listing.is_worded(at) else is_named and share == 1)]
    if any(column in shares for column in headed) or (not agents and any(map(listing.is_worded, headed))):
        ranked = [at for at in headed if rank_of(listing.header[at]) and not listing.is_numeric(at)]
        columns = [at for at in headed if at in shares or at in ranked or not worded]
    else:
        columns = worded
    is_list = any(len(split_choices(text, agents)) > 1 for column in columns[:1] for text in listing.keys(column))
    if len(columns) == 1:
        is_form = is_list or (columns == headed and not set(listing.amounts()) - set(columns))
    else:
        has_names = any(listing.is_worded(at) for at in listing.free() if at not in shares)
        is_bare = has_names and not listing.amounts() and len(listing.body.codes) > 1
        is_form = bool({*columns} & {*headed}) or any(map(listing.repeats, columns)) or is_bare
    if listing.columns("agent") or has_long_header(listing.grid):
        is_form = False
    if not (columns := listing.columns("choice") or (columns if is_form else [])):
        return False
    are_ranks = all(listing.header[at].isdigit() or spelt_rank(listing.header[at]) for at in columns)
    if listing.headed and not (listing.columns("choice") or {*columns} & {*headed} or are_ranks):
        listing.guessed.update(columns)
    listing.kind = "task"
    listing.give("choice", columns)

    def evidence(column: int) -> tuple[bool, ...]:
        title, keys = listing.header[column], listing.keys(column)
        is_headed = has(title, LIKE_TASK | {"name"})
        return is_headed, not listing.repeats(column), listing.is_worded(column), len(keys) == len(listing.sample.codes)

    names = [
        column
        for column in listing.free(lambda title: not rule_of(title))
        if (listing.is_worded(column) or not column or has(listing.header[column], LIKE_TASK | LABEL))
        and not any(map(MOMENT.search, listing.keys(column)))
        and role_of(listing.header[column]) is None
        and (listing.sample.kinds[:, column] != EMPTY).any()
        and column not in unwanted
    ]
    listing.give_single("task", [max(names, key=evidence)] if names else [])
    return True


def _find_pairs(listing: Listing, shares: dict[int, float], tasks: Set[str]) -> bool:
    """One column names agents, and one names tasks."""

    def headed(axis: str, loosely: bool) -> list[int]:
        return listing.free(lambda title: heads_names(title, loosely) and axis_of(title, loosely) == axis)

    if listing.columns("agent") and listing.columns("task"):
        return True
    matching = [column for column, share in shares.items() if share > 0.5 and share == max(shares.values())]
    if len(matching) > 1:
        matching = [column for column in matching if column not in headed("task", True)] or matching
    stated = all(listing.columns(axis) or headed(axis, True) for axis in ("agent", "task"))
    if not stated and not any(map(listing.repeats, listing.columns("agent") or matching)):
        return False
    named = [[column for column in headed("agent", loosely) if column in shares] for loosely in (False, True)]
    listing.give_single("agent", *named, matching, headed("agent", False), headed("agent", True))

    others = listing.free(
        lambda title: role_of(title) is None and not rule_of(title) and not has(title, DETAIL - LABEL)
    )
    listed = [column for column in others if tasks and listing.keys(column) <= tasks]
    worded = [column for column in others if listing.is_worded(column) and listing.keys(column)]
    serial = [column for column in others if column < 2 and all(key.isdigit() for key in listing.keys(column))]
    agent_keys = listing.keys(listing.columns("agent")[0])
    is_sparse = 2 * len(listing.sample.codes) < 3 * len(agent_keys)
    if not listing.amounts() or (is_sparse and (listing.headed or not _is_like_pairs(listing, agent_keys))):
        serial = []  # a matrix that names an agent twice
    loose = headed("task", True) or [column for column in headed("agent", True) if column in worded]
    listing.give_single("task", headed("task", False), listed[:1], loose, _telling_apart(listing, worded), serial)
    if not listing.columns("task"):
        return False
    [agent], [task] = listing.columns("agent"), listing.columns("task")
    if listing.grid.is_turned and not (listing.is_worded(agent) or agent in shares):
        return False
    is_priced = bool(listing.free(lambda title: role_of(title) == "cost"))
    signs = is_priced, listing.repeats(agent), agent in shares or any(map(listing.is_worded, (agent, task)))
    return has_long_header(listing.grid.upright()) or sum(signs) >= 2


def _telling_apart(listing: Listing, columns: list[int]) -> list[int]:
    """Those of the columns with which the agents make the most pairs."""
    counts = [_count(listing, [*listing.columns("agent"), column]) for column in columns]
    return [column for column, count in zip(columns, counts, strict=True) if count == max(counts)]


def _count(listing: Listing, columns: list[int]) -> int:
    return len(np.unique(listing.sample.codes[:, columns], axis=0))


def _give_flags(pairs: Listing) -> None:
    """Columns of yes and no that allow or forbid a pair."""
    task = pairs.columns("task")
    for column in pairs.free(flag_of):
        title, keys = pairs.header[column], pairs.keys(column)
        may_be_groups = rule_of(title) == "apart" and _count(pairs, [*task, column]) == _count(pairs, task)
        if keys and keys <= YES | NO and not may_be_groups:
            pairs.give(str(flag_of(title)), [column])


def settle_pairs(pairs: Listing, resources: Set[str], elsewhere: Set[str]) -> None:
    """The columns of numbers in a long table. `elsewhere` are the roles that other tables fill."""
    if not len(pairs.body.codes):
        raise InputError(f"{pairs.grid.source} has a header but no rows")
    agent = pairs.columns("agent")
    costs = pairs.free(lambda title: role_of(title) == "cost")
    pairs.give_single(  # a "setup cost" that differs from task to task is the pair's
        "cost",
        [column for column in costs if not rule_of(pairs.header[column])],
        [column for column in costs if _count(pairs, [*agent, column]) > _count(pairs, agent)],
    )
    _give_flags(pairs)
    pairs.give_rules()
    pairs.give_single("unassigned_cost", pairs.free(lambda title: role_of(title) == "unassigned_cost"))
    if not pairs.columns("capacity"):
        pairs.give("capacity", pairs.free(lambda title: role_of(title) == "capacity"))
    if not pairs.columns("capacity") and "capacity" not in elsewhere:
        pairs.give("capacity", pairs.amounts(lambda title: has(title, ROOM)))
    give_weights(pairs, {*resources, *map(resource_key, pairs.titles("capacity"))})

    def unknown() -> list[int]:
        return pairs.amounts(lambda title: not has(title, ROOM) and (title or not pairs.headed))

    if not pairs.columns("cost") and "cost" not in elsewhere:
        pairs.give_single("cost", pairs.amounts(lambda title: has(title, GAIN | CHOICE)))
        pairs.infer("cost", [], unknown())
    if "weight" not in elsewhere:
        pairs.infer("weight", [at for at in unknown() if has(pairs.header[at], AMOUNT)], [])
