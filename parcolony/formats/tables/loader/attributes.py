"""What follows for pairs from the columns of their agent and their task: matches, distances and limits."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from parcolony.formats.tables.loader.column import Named, Placed, find, keys_of, product, unknown
from parcolony.formats.tables.loader.keys import LOOK_UP, Section, is_look_up, listed
from parcolony.formats.tables.loader.rows import Rows, look_up, one_each
from parcolony.formats.tables.loader.sides import Sides
from parcolony.formats.tables.loader.sources import Source, Sources
from parcolony.formats.tables.words import NO, YES
from parcolony.model.arrays import Flags, Floats, Indices
from parcolony.model.errors import InputError
from parcolony.model.names import name_key, nearest
from parcolony.model.size import MAX_WEIGHTS, check_full_array, check_size

EARTH_RADIUS = 6371.0088  # kilometres
COORDINATES = ("latitude", "longitude"), ("x", "y")
BLOCK = 2**20  # pairs whose distances are worked out at a time


@dataclass(frozen=True, eq=False)
class Match(Source):
    """Its one number is for the pairs whose labels differ. A task that it is not about has a negative label."""

    labels: Any = None

    def at(self, agent: Indices, task: Indices) -> tuple[np.ndarray, Flags | None]:
        ours, theirs = self.labels[0][agent], self.labels[1][task]
        return np.where((ours != theirs) & (theirs >= 0), self.numbers, 0.0), None


def add_match(sources: Sources, section: Section, sides: Sides) -> None:
    agents, tasks = (side.labels(section, f"{side.kind}s", section[f"{side.kind}s"]) for side in sides[:2])
    found = find(tasks.names, agents.names)
    theirs = np.where(found < 0, len(agents.names), found)[tasks.of_row]
    theirs[~chosen(sides.tasks, section, section.get("where", {}))] = -1
    penalty = section.number("penalty", 0) * (-1 if sources.maximize else 1) if "penalty" in section else np.nan
    match = Match(section, np.array(penalty), labels=(agents.of_row, theirs))
    (sources.extras if "penalty" in section else sources.bars).append(match)


def chosen(side: Rows, section: Section, where: dict[str, Any]) -> Flags:
    """The rows that have, in each of these columns, its value or one of its values."""
    flags = np.ones(side.size, bool)
    for header, wanted in (where["where"] if isinstance(where.get("where"), dict) else where).items():
        names, of_row = side.labels(section, "where", header)
        is_wanted = np.zeros(len(names), bool)
        for value in listed(wanted):
            if isinstance(value, bool):
                is_wanted |= [key in (YES if value else NO | {""}) for key in keys_of(names)]
            elif (at := find([str(value)], names)[0]) >= 0:
                is_wanted[at] = True
            elif nearest(str(value), names) or not isinstance(wanted, list):
                raise section.fault("where", unknown(str(value), "the value", f"the column {header!r}", names))
        flags &= is_wanted[of_row]
    return flags


def add_distance(sources: Sources, section: Section, sides: Sides) -> None:
    """With a `max`, only the pairs within it are ever held."""
    agents, tasks = sides.agents, sides.tasks
    given = [{key for each in side.loading.sections[f"{side.kind}s"] for key in each.data} for side in (agents, tasks)]
    if len(ways := [keys for keys in COORDINATES if given[0] >= {*keys} <= given[1]]) != 1:
        raise InputError(f"{section.label}: both [agents] and [tasks] need either latitude and longitude, or x and y")
    (north, east), (up, right) = ([_coordinate(side, key) for key in ways[0]] for side in (agents, tasks))
    most, step = section.number("max", np.inf), max(BLOCK // agents.size, 1)
    parts, size = [], 0
    for first in range(0, tasks.size, step):
        there = up[first : first + step, None], right[first : first + step, None]
        if ways[0] == COORDINATES[0]:
            a, b, c, d = map(np.radians, (north, east, *there))
            haversine = np.sin((c - a) / 2) ** 2 + np.cos(a) * np.cos(c) * np.sin((d - b) / 2) ** 2
            length = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
        else:
            length = np.hypot(there[0] - north, there[1] - east)
        if "decimals" in section:
            length = _half_up(length, section["decimals"])
        task, agent = np.nonzero(length <= most * (1 + 1e-14))
        parts.append((agent.astype(np.int32), task.astype(np.int32) + np.int32(first), length[task, agent]))
        if (size := size + len(task)) > MAX_WEIGHTS:
            check_size(agents.size, tasks.size)
    of_agent, of_task, costs = map(np.concatenate, zip(*parts, strict=True))
    costs = product(costs, section.number("factor", 1)) if "factor" in section else costs
    sources.costs.append(Source(section, costs, lambda _: section.label, (of_agent, of_task), np.nan))


def _half_up(numbers: Floats, decimals: int) -> Floats:
    scale = 10.0 ** min(max(decimals, -15), 15)
    return np.round(np.floor(numbers * scale * (1 + 1e-15) + 0.5) / scale, max(decimals, 0))


def _coordinate(side: Rows, key: str) -> Floats:
    section = next(each for each in side.loading.sections[f"{side.kind}s"] if key in each)
    return finite(
        side.numbers(section, key, section[key], key), key, {"latitude": 90, "longitude": 360}.get(key, 1e100)
    )


def finite(found: Placed, what: str, most: float = 1e100) -> Floats:
    numbers = found.numbers.astype(float)
    for at in np.flatnonzero(~(np.abs(numbers) <= most))[:1]:
        raise InputError(f"{found.place(at)}: the {what} is {'missing' if np.isnan(numbers[at]) else 'out of range'}")
    return numbers


@dataclass(eq=False)
class Grouping:
    """One side of a limit."""

    side: Rows
    stated: Any  # as `Problem` takes it
    groups: Named | None = None  # the group of each row, or -1, where the groups come from the table

    def labels(self) -> Iterator[Named]:
        """What a look-up may go by."""
        if self.groups is not None:
            yield Named(self.groups.names, np.arange(len(self.groups.names), dtype=np.int32))


def limit_of(section: Section, sides: Sides, resources: list[str | None], places: dict[str, Any], field: str) -> Any:
    """As `Problem` takes it. `places` learns the cells of its numbers."""
    groupings = [_grouping(section, side) for side in sides[:2]]
    limit = {"agents": groupings[0].stated, "tasks": groupings[1].stated, "weight": _weight(section, sides, resources)}
    for key in ("min", "max"):
        value = limit[key] = section.get(key)
        if is_look_up(value) or (isinstance(value, str) and value != "inf"):
            limit[key], places[f"{field}.{key}"] = _bound(section, key, groupings)
    return limit | {key: section.get(key) for key in ("name", "penalty")}


def _grouping(section: Section, side: Rows) -> Grouping:
    given = section.get(key := f"{side.kind}s")
    if given == "each":
        return Grouping(side, given, Named(side.names or [""] * side.size, np.arange(side.size, dtype=np.int32)))
    if not isinstance(given, dict) or (given and all(isinstance(v, list) and k != "by" for k, v in given.items())):
        return Grouping(side, by_index(side, given))
    inner = section.inner(key, given, ("by", "where"))
    members = np.flatnonzero(chosen(side, inner, inner.get("where", {})))
    if "by" not in inner:
        return Grouping(side, members.tolist())
    names, of_row = side.labels(inner, "by", inner["by"])
    groups: dict[str, list[int]] = {}
    for member, label in zip(members.tolist(), of_row[members].tolist(), strict=True):
        if names[label]:
            groups.setdefault(names[label], []).append(member)
    owner = np.full(side.size, -1, np.int32)
    for at, group in enumerate(groups.values()):
        owner[group] = at
    return Grouping(side, groups, Named(list(groups), owner))


def by_index(side: Rows, given: Any) -> Any:
    """Lists of agents or tasks with indices for their names. Whole numbers are names if the side has them all."""
    if isinstance(given, dict):
        return dict(zip(given, by_index(side, list(given.values())), strict=True))
    if not isinstance(given, list):
        return given
    flat = [entry for each in given for entry in listed(each)]
    found = dict(zip(map(repr, flat), find(list(map(str, flat)), side.names or []).tolist(), strict=True))
    are_names = all(found[repr(entry)] >= 0 for entry in flat if type(entry) is int)

    def placed(entry: Any) -> Any:
        return found[repr(entry)] if found[repr(entry)] >= 0 and (are_names or type(entry) is not int) else entry

    return [list(map(placed, each)) if isinstance(each, list) else placed(each) for each in given]


def _bound(section: Section, key: str, groupings: list[Grouping]) -> tuple[Any, Any]:
    """A least or a most for each pair of groups, from a column of either side or from a look-up."""
    value, loading = section[key], groupings[0].side.loading
    grouped = [each for each in groupings if each.groups is not None]
    if not grouped:
        raise section.fault(key, 'a column or a look-up needs agents or tasks that are "each" or { by = "COLUMN" }')
    shape = [len(each.groups.names) if each.groups else len(_lists(each.stated)) for each in groupings]
    if isinstance(value, dict) and len(grouped) == len(listed(value.get("key"))) == 2:
        [first], [second] = (each.labels() for each in grouped)
        names = [f"{ours} {theirs}" for ours in first.names for theirs in second.names]
        inner, keys = section.inner(key, value, LOOK_UP), iter([Named(names, np.arange(len(names), dtype=np.int32))])
        found = look_up(loading, inner, section, keys, may_lack=False).numbers(key)
        return found.numbers.astype(float), found.place
    errors = []
    for each in sorted(grouped, key=lambda each: not each.side.has(value.get("key") if is_look_up(value) else value)):
        assert each.groups is not None
        side, (names, owner) = each.side, each.groups
        try:
            if is_look_up(value) and each.stated != "each" and "key" in value and "by" not in value:
                parent = side.holders[0].section
                column = look_up(loading, section.inner(key, value, LOOK_UP), parent, each.labels(), may_lack=False)
            else:
                rows = np.flatnonzero(owner >= 0)
                column = one_each(side.column(section, key, value).take(rows), owner[rows], len(names), names)
        except InputError as error:
            errors.append(error)
            continue
        found, axis = column.numbers(key), groupings.index(each)
        numbers = np.broadcast_to(np.expand_dims(found.numbers.astype(float), 1 - axis), shape)
        return numbers.ravel(), lambda row, found=found, axis=axis: found.place(divmod(row, shape[1])[axis])
    raise errors[0]


def _lists(stated: Any) -> Any:
    is_several = isinstance(stated, dict) or (isinstance(stated, list) and any(isinstance(e, list) for e in stated))
    return stated if is_several else [stated]


def _weight(section: Section, sides: Sides, resources: list[str | None]) -> Any:
    """A resource's name goes before a column: of the tasks, of the pairs, and then of the agents."""
    value, (agents, tasks) = section.get("weight"), sides[:2]
    if not isinstance(value, str | dict) or name_key(str(value)) in (name_key(name or "") for name in resources):
        return value
    if isinstance(value, dict) and not is_look_up(value):
        return value
    shape = agents.size, tasks.size
    is_of_tasks = any(h.table.find(str(value)) is not None for h in tasks.holders if h.section not in sides.pairs)
    for rows in [] if is_of_tasks else [rows for rows in sides.pairs.values() if rows.has(value)][:1]:
        check_full_array("the weight of a limit", *shape)
        weights = np.zeros(shape)
        weights[rows.sides[1][1], rows.sides[0][1]] = _counted(section, rows)
        return weights
    if isinstance(value, dict) or is_of_tasks:
        return _counted(section, tasks)
    if agents.has(value) and value not in (each.get("capacity") for each in agents.loading.sections["agents"]):
        return np.broadcast_to(_counted(section, agents)[:, None], shape)
    if len(resources) == 1 and (agents.has(value) or value == "weight"):
        return resources[0] or "weight"
    known = [*filter(None, resources), *(title for holder in tasks.holders for title in holder.table.header)]
    raise section.fault("weight", f"{value!r} is neither a resource nor a column{nearest(value, known)}")


def _counted(section: Section, rows: Rows) -> Floats:
    found = rows.numbers(section, "weight", section["weight"], "weight")
    weights = finite(found, "weight")
    for at in np.flatnonzero(weights < 0)[:1]:
        raise InputError(f"{found.place(at)}: the weight is negative")
    return weights
