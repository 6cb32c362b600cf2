"""The unused sheets that could change the problem."""

import numpy as np

from parcolony.formats.questions import Answer, by_ignoring, by_role
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import NUMBER
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.names import name_keys
from parcolony.formats.tables.review.columns import NOUNS, concern_of
from parcolony.formats.tables.review.reading import Concern, Reading, values_of
from parcolony.formats.tables.roles.listing import SAMPLE, Listing, keys_of
from parcolony.formats.tables.roles.rules import LONGEST_HEADER, needs, rule_of
from parcolony.formats.tables.roles.words import LIMIT, is_detail
from parcolony.formats.tables.words import has, only, words_of

FIRST_LINES = 3  # where the names of a list may stand


def ask_of_sheets(reading: Reading, account: Account) -> None:
    for sheet in reading.tables.spare:
        if concern := _concern(reading, sheet):
            account.ask(sheet.source, concern.text, *concern.answers, by_ignoring(sheet.title))


def _concern(reading: Reading, sheet: Grid) -> Concern | None:
    corner = sheet.part(slice(SAMPLE), slice(SAMPLE))
    keys, numbers = keys_of(corner, corner.codes), corner.cells.values[corner.codes[corner.kinds == NUMBER]]
    words = keys_of(corner, corner.codes[corner.kinds != NUMBER])
    if reading.options.maximize is None and words & {"maximize", "maximise"}:
        return Concern("it speaks of maximizing", (Answer("if more is better", ("--maximize",)),))
    named = [kind for kind, names in reading.names.items() if words & names or (names and names <= keys)]
    sides = [kind for kind in named if len(named) == 1 or only(sheet.title, NOUNS[kind])]
    listing = next(filter(None, (_as_list(reading, sheet, kind) for kind in sides)), None)
    if listing and all(listing.header):
        return _of_list(reading, listing)

    layout = reading.roles.layout
    if reading.lacks_weights and layout and len(numbers) >= layout.tasks.size and not np.isin(numbers, (0, 1)).all():
        answer = by_role("if it holds the weights", ("weight", sheet.title))
        return Concern("it has numbers, and there is no sheet named Weights", (answer,))
    if len(named) > 1:
        return Concern(f"it names agents and tasks, and a second table about pairs {needs('[[matrix]] or [[pairs]]')}")
    if listing:
        return _of_list(reading, listing)
    is_headed_as_limits = any(has(word, LIMIT) and len(words_of(word)) <= LONGEST_HEADER for word in words)
    if len(numbers) and (is_headed_as_limits or len(words & _groups(reading)) > 1):
        return Concern(f"it may set a limit on a group of agents or tasks, which {needs('[[limits]]')}")
    return None


def _of_list(reading: Reading, listing: Listing) -> Concern | None:
    kind = listing.kind
    for column in listing.unused:
        if concern := concern_of(reading, listing, column):
            if kind == "task" and not reading.tables.tasks and listing.header[column] and concern.answers:
                taking = by_role("", ("task", listing.grid.title)).options
                answers = tuple(Answer(meaning, (*taking, *options)) for meaning, options in concern.answers)
                return Concern(f"under {listing.listed([column])}, {concern.text}", answers)
            return Concern(f"{listing.listed([column])} may matter, but is only read in the list of {kind}s")
    describes = any(is_detail(listing.header[column]) for column in listing.unused)
    if len(listing.names) < len(reading.names[kind]) and not describes:
        return Concern(f"it names some of the {kind}s, and what sets them apart {needs('[[limits]]')}")
    return None


def _as_list(reading: Reading, sheet: Grid, kind: str) -> Listing | None:
    """The sheet as a list of agents or tasks, if one of its first lines has their names."""
    names = reading.names[kind]
    for way in (sheet, sheet.turned()):
        for column in range(min(way.codes.shape[1], FIRST_LINES)):
            is_name = [key in names for key in name_keys(way.texts(way.codes[:SAMPLE, column]))]
            if 2 * sum(is_name) >= min(len(is_name), len(names)):
                first = is_name.index(True)
                listing = Listing(kind, way.part(slice(max(first - 1, 0), None)), first > 0, {column: kind})
                listing.unused = {at: rule_of(listing.header[at]) for at in listing.free()}
                return listing
    return None


def _groups(reading: Reading) -> set[str]:
    """The words in the unused columns, such as each project's supervisor."""
    columns = [(listing, at) for listing in reading.listings for at in listing.unused if listing.is_worded(at)]
    return {value for listing, at in columns for value in values_of(listing, at)}
