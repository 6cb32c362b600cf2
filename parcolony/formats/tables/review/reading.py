"""The tables as they were understood, and the facts about them that the questions rest on."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from parcolony.formats.options import Options
from parcolony.formats.questions import Answer
from parcolony.formats.tables.cells import MARKER
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.names import name_keys
from parcolony.formats.tables.roles.decide import Roles
from parcolony.formats.tables.roles.kinds import MOST_MARGINS
from parcolony.formats.tables.roles.listing import SAMPLE, Listing, keys_of
from parcolony.formats.tables.roles.lists import WIDEST
from parcolony.formats.tables.roles.sheets import Tables
from parcolony.model.names import name_key

LEAST_ROOM_NUMBER = 100


class Concern(NamedTuple):
    """What an unused column or sheet could mean, and the answers other than leaving it out."""

    text: str
    answers: tuple[Answer, ...] = ()


@dataclass
class Reading:
    tables: Tables
    roles: Roles
    options: Options

    @cached_property
    def listings(self) -> list[Listing]:
        return self.roles.listings() + self.roles.labels

    @cached_property
    def names(self) -> dict[str, set[str]]:
        layout, names = self.roles.layout, {}
        for kind in ("agent", "task"):
            names[kind] = set(name_keys(getattr(layout, f"{kind}s").names or ())) if layout else set()
            for listing in self._naming(kind)[: not names[kind]]:
                names[kind] = keys_of(listing.body, listing.body.codes[:, listing.columns(kind)[0]])
        return names

    def _naming(self, kind: str) -> list[Listing]:
        listings = [listing for listing in self.roles.listings() if listing.columns(kind)]
        return sorted(listings, key=lambda listing: listing.kind == "pair")

    def edge_tasks(self) -> list[str]:
        """The first few and the last."""
        if self.roles.layout and (names := self.roles.layout.tasks.names):
            return names[:MOST_MARGINS] + names[-MOST_MARGINS:]
        columns = [(listing.body, listing.columns("task")[0]) for listing in self._naming("task")[:1]]
        ends = slice(MOST_MARGINS), slice(-MOST_MARGINS, None)
        return [name for grid, at in columns for end in ends for name in grid.texts(grid.codes[end, at])]

    @property
    def source(self) -> str:
        roles = self.roles
        return (roles.layout.cost if roles.layout else roles.pairs or roles.tasks[0]).grid.source

    @property
    def lacks_costs(self) -> bool:
        return not (self.roles.gives_costs() or self.roles.titles("choice") or self.options.ignores_costs)

    @property
    def lacks_weights(self) -> bool:
        return not (self.roles.layout.weights if self.roles.layout else self.roles.titles("weight"))

    @property
    def has_unassigned_costs(self) -> bool:
        return bool(self.roles.titles("unassigned_cost") or (self.roles.layout and self.roles.layout.unassigned))

    def numbers(self, grid: Grid, codes: np.ndarray) -> np.ndarray:
        """Under the likelier decimal mark, which is good enough for a question."""
        has_commas = self.options.decimal == "comma" or (not self.options.decimal and grid.marks == {"comma"})
        return np.where(has_commas & ~np.isnan(grid.cells.comma), grid.cells.comma, grid.cells.values)[codes]

    def is_told(self, role: str) -> bool:
        return any(told == role for told, _ in self.options.column)

    def handle(self, listing: Listing, column: int) -> str:
        """What `--column` must say to reach this column, and nothing in another table."""
        return listing.handle(column, is_shared=self._headers[name_key(listing.header[column])] > 1)

    def exceeds_capacities(self, listing: Listing, column: int) -> bool:
        """Whether no agent could take any task at these weights, as with the numbers of students or rooms."""
        layout, holders = self.roles.layout, [each for each in self.roles.listings() if each.columns("capacity")]
        if not (layout or holders):
            return False
        grid = layout.capacity.grid if layout else holders[0].body
        codes = layout.capacity.codes if layout else grid.codes[:, holders[0].columns("capacity")]
        capacities = np.where(grid.cells.kinds[codes] == MARKER, np.inf, np.nan_to_num(self.numbers(grid, codes)))
        return bool(np.fmin.reduce(self.numbers(listing.sample, listing.sample.codes[:, column])) > capacities.max())

    def may_be_rule_of_load(self, agents: Listing, column: int) -> bool:
        """Whether the numbers could be least loads or fixed costs, whatever their header.

        Coordinates are not whole, room numbers are not round, and a header that the tasks have too is no such rule.
        """
        numbers = agents.sample.cells.values[agents.sample.codes[:, column]]
        numbers = numbers[np.isfinite(numbers)]
        are_rooms = (numbers >= LEAST_ROOM_NUMBER).all() and (numbers % 5).any()
        are_amounts = numbers.any() and (numbers >= 0).all() and not (numbers % 1).any() and not are_rooms
        return bool(are_amounts) and self._headers[name_key(agents.header[column])] <= 1

    @cached_property
    def _headers(self) -> Counter[str]:
        """How often each name heads a line or a sheet."""
        grids = self.tables.all()
        edges = (keys_of(grid, np.concatenate([grid.codes[0], grid.codes[:WIDEST, 0]])) for grid in grids)
        titles = (name_key(grid.title) for grid in grids if grid.delimiter is None)
        return Counter([*(key for keys in edges for key in keys), *titles])


def values_of(listing: Listing, column: int) -> set[str]:
    """A sample of the distinct cells. It is taken from all rows, since a column may be empty but for a few."""
    codes = np.flatnonzero(np.bincount(listing.body.codes[:, column]))
    return keys_of(listing.body, codes[:SAMPLE])


def spare_amounts(listing: Listing | None) -> list[int]:
    return [column for column in listing.unused if listing.could_be_amount(column)] if listing else []
