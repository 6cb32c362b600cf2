"""Like agents as one: the surrogate relaxation of a multiple knapsack.

Where each task costs and weighs the same at every agent, only the choice of tasks to leave out sets the cost. One
knapsack with all the capacity makes that choice as if any tasks could be packed, and with enough tasks they can.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Flags, Floats, Longs
from parcolony.model.instance import Instance
from parcolony.model.work import is_large

MOST_CELLS = 200_000_000  # tasks × loads, at a bit and a nanosecond or two each; weights are rounded up to fit
MOST_LOADS = 2_000_000


@dataclass(frozen=True)
class Pool:
    """Loads count in the table's cells, beyond those of the tasks that cannot be left out."""

    cost: Floats  # for each load, the least cost of a choice that weighs no more
    bound: float  # the last of those where nothing was rounded, else zero
    _always: Flags  # the tasks that are in every choice
    _tasks: Longs  # those that are in some, the lightest first ...
    _size: Longs  # ... and their weights
    _taken: list[NDArray[np.uint8]]  # for each of those, a bit for each load from its weight up

    def loads_below(self, cost: float) -> Longs:
        """The load of each choice that is cheaper than this and than any lighter one, the cheapest first."""
        return np.flatnonzero((self.cost < cost) & (np.diff(self.cost, prepend=np.inf) < 0))[::-1]

    def choice(self, load: int) -> Flags:
        """The tasks to pack. Among equals the heavy ones are left out, since light ones fill agents more easily."""
        chosen = self._always.copy()
        for task, size, taken in zip(self._tasks[::-1], self._size[::-1].tolist(), self._taken[::-1], strict=True):
            if load >= size and taken[(load - size) // 8] >> (load - size) % 8 & 1:
                chosen[task], load = True, load - size
        return chosen


def pooled(instance: Instance) -> Pool | None:
    """None unless tasks are optional and the agents alike, with one resource and no rules, in no large problem."""
    if is_large(instance):
        return None
    if instance.rules is not None or instance.resources > 1 or not 1 < instance.real_agents < instance.agents:
        return None
    pairs, first, last = instance.pairs, instance.pairs.start[:-1], instance.pairs.start[1:] - 1
    real = pairs.agent < instance.real_agents
    cost, weight = pairs.cost[first], pairs.weight[0, first]  # the spare agent's pair is a task's last
    alike = (pairs.cost == cost[pairs.task]) & (pairs.weight[0] == weight[pairs.task])
    always = real[last]
    room = sum(instance.capacity[0, : instance.real_agents].tolist()) - sum(weight[always].tolist())
    if not (alike | ~real).all() or room < 0:
        return None

    saving = pairs.cost[last] - cost
    tasks = np.flatnonzero(real[first] & (saving > 0))
    tasks = tasks[np.argsort(weight[tasks], kind="stable")]
    room = min(room, sum(weight[tasks].tolist()))
    cell = room // min(MOST_CELLS // (len(tasks) + 1), MOST_LOADS) + 1
    size, saved, taken = -(-weight[tasks] // cell), np.zeros(room // cell + 1), []
    for cells, gain in zip(size.tolist(), saving[tasks].tolist(), strict=True):
        with_task = saved[: max(len(saved) - cells, 0)] + gain
        taken.append(np.packbits(with_task > saved[cells:], bitorder="little"))
        np.maximum(saved[cells:], with_task, out=saved[cells:])

    scale = instance.scale
    least = float(pairs.cost[last].sum()) - saved
    is_exact = cell == 1 and instance.exact.all() and scale.whole and scale.ceiling < scale.exact_below
    return Pool(least, float(least[-1]) if is_exact else 0.0, always, tasks, size, taken)
