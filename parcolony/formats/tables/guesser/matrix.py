"""The ways to read a grid as a matrix: its names, its margins, and which way up it is."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from parcolony.formats.tables.cells import EMPTY, MARKER, NUMBER, TEXT
from parcolony.formats.tables.durations import CLOCK
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser.headings import Context, Heading, Sign, heading_of
from parcolony.formats.tables.guesser.listing import OTHER, SAMPLE, WIDEST, Listing
from parcolony.formats.tables.guesser.margins import margins_of
from parcolony.formats.tables.guesser.rules import OWNERS
from parcolony.formats.tables.guesser.vocabulary import axis_of, spelt_rank, without_question
from parcolony.formats.tables.loader.column import keys_of
from parcolony.model.arrays import Longs
from parcolony.model.errors import InputError
from parcolony.model.names import name_key


@dataclass(frozen=True, eq=False)
class Axis:
    """The agents or the tasks of a matrix, as rows of a grid that may be turned."""

    grid: Grid
    head: int | None  # the column of their names
    sign: Sign  # that it holds names
    rows: Longs
    names: list[str]  # their keys, or nothing
    margins: dict[int, str | None]  # the other rows but the header, with their roles

    @cached_property
    def texts(self) -> list[str]:
        return [] if self.head is None else self.grid.texts(self.grid.codes[self.rows, self.head])


@dataclass(frozen=True, eq=False)
class Matrix:
    holds: str  # cost or weight
    agents: Axis
    tasks: Axis
    is_hinted: bool | None  # whether a header speaks for or against this way up

    @property
    def grid(self) -> Grid:
        return self.agents.grid.upright()

    @property
    def is_flipped(self) -> bool:
        return self.agents.grid.is_turned

    @property
    def down_and_across(self) -> tuple[Axis, Axis]:
        return (self.tasks, self.agents) if self.is_flipped else (self.agents, self.tasks)

    @property
    def codes(self) -> np.ndarray:
        """Agent × task."""
        return self.agents.grid.codes[np.ix_(self.agents.rows, self.tasks.rows)]

    def axis(self, kind: str) -> Axis:
        return self.agents if kind == "agent" else self.tasks

    def listing(self, kind: str, context: Context) -> Listing:
        """The agents or the tasks, with their names and the margins that have a cell for each."""
        own, other = self.axis(kind), self.axis(OTHER[kind])
        roles = ({} if own.head is None else {own.head: kind}) | other.margins
        rows = own.rows if other.head is None else np.append(other.head, own.rows)
        grid = own.grid.part(columns=list(roles)).part(rows)
        is_checked = context.others or any(map(context.lists, other.names[:1]))  # a lost line would then be missed
        strays = {at for at, line in enumerate(roles) if line > other.rows[0] and not is_checked}
        given = {at: role for at, role in enumerate(roles.values()) if role}
        return Listing(kind, grid, other.head is not None, context.options, given, strays)


def readings(grid: Grid, holds: str, context: Context) -> Iterator[Matrix]:
    grid = _with_values(grid, holds, context)
    left, top = heading_of(grid, context), heading_of(grid.turned(), context)
    heads = [[None] * (each.sign < Sign.SURE) + [each.column] * (each.sign > Sign.NONE) for each in (left, top)]
    found = False
    for column, row in itertools.product(*heads):
        if grid.kinds[0, 0] == EMPTY and {column, row} == {0, None} and Sign.SURE not in (left.sign, top.sign):
            continue  # an empty corner stands between two lines of names, or is a forbidden pair
        down, across = (
            _axis(grid, column, row, left, top, context),
            _axis(grid.turned(), row, column, top, left, context),
        )
        stated, hinted = _kinds(down, across, holds, context)
        for kind, axes in (("agent", (down, across)), ("task", (across, down))):
            if stated <= {kind} and len(down.rows) and len(across.rows):
                found = True
                yield Matrix(holds, *axes, bool(stated) or (hinted == kind if hinted else None))
    if not found:
        raise InputError(f"{grid.source} has no numbers with a line for each agent and one for each task")


def _with_values(grid: Grid, holds: str, context: Context) -> Grid:
    """The grid in which the words that stand for a number or a forbidden pair count as that."""
    inner = grid.codes[1:SAMPLE, 1:SAMPLE]
    codes, kinds = np.unique(inner[grid.cells.kinds[inner] == TEXT]), grid.cells.kinds.copy()
    marks = set(keys_of(context.options.forbidden))
    for code, text in zip(codes, grid.texts(codes), strict=True):
        if name_key(text) in marks:
            kinds[code] = MARKER
        elif (spelt_rank(text) if holds == "cost" else CLOCK.fullmatch(text)) and not context.lists(name_key(text)):
            kinds[code] = NUMBER
    return replace(grid, cells=replace(grid.cells, kinds=kinds))


def _axis(grid: Grid, head: int | None, header: int | None, own: Heading, other: Heading, context: Context) -> Axis:
    """`header` is the row that names the columns, and `other` has the further rows of labels."""
    margins: dict[int, str | None] = dict.fromkeys(at for at in other.labels if at != header)
    keys: list[str] = []
    if head is not None:
        titles = grid.texts(grid.codes[:, head])
        keys = keys_of(without_question(titles, context.lists))
        margins |= margins_of(grid, titles, keys, header, margins.keys(), context)
    rows = np.delete(np.arange(len(grid.rows)), [*margins] if header is None else [*margins, header])
    return Axis(grid, head, own.sign, rows, [keys[at] for at in rows.tolist()] if keys else [], margins)


def _kinds(down: Axis, across: Axis, holds: str, context: Context) -> tuple[set[str], str | None]:
    """What the user or the margins say that the rows are, and what a header or a name such as "Task 1" suggests."""
    stated, hints = set(), list[str | None]()
    titles = {*map(name_key, context.agents.titles("agent"))} if context.agents else set()

    def kind_of(text: str) -> str | None:
        return "agent" if text in titles else axis_of(text)

    for own, other, as_rows in ((down, across, {"agent": "agent", "task": "task"}), (across, down, OTHER)):
        stated |= {as_rows[OWNERS[role]] for role in other.margins.values() if role and role in OWNERS}
        # One name such as "Server" among the jobs says nothing, but most names do.
        kinds = [kind_of(name) for name in own.texts[:WIDEST]]
        hints += [as_rows[kind] for kind in OTHER if 2 * kinds.count(kind) > len(kinds)]
    if down.head is not None and across.head is not None:
        [corner] = down.grid.texts(down.grid.codes[across.head, [down.head]])
        said = context.told(down.grid, corner, 0)
        hints = [said] * (said in OTHER) + hints + [axis_of(corner)]
    if context.options.rows and (holds == "cost" or not context.others):
        stated = {context.options.rows.removesuffix("s")}
    return stated, next(iter(hints), None)
