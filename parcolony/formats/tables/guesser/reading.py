"""The tables as they are understood, from which come the draft and the questions."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from parcolony.formats.options import Options
from parcolony.formats.tables.cells import MARKER
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser.listing import Listing
from parcolony.formats.tables.guesser.matrix import Matrix
from parcolony.model.arrays import Floats


class Weights(NamedTuple):
    """Those of one resource."""

    title: str
    table: Matrix | Listing
    column: int = 0  # in a listing


@dataclass
class Reading:
    options: Options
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

    def limits(self) -> Floats:
        """The capacities of the first resource, or nothing."""
        for listing, column in self.capacities[:1]:
            codes, cells = listing.body.codes[:, column], listing.grid.cells
            return np.where(cells.kinds[codes] == MARKER, np.inf, self.numbers(listing.grid, codes))
        return np.zeros(0)

    def numbers(self, grid: Grid, codes: np.ndarray) -> Floats:
        """Under the likelier decimal mark, which is good enough for a question."""
        has_commas = self.options.decimal == "comma" or (not self.options.decimal and grid.marks == {"comma"})
        return np.where(has_commas & ~np.isnan(grid.cells.comma), grid.cells.comma, grid.cells.values)[codes]
