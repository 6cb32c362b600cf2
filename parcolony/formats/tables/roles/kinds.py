"""What kind of table a grid is, judged by where the agents' names stand in it."""

from collections.abc import Set

import numpy as np

from parcolony.formats.options import BARS, RULES, Options
from parcolony.formats.tables.cells import EMPTY, NUMBER, TEXT
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.names import name_keys, split_choices
from parcolony.formats.tables.roles.listing import IGNORE, SAMPLE, Listing, keys_of, told_at
from parcolony.formats.tables.roles.lists import WIDEST, resource_key, resources_of
from parcolony.formats.tables.roles.rules import rule_of
from parcolony.formats.tables.roles.words import (
    AMOUNT,
    CHOICE,
    COST,
    GAIN,
    LIKE_TASK,
    WEIGHT,
    axis_of,
    heads_names,
    rank_of,
)
from parcolony.formats.tables.words import has, only
from parcolony.model.names import name_key

MOST_MARGINS = 4  # lines beside those of the agents


def has_long_header(grid: Grid) -> bool:
    return {"agent", "task"} <= {axis_of(title) for title in grid.texts(grid.codes[0, :WIDEST]) if heads_names(title)}


def numbered_choices(grid: Grid) -> set[str]:
    """What stands under headers such as "Choice 1" and "Second choice", if there are several."""
    header = grid.texts(grid.codes[0, :WIDEST])
    columns = [at for at, title in enumerate(header) if rank_of(title) and has(title, CHOICE - {"option"})]
    return keys_of(grid, grid.codes[1:SAMPLE, columns].ravel()) if len(columns) > 1 else set()


def has_numbered_choices(grid: Grid, agents: Set[str]) -> bool:
    """Whether most numbered choices are agents. The rest are then errors, not costs."""
    chosen = numbered_choices(grid)
    return 2 * len(chosen & agents) > len(chosen)


def is_named_for_tasks(grid: Grid) -> bool:
    """Such a sheet is a list of tasks, unless it turns out to name the agents."""
    return grid.delimiter is None and only(grid.title, LIKE_TASK) and not has_long_header(grid)


def _is_headed_as_tasks(grid: Grid) -> bool:
    """Under "job, hours" the names are tasks, though jobs A and B may run on machines A and B."""
    corner, *titles = grid.texts(grid.codes[0, :WIDEST])
    return only(corner, LIKE_TASK) and any(only(title, WEIGHT | AMOUNT) for title in titles)


def is_matrix(grid: Grid, agents: Set[str]) -> bool:
    """Whether the agents head the rows or the columns, once each, with numbers beside them."""
    if has_long_header(grid) or _is_headed_as_tasks(grid) or not agents:
        return False
    if has_numbered_choices(grid, agents) or has_numbered_choices(grid.turned(), agents):
        return False
    for way in (grid, grid.turned()):
        if len(agents) <= len(way.codes) <= len(agents) + MOST_MARGINS and way.codes.shape[1] > 1:
            counts = np.bincount(way.kinds[1:].ravel(), minlength=4)
            for column in {0, 1, way.codes.shape[1] - 1}:
                found = [key for key in name_keys(way.texts(way.codes[:, column])) if key in agents]
                if len(found) == len(set(found)) == len(agents) and (not column or not found[0].isdigit()):
                    return bool(counts[TEXT] < 2 * len(way.codes) - 2 or counts[NUMBER] > counts[TEXT])
    return False


def is_task_list(grid: Grid, agents: Listing | None, options: Options) -> bool:
    """Whether a table has a weight or value for each task, rather than for each pair."""
    if agents is None or names_agents(grid, agents, options):
        return False
    is_worded = (grid.kinds[0, 1:] == TEXT).all() and (grid.kinds[1:, 0] == TEXT).all()
    if is_named_for_tasks(grid) and is_worded and not all(map(str.isdigit, agents.names)):
        return True
    resources = resources_of(agents)
    for way in (grid, grid.turned()):
        if way.codes.shape[1] <= WIDEST and len(way.codes) > 1 and not (way.kinds[0] == NUMBER).any():
            listing = Listing("task", way, True)
            amounts = listing.amounts()
            stated = listing.amounts(
                lambda title: only(title, COST | GAIN | WEIGHT) or resource_key(title) in resources
            )
            is_mostly = 2 * len(stated) >= len(amounts) != len(agents.body.codes) and stated not in ([], [0])
            if is_mostly or (amounts and amounts == stated and (stated != [0] or way.codes.shape[1] == 1)):
                return True
    return False


def names_agents(grid: Grid, agents: Listing | None, options: Options) -> bool:
    names = {name for name in agents.names if not name.isdigit()} if agents else set()
    edges = keys_of(grid, np.concatenate([grid.codes[0], grid.codes[:SAMPLE, 0]]))
    is_headed = (grid.kinds[0] == TEXT).all() or (grid.kinds[:, 0] == TEXT).all()
    if is_headed and names.isdisjoint(edges) and resources_in(grid) & resources_of(agents):
        return False  # a list of tasks with the agents' resources, whatever its other columns mention
    if _is_headed_as_tasks(grid):
        grid = grid.part(columns=slice(1, None))
    for _ in range(2):  # a list of tasks stays one, though a column pins them to agents
        header = grid.texts(grid.codes[0, :WIDEST])
        ruled = [at for at, title in enumerate(header) if at and rule_of(title) and name_key(title) not in names]
        said = (told_at(options, grid, at, title) for at, title in enumerate(header))
        ruled += [at for at, role in enumerate(said) if at and role in (IGNORE, *BARS, *RULES)]
        grid = grid.part(columns=~np.isin(np.arange(len(grid.columns)), ruled)).turned()
    return 2 * len(names & mentioned(grid)) > len(names)


def mentioned(grid: Grid) -> set[str]:
    """What may be names in a table whose kind is not known yet."""
    sample, header = grid.codes[:SAMPLE, :WIDEST], grid.texts(grid.codes[0, :WIDEST])
    if has_long_header(grid):
        return keys_of(grid, sample[1:, [heads_names(title) for title in header]])
    if (chosen := numbered_choices(grid) or numbered_choices(grid.turned())) and all(map(str.isdigit, chosen)):
        return chosen | keys_of(grid, np.concatenate([grid.codes[0, 1:], sample[1:, 0]]))
    is_plain = (grid.kinds[0] == TEXT).any() and not (grid.kinds[0, 1:] == EMPTY).any()
    lines = 1 if is_plain else 2  # names stand further in under a caption, or in a long table without a header
    edges = grid.codes[:lines].ravel(), sample[:, :lines].ravel()
    keys = keys_of(grid, np.concatenate([*edges, sample[grid.cells.kinds[sample] == TEXT]]))
    keys |= {name.strip() for key in keys for name in split_choices(key, ())}
    return keys - {name_key(corner) for corner in header[:1] if heads_names(corner)}


def labels_in(grid: Grid) -> set[str]:
    """What may be names in a matrix."""
    return keys_of(grid, np.concatenate([grid.codes[0], grid.codes[:, 0], grid.codes[grid.kinds == TEXT]]))


def resources_in(grid: Grid | None) -> set[str]:
    """The resources that a table may be headed with, whichever way up it is."""
    if grid is None:
        return set()
    codes = np.concatenate([grid.codes[0, 1:WIDEST], grid.codes[1:WIDEST, 0]])
    return set(map(resource_key, grid.texts(codes[grid.cells.kinds[codes] == TEXT])))
