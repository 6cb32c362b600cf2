"""The lines of labels around the numbers of a matrix, of which one each way holds the names.

Each step looks at columns only, and is taken again on the turned grid.
"""

import re
from collections.abc import Set
from dataclasses import dataclass, field

import numpy as np

from parcolony.formats.options import BARS, RULES, Options
from parcolony.formats.tables.account import AS_ASKED, NO_ROLE, Account
from parcolony.formats.tables.cells import EMPTY, MARKER, NUMBER, TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.names import name_keys
from parcolony.formats.tables.roles.listing import IGNORE, Listing, keys_of, told_at
from parcolony.formats.tables.roles.rules import PLAIN_WORDS, UNIT, rule_of
from parcolony.formats.tables.roles.words import DETAIL, axis_of, heads_names, is_detail, is_stamp
from parcolony.formats.tables.words import NO, YES, has, only
from parcolony.model.names import name_key

OF_MARGINS = ("capacity", "weight", "unassigned_cost", *BARS, *RULES)  # the roles that a line beside a matrix can have
QUANTITY = re.compile(r"[\d.,]+ ?\D{0,6}")  # such as "5 kg", which is a faulty number rather than a label


@dataclass(frozen=True)
class Context:
    """What the other tables say."""

    agents: Listing | None
    names: Set[str]  # of agents and tasks, from their lists
    labels: Set[str]  # in the other matrices
    has_weights: bool

    def has_all_agents(self, header: list[str]) -> bool:
        return bool(self.agents and self.agents.names and self.agents.names <= set(name_keys(header)))

    def names_any(self, header: list[str]) -> bool:
        return any(name_key(title) in self.names for title in header[1:] if not title.isdigit())


@dataclass
class Matrix:
    grid: Grid
    named: set[str] = field(default_factory=set)  # "row" or "column", if the first is known to hold names
    rows: str | None = None  # "agents" or "tasks", if known
    margins: list[Listing] = field(default_factory=list)
    labels: list[Listing] = field(default_factory=list)  # the lines left out, whose kind only the layout can tell

    def say_rows(self, grid: Grid, axis: str | None) -> None:
        """The rows of this grid, which may be turned, are agents or tasks."""
        if axis in ("agent", "task"):
            self.rows = "agents" if (axis == "agent") != grid.is_turned else "tasks"


def starts_with_names(grid: Grid) -> bool:
    [corner] = grid.texts(grid.codes[0, :1])
    return bool((grid.kinds[1:, 0] == TEXT).any() or heads_names(corner) or not corner)


def one_line_of_names(matrix: Matrix, context: Context, options: Options, account: Account) -> Grid:
    """Bring the column that names the rows to the front, and leave out other columns of labels."""
    grid = matrix.grid
    header = grid.texts(grid.codes[0])
    said = {column: told_at(options, grid, column, title) for column, title in enumerate(header) if options.column}
    if said.get(0) and not _is_headed_by_corner(grid, context):
        del said[0]
    labels = _label_columns(grid, header, context) or ([0] if said.get(0) else [])
    if context.has_all_agents(header):
        labels = sorted({*labels, *(at for at, role in said.items() if role == "task")})  # these cannot be single tasks
    labels = [at for at in labels if said.get(at) not in OF_MARGINS] or labels[:1]

    def evidence(column: int) -> tuple[int, ...]:
        keys = keys_of(grid, grid.codes[1:, column])
        is_index = not header[column] and not (grid.kinds[1:, column] == TEXT).any()
        is_known = 2 * len(keys & context.names) > len(keys)
        is_told = said.get(column) in ("agent", "task")
        return is_told, len(keys), is_known, keys <= context.labels, not is_index, not all(map(is_stamp, keys))

    names = max((column for column in labels if said.get(column) != IGNORE), key=evidence, default=None)
    if names and 0 not in labels and (grid.kinds[1:, names] == EMPTY).any():
        names = None
    dropped = [at for at in range(len(header)) if said.get(at) == IGNORE or (at in labels and at != names)]
    agent_titles = set(map(name_key, context.agents.titles("agent") if context.agents else ()))
    for column in dropped:
        if said.get(column) == IGNORE:
            account.leave_out_column(grid, column, header[column], AS_ASKED)
            continue
        account.leave_out_column(grid, column, header[column], NO_ROLE)
        if len(captions := keys_of(grid, grid.codes[1:, column])) == 1:  # one word over all the names
            matrix.say_rows(grid, "agent" if captions <= agent_titles else axis_of(min(captions)))
    if unused := [at for at in dropped if said.get(at) != IGNORE]:
        roles = {} if names is None else {names: "names"}
        matrix.labels.append(
            Listing("", grid, True, roles, unused={at: rule_of(header[at]) if at else None for at in unused})
        )
    if names is None:
        return grid.part(columns=~np.isin(np.arange(len(header)), dropped))
    if dropped or said.get(names):
        matrix.named.add("row" if grid.is_turned else "column")
        matrix.say_rows(grid, said.get(names))
    if not dropped and not names:
        return grid
    rest = [column for column in range(len(header)) if column != names and column not in dropped]
    return grid.part(columns=[names, *rest])


def _is_headed_by_corner(grid: Grid, context: Context) -> bool:
    """The corner heads the file's first column, unless only the rows have a spare line of labels."""
    has_spare = [len(_label_columns(way, way.texts(way.codes[0]), context)) > 1 for way in (grid, grid.turned())]
    return has_spare[0] if has_spare[0] != has_spare[1] else not grid.is_turned


def _label_columns(grid: Grid, header: list[str], context: Context) -> list[int]:
    """The columns that cannot be, or are clearly not, those of an agent or a task."""
    kinds = grid.kinds[1:]
    has_text = ((kinds == TEXT).sum(axis=0) > (kinds == MARKER).sum(axis=0)) & ~(kinds == NUMBER).any(axis=0)
    textual = np.flatnonzero(has_text).tolist()
    if len(kinds) < 2 or len(textual) in (0, len(header)):
        return []
    worded = [at for at in textual if not any(map(QUANTITY.fullmatch, grid.texts(grid.distinct(at, 1))))]
    has_names, is_listed = starts_with_names(grid), context.names_any(header)  # a list names these columns

    def is_label(column: int, leads: bool) -> bool:
        title = header[column]
        if not column and has_names:
            return True
        is_hint = column in textual and is_listed and not only(UNIT.sub("", title), PLAIN_WORDS)
        if name_key(title) in context.names or (rule_of(title) and not is_hint):
            return False
        if column in textual:
            is_plain = column in worded or column < max(worded, default=0) or is_listed
            is_safe = leads or is_listed or bool(context.labels) or not has_names  # else a task could be lost unseen
            keys = keys_of(grid, grid.codes[1:, column])
            is_asked_about = (keys <= YES | NO and keys & YES and keys & NO) or keys <= set(name_keys(header))
            return bool(has(title, DETAIL) or (is_plain and is_safe) or is_asked_about)
        if is_detail(title):
            return leads or is_listed
        if heads_names(title, True) and context.has_all_agents(header):
            return True
        if not column:
            return worded[:1] == [1] and _is_serial(grid, 0, rising=not is_listed)
        is_captioned = column == 1 and 0 in textual and 2 * len(keys_of(grid, grid.codes[1:, 0])) <= len(kinds)
        is_headless = not title or heads_names(title, True) or (kinds[:, 0] == EMPTY).any()
        return is_captioned and bool(is_headless) and _is_serial(grid, 1, rising=False)

    labels: list[int] = []
    for column in range(len(header)):
        leads = len(labels) == column
        if (leads or is_listed or column in textual) and is_label(column, leads):
            labels.append(column)
    return labels


def _is_serial(grid: Grid, column: int, rising: bool) -> bool:
    cells = [text for text in grid.texts(grid.codes[1:, column]) if text]
    if not all(map(str.isdigit, cells)) or not len(set(cells)) == len(cells) >= len(grid.codes) - 2:
        return False
    return not rising or not (np.diff(grid.cells.values[grid.codes[1:, column]]) < 0).any()
