"""Reading what the rules are made of: numbers for each agent or task, and lists of them by name or by index."""

import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.axes import Axes
from parcolony.model.copies import Copies, check_copy_names
from parcolony.model.errors import InputError
from parcolony.model.frames import Labelled, adopted, is_counting, is_frame, kind_of, with_row_names, without_labels
from parcolony.model.names import find_names, label, nearest
from parcolony.model.numbers import describe, entry_error, refuse, to_floats
from parcolony.model.size import check_copies

MOST_AGENTS_PER_TASK = np.iinfo(np.int32).max

Fault = Callable[[int, str], InputError]  # from an entry's position in a flat list, and the cause


class RuleReader:
    def __init__(self, given: Mapping[str, Any], axes: Axes, counts: dict[str, int]) -> None:
        self.given, self.axes, self.counts = given, axes, counts

    def numbers(self, field: str, kinds: tuple[str, ...]) -> Floats:
        """One number for all, or one for each. Negative ones are refused, and NaN stands for those left out."""
        value = with_row_names(self.given[field])
        if len(kinds) == 2 and self.counts["resource"] == 1 and not is_table(value):
            kinds = kinds[1:]
        value = self.in_order(field, value, kinds)
        numbers = to_floats(with_infinity(value) if field in Copies._fields else value, field)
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

    def one_number(self, field: str, given: Any, default: float, *, whole: bool = False) -> float:
        """It is never negative, and infinite only if the default is."""
        number = to_floats(with_infinity(given), field)
        if number.ndim:
            raise entry_error(field, [], f"must be one number, but is {describe(number.shape)}")
        refuse(field, number, number < 0, "is negative ({})")
        refuse(field, number, number > max(default, np.finfo(float).max), "is infinite")
        refuse(field, number, (number > np.floor(number)) & whole, "is {}, but must be a whole number")
        return default if np.isnan(number) else float(number)

    def columns(self, field: str) -> tuple[list[Any], list[Any]]:
        """The agents and the tasks of a list of pairs. A frame's titles say which is which, or else its cells must."""
        given, rows = adopted(self.given[field]), self.lists(field, self.given[field], "[agent, task] pairs", True)
        for index, row in enumerate(rows):
            if len(row) != 2:
                raise entry_error(field, [index], f"is {reprlib.repr(row)}, not an agent and a task")
        left, right = [row[0] for row in rows], [row[1] for row in rows]
        if not (rows and is_frame(given)) or is_counting(titles := given.labels[1]):
            return left, right
        first, second = map(kind_of, titles)
        if first != second:
            return (right, left) if first == "task" or second == "agent" else (left, right)
        straight, turned = (
            np.unique([self.find("agent", agents)[0], self.find("task", tasks)[0]], axis=1)
            for agents, tasks in ((left, right), (right, left))
        )
        if min(straight.min(), turned.min()) >= 0 and not np.array_equal(straight, turned):
            cause = f"has the columns {titles[0]!r} and {titles[1]!r}, and either could hold the agents"
            raise entry_error(field, [], f"{cause}; call them agent and task")
        return left, right

    def pins(self) -> Indices:
        def column(side: int, kind: str, entries: list[Any]) -> Indices:
            return self._indices(kind, entries, lambda at, cause: entry_error("pinned", [at, side], f"is {cause}"))

        agents, tasks = self.columns("pinned")
        return np.unique(np.column_stack([column(0, "agent", agents), column(1, "task", tasks)]), axis=0)

    def groups(self, field: str, copies: Floats) -> tuple[Indices, ...]:
        """The lists that stand for at least two tasks."""
        start, tasks = self.members(field, "task", self.lists(field, self.given[field], "lists of tasks"))
        kept = np.diff(np.append(0, np.cumsum(copies[tasks]))[start]) > 1
        return tuple(tasks[first:end] for first, end in zip(start[:-1][kept], start[1:][kept], strict=True))

    def members(self, field: str, kind: str, lists: list[list[Any]], *, is_one: bool = False) -> tuple[Longs, Indices]:
        """Where each list starts, and all their members. With `is_one`, the user gave the only list by itself."""
        sizes = np.array(list(map(len, lists)), np.int64)
        group, start = np.repeat(np.arange(len(lists)), sizes), np.append(0, sizes.cumsum())

        def fault(at: int, cause: str) -> InputError:
            return entry_error(field, [group[at], at - start[group[at]]][is_one:], f"is {cause}")

        members = self._indices(kind, [member for members in lists for member in members], fault)
        if (again := _first_repeat(group * self.counts[kind] + members)) is not None:
            raise fault(again, f"{label(kind, self.axes.names[kind], members[again])} a second time")
        return start, members

    def lists(self, field: str, given: Any, what: str, is_ordered: bool = False) -> list[list[Any]]:
        if (value := without_labels(given)) is None:
            return []
        if not is_list(value):
            raise entry_error(field, [], f"must be a list of {what}, not {reprlib.repr(value)}")
        rows = list(map(without_labels, value))
        for index, row in enumerate(rows):
            if not is_list(row) or (is_ordered and isinstance(row, set | frozenset)):
                raise entry_error(field, [index], f"is {reprlib.repr(row)}, but {field} must be a list of {what}")
        return [sorted(row, key=str) if isinstance(row, set | frozenset) else list(row) for row in rows]

    def in_order(self, field: str, value: Any, kinds: tuple[str, ...]) -> Any:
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
            return [self.in_order(field, row, kinds[1:]) for row in value]
        return value

    def find(self, kind: str, entries: Sequence[Any], *, may_lack: bool = False) -> tuple[Indices, Flags]:
        """Each entry's index or -1, and whether it was read as an index.

        Whole numbers are indices, unless the names are whole numbers too and hold them all, or `may_lack` some.
        """
        count, names = self.counts[kind], self.axes.names[kind]
        whole = np.array(list(map(is_whole, entries)), bool)
        found = np.full(len(entries), -1, np.int32)
        if not whole.all() or (len(entries) and self.axes.numbered[kind]):
            texts = [str(int(entry) if number else entry) for entry, number in zip(entries, whole, strict=True)]
            found = find_names(texts, names or [str(index) for index in range(count)])
        indices = [int(entry) if 0 <= entry < count else -1 for entry in compress(entries, whole)]
        by_index = not self.axes.numbered[kind] or (not may_lack and (found[whole] < 0).any() and -1 not in indices)
        if by_index:
            found[whole] = indices
        return found, whole & by_index

    def _indices(self, kind: str, entries: Sequence[Any], fault: Fault) -> Indices:
        (found, by_index), names = self.find(kind, entries), self.axes.names[kind]
        for at in np.flatnonzero(found < 0)[:1].tolist():
            if by_index[at]:
                raise fault(at, f"{int(entries[at])}, but {kind}s are counted from 0 to {self.counts[kind] - 1:,}")
            shown = reprlib.repr(str(entries[at]) if isinstance(entries[at], str) else entries[at])
            hint = nearest(str(entries[at]), names) if names else ": they have no names"
            raise fault(at, f"{shown}, which is not among the {kind}s{hint}")
        return found


def with_infinity(value: Any) -> Any:
    """JSON has no infinity, so it is written as a word."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.tolist()
    if isinstance(value, list | tuple) and str in set(map(type, value)):
        return [with_infinity(entry) if isinstance(entry, str) else entry for entry in value]
    return np.inf if isinstance(value, str) and value.strip().lower() in ("inf", "infinity") else value


def is_whole(value: Any) -> bool:
    if isinstance(value, float | np.floating):
        return float(value).is_integer()
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def is_list(value: Any) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) > 0
    )


def is_table(value: Any) -> bool:
    """Whether there is a row for each resource."""
    if isinstance(value, Mapping | list | tuple):
        first = next(iter(value.values() if isinstance(value, Mapping) else value), None)
        return isinstance(first, Mapping) or is_list(without_labels(first))
    return getattr(value, "ndim", 0) == 2


def _first_repeat(keys: np.ndarray[Any, Any]) -> int | None:
    again = np.ones(len(keys), bool)
    again[np.unique(keys, return_index=True)[1]] = False
    return int(again.argmax()) if again.any() else None
