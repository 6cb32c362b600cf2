"""First fit decreasing, for a packing by kinds. Like tasks are placed together, so no pair is ever looked at."""

from collections import deque
from collections.abc import Generator, Iterator

import numpy as np

from parcolony.model.arrays import Indices, Longs, like_rows
from parcolony.model.bins import Bins, bins_of
from parcolony.model.instance import Instance, Plan
from parcolony.relaxation.volume import volume_bound

OUT = -1  # the agent of a task that is yet to be placed
MOST_CLASSES = 1000  # of tasks in one pass; each looks at all agents in use
LIMITS_TRIED = 12  # on the peak load
FIRST_HEADROOM = 2**-12  # of the bound on the peak load; it grows eightfold until a plan fits


def first_fit_plans(instance: Instance) -> Iterator[Plan | None]:
    """Ever better feasible plans, and None at each point where the work can be stopped.

    A least peak load is sought by bisection on a limit for all agents, which is known as multifit.
    """
    bins = bins_of(instance)
    assert bins is not None
    if (bound := volume_bound(instance, bins)) == np.inf:
        return
    if not instance.peak:
        if (plan := (yield from _fitted(instance, bins, bins.capacity))) is not None:
            yield plan
        return
    low, limit, headroom, best = int(bound), int(bound), max(int(bound * FIRST_HEADROOM), 1), None
    for _ in range(LIMITS_TRIED):
        if (plan := (yield from _fitted(instance, bins, np.minimum(bins.capacity, limit)))) is None:
            low = limit + 1
        else:
            yield (best := plan)
        if low >= (instance.scale.ceiling + 1 if best is None else best.cost):
            return
        limit, headroom = int(bound) + headroom if best is None else (low + int(best.cost) - 1) // 2, 8 * headroom


def completed_plan(instance: Instance, agents: Indices) -> Plan | None:
    """The plan in which the tasks that have a negative agent are fitted in, if they can be."""
    if (bins := bins_of(instance)) is None:  # some task fits nowhere
        return None
    capacity, holder = bins.capacity, np.maximum(agents, OUT)
    limit, headroom = min(volume_bound(instance, bins), instance.scale.ceiling), FIRST_HEADROOM
    while instance.peak and (holder == OUT).any() and limit < instance.scale.ceiling:
        deque(_place(bins, np.minimum(capacity, int(limit)), holder), maxlen=0)
        limit, headroom = limit + max(limit * headroom, 1), 2 * headroom
    deque(_place(bins, capacity, holder), maxlen=0)
    return None if (holder == OUT).any() else instance.score(holder)


def _fitted(instance: Instance, bins: Bins, capacity: Longs) -> Generator[None, None, Plan | None]:
    holder = np.full(instance.tasks, OUT, np.int32)
    yield from _place(bins, capacity, holder)
    return None if (holder == OUT).any() else instance.score(holder)


def _place(bins: Bins, capacity: Longs, holder: Indices) -> Iterator[None]:
    """Fill in `holder` as far as the tasks fit. Those that a coarse class has left over are tried in finer ones."""
    shelves, before = _Shelves(bins, capacity, holder), len(holder) + 1
    while 0 < len(tasks := np.flatnonzero(holder == OUT)) < before:
        before = len(tasks)
        for alike in _classes(bins, tasks):
            agents = shelves.take(bins.item_of[alike])
            holder[alike[: len(agents)]] = agents
            yield


def _classes(bins: Bins, tasks: Longs) -> list[Longs]:
    """The tasks in groups of one size, or of nearly one if there are too many. The bulkiest come first."""
    items, item = np.unique(bins.item_of[tasks], return_inverse=True)
    size, where = bins.size[items], np.packbits(bins.allowed[:, items].T, axis=1)
    above, (first, kind) = size - size.min(axis=0), like_rows(size, where)
    levels = float(MOST_CLASSES)
    while len(first) > MOST_CLASSES and levels >= 1:
        first, kind = like_rows((above * (levels / (above.max(axis=0) + 1))).astype(np.int64), where)
        levels /= 1.5
    bulk = size[first] @ bins.importance
    order = np.lexsort((kind[item], -bulk[kind[item]]))
    return np.split(tasks[order], np.flatnonzero(np.diff(kind[item][order])) + 1)


class _Shelves:
    """The agents in use, in the order in which they were opened, and the room that each has left."""

    def __init__(self, bins: Bins, capacity: Longs, holder: Indices) -> None:
        self._bins, self._capacity = bins, capacity
        placed, agents = holder != OUT, len(bins.bin_of)
        room = capacity[bins.bin_of]
        np.subtract.at(room, holder[placed], bins.size[bins.item_of[placed]])
        used = np.bincount(holder[placed], minlength=agents) > 0
        self._spare = [np.flatnonzero(~used & (bins.bin_of == kind)) for kind in range(len(capacity))]
        self._count = int(used.sum())
        self._agent = np.resize(np.flatnonzero(used), agents)
        self._room = np.ascontiguousarray(room[self._agent].T)

    def take(self, items: Longs) -> Longs:
        """The agents for as many of these tasks as fit. Each counts as the largest of them until it is placed."""
        bins, sizes = self._bins, self._bins.size[items]
        size, allowed = sizes.max(axis=0), bins.allowed[:, items[0]]
        places = np.flatnonzero((self._room[:, : self._count] >= size[:, None]).all(axis=0))
        places = places[allowed[bins.bin_of[self._agent[places]]]][: len(items)]
        times = _times_within(self._room[:, places].T, size, len(items))
        held = _times_within(self._capacity, size, len(items)) * (allowed & (self._capacity >= size).all(axis=1))
        dearness = bins.fixed_cost / (self._capacity @ bins.importance + 1e-300)
        if bins.most_used is not None:  # The largest bins are then the most likely to hold all.
            dearness = -self._capacity @ bins.importance
        for kind in np.argsort(dearness, kind="stable").tolist():
            if held[kind] and (left := len(items) - times.sum()) > 0:
                opened = self._open(kind, -(-left // held[kind]))
                places, times = np.append(places, opened), np.append(times, np.full(len(opened), held[kind]))
        places = np.repeat(places, np.diff(np.minimum(np.cumsum(times), len(items)), prepend=0))
        np.subtract.at(self._room.T, places, sizes[: len(places)])
        return self._agent[places]

    def _open(self, kind: int, wanted: int) -> Longs:
        if self._bins.most_used is not None:
            wanted = min(wanted, max(self._bins.most_used - self._count, 0))
        agents, self._spare[kind] = np.split(self._spare[kind], [wanted])
        places = np.arange(self._count, self._count + len(agents))
        self._agent[places], self._room[:, places] = agents, self._capacity[kind, :, None]
        self._count += len(agents)
        return places


def _times_within(room: Longs, size: Longs, most: int) -> Longs:
    """For each row of room, how often a size fits."""
    return np.asarray((room[:, size > 0] // size[size > 0]).min(axis=1, initial=most))
