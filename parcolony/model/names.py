"""The names of agents, tasks and resources: checking them, and matching one list with another."""

import difflib
import re
import reprlib
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from itertools import repeat
from typing import Any

import numpy as np

from parcolony.model.arrays import Indices
from parcolony.model.errors import InputError

NAMED = 6  # agents or tasks that one sentence lists
MOST_COMPARED = 20_000  # names among which the nearest is sought
UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def label(kind: str, names: Sequence[str] | None, index: int) -> str:
    """How messages refer to an agent, task or resource: by name, or else by its 0-based index."""
    return f"{kind} {index}" if names is None else f"{kind} {names[index]!r}"


def listing(kind: str, names: Sequence[str] | None, indices: list[int]) -> str:
    """Such as "agents 'Ann', 'Bo' and 'Cy'"."""
    if len(indices) == 1:
        return label(kind, names, indices[0])
    items = [label("", names, index).lstrip() for index in indices[:NAMED]]
    last = f"{len(indices) - NAMED} more" if len(indices) > NAMED else items.pop()
    return f"{kind}s {', '.join(items)} and {last}"


def nearest(name: str, among: Sequence[str]) -> str:
    """The end of a sentence about an unknown name, which offers the one most like it. It is empty if none is near."""
    keys = {name_key(other): other for other in among[:MOST_COMPARED]}
    close = difflib.get_close_matches(name_key(name)[:200], keys, n=1)
    return f" (the nearest is {keys[close[0]]!r})" if close else ""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def name_key(name: str) -> str:
    """What is left of a name without its letter case and stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def checked_names(kind: str, given: Any, count: int | None = None) -> tuple[str, ...] | None:
    """The names as distinct strings."""
    if given is None:
        return None
    if isinstance(given, str | bytes | Mapping | set | frozenset) or not isinstance(given, Iterable):
        raise InputError(f"{kind}s must be a list of names, not {reprlib.repr(given)}")
    given = given.tolist() if isinstance(given, np.ndarray) and given.dtype.kind == "U" else list(given)
    if (index := first_unusable(given)) is not None:
        raise InputError(f"{kind}s[{index}] is {reprlib.repr(given[index])}, which cannot be a name")
    names = tuple(map(str, given))
    if count is not None:
        check_count(kind, names, count)
    if len(set(names)) < len(names):
        name, times = next(item for item in Counter(names).items() if item[1] > 1)
        raise InputError(f"the {kind} name {name!r} appears {times} times")
    return names


def check_count(kind: str, names: tuple[str, ...] | None, count: int) -> tuple[str, ...] | None:
    """The names, if there is one for each."""
    if names is not None and len(names) != count:
        raise InputError(f"there are {count} {kind}s, but {len(names)} {kind} names")
    return names


def first_unusable(names: Sequence[Any], missing_too: bool = False) -> int | None:
    """Where the first value stands that cannot be a name. With `missing_too`, NaN and its like cannot."""
    if set(map(type, names)) == {str} and all(map(str.strip, names)) and not UNSTORABLE.search("".join(names)):
        return None
    for index, name in enumerate(names):
        if name is None or isinstance(name, list | dict) or not str(name).strip() or UNSTORABLE.search(str(name)):
            return index
        if missing_too and is_missing(name):
            return index
    return None


def is_missing(value: Any) -> bool:
    """Whether this is None, NaN or one of pandas' marks for no value."""
    return value is None or type(value).__name__ in ("NAType", "NaTType") or (np.isscalar(value) and value != value)


def find_names(names: Sequence[str], among: Sequence[str]) -> Indices:
    """For each name its position `among` the others, or -1. Case and spaces are overlooked where that leaves one."""
    if names == among:
        return np.arange(len(names), dtype=np.int32)
    position = dict(zip(among, range(len(among)), strict=True))
    found = np.fromiter(map(position.get, names, repeat(-1)), np.int32, len(names))
    if len(strays := np.flatnonzero(found < 0).tolist()):
        position = {}
        for index, key in enumerate(map(name_key, among)):
            position[key] = -1 if key in position else index
        found[strays] = [position.get(name_key(names[stray]), -1) for stray in strays]
    return found


def match_names(kind: str, given: Sequence[str], wanted: Sequence[str], here: str, there: str) -> list[int]:
    """For each name wanted `there`, its position among those given `here`.

    Case and spaces are overlooked, unless they are all that tells two names apart.
    """
    if given == wanted and len(set(given)) == len(given):
        return list(range(len(given)))
    given_keys, wanted_keys = [name_key(name) for name in given], [name_key(name) for name in wanted]
    if len(set(wanted_keys)) < len(wanted_keys):
        given_keys, wanted_keys = list(given), list(wanted)
    position: dict[str, int] = {}
    for index, key in enumerate(given_keys):
        if position.setdefault(key, index) != index:
            raise InputError(f"{here}: {kind} {given[index]!r} appears twice")
    faults = []
    if extra := _outside(given, given_keys, set(wanted_keys)):
        faults.append(f"has {kind} {extra}, which {there} lacks")
    if missing := _outside(wanted, wanted_keys, position.keys()):
        faults.append(f"lacks {kind} {missing}, which {there} has")
    if faults:
        raise InputError(f"{here} {', and '.join(faults)}")
    return [position[key] for key in wanted_keys]


def _outside(names: Sequence[str], keys: Sequence[str], known: Set[str]) -> str:
    strays = [name for name, key in zip(names, keys, strict=True) if key not in known]
    more = f" and {len(strays) - 3} more" if len(strays) > 3 else ""
    return ", ".join(map(repr, strays[:3])) + more
