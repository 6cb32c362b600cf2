"""The table of capacities, and how its columns pair with the weights."""

import logging
from collections.abc import Sequence

from parcolony.formats.tables.cells import NUMBER
from parcolony.formats.tables.grid import Grid
from parcolony.formats.tables.words import heads_names, resource_of, role_of
from parcolony.model.names import match_names, name_key

log = logging.getLogger("parcolony")


def without_extra_columns(grid: Grid, resources: int) -> Grid:
    """A list of agents often has further columns. Those headed as capacities are the ones meant."""
    header = grid.texts(grid.codes[0])
    wanted = [column for column, title in enumerate(header) if role_of(title) == "capacity"]
    rest = [column for column in range(len(header)) if column not in wanted]
    if len(wanted) != resources or not rest or len(grid.codes) < 2 or (grid.kinds[0] == NUMBER).any():
        return grid
    worded = [column for column in rest if (grid.kinds[1:, column] != NUMBER).all()]
    headed = [column for column in rest if heads_names(header[column])]
    names = ([column for column in headed if column in worded] or headed or [0 if 0 in rest else (worded or rest)[0]])[
        0
    ]
    if names != 0 and names not in headed + worded:
        return grid
    if ignored := [header[column] for column in rest if column != names]:
        log.warning("%s: ignored the columns %s", grid.source, ", ".join(map(repr, ignored)))
    return grid.part(columns=[names, *wanted])


def pair_resources(titles: Sequence[str], headers: Sequence[str] | None, source: str) -> tuple[list[int], str | None]:
    """For each title of weights, its column of capacities; and a remark if that was settled by order alone."""
    given, wanted = [resource_of(header) for header in headers or ()], [resource_of(title) for title in titles]
    if len(titles) > 1 and set(map(name_key, given)) & set(map(name_key, wanted)):
        return match_names("resource", given, wanted, source, "the weights"), None
    remark = f"{source}: its capacities were paired with the weights by order: {', '.join(map(repr, titles))}"
    return list(range(len(titles))), remark if len(titles) > 1 else None


def resource_names(titles: Sequence[str], headers: Sequence[str] | None) -> list[str] | None:
    """Distinct names for several resources, if there are any."""
    for candidates in (headers or (), titles):
        names = [resource_of(name) for name in candidates]
        if len(names) > 1 and len(set(names)) == len(names) and all(map(str.strip, names)):
            return names
    return None
