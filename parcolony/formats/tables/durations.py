"""Durations such as 1:30, which count as hours."""

import datetime
import re
from dataclasses import replace

import numpy as np

from parcolony.formats.tables.cells import NUMBER, TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.roles.words import AMOUNT, COST, INSTANT, LIMIT, WEIGHT
from parcolony.formats.tables.words import has, only
from parcolony.model.arrays import Flags

CLOCK = re.compile(r"([0-9]{1,5}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,6})?))?")
HOUR = datetime.timedelta(hours=1)
STEPS_AN_HOUR = 10**9
SAMPLE = 300  # rows and columns that show whether a table has such cells

TIME = frozenset(["time"])
SPAN = AMOUNT | WEIGHT | LIMIT
NO_HOURS = INSTANT | {"slot", "minute", "second"}


def hours(duration: datetime.timedelta) -> float:
    """Twenty minutes have no decimal. Rounded down to a fixed step, durations that fill a capacity still fit it."""
    whole, rest = divmod(duration, HOUR)
    return (whole * STEPS_AN_HOUR + rest * STEPS_AN_HOUR // HOUR) / STEPS_AN_HOUR


def with_hours(grid: Grid) -> Grid:
    """The grid with numbers for cells such as 1:30 that are headed as amounts.

    Elsewhere they stay text, because a time of day looks the same and may be the name of a slot.
    """
    if not any(map(CLOCK.fullmatch, grid.texts(np.unique(grid.codes[:SAMPLE, :SAMPLE])))):
        return grid
    texts = np.flatnonzero(grid.cells.kinds == TEXT)
    clocks = texts[[CLOCK.fullmatch(text) is not None for text in grid.texts(texts)]]
    is_clock = np.isin(grid.codes, clocks)
    is_amount = is_clock & _headed_as_amounts(grid, is_clock)
    distinct, places = np.unique(grid.codes[is_amount], return_inverse=True)
    first, shown = len(grid.cells.kinds), grid.texts(distinct)
    cells, codes = grid.cells.with_texts(shown), grid.codes.copy()
    cells.kinds[first:] = NUMBER
    cells.point[first:] = cells.comma[first:] = list(map(hours_in, shown))
    codes[is_amount] = first + places
    return replace(grid, cells=cells, codes=codes)


def _headed_as_amounts(grid: Grid, is_clock: Flags) -> Flags:
    """By the nearest text above a column's first such cell, by the text that starts a row, or by the table's title."""
    is_word = (grid.kinds == TEXT) & ~is_clock
    top, left = int((is_word | is_clock)[:, 1:].any(axis=1).argmax()), int(is_word.any(axis=0).argmax())
    headed = np.zeros(is_clock.shape, bool)
    for column in np.flatnonzero(is_clock.any(axis=0)):
        above = np.flatnonzero(is_word[: is_clock[:, column].argmax(), column])
        for title in grid.texts(grid.codes[above[-1:], column]):
            headed[:, column] = _is_amount(title, (SPAN | COST) - TIME if column == left else SPAN | COST)
    rows = np.flatnonzero(is_clock.any(axis=1))
    headed[rows[[only(title, (SPAN | COST) - TIME) for title in grid.texts(grid.codes[rows, left])]]] = True
    headed[top + 1 :, left + 1 :] |= _is_amount(grid.title, SPAN - TIME)
    return headed


def _is_amount(title: str, words: frozenset[str]) -> bool:
    return has(title, words) and not has(title, NO_HOURS)


def hours_in(clock: str) -> float:
    whole, minutes, seconds, *_ = *map(float, clock.split(":")), 0
    return hours(datetime.timedelta(hours=whole, minutes=minutes, seconds=seconds))
