"""A problem from a long table, which has a row for each allowed pair."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from parcolony.formats.options import Options
from parcolony.formats.tables.assemble import assemble, report_holes
from parcolony.formats.tables.capacities import pair_resources, resource_names, without_extra_columns
from parcolony.formats.tables.cells import EMPTY
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.long_columns import find_columns
from parcolony.formats.tables.readings import named_readings
from parcolony.formats.tables.table import Table
from parcolony.formats.tables.values import NumberReader
from parcolony.formats.tables.words import PROFIT, words_of
from parcolony.model.arrays import Longs
from parcolony.model.errors import InputError
from parcolony.model.names import name_key
from parcolony.model.problem import Problem, check_size, counted

log = logging.getLogger("parcolony")


def read_long(grid: Grid, capacities: Grid | None, options: Options) -> Problem:
    titles = [] if capacities is None else capacities.edge_texts()
    columns, header = find_columns(grid, titles), grid.texts(grid.codes[0])
    if len(grid.codes) == 1:
        raise InputError(f"{grid.source} has a header but no rows")
    if capacities is None and not columns.capacities:
        raise InputError(f"{grid.source} has no capacity column; add one, or give a table with --capacities")
    if capacities is not None and columns.capacities:
        raise InputError(f"both {grid.source} and {capacities.source} give capacities; remove one")
    if set(words_of(header[columns.cost])) & PROFIT and options.maximize is None:
        log.warning("%s: %r will be minimized; use --maximize if more is better", grid.source, header[columns.cost])

    body = _Body(grid.part(slice(1, None)), NumberReader([grid, capacities or grid], options.decimal))
    (agents, agent), (tasks, task) = body.names(columns.agent, "agent"), body.names(columns.task, "task")
    weight_titles = [header[column] for column in columns.weights]
    resources = max(len(weight_titles), 1)
    places: dict[str, Callable[..., str]] = {}
    if capacities is None:
        capacity_titles: Sequence[str] | None = [header[column] for column in columns.capacities]
        if len(columns.capacities) != resources:
            raise InputError(
                f"{grid.source} has {counted(len(weight_titles), 'weight column')} but "
                f"{counted(len(columns.capacities), 'capacity column')}; each resource needs one of each"
            )
        order = _paired(weight_titles, capacity_titles, grid.source)
        read = [body.one_each(columns.capacities[at], "capacity", agent, agents) for at in order]
        capacity = np.array([numbers for numbers, _ in read])
        places["capacity"] = lambda resource, at: read[resource][1](at)
    else:
        table = _capacity_table(without_extra_columns(capacities, resources), agents, resources, grid.source)
        capacity_titles = table.names[1]
        order = _paired(weight_titles, capacity_titles, capacities.source)
        table = table.take(range(table.shape[0]), order)
        agents, agent = _in_order_of(table, agents, agent, lambda row: body.grid.place(row, columns.agent))
        capacity = table.numbers(body.reader, "capacity").T
        places["capacity"] = lambda resource, at: table.place(at, resource)

    check_size(len(agents), len(tasks), resources)
    row_of = body.pair_rows(agent, task, agents, tasks)
    weights = [body.spread(column, "weight", row_of) for column in columns.weights]
    arguments: dict[str, Any] = {
        "cost": body.spread(columns.cost, "cost", row_of),
        "weight": np.array(weights) if weights else None,
        "capacity": capacity,
        "agents": agents,
        "tasks": tasks,
        "resources": resource_names(weight_titles, capacity_titles and [capacity_titles[at] for at in order]),
    }
    places["cost"] = lambda *pair: body.grid.place(row_of[pair], columns.cost)
    places["weight"] = lambda resource, *pair: body.grid.place(row_of[pair], columns.weights[resource])
    if columns.unassigned is not None:
        arguments["unassigned_cost"], places["unassigned_cost"] = body.one_each(columns.unassigned, "cost", task, tasks)
    problem = assemble(grid.source, arguments, places, options)
    report_holes(grid.source, body.grid.kinds[:, columns.cost])
    if absent := int((row_of < 0).sum()):
        log.info("%s: %s without a row, and so forbidden", grid.source, counted(absent, "pair"))
    return problem


@dataclass(frozen=True)
class _Body:
    """The rows below the header."""

    grid: Grid
    reader: NumberReader

    def names(self, column: int, kind: str) -> tuple[list[str], Longs]:
        """The names in order of appearance, and for each row the index of its name."""
        if (empty := self.grid.kinds[:, column] == EMPTY).any():
            raise InputError(f"{self.grid.place(int(empty.argmax()), column)}: the {kind} is missing")
        codes, first, inverse = np.unique(self.grid.codes[:, column], return_index=True, return_inverse=True)
        texts, index = self.grid.texts(codes), np.zeros(len(codes), np.int64)
        known: dict[str, int] = {}
        names: list[str] = []
        for at in np.argsort(first).tolist():
            index[at] = known.setdefault(name_key(texts[at]), len(names))
            if index[at] == len(names):
                names.append(texts[at])
            elif texts[at] != names[index[at]]:
                log.info("%s: %r was taken as the %s %r", self.grid.source, texts[at], kind, names[index[at]])
        alike: dict[str, str] = {}
        for name in names:  # a slip in one row would otherwise add a task unseen
            if (other := alike.setdefault(name_key(name).strip(" .,;:!?'\""), name)) != name:
                log.warning("%s: %r and %r were read as different %ss", self.grid.source, other, name, kind)
        return names, index[inverse]

    def numbers(self, column: int, field: str) -> np.ndarray:
        return self.reader.read(self.grid, self.grid.codes[:, column], field, lambda row: self.grid.place(row, column))

    def spread(self, column: int, field: str, row_of: Longs) -> np.ndarray:
        """A column as agent × task."""
        return np.append(self.numbers(column, field), np.nan)[row_of]

    def pair_rows(self, agent: Longs, task: Longs, agents: list[str], tasks: list[str]) -> Longs:
        """For each agent and task their row, or -1."""
        rows = np.arange(len(agent))
        row_of = np.full((len(agents), len(tasks)), -1)
        row_of[agent, task] = rows
        for row in np.flatnonzero(row_of[agent, task] != rows)[:1]:
            first, second = sorted(self.grid.rows[[row, row_of[agent[row], task[row]]]])
            raise InputError(
                f"{self.grid.source}, rows {first} and {second}: "
                f"agent {agents[agent[row]]!r} and task {tasks[task[row]]!r} appear together twice"
            )
        return row_of

    def one_each(
        self, column: int, field: str, owner: Longs, names: list[str]
    ) -> tuple[np.ndarray, Callable[..., str]]:
        """A number that belongs to an agent or task, given on one of its rows or alike on several; and its place."""
        numbers = self.numbers(column, field)
        given = np.flatnonzero(self.grid.kinds[:, column] != EMPTY)
        row_of = np.unique(owner, return_index=True)[1]
        row_of[owner[given[::-1]]] = given[::-1]
        ours, theirs = numbers[given], numbers[row_of[owner[given]]]
        for row in given[(ours != theirs) & ((ours == ours) | (theirs == theirs))][:1]:  # two NaNs agree
            raise InputError(
                f"{self.grid.place(row, column)}: {names[owner[row]]!r} has another value "
                f"in row {self.grid.rows[row_of[owner[row]]]}"
            )
        return numbers[row_of], lambda at: self.grid.place(int(row_of[at]), column)


def _paired(weight_titles: Sequence[str], capacity_titles: Sequence[str] | None, source: str) -> list[int]:
    order, remark = pair_resources(weight_titles, capacity_titles, source)
    if remark:
        log.warning("%s", remark)
    return order or [0]


def _capacity_table(grid: Grid, agents: list[str], resources: int, source: str) -> Table:
    """The reading, as agent × resource, that names the most of these agents."""
    keys = set(map(name_key, agents))
    tables = [table for table in named_readings(grid) if table.shape[1] == resources]
    known = {table: len(keys & set(map(name_key, table.names[0] or ()))) for table in tables}
    if not any(known.values()):
        raise InputError(
            f"{grid.source} must have a row for each agent of {source}, such as {agents[0]!r}: "
            f"its name, then {counted(resources, 'number')}"
        )
    table = max(tables, key=lambda table: (known[table], -table.doubt))
    table.check_names()
    return table


def _in_order_of(table: Table, agents: list[str], agent: Longs, place: Callable[[int], str]) -> tuple[list[str], Longs]:
    """The agents as the table of capacities lists them. It may have some that no row mentions."""
    names = table.names[0] or []
    position = {name_key(name): at for at, name in enumerate(names)}
    if len(position) < len(names):
        raise InputError(f"{table.grid.source} names an agent twice, in different letter case or spacing")
    for at, name in enumerate(agents):
        if name_key(name) not in position:
            raise InputError(f"{place(int((agent == at).argmax()))}: agent {name!r} is not in {table.grid.source}")
    return names, np.array([position[name_key(name)] for name in agents])[agent]
