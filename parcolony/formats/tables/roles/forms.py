"""A form's grid as a plain table: "Rank the projects [Art]" stands for Art, and "2nd choice" for 2."""

import re
from collections import Counter
from collections.abc import Set
from dataclasses import replace

import numpy as np

from parcolony.formats.options import Options
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import NUMBER, TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.names import name_keys
from parcolony.formats.tables.roles.listing import SAMPLE, keys_of, told
from parcolony.formats.tables.roles.lists import WIDEST
from parcolony.formats.tables.roles.words import CHOICE, role_of, spelt_rank
from parcolony.formats.tables.words import has
from parcolony.model.names import name_key

QUESTION = "question"  # the role of what stands before the brackets
BRACKETED = re.compile(r"(.*?)\s*\[(.+)\]", re.DOTALL)


def plain_form(grid: Grid, agents: Grid | None, options: Options, account: Account) -> Grid:
    """`agents` is their list, in which any cell may be a name."""
    corner = grid.codes[:WIDEST, :WIDEST]
    texts = grid.texts(np.unique(corner[grid.cells.kinds[corner] == TEXT]))
    if not any(spelt_rank(text) or BRACKETED.fullmatch(text) for text in texts):
        return grid
    names = keys_of(agents, agents.codes[:SAMPLE, :SAMPLE]) if agents else set()
    for _ in range(2):
        grid = _with_numbered_ranks(_without_question(grid, names, options, account), names).turned()
    return grid


def _without_question(grid: Grid, names: Set[str], options: Options, account: Account) -> Grid:
    header = grid.texts(grid.codes[0])
    found = {
        column: match
        for column, title in enumerate(header)
        if (match := BRACKETED.fullmatch(title)) and name_key(title) not in names and not told(options, title)
    }
    for question in dict.fromkeys(match[1] for match in found.values()):
        asked = {column: match[2] for column, match in found.items() if match[1] == question}
        keys = set(name_keys(list(asked.values())))
        known = {key for key in keys & names if has(question, CHOICE) or not key.isdigit()}
        is_question = len(known) > 1 and role_of(question) in (None, "cost")
        if is_question and not known <= keys_of(grid, np.concatenate([grid.codes[0], grid.codes[1:, 0]])):
            account.use(grid.source, grid.turned().line(0), question, QUESTION)
            codes = grid.codes.copy()
            codes[0, list(asked)] = len(grid.cells.kinds) + np.arange(len(asked))
            return replace(grid, cells=grid.cells.with_texts(list(asked.values())), codes=codes)
    return grid


def _with_numbered_ranks(grid: Grid, names: Set[str]) -> Grid:
    """Only under an agent or a header such as "Rank": elsewhere, "1st" may be a year or a shift."""
    header = grid.texts(grid.codes[0])
    counts = Counter(name_keys(header))
    columns = []
    ranks: dict[int, int] = {}
    for column, title in enumerate(header[1:], 1):
        key = name_key(title)
        if counts[key] == 1 and (key in names or has(title, CHOICE) or role_of(title) == "cost"):
            kinds = grid.kinds[1:, column]
            worded = np.unique(grid.codes[1:, column][kinds == TEXT])
            found = [name_key(text) not in names and spelt_rank(text) for text in grid.texts(worded)]
            if any(found) and (kinds == TEXT).sum() > (kinds == NUMBER).sum():
                columns.append(column)
                ranks |= {code: rank for code, rank in zip(worded.tolist(), found, strict=True) if rank}
    if not columns:
        return grid
    new_code = np.arange(len(grid.cells.kinds))
    new_code[list(ranks)] = len(new_code) + np.arange(len(ranks))
    codes = grid.codes.copy()
    codes[1:, columns] = new_code[codes[1:, columns]]
    return replace(grid, cells=grid.cells.with_texts(list(map(str, ranks.values()))), codes=codes)
