"""The plan in force. A *move* is one of its pairs that a new plan lacks."""

from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Indices, Longs, spans
from parcolony.model.limits import Groups, Limit
from parcolony.model.pairs import cell_keys


class Current(NamedTuple):
    """Its distinct pairs, in the order of their tasks and then of their agents."""

    agent: Indices  # where negative, ~agent is a place in `former`
    task: Indices
    former: tuple[str, ...] = ()  # the names of its agents that no longer exist

    def moved(self, agent: Indices | Longs, task: Indices | Longs) -> Flags:
        """Which of its pairs are not among these."""
        return ~np.isin(cell_keys(self.agent, self.task), cell_keys(agent, task))

    def as_limit(self, agents: int, tasks: int, max_moves: float) -> Limit:
        """That so many of its pairs stay."""
        cells = cell_keys(self.agent, self.task)[self.agent >= 0]
        sides = Groups.of(np.arange(agents)), Groups.of(np.arange(tasks))
        least = max(len(self.task) - max_moves, 0)
        return Limit.between(*sides, least, np.inf, np.ones(len(cells)), cells=cells, name="max_moves")

    def with_copies(self, first_agent: Longs, task_row: Longs) -> "Current":
        """It holds for each copy of a task. None of its agents has copies."""
        task, place = spans(np.searchsorted(self.task, np.arange(task_row[-1] + 2)), task_row)
        agent = np.where(self.agent < 0, self.agent, first_agent[np.maximum(self.agent, 0)])
        return Current(agent[place].astype(np.int32), task.astype(np.int32), self.former)
