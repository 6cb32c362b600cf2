"""The margins of a matrix: rows and columns of capacities, demands or rules."""

from collections.abc import Iterable

import numpy as np

from parcolony.formats.options import RULES, Options
from parcolony.formats.tables.account import REPEATS, Account
from parcolony.formats.tables.cells import EMPTY
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.names import name_keys
from parcolony.formats.tables.roles import words
from parcolony.formats.tables.roles.labels import OF_MARGINS, Context, Matrix, one_line_of_names, starts_with_names
from parcolony.formats.tables.roles.listing import Listing, keys_of, told, told_at
from parcolony.formats.tables.roles.lists import WIDEST, resource_key, resources_of, shared_resources
from parcolony.formats.tables.roles.rules import PLAIN_WORDS, SIDE_WORDS, UNIT, rule_of
from parcolony.formats.tables.roles.words import CHARGE, role_of
from parcolony.formats.tables.words import has, only, words_of
from parcolony.model.errors import InputError
from parcolony.model.names import name_key

LIKE_NAMES = frozenset(["max", "stock", "place", "space", "spot", "most", "upper", "ub"])
OWNERS = RULES | {"capacity": "agent", "pinned": "task", "weight": "task", "unassigned_cost": "task"}


def peel(grid: Grid, context: Context, options: Options, account: Account) -> Matrix:
    """The matrix with at most one line of names each way, and its margins as lists."""
    matrix = Matrix(grid)
    for _ in range(2):
        matrix.grid = one_line_of_names(matrix, context, options, account).turned()
        if not matrix.grid.codes.size:
            raise InputError(f"{grid.source} has no numbers left")
    upright, turned = matrix.grid, matrix.grid.turned()
    columns, rows = _margins(upright, context, options), _margins(turned, context, options)
    # A transport tableau leaves the cell empty where its supplies meet its demands, whatever the demands are called.
    if upright.kinds[-1, -1] == EMPTY and not context.has_weights:
        for ours, theirs, way in ((columns, rows, upright), (rows, columns, turned)):
            if ours.get(len(way.columns) - 1) == "capacity" and starts_with_names(way) and not context.agents:
                theirs.setdefault(len(way.rows) - 1, "weight")
    for way, roles, across in ((upright, columns, rows), (turned, rows, columns)):
        _split_off(matrix, way.part(_without(len(way.codes), across)), roles, context, options, account)
    height, width = matrix.grid.codes.shape
    matrix.grid = matrix.grid.part(_without(height, rows), _without(width, columns))
    return matrix


def _without(count: int, lines: Iterable[int]) -> np.ndarray:
    return ~np.isin(np.arange(count), list(lines))


def _margins(grid: Grid, context: Context, options: Options) -> dict[int, str]:
    """The role of each column that is headed for one, from either end of the table inwards."""
    header = grid.texts(grid.codes[0])
    start = int(starts_with_names(grid))
    roles, shared = {}, shared_resources(context.agents, header[:WIDEST] + header[WIDEST:][-WIDEST:], options)
    for column in range(start, len(header)) if options.column else ():
        if (role := told_at(options, grid, column, header[column])) in OF_MARGINS:
            roles[column] = str(role)
    for columns in (range(start, len(header)), range(len(header) - 1, start - 1, -1)):
        hinted: dict[int, str] = {}  # headers that only hint at a rule, and count if they stand beyond the capacities
        for column in columns:
            if column not in roles and words.UNASSIGNED not in header[column].lower():
                role = (
                    None
                    if told(options, header[column])
                    else _margin_role(grid, column, header[column], shared, context)
                )
                if role:
                    roles |= {column: role} | (hinted if role == "capacity" else {})
                elif hint := rule_of(header[column]) or ("fixed_cost" if only(header[column], CHARGE) else None):
                    hinted[column] = hint
                else:
                    break
    if "capacity" not in roles.values():  # with no capacities beside it, Min is a person's name
        roles = {column: role for column, role in roles.items() if header[column] != "Min"}
    return roles if len(roles) + start < len(header) and len(grid.codes) > 1 else {}


def _margin_role(grid: Grid, column: int, title: str, shared: set[str], context: Context) -> str | None:
    bare = UNIT.sub("", title)
    if name_key(title) in context.names:
        return None
    if (rule := rule_of(bare)) and only(bare, PLAIN_WORDS):
        return rule
    is_weight = role_of(bare) == "weight" and only(bare, words.WEIGHT | words.NEEDED | SIDE_WORDS)
    if resource_key(title) in shared:  # a line headed as the capacities are holds weights if it crosses the agents
        is_weight = context.names_any(grid.texts(grid.codes[0]))
    if is_weight and not context.has_weights:
        return "weight"
    if context.agents is None:
        return "capacity" if has(bare, words.ROOM) and not any(map(str.isdigit, words_of(bare))) else None
    is_alike = has(bare, words.ROOM) or resource_key(title) in resources_of(context.agents)
    may_repeat = len(grid.codes) > 2 and name_key(title) not in context.labels
    if may_repeat and title and is_alike and _repeats(grid, column, context.agents):
        return "capacity"
    return "capacity" if only(bare, frozenset(["capacity", "supply"])) else None


def _repeats(grid: Grid, column: int, agents: Listing) -> bool:
    """Whether a column has the numbers of one in the list of agents: agent by agent, if both name them."""
    listed, named = agents.body, agents.columns("agent")
    ours = grid.cells.values[grid.codes[1:, column]]
    theirs = listed.cells.values[listed.codes[:, _without(len(agents.header), named)]].T
    row_of = {key: row for row, key in enumerate(name_keys(grid.texts(grid.codes[1:, 0])))}
    if named and agents.names <= row_of.keys() and len(agents.names) == len(listed.codes):
        ours = ours[[row_of[key] for key in name_keys(listed.texts(listed.codes[:, named[0]]))]]
    else:
        ours, theirs = np.sort(ours), np.sort(theirs)
    return any(np.array_equal(ours[ours == ours], line[line == line]) and line[0] == line[0] for line in theirs)


def _split_off(
    matrix: Matrix, grid: Grid, roles: dict[int, str], context: Context, options: Options, account: Account
) -> None:
    """Make a list of the margins that belong to the rows."""
    header = grid.texts(grid.codes[0])
    line = "row" if grid.is_turned else "column"
    kept = {}
    for column, role in sorted(roles.items()):
        matrix.named.add("column" if grid.is_turned else "row")
        matrix.say_rows(grid, OWNERS.get(role))
        if role != "capacity" or context.agents is None:
            kept[column] = role
        elif _repeats(grid, column, context.agents):
            account.leave_out_column(grid, column, header[column], REPEATS)
        else:
            raise InputError(
                f"both {grid.source}, {grid.line(column)} and {context.agents.grid.source} give capacities; "
                f"remove one, or use --column ignore=HEADER; if the {line} is a task, use --column task=HEADER"
            )
    if len(owners := set(map(OWNERS.get, kept.values())) - {None}) > 1:
        titles = ", ".join(repr(header[column]) for column in kept)
        raise InputError(f"{grid.source}: the {line}s {titles} cannot be of agents and of tasks at once")
    if kept:
        are_agents = context.agents is not None and keys_of(grid, grid.codes[1:, 0]) == context.agents.names
        kind = str(next(iter(owners), "agent" if are_agents else "task"))
        is_named = line in matrix.named or starts_with_names(grid)
        kept = ({0: kind} if is_named and 0 not in kept else {}) | kept
        margin = Listing(kind, grid.part(columns=list(kept)), True, dict(enumerate(kept.values())))
        for at, title in enumerate(margin.header):
            if not told_at(options, margin.grid, at, title) and _is_guess(margin.roles[at], title, context):
                margin.guessed.add(at)
        matrix.margins.append(margin)


def _is_guess(role: str, title: str, context: Context) -> bool:
    if role == "weight":
        return not (has(title, words.WEIGHT | words.AMOUNT) or resource_key(title) in resources_of(context.agents))
    return role == "capacity" and not _is_plainly_capacity(title)


def _is_plainly_capacity(title: str) -> bool:
    """A task may well be called Max, Stock or Market Place."""
    bare = UNIT.sub("", title)
    is_no_name = len(words_of(bare)) > 1 or not has(bare, LIKE_NAMES)
    return has(bare, words.CAPACITY | {"supply"}) or (only(bare, PLAIN_WORDS) and is_no_name)
