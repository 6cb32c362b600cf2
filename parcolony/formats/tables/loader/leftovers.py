"""What a problem file does not name: lines that could pass for data are refused, and the rest is listed."""

from collections import defaultdict

import numpy as np

from parcolony.formats.tables.account import LEFT_OUT, Entry
from parcolony.formats.tables.cells import EMPTY
from parcolony.formats.tables.loader.keys import Section
from parcolony.formats.tables.loader.rows import Loading
from parcolony.formats.tables.loader.table import Table
from parcolony.model.errors import InputError

NOT_NAMED, OUTSIDE = "as not named", "as outside the range"


def refuse_strays(section: Section, table: Table) -> None:
    """A `range` says that all its lines are meant."""
    grid = table.grid
    if "range" not in section:
        sideways = (
            Table(grid.turned().filled(), True, None) if "holds" in section and "columns" not in section else None
        )
        if stray := table.stray_line() or (sideways and table.is_headed and sideways.stray_line()):
            raise InputError(
                f"{grid.source}, {stray}; give {section.label} a range, which ends before it or takes it in"
            )
    if grid.delimiter is not None and not grid.is_turned and (table.is_headed or "choices" not in section):
        usual = grid.lengths[0] if table.is_headed else np.bincount(grid.lengths).argmax()
        for row in np.flatnonzero((grid.kinds[:, grid.columns > usual] != EMPTY).any(axis=1))[:1]:
            hint = "; a number or a name with a comma needs quotes" * (grid.delimiter == ",")
            hint = f"; if row {grid.rows[0]} is no header, give {section.label} a range" if row < 2 else hint
            raise InputError(f"{grid.source}, row {grid.rows[row]} has {grid.lengths[row]} cells, not {usual}{hint}")


def account_for(loading: Loading) -> None:
    """`inspect` lists every column. Results hear only of rows, since even a header may be private."""
    account, tables = loading.account, loading.shelf.tables.values()
    lines = {(table.grid.source, table.grid.line(at)) for table, at in loading.used}
    covered = defaultdict(list)
    for table in tables:
        grid, roles = table.grid, [loading.used.get((table, at)) for at in range(len(table.header))]
        covered[grid.source].append(grid.upright().rows)
        for at in np.flatnonzero((grid.kinds != EMPTY).any(axis=0)).tolist():
            if roles[at] and roles[at - 1 : at + 2].count(roles[at]) == 3 and roles.count(roles[at]) > 20:
                continue  # the middle of a wide matrix
            if role := roles[at]:
                account.use(grid.source, grid.line(at), table.header[at], role)
            elif (grid.source, grid.line(at)) not in lines:
                account.entries.append(Entry(grid.source, grid.line(at), table.header[at], LEFT_OUT, NOT_NAMED))
    sheets = {
        (book, title): f"{book.path}, sheet {title!r}" for book in loading.shelf.books.values() for title in book.titles
    }
    for (book, title), source in sheets.items():
        if source not in covered:
            account.entries.append(Entry(str(book.path), "the sheet", title, LEFT_OUT, NOT_NAMED))
    whole = [
        *loading.shelf.grids.values(),
        *(book.grid(title) for (book, title), at in sheets.items() if at in covered),
    ]
    for grid in (grid for grid in whole if grid.source in covered):
        if all(len(rows) < len(grid.rows) for rows in covered[grid.source]):
            for row in np.setdiff1d(grid.rows, np.concatenate(covered[grid.source]))[:100].tolist():
                account.leave_out(grid.source, f"row {row}", "", OUTSIDE)
