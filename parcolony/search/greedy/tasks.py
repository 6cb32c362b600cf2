"""What every construction needs to know of an instance's tasks and loads."""

import functools

import numpy as np

from parcolony.model.arrays import Flags, Floats, Longs
from parcolony.model.instance import Instance
from parcolony.model.pairs import by_task
from parcolony.model.task_rules import first_twins
from parcolony.search.greedy.row_totals import OpenRows


class Tasks:
    def __init__(self, instance: Instance) -> None:
        pairs = instance.pairs
        self.instance = instance
        self.last_pair = pairs.start[1:] - 1  # for an optional task, the one that leaves it out
        self.optional = pairs.agent[self.last_pair] >= instance.real_agents
        self.options = np.diff(pairs.start) - self.optional  # its real agents
        first = first_twins(instance.task_map)
        if instance.spans_agents:  # What one twin takes may bar an agent to the next, so required ones go singly.
            first = np.where(self.optional, first, np.arange(instance.tasks))
        self.twins = np.bincount(first, minlength=instance.tasks)  # all counted under the first, which places them
        self.unit = instance.weight_unit / instance.weight_unit[:, :1]  # resource × agent, in the first agent's units
        self.load_rules = instance.load
        self.rows = None if instance.rows is None else OpenRows(instance.rows, pairs)

    def least(self, values: Floats) -> Floats:
        """For each task, the least of one value a pair among its real agents. It is zero where there is none."""
        if self.optional.any():
            values = values.copy()
            values[self.last_pair[self.optional]] = np.where(self.options[self.optional] > 0, np.inf, 0)
        return by_task(self.instance.pairs, np.minimum, values, 0)

    @functools.cached_property
    def lightest(self) -> Floats:
        """Resource × task, in the first agent's units. Where all agents share those, no rounding blurs a tie."""
        pairs, units = self.instance.pairs, self.unit
        return np.array([self.least(row * unit[pairs.agent]) for row, unit in zip(pairs.weight, units, strict=True)])

    @functools.cached_property
    def gain(self) -> Floats:
        """What each optional task saves at its best agent."""
        return self.instance.pairs.cost[self.last_pair] - self.least(self.instance.pairs.cost)

    @functools.cached_property
    def serving(self) -> Flags:
        """The pairs that count towards the least of a hard row."""
        if (rows := self.rows) is None:
            return np.zeros(len(self.instance.pairs.cost), bool)
        return rows.by_pair(rows.hard_least[rows.row] > 0) > 0

    def by_size(self, size: Floats) -> Longs:
        """Tasks without a choice, then the other required ones by falling size, then optional ones by gain for size."""
        if self.optional.any():
            with np.errstate(all="ignore"):  # a task of no size goes first, or last if it gains nothing
                size = np.where(self.optional, self.gain / size, size)
        order = np.lexsort((-size, np.where(self.optional, 2, self.options > 1).astype(np.int8)))
        return order[self.twins[order] > 0]
