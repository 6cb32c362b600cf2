"""What the cells of costs mean: forbidden pairs and ranks."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parcolony.formats.digits import number_text
from parcolony.formats.options import Options
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import EMPTY, MARKER, TEXT, make_cells
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.names import Body, Placed, name_keys
from parcolony.formats.tables.review.costs import ask_of_costs, ask_of_header
from parcolony.formats.tables.roles.listing import Listing, told_at
from parcolony.model.errors import InputError
from parcolony.model.names import counted

log = logging.getLogger("parcolony")


def with_forbidden_words(grid: Grid, options: Options) -> Grid:
    """The grid in which the user's words for a forbidden pair count as our own do."""
    if not options.forbidden:
        return grid
    kinds, words = grid.cells.kinds.copy(), set(name_keys(options.forbidden))
    codes = np.flatnonzero(kinds == TEXT)
    kinds[codes[[key in words for key in name_keys(grid.texts(codes))]]] = MARKER
    return replace(grid, cells=replace(grid.cells, kinds=kinds))


def is_forbidden(numbers: np.ndarray, options: Options) -> np.ndarray:
    """Where the user's numbers for a forbidden pair stand."""
    values = make_cells(options.forbidden).values
    return np.isin(numbers.astype(float, copy=False), values)


def read_costs(
    cells: Placed, kinds: np.ndarray, source: str, titles: Sequence[str], options: Options, account: Account
) -> Placed:
    """`titles` are what the costs are called: by their header, sheet or file."""
    costs, forbidden = cells.numbers, is_forbidden(cells.numbers, options)
    if forbidden.any():
        costs = np.where(forbidden, np.nan, costs)
    if empty := int((kinds == EMPTY).sum()):
        account.assume(source, f"found {counted(empty, 'empty cost cell')}; such pairs are forbidden")
    if marked := int((kinds == MARKER).sum() + forbidden.sum()):
        log.info("%s: %s marked as forbidden", source, counted(marked, "pair"))
    ask_of_costs(costs.astype(float, copy=False), source, titles, options, account)
    return priced(Placed(costs, cells.place), options)


def read_cost_column(listing: Listing, column: int, body: Body, options: Options) -> Placed:
    title, source, account = listing.header[column], listing.grid.source, body.reader.account
    if title and not told_at(options, listing.grid, column, title):
        ask_of_header(source, title, options, account)
    cells, kinds = body.numbers(column, "cost"), body.grid.kinds[:, column]
    return read_costs(cells, kinds, source, [title or listing.grid.title], options, account)


def priced(ranks: Placed, options: Options) -> Placed:
    """The user's cost for each rank, if any are given."""
    if options.rank_costs is None:
        return ranks
    numbers = ranks.numbers.astype(float)
    known = np.isin(numbers, np.arange(1, len(options.rank_costs) + 1))
    for index in np.argwhere(~known & ~np.isnan(numbers))[:1]:
        raise InputError(
            f"{ranks.place(*index)}: --rank-costs prices the ranks 1 to {len(options.rank_costs)}, "
            f"but this is {number_text(float(numbers[tuple(index)]))}"
        )
    return Placed(np.array([np.nan, *options.rank_costs])[np.where(known, numbers, 0).astype(int)], ranks.place)
