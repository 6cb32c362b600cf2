"""The words in a cell, and those for yes, no and a total."""

import functools
import re

from parcolony.model.names import name_key

WORD = re.compile(r"[^\W_]+")
CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


@functools.lru_cache(maxsize=1024)
def words_of(text: str) -> list[str]:
    """The words in lower case and in the singular."""
    words = WORD.findall(name_key(CAMEL_HUMP.sub(" ", text)))
    return [re.sub("ies$", "y", word).removesuffix("s") or word for word in words]


def any_of(text: str) -> frozenset[str]:
    return frozenset(words_of(text))


TOTAL = any_of("total sum grand summe gesamt insgesamt somme suma soma summa totale totaal razem итого 合计 合計")
YES = any_of("y true 1 x ja oui sí sì sim tak да wahr vrai verdadero vero waar") | {"yes", "✓", "✔"}
DENIAL = any_of("no false nein non nee nej não nie нет falsch faux falso onwaar")
NO = DENIAL | {"n", "0", "-", "none", "na", "n/a"}


def has(text: str, words: frozenset[str]) -> bool:
    return not words.isdisjoint(words_of(text))


def only(text: str, words: frozenset[str]) -> bool:
    """Whether it has these words and no others."""
    found = words_of(text)
    return bool(found) and words.issuperset(found)
