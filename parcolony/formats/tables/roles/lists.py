"""The roles in a list of agents or of tasks."""

import re
from collections.abc import Callable, Sequence, Set

from parcolony.formats.options import Options
from parcolony.formats.questions import by_role
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import EMPTY, NUMBER, TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.roles.listing import SAMPLE, Listing, keys_of, told, told_at
from parcolony.formats.tables.roles.rules import OTHER_RULE, PLAIN_WORDS, UNIT, rule_of
from parcolony.formats.tables.roles.words import (
    AMOUNT,
    CAPACITY,
    CHARGE,
    CHOICE,
    COST,
    DETAIL,
    GAIN,
    INSTANT,
    LIMIT,
    ROOM,
    WEIGHT,
    heads_names,
    resource_of,
    role_of,
)
from parcolony.formats.tables.words import has, only, words_of
from parcolony.model.errors import InputError
from parcolony.model.names import name_key

LIKE_A_NAME = re.compile(r"Max|Min|.* [0-9]+")
WIDEST = 50  # columns that are looked through for names


def open_list(kind: str, grid: Grid, known: Set[str], shared: Set[str], options: Options, account: Account) -> Listing:
    """The list the right way up, with its column of names.

    `known` are the names in the other tables, and `shared` the resources that they may speak of.
    """

    def is_stated(title: str) -> bool:
        meant = (role_of(title) or rule_of(title) or has(title, ROOM | AMOUNT | GAIN)) and not LIKE_A_NAME.fullmatch(
            title
        )
        return bool(told(options, title) not in (None, kind) or (meant and name_key(title) not in known))

    def is_title(title: str) -> bool:
        return is_stated(title) or (resource_key(title) in shared and name_key(title) not in known)

    def evidence(listing: Listing) -> tuple[int, ...]:
        matches = sum(_matches(listing, column, known) for column in listing.columns(kind))
        titles = [listing.header[column] for column in listing.free() if listing.is_numeric(column)]
        titles = titles or list(filter(is_stated, listing.header[1:]))  # whose cells are faulty
        is_headed = 2 * sum(map(is_stated, titles)) >= len(titles) > 0
        is_likely = len(titles) == 1 or any(map(is_title, titles))
        is_bare = listing.grid.codes.shape[1] == 1 and listing.is_worded(0)  # names and nothing else
        has_capacity = any(is_stated(title) and has(title, LIMIT) for title in titles)
        return has_capacity, matches, is_headed, is_likely, len(titles) <= len(listing.body.codes), is_bare

    is_one_row = len(grid.codes) == 1 and (grid.kinds == TEXT).all()
    first, *rest = grid.texts(grid.codes[0, :WIDEST])
    are_details = any(has(title, CHOICE | DETAIL) and name_key(title) not in known for title in rest)
    if is_one_row and (any(map(is_stated, [first, *rest])) or are_details or (not rest and heads_names(first, True))):
        raise InputError(f"{grid.source} has a header but no rows")
    ways = [way for way in (grid, grid.turned()) if way.codes.shape[1] <= max(WIDEST, len(way.codes))]
    listing = max((_with_names(kind, way, known, is_title, options) for way in ways), key=evidence)
    if (grid.kinds == TEXT).all() and not listing.names <= known:
        _ask_of_header(listing, account)
    if kind == "agent":
        listing.give_told(options, ["capacity"])
    return listing


def _ask_of_header(listing: Listing, account: Account) -> None:
    """Where a list is all text and no other table has its names, its header looks like any of them."""
    grid, kind = listing.grid.upright(), listing.kind
    [first] = grid.texts(grid.codes[0, :1])
    if len(grid.rows) == 1 < len(grid.columns):
        text = "it has one row, which may be a header without rows"
        account.confirm(first, grid.source, text, f"its one row names the {kind}s")
    elif not listing.headed and not any(map(str.isdigit, first)):
        text, answer = f"{first!r} may be a header or a name", by_role("if it is a header", (kind, first))
        account.confirm(first, grid.source, text, f"{first!r} is the first {kind}", answer)


def _with_names(kind: str, grid: Grid, known: Set[str], is_title: Callable[[str], bool], options: Options) -> Listing:
    is_told = (
        len(grid.codes) > 1 and told(options, grid.texts(grid.codes[0, :1])[0]) == kind and grid.kinds[0, 0] == TEXT
    )
    listing = Listing(kind, grid, is_told or _is_headed(grid, known, is_title))
    header = listing.header
    is_line = len(listing.body.codes) == 1  # of numbers, perhaps, none of which is a name
    may_be_numbered = len(header) > 1 and (not is_line or listing.keys(0) <= known)
    candidates = [
        column
        for column, title in enumerate(header[:WIDEST])
        if told_at(options, grid, column, title) in (None, "agent", "task")
        and (
            told(options, title) == kind
            or heads_names(title, loosely=not is_line and listing.keys(column) <= known)
            or (
                listing.is_worded(column) and not (column and (rule_of(title) or only(title, COST | WEIGHT | CAPACITY)))
            )
            or (column == 0 and may_be_numbered and not is_title(title) and not listing.repeats(0))
        )
    ]

    def evidence(column: int) -> tuple[int, ...]:
        keys, title = listing.keys(column), header[column]
        is_index = not title and listing.is_numeric(column)
        matches = _matches(listing, column, known)
        words = matches * listing.is_worded(column)  # numbers also match by chance
        return told(options, title) == kind, len(keys), words, matches, heads_names(title, True), not is_index

    if candidates:
        listing.give(kind, [max(candidates, key=evidence)])
    return listing


def _matches(listing: Listing, column: int, known: Set[str]) -> int:
    """How many known names a column has, if they are most of its own or of the known ones."""
    keys = listing.keys(column)
    return len(keys & known) * (2 * len(keys & known) > min(len(keys), len(known)))


def _is_headed(grid: Grid, known: Set[str], is_title: Callable[[str], bool]) -> bool:
    first, below = grid.kinds[0], grid.kinds[1:SAMPLE]
    if not len(below):
        return False
    corner = grid.texts(grid.codes[0, :1])[0]
    if (first == NUMBER).any():
        return first[0] == EMPTY or (heads_names(corner) and name_key(corner) not in known)
    if any(map(is_title, grid.texts(grid.codes[0, 1:WIDEST]))):
        return True
    if len(first) == 1 and name_key(corner) not in known and keys_of(grid, grid.codes[1:, 0]) <= known:
        return True
    numeric = (below != TEXT).all(axis=0) | (below == NUMBER).any(axis=0)
    return bool((first[numeric] == TEXT).any() or first[0] == EMPTY or heads_names(corner, True))


def resource_key(title: str) -> str:
    return name_key(resource_of(title))


def resources_of(agents: Listing | None) -> set[str]:
    """What a column of another table may be headed, if it holds weights."""
    if agents is None:
        return set()
    columns = agents.amounts(lambda title: title and not rule_of(title)) + agents.columns("capacity")
    return {resource_key(agents.header[column]) for column in columns}


def shared_resources(agents: Listing | None, header: Sequence[str], options: Options) -> set[str]:
    """The headers that make a column of another table a weight, because the agents have them too.

    They do not where the agents have a capacity that no such column claims: it may be the only one, and the shared
    columns coordinates or skills.
    """
    theirs = {resource_key(title) for title in header}
    shared = resources_of(agents)
    needs_one = any(role == "weight" and resource_key(title) not in shared for role, title in options.column)

    def is_unclaimed(title: str) -> bool:
        return (needs_one or only(title, ROOM)) and not rule_of(title) and resource_key(title) not in theirs

    if agents and agents.amounts(is_unclaimed):
        return {resource_key(title) for title in agents.titles("capacity")}
    return shared


def settle_agents(agents: Listing, weights: Sequence[str], shared: Set[str], options: Options) -> None:
    """Find a capacity for each of the `weights`, which are titles. `shared` are further names of resources."""
    agents.give_rules()
    groups = [words_of(agents.header[at]) for at in agents.free(bool) if agents.is_worded(at) and agents.repeats(at)]
    agents.give(  # "teacher max" beside "teacher"
        OTHER_RULE,
        agents.amounts(lambda title: has(title, ROOM) and any(g and {*g} < {*words_of(title)} for g in groups)),
    )
    told_columns = agents.columns("capacity")
    named = {*shared, *map(resource_key, weights)}
    for find in (
        lambda: agents.free(lambda title: role_of(title) == "capacity"),
        lambda: agents.amounts(lambda title: title and resource_key(title) in named),
        lambda: agents.amounts(lambda title: has(title, ROOM)),
    ):
        if len(agents.columns("capacity")) < max(len(weights), 1):
            agents.give("capacity", find())
    if len(agents.columns("capacity")) < max(len(weights), 1) and not (agents.headed and options.seeks_peak):
        numeric = [column for column in agents.free() if agents.is_numeric(column)]
        likely = agents.amounts(lambda title: role_of(title) != "cost")
        agents.give("capacity", likely or numeric)
        if len(found := likely or numeric) == 1 and agents.headed:
            is_open = not likely or agents.has_other_amounts(found) or agents.has_codes(found[0])
            (agents.guessed if is_open else agents.inferred).update(found)
    first, *others = agents.columns("capacity") or [0]
    is_matched = any(resource_key(title) in named for title in agents.titles("capacity"))
    if others and len(weights) < 2 and agents.headed and not (told_columns or is_matched):
        agents.roles = {column: role for column, role in agents.roles.items() if column not in others}
        agents.guessed.add(first)
    for column in agents.columns("capacity"):
        title = agents.header[column]
        if column not in told_columns and resource_key(title) not in named and _has_rival(agents, title):
            agents.guessed.add(column)
    agents.give(OTHER_RULE, agents.amounts(lambda title: has(title, CHARGE) and "per" in words_of(title)))
    agents.give("fixed_cost", agents.amounts(lambda title: has(title, CHARGE)))


def _has_rival(agents: Listing, title: str) -> bool:
    """Whether a header may limit only some tasks, as "max seniors" does, while another column could limit all."""
    bare = UNIT.sub("", title)
    if not has(bare, ROOM) or only(bare, CAPACITY - {"limit"}):
        return False
    rivals = [at for at in agents.free(lambda other: not has(other, CHARGE)) if agents.could_be_amount(at)]
    return any(not only(bare, PLAIN_WORDS) or has(agents.header[at], WEIGHT) for at in rivals)


def settle_tasks(tasks: Listing, resources: Set[str], needed: Set[str], options: Options) -> None:
    """`needed` are the roles that no other table fills, so that a column of numbers is likely to."""
    tasks.give_told(options, ["cost", "weight", "unassigned_cost"])
    tasks.give_rules()
    tasks.give_single("unassigned_cost", tasks.free(lambda title: role_of(title) == "unassigned_cost"))
    give_weights(tasks, resources)
    bounds = tasks.free(lambda title: has(title, LIMIT | {"min", "minimum"}))  # such as "max distance"
    costs = tasks.amounts(lambda title: role_of(title) == "cost" or has(title, GAIN))
    tasks.give_single("cost", [at for at in costs if at not in bounds], tasks.free(lambda title: only(title, COST)))

    def unknown() -> list[int]:
        amounts = tasks.amounts(lambda title: title or not tasks.headed)
        return [column for column in amounts if column not in bounds and not (tasks.headed and tasks.has_codes(column))]

    if "weight" in needed:
        suggested = tasks.amounts(lambda title: has(title, AMOUNT | {"capacity"}) and not has(title, INSTANT))
        tasks.infer("weight", suggested, unknown())
    if "cost" in needed:
        tasks.infer("cost", [], unknown())


def give_weights(listing: Listing, resources: Set[str]) -> None:
    """Weights are headed as such, or as a resource of which the agents have a capacity."""
    if not listing.columns("weight"):
        listing.give("weight", listing.free(lambda title: role_of(title) == "weight"))
    listing.give("weight", listing.amounts(lambda title: not role_of(title) and resource_key(title) in resources))


def check_capacities(listing: Listing, weights: Sequence[str]) -> None:
    """Each resource needs one column of weights and one of capacities."""
    columns, source = listing.columns("capacity"), listing.grid.source
    if not columns:
        raise InputError(
            f"{source} has no capacity column; add one, name it with --column capacity=HEADER, "
            "or give a table with --agents or --capacities"
        )
    if len(columns) != max(len(weights), 1):
        have = f"the weights are {', '.join(map(repr, weights[:5]))}" if weights else "there are no weights"
        raise InputError(
            f"{source} has capacities under {listing.listed(columns)}, but {have}; each resource needs one of each, "
            "so choose with --column capacity=HEADER or --column ignore=HEADER"
        )
