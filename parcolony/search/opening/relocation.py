"""The coolings of the annealing on plans, and the share of a colony's work that they have earned.

Where an agent holds few tasks, or many agents could stand in for one another, a set's bound says little and there are
too many sets to give each a trip. Annealing then does far better. On tight problems it seldom fits a step.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Indices, State, Stream
from parcolony.model.instance import Instance, Plan
from parcolony.model.pairs import NO_PAIR
from parcolony.search.opening.ascent import Outlook
from parcolony.search.opening.layout import lay_out, new_layout
from parcolony.search.opening.recreate import COST, NEAR, RECORD, TOLL, Heat, Workshop, anneal

HOT, COLD = 0.1, 0.005  # The temperature falls between these, in costs of an agent.
SHORTEST, LONGEST = 1e5, 1.28e7  # The work of a cooling for each task. It doubles from one to the next.
FULLY_HOT = 1.6e6  # A shorter cooling starts cooler, or it could not find its way back.
TOLL_RANGE = 30.0  # how far the toll can move in one cooling, in costs of an agent
FIRST_SHARE, LEAST_SHARE, MOST_SHARE = 0.5, 0.03, 0.8
# The share doubles when the annealing leads to a better plan, and halves when a trip does. It also halves after a
# hot cooling that ends far behind the best plan: by more than this much of that plan's gap to the survey's bound.
FAR = 0.2
RECOVERY, RECOVERED = 1.02, 0.3  # Each trip raises a small share by this factor, or a long cooling would never end.
SLICES, LEAST_SLICE, MOST_SLICE = 50, 2e5, 1e7  # the temperatures of a cooling, and the work at each
WORK_PER_CALL = 100_000.0
WORK_PER_TASK = 100.0
EFFORT_PER_RESOURCE, EFFORT_PER_ENTRY, EFFORT_PER_RIVAL = 0.3, 0.5, 0.1

LEFT, LENGTH, SHARE = range(3)


class Cooling(NamedTuple):
    cooling_plan: Indices
    cooling_record: Indices
    cooling_numbers: Floats  # those of `anneal`
    cooling_course: Floats  # the share of the cooling that is LEFT, its LENGTH, and its SHARE of the work

    @classmethod
    def before_the_first(cls, tasks: int) -> "Cooling":
        plan, record = (np.zeros(tasks, np.int32) for _ in range(2))
        return cls(plan, record, np.zeros(3), np.array([0.0, SHORTEST, FIRST_SHARE]))


def scale_share(arrays: State, factor: float) -> None:
    course = arrays["cooling_course"]
    course[SHARE] = min(max(factor * course[SHARE], LEAST_SHARE), MOST_SHARE)


def recover_share(arrays: State) -> None:
    if arrays["cooling_course"][SHARE] < RECOVERED:
        scale_share(arrays, RECOVERY)


class Relocation:
    """Nothing in it outlasts a call."""

    def __init__(self, instance: Instance, order: Indices) -> None:
        self._instance, self._layout, tasks = instance, new_layout(instance), instance.tasks
        entries = len(self._layout.rows.row) / len(order)
        rivals = float(np.square(np.diff(instance.apart.start)).sum()) / tasks
        self._shop = Workshop(
            order=order,
            switchable=instance.may_idle & ~instance.needed,
            most_used=int(instance.most_used or 0),
            effort=1
            + EFFORT_PER_RESOURCE * (instance.resources - 1)
            + EFFORT_PER_ENTRY * entries
            + EFFORT_PER_RIVAL * rivals,
            near=np.zeros(NEAR + 1, np.int32),
            changed=np.zeros(instance.agents, bool),
            options=np.zeros((tasks, NEAR + 1), np.int32),
            urgency=np.zeros(tasks),
            turn=np.zeros(tasks, np.int32),
            work=np.zeros(1),
        )

    def go_on(
        self, arrays: State, best: Plan, outlook: Outlook, work: float, stream: Stream
    ) -> Generator[None, bool | None, tuple[Plan | None, float]]:
        """Cool for its share of this work. Returns the record if it beats the best or is final, and the work done."""
        instance, shop = self._instance, self._shop
        plan, record, numbers, course = (arrays[name] for name in Cooling._fields)
        shop.work[0] = WORK_PER_CALL + WORK_PER_TASK * shop.effort * instance.tasks
        if course[LEFT] <= 0:
            plan[:], numbers[RECORD], numbers[TOLL], course[LEFT] = best.agents, math.inf, outlook.toll, 1.0
        chosen = instance.locate(plan)
        if (chosen == NO_PAIR).any() or not lay_out(self._layout, chosen):
            course[LEFT] = 0.0
            return None, float(shop.work[0])
        end, length = shop.work[0] + course[SHARE] * work, course[LENGTH] * instance.tasks
        numbers[COST], heat = instance.score_pairs(chosen).cost, self._heat(best, float(length))
        hot = HOT * math.sqrt(min(course[LENGTH] / FULLY_HOT, 1))
        while shop.work[0] < end and course[LEFT] > 0:
            before, was_warm = shop.work[0], course[LEFT] > 0.5
            heat = heat._replace(temperature=float(heat.agent_cost * COLD * (hot / COLD) ** course[LEFT]))
            until = min(before + min(max(length / SLICES, LEAST_SLICE), MOST_SLICE), end)
            anneal(self._layout, shop, heat, numbers, record, float(until), stream)
            course[LEFT] -= (shop.work[0] - before) / length
            if was_warm and course[LEFT] <= 0.5 and best.feasible and numbers[RECORD] >= best.cost:
                numbers[RECORD] = math.inf  # It may be the plan that the cooling started from.
            if (yield):
                break
        plan[:] = self._layout.agent
        find = instance.score(record) if numbers[RECORD] < math.inf else None
        if course[LEFT] <= 0:
            if find is None or (hot == HOT and find.cost - best.cost > FAR * (best.cost - outlook.bound)):
                scale_share(arrays, 0.5)
            course[LENGTH] = min(2 * course[LENGTH], LONGEST)
        elif find is not None and not find.beats(best):
            find = None
        return find, float(shop.work[0])

    def exercise(self, stream: Stream) -> None:
        """Call the kernels, whether or not any plan fits."""
        lay_out(self._layout, self._instance.pairs.start[:-1])
        anneal(self._layout, self._shop, Heat(1.0, 1.0, 1.0, 1.0), np.zeros(3), self._layout.agent.copy(), 0.0, stream)

    def _heat(self, best: Plan, length: float) -> Heat:
        """The scale is that of the pairs' costs, unless they are slight beside the others."""
        used = np.count_nonzero(np.bincount(best.agents))
        of_pairs = float(self._instance.pairs.cost[self._instance.locate(best.agents)].sum())
        agent_cost = max(of_pairs, 0.1 * best.cost, 1e-9) / used
        return Heat(0.0, agent_cost, len(best.agents) / used, TOLL_RANGE * agent_cost / length)
