"""One way to read a grid: which lines hold names, and which way up it is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from parcolony.formats.tables.account import Account
from parcolony.formats.tables.grid import Grid, make_grid
from parcolony.model.arrays import Indices, Longs
from parcolony.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Block:
    """Axis 0 runs down the grid, or across it if `flipped`."""

    grid: Grid
    name_row: bool
    name_column: bool
    flipped: bool
    lines: tuple[Longs, Longs]  # for each axis, the rows or columns of the grid that hold numbers
    oddness: float  # zero for the likeliest reading
    unsure: tuple[bool, bool] = (False, False)  # whether the first row, and the first column, may be names or numbers

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lines[0]), len(self.lines[1])

    @property
    def codes(self) -> Indices:
        return self._upright[np.ix_(*self.lines)]

    @cached_property
    def names(self) -> tuple[list[str] | None, list[str] | None]:
        down, across = (self.name_row, self.name_column) if self.flipped else (self.name_column, self.name_row)
        return (
            self.grid.texts(self._upright[self.lines[0], 0]) if down else None,
            self.grid.texts(self._upright[0, self.lines[1]]) if across else None,
        )

    @property
    def _upright(self) -> Indices:
        return self.grid.codes.T if self.flipped else self.grid.codes

    def take(self, first: Sequence[int], second: Sequence[int]) -> "Block":
        return replace(self, lines=(self.lines[0][list(first)], self.lines[1][list(second)]))

    def check_names(self) -> None:
        """Refuse a name that is missing or repeated."""
        for axis, names in enumerate(self.names):
            seen = set()
            for line, name in zip(self.lines[axis], names or (), strict=False):
                if not name or name in seen:
                    place = self._place(0, line) if axis else self._place(line, 0)
                    raise InputError(f"{place}: the name {f'{name!r} appears twice' if name else 'is missing'}")
                seen.add(name)

    def _place(self, first: int, second: int) -> str:
        return self.grid.place(second, first) if self.flipped else self.grid.place(first, second)

    def account_for(self, role: str, account: Account) -> None:
        """Record the lines of names and of numbers."""
        grid = self.grid
        kinds = ("agent", "resource" if role == "capacity" else "task")
        down, across = kinds[::-1] if self.flipped else kinds
        rows, columns = self.lines[::-1] if self.flipped else self.lines
        corner = grid.texts(grid.codes[0, :1])[0] if self.name_row and self.name_column else ""
        if role != "unassigned_cost" and self.name_column:
            account.use(grid.source, grid.line(0), corner, "header" if down == "resource" else down)
        if role != "unassigned_cost" and self.name_row:
            account.use(grid.source, grid.turned().line(0), corner, "header" if across == "resource" else across)
        rows, columns = grid.rows[rows], grid.columns[columns]
        block = f"rows {rows.min()} to {rows.max()}, columns {columns.min()} to {columns.max()}"
        titles = self.names[1] if role == "capacity" else self.names[0] if self.shape[0] == 1 else None
        account.use(grid.source, block, ", ".join(titles or ()), f"{role}, a row for each {down}")

    def describe(self) -> str:
        rows, columns = self.shape[::-1] if self.flipped else self.shape
        return f"{self.grid.source} has {rows} × {columns} numbers"


def no_limits(source: str, count: int, names: Sequence[str] = ()) -> Block:
    """The capacities of agents that were given none."""
    grid = make_grid(source, "", None, [[name, "inf"] for name in names] or [["inf"]] * count)
    return Block(grid, False, bool(names), False, (np.arange(count), np.array([int(bool(names))])), 0)
