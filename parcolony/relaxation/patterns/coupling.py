"""The constraints that span agents, as rows of the master program: each side, and then the count of agents in use.

A coupling's reward is the negative of its price, for as much weight as its heaviest pair has.
"""

from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Indices, Longs, spans
from parcolony.relaxation.knapsacks.node import Subproblem
from parcolony.relaxation.knapsacks.sides import Sides
from parcolony.relaxation.patterns.setting import Setting
from parcolony.relaxation.patterns.teams import Teams


class Offer(NamedTuple):
    """What the couplings' rewards come to."""

    earned: Floats  # team × row: by adding one of its tasks, and in a last column by being in use
    constant: float  # of the bound
    size: float  # bounds the rounding error, as in `lagrangian_bound`


class Coupling:
    """Those of a node. `binding` lists the ones that its patterns may break, and `demand` is what is left of those."""

    def __init__(
        self, setting: Setting, sides: Sides | None, teams: Teams, team: Longs, row: Longs, pair: Indices, tasks: Floats
    ) -> None:
        """Each item has a `team`, a `row` and a `pair`. `tasks` counts the open ones of each row."""
        weight = np.zeros((len(teams.members), len(tasks) + 1, setting.couplings))
        room, price = np.zeros((2, setting.couplings))
        heaviest, penalty = np.ones(setting.couplings), np.full(setting.couplings, np.inf)
        if sides is not None:
            item, entry = spans(sides.start, pair)
            weight[team[item], row[item], sides.side[entry]] = sides.weight[entry]
            own = slice(len(sides.limit))
            room[own] = sides.room + np.minimum(sides.slack, 0)  # Here no excess has been paid for.
            price[own], penalty[own], heaviest[own] = sides.price, sides.penalty, sides.heaviest
        if setting.most_used is not None:
            weight[: teams.real, -1, -1], room[-1] = 1, setting.most_used
        most = tasks @ weight[:, :-1].max(axis=0) + (teams.members * teams.may_work) @ weight[:, -1]
        self.binding = np.flatnonzero(most > room)
        self.ascended = -price * heaviest  # the rewards that match the prices of the node's ascent
        self._weight = weight[:, :, self.binding]
        self._room, self._penalty, self._unit = room[self.binding], penalty[self.binding], heaviest[self.binding]
        self.demand = self._room / self._unit
        self._reach = np.abs(self._room) + teams.members @ np.abs(self._weight).sum(axis=1)

    def offer(self, rewards: Floats) -> Offer:
        """Any rewards will do: each counts as the nearest that is valid."""
        price = np.clip(-rewards[self.binding] / self._unit, 0, self._penalty)
        return Offer(-(self._weight @ price), -float(price @ self._room), float(price @ self._reach))

    def totals(self, team: Longs, holding: Floats) -> Floats:
        """Pattern × binding coupling."""
        return np.asarray(np.einsum("pr,prc->pc", holding, self._weight[team]) / self._unit)

    def slacks(self, before: int, after: int) -> tuple[Floats, Floats] | None:
        """The master's columns for room that is left and for paid excess, with so many rows around the couplings."""
        if not len(self.binding):
            return None
        own, is_soft = np.eye(len(self.binding), before + len(self.binding) + after, before), self._penalty < np.inf
        return np.vstack([own, -own[is_soft]]), np.append(np.zeros(len(own)), (self._penalty * self._unit)[is_soft])


def keeps_couplings(setting: Setting, sub: Subproblem, sides: Sides | None, plan: Indices) -> bool:
    """Whether the plan of these pairs keeps to the hard sides and to the count."""
    agents = sub.agent[plan]
    if setting.most_used is not None and len(np.unique(agents[agents < setting.real_agents])) > setting.most_used:
        return False
    if sides is None:
        return True
    _, entry = spans(sides.start, plan)
    totals = np.bincount(sides.side[entry], sides.weight[entry], len(sides.limit))
    return bool(((totals <= sides.limit) | (sides.penalty < np.inf)).all())
