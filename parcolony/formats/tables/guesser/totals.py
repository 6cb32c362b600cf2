"""A last row or column that adds up the others."""

import numpy as np

from parcolony.formats.options import Options
from parcolony.formats.questions import by_ignoring
from parcolony.formats.tables.account import AS_ASKED, Account
from parcolony.formats.tables.cells import NUMBER, TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser.listing import IGNORE, told
from parcolony.formats.tables.guesser.vocabulary import role_of
from parcolony.formats.tables.words import TOTAL, has, only, words_of

CHECKED = 50  # cells of a line whose name says nothing


def without_totals(grid: Grid, options: Options, account: Account) -> Grid:
    """It takes both the name and the sums to leave a line out. One without the other is a question."""
    for line in ("row", "column"):
        way = grid if line == "row" else grid.turned()
        if len(way.codes) < 3:
            continue
        [name], last = way.texts(way.codes[-1, :1]), way.turned().line(-1)
        handle = name if way.cells.kinds[way.codes[-1, 0]] == TEXT else f"{grid.title}:{last}"
        if told(options, handle) not in (None, IGNORE):
            continue
        is_named = only(name, TOTAL)
        is_sum = len(way.codes) > 4 and not role_of(name) and _sums(way.part(columns=slice(CHECKED))) > 1
        if _is_named_for_totals(name, way) and _sums(way):
            account.leave_out(grid.source, last, name, "as the sum of the others")
        elif (is_named or is_sum) and told(options, handle):
            account.leave_out(grid.source, last, handle, AS_ASKED)
        else:
            if is_named or is_sum:
                text = f"{name!r} is not the sum of the others" if is_named else "it adds up the others"
                account.confirm(handle, f"{grid.source}, {last}", text, "it is no total", by_ignoring(handle))
            continue
        grid = grid.part(slice(-1)) if line == "row" else grid.part(columns=slice(-1))
    return grid


def _is_named_for_totals(name: str, grid: Grid) -> bool:
    """Below "Hours", "Total hours" is a total. Beside "Setup" and "Run", it is a header like them."""
    if not name:
        return bool((grid.cells.kinds[grid.codes[1:-1, 0]] == TEXT).all())
    return has(name, TOTAL) and only(name, TOTAL.union(*map(words_of, grid.texts(grid.codes[0, :CHECKED]))))


def _sums(grid: Grid) -> int:
    """How many numbers other than 0 the last row has, at least 1, if all are the sums of their columns. Else 0."""
    stated = grid.cells.kinds[grid.codes[-1]] == NUMBER
    numbers = np.nan_to_num(grid.cells.values[grid.codes[:, stated]]).clip(-1e200, 1e200)
    sums = (numbers[first:-1].sum(axis=0) for first in (0, 1))  # the first line may hold names that are numbers
    is_sum = stated.any() and any(np.allclose(total, numbers[-1]) for total in sums)
    return max(int(np.count_nonzero(numbers[-1])), 1) if is_sum else 0
