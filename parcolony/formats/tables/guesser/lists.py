"""Which way up a list of agents or tasks is, whether it has a header, and which column has its names."""

import re
from collections.abc import Set
from dataclasses import dataclass

from parcolony.formats.options import Options
from parcolony.formats.questions import by_role
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import EMPTY, NUMBER, TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser import vocabulary as words
from parcolony.formats.tables.guesser.listing import SAMPLE, WIDEST, Listing, keys_in, told
from parcolony.formats.tables.guesser.pairs import has_long_header
from parcolony.formats.tables.guesser.rules import rule_of
from parcolony.formats.tables.guesser.vocabulary import heads_names, is_choice, resource_key, role_of
from parcolony.formats.tables.names import split_choices
from parcolony.formats.tables.words import has
from parcolony.model.errors import InputError
from parcolony.model.names import name_key

LIKE_A_NAME = re.compile(r"Max|Min|.* [0-9]+")


@dataclass(frozen=True)
class Clues:
    """What the user and the other tables say of a list."""

    options: Options
    names: Set[str]  # which may be its own
    resources: Set[str]
    agents: Set[str] = frozenset()  # which a list of tasks may mention
    width: int = 1  # how many columns of numbers are expected

    def is_stated(self, text: str) -> bool:
        """Whether the user or its words say what the cells below this one hold."""
        is_known = role_of(text) or rule_of(text) or has(text, words.ROOM | words.AMOUNT | words.GAIN)
        is_meant = (is_known and not LIKE_A_NAME.fullmatch(text)) or is_choice(text)
        return told(self.options, text) not in (None, "agent", "task") or (bool(is_meant) and not self._names(text))

    def is_title(self, text: str) -> bool:
        return self.is_stated(text) or (resource_key(text) in self.resources and not self._names(text))

    def _names(self, text: str) -> bool:
        return name_key(text) in self.names or name_key(text) in self.agents

    def matches(self, keys: Set[str]) -> int:
        """How many of these names are known, if they are most of their own or of the known ones."""
        return len(keys & self.names) * (2 * len(keys & self.names) > min(len(keys), len(self.names)))


def mentioned(grid: Grid) -> set[str]:
    """What may be names in a table whose kind is not known yet."""
    sample = grid.codes[:SAMPLE, :WIDEST]
    keys = keys_in(grid, sample[grid.cells.kinds[sample] == TEXT])
    keys |= {name for key in keys for name in split_choices(key, ())}
    keys |= keys_in(grid, grid.codes[:2, :SAMPLE]) | keys_in(grid, sample[:, :2])
    for way in filter(has_long_header, (grid, grid.turned())):
        keys -= keys_in(way, way.codes[0, :WIDEST])
    return keys - {name_key(corner) for corner in grid.texts(grid.codes[0, :1]) if heads_names(corner, loosely=True)}


def open_list(kind: str, grid: Grid, clues: Clues) -> Listing:
    """The likelier of the two ways up."""

    def evidence(listing: Listing) -> tuple[int, ...]:
        """The strongest sign comes first."""
        names = [listing.keys(column) for column in listing.columns(kind)]
        titles = [listing.header[column] for column in listing.free()]
        numeric, is_turned = sum(map(listing.is_numeric, listing.free())), listing.grid.is_turned
        stated = sum(map(clues.is_title if kind == "task" else clues.is_stated, titles))
        has_telling_header = stated > 0 and 3 * stated >= (len(titles) if is_turned else numeric)
        matches = sum(clues.matches(keys - {"max"}) for keys in names)  # "max" is a header as often as a name
        matching_words = matches if any(map(listing.is_worded, listing.columns(kind))) else 0
        names_no_agent = all(name.isdigit() for keys in names for name in keys & clues.agents)
        has_expected_columns = numeric == clues.width or any(map(clues.is_title, titles))
        has_only_names = len(listing.header) == 1 and bool(names)
        is_long = len(titles) <= len(listing.body.codes) + (not is_turned)
        return (
            has_telling_header,
            matching_words,
            names_no_agent,
            has_expected_columns,
            matches > 1,  # also of names that are numbers
            has_only_names,
            is_long,
        )

    ways = [way for way in (grid, grid.turned()) if len(way.columns) <= max(WIDEST, len(way.rows))]
    listings = [Listing(kind, way, _is_headed(kind, way, clues), clues.options) for way in ways]
    for listing in listings:
        listing.give(kind, _name_column(listing, clues))
    return max(listings, key=evidence)


def _is_headed(kind: str, grid: Grid, clues: Clues) -> bool:
    """Whether the first row is a header, by its words or by being unlike the rows below."""
    first, below = grid.kinds[0], grid.kinds[1:SAMPLE]
    corner, *titles = grid.texts(grid.codes[0, :WIDEST])
    if not len(below):
        return False
    if first[0] == EMPTY or (first[0] == TEXT and told(clues.options, corner) == kind):
        return True
    is_heading = heads_names(corner, loosely=True) and name_key(corner) not in clues.names
    if ((first == NUMBER) & (below[0] != TEXT)).any():  # numbers above numbers are data, unless the corner is plain
        return is_heading and (heads_names(corner) or not (below[:, 1:] == NUMBER).any())
    if is_heading or any(map(clues.is_title, titles)):
        return True
    if any(name_key(name) in clues.agents for title in titles for name in split_choices(title, clues.agents)):
        return False  # it holds the first task's choices
    is_above_numbers = (first == TEXT) & ((below != TEXT).all(axis=0) | (below == NUMBER).any(axis=0))
    is_above_names = name_key(corner) not in clues.names and keys_in(grid, grid.codes[1:SAMPLE, 0]) <= clues.names
    is_above_choices = bool(clues.agents & keys_in(grid, grid.codes[1:SAMPLE, 1:])) and all(titles)
    return bool(is_above_numbers.any()) or is_above_names or is_above_choices


def _name_column(listing: Listing, clues: Clues) -> list[int]:
    """The column that tells the rows apart best, or none."""

    def may_name(column: int) -> bool:
        title, keys = listing.header[column], listing.keys(column)
        if listing.told(column) or not keys:
            return listing.told(column) == listing.kind
        if listing.is_worded(column):
            names_agents = listing.share_of(column, clues.agents) > 0.5 and (column > 0 or listing.repeats(column))
            return not (names_agents or (column > 0 and clues.is_title(title)))
        if len(listing.body.codes) == 1:  # one row may as well be a line of capacities or weights
            return heads_names(title)
        is_headed = heads_names(title, loosely=not title.lower().endswith("s"))  # "pupils" counts them
        needed_for_amounts = 1 if listing.headed else clues.width
        is_spare = column == 0 and len(listing.header) > needed_for_amounts and not clues.is_title(title)
        return not listing.repeats(column) and (is_headed or is_spare)

    found = listing.best_names(filter(may_name, listing.free()[:WIDEST]), clues.names.__contains__)
    return [] if found is None else [found]


def ask_of_header(listing: Listing, clues: Clues, account: Account) -> None:
    """Where a list is all text and no other table has its names, its header looks like any of them."""
    grid, kind = listing.grid.upright(), listing.kind
    if not (grid.kinds[:SAMPLE] == TEXT).all():
        return
    first, *rest = grid.texts(grid.codes[0, :WIDEST])
    has_titles = any(clues.is_title(text) or has(text, words.DETAIL) for text in rest)
    is_header = has_titles if rest else heads_names(first, loosely=True)
    if len(grid.rows) == 1 and (is_header or clues.is_title(first)) and name_key(first) not in clues.names:
        raise InputError(f"{grid.source} has a header but no rows")
    if set(listing.names) <= clues.names:
        return
    if len(grid.rows) == 1 and rest:
        text = "it has one row, which may be a header without rows"
        account.confirm(first, grid.source, text, f"its one row names the {kind}s")
    elif not (listing.headed or listing.columns("choice") or any(map(str.isdigit, first))):
        text, answer = f"{first!r} may be a header or a name", by_role("if it is a header", (kind, first))
        account.confirm(first, grid.source, text, f"{first!r} is the first {kind}", answer)
