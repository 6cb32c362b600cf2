"""What a problem file does not name: lines that could pass for data are refused, and the rest is listed."""

from collections import defaultdict

import numpy as np

from parcolony.formats.tables.account import LEFT_OUT, Entry
from parcolony.formats.tables.cells import EMPTY, TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.loader.keys import Section
from parcolony.formats.tables.loader.rows import Loading
from parcolony.formats.tables.loader.table import Table
from parcolony.formats.tables.words import TOTAL, has, only, words_of
from parcolony.model.errors import InputError

NOT_NAMED, OUTSIDE = "as not named", "as outside the range"
NEIGHBOURS = 20  # lines with which a last one is compared
MOST_ROWS = 100  # that are listed as left out
LONGEST_NAME = 3  # words, beyond which a lone text is a sentence


def stray_line(section: Section, table: Table) -> str | None:
    """A last line that looks like a total or a note, and would pass for data. A `range` says that all are meant."""
    if "range" in section:
        return None
    is_wide = "holds" in section and "columns" not in section and table.is_headed
    return _last_line(table.grid) or (_last_line(table.grid.turned().filled()) if is_wide else None)


def _last_line(grid: Grid) -> str | None:
    if len(grid.codes) < 3:
        return None
    filled = np.flatnonzero(grid.kinds[-1] != EMPTY)
    *above, text = grid.texts(grid.codes[-NEIGHBOURS:, filled[0]])
    gaps, is_lone = np.diff(grid.rows), len(filled) == 1 and grid.kinds[-1, filled[0]] == TEXT
    is_sentence = len(text.split()) > max(LONGEST_NAME, 2 * max(len(name.split()) for name in above))
    is_marked = any(mark in text and not any(mark in name for name in above) for mark in ":#*")
    if has(text, TOTAL) and only(text, TOTAL.union(*map(words_of, grid.texts(grid.codes[0, :NEIGHBOURS])))):
        return f"{grid.turned().line(-1)}: {text!r} looks like a total"
    if is_lone and (gaps[-1] > gaps.min() or is_sentence or is_marked):
        return f"{grid.turned().line(-1)}: {text[:60]!r} looks like a note"
    return None


def refuse_strays(section: Section, table: Table) -> None:
    if stray := stray_line(section, table):
        advice = f"give {section.label} a range, which ends before it or takes it in"
        raise InputError(f"{table.grid.source}, {stray}; {advice}")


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
    for source, (place, whole) in loading.shelf.origins().items():
        if source not in covered:
            account.entries.append(Entry(place["file"], "the sheet", place.get("sheet", ""), LEFT_OUT, NOT_NAMED))
        elif all(len(rows) < len(whole().rows) for rows in covered[source]):
            for row in np.setdiff1d(whole().rows, np.concatenate(covered[source]))[:MOST_ROWS].tolist():
                account.leave_out(source, f"row {row}", "", OUTSIDE)
