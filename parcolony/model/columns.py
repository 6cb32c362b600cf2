"""Pairs given as columns, one entry a pair in any order, with agents and tasks by index or by name."""

import reprlib
from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from parcolony.model.arrays import Indices, Longs
from parcolony.model.axes import Axes, is_sparse
from parcolony.model.errors import InputError
from parcolony.model.frames import without_labels
from parcolony.model.matrices import Shape, cell_numbers
from parcolony.model.names import find_names, first_unusable, label
from parcolony.model.numbers import describe, entry_error, refuse, to_floats
from parcolony.model.size import MAX_WEIGHTS, check_size
from parcolony.model.weights import Entries, Layer, full_layer, listed_layer, usable_weights

CHUNK = 1 << 18  # so many names at a time become Python objects


class Column(NamedTuple):
    """The agent, or the task, of each entry."""

    kind: str
    index: Any  # whole numbers, which point into `names` if there are any
    names: tuple[str, ...] | None  # in order of first appearance


def read_column(kind: str, given: Any) -> Column:
    """Whole numbers are indices, and anything else is a name."""
    given = given if hasattr(given, "factorize") else without_labels(given)  # pandas tells its names apart quickly
    is_list = isinstance(given, Sequence) or getattr(given, "ndim", 0) == 1
    if isinstance(given, str | bytes) or is_sparse(given) or not is_list:
        raise InputError(f"{kind} must be a list with one entry a pair, not {reprlib.repr(given)}")
    check_size(1, 1, pairs=len(given))
    if getattr(getattr(given, "dtype", None), "kind", "") in ("i", "u") and np.asarray(given).dtype.kind in "iu":
        return Column(kind, np.asarray(given), None)
    index, distinct = _factorize(kind, given)
    if (unusable := first_unusable(distinct, missing_too=True)) is not None:
        cause = f"is {reprlib.repr(distinct[unusable])}, which is neither an index nor a name"
        raise entry_error(kind, [int((index == unusable).argmax())], cause)
    if all(map(_is_whole, distinct)):
        return Column(kind, np.array(distinct, np.int64)[index], None)
    names = tuple(map(str, distinct))
    if set(map(type, distinct)) != {str}:  # 1 and "1" are one name
        merged, once = _factorize(kind, names)
        index, names = merged[index], tuple(once)
    return Column(kind, index, names)


def place(column: Column, axes: Axes, shape: tuple[int, ...]) -> tuple[Indices, int]:
    """The column as indices, and how many there are to choose from.

    Its names go to `axes`, unless it has some. `shape` is that of an argument with one number for each, if any has.
    """
    kind, index, seen = column
    names = axes.names[kind]
    if seen is None and names is not None and axes.numbered[kind] and len(index):
        distinct, inverse = np.unique(index, return_inverse=True)
        numbers = tuple(map(str, distinct.tolist()))
        if set(numbers) <= set(names) or distinct[0] < 0 or distinct[-1] >= len(names):
            index, seen = inverse, numbers
    if seen is None:
        size = len(names) if names is not None else shape[-1] if shape else 0
        end = size or MAX_WEIGHTS
        refuse(kind, index, (index < 0) | (index >= end), f"is {{}}, but {kind}s are counted from 0 to {end - 1:,}")
        return index.astype(np.int32), size or (int(index.max()) + 1 if len(index) else 0)
    if names is None:
        axes.names[kind] = seen
        return index, len(seen)
    placed = find_names(seen, names)[index]
    if (placed < 0).any():
        entry = int(placed.argmin())
        raise entry_error(kind, [entry], f"is {seen[index[entry]]!r}, which is not among the {kind}s")
    return placed, len(names)


def listed_pairs(
    entries: Entries, weight: Any, shape: Shape, resources: int, axes: Axes, remarks: list[str]
) -> tuple[Entries, list[Layer]]:
    """The allowed pairs in the order of their tasks, and the weights of each resource."""
    agent, task, _ = entries
    weights = to_floats(1 if weight is None else weight, "weight", remarks)
    size = len(agent)
    for field, numbers in (("task", task), ("cost", entries.value)):
        if numbers.shape != (size,):
            raise InputError(f"agent is a list of {size}, one entry a pair, but {field} is {describe(numbers.shape)}")
    shapes: list[tuple[int, ...]] = [(size,), (), (1, size)] if resources == 1 else [(resources, size)]
    if weights.shape not in shapes:
        source = "the pairs" if resources == 1 else f"the pairs and the {resources} resources of capacity"
        actual = "missing" if weight is None else describe(weights.shape)
        raise InputError(f"to match {source}, weight must be {describe(shapes[0])}, but is {actual}")
    needed = ~np.isnan(entries.value)
    weights = usable_weights(weights, needed if weights.ndim else np.array(needed.any()))

    if (order := _order(entries, shape[0], axes)) is not None:
        entries, needed = Entries(agent[order], task[order], entries.value[order]), needed[order]
        weights = weights.take(order, axis=-1) if weights.ndim else weights
    allowed = entries.where(needed)
    if not weights.ndim:
        return allowed, [full_layer(weights, allowed, shape)]
    layers = [entries._replace(value=row) for row in weights.reshape(resources, size)]
    return allowed, [listed_layer(row.where(needed).value, allowed, row.where(~needed), shape[0]) for row in layers]


def _order(entries: Entries, agents: int, axes: Axes) -> Longs | None:
    """What sorts the entries, or None if they are in order."""
    cells = cell_numbers(entries, agents)
    if (cells[1:] > cells[:-1]).all():
        return None
    order = np.argsort(cells, kind="stable")
    cells = cells[order]
    if len(repeats := order[1:][cells[1:] == cells[:-1]]):
        entry = int(repeats.min())
        agent, task = (label(kind, axes.names[kind], getattr(entries, kind)[entry]) for kind in ("agent", "task"))
        raise entry_error("pair", [entry], f"gives {agent} and {task} a second time")
    return order


def _factorize(kind: str, given: Any) -> tuple[Indices, list[Any]]:
    """Each entry's place among the distinct ones, and those in order of first appearance."""
    places: dict[Any, int] = defaultdict(count().__next__)
    index = np.empty(len(given), np.int32)
    try:
        if hasattr(given, "factorize"):
            codes, distinct = given.factorize(use_na_sentinel=False)
            return codes.astype(np.int32), distinct.tolist()
        for first in range(0, len(given), CHUNK):
            chunk = given[first : first + CHUNK]
            values = chunk.tolist() if hasattr(chunk, "tolist") else chunk
            index[first : first + CHUNK] = np.fromiter(map(places.__getitem__, values), np.int32, len(values))
    except TypeError:
        raise InputError(f"{kind} must be a list of indices or names, not {reprlib.repr(given)}") from None
    return index, list(places)


def _is_whole(value: Any) -> bool:
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        return False
    return bool(-(2**63) < value < 2**63 and value == int(value))
