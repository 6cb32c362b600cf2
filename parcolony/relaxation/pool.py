"""Like agents as one: the surrogate relaxation of a multiple knapsack.

Where each task costs and weighs the same at every agent, only the choice of tasks to leave out sets the cost. One
knapsack with all the capacity makes that choice as if any tasks could be packed, and with enough tasks they can.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Flags, Floats, Longs
from parcolony.model.bins import in_common_units
from parcolony.model.instance import Instance
from parcolony.model.work import is_small

MOST_CELLS = 100_000_000  # tasks × loads, at a bit and a nanosecond or two each; weights are rounded up to fit
MOST_LOADS = 1_000_000
LEAST_ALLOWED = 0.5  # of the pairs that fit; with more forbidden, a choice that ignores them is hardly ever packed


@dataclass(frozen=True)
class Pool:
    """Loads count in the table's cells, beyond those of the tasks that cannot be left out."""

    loads: Longs  # of the choices that are cheaper than any lighter one, the cheapest first
    costs: Floats
    bound: float  # the first of those where nothing was rounded, else zero
    _always: Flags  # the tasks that are in every choice
    _tasks: Longs  # those that are in some, the lightest first ...
    _size: Longs  # ... and their weights
    _taken: list[NDArray[np.uint8]]  # for each of those, a bit for each load from its weight up

    def loads_below(self, cost: float) -> Longs:
        return self.loads[: np.searchsorted(self.costs, cost)]

    def choice(self, load: int) -> Flags:
        """The tasks to pack. Among equals the heavy ones are left out, since light ones fill agents more easily."""
        chosen = self._always.copy()
        for task, size, taken in zip(self._tasks[::-1], self._size[::-1].tolist(), self._taken[::-1], strict=True):
            if load >= size and taken[(load - size) // 8] >> (load - size) % 8 & 1:
                chosen[task], load = True, load - size
        return chosen


def can_pool(instance: Instance) -> bool:
    return _one_knapsack(instance) is not None


def _one_knapsack(instance: Instance) -> tuple[Longs, int] | None:
    """Each task's weight, and the room that is left beside the tasks that cannot be left out.

    None unless tasks are optional and the agents alike, with one resource and no rules, in a small problem.
    """
    if instance.has_rules or instance.resources > 1 or not 1 < instance.real_agents < instance.agents:
        return None
    if not is_small(instance) or (common := in_common_units(instance)) is None:
        return None
    pairs, first, last = instance.pairs, instance.pairs.start[:-1], instance.pairs.start[1:] - 1
    ((weight,), (capacity,), _), real = common, pairs.agent < instance.real_agents
    cost, always = pairs.cost[first], real[last]  # the spare agent's pair is a task's last
    alike = pairs.cost == cost[pairs.task]
    fitting = np.searchsorted(np.sort(-capacity), -weight[real[first]], side="right").sum()
    room = sum(capacity.tolist()) - sum(weight[always].tolist())
    if not alike[real].all() or real.sum() < LEAST_ALLOWED * fitting or room < 0:
        return None
    return weight, room


def pooled(instance: Instance) -> Pool | None:
    if (knapsack := _one_knapsack(instance)) is None:
        return None
    pairs, first, last = instance.pairs, instance.pairs.start[:-1], instance.pairs.start[1:] - 1
    (weight, room), real = knapsack, pairs.agent < instance.real_agents
    saving, always = pairs.cost[last] - pairs.cost[first], real[last]
    tasks = np.flatnonzero(real[first] & (saving > 0))
    tasks = tasks[np.argsort(weight[tasks], kind="stable")]
    room = min(room, sum(weight[tasks].tolist()))
    cell = room // min(MOST_CELLS // (len(tasks) + 1), MOST_LOADS) + 1
    size = -(-weight[tasks] // cell)
    saved, taken = _knapsack(size, saving[tasks], room // cell)
    loads = np.flatnonzero(np.diff(saved, prepend=-np.inf) > 0)[::-1]
    costs, scale = float(pairs.cost[last].sum()) - saved[loads], instance.scale
    is_exact = cell == 1 and instance.exact.all() and scale.whole and scale.ceiling < scale.exact_below
    return Pool(loads, costs, float(costs[0]) if is_exact else 0.0, always, tasks, size, taken)


def _knapsack(size: Longs, gain: Floats, room: int) -> tuple[Floats, list[NDArray[np.uint8]]]:
    """The most that can be gained within each load, and the bits from which to trace a choice."""
    best, taken = np.zeros(room + 1), []
    for cells, saving in zip(size.tolist(), gain.tolist(), strict=True):
        with_task = best[: max(len(best) - cells, 0)] + saving
        taken.append(np.packbits(with_task > best[cells:], bitorder="little"))
        np.maximum(best[cells:], with_task, out=best[cells:])
    return best, taken
