"""The names of agents, tasks and resources: checking them, and matching one list with another."""

import re
import reprlib
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

from parcolony.model.errors import InputError

UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def name_key(name: str) -> str:
    """What is left of a name without its letter case and stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def checked_names(kind: str, given: Any, count: int | None = None) -> tuple[str, ...] | None:
    """The names as distinct strings."""
    if given is None:
        return None
    if isinstance(given, str | bytes | Mapping | set | frozenset) or not isinstance(given, Iterable):
        raise InputError(f"{kind}s must be a list of names, not {reprlib.repr(given)}")
    names = []
    for index, name in enumerate(given):
        if name is None or isinstance(name, list | dict) or not str(name).strip() or UNSTORABLE.search(str(name)):
            raise InputError(f"{kind}s[{index}] is {reprlib.repr(name)}, which cannot be a name")
        names.append(str(name))
    if count is not None and len(names) != count:
        raise InputError(f"there are {count} {kind}s, but {len(names)} {kind} names")
    for name, times in Counter(names).items():
        if times > 1:
            raise InputError(f"the {kind} name {name!r} appears {times} times")
    return tuple(names)


def match_names(kind: str, given: Sequence[str], wanted: Sequence[str], here: str, there: str) -> list[int]:
    """For each name wanted `there`, its position among those given `here`.

    Case and spaces are overlooked, unless they are all that tells two names apart.
    """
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
