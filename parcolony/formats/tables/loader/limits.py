"""Limits whose groups, numbers and weights come from columns."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from parcolony.formats.tables.loader.attributes import chosen, finite
from parcolony.formats.tables.loader.column import Named, find
from parcolony.formats.tables.loader.keys import LOOK_UP, Section, is_look_up, listed
from parcolony.formats.tables.loader.rows import Rows, look_up, one_each
from parcolony.formats.tables.loader.sides import Sides
from parcolony.model.arrays import Floats
from parcolony.model.errors import InputError
from parcolony.model.limit_input import WeightsOfPairs
from parcolony.model.limits import looked_up
from parcolony.model.names import name_key, nearest
from parcolony.model.numbers import OUT_OF_RANGE, SMALLEST
from parcolony.model.pairs import cell_keys
from parcolony.model.size import check_rows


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
    if isinstance(given, str):
        raise section.fault(key, f'it must be "each", a list of {key} or {{ by = "COLUMN" }}, not {given!r}')
    if not isinstance(given, dict) or (given and all(isinstance(v, list) and k != "by" for k, v in given.items())):
        return Grouping(side, by_index(side, given, section.place(key)))
    inner = section.inner(key, given, ("by", "where"))
    members = np.flatnonzero(chosen(side, inner, inner.get("where", {})))
    if "by" not in inner:
        return Grouping(side, members.tolist())
    names, of_row = side.labels(inner, "by", inner["by"])
    groups: dict[str, list[int]] = {}
    for member, label in zip(members.tolist(), of_row[members].tolist(), strict=True):
        if names[label]:
            groups.setdefault(names[label], []).append(member)
    if not groups:
        side.loading.account.assume(inner.place("by"), f"no {side.kind} has a value, so the limit restricts nothing")
    owner = np.full(side.size, -1, np.int32)
    for at, group in enumerate(groups.values()):
        owner[group] = at
    return Grouping(side, groups, Named(list(groups), owner))


def by_index(side: Rows, given: Any, place: str) -> Any:
    """Lists of agents or tasks with indices for their names. Whole numbers are names if they cannot be indices."""
    if isinstance(given, dict):
        return dict(zip(given, by_index(side, list(given.values()), place), strict=True))
    if not isinstance(given, list):
        return given
    flat = [entry for each in given for entry in listed(each)]
    found = dict(zip(map(repr, flat), find(list(map(str, flat)), side.names or []).tolist(), strict=True))
    whole = {entry: found[repr(entry)] for entry in flat if type(entry) is int}
    are_names = min(whole.values(), default=0) >= 0
    if are_names and side.loading.account.is_stated and all(0 <= entry < side.size for entry in whole):
        for entry in [entry for entry, at in whole.items() if at != entry][:1]:
            cause = f"{entry} is the name of one {side.kind} and the index of another"
            raise InputError(f'{place}: {cause}; write names in quotation marks, as in "{entry}"')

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
    check_rows(section.label, shape[0] * shape[1], shape[0] * shape[1])
    if isinstance(value, dict) and len(grouped) == len(listed(value.get("key"))) == 2:
        [first], [second] = (each.labels() for each in grouped)
        pairs, index = list(product(first.names, second.names)), np.arange(shape[0] * shape[1], dtype=np.int32)
        keys = (Named([" ".join(pair[::order]) for pair in pairs], index) for order in (1, -1))
        found = look_up(loading, section.inner(key, value, LOOK_UP), section, keys, may_lack=False).numbers(key)
        return found.numbers.astype(float), found.place
    if isinstance(value, str) and len(grouped) == 2 and all(_has_own(each.side, value) for each in grouped):
        raise section.fault(key, f"both the agents and the tasks have a column {value!r}; name one as a look-up")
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


def _has_own(side: Rows, header: str) -> bool:
    """A table of pairs has columns about both sides, and so does not count."""
    return any(holder.table.find(header) is not None for holder in side.holders if "task" not in holder.section)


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
    is_of_tasks = _has_own(tasks, str(value))
    if not is_of_tasks and (rows := next((each for each in sides.pairs.values() if each.has(value)), None)) is not None:
        cells = cell_keys(rows.sides[1][1], rows.sides[0][1])
        order = np.argsort(cells)
        cells, weights = cells[order], _counted(section, rows)[order]
        return WeightsOfPairs(lambda pairs: looked_up(cells, weights, cell_keys(pairs.agent, pairs.task)))
    if isinstance(value, dict) or is_of_tasks:
        return _counted(section, tasks)
    if agents.has(value) and value not in (each.get("capacity") for each in agents.loading.sections["agents"]):
        of_agents = _counted(section, agents)
        return WeightsOfPairs(lambda pairs: of_agents[pairs.agent])
    if len(resources) == 1 and (agents.has(value) or value == "weight"):
        return resources[0] or "weight"
    known = [*filter(None, resources), *(title for holder in tasks.holders for title in holder.table.header)]
    raise section.fault("weight", f"{value!r} is neither a resource nor a column{nearest(value, known)}")


def _counted(section: Section, rows: Rows) -> Floats:
    found = rows.numbers(section, "weight", section["weight"], "weight")
    weights = finite(found, "weight")
    for at in np.flatnonzero((weights != 0) & (weights < SMALLEST))[:1]:
        raise InputError(f"{found.place(at)}: the weight {'is negative' if weights[at] < 0 else OUT_OF_RANGE}")
    return weights
