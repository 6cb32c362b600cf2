"""A node of the tree as a choice of one pattern for each agent, and the bound that any rewards give on that choice.

A pattern is all that one agent holds. Twins share a row and its reward, and their costs count from the first twin's.
Like agents that are left with the same choices form a team, whose best pattern is sought only once.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.costs import EPSILON
from parcolony.model.load_rules import LoadRules
from parcolony.relaxation.lagrangian import ALIVE, Node, Subproblem
from parcolony.relaxation.patterns.pricing import CELLS, LATEST, Best, Items, Limits, Stack, best_patterns, new_stack
from parcolony.relaxation.relaxed import Relaxation
from parcolony.relaxation.symmetry import UNIQUE

SUM_UNITS = 2.0**20  # what each resource's free load counts in the sum of all resources
ENDLESS = 2**48  # a weight in that sum counts as no more than this
SAFE = 1 - 1e-9  # keeps the sum's weights and rate below their exact values


class Setting(NamedTuple):
    """What holds at every node."""

    row: Longs  # for each task
    offset: Floats  # for each task, by which its costs exceed its first twin's
    clash: Flags  # row × row: whether two tasks stay apart
    kind: Indices  # for each agent, a number that only like agents share
    load: LoadRules
    real_agents: int
    stack: Stack


def setting_of(relaxation: Relaxation) -> Setting:
    instance, rules, kind = relaxation.instance, relaxation.rules, relaxation.likeness.agents.kind
    if rules is None:
        row, offset, lists, none = np.arange(instance.tasks), np.zeros(instance.tasks), [], 0 * instance.capacity
        load = LoadRules(none, none, instance.capacity, np.zeros(none.shape), np.zeros(instance.agents))
    else:
        row, offset, load = np.unique(rules.twin, return_inverse=True)[1], rules.offset, rules.load
        lists = np.split(row[rules.apart.task], rules.apart.start[1:-1])
    clash = np.zeros((row[-1] + 1, row[-1] + 1), bool)
    for members in lists:
        clash[np.ix_(members, members)] = True
    kind = np.where(kind == UNIQUE, UNIQUE - np.arange(len(kind), dtype=np.int32), kind)
    stack = new_stack(len(clash), instance.resources + (instance.resources > 1))
    return Setting(row, offset, clash, kind, load, instance.real_agents, stack)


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
    """An item is what a team may add of one row: one twin for a real agent, and all of them for a spare one."""

    def __init__(self, setting: Setting, sub: Subproblem, node: Node, struck: Indices, spots: Longs) -> None:
        """Of the node's open pairs, only those at these spots may be used."""
        is_open, pairs, agents = node.options > 1, node.open[spots], len(setting.kind)
        held, agent, task = node.plan[~is_open], sub.agent[pairs], sub.task[pairs]
        self.demand = np.bincount(setting.row, is_open).astype(float)
        self._constant = sub.cost[held].sum() + setting.offset[is_open].sum()
        self._size = sub.cost[held].sum() + np.abs(setting.offset).sum()

        settled, allowed = np.zeros((2, agents, len(self.demand)))
        np.add.at(settled, (sub.agent[held], setting.row[~is_open]), 1)
        allowed[agent, setting.row[task]] = 1
        options = struck[len(sub.task) :].reshape(-1, 2) == ALIVE
        options = options if len(options) else np.tile([False, True], (agents, 1))
        firsts: dict[bytes, int] = {}
        choices = np.column_stack([setting.kind, options, settled, allowed])
        first = [firsts.setdefault(own.tobytes(), index) for index, own in enumerate(choices)]
        leader, self.team_of, self.members = np.unique(first, return_inverse=True, return_counts=True)
        self.kind, self.settled, self.allowed = setting.kind[leader], settled[leader], allowed[leader]
        self.may_idle, self.may_work = options[leader].T
        self.settled_cost = np.bincount(sub.agent[held], sub.cost[held] - setting.offset[~is_open], agents)[leader]

        keys = self.team_of[agent] * len(self.demand) + setting.row[task]
        order = np.argsort(keys, kind="stable")
        keys, start, self._item = np.unique(keys[order], return_index=True, return_inverse=True)
        self._item[order] = self._item.copy()
        self._team, self._row = np.divmod(keys, len(self.demand))
        is_real = leader[self._team] < setting.real_agents

        def by_item(values: NDArray[Any]) -> NDArray[Any]:
            ordered = values[..., order]
            return np.where(is_real, np.minimum.reduceat(ordered, start, -1), np.add.reduceat(ordered, start, -1))

        self._copies, self._cost = by_item(np.ones(len(pairs))), by_item(sub.cost[pairs] - setting.offset[task])
        self._cost_size = by_item(sub.cost[pairs] + np.abs(setting.offset[task]))
        self._weight, self._limits = self._gauges(setting, sub, node, leader, by_item(sub.weight[:, pairs]).T)
        self._is_needy, self._stack = self._limits.lacking.max(axis=1)[self._team] > 0, setting.stack

    def price(self, rewards: Floats, most_steps: int, to_beat: Floats | None = None, slack: float = 0.0) -> Pricing:
        """Let each team take the pattern that earns it most, given a reward for each row."""
        earned, teams = rewards[self._row] * self._copies, len(self.members)
        profit, to_beat = earned - self._cost, np.full(teams, -np.inf) if to_beat is None else to_beat
        order = np.flatnonzero((profit > -slack) | self._is_needy)  # the others only make a pattern worse
        order = order[np.lexsort((-profit[order], self._team[order]))]
        team, row = self._team[order], self._row[order]
        best = Best(np.full((teams, LATEST), -np.inf), np.zeros(len(order), np.int64), np.full(len(order), -np.inf))
        best.gain[:, 0] = np.maximum(to_beat, np.where(self.may_idle, 0.0, -np.inf))
        items = Items(np.searchsorted(team, np.arange(teams + 1)), row, profit[order], self._weight[order])
        work = best_patterns(self._limits, items, self._stack, best, slack, most_steps)

        gain, added = best.gain[:, 0], np.zeros((teams, len(rewards), LATEST))
        added[team, row] = self._copies[order, None] * (best.taken[:, None] >> np.arange(LATEST) & 1)
        owner, place = np.nonzero(best.gain > to_beat[:, None])
        added = added[owner, :, place]
        better, loss = Columns(owner, added, added @ rewards - best.gain[owner, place]), np.full(len(profit), slack)
        if gain.min() == -np.inf:
            return Pricing(np.inf, gain, better, loss[self._item], work)
        is_known = gain < np.inf
        size = self._size + np.abs(rewards) @ self.demand + self.members[is_known] @ np.abs(gain[is_known]) + slack
        size += self.members[team] @ (np.abs(earned) + self._cost_size)[order]
        error = 4 * (self.demand.sum() + len(rewards) + self._limits.room.size + 8) * EPSILON * size
        loss[order] = np.minimum(gain[team] - best.with_item, slack)
        loss = np.where(is_known[self._team], loss - error, 0.0)
        bound = self._constant + rewards @ self.demand - self.members @ gain - error
        return Pricing(bound, gain, better, loss[self._item], work)

    def is_used(self, patterns: Columns | Mix) -> Flags:
        return np.asarray(patterns.added.any(axis=1) | ~self.may_idle[patterns.team])

    def usage(self, mix: Mix) -> tuple[Floats, Floats]:
        """How much the mix uses each spot's pair, and each agent."""
        holding = np.zeros((len(self.members), len(self.demand) + 1))
        np.add.at(holding, mix.team, mix.amount[:, None] * np.column_stack([mix.added > 0, self.is_used(mix)]))
        holding = np.minimum(holding / self.members[:, None], 1)
        return holding[self._team, self._row][self._item], holding[self.team_of, -1]

    def _gauges(
        self, setting: Setting, sub: Subproblem, node: Node, leader: Longs, weight: Longs
    ) -> tuple[Longs, Limits]:
        """The items' weights and the teams' limits in each resource and, if there are several, in their sum."""
        rules, capacity, room = setting.load, sub.capacity.T[leader], node.room.T[leader]
        overtime, left = rules.overtime.T[leader], rules.free.T[leader] - capacity + room
        lacking, free = np.maximum(rules.least_if_used.T[leader] - capacity + room, 0), np.clip(left, 0, room)
        rate = np.where(left < room, overtime, np.inf)
        base = np.where(self.may_work, rules.fixed[leader] + (overtime * np.maximum(-left, 0)).sum(axis=1), np.inf)
        if room.shape[1] > 1:
            total = np.zeros(room.shape)
            np.add.at(total, self._team, weight)
            share = np.where(total > free, SUM_UNITS / np.maximum(free, 1), 0.0)
            summed = np.minimum(SAFE * (weight * share[self._team]).sum(axis=1), ENDLESS).astype(np.int64)
            least_rate = SAFE * np.divide(rate, share, out=np.full(rate.shape, np.inf), where=share > 0).min(axis=1)
            weight, rate = np.column_stack([weight, summed]), np.column_stack([rate, least_rate])
            free = np.column_stack([free, (free * share).sum(axis=1).astype(np.int64) + 1])
            room = np.column_stack([room, np.full(len(room), 2**62)])
            lacking = np.column_stack([lacking, np.zeros(len(room), np.int64)])
        shift = np.frexp(np.maximum(lacking, free) // CELLS)[1].astype(np.int64)
        room, lacking, free, rate, shift = map(np.ascontiguousarray, (room, lacking, free, rate, shift))
        real_teams = int(np.searchsorted(leader, setting.real_agents))
        return np.ascontiguousarray(weight), Limits(room, lacking, free, rate, shift, base, setting.clash, real_teams)
