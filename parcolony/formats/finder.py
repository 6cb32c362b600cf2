"""The problem's agent, task or resource that a result file means."""

from collections.abc import Callable, Sequence

from parcolony.formats.claims import Claims
from parcolony.formats.csv_text import unguarded
from parcolony.formats.result_titles import header_key
from parcolony.formats.tables.cells import UNSEEN
from parcolony.formats.xlsx import NOT_IN_XML, storable
from parcolony.model.names import name_key

Spelling = Callable[[str], str]


def _visible(name: str) -> str:
    return NOT_IN_XML.sub(" ", name).translate(UNSEEN).strip()


def loosely(name: str) -> str:
    """What is left of a name that is only compared, whichever file it has passed through."""
    return " ".join(_visible(storable(name)).split())


def _stored_after(prefix: str) -> Spelling:
    """A workbook cuts a long text, and the name of a resource stands in a column's title."""
    return lambda name: storable(prefix + name).removeprefix(prefix)


SPELLINGS: tuple[Spelling, ...] = (  # from exact to loose
    str,
    *map(_stored_after, ("", "load_", "capacity_")),
    _visible,
    lambda name: name_key(_visible(name)),
    lambda name: header_key(_visible(name)),
)


class Finder:
    """Turns a file's name or index into the problem's index, or None. An exact spelling goes before a loose one."""

    def __init__(self, kind: str, names: Sequence[str] | None, count: int, claims: Claims) -> None:
        self._names, self._count, self._guarded = names, count, claims.guarded
        self._theirs = claims.names.get(kind, ()) if names and claims.names.get(kind) != names else ()
        self._lookups: dict[Spelling, dict[str, int | None]] = {}

    def shown(self, claimed: str | int) -> str | int:
        return self._theirs[claimed] if isinstance(claimed, int) and 0 <= claimed < len(self._theirs) else claimed

    def __call__(self, claimed: str | int) -> int | None:
        name = self.shown(claimed)
        if isinstance(name, int):
            return name if 0 <= name < self._count else None
        readings = (unguarded(name), name) if self._guarded and "'" in name else (name,)
        for spell in SPELLINGS:
            for reading in readings:
                if (index := self._lookup(spell).get(spell(reading))) is not None:
                    return index
        return None

    def _lookup(self, spell: Spelling) -> dict[str, int | None]:
        """Made on first use, since most files need only the exact spelling."""
        if spell not in self._lookups:
            lookup = self._lookups[spell] = {}
            for index, key in enumerate(map(spell, self._names or map(str, range(self._count)))):
                lookup[key] = None if key in lookup else index
        return self._lookups[spell]
