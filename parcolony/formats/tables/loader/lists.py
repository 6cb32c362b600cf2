"""What the lists of agents and tasks say of pairs."""

import difflib
from typing import Any

import numpy as np

from parcolony.formats.tables.loader.column import FORBIDDEN, Column, Placed, find, keys_of, unknown
from parcolony.formats.tables.loader.costs import ranked_choices, read_costs
from parcolony.formats.tables.loader.keys import BARS, Section, listed
from parcolony.formats.tables.loader.pairs import barred
from parcolony.formats.tables.loader.rows import Rows, by_resource
from parcolony.formats.tables.loader.sources import Only, Source, Sources
from parcolony.formats.tables.words import DENIAL, NO, YES, words_of
from parcolony.model.errors import InputError
from parcolony.model.names import nearest

MOST_COMPARISONS = 200_000  # of unknown names with known ones


def add_lists(sources: Sources, section: Section, side: Rows, other: Rows) -> None:
    """What a list says of pairs. A cell names some of the other side, or says yes or no of all of them."""
    shape = (1, side.size) if side.kind == "task" else (side.size, 1)

    def spread(found: Placed) -> Source:
        return Source(section, found.numbers.reshape(shape), lambda *index: found.place(max(index)))

    if "cost" in section:
        sources.extras.append(spread(read_costs(sources, side.loading, section, side)))
    for resource, value in by_resource(section["weight"]).items() if "weight" in section else ():
        sources.add_weights(resource, spread(side.numbers(section, "weight", value, "weight")))
    if "choices" in section:
        sources.costs.append(ranked_choices(sources, section, side, other))
    for role in BARS:
        named = []
        for value in listed(section.get(role, [])):
            column = side.column(section, role, value, may_lack=True)
            keys = set(keys_of(column.distinct().names))
            answers = YES | DENIAL | {word for word, meaning in column.values.items() if meaning != ""}
            if keys <= (answers | NO | {""}) - other.keys and keys & answers:
                sources.bars.append(spread(Placed(barred(column.flags(role), role, column.label), str)))
            else:
                named.append(_named(column, role, other))
        if named:
            ours, theirs = (np.concatenate(parts).astype(np.int32) for parts in zip(*named, strict=True))
            known = theirs[theirs >= 0], ours[theirs >= 0]
            pairs = known if side.kind == "task" else (known[1], known[0])
            if role == FORBIDDEN:
                sources.bars.append(Source(section, np.full(len(pairs[0]), np.nan), pairs=pairs, missing=0))
            else:
                sources.bars.append(Only(section, np.zeros(len(pairs[0])), str, pairs, np.nan, side.kind, ours))


def _named(column: Column, role: str, other: Rows) -> tuple[Any, Any]:
    """The row of each name, and its place among the other side or -1. Such a list may name people who have no part."""
    row, name, names = column.lists(other.keys)
    found, keys = find(names, other.names or []), keys_of(names)
    is_name = (found >= 0) | np.array([key not in NO for key in keys], bool)
    kind, account = other.kind, other.loading.account
    for at in np.flatnonzero(~is_name[name])[: role == "allowed"].tolist():
        account.assume(column.place(row[at]), f"{names[name[at]]!r} counts as an empty cell, which allows every {kind}")
    is_stray = is_name & (found < 0) & np.array([column.values.get(key) != "" for key in keys], bool)
    if account.is_stated and is_stray.any():
        known, strays = keys_of(other.names or ()), {keys[at]: at for at in np.flatnonzero(is_stray)[::-1]}
        for key, at in list(strays.items())[: MOST_COMPARISONS // other.size]:
            if _is_misspelt(key, known):
                cause = f"{column.place(row[name == at][0])}: {unknown(names[at], kind, other.source, other.names)}"
                advice = f'{role} = {{ column = "{column.handle}", values = {{ "{names[at]}" = "" }} }}'
                raise InputError(f"{cause}; if it is another, who plays no part, say {advice}")
    for at in np.flatnonzero(is_stray[name])[:1].tolist():
        stray = names[name[at]]
        text = f"{stray!r}, in {column.place(row[at]).removeprefix(column.grid.source + ', ')}, is no {kind}"
        text += nearest(stray, other.names or ())
        reading = f"its names that are no {kind}s play no part"
        account.confirm(column.handle, column.label, f"{text}; correct it if it is misspelt", reading)
    return row[is_name[name]], found[name][is_name[name]]


def _is_misspelt(key: str, known: list[str]) -> bool:
    """R12 beside R13, or Site A beside Site B, is another name and no slip."""
    for near in difflib.get_close_matches(key[:200], known, n=1, cutoff=0.8):
        return all(len(word) > 2 and word.isalpha() for word in {*words_of(key)} ^ {*words_of(near)})
    return False
