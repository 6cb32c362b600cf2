"""Cutting a table out of what surrounds it: titles, notes, totals and empty columns."""

import re

import numpy as np

from parcolony.formats.options import Options
from parcolony.formats.questions import by_ignoring
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import EMPTY, NUMBER, TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.guesser.listing import IGNORE, SAMPLE, WIDEST, keys_in, told
from parcolony.formats.tables.guesser.totals import without_totals
from parcolony.formats.tables.guesser.vocabulary import ROOM, WEIGHT, heads_names, is_choice, role_of
from parcolony.formats.tables.words import has
from parcolony.model.errors import InputError

MOST_TITLES = 20  # rows
LONGEST_NAME = 4  # words, beyond which a lone text is a sentence
MISSING_CELLS = "or a name whose other cells are missing; if so, fill them in"
TITLE, NOTE = "as a title", "as a note"
NO_NAME = re.compile(r"-?|\(.*\)|\[.*\]")


def trim(grid: Grid, options: Options, account: Account) -> Grid:
    """The table alone. Whatever might have been data is reported as it is dropped."""
    if not grid.codes.size:
        raise InputError(f"{grid.source} is empty")
    filled = (grid.kinds != EMPTY).sum(axis=1)  # how many cells of each row
    top = 0
    while top < min(len(filled) - 1, MOST_TITLES) and _is_title(grid, filled, top):
        account.leave_out(grid.source, f"row {grid.rows[top]}", _first_text(grid, top), TITLE)
        _ask_of_title(grid, filled, top, options, account)
        top += 1
    bottom, is_data = _start_of_notes(grid, filled, top), np.arange(len(filled)) >= top
    lone = np.flatnonzero(is_data & (filled == 1) & (grid.kinds[:, 0] == TEXT))
    comments = lone[[text.startswith("# ") for text in grid.texts(grid.codes[lone, 0])]]
    for row in np.union1d(comments, np.arange(bottom, len(filled))).tolist():
        text, is_data[row] = _first_text(grid, row), False
        account.leave_out(grid.source, f"row {grid.rows[row]}", text, NOTE)
        if told(options, text) != IGNORE and _is_like_a_name(grid, row, slice(top, bottom)):
            question = f"{text!r} may be a note, {MISSING_CELLS}"
            account.ask(f"{grid.source}, row {grid.rows[row]}", question, by_ignoring(text))
    grid = _without_units(grid.part(slice(top, bottom)).part(is_data[top:bottom]), account)
    grid = grid.part(columns=(grid.kinds != EMPTY).any(axis=0))
    for gap in np.flatnonzero(np.diff(grid.columns) > 1):
        account.leave_out(grid.source, f"column {grid.columns[gap] + 1}", "", "as empty")
    return without_totals(_rectangular(grid), options, account)


def _ask_of_title(grid: Grid, filled: np.ndarray, row: int, options: Options, account: Account) -> None:
    """A title as wide as its table may be part of it, and a lone one that touches it a name without its numbers."""
    text, below = _first_text(grid, row), grid.kinds[row + 1]
    if text.endswith(":") or told(options, text) == IGNORE:
        return
    place = f"{grid.source}, row {grid.rows[row]}"
    if grid.rows[row + 1] > grid.rows[row] + 1:
        is_full = filled[row] == filled.max() > 1 and not (grid.kinds[row:SAMPLE] == NUMBER).any()
        if is_full and not _is_header(grid, row + 1):
            question = "it may be a title, or the table's first row; if so, remove the empty row below it"
            account.ask(place, question, by_ignoring(text))
        return
    if filled[row] == filled.max() > 1:
        account.ask(place, "it may be a title, or the header above a cell that is no number", by_ignoring(text))
    is_above_data = (
        (below == NUMBER).any() and below[0] == TEXT and not heads_names(_first_text(grid, row + 1), loosely=True)
    )
    if filled[row] == 1 and is_above_data and not role_of(text) and _is_like_a_name(grid, row, slice(row, None)):
        account.ask(place, f"{text!r} may be a title, {MISSING_CELLS}", by_ignoring(text))


def _is_like_a_name(grid: Grid, row: int, table: slice) -> bool:
    """Whether a lone text stands in line with names, and is short enough to be one."""
    text, column = _first_text(grid, row), int((grid.kinds[row] != EMPTY).argmax())
    above = grid.codes[table, column][1:][-SAMPLE:]
    names = grid.texts(above[grid.cells.kinds[above] == TEXT])
    if not names or text.startswith(("#", "*")) or (":" in text and not any(":" in name for name in names)):
        return False
    has_empty_cells = grid.lengths[row] > column + 1 and not text.endswith(".")
    return len(text.split()) <= max(1 + max(len(name.split()) for name in names), LONGEST_NAME * has_empty_cells)


def _without_units(grid: Grid, account: Account) -> Grid:
    """Drop a row such as ",(h),(h)" between the header and numbers. Unlike data, it has no name and is not repeated."""
    if len(grid.codes) < 3 or (grid.kinds[:2] == NUMBER).any() or not (grid.kinds[0] == TEXT).any():
        return grid
    if not (NO_NAME.fullmatch(grid.cells[grid.codes[1, 0]].text) and (grid.kinds == NUMBER).any()):
        return grid
    header, units = (grid.codes[row][grid.kinds[row] == TEXT] for row in (0, 1))
    if not len(units) and not (grid.kinds[2:, 0] == TEXT).all():
        return grid  # in a table without row names, this is a row of forbidden pairs
    if keys_in(grid, units) & keys_in(grid, grid.codes[2:SAMPLE].ravel()):
        return grid
    if len(set(header)) < len(set(units)):
        return grid  # this is the header, below a caption
    account.leave_out(grid.source, f"row {grid.rows[1]}", "", "as a row of units")
    return grid.part(np.arange(len(grid.codes)) != 1)


def _first_text(grid: Grid, row: int) -> str:
    return grid.cells[grid.codes[row, (grid.kinds[row] != EMPTY).argmax()]].text


def _start_of_notes(grid: Grid, filled: np.ndarray, top: int) -> int:
    """Lone texts at the end are notes if a gap or a # sets them off. Otherwise they are names with empty cells."""
    row = len(filled)
    while row > top + 1 and filled[row - 1] == 1 and (grid.kinds[row - 1] == TEXT).any():
        row -= 1
    if row == len(filled):
        return row
    gaps = np.diff(grid.rows[: row + 1])
    usual_gap = gaps[:-1].min() if row > 1 else 1
    return row if gaps[-1] > usual_gap or _first_text(grid, row).startswith("#") else len(filled)


def _is_title(grid: Grid, filled: np.ndarray, row: int) -> bool:
    first, widest = int((grid.kinds[row] != EMPTY).argmax()), filled[row + 1 :].max()
    if grid.kinds[row, first] != TEXT:
        return False
    has_gap = grid.rows[row + 1] > grid.rows[row] + 1
    is_double_spaced = grid.rows[-1] - grid.rows[row] >= 2 * len(filled) - 3
    is_set_off = bool(has_gap and not is_double_spaced)
    if widest == 1:
        is_list_of_names = not (grid.kinds == NUMBER).any() and (grid.kinds[-1] == TEXT).any()
        return is_set_off if is_list_of_names else bool((grid.kinds[row + 1] == TEXT).any() or filled[row] > 1)
    if filled[row] == 1:  # unless it is the header of one column, beside an empty corner
        return bool(widest > 2 or (grid.kinds[row + 1 :, :first] == EMPTY).all())
    if not (grid.kinds[row : row + 2 * MOST_TITLES] == NUMBER).any():  # choices, whose rows have any length
        is_header = filled[row] >= widest and _is_header(grid, row) and not _is_header(grid, row + 1)
        return is_set_off and not is_header
    if _header_follows(grid, filled, row) and (filled[row] < widest - 1 or NUMBER not in grid.kinds[row]):
        texts = grid.texts(grid.codes[row][grid.kinds[row] != EMPTY])
        is_header = heads_names(texts[0], loosely=True) or has(texts[-1], ROOM | WEIGHT)  # above a faulty cell
        return bool(filled[row] < widest or (widest == 2 and not is_header))
    is_short = grid.lengths[row] < np.median(grid.lengths) - 1
    return bool(2 * filled[row] <= widest and (is_short or has_gap) and not _continues(grid, row, first))


def _is_header(grid: Grid, row: int) -> bool:
    """Whether a row has a word that heads names or choices."""
    texts = grid.texts(grid.codes[row][grid.kinds[row] == TEXT][:WIDEST])
    return any(heads_names(text) or is_choice(text) for text in texts)


def _header_follows(grid: Grid, filled: np.ndarray, row: int) -> bool:
    """Whether the next row that is wider than this one, or about as wide as the table, is all text."""
    below, widest = slice(row + 1, row + MOST_TITLES), filled[row + 1 :].max()
    is_wide = (filled[below] > filled[row]) | (filled[below] >= widest - 1)
    kinds = grid.kinds[below][is_wide.argmax()]
    return bool(is_wide.any() and (kinds == TEXT).sum() >= max(2, widest - 1) and NUMBER not in kinds)


def _continues(grid: Grid, row: int, column: int) -> bool:
    """Whether this could be the first of the named rows below."""
    return bool((grid.kinds[row] == NUMBER).any() and grid.kinds[row + 1, column] == TEXT)


def _rectangular(grid: Grid) -> Grid:
    """Refuse rows of different lengths: the missing cells of a cut-off row would pass for forbidden pairs."""
    lengths = np.minimum(grid.lengths, grid.columns[-1])
    if not (grid.kinds[1:] == NUMBER).any():
        return grid  # ranked choices, of which some have fewer
    values, counts = np.unique(lengths, return_counts=True)
    usual = lengths[0] if counts[values == lengths[0]] == counts.max() else values[counts.argmax()]
    if (lengths != usual).any():
        odd, normal = (lengths != usual).argmax(), (lengths == usual).argmax()
        hint = "; a number with a comma needs quotes" if grid.delimiter == "," and lengths[odd] > usual else ""
        raise InputError(
            f"{grid.source}, row {grid.rows[odd]} has {lengths[odd]} cells, "
            f"but row {grid.rows[normal]} has {usual}{hint}"
        )
    return grid
