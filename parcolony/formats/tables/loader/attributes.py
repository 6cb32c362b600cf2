"""What follows for pairs from the columns of their agent and their task: matches and distances."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from parcolony.formats.tables.loader.column import Placed, find, keys_of, product, unknown
from parcolony.formats.tables.loader.keys import Section, listed
from parcolony.formats.tables.loader.rows import Rows
from parcolony.formats.tables.loader.sides import Sides
from parcolony.formats.tables.loader.sources import Source, Sources
from parcolony.formats.tables.words import NO, YES
from parcolony.model.arrays import Flags, Floats, Indices
from parcolony.model.errors import InputError
from parcolony.model.names import nearest
from parcolony.model.numbers import LARGEST
from parcolony.model.size import MAX_WEIGHTS, check_size

log = logging.getLogger("parcolony")

EARTH_RADIUS = 6371.0088  # kilometres
COORDINATES = ("latitude", "longitude"), ("x", "y")
ANSWERS = YES | NO | {""}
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
    for task in np.flatnonzero(theirs == len(agents.names))[:1]:
        if name := tasks.names[tasks.of_row[task]]:
            log.warning("%s: no agent has %r%s", section.label, name, nearest(name, agents.names))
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
                keys = keys_of(names)
                for name in [name for name, key in zip(names, keys, strict=True) if key not in ANSWERS][:1]:
                    raise section.fault("where", f"the column {header!r} has {name!r}, which is not yes or no")
                is_wanted |= [(key in YES) == value for key in keys]
            elif (at := find([str(value)], names)[0]) >= 0:
                is_wanted[at] = True
            elif nearest(str(value), names) or find(list(map(str, listed(wanted))), names).max() < 0:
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
    decimals = min(max(section["decimals"], -15), 15) if "decimals" in section else None
    if "max" not in section:
        check_size(agents.size, tasks.size)
    # No pair is nearer than its first coordinates are, and rounding takes off at most half a unit.
    reach = (most + (0 if decimals is None else 10.0**-decimals / 2)) * (1 + 1e-9)
    if is_on_sphere := ways[0] == COORDINATES[0]:
        north, east, up, right, reach = *map(np.radians, (north, east, up, right)), reach / EARTH_RADIUS
    parts, size = [], 0
    for first in range(0, tasks.size, step):
        task, agent = np.divmod(np.flatnonzero(np.abs(up[first : first + step, None] - north) <= reach), agents.size)
        task += first
        a, b, c, d = north[agent], east[agent], up[task], right[task]
        if is_on_sphere:
            haversine = np.sin((c - a) / 2) ** 2 + np.cos(a) * np.cos(c) * np.sin((d - b) / 2) ** 2
            length = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
        else:
            length = np.hypot(c - a, d - b)
        if decimals is not None:
            length = _half_up(length, decimals)
        kept = length <= most * (1 + 1e-14)
        parts.append((agent[kept].astype(np.int32), task[kept].astype(np.int32), length[kept]))
        if (size := size + int(kept.sum())) > MAX_WEIGHTS:
            check_size(agents.size, tasks.size)
    of_agent, of_task, costs = map(np.concatenate, zip(*parts, strict=True))
    costs = product(costs, section.number("factor", 1)) if "factor" in section else costs
    sources.costs.append(Source(section, costs, lambda _: section.label, (of_agent, of_task), np.nan))


def _half_up(numbers: Floats, decimals: int) -> Floats:
    scale = 10.0**decimals
    return np.round(np.floor(numbers * scale * (1 + 1e-15) + 0.5) / scale, max(decimals, 0))


def _coordinate(side: Rows, key: str) -> Floats:
    section = next(each for each in side.loading.sections[f"{side.kind}s"] if key in each)
    return finite(
        side.numbers(section, key, section[key], key), key, {"latitude": 90, "longitude": 360}.get(key, 1e100)
    )


def finite(found: Placed, what: str, most: float = LARGEST) -> Floats:
    numbers = found.numbers.astype(float)
    for at in np.flatnonzero(~(np.abs(numbers) <= most))[:1]:
        raise InputError(f"{found.place(at)}: the {what} is {'missing' if np.isnan(numbers[at]) else 'out of range'}")
    return numbers
