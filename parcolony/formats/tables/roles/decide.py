"""From the tables of a problem to the role of everything in them."""

import logging
from collections.abc import Set
from dataclasses import dataclass, field, replace

import numpy as np

from parcolony.formats.options import Options
from parcolony.formats.tables.account import Account
from parcolony.formats.tables.cells import TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.roles.block import Block, no_limits
from parcolony.formats.tables.roles.forms import QUESTION, plain_form
from parcolony.formats.tables.roles.kinds import (
    has_long_header,
    is_matrix,
    is_named_for_tasks,
    is_task_list,
    labels_in,
    mentioned,
    names_agents,
    resources_in,
)
from parcolony.formats.tables.roles.labels import Context, Matrix
from parcolony.formats.tables.roles.layout import Layout, choose_layout
from parcolony.formats.tables.roles.listing import Listing, told
from parcolony.formats.tables.roles.lists import (
    check_capacities,
    open_list,
    resource_key,
    resources_of,
    settle_agents,
    settle_tasks,
    shared_resources,
)
from parcolony.formats.tables.roles.margins import peel
from parcolony.formats.tables.roles.pairs import as_task_list, ask_of_numbered_pairs, open_pairs, settle_pairs
from parcolony.formats.tables.roles.readings import readings
from parcolony.formats.tables.roles.resources import ask_of_order, pair_resources, resource_names
from parcolony.formats.tables.roles.sheets import Tables
from parcolony.formats.tables.roles.trim import TITLE
from parcolony.model.errors import InputError

log = logging.getLogger("parcolony")


@dataclass
class Roles:
    """Either `layout` or `pairs` says which pairs are allowed. Without both, all are."""

    agents: Listing | None
    tasks: list[Listing] = field(default_factory=list)
    pairs: Listing | None = None  # a long table, or a list of tasks with their choices
    layout: Layout | None = None
    margins: list[Listing] = field(default_factory=list)
    labels: list[Listing] = field(default_factory=list)  # the lines beside a matrix that were left out
    has_costs: bool = True  # else the layout's first matrix holds weights, and only shows the allowed pairs
    is_plain: bool = False  # the agents have only capacities, which the layout has read
    resources: list[str] | None = None
    capacities: list[int] = field(default_factory=list)  # for each resource, the number of its line in the file
    captions: list[str] = field(default_factory=list)  # what a matrix of costs is called: by its file, title or corner

    def listings(self) -> list[Listing]:
        return list(dict.fromkeys(filter(None, (self.pairs, self.agents, *self.tasks, *self.margins))))

    def gives_costs(self) -> bool:
        return bool((self.layout and self.has_costs) or self.titles("cost"))

    def titles(self, role: str) -> list[str]:
        return [title for listing in self.listings() for title in listing.titles(role)]


def decide(tables: Tables, options: Options, account: Account) -> Roles:
    main, tasks = (grid and plain_form(grid, tables.agents, options, account) for grid in (tables.main, tables.tasks))
    roles, main, weights = _open(replace(tables, main=main, tasks=tasks), options, account)
    if roles.pairs and weights:
        raise InputError(f"{roles.pairs.grid.source} lists pairs, so weights belong in it, not in {weights[0].source}")
    needed = set() if weights or roles.pairs else {"weight"}
    if not main and (options.maximize or options.unassigned_cost is not None):  # only then does a task's value matter
        needed.add("cost")
    for listing in roles.tasks:
        resources = shared_resources(roles.agents, listing.header, options)
        settle_tasks(listing, resources, {role for role in needed if not roles.titles(role)}, options)
    if roles.pairs or not (main or weights):
        _settle_lists(roles, options, account)
    else:
        roles.has_costs = main is not None
        if main:
            if roles.agents and not options.rows:
                ask_of_numbered_pairs(main, roles.agents.names, account)
            own = [entry for entry in account.entries if entry.source == main.source]
            above = [entry.title for entry in own if entry.reason == TITLE or entry.role == QUESTION]
            roles.captions = [main.title, *above, *main.texts(main.codes[0, :1])]
        _settle_matrices(roles, [main, *weights] if main else weights, options, account)
    return roles


def _open(tables: Tables, options: Options, account: Account) -> tuple[Roles, Grid | None, list[Grid]]:
    """The lists with their columns of names, the table of costs or pairs, and the matrices of weights."""
    main, tasks, weights = tables.main, tables.tasks, tables.weights
    unsure = main if main and not weights and is_named_for_tasks(main) else None
    known = {name for grid in (main, *weights) if grid and grid is not unsure for name in mentioned(grid)}
    shared = {resource_key(grid.title) for grid in weights} | resources_in(unsure or tasks)
    agents = open_list("agent", tables.agents, known, shared, options, account) if tables.agents else None
    roles, names = Roles(agents), agents.names if agents else set()

    def add_tasks(grid: Grid, known: Set[str] = frozenset()) -> None:
        roles.tasks.append(open_list("task", grid, known, resources_of(agents), options, account))

    if tasks and not main and (names_agents(tasks, agents, options) or open_pairs(tasks, names, set(), options)):
        main = tasks
    elif tasks:
        add_tasks(tasks, known)
    if main and not is_matrix(main, names):
        if has_long_header(main) or all(is_task_list(grid, agents, options) for grid in weights):
            roles.pairs = open_pairs(main, names, roles.tasks[0].names if roles.tasks else set(), options)
        if roles.pairs and agents and (listed := as_task_list(roles.pairs, main is tasks, options)):
            roles.tasks.append(listed)
            roles.pairs = main = None
        elif not roles.pairs and is_task_list(main, agents, options):
            add_tasks(main)
            main = None
    matrices = []
    for grid in weights:
        is_told = any(told(options, title) == "weight" for title in resources_in(grid))
        if is_told or ((roles.pairs or not main) and is_task_list(grid, agents, options)):
            add_tasks(grid)
        else:
            matrices.append(grid)
    return roles, main, matrices


def _settle_lists(roles: Roles, options: Options, account: Account) -> None:
    agents, pairs = roles.agents, roles.pairs
    if pairs and pairs.kind == "task":
        settle_tasks(pairs, shared_resources(agents, pairs.header, options), set(), options)
        roles.tasks.insert(0, pairs)
    elif pairs:
        elsewhere = {role for role in ("cost", "weight") if roles.titles(role)} | ({"capacity"} if agents else set())
        if options.ignores_costs:
            elsewhere.add("cost")
        settle_pairs(pairs, shared_resources(agents, pairs.header, options), elsewhere)
    for listing in roles.tasks:
        if pairs and listing is not pairs and not roles.titles("weight"):
            settle_tasks(listing, set(), {"weight"}, options)
    weights = roles.titles("weight")
    if agents:
        settle_agents(agents, weights, set(), options)
    _close(roles.listings(), roles, options, account)
    if agents is None and (pairs is None or pairs.kind == "task"):
        raise InputError(
            f"{roles.tasks[0].grid.source} lists tasks, so the agents are missing; give them with --agents"
        )
    holders = [listing for listing in roles.listings() if listing.columns("capacity")]
    if len(holders) > 1:
        raise InputError(f"both {holders[0].grid.source} and {holders[1].grid.source} give capacities; remove one")
    if holders or not options.seeks_peak:
        check_capacities(next(filter(None, (*holders, agents, pairs))), weights)
    for holder in holders:
        order, is_guessed = pair_resources(weights, holder.titles("capacity"), holder.grid.source)
        if is_guessed:
            ask_of_order(weights, holder.grid, account)
        columns = [holder.columns("capacity")[at] for at in order or [0]]
        roles.capacities = holder.grid.columns[columns].tolist()
        roles.resources = resource_names(weights, [holder.header[column] for column in columns])


def _settle_matrices(roles: Roles, grids: list[Grid], options: Options, account: Account) -> None:
    listed = roles.agents
    names = {name for listing in roles.listings() for name in listing.names}
    matrices, margins = [], roles.margins
    for grid in grids:
        labels = {name for other in grids if other is not grid for name in labels_in(other)}
        has_weights = len(grids) > roles.has_costs or bool(roles.titles("weight"))
        matrices.append(peel(grid, Context(roles.agents, names, labels, has_weights), options, account))
        for margin in matrices[-1].margins:
            margins.append(margin)
            if margin.columns("capacity"):
                roles.agents = margin
            elif margin.kind == "task":
                roles.tasks.append(margin)
    weights = matrices[roles.has_costs :]
    titles = [matrix.grid.title for matrix in weights] + roles.titles("weight")
    if listed:
        settle_agents(listed, titles, {key for matrix in weights for key in resources_in(matrix.grid)}, options)
    is_plain = listed is not None and _is_plain(listed)
    _close([listing for listing in roles.listings() if not (is_plain and listing is listed)], roles, options, account)
    if roles.agents is None and not options.seeks_peak:
        raise InputError(
            f"{grids[0].source} is a table without capacities: it needs --capacities, --agents, a row or column headed "
            "capacity or a sheet named Capacities; a long table needs columns headed agent and task"
        )
    if roles.agents and not (is_plain or roles.agents.columns("capacity") or options.seeks_peak):
        check_capacities(roles.agents, titles)
    layout = roles.layout = _lay_out(roles, matrices, is_plain, options, account)
    numbers = (layout.capacity.grid.turned() if layout.capacity.flipped else layout.capacity.grid).columns
    roles.is_plain, roles.resources, roles.capacities = (
        is_plain,
        layout.resources,
        numbers[layout.capacity.lines[1]].tolist(),
    )
    for matrix in matrices:
        table = next(table for table in (layout.cost, *layout.weights) if table.grid is matrix.grid)
        for lines in matrix.labels:
            lines.kind = "task" if table.flipped != lines.grid.is_turned else "agent"
            lines.roles = dict.fromkeys(lines.roles, lines.kind)
            roles.labels.append(lines)


def _lay_out(roles: Roles, matrices: list[Matrix], is_plain: bool, options: Options, account: Account) -> Layout:
    """Which way up each matrix is, and whether its first row and column are names."""
    agents, weights, source = roles.agents, matrices[roles.has_costs :], matrices[0].grid.source
    stated = agents.capacity_table() if agents else no_limits(source, 1)
    capacities = agents.grid.upright() if agents and is_plain else stated.grid
    everything = [*(matrix.grid for matrix in matrices), capacities]

    def ways(matrix: Matrix, names: str | None) -> list[Block]:
        others = [grid for grid in everything if grid is not matrix.grid]
        found = list(readings(matrix.grid, others, capacities, names, matrix.named))
        if not found:
            raise InputError(f"{matrix.grid.source} has names but no numbers")
        return found

    rows = options.rows or matrices[0].rows
    firsts = [table for table in ways(matrices[0], options.names) if rows in (None, ("agents", "tasks")[table.flipped])]
    limits = [stated] if agents else [no_limits(source, count) for count in {table.shape[0] for table in firsts}]
    layout = choose_layout(
        firsts,
        [ways(matrix, options.names if min(matrix.grid.codes.shape) > 1 else None) for matrix in weights]
        + [[table] for listing in roles.tasks for table in listing.weight_tables()],
        ways(Matrix(capacities), None) if is_plain else limits,
        account,
    )
    if roles.has_costs:
        layout.cost.account_for("cost", account)
    if layout.unassigned:
        layout.unassigned.account_for("unassigned_cost", account)
    for table in layout.weights:
        if any(table.grid is matrix.grid for matrix in weights):
            table.account_for("weight", account)
    if is_plain:
        layout.capacity.account_for("capacity", account)
    if layout.cost.flipped:
        log.info("%s has tasks in rows and agents in columns", source)
        lines = layout.cost.grid.rows
        for gap in np.flatnonzero(np.diff(lines) > 1)[: not layout.weights and layout.tasks.names is None]:
            account.assume(source, f"the empty row {lines[gap] + 1} is no task")
    for source in dict.fromkeys(table.grid.source for table in layout.weights if table.shape[0] < layout.agents.size):
        log.info("%s has one weight a task, which holds for all agents", source)
    return layout


def _is_plain(agents: Listing) -> bool:
    """Whether a table holds only capacities, perhaps with names first. The layout then settles how it is read."""
    if (agents.grid.kinds == TEXT).all():
        return False
    if not agents.headed:
        return {*agents.roles.values()} <= {"agent", "capacity"} and not any(map(agents.is_worded, agents.free()))
    names, capacities = agents.columns("agent"), agents.columns("capacity")
    return bool(capacities) and names in ([], [0]) and len(names + capacities) == len(agents.header)


def _close(listings: list[Listing], roles: Roles, options: Options, account: Account) -> None:
    for listing in listings:
        listing.close(options, account, roles.agents.names if roles.agents else set())
