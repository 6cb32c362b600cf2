"""A node of the tree as a choice of one pattern for each agent, and the bound that any rewards give on that choice."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.costs import EPSILON
from parcolony.relaxation.knapsacks.node import Node, Subproblem
from parcolony.relaxation.knapsacks.sides import Sides
from parcolony.relaxation.patterns.coupling import Coupling
from parcolony.relaxation.patterns.gauges import limits_of, shortage_of
from parcolony.relaxation.patterns.pricing import LATEST, NONE, Best, Items, best_patterns
from parcolony.relaxation.patterns.setting import Setting
from parcolony.relaxation.patterns.teams import first_equal, teams_of


class Columns(NamedTuple):
    """Patterns at a node."""

    team: Longs
    added: Floats  # pattern × row: what it holds beyond the team's settled tasks
    cost: Floats  # of that, and of the whole load


class Mix(NamedTuple):
    """Patterns, as in `Columns`, that hold each task once between them if each is taken in its amount."""

    team: Longs
    added: Floats
    amount: Floats


class Pricing(NamedTuple):
    bound: float  # safe from rounding; minus infinity if some team's search gave up
    gain: Floats  # for each team, no pattern earns more
    better: Columns  # some that earn more than they had to, each team's best among them
    loss: Floats  # for each spot, the least by which a pattern with its pair earns less, up to the slack
    work: int


class Choice:
    """An item is what a team may add of one row: one twin for a real agent, and all of them for the spare one."""

    def __init__(
        self, setting: Setting, sub: Subproblem, node: Node, sides: Sides | None, struck: Indices, spots: Longs
    ) -> None:
        """Of the node's open pairs, only those at these spots may be used. They include all of the spare agents'."""
        pairs, is_open = node.open[spots], node.options > 1
        agent, task = np.minimum(sub.agent[pairs], setting.real_agents), sub.task[pairs]
        self.teams, self._stack = teams_of(setting, sub, node, struck, pairs), setting.stack
        self.shortage = shortage_of(sub, node, setting.row, pairs[agent < setting.real_agents])
        self.shortage.needed[:] *= setting.rounded is None  # A certificate has no such argument.
        self._rounded, self._couplings = setting.rounded, setting.couplings
        self.demand = np.bincount(setting.row, is_open).astype(float)
        settled = sub.cost[node.plan[~is_open]].sum()
        self._constant, self._size = settled + setting.offset[is_open].sum(), settled + np.abs(setting.offset).sum()

        keys = self.teams.of_agent[agent] * len(self.demand) + setting.row[task]
        order = np.argsort(keys, kind="stable")
        distinct, start = np.unique(keys[order], return_index=True)
        self._item, (self._team, self._row) = np.searchsorted(distinct, keys), np.divmod(distinct, len(self.demand))
        is_real = self._team < self.teams.real

        def by_item(values: NDArray[Any]) -> NDArray[Any]:
            ordered = values[..., order]
            return np.where(is_real, np.minimum.reduceat(ordered, start, -1), np.add.reduceat(ordered, start, -1))

        self._copies, self._cost = by_item(np.ones(len(pairs))), by_item(sub.cost[pairs] - setting.offset[task])
        self._cost_size = by_item(sub.cost[pairs] + np.abs(setting.offset[task]))
        freed = self.shortage.freed[:, setting.row[task]]
        weight = by_item(np.where(agent < setting.real_agents, sub.weight[:, pairs], freed)).T
        self._limits, self._weight = limits_of(setting, sub, node, self.teams, self.shortage, self._team, weight)

        items = self._team, self._row, pairs[order[start]]
        self.coupling = Coupling(setting, sides, self.teams, *items, self.demand) if setting.couplings else None

        is_listed = is_real & (setting.clash.sum(axis=1) > 1)[self._row]
        self._is_late = ~is_listed | (len(node.room) > 1)  # one resource's table is exact once no list is left to heed
        self._is_needy = self._limits.lacking.max(axis=1)[self._team] > 0
        self._shape = first_equal(np.column_stack([self._team, np.where(is_listed, self._row, NONE), weight]))

    def price(self, rewards: Floats, most_steps: int, to_beat: Floats | None = None, slack: float = 0.0) -> Pricing:
        """Let each team take the pattern that earns it most, given a reward for each row and then each coupling.

        A positive `slack` asks for the losses up to that. A negative one forgoes so much of each gain, to save steps.
        """
        rewards = rewards if self._rounded is None else self._rounded(rewards)
        offer = None if self.coupling is None else self.coupling.offer(rewards[len(self.demand) :])
        rewards = rewards[: len(self.demand)]
        earned, members, teams = rewards[self._row] * self._copies, self.teams.members, len(self.teams.members)
        profit, to_beat = earned - self._cost, np.full(teams, -np.inf) if to_beat is None else to_beat
        limits, constant, size = self._limits, self._constant, self._size
        if offer is not None:
            profit += offer.earned[self._team, self._row]
            limits = limits._replace(base=limits.base - offer.earned[:, -1])
            constant, size = constant + offer.constant, size + offer.size
        order = np.flatnonzero((profit > -max(slack, 0)) | self._is_needy)  # the others only make a pattern worse
        order = order[np.lexsort((-profit[order], self._is_late[order], self._team[order]))]
        team, row, sizes = self._team[order], self._row[order], (np.abs(earned) + self._cost_size)[order]
        after = np.full(len(order), NONE) if slack > 0 else _previous_equal(self._shape[order])
        items = Items(np.searchsorted(team, np.arange(teams + 1)), row, profit[order], self._weight[order], after)
        best = Best(np.full((teams, LATEST), -np.inf), np.zeros(len(order), np.int64), np.full(len(order), -np.inf))
        best.gain[:, 0] = np.maximum(to_beat, np.where(self.teams.may_idle, 0.0, -np.inf))
        work = best_patterns(limits, items, self._stack, best, slack, most_steps)

        gain, added = best.gain[:, 0] + max(-slack, 0), np.zeros((teams, len(rewards), LATEST))
        added[team, row] = self._copies[order, None] * (best.taken[:, None] >> np.arange(LATEST) & 1)
        owner, place = np.nonzero(best.gain > to_beat[:, None])
        added = added[owner, :, place]
        better, loss = Columns(owner, added, added @ rewards - best.gain[owner, place]), np.full(len(profit), slack)
        if offer is not None:
            better.cost[:] += (offer.earned[owner] * self.holding(better)).sum(axis=1)
        if gain.min() == -np.inf:
            return Pricing(np.inf, gain, better, loss[self._item], work)
        is_known = gain < np.inf
        size += np.abs(rewards) @ self.demand + members[is_known] @ np.abs(gain[is_known])
        size += members[team] @ sizes + abs(slack) * members.sum()
        error = 4 * (self.demand.sum() + len(rewards) + limits.room.size + self._couplings + 8) * EPSILON * size
        loss[order] = np.minimum(gain[team] - best.with_item, slack)
        loss = np.where(is_known[self._team], loss - error, 0.0)
        bound = constant + rewards @ self.demand - members @ gain - error
        return Pricing(bound, gain, better, loss[self._item], work)

    def is_used(self, patterns: Columns | Mix) -> Flags:
        return np.asarray(patterns.added.any(axis=1) | ~self.teams.may_idle[patterns.team])

    def holding(self, patterns: Columns | Mix) -> Floats:
        """Pattern × row: what each adds, and in a last column whether it is in use."""
        return np.column_stack([patterns.added, self.is_used(patterns)])

    def usage(self, mix: Mix) -> tuple[Floats, Floats]:
        """How much the mix uses each spot's pair, and each real agent."""
        teams, holding = self.teams, np.zeros((len(self.teams.members), len(self.demand) + 1))
        np.add.at(holding, mix.team, mix.amount[:, None] * (self.holding(mix) > 0))
        holding = np.minimum(holding / teams.members[:, None], 1)
        return holding[self._team, self._row][self._item], holding[teams.of_agent[teams.of_agent < teams.real], -1]


def _previous_equal(values: Longs) -> Longs:
    """For each value, the last before it that equals it, or NONE."""
    order, previous = np.argsort(values, kind="stable"), np.full(len(values), NONE)
    previous[order[1:]] = np.where(values[order[1:]] == values[order[:-1]], order[:-1], NONE)
    return previous
