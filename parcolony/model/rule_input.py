"""Rules as the user states them, by name or by index, checked and turned into `Rules`."""

import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np

from parcolony.model.arrays import Floats, Indices
from parcolony.model.axes import Axes
from parcolony.model.copies import Copies, check_copy_names
from parcolony.model.errors import InputError
from parcolony.model.frames import Labelled, adopted, is_counting, is_frame, kind_of, with_row_names, without_labels
from parcolony.model.names import find_names, label
from parcolony.model.numbers import describe, entry_error, refuse, to_flag, to_floats
from parcolony.model.rules import Rules
from parcolony.model.size import check_copies

MOST_AGENTS_PER_TASK = np.iinfo(np.int32).max

Fault = Callable[[int, str], InputError]  # from an entry's position in a flat list, and the cause


def checked_rules(given: Mapping[str, Any], axes: Axes, capacities: Floats, tasks: int) -> tuple[Rules, Copies]:
    """`given` has a value or None for each rule. `capacities` are resource × agent, and infinite for no limit."""
    reader = _Reader(given, axes, {"resource": len(capacities), "agent": capacities.shape[1], "task": tasks})
    overtime = reader.numbers("overtime_cost", ("resource", "agent"))
    overtime = np.where(np.isinf(overtime), np.nan, overtime) + np.zeros(capacities.shape)
    hard_limit = np.where(np.isnan(overtime), capacities, np.inf)
    copies = Copies(reader.copies("agent"), reader.copies("task"))
    rules = Rules(
        min_load=reader.least_load("min_load", hard_limit),
        min_load_if_used=reader.least_load("min_load_if_used", hard_limit),
        fixed_cost=reader.amounts("fixed_cost", ("agent",)) + np.zeros(capacities.shape[1]),
        overtime_cost=overtime,
        pinned=reader.pins(),
        together=reader.groups("together", copies.task_copies),
        apart=reader.groups("apart", copies.task_copies),
        agents_per_task=reader.agents_per_task(),
        minimize_peak_load=to_flag(given["minimize_peak_load"], "minimize_peak_load"),
    )
    _check_rules_of_copies(rules, copies.agent_copies, axes)
    return rules, copies


def _check_rules_of_copies(rules: Rules, agent_copies: Floats, axes: Axes) -> None:
    for agent in np.flatnonzero(np.isinf(agent_copies) & rules.min_load.any(axis=0))[:1].tolist():
        raise InputError(
            f"{label('agent', axes.names['agent'], agent)} has as many copies as needed, so they cannot all have a "
            "min_load; min_load_if_used holds for those in use"
        )
    pins = rules.pinned
    for agent, task in pins[(agent_copies[pins[:, 0]] > 1) & (rules.agents_per_task[pins[:, 1]] > 1)][:1].tolist():
        raise InputError(
            f"{label('task', axes.names['task'], task)} needs several agents, so it cannot be pinned to "
            f"{label('agent', axes.names['agent'], agent)}, which has copies; give the copy that it needs its own row"
        )


def check_peak_load(rules: Rules, maximize: bool, unassigned_cost: Floats) -> None:
    """The peak load is the whole objective, so nothing else may claim a part of it."""
    if not rules.minimize_peak_load:
        return
    if len(rules.min_load) > 1:
        raise InputError(f"minimize_peak_load needs one resource, but the problem has {len(rules.min_load)}")
    others = [name for name in rules.stated() if name in ("fixed_cost", "overtime_cost")]
    others += ["maximize"] * maximize + ["unassigned_cost"] * (not np.isnan(unassigned_cost).all())
    if others:
        raise InputError(
            f"under minimize_peak_load the objective is the peak load alone, so {' and '.join(others)} cannot apply"
        )


class _Reader:
    def __init__(self, given: Mapping[str, Any], axes: Axes, counts: dict[str, int]) -> None:
        self.given, self.axes, self.counts = given, axes, counts

    def numbers(self, field: str, kinds: tuple[str, ...]) -> Floats:
        """One number for all, or one for each. Negative ones are refused, and NaN stands for those left out."""
        value = with_row_names(self.given[field])
        if len(kinds) == 2 and self.counts["resource"] == 1 and not _is_table(value):
            kinds = kinds[1:]
        value = self._in_order(field, value, kinds)
        numbers = to_floats(_with_infinity(value) if field in Copies._fields else value, field)
        shape = tuple(self.counts[kind] for kind in kinds)
        if numbers.shape not in ((), shape):
            each = " and ".join(kinds)
            raise InputError(
                f"{field} must be one number or {describe(shape)}, one for each {each}, "
                f"but is {describe(numbers.shape)}"
            )
        refuse(field, numbers, numbers < 0, "is negative ({})")
        return numbers

    def amounts(self, field: str, kinds: tuple[str, ...]) -> Floats:
        numbers = self.numbers(field, kinds)
        refuse(field, numbers, np.isinf(numbers), "is infinite")
        return np.nan_to_num(numbers)

    def least_load(self, field: str, hard_limit: Floats) -> Floats:
        given = self.amounts(field, ("resource", "agent"))
        least = given + np.zeros(hard_limit.shape)
        for resource, agent in np.argwhere(least > hard_limit)[:1].tolist():
            who, limit = label("agent", self.axes.names["agent"], agent), hard_limit[resource, agent]
            cause = f"({least[resource, agent]:.15g}) is above the capacity of {who} ({limit:.15g})"
            raise entry_error(field, (resource, agent)[2 - given.ndim :], cause)
        return least

    def whole_counts(self, field: str, kind: str) -> Floats:
        """Those left out are 1. Infinity passes."""
        counts = np.nan_to_num(self.numbers(field, (kind,)), nan=1, posinf=np.inf)
        wrong = (counts < 1) | (counts != np.floor(counts))
        refuse(field, counts, wrong, "is {}, but must be a whole number from 1 up")
        return counts

    def copies(self, kind: str) -> Floats:
        given = self.whole_counts(field := f"{kind}_copies", kind)
        if kind == "task":
            refuse(field, given, np.isinf(given), "is infinite, but only agents can be as many as needed")
        copies = np.broadcast_to(given, self.counts[kind])
        if copies.max() > 1:
            advice = "; inf is as many as needed" * (kind == "agent")
            check_copies(field, copies[np.isfinite(copies)].sum(), f"{kind}s", advice)
        check_copy_names(kind, self.axes.names[kind], copies)
        return copies

    def agents_per_task(self) -> Indices:
        counts = self.whole_counts("agents_per_task", "task")
        refuse("agents_per_task", counts, counts > MOST_AGENTS_PER_TASK, "is {}, which is too many")
        return np.full(self.counts["task"], counts, np.int32)

    def pins(self) -> Indices:
        given = adopted(self.given["pinned"])
        rows = self._lists("pinned", "[agent, task] pairs")
        for index, row in enumerate(rows):
            if len(row) != 2:
                raise entry_error("pinned", [index], f"is {reprlib.repr(row)}, not an agent and a task")

        def column(side: int, kind: str) -> Indices:
            entries = [row[side] for row in rows]
            return self._indices(kind, entries, lambda at, cause: entry_error("pinned", [at, side], f"is {cause}"))

        def read(agent_side: int) -> Indices:
            return np.unique(np.column_stack([column(agent_side, "agent"), column(1 - agent_side, "task")]), axis=0)

        if not (rows and is_frame(given)) or is_counting(titles := given.labels[1]):
            return read(0)
        first, second = map(kind_of, titles)
        if first != second:
            return read(int(first == "task" or second == "agent"))
        pins = turned = read(0)
        with suppress(InputError):
            turned = read(1)
        if not np.array_equal(pins, turned):
            cause = f"has the columns {titles[0]!r} and {titles[1]!r}, and either could hold the agents"
            raise entry_error("pinned", [], f"{cause}; call them agent and task")
        return pins

    def groups(self, field: str, copies: Floats) -> tuple[Indices, ...]:
        """The lists that stand for at least two tasks."""
        lists = self._lists(field, "lists of tasks")
        sizes = np.array(list(map(len, lists)), int)
        group, start = np.repeat(np.arange(len(lists)), sizes), sizes.cumsum() - sizes

        def fault(at: int, cause: str) -> InputError:
            return entry_error(field, [group[at], at - start[group[at]]], f"is {cause}")

        tasks = self._indices("task", [task for tasks in lists for task in tasks], fault)
        if (again := _first_repeat(group * self.counts["task"] + tasks)) is not None:
            raise fault(again, f"{label('task', self.axes.names['task'], tasks[again])} a second time")
        kept = np.bincount(group, copies[tasks], len(lists)) > 1
        return tuple(tasks[first : first + size] for first, size in zip(start[kept], sizes[kept], strict=True))

    def _lists(self, field: str, what: str) -> list[list[Any]]:
        value = without_labels(self.given[field])
        if value is None:
            return []
        if not _is_list(value):
            raise entry_error(field, [], f"must be a list of {what}, not {reprlib.repr(value)}")
        rows = list(map(without_labels, value))
        for index, row in enumerate(rows):
            if not _is_list(row) or (field == "pinned" and isinstance(row, set | frozenset)):
                raise entry_error(field, [index], f"is {reprlib.repr(row)}, but {field} must be a list of {what}")
        return [sorted(row, key=str) if isinstance(row, set | frozenset) else list(row) for row in rows]

    def _in_order(self, field: str, value: Any, kinds: tuple[str, ...]) -> Any:
        """The value without its labels. A dictionary or series need only name those that the rule is about."""
        value = with_row_names(value)
        kind, count = kinds[0], self.counts[kinds[0]]
        if is_frame(value) or (isinstance(value, Labelled) and len(value.cells) == count):
            return self.axes.strip(field, value, kinds)
        if isinstance(value, Mapping) and self.axes.names[kind] is None and len(value) == count:
            value = self.axes.strip(field, value, kinds[:1])
        elif isinstance(value, Mapping | Labelled):
            if isinstance(value, Labelled):
                keys, entries = self.axes.members(field, kind, value.labels[0] or ()), list(value.cells)
            else:
                keys, entries = list(value), list(value.values())

            def fault(_: int, cause: str) -> InputError:
                return entry_error(field, [], f"names {cause}")

            places = self._indices(kind, keys, fault)
            if (again := _first_repeat(places)) is not None:
                raise fault(again, f"{label(kind, self.axes.names[kind], places[again])} a second time")
            value = [[None] * self.counts[kinds[1]] if kinds[1:] else None] * count
            for place, entry in zip(places.tolist(), entries, strict=True):
                value[place] = entry
        if kinds[1:] and isinstance(value, list | tuple):
            return [self._in_order(field, row, kinds[1:]) for row in value]
        return value

    def _indices(self, kind: str, entries: Sequence[Any], fault: Fault) -> Indices:
        """Whole numbers are indices, unless the names are whole numbers too and hold them all."""
        count, names = self.counts[kind], self.axes.names[kind]
        whole = np.array(list(map(_is_whole, entries)), bool)
        texts = [str(int(entry) if number else entry) for entry, number in zip(entries, whole, strict=True)]
        found = np.full(len(entries), -1, np.int32)
        if not whole.all() or (len(entries) and self.axes.numbered[kind]):
            found = find_names(texts, names or [str(index) for index in range(count)])
        indices = [int(entry) if 0 <= entry < count else -1 for entry in compress(entries, whole)]
        by_index = not self.axes.numbered[kind] or ((found[whole] < 0).any() and -1 not in indices)
        if by_index:
            found[whole] = indices
        for at in np.flatnonzero(found < 0)[:1].tolist():
            if whole[at] and by_index:
                raise fault(at, f"{texts[at]}, but {kind}s are counted from 0 to {count - 1:,}")
            shown = reprlib.repr(str(entries[at]) if isinstance(entries[at], str) else entries[at])
            raise fault(at, f"{shown}, which is not among the {kind}s{'' if names else ': they have no names'}")
        return found


def _with_infinity(value: Any) -> Any:
    """JSON has no infinity, so it is written as a word."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.tolist()
    if isinstance(value, list | tuple) and str in set(map(type, value)):
        return [_with_infinity(entry) if isinstance(entry, str) else entry for entry in value]
    return np.inf if isinstance(value, str) and value.strip().lower() in ("inf", "infinity") else value


def _is_whole(value: Any) -> bool:
    if isinstance(value, float | np.floating):
        return float(value).is_integer()
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def _is_list(value: Any) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) > 0
    )


def _is_table(value: Any) -> bool:
    """Whether there is a row for each resource."""
    if isinstance(value, Mapping | list | tuple):
        first = next(iter(value.values() if isinstance(value, Mapping) else value), None)
        return isinstance(first, Mapping) or _is_list(without_labels(first))
    return getattr(value, "ndim", 0) == 2


def _first_repeat(keys: np.ndarray[Any, Any]) -> int | None:
    again = np.ones(len(keys), bool)
    again[np.unique(keys, return_index=True)[1]] = False
    return int(again.argmax()) if again.any() else None
