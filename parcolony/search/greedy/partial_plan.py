"""A plan under construction, which keeps to the capacities and to the rules about tasks as it grows."""

from collections.abc import Callable, Generator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Flags, Floats, Indices, Longs, places_within
from parcolony.model.pairs import NO_PAIR, first_of_least
from parcolony.search.greedy.tasks import Tasks

LEAST_YIELD = 0.1  # of the proposals: once a round accepts fewer, the remaining tasks go one at a time

# An agent's standing with a task. The task's preference decides only among agents of the best standing.
LACKING, USUAL, HOPELESS, UNFIT = range(4)


class Offers(NamedTuple):
    """The real agents that a task may go to."""

    pairs: slice
    agents: Longs | slice  # a slice where they are all, which spares a copy at each look-up
    weight: Longs  # resource × offer

    def of(self, table: NDArray[Any]) -> NDArray[Any]:
        """Their columns of a table of resource × agent."""
        return table[:, self.agents] if isinstance(self.agents, slice) else table.take(self.agents, axis=1)


Preference: TypeAlias = Callable[["PartialPlan", Offers], Floats]  # a score for each offer, the least being best


class PartialPlan:
    """No task goes to a `shut` agent. With `fill_all`, the others count as in use from the start.

    Both ways to place tasks yield the number of pairs that each step has weighed. They return False, and end there, if
    a required task fits nowhere.
    """

    def __init__(self, tasks: Tasks, shut: Flags, *, fill_all: bool = False) -> None:
        self.tasks, self.pairs, self.rules = tasks, tasks.instance.pairs, tasks.load_rules
        self.chosen = np.full(len(tasks.options), NO_PAIR)
        self.load, self.used = np.zeros_like(self.rules.free), np.zeros(len(shut), bool)
        self.latest: list[int] = []  # the agents of the task that was last placed by itself
        self._room = np.where(shut, -1, tasks.instance.capacity)  # within the hard limit
        self._holders: dict[int, list[int]] = {}  # for each list of tasks that stay apart, the agents that have one
        self._has_overtime, self._has_least = bool(self.rules.overtime.any()), bool(self.rules.least_if_used.any())
        to_fill = fill_all & ~shut & (np.arange(len(shut)) < tasks.instance.real_agents)
        self._lacking = np.where(to_fill, self.rules.least_if_used, self.rules.least)  # of each least load that holds
        self._to_come = np.zeros(len(self.load))  # the least weight of the tasks that wait

    def place_each(self, order: Longs, prefer: Preference) -> Generator[int, None, bool]:
        """Give each of these tasks in turn, with its twins, the agents that it prefers among those that can take it."""
        tasks = self.tasks
        if self._has_least:
            self._to_come = tasks.lightest[:, order] @ tasks.twins[order]
        rows = order, tasks.twins[order], self.pairs.start[order], tasks.options[order], tasks.optional[order]
        for task, copies, first, options, optional in zip(*(row.tolist() for row in rows), strict=True):
            offers, lists = self._offers(slice(first, first + options)), self._lists(task)
            picks = self._pick(task, copies, offers, lists, prefer) if options >= copies else None
            if picks is None and not optional:
                return False
            if picks is not None and (not optional or self._is_worth_placing(task, offers, picks)):
                self._place(task, picks, lists)
            yield options
        return True

    def place_in_rounds(self, order: Longs, score: Floats) -> Generator[int, None, bool]:
        """Place most of very many tasks, by one score a pair that does not change as the agents fill.

        In each round every task proposes to its best agent with room, and each agent accepts in order while they fit.
        """
        pairs, waiting = self.pairs, order[self._mind_only_capacity(order)]
        while len(waiting):
            counts = np.diff(pairs.start)[waiting]
            offered = np.repeat(pairs.start[waiting], counts) + places_within(counts)
            room = np.minimum(self.rules.free - self.load, self._room)
            fits = (pairs.weight.take(offered, axis=1) <= room.take(pairs.agent[offered], axis=1)).all(axis=0)
            best = first_of_least(
                pairs._replace(start=np.append(0, counts.cumsum())), np.where(fits, score[offered], np.inf)
            )
            if not (fits[best].all() or self._has_overtime):
                return False
            proposed = offered[best[fits[best]]]
            self._accept(proposed, room)
            yield len(offered)
            waiting = self.unplaced(pairs.task[proposed])
            if len(waiting) > (1 - LEAST_YIELD) * len(proposed):
                break
        return True

    def unplaced(self, tasks: Longs | Indices) -> Longs:
        return np.asarray(tasks[self.chosen[tasks] == NO_PAIR])

    def completed(self) -> Longs:
        """Each task's pair, where those that were not placed are left out."""
        return np.where(self.chosen == NO_PAIR, self.tasks.last_pair, self.chosen)

    def load_with(self, offers: Offers) -> Longs:
        """Resource × offer: what each agent would carry with the task."""
        return offers.of(self.load) + offers.weight

    def overtime(self, offers: Offers) -> Floats | float:
        """What each offer adds to its agent's overtime."""
        if not self._has_overtime:
            return 0.0
        beyond = np.maximum(self.load_with(offers) - offers.of(self.rules.free), 0)
        added = np.minimum(beyond, offers.weight) * offers.of(self.rules.overtime)
        return np.asarray(added.sum(axis=0))

    def underfilled(self) -> Flags:
        """The agents that lack a least load, and could have stayed idle."""
        return np.asarray(self._lacking.any(axis=0) & ~self.rules.least.any(axis=0))

    def _offers(self, own: slice) -> Offers:
        real = self.tasks.instance.real_agents
        agents = slice(real) if own.stop - own.start == real else self.pairs.agent[own].astype(np.int64)
        return Offers(own, agents, self.pairs.weight[:, own])

    def _lists(self, task: int) -> list[int]:
        if not self.tasks.instance.has_lists:
            return []
        apart = self.tasks.instance.apart
        return list(apart.lists[apart.lists_start[task] : apart.lists_start[task + 1]].tolist())

    def _pick(self, task: int, copies: int, offers: Offers, lists: list[int], prefer: Preference) -> Longs | None:
        """The places among the offers of so many agents, or None if too few can take the task."""
        unfit = np.logical_or.reduce(offers.weight > offers.of(self._room))
        if taken := [agent for index in lists for agent in self._holders.get(index, ())]:
            clashes = np.zeros(len(self.used), bool)
            clashes[taken] = True
            unfit |= clashes[offers.agents]
        score = prefer(self, offers)
        if copies == 1 and not self._has_least:
            picks = np.array([np.where(unfit, np.inf, score).argmin()])
        else:
            standing = self._standing(task, copies, offers, unfit) if self._has_least else unfit
            picks = np.lexsort((score, standing))[:copies]
        return None if unfit[picks[-1]] else picks

    def _standing(self, task: int, copies: int, offers: Offers, unfit: Flags) -> Longs:
        """Agents that lack a least load come first. An idle one is hopeless if the tasks to come could not fill it."""
        spare = np.maximum(self._to_come - self._lacking.sum(axis=1), 0)[:, None]
        self._to_come -= copies * self.tasks.lightest[:, task]
        hopeless = ~self.used[offers.agents] & (offers.of(self.rules.least_if_used) > spare).any(axis=0)
        standing = np.where(offers.of(self._lacking).any(axis=0), LACKING, np.where(hopeless, HOPELESS, USUAL))
        return np.where(unfit, UNFIT, standing)

    def _is_worth_placing(self, task: int, offers: Offers, picks: Longs) -> bool:
        """An agent that it opens charges it the share of the fixed cost that matches its share of the capacity."""
        pairs, rules, twins = self.pairs, self.rules, slice(task, task + len(picks))
        chosen = pairs.start[twins] + picks
        loss = pairs.cost[chosen] - pairs.cost[self.tasks.last_pair[twins]]
        if self.tasks.instance.has_rules:
            agents = pairs.agent[chosen]
            if self._lacking[:, agents].any():
                return True
            share = np.minimum((pairs.weight[:, chosen] / np.maximum(rules.free[:, agents], 1)).max(axis=0), 1)
            loss += rules.fixed[agents] * share * ~self.used[agents]
            loss += np.broadcast_to(self.overtime(offers), offers.weight.shape[1:])[picks]
        return sum(loss.tolist()) <= 0

    def _place(self, task: int, picks: Longs, lists: list[int]) -> None:
        self.latest = []
        for twin, pick in enumerate(picks.tolist(), task):
            self.chosen[twin] = pair = self.pairs.start[twin] + pick
            agent = int(self.pairs.agent[pair])
            self.load[:, agent] += self.pairs.weight[:, pair]
            self._room[:, agent] -= self.pairs.weight[:, pair]
            self.used[agent] = True
            self.latest.append(agent)
            if self._has_least:
                self._lacking[:, agent] = np.maximum(self.rules.least_if_used[:, agent] - self.load[:, agent], 0)
            for index in lists:
                self._holders.setdefault(index, []).append(agent)

    def _mind_only_capacity(self, tasks: Longs) -> Flags:
        start = self.tasks.instance.apart.lists_start
        return np.asarray((start[tasks + 1] == start[tasks]) & (not self._has_least))

    def _accept(self, proposed: Longs, room: Longs) -> None:
        """Of each agent's proposals, in their order, take those before the first that overloads it."""
        pairs = self.pairs
        proposed = proposed[np.argsort(pairs.agent[proposed].astype(np.min_scalar_type(len(self.used))), kind="stable")]
        agent, weight = pairs.agent[proposed], pairs.weight.take(proposed, axis=1)
        before = np.cumsum(weight, axis=1) - weight  # it may wrap around, which cancels in the difference below
        total = before - before.take(np.searchsorted(agent, agent), axis=1) + weight
        taken = (total <= room.take(agent, axis=1)).all(axis=0)
        self.chosen[pairs.task[proposed[taken]]], self.used[agent[taken]] = proposed[taken], True
        for load, left, row in zip(self.load, self._room, weight, strict=True):
            np.add.at(load, agent[taken], row[taken])
            np.subtract.at(left, agent[taken], row[taken])
