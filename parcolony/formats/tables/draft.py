"""The roles that were guessed, as the keys of a problem file."""

from typing import Any

import numpy as np

from parcolony.formats.options import BARS, RULES, Options
from parcolony.formats.tables.cells import EMPTY, NUMBER, TEXT, classify
from parcolony.formats.tables.grid import Grid, column_letters
from parcolony.formats.tables.loader.keys import LOADS, PLACE, Section
from parcolony.formats.tables.loader.table import Shelf, Table
from parcolony.formats.tables.roles.block import Block
from parcolony.formats.tables.roles.decide import Roles
from parcolony.formats.tables.roles.layout import Layout
from parcolony.formats.tables.roles.listing import IGNORE, Listing
from parcolony.formats.tables.roles.trim import name_parts
from parcolony.formats.tables.roles.words import rank_of, spelt_rank
from parcolony.formats.tables.words import NO, words_of
from parcolony.model.errors import InputError
from parcolony.model.names import name_key

OWNERS = RULES | {"capacity": "agent", "unassigned_cost": "task"}  # of a column in a table of pairs
SEVERAL = ("pinned", "together", "apart", *BARS)  # the roles that several columns may have


class Draft:
    def __init__(self, roles: Roles, shelf: Shelf, options: Options) -> None:
        self.shelf, self.options, self.data = shelf, options, dict[str, Any]()
        count = max(len(roles.layout.weights if roles.layout else roles.titles("weight")), 1)
        self.resources = roles.resources or [str(at) for at in range(count)]
        self.capacities, self._givers = roles.capacities, dict[str, str]()
        self._weighed = iter(self.resources)
        if roles.layout:
            self._add_layout(roles, roles.layout)
        for listing in sorted(roles.listings(), key=lambda listing: listing.kind == "pair" or listing in roles.margins):
            if not (roles.is_plain and listing is roles.agents):
                self._add_listing(listing)

    def _add_layout(self, roles: Roles, layout: Layout) -> None:
        if roles.has_costs:
            self._add_matrix(layout.cost, "cost")
        own = len(layout.weights) - len(roles.titles("weight"))
        for block, resource in zip(layout.weights[:own], self._weighed, strict=False):
            if block.shape[0] == layout.agents.size:
                self._add_matrix(block, "weight", resource, lists_pairs=not roles.has_costs)
            else:
                self._add_listing(_listing(block, "task", "weight"), resource=resource)
        if layout.unassigned:
            self._add_listing(_listing(layout.unassigned, "task", "unassigned_cost"))
        if roles.is_plain:
            self._add_listing(_listing(layout.capacity, "agent", "capacity"))
        for axis, listings in ((layout.agents, [roles.agents]), (layout.tasks, roles.tasks)):
            lists = [each for each in listings if each and each not in roles.margins and each.columns(axis.kind)]
            others = (each.body.texts(each.body.codes[:, each.columns(axis.kind)[0]]) for each in lists)
            if axis.reordered or any(names != axis.names for names in others):
                self.data["order"] = "matrix"

    def _add_matrix(self, block: Block, holds: str, resource: str = "", lists_pairs: bool = False) -> None:
        rows, columns = (np.sort(lines) for lines in block.lines[:: -1 if block.flipped else 1])
        grid = block.grid.part(np.append([0] * block.name_row, rows).astype(int))
        names = self._name_columns(grid, 0, block.name_row) if block.name_column else []
        is_headed = block.name_row and grid.rows[0] == grid.rows.min()
        section, table = self._place(
            grid if is_headed else block.grid.part(rows), is_headed, np.array([*names, *grid.columns[columns]])
        )
        section |= {"holds": holds, "rows": "tasks" if block.flipped else "agents"}
        if names:
            section["name"] = _one_or_more([_handle(table, number) for number in names])
        if block.name_row and not is_headed:
            titles = grid.texts(grid.codes[0, columns])
            section["columns"] = {
                title: _handle(table, at) for title, at in zip(titles, grid.columns[columns], strict=True)
            }
        if holds == "cost":
            self._give("cost", grid.source)
            section |= self._ranks(grid, table)
        else:
            section |= {"resource": resource} if len(self.resources) > 1 else {}
            section |= self._marks(also_numbers=lists_pairs)
        self.data.setdefault("matrix", []).append(section)

    def _add_listing(self, listing: Listing, resource: str | None = None) -> None:
        """A table of pairs may also have columns about their agents and tasks."""
        place, table = self._place(listing.grid, listing.headed)
        kind, grid = listing.kind, listing.grid

        def handles(role: str) -> list[str]:
            return [_handle(table, number) for number in grid.columns[listing.columns(role)]]

        def name(kind: str) -> Any:
            parts = self._name_columns(grid, at, listing.headed) if (at := listing.column(kind)) is not None else []
            return _one_or_more([_handle(table, number) for number in parts])

        own = {"agent": name("agent"), "task": name("task")} if kind == "pair" else {}
        if kind != "pair":
            self._section(kind, place, name(kind))
        for role in dict.fromkeys(listing.roles[at] for at in sorted(listing.roles)):
            owner = OWNERS.get(role, kind) if kind == "pair" else kind
            if role in ("agent", "task"):
                continue
            section = own if owner == "pair" else self._section(owner, place, name(owner))
            if role == "choice":
                self._give("cost", grid.source)
                section["choices"] = [_handle(table, number) for number in grid.columns[_by_rank(listing)]]
            elif role in SEVERAL:
                words = self._group_words() if role in ("together", "apart") else {}
                section[role] = _one_or_more([{"column": each} | words if words else each for each in handles(role)])
            elif role == "weight":
                for handle in handles(role):
                    value = {"column": handle} | self._marks() if self._marks() else handle
                    self._set(section, role, resource or next(self._weighed), value)
            elif role == "capacity":
                for each, number in zip(self.resources, self.capacities, strict=True):
                    self._set(section, role, each, _handle(table, number))
            elif role in LOADS and len(self.resources) > 1:
                for at, handle in zip(listing.columns(role), handles(role), strict=True):
                    self._set(section, role, self._resource_of(listing, at, section.get(role, {})), handle)
            elif listing.column(role) is not None:
                self._give(role, grid.source)
                section["copies" if role.endswith("_copies") else role] = handles(role)[0]
                section |= self._ranks(grid, table) if role == "cost" else {}
        if kind == "pair":
            lists_pairs = {"missing": "forbidden"} if "cost" not in own and own.keys() & {*SEVERAL} else {}
            self.data["pairs"] = [place | own | lists_pairs]

    def _section(self, kind: str, place: dict[str, Any], name: Any) -> dict[str, Any]:
        """The one for this table, which may be there already."""
        sections, wanted = self.data.setdefault(f"{kind}s", []), place | ({} if name == [] else {"name": name})
        for section in sections:
            if {key: value for key, value in section.items() if key in (*PLACE, "name")} == wanted:
                return section
        sections.append(wanted)
        return wanted

    def _set(self, section: dict[str, Any], role: str, resource: str, value: Any) -> None:
        section[role] = section.get(role, {}) | {resource: value} if len(self.resources) > 1 else value

    def _give(self, role: str, source: str) -> None:
        if role in self._givers:
            raise InputError(
                f"both {self._givers[role]} and {source} give the {role.replace('_', ' ')}; "
                "leave one out with --column ignore=HEADER"
            )
        self._givers[role] = source

    def _resource_of(self, listing: Listing, column: int, taken: dict[str, Any]) -> str:
        words = set(words_of(listing.header[column]))
        named = [resource for resource in self.resources if words.issuperset(words_of(resource))]
        if len(named) != 1 or named[0] in taken:
            raise InputError(f"{listing.place(column)}: there are several resources, so it must name one of its own")
        return named[0]

    def _origin(self, grid: Grid) -> tuple[dict[str, Any], Grid]:
        place, whole = self.shelf.origins()[grid.source]
        return place, whole()

    def _place(self, grid: Grid, is_headed: bool, columns: Any = None) -> tuple[dict[str, Any], Table]:
        """The keys that cut these rows, and perhaps only these columns, out of their file."""
        place, whole = self._origin(grid)
        upright = grid.upright()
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

    def _name_columns(self, grid: Grid, column: int, is_headed: bool) -> list[int]:
        """The file's column of a name, or its two if first and last names were joined."""
        _, whole = self._origin(grid)
        if is_headed and not grid.is_turned and grid.codes[0, column] >= len(whole.cells.kinds):
            parts = whole.columns[name_parts(whole.texts(whole.codes[np.searchsorted(whole.rows, grid.rows[0])]))]
            if grid.columns[column] in parts:
                return parts.tolist()
        return [int(grid.columns[column])]

    def _ranks(self, grid: Grid, table: Table) -> dict[str, Any]:
        """The meanings of ranks that are spelt out, where the guesser has read any so."""
        if grid.cells.kinds.size == table.grid.cells.kinds.size:
            return {}
        texts = table.body.texts(np.unique(table.body.codes[table.body.kinds == TEXT]))
        values = {text: rank for text in texts if (rank := spelt_rank(text))}
        return {"values": values} if values else {}

    def _marks(self, also_numbers: bool = False) -> dict[str, Any]:
        """What stands for a forbidden pair among weights. Beside costs, a number is a weight whatever it is."""
        marks = [mark for mark in self.options.forbidden if also_numbers or classify(mark).kind != NUMBER]
        return {"values": dict.fromkeys(marks, "forbidden")} if marks else {}

    def _group_words(self) -> dict[str, Any]:
        """The user's answers on labels such as NA, which may be a group or none."""
        values = {key: key for key in sorted(self.shelf.account.accepted & NO)}
        values |= {name_key(text): "" for role, text in self.options.column if role == IGNORE and name_key(text) in NO}
        return {"values": values} if values else {}


def _listing(block: Block, kind: str, role: str) -> Listing:
    """A block with a number for each agent or task, as a list of them."""
    axis = int(kind == "task")
    is_upright = bool(axis) == block.flipped
    is_headed, is_named = (block.name_row, block.name_column)[:: 1 if is_upright else -1]
    grid = (block.grid if is_upright else block.grid.turned()).part(
        np.array([*[0] * is_headed, *np.sort(block.lines[axis])])
    )
    return Listing(
        kind, grid, is_headed, dict.fromkeys(block.lines[1 - axis].tolist(), role) | ({0: kind} if is_named else {})
    )


def _handle(table: Table, number: int) -> str:
    return table.handle(int(np.searchsorted(table.grid.columns, number)))


def _one_or_more(entries: list[Any]) -> Any:
    return entries[0] if len(entries) == 1 else entries


def _by_rank(form: Listing) -> list[int]:
    """The columns of choices in the order of their numbers. One without, such as "Reserve choice", keeps its place."""
    columns = form.columns("choice")
    ranks = {rank_of(form.header[column]): column for column in columns}
    if len(ranks) < len(columns):
        return columns
    numbered = iter(sorted(rank for rank in ranks if rank is not None))
    return [column if rank is None else ranks[next(numbered)] for rank, column in ranks.items()]
