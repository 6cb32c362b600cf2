"""The tables as they were understood, and the facts about them that the questions rest on."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from parcolony.formats.options import Options
from parcolony.formats.questions import Answer
from parcolony.formats.tables.assemble import Draft
from parcolony.formats.tables.names import name_keys
from parcolony.formats.tables.roles.decide import Roles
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
    draft: Draft
    options: Options

    @cached_property
    def listings(self) -> list[Listing]:
        return self.roles.listings() + self.roles.labels

    @cached_property
    def names(self) -> dict[str, set[str]]:
        return {kind: set(name_keys(self.draft.plain[f"{kind}s"] or [])) for kind in ("agent", "task")}

    @property
    def lacks_costs(self) -> bool:
        return not (self.roles.gives_costs() or self.draft.ranks or self.options.ignores_costs)

    @property
    def lacks_weights(self) -> bool:
        return "weight" not in self.draft.placed

    def is_told(self, role: str) -> bool:
        return any(told == role for told, _ in self.options.column)

    def handle(self, listing: Listing, column: int) -> str:
        """What `--column` must say to reach this column, and nothing in another table."""
        return listing.handle(column, is_shared=self._headers[name_key(listing.header[column])] > 1)

    def exceeds_capacities(self, listing: Listing, column: int) -> bool:
        """Whether no agent could take any task at these weights, as with the numbers of students or rooms."""
        numbers = listing.sample.cells.values[listing.sample.codes[:, column]]
        return bool(np.fmin.reduce(numbers) > self.draft.placed["capacity"].numbers.astype(float).max())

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
