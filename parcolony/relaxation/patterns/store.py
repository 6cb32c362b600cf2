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
        teams, team, places = choice.teams, columns.team, (self._count[0] + np.arange(len(columns.team))) % KEPT
        self._holds[places] = np.column_stack([columns.added + teams.settled[team], choice.is_used(columns)])
        self._kind[places], self._cost[places] = teams.kind[team], columns.cost + teams.settled_cost[team]
        self._count += len(team)

    def best(self, choice: Choice, rewards: Floats, gain: Floats, most: int) -> Columns:
        """Of the patterns that the node allows, those that at these rewards come nearest to their team's gain."""
        teams, stored = choice.teams, slice(self._count[0])
        rewards, of_couplings = rewards[: len(choice.demand)], rewards[len(choice.demand) :]
        holds = self._holds[stored, :-1].astype(float)
        needed = np.column_stack([teams.settled > 0, ~teams.may_idle])
        barred = np.column_stack([teams.settled + teams.allowed == 0, ~teams.may_work])
        suits = (self._holds[stored] > 0) @ (1.0 * needed - barred).T == needed.sum(axis=1)
        suits[:, teams.real :] &= (holds @ choice.shortage.freed.T >= choice.shortage.needed).all(axis=1, keepdims=True)
        pattern, team = np.nonzero(suits & (self._kind[stored, None] == teams.kind))
        cost = self._cost[pattern] - teams.settled_cost[team]
        loss = cost - (holds @ rewards)[pattern] + (teams.settled @ rewards + gain)[team]
        if choice.coupling is not None:
            earned = choice.coupling.offer(of_couplings).earned
            loss -= (self._holds[stored] @ earned.T)[pattern, team]
            loss += (teams.settled * earned[:, :-1]).sum(axis=1)[team]
        kept = np.argsort(loss, kind="stable")[:most]
        return Columns(team[kept], holds[pattern[kept]] - teams.settled[team[kept]], cost[kept])
