"""A reading as the keys of a problem file."""

from typing import Any

import numpy as np

from parcolony.formats.options import BARS, RULES
from parcolony.formats.tables.cells import EMPTY, NUMBER, classify
from parcolony.formats.tables.grid import Grid, column_letters
from parcolony.formats.tables.guesser.choices import by_rank
from parcolony.formats.tables.guesser.listing import IGNORE, OTHER, Listing, keys_in
from parcolony.formats.tables.guesser.matrix import Matrix
from parcolony.formats.tables.guesser.reading import LEFT, Reading
from parcolony.formats.tables.guesser.vocabulary import resource_of, spelt_rank
from parcolony.formats.tables.loader.keys import LOADS, Section
from parcolony.formats.tables.loader.table import Shelf, Table
from parcolony.formats.tables.names import split_choices
from parcolony.formats.tables.words import NO, words_of
from parcolony.model.errors import InputError
from parcolony.model.names import name_key

ABOUT = RULES | {"capacity": "agent", "unassigned_cost": "task"}  # what a column in a table of pairs is about
SEVERAL = ("pinned", "together", "apart", *BARS)  # the roles that several columns may have


class Draft:
    def __init__(self, reading: Reading, shelf: Shelf) -> None:
        self.reading, self.shelf, self.options = reading, shelf, reading.options
        self.data: dict[str, Any] = {"order": "matrix"} if reading.matrices else {}
        self.resources = _resources(reading)
        self._resource_of = {each[1:]: name for each, name in zip(reading.weights, self.resources, strict=False)}
        costs = [each.grid.source for each in reading.listings if each.columns("cost") or each.columns("choice")]
        if len(costs := [reading.source] * bool(reading.costs) + costs) > 1:
            raise InputError(f"both {costs[0]} and {costs[1]} give the cost; leave one out with --column ignore=HEADER")
        for at, matrix in enumerate(reading.matrices):
            self._add_matrix(matrix, reading.margins[2 * at + matrix.is_flipped])
        for listing in sorted(reading.listings, key=lambda listing: listing.kind == "pair"):
            if listing not in reading.margins or {*listing.roles.values()} - {listing.kind, *LEFT}:
                self._add_listing(listing)

    def _add_matrix(self, matrix: Matrix, names: Listing) -> None:
        """`names` lists what its rows are about."""
        (down, across), grid = matrix.down_and_across, matrix.grid
        named = names.grid.columns[[part for at in names.columns(names.kind) for part in names.parts(at)]]
        is_headed = across.head is not None and across.head < down.rows[0]
        rows = np.append(across.head or 0, down.rows) if is_headed else down.rows
        section, table = self._place(grid.part(rows, slice(0)), is_headed, np.append(named, grid.columns[across.rows]))
        section |= {"holds": matrix.holds, "rows": f"{names.kind}s"}
        if len(named):
            section["name"] = _one_or_more([_handle(table, number) for number in named])
        if across.texts and not is_headed:
            handles = (_handle(table, number) for number in grid.columns[across.rows])
            section["columns"] = dict(zip(across.texts, handles, strict=True))
        if matrix.holds == "cost":
            section |= _ranks(grid, matrix.codes)
        else:
            section |= {"resource": self._resource_of[matrix, 0]} if len(self.resources) > 1 else {}
            section |= self._marks(also_numbers=not self.reading.costs)
        self.data.setdefault("matrix", []).append(section)

    def _add_listing(self, listing: Listing) -> None:
        """A table of pairs may also have columns about their agents and tasks."""
        is_headed = listing.headed and listing.grid.rows[0] == listing.grid.rows.min()
        place, table = self._place(listing.grid if is_headed else listing.body, is_headed)

        def handle(column: int) -> str:
            return _handle(table, listing.grid.columns[column])

        def name(kind: str) -> Any:
            parts = [handle(part) for at in listing.columns(kind) for part in listing.parts(at)]
            return _one_or_more(parts) if parts else None

        def section_of(kind: str) -> dict[str, Any]:
            if kind not in sections:
                names = {"agent": name("agent"), "task": name("task")} if kind == "pair" else {"name": name(kind)}
                sections[kind] = place | {key: value for key, value in names.items() if value}
                self.data.setdefault(f"{kind}s", []).append(sections[kind])
            return sections[kind]

        sections: dict[str, dict[str, Any]] = {}
        own = section_of(listing.kind)
        for role in [role for role in dict.fromkeys(listing.roles.values()) if role not in ("agent", "task", *LEFT)]:
            section = section_of(ABOUT.get(role, "pair")) if listing.kind == "pair" else own
            columns = listing.columns(role)
            if role == "choice":
                section["choices"] = list(map(handle, by_rank(listing)))
            elif role in SEVERAL:
                section[role] = _one_or_more([_with(handle(at), self._meanings(listing, at)) for at in columns])
            elif role == "weight":
                values = {self._resource_of[listing, at]: _with(handle(at), self._marks()) for at in columns}
                self._set(section, role, values)
            elif role == "capacity":
                handles = (handle(at) for _, at in self.reading.capacities)
                self._set(section, role, dict(zip(self.resources, handles, strict=True)))
            elif role in LOADS and len(self.resources) > 1:
                section[role] = dict(zip(self._resources_in(listing, columns), map(handle, columns), strict=True))
            else:
                listing.give_single(role)
                section["copies" if role.endswith("_copies") else role] = handle(columns[0])
                section |= _ranks(listing.grid, listing.body.codes[:, columns[0]]) if role == "cost" else {}
        if listing.kind == "pair" and "cost" not in own and own.keys() & {*SEVERAL}:
            own["missing"] = "forbidden"

    def _set(self, section: dict[str, Any], role: str, values: dict[str, Any]) -> None:
        section[role] = values if len(self.resources) > 1 else values[self.resources[0]]

    def _resources_in(self, listing: Listing, columns: list[int]) -> list[str]:
        """The resource that each header names, as "min load cpu" does."""
        found: list[str] = []
        for column in columns:
            named = [each for each in self.resources if {*words_of(each)} <= {*words_of(listing.header[column])}]
            if len(named) != 1 or named[0] in found:
                raise InputError(
                    f"{listing.place(column)}: there are several resources, so it must name one of its own"
                )
            found += named
        return found

    def _place(self, grid: Grid, is_headed: bool, columns: Any = None) -> tuple[dict[str, Any], Table]:
        """The keys that cut these rows, and perhaps only these columns, out of their file."""
        place, cells = self.shelf.origins()[grid.source]
        whole, upright = cells(), grid.upright()
        if columns is None:
            columns = upright.columns if grid.is_turned else whole.columns
        filled = whole.columns[(whole.kinds != EMPTY).any(axis=0)] if len(columns) < len(whole.columns) else columns
        left, top, right, bottom = int(columns.min()), upright.rows.min(), int(columns.max()), upright.rows.max()
        if bottom < whole.rows[-1] or right < filled.max():
            place["range"] = (
                f"{column_letters(left)}{top}:{column_letters(right)}{bottom if bottom < whole.rows[-1] else ''}"
            )
        elif top > whole.rows[0] or left > filled.min():
            place["range"] = f"{column_letters(left)}{top}"
        rows = whole.rows[(whole.rows > top) & (whole.rows < bottom)]
        skipped = np.setdiff1d(rows, upright.rows).tolist() if len(rows) + 2 > len(upright.rows) else []
        skipped += [column_letters(at) for at in np.setdiff1d(filled, columns).tolist() if left < at < right]
        place |= {"skip": skipped} if skipped else {}
        place |= {"transpose": True} if grid.is_turned else {}
        place |= {} if is_headed else {"header": False}
        table = self.shelf.table(Section(grid.source, place))
        assert table is not None
        return place, table

    def _marks(self, also_numbers: bool = False) -> dict[str, Any]:
        """What stands for a forbidden pair among weights. Beside costs, a number is a weight whatever it is."""
        marks = [mark for mark in self.options.forbidden if also_numbers or classify(mark).kind != NUMBER]
        return {"values": dict.fromkeys(marks, "forbidden")} if marks else {}

    def _meanings(self, listing: Listing, column: int) -> dict[str, Any]:
        """The user's answers on labels such as NA, which may be a group or none, and on names that play no part."""
        accepted, role, values = self.shelf.account.accepted, listing.roles[column], {}
        if role in ("together", "apart"):
            ignored = {name_key(text) for said, text in self.options.column if said == IGNORE}
            values = {key: key if key in accepted else "" for key in sorted((accepted | ignored) & NO)}
        elif role in BARS and listing.kind in OTHER and name_key(listing.handle(column)) in accepted:
            known = self.reading.names[OTHER[listing.kind]]
            cells = keys_in(listing.body, listing.body.codes[:, column])
            values = dict.fromkeys(sorted({name for cell in cells for name in split_choices(cell, known)} - known), "")
        return {"values": values} if values else {}


def _resources(reading: Reading) -> list[str]:
    """Distinct names, from the capacities or else the weights. The loader takes 0, 1 and so on for none."""
    for titles in (
        [listing.header[at] for listing, at in reading.capacities],
        [each.title for each in reading.weights],
    ):
        names = [resource_of(title) for title in titles]
        if len(set(names)) == len(names) > 1 and all(map(str.strip, names)):
            return names
    return [str(at) for at in range(max(len(reading.weights), 1))]


def _ranks(grid: Grid, codes: np.ndarray) -> dict[str, Any]:
    """The meanings of ranks that are spelt out."""
    worded = np.unique(codes[np.isnan(grid.cells.values)[codes]])
    values = {text: rank for text in grid.texts(worded) if (rank := spelt_rank(text))}
    return {"values": values} if values else {}


def _with(handle: str, words: dict[str, Any]) -> Any:
    return {"column": handle} | words if words else handle


def _handle(table: Table, number: int) -> str:
    return table.handle(int(np.searchsorted(table.grid.columns, number)))


def _one_or_more(entries: list[Any]) -> Any:
    return entries[0] if len(entries) == 1 else entries
