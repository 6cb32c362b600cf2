"""The tables as they are understood, from which come the draft and the questions."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from parcolony.formats.options import Options
from parcolony.formats.tables.account import AS_ASKED, NO_ROLE, REPEATS, Account
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser.listing import IGNORE, Listing
from parcolony.formats.tables.guesser.matrix import Matrix
from parcolony.model.arrays import Floats

LEFT = {IGNORE: AS_ASKED, REPEATS: REPEATS}  # the roles of columns that are left out, and the reason for each


class Weights(NamedTuple):
    """Those of one resource."""

    title: str
    table: Matrix | Listing
    column: int = 0  # in a listing


@dataclass
class Reading:
    options: Options
    account: Account
    agents: Listing | None = None
    lists: list[Listing] = field(default_factory=list)  # of tasks or of pairs
    matrices: list[Matrix] = field(default_factory=list)
    margins: list[Listing] = field(default_factory=list)
    weights: list[Weights] = field(default_factory=list)
    capacities: list[tuple[Listing, int]] = field(default_factory=list)  # in the order of the weights

    @property
    def listings(self) -> list[Listing]:
        return [*filter(None, [self.agents]), *self.lists, *self.margins]

    @property
    def source(self) -> str:
        return self.matrices[0].grid.source if self.matrices else self.lists[0].grid.source

    @property
    def costs(self) -> Matrix | None:
        return next((matrix for matrix in self.matrices if matrix.holds == "cost"), None)

    @property
    def lacks_costs(self) -> bool:
        return not (self.costs or self.titles("cost") or self.titles("choice") or self.options.ignores_costs)

    def titles(self, role: str) -> list[str]:
        return [title for listing in self.listings for title in listing.titles(role)]

    def is_told(self, role: str) -> bool:
        return any(said == role for said, _ in self.options.column)

    @cached_property
    def names(self) -> dict[str, set[str]]:
        """The keys of all agents and of all tasks."""
        names: dict[str, set[str]] = {"agent": set(), "task": set()}
        for listing in self.listings:
            for kind in [kind for kind in names if listing.columns(kind) and not names[kind]]:
                column = listing.columns(kind)[0]
                rows = np.unique(listing.body.codes[:, column], return_index=True)[1]
                names[kind] = {
                    *listing.keys_down(column, listing.body if listing.surnames else listing.body.part(rows))
                }
        return names

    def numbers(self, grid: Grid, codes: np.ndarray) -> Floats:
        """Under the likelier decimal mark, which is good enough for a question."""
        has_commas = self.options.decimal == "comma" or (not self.options.decimal and grid.marks == {"comma"})
        return np.where(has_commas & ~np.isnan(grid.cells.comma), grid.cells.comma, grid.cells.values)[codes]

    def record(self) -> None:
        """What became of each column, for `inspect` and for the result."""
        for listing in self.listings:
            firsts = {last: first for first, last in listing.surnames.items()}
            for column, title in enumerate(listing.header):
                if (role := listing.roles.get(firsts.get(column, column))) and role not in LEFT:
                    self.account.use(listing.grid.source, listing.grid.line(column), title, role)
                else:
                    self.account.leave_out_column(listing.grid, column, title, LEFT[role] if role else NO_ROLE)
        for matrix in self.matrices:
            rows, columns = (axis.grid.rows[axis.rows] for axis in matrix.down_and_across)
            block = f"rows {rows[0]} to {rows[-1]}, columns {columns[0]} to {columns[-1]}"
            role = f"{matrix.holds}, a row for each {'task' if matrix.is_flipped else 'agent'}"
            self.account.use(matrix.grid.source, block, "", role)
