"""The columns that allow or forbid pairs: by yes and no, or by naming agents or tasks."""

import logging

import numpy as np

from parcolony.formats.options import ALLOWED, FORBIDDEN
from parcolony.formats.tables.assemble import Draft
from parcolony.formats.tables.names import Body, Placed, name_keys, split_choices
from parcolony.formats.tables.roles.listing import Listing
from parcolony.formats.tables.stated import owners_of
from parcolony.formats.tables.values import NumberReader
from parcolony.formats.tables.words import NO, YES
from parcolony.model.arrays import Flags
from parcolony.model.errors import InputError
from parcolony.model.names import counted

log = logging.getLogger("parcolony")


def bar_pairs(draft: Draft, listings: list[Listing], reader: NumberReader) -> None:
    """Take the cost from each pair that a column forbids."""
    for listing in listings:
        body = Body(listing.body, reader)
        for column in listing.columns(ALLOWED) + listing.columns(FORBIDDEN):
            barred = _by_flags(listing, column) if listing.kind == "pair" else _by_list(draft, listing, body, column)
            costs = draft.placed["cost"]
            draft.placed["cost"] = Placed(np.where(barred, np.nan, costs.numbers), costs.place)
            log.info("%s: %s marked as forbidden", listing.place(column), counted(int(barred.sum()), "pair"))


def _by_flags(listing: Listing, column: int) -> Flags:
    """The rows that a column of yes and no forbids."""
    body = listing.body
    codes, of_row = np.unique(body.codes[:, column], return_inverse=True)
    keys = name_keys(body.texts(codes))
    yes, no, empty = (np.array([key in words for key in keys]) for words in (YES, NO, {""}))
    unclear = ~(yes | no | empty) | (empty & yes.any() & no.any())
    for row in np.flatnonzero(unclear[of_row])[:1]:
        raise InputError(f"{body.place(row, column)}: {keys[of_row[row]]!r} is not yes or no")
    return (yes if listing.roles[column] == FORBIDDEN else ~yes if yes.any() else no)[of_row]


def _by_list(draft: Draft, listing: Listing, body: Body, column: int) -> Flags:
    """Beside a task a cell names agents, and beside an agent tasks. A yes or no is said of all its pairs."""
    costs, other = draft.placed["cost"].numbers, "task" if listing.kind == "agent" else "agent"
    pairs = (
        draft.plain
        if "agent" in draft.plain
        else dict(zip(("agent", "task"), np.indices(costs.shape, sparse=True), strict=True))
    )
    owners = owners_of(listing.kind, draft, listing, body).of_row
    position = {key: at for at, key in enumerate(name_keys(draft.plain[f"{other}s"] or []))}
    texts = name_keys(body.grid.texts(body.grid.codes[:, column]))
    if set(texts) <= (YES | NO | {""}) - position.keys() and YES & set(texts):
        return np.broadcast_to(np.isin(pairs[listing.kind], owners[_by_flags(listing, column)]), costs.shape)

    cells = [(row, name) for row, text in enumerate(texts) for name in split_choices(text, position)]
    cells = [(row, name) for row, name in cells if name in position or name not in NO]
    for row, name in [(row, name) for row, name in cells if name not in position][:1]:
        body.reader.account.confirm(
            listing.handle(column),
            listing.place(column),
            f"{name!r}, in {body.grid.turned().line(row)}, is no {other}; correct it if it is misspelt",
            f"its names that are no {other}s play no part",
        )
    named = [int(owners[row]) * len(position) + position[name] for row, name in cells if name in position]
    is_named = np.isin(pairs[listing.kind].astype(np.int64) * len(position) + pairs[other], named)
    if listing.roles[column] == FORBIDDEN:
        return is_named
    return ~is_named & np.isin(pairs[listing.kind], owners[[row for row, _ in cells]])
