"""Small parts of the program in which a better plan is likely. Each kind frees about so many binary columns."""

from collections.abc import Callable

import numpy as np

from parcolony.model.arrays import Flags, Floats, Longs
from parcolony.relaxation.lp.branching import WHOLE
from parcolony.relaxation.lp.formulation import Formulation
from parcolony.relaxation.lp.root import Root

BLUR = 0.5  # the spread of the random factor on each reduced cost, as a logarithm
HOPS = 6  # from a task to its agents and on to their tasks


class Neighbourhoods:
    """Each gives the values of the columns that stay fixed, and the free columns."""

    def __init__(self, form: Formulation, root: Root, random: np.random.Generator, wanted: float) -> None:
        self._form, self._root, self._random, self._leading = form, root, random, form.program.leading
        self._live = self._leading + np.flatnonzero(root.open_within(wanted)[self._leading :])
        self._fractional = np.flatnonzero(np.abs(root.value - 0.5) < 0.5 - WHOLE)
        noise = random.standard_normal(len(self._live))
        # Among equal reduced costs, the pairs of agents that the relaxation uses come first.
        tie = np.where(root.value[form.agent[self._live - self._leading]] > WHOLE, 1, 10) * WHOLE * form.program.typical
        self._loss = (np.abs(root.reduced[self._live]) + tie) * np.exp(BLUR * noise)

    def kernel(self, size: int, plan: Flags | None) -> tuple[Flags, Longs]:
        """Around the relaxation: the columns of least reduced cost (kernel search)."""
        root, is_out = self._root, self._root.side[self._live] != 0
        cheapest = self._live[is_out][_least(self._loss[is_out], size)]
        return root.value > 0.5, np.concatenate([cheapest, self._live[~is_out], self._fractional])

    def between(self, size: int, plan: Flags | None) -> tuple[Flags, Longs]:
        """The same, with the columns in which the plan differs from the relaxation (RINS)."""
        centre, free = self.kernel(size, plan)
        return centre, np.append(free, np.flatnonzero(centre != plan))

    def region(self, size: int, plan: Flags | None) -> tuple[Flags, Longs]:
        """Around the plan: cheap columns that chains of moves reach from a task that the relaxation has elsewhere."""
        assert plan is not None
        form, random, held = self._form, self._random, np.flatnonzero(plan[self._leading :])
        is_out = ~plan[self._live]
        others, length = self._live[is_out] - self._leading, self._loss[is_out]
        if not len(others):
            return plan, others
        near = _least(length, 4 * (size + len(held)))
        others, length = others[near], length[near]
        length = length + np.median(length) * random.random(len(length))
        doubt = 1 + WHOLE - self._root.value[self._leading + held].clip(0, 1)
        to_task, to_agent = np.full(len(form.copies), np.inf), np.full(self._leading, np.inf)
        to_task[form.task[random.choice(held, p=doubt / doubt.sum())]] = 0
        for _ in range(HOPS):
            np.minimum.at(to_agent, form.agent[others], to_task[form.task[others]] + length)
            np.minimum.at(to_agent, form.agent[held], to_task[form.task[held]])
            np.minimum.at(to_task, form.task[held], to_agent[form.agent[held]] + length.mean() * 0.1)
        chosen = others[_least(np.minimum(to_task[form.task[others]], 1e9 * length) + length, size)]
        return plan, self._leading + np.append(chosen, held[np.isin(form.task[held], form.task[chosen])])

    def scattered(self, size: int, plan: Flags | None) -> tuple[Flags, Longs]:
        """Around the plan: the tasks that can change at the least reduced cost."""
        assert plan is not None
        form, held, is_out = self._form, np.flatnonzero(plan[self._leading :]), ~plan[self._live]
        chosen = self._live[is_out][_least(self._loss[is_out], size)] - self._leading
        return plan, self._leading + np.append(chosen, held[np.isin(form.task[held], form.task[chosen])])


KINDS: list[Callable[[Neighbourhoods, int, Flags | None], tuple[Flags, Longs]]] = [
    Neighbourhoods.kernel,
    Neighbourhoods.between,
    Neighbourhoods.region,
    Neighbourhoods.scattered,
]


def _least(key: Floats, count: int) -> Longs:
    return np.flatnonzero(key <= np.partition(key, count)[count]) if count < len(key) else np.arange(len(key))
