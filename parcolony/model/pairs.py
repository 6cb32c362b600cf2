"""The list of allowed pairs, on which every stage works. A full matrix is the case where all are allowed."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from parcolony.model.arrays import Flags, Floats, Indices, Longs

NO_PAIR = -1
BLOCK = 2**16  # pairs whose temporaries are small


class Pairs(NamedTuple):
    """Pairs of an agent and a task, in the order of their tasks and then of their agents. None stands twice."""

    start: Longs  # where each task's pairs begin; one more entry marks the end
    agent: Indices
    task: Indices
    cost: Floats
    weight: NDArray[Any]  # resource × pair


def sorted_pairs(agent: Indices, task: Indices, cost: Floats, weight: NDArray[Any], tasks: int) -> Pairs:
    """The list of pairs that are in order already."""
    return Pairs(np.searchsorted(task, np.arange(tasks + 1, dtype=task.dtype)), agent, task, cost, weight)


def cell_keys(agent: NDArray[Any], task: NDArray[Any]) -> Longs:
    """A number for each pair, which rises in the order of a list of pairs."""
    return (task.astype(np.int64) << 32) + agent


def find_cells(keys: Longs, sought: Longs) -> Longs:
    """The place of each of the sought among rising `cell_keys`, or NO_PAIR."""
    place = np.searchsorted(keys, sought)
    return np.where(np.append(keys, -1)[place] == sought, place, NO_PAIR)


def find_pairs(pairs: Pairs, agent: NDArray[Any], task: NDArray[Any]) -> Longs:
    """The pair of each of these agents with its task, or NO_PAIR."""
    return find_cells(cell_keys(pairs.agent, pairs.task), cell_keys(agent, task))


def select(pairs: Pairs, kept: Flags) -> Pairs:
    """Some of the pairs, of the same tasks and agents."""
    if kept.all():
        return pairs
    weight = pairs.weight.compress(kept, axis=1)
    return sorted_pairs(pairs.agent[kept], pairs.task[kept], pairs.cost[kept], weight, len(pairs.start) - 1)


def with_last_pairs(pairs: Pairs, agent: ArrayLike, tasks: Longs, cost: Floats, weight: ArrayLike) -> Pairs:
    """One more pair for each of these tasks, which are in order. Its agent comes after all that the task has."""
    ends = pairs.start[tasks + 1]
    return sorted_pairs(
        np.insert(pairs.agent, ends, agent),
        np.insert(pairs.task, ends, tasks),
        np.insert(pairs.cost, ends, cost),
        np.insert(pairs.weight, ends, weight, axis=1),
        len(pairs.start) - 1,
    )


def fitting(pairs: Pairs, capacity: NDArray[Any]) -> Flags:
    """Whether each pair's task alone is within its agent's capacity (resource × agent)."""
    return np.asarray((pairs.weight <= capacity.take(pairs.agent, axis=1)).all(axis=0))


def by_task(pairs: Pairs, reduce: np.ufunc, values: NDArray[Any], empty: float) -> NDArray[Any]:
    """Reduce one value a pair to one a task. A task without pairs gets `empty`."""
    filled = pairs.start[1:] > pairs.start[:-1]
    reduced = np.full(len(filled), empty, values.dtype)
    reduced[filled] = reduce.reduceat(values, pairs.start[:-1][filled])
    return reduced


def add_by_task(pairs: Pairs, values: Floats, addend: Floats) -> None:
    """Add one number a task to one value a pair, in place and without a second array of that size."""
    for first in range(0, len(values), BLOCK):
        values[first : first + BLOCK] += addend[pairs.task[first : first + BLOCK]]


def locate(pairs: Pairs, agents: NDArray[Any]) -> Longs:
    """For each task, its pair with the given agent, or NO_PAIR."""
    first, end = pairs.start[:-1], pairs.start[1:]
    if not len(pairs.agent):
        return np.full(len(first), NO_PAIR)
    found = first + np.minimum(agents, end - first - 1)  # right at once for a task that lists every agent
    if ((found >= first) & (pairs.agent.take(found, mode="clip") == agents)).all():
        return found
    found = first.copy()
    for bit in reversed(range(int((end - first).max()).bit_length())):  # one binary search for all tasks
        ahead = found + (1 << bit)
        np.copyto(found, ahead, where=(ahead < end) & (pairs.agent.take(ahead, mode="clip") <= agents))
    return np.where((found < end) & (pairs.agent.take(found, mode="clip") == agents), found, NO_PAIR)


def frozen(pairs: Pairs) -> Pairs:
    """The pairs in contiguous read-only arrays. Kernels would be compiled again for each other kind of array."""
    views = [np.ascontiguousarray(array).view() for array in pairs]
    for view in views:
        view.flags.writeable = False
    return Pairs(*views)


def first_of_least(pairs: Pairs, values: NDArray[Any]) -> Longs:
    """For each task, the first of its pairs with the least value. Every task must have a pair."""
    least = np.flatnonzero(values == np.repeat(np.minimum.reduceat(values, pairs.start[:-1]), np.diff(pairs.start)))
    return least[np.searchsorted(least, pairs.start[:-1])]
