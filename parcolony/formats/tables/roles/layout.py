"""Choosing, among all readings of the cost, weight and capacity grids, the likeliest on which they agree."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from parcolony.formats.questions import by_value
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.roles.block import Block
from parcolony.formats.tables.roles.resources import ask_of_order, pair_resources, resource_names
from parcolony.formats.tables.roles.words import UNASSIGNED, axis_of, resource_of
from parcolony.formats.tables.words import words_of
from parcolony.model.errors import InputError
from parcolony.model.names import counted, match_names, name_key

# Each unlikely feature of a reading adds to its oddness, and the least odd reading wins.
UNUSUAL_COSTS = 3  # the costs are the other way up, which is odder than taking a line of two tables for data
CROSSED = 10  # the tasks have the names that another table gives to agents, or the reverse
UNUSUAL = 0.25  # another table is the other way up


@dataclass
class Axis:
    """The agents or the tasks. The first table to name them sets their order."""

    kind: str
    size: int
    names: list[str] | None
    source: str
    reordered: str | None = None  # a table that names them in another order
    nameless: str | None = None  # a table, other than the costs, that can only be matched by position

    def order(self, table: Block, axis: int) -> list[int]:
        names, source = table.names[axis], table.grid.source
        order = list(range(self.size))
        if names is not None and self.names is not None:
            if (found := match_names(self.kind, names, self.names, source, self.source)) != order:
                order, self.reordered = found, source
        elif table.shape[axis] != self.size:
            raise InputError(
                f"{table.describe()}, which does not fit the {counted(self.size, self.kind)} of {self.source}"
            )
        elif names is not None:
            self.names, self.nameless, self.source = names, self.nameless or self.source, source
        else:
            self.nameless = source
        return order


@dataclass
class Layout:
    """Tables in one order: costs and weights agent × task, capacities agent × resource."""

    cost: Block
    unassigned: Block | None
    capacity: Block
    agents: Axis
    tasks: Axis
    oddness: float
    weights: list[Block] = field(default_factory=list)  # one a resource; a single line serves all agents
    resources: list[str] | None = None
    is_paired_by_order: bool = False  # the capacities with the weights


class _Misfit(Exception):
    """Readings that disagree. The error of those that came furthest, with the least oddness, is the one to show."""

    def __init__(self, error: InputError, rank: tuple[float, ...]) -> None:
        self.error, self.rank = error, rank


def choose_layout(
    cost_ways: Sequence[Block], weight_ways: Sequence[Sequence[Block]], capacity_ways: Sequence[Block], account: Account
) -> Layout:
    layouts, misfits = [], list[tuple[tuple[float, ...], int, str]]()
    for costs, capacities in itertools.product(cost_ways, capacity_ways):
        try:
            layouts.append(_fit(costs, weight_ways, capacities))
        except _Misfit as misfit:
            misfits.append((misfit.rank, len(misfits), str(misfit.error)))  # an exception would keep its frames alive
    if all(layout.oddness == math.inf for layout in layouts):
        for ways in (cost_ways, *weight_ways, capacity_ways):
            min(ways, key=lambda table: table.oddness).check_names()
        raise InputError(min(misfits)[2])
    best = min(layouts, key=lambda layout: layout.oddness)
    _check_names(best)
    _ask_of_names(best, layouts, account)
    _ask_of_way_up(best, layouts, account)
    if best.is_paired_by_order:
        ask_of_order([ways[0].grid.title for ways in weight_ways], best.capacity.grid, account)
    return best


def _check_names(layout: Layout) -> None:
    for table in (layout.cost, *layout.weights, layout.capacity):
        table.check_names()
    for axis in (layout.agents, layout.tasks):
        if axis.reordered and axis.nameless:
            raise InputError(
                f"{axis.source} and {axis.reordered} list the {axis.kind}s in different orders, and {axis.nameless} "
                f"does not name them, so its order is unclear; add the names"
            )


def _rows_hint(table: Block) -> str | None:
    """What the corner or the names, such as "Task 1", say that the grid's rows are."""
    grid = table.grid
    if table.name_column and (axis := axis_of(grid.cells[grid.codes[-1, 0]].text)):
        return axis
    if table.name_row and (axis := axis_of(grid.cells[grid.codes[0, -1]].text)):
        return "task" if axis == "agent" else "agent"
    return axis_of(grid.cells[grid.codes[0, 0]].text) if table.name_row and table.name_column else None


def _is_unusual(table: Block, usually_flipped: bool) -> bool:
    hint = _rows_hint(table)
    return table.flipped != (usually_flipped if hint is None else hint == "task")


def _is_crossed(table: Block, agents: list[str] | None, tasks: list[str] | None) -> bool:
    """Whether a table that names one axis only gives it the names of the other."""
    first, second = table.names
    return (first is None and _overlap(second, agents) and not _overlap(second, tasks)) or (
        second is None and _overlap(first, tasks) and not _overlap(first, agents)
    )


def _fit(cost: Block, weight_ways: Sequence[Sequence[Block]], capacity: Block) -> Layout:
    lines = cost.oddness + capacity.oddness
    turns = UNUSUAL_COSTS * _is_unusual(cost, False) + UNUSUAL * _is_unusual(capacity, False)
    turns += CROSSED * _is_crossed(cost, capacity.names[0], None)
    cost, unassigned = _split_unassigned(cost, capacity)
    agents, tasks = (
        Axis(kind, cost.shape[axis], cost.names[axis], cost.grid.source) for axis, kind in enumerate(("agent", "task"))
    )
    layout = Layout(cost, unassigned, capacity, agents, tasks, lines + turns)
    titles = [ways[0].grid.title for ways in weight_ways]
    resources = capacity.shape[1]
    in_one_table = len(titles) == 1 and resources > 1 and capacity.names[1] is not None
    progress = 0.0  # how many of the checks below have passed, by which the misfits are ranked
    try:
        if resources != max(len(titles), 1) and not in_one_table:
            hint = "; if its commas are decimal marks, use --decimal comma" if capacity.grid.delimiter == "," else ""
            raise InputError(
                f"{capacity.describe()}, but with {counted(len(titles), 'table')} of weights each agent needs "
                f"{max(len(titles), 1)}; --column capacity=HEADER chooses{hint}"
            )
        progress = (0.5 if in_one_table else 1) + _overlap(agents.names, capacity.names[0])
        rows = agents.order(capacity, 0)
        progress = 3
        columns, layout.is_paired_by_order = pair_resources(titles, capacity.names[1], capacity.grid.source)
        layout.capacity = capacity.take(rows, columns if len(titles) > 1 else range(resources))
        layout.resources = resource_names(titles, layout.capacity.names[1])
        if layout.is_paired_by_order:
            layout.oddness += 2 * UNUSUAL
        for ways in weight_ways:
            progress += 1
            _add_weights(layout, ways, in_one_table)
    except InputError as error:
        raise _Misfit(error, (lines, -progress, turns)) from None
    return layout


def _overlap(names: list[str] | None, others: list[str] | None) -> bool:
    return bool(set(map(name_key, names or ())) & set(map(name_key, others or ())))


def _split_unassigned(cost: Block, capacity: Block) -> tuple[Block, Block | None]:
    """An "agent" named unassigned, with no capacity, holds the cost of leaving each task out."""
    names = cost.names[0] or []
    spare = [at for at, name in enumerate(names) if UNASSIGNED in name.lower() and len(words_of(name)) <= 2]
    if len(spare) != 1 or len(names) != capacity.shape[0] + 1:
        return cost, None
    tasks = range(cost.shape[1])
    return cost.take([at for at in range(len(names)) if at not in spare], tasks), cost.take(spare, tasks)


def _add_weights(layout: Layout, ways: Sequence[Block], in_one_table: bool) -> None:
    def oddness(table: Block) -> float:
        crossed = _is_crossed(table, layout.agents.names, layout.tasks.names)
        return table.oddness + UNUSUAL * _is_unusual(table, layout.cost.flipped) + CROSSED * crossed

    errors: list[tuple[tuple[float, ...], str]] = []
    for table in sorted(ways, key=oddness):
        if table.oddness == math.inf and layout.oddness < math.inf:
            continue  # a reading that can never win must not spoil a layout that can
        agents, tasks = replace(layout.agents), replace(layout.tasks)
        try:
            columns = tasks.order(table, 1)
            layers = [table.take(rows, columns) for rows in _weight_rows(layout, agents, table, in_one_table)]
        except InputError as error:
            known = _overlap(tasks.names, table.names[1]) or _overlap(agents.names, table.names[0])
            errors.append(((table.oddness, not known, len(errors)), str(error)))
            continue
        layout.agents, layout.tasks, layout.oddness = agents, tasks, layout.oddness + oddness(table)
        layout.weights += layers
        return
    raise InputError(min(errors)[1])


def _weight_rows(layout: Layout, agents: Axis, table: Block, in_one_table: bool) -> list[list[int]]:
    """For each resource in a table of weights, its lines in the order of the agents."""
    names, capacity = table.names[0], layout.capacity
    if in_one_table:
        given, wanted = ([resource_of(name) for name in found or ()] for found in (names, capacity.names[1]))
        if not _overlap(given, wanted):
            raise InputError(
                f"{capacity.grid.source} has the resources {', '.join(map(repr, wanted[:5]))}, "
                "but there is only one table of weights; give one a resource"
            )
        return [[row] for row in match_names("resource", given, wanted, table.grid.source, capacity.grid.source)]
    if table.shape[0] == 1 and agents.size > 1 and not _overlap(names, agents.names):
        return [[0]]
    return [agents.order(table, 0)]


def _names_option(table: Block) -> str:
    return (("none", "column"), ("row", "both"))[table.name_row][table.name_column]


def _ask_of_names(best: Layout, layouts: Sequence[Layout], account: Account) -> None:
    """A first line of numbers that may be names is a question, if the other tables fit it both ways."""
    cost = best.cost
    for axis, line in enumerate(("row", "column")):
        is_named = (cost.name_row, cost.name_column)[axis]
        rivals = [other for other in layouts if (other.cost.name_row, other.cost.name_column)[axis] != is_named]
        if cost.unsure[axis] and rivals:
            rival = min(rivals, key=lambda other: other.oddness).cost
            named, plain = (cost, rival) if is_named else (rival, cost)
            account.ask(
                cost.grid.source,
                f"its first {line} may be names or numbers",
                by_value("if they are names", "--names", _names_option(named)),
                by_value("if they are numbers", "--names", _names_option(plain)),
            )
    for table in (cost, *best.weights, best.capacity):
        for line, is_named, is_unsure in zip(
            ("row", "column"), (table.name_row, table.name_column), table.unsure, strict=True
        ):
            if is_named and is_unsure:
                account.assume(table.grid.source, f"its first {line} holds names, since only then do the tables fit")


def _ask_of_way_up(best: Layout, layouts: Sequence[Layout], account: Account) -> None:
    """Ask where the tables also agree the other way up, and no header says which is meant."""

    def turned(ours: Block, theirs: Block) -> bool:
        same_names = (ours.name_row, ours.name_column) == (theirs.name_row, theirs.name_column)
        return same_names and ours.flipped != theirs.flipped and max(ours.shape) > 1

    # A layout that is odder still differs in more than the way up, so the names have already ruled it out.
    fits_turned = any(
        turned(best.cost, other.cost) and other.oddness <= best.oddness + UNUSUAL_COSTS + 1 for other in layouts
    )
    is_headed = any(
        _rows_hint(table) and not _is_unusual(table, False) and min(table.shape) > 1
        for table in (best.cost, *best.weights)
    )
    if fits_turned and not is_headed:
        answers = (by_value(f"if its rows are {rows}", "--rows", rows) for rows in ("agents", "tasks"))
        account.ask(best.cost.grid.source, "it can be read either way up", *answers)
    if any(
        turned(best.capacity, other.capacity)
        and not turned(best.cost, other.cost)
        and other.oddness <= best.oddness + UNUSUAL
        for other in layouts
    ):
        grid, lines = best.capacity.grid, "columns" if best.capacity.flipped else "rows"
        account.confirm(
            lines, grid.source, "it can be read either way up; name the agents in it", f"its {lines} are the agents"
        )
