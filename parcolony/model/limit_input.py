"""The limits as the user states them, checked and turned into `Limit`."""

import functools
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.axes import is_sparse
from parcolony.model.errors import InputError
from parcolony.model.frames import Labelled, adopted, is_frame, with_row_names, without_labels
from parcolony.model.limits import NO_RESOURCE, Groups, Limit
from parcolony.model.names import checked_names, counted, find_names, nearest
from parcolony.model.numbers import describe, entry_error, refuse, to_floats
from parcolony.model.pairs import Pairs, cell_keys
from parcolony.model.rule_reader import RuleReader, is_list, is_table, with_infinity
from parcolony.model.size import check_rows

KEYS = "agents", "tasks", "weight", "min", "max", "penalty", "name"
SOLE_RESOURCE = "weight"  # what a limit calls the resource of a problem that has one, and no name for it


@dataclass(frozen=True)
class WeightsOfPairs:
    """A limit's weights as a reader of tables gives them, checked already. A full matrix could take gigabytes."""

    look_up: Callable[[Pairs], Floats]


def checked_limits(reader: RuleReader, pairs: Pairs) -> tuple[Limit, ...]:
    """The limits of another problem of the same agents and tasks pass as they are."""
    given = reader.given["limits"]
    if given is None:
        return ()
    if isinstance(given, Mapping | Limit) or not is_list(given):
        raise InputError(f"limits must be a list of limits, such as [{{'max': 3}}], not {reprlib.repr(given)}")
    limits, size = [], pairs.weight.size
    for index, stated in enumerate(given):
        field = f"limits[{index}]"
        if isinstance(stated, Limit):
            _check_fit(reader, field, stated)
            sides = stated.agents, stated.tasks
        else:
            _check_keys(field, stated)
            sides = _groups(reader, field, "agent", stated), _groups(reader, field, "task", stated)
        size += _size(reader, *sides, pairs)
        check_rows(field, sides[0].number * sides[1].number, size)
        limits.append(stated if isinstance(stated, Limit) else _limit(reader, field, stated, *sides, pairs))
    shape = reader.counts["agent"], reader.counts["task"]
    return tuple((limit if limit.least.size else _without_effect(limit))._replace(shape=shape) for limit in limits)


def _without_effect(limit: Limit) -> Limit:
    """In place of a limit that has no groups. Dropping it would change the numbers by which the later ones go."""
    nobody = Groups.of(np.zeros(0, np.int32))
    agents, tasks = (groups if groups.number else nobody for groups in (limit.agents, limit.tasks))
    least, most = (np.broadcast_to(end, (agents.number, tasks.number)) for end in (0.0, np.inf))
    return limit._replace(agents=agents, tasks=tasks, least=least, most=most)


def _check_fit(reader: RuleReader, field: str, limit: Limit) -> None:
    """A limit of another problem knows its members only by their index, so it would not cover any new ones."""
    highest = {"agent": limit.agents.member, "task": limit.tasks.member, "resource": np.array(limit.resource)}
    wrong = [kind for kind, indices in highest.items() if indices.max(initial=0) >= reader.counts[kind]]
    if limit.shape is not None:
        wrong += [
            kind for kind, count in zip(("agent", "task"), limit.shape, strict=True) if count != reader.counts[kind]
        ]
    if wrong:
        raise entry_error(field, [], f"is of a problem with another number of {wrong[0]}s; state it anew for this one")


def _check_keys(field: str, stated: Any) -> None:
    if not isinstance(stated, Mapping):
        raise entry_error(field, [], f"is {reprlib.repr(stated)}, but a limit has keys, such as {{'max': 3}}")
    for key in stated:
        if key not in KEYS:
            cause = f"has the unknown key {reprlib.repr(key)}{nearest(str(key), KEYS)}"
            raise entry_error(field, [], f"{cause}; the keys of a limit are {', '.join(KEYS)}")
    if stated.get("min") is None and stated.get("max") is None:
        raise entry_error(field, [], "has neither min nor max")


def _groups(reader: RuleReader, field: str, kind: str, stated: Mapping[str, Any]) -> Groups:
    """A dictionary gives its groups names."""
    field, given = f"{field}.{kind}s", adopted(stated.get(f"{kind}s"))
    if given is None:
        return _everyone(reader.counts[kind])
    if isinstance(given, str) and given == "each":
        return Groups.alone(np.arange(reader.counts[kind]))
    labels = checked_names(f"{field}: group", list(given)) if isinstance(given, Mapping) else None
    given = list(given.values()) if isinstance(given, Mapping) else without_labels(given)
    if not is_list(given):
        raise entry_error(field, [], f"is {reprlib.repr(given)}, but must be 'each', a list of {kind}s or such lists")
    given = sorted(given, key=str) if isinstance(given, set | frozenset) else list(given)
    is_one = labels is None and not any(is_list(without_labels(entry)) for entry in given)
    lists = [given] if is_one else reader.lists(field, given, f"lists of {kind}s")
    return Groups(*reader.members(field, kind, lists, is_one=is_one), labels=labels)


@functools.lru_cache(maxsize=2)
def _everyone(count: int) -> Groups:
    """Thousands of limits may each count all tasks. They share this and `_ones`, in memory and in a pickle."""
    return Groups.of(np.arange(count))


@functools.lru_cache(maxsize=1)
def _ones(count: int) -> Floats:
    return np.broadcast_to(1.0, count)


def _size(reader: RuleReader, agents: Groups, tasks: Groups, pairs: Pairs) -> int:
    """Its rows, and how often a pair stands in one."""
    times = agents.times(reader.counts["agent"]), tasks.times(reader.counts["task"])
    return agents.number * tasks.number + int(times[0][pairs.agent] @ times[1][pairs.task].astype(float))


def _limit(
    reader: RuleReader, field: str, stated: Mapping[str, Any], agents: Groups, tasks: Groups, pairs: Pairs
) -> Limit:
    least, most = (_side(reader, f"{field}.{key}", stated.get(key), agents, tasks) for key in ("min", "max"))
    refuse(f"{field}.min", least, np.isinf(least), "is infinite")
    least, most = np.nan_to_num(least), np.where(np.isnan(most), np.inf, most)
    for row in np.flatnonzero(least > most)[:1].tolist():
        low, high = (side.item(row if side.ndim else 0) for side in (least, most))
        raise entry_error(f"{field}.min", [row] * least.ndim, f"({low:.15g}) is above its max ({high:.15g})")
    penalty = reader.one_number(f"{field}.penalty", stated.get("penalty"), np.inf)
    if not isinstance(name := stated.get("name"), str | None):
        raise entry_error(f"{field}.name", [], f"must be text, not {reprlib.repr(name)}")
    name = checked_names(f"{field}: name", [name])[0] if name and name.strip() else None  # type: ignore[index]
    weight, cells, resource = _weight(reader, f"{field}.weight", stated.get("weight"), pairs)
    least, most = (side.reshape(agents.number, tasks.number) if side.ndim else side for side in (least, most))
    return Limit.between(agents, tasks, least, most, weight, cells=cells, resource=resource, penalty=penalty, name=name)


def _side(reader: RuleReader, field: str, given: Any, agents: Groups, tasks: Groups) -> Floats:
    """One number, or a flat list of one a row. NaN stands for none."""
    given, rows = with_row_names(given), agents.number * tasks.number
    if isinstance(given, Mapping | Labelled) and not is_frame(given):
        given = _by_group(reader, field, given, agents, tasks)
    numbers = to_floats(with_infinity(without_labels(given)), field)
    if numbers.shape not in ((), (rows,), (agents.number, tasks.number)):
        groups = f"{counted(agents.number, 'group')} of agents and {tasks.number:,} of tasks"
        raise entry_error(
            field, [], f"must be one number or a list of {rows:,}, for {groups}, but is {describe(numbers.shape)}"
        )
    refuse(field, numbers, numbers < 0, "is negative ({})")
    return numbers.ravel() if numbers.ndim else numbers


def _by_group(reader: RuleReader, field: str, given: Any, agents: Groups, tasks: Groups) -> Any:
    """A dictionary or series need only name some of the groups, which must all be on one side."""
    is_named = [side.each or side.labels is not None for side in (agents, tasks)]
    kind, side, other = ("agent", agents, tasks) if is_named[0] else ("task", tasks, agents)
    if isinstance(given, Labelled) and (not any(is_named) or given.labels[0] is None):
        return given
    if not any(is_named) or other.number > 1:
        raise entry_error(field, [], "goes by name only if one side is 'each' or named groups, and the other is one")
    if side.labels is None:
        return reader.in_order(field, given, (kind,))
    named = dict(zip(given.labels[0] or (), given.cells, strict=True)) if isinstance(given, Labelled) else given
    ordered = [None] * side.number
    for (key, value), place in zip(named.items(), find_names(list(map(str, named)), side.labels), strict=True):
        if place < 0:
            raise entry_error(field, [], f"names {key!r}, which is no group{nearest(str(key), side.labels)}")
        ordered[place] = value
    return ordered


def _weight(reader: RuleReader, field: str, given: Any, pairs: Pairs) -> tuple[Floats, Longs | None, int]:
    """As the fields `weight`, `cells` and `resource` of a limit."""
    agents, tasks = reader.counts["agent"], reader.counts["task"]
    if given is None or isinstance(given, str):
        return _ones(tasks), None, NO_RESOURCE if given is None else _resource(reader, field, given)
    if isinstance(given, WeightsOfPairs):
        return _counting(given.look_up(pairs), pairs)
    if is_sparse(given) or is_table(given := with_row_names(given)):
        return _counting(_weights_of_pairs(reader, field, given, (agents, tasks), pairs), pairs)
    weight = to_floats(reader.in_order(field, given, ("task",)), field)
    if weight.shape not in ((), (tasks,)):
        raise _wrong_shape(field, weight.shape, agents, tasks)
    weight = np.nan_to_num(weight, posinf=np.inf) if isinstance(given, Mapping | Labelled) else weight
    refuse(field, weight, weight < 0, "is negative ({})")
    refuse(field, weight, ~np.isfinite(weight), "is missing or infinite")
    return np.broadcast_to(weight, tasks), None, NO_RESOURCE


def _counting(weight: Floats, pairs: Pairs) -> tuple[Floats, Longs, int]:
    return weight[weight > 0], cell_keys(pairs.agent, pairs.task)[weight > 0], NO_RESOURCE


def _weights_of_pairs(reader: RuleReader, field: str, given: Any, shape: tuple[int, int], pairs: Pairs) -> Floats:
    """A dictionary or a sparse matrix need only have the pairs that count, and any matrix only the allowed ones."""
    table = given.tocsr() if is_sparse(given) else to_floats(reader.in_order(field, given, ("agent", "task")), field)
    if table.shape != shape:
        raise _wrong_shape(field, table.shape, *shape)
    weight = to_floats(np.asarray(table[pairs.agent, pairs.task]).ravel(), field)
    weight = np.nan_to_num(weight, posinf=np.inf, neginf=-np.inf) if isinstance(given, Mapping) else weight
    for pair in np.flatnonzero(~(np.isfinite(weight) & (weight >= 0)))[:1].tolist():
        cause = f"is negative ({weight[pair]:.15g})" if weight[pair] < 0 else "is missing or infinite"
        raise entry_error(field, [pairs.agent[pair], pairs.task[pair]], cause)
    return weight


def _wrong_shape(field: str, shape: tuple[int, ...], agents: int, tasks: int) -> InputError:
    wanted = f"a resource's name, a list of {tasks} (one a task) or {agents} × {tasks} (agent × task)"
    return entry_error(field, [], f"must be {wanted}, but is {describe(shape)}")


def _resource(reader: RuleReader, field: str, name: str) -> int:
    count = reader.counts["resource"]
    names: Sequence[str] = reader.axes.names["resource"] or [*map(str, range(count)), *[SOLE_RESOURCE] * (count == 1)]
    if (found := int(find_names([name], names)[0])) < 0:
        known = ", ".join(map(repr, names[-1:] if count == 1 else names))
        raise entry_error(field, [], f"is {name!r}, which is not a resource; the problem has {known}")
    return min(found, count - 1)
