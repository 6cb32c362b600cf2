"""The patterns that a rank has met. They serve every later node that allows them, and every agent of their kind."""

import numpy as np

from parcolony.model.arrays import Floats, State
from parcolony.relaxation.patterns.choice import Choice, Columns

KEPT = 2048  # the oldest give way


class Store:
    """Keeps all that it knows in `notes`."""

    def __init__(self, notes: State, rows: int) -> None:
        self._count = notes.setdefault("patterns/count", np.zeros(1, np.int64))
        self._kind = notes.setdefault("patterns/kind", np.zeros(KEPT, np.int64))
        self._cost: Floats = notes.setdefault("patterns/cost", np.zeros(KEPT))
        self._holds = notes.setdefault("patterns/holds", np.zeros((KEPT, rows + 1), np.uint8))  # last: it is in use

    @property
    def is_empty(self) -> bool:
        return not self._count[0]

    def keep(self, choice: Choice, columns: Columns) -> None:
        team, places = columns.team, (self._count[0] + np.arange(len(columns.team))) % KEPT
        self._holds[places] = np.column_stack([columns.added + choice.settled[team], choice.is_used(columns)])
        self._kind[places], self._cost[places] = choice.kind[team], columns.cost + choice.settled_cost[team]
        self._count += len(team)

    def best(self, choice: Choice, rewards: Floats, gain: Floats, most: int) -> Columns:
        """Of the patterns that the node allows, those that at these rewards come nearest to their team's gain."""
        stored = slice(self._count[0])
        holds = self._holds[stored].astype(float)
        needed = np.column_stack([choice.settled > 0, ~choice.may_idle])
        barred = np.column_stack([choice.settled + choice.allowed == 0, ~choice.may_work])
        suits = np.minimum(holds, 1) @ (1.0 * needed - barred).T == needed.sum(axis=1)
        pattern, team = np.nonzero(suits & (self._kind[stored, None] == choice.kind))
        cost = self._cost[pattern] - choice.settled_cost[team]
        loss = cost - (holds[:, :-1] @ rewards)[pattern] + (choice.settled @ rewards + gain)[team]
        kept = np.argsort(loss, kind="stable")[:most]
        return Columns(team[kept], holds[pattern[kept], :-1] - choice.settled[team[kept]], cost[kept])
