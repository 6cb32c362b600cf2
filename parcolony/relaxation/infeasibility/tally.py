"""Sums over the pairs that a plan may choose, in whole numbers that floats add up without rounding."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Floats, Indices, Longs, places_within
from parcolony.model.instance import Instance
from parcolony.model.numbers import FIFTEEN_DIGITS
from parcolony.model.pairs import Pairs, cell_keys, sorted_pairs
from parcolony.model.problem import Problem, hard_capacities, rules_of
from parcolony.model.sums import MOST_DECIMALS, plain
from parcolony.relaxation.infeasibility.demand import demand_of


class Choices(NamedTuple):
    """What the user's tasks may choose from. Every feasible plan keeps to this."""

    pairs: Pairs
    wanted: Indices  # for each task, how many of its pairs it takes
    required: Flags
    pinned: Flags  # for each pair

    def extremes(self, pair: Longs, group: Longs, charge: Floats) -> tuple[Longs, Longs, Floats]:
        """For each group and each task with a pair in it: the least that the task's pairs are charged in all.

        A pair stands at most once in a group. A pair that does not is charged nothing there.
        """
        task, is_free = self.pairs.task[pair], ~self.pinned[pair]
        order = np.lexsort((charge, is_free, task, group))
        task, group, charge, is_free = task[order], group[order], charge[order], is_free[order]
        first = np.flatnonzero(np.diff(cell_keys(task, group), prepend=-1))
        sizes = np.diff(first, append=len(task))
        own, place, task = np.repeat(np.arange(len(first)), sizes), places_within(sizes), task[first]
        pins = np.bincount(self.pairs.task[self.pinned], minlength=len(self.wanted))[task]
        pins_outside = pins - np.bincount(own, ~is_free, len(first))
        free_outside = np.diff(self.pairs.start)[task] - sizes - pins_outside
        # Pins are taken first. The other pairs follow from the cheapest, among which those outside cost nothing.
        place = place + pins_outside[own] + free_outside[own] * (charge > 0)
        least = np.bincount(own, charge * (~is_free | (place < self.wanted[task][own])), len(first))
        return group[first], task.astype(np.int64), np.where(self.required[task], least, np.minimum(least, 0))


def choices_of(problem: Problem, instance: Instance) -> Choices:
    rules, (pairs, source, required) = rules_of(problem), demand_of(problem, instance)
    task = source[pairs.task].astype(np.int32)
    keys, once = np.unique(cell_keys(pairs.agent, task), return_index=True)
    pairs = sorted_pairs(pairs.agent[once], task[once], pairs.cost[once], pairs.weight[:, once], problem.num_tasks)
    is_required = np.bincount(source, required, problem.num_tasks) > 0
    return Choices(pairs, rules.agents_per_task, is_required, np.isin(keys, cell_keys(*rules.pinned.T)))


class Scale(NamedTuple):
    """A power of ten that makes some numbers whole."""

    factor: int

    @classmethod
    def of(cls, *numbers: Floats) -> "Scale | None":
        """None unless all of them together then have at most fifteen digits, so that every sum of them is exact."""
        sizes = np.abs(np.concatenate([np.ravel(part) for part in numbers]))
        sizes = sizes[np.isfinite(sizes)]
        total = sizes.sum()
        for decimals in range(MOST_DECIMALS + 1):
            if total * (factor := float(10**decimals)) >= FIFTEEN_DIGITS:
                break
            if not len(sizes := sizes[np.rint(sizes * factor) / factor != sizes]):
                return cls(10**decimals)
        return None

    def whole(self, numbers: Floats) -> Floats:
        return np.rint(numbers * float(self.factor))

    def shown(self, whole: float) -> int | float:
        return plain(Fraction(int(whole), self.factor))


def room_for(problem: Problem, pairs: Pairs, pair: Longs, own: Longs) -> Longs:
    """For each list of pairs of one agent, the most of them that fit its capacity. `own` is each pair's list."""
    sizes = np.bincount(own)
    room, first = sizes, np.repeat(np.cumsum(sizes) - sizes, sizes)
    for weight, capacity in zip(pairs.weight, hard_capacities(problem), strict=True):
        if scale := Scale.of(weight[pair], capacity):
            order = np.lexsort((weight[pair], own))
            lightest = scale.whole(weight[pair[order]])
            load = np.cumsum(lightest)
            fits = load - (load - lightest)[first] <= scale.whole(capacity)[pairs.agent[pair[order]]]
            room = np.minimum(room, np.bincount(own[order][fits], minlength=len(sizes)))
    return room
