"""A plan under construction, which keeps to the capacities, the rules about tasks and the rows as it grows."""

import math
from collections.abc import Callable, Generator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.pairs import NO_PAIR
from parcolony.search.greedy.row_totals import RowTotals
from parcolony.search.greedy.tasks import Tasks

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

    The ways to place tasks yield the number of pairs that each step has weighed. They return False, and end there, if
    a required task fits nowhere.
    """

    def __init__(self, tasks: Tasks, shut: Flags, *, fill_all: bool = False) -> None:
        self.tasks, self.pairs, self.rules = tasks, tasks.instance.pairs, tasks.load_rules
        self.chosen = np.full(len(tasks.options), NO_PAIR)
        self.load, self.used = np.zeros_like(self.rules.free), np.zeros(len(shut), bool)
        self.count = np.zeros(len(shut), np.int64)  # of each agent's tasks
        self.totals = None if tasks.rows is None else RowTotals(tasks.rows)
        most_used = tasks.instance.most_used
        self.is_capped = most_used is not None and most_used < np.count_nonzero(~shut[: tasks.instance.real_agents])
        self.latest: list[int] = []  # the agents of the task that was last placed by itself
        self.room = np.where(shut, -1, tasks.instance.capacity)  # within the hard limit
        self._holders: dict[int, list[int]] = {}  # for each list of tasks that stay apart, the agents that have one
        self.has_overtime, self.has_least = bool(self.rules.overtime.any()), bool(self.rules.least_if_used.any())
        to_fill = fill_all & ~shut & (np.arange(len(shut)) < tasks.instance.real_agents)
        self._lacking = np.where(to_fill, self.rules.least_if_used, self.rules.least)  # of each least load that holds
        self._to_come = np.zeros(len(self.load))  # the least weight of the tasks that wait

    def place_each(self, order: Longs, prefer: Preference) -> Generator[int, None, bool]:
        """Give each of these tasks in turn, with its twins, the agents that it prefers among those that can take it."""
        tasks = self.tasks
        if self.has_least:
            self._to_come = tasks.lightest[:, order] @ tasks.twins[order]
        columns = order, tasks.twins[order], self.pairs.start[order], tasks.options[order], tasks.optional[order]
        for task, copies, first, options, optional in zip(*(column.tolist() for column in columns), strict=True):
            if copies > 1 and options >= copies and tasks.instance.spans_agents:
                self._place_in_turn(task, copies, prefer)
                yield copies * options
                continue
            offers, lists = self._offers(slice(first, first + options)), self._lists(task)
            picks = self._pick(task, copies, offers, lists, prefer) if options >= copies else None
            if picks is None and not optional:
                return False
            if picks is not None and (not optional or self._loss(task, offers, picks) <= 0):
                self._place(task, picks, lists)
            yield options
        return True

    def serve(self, order: Longs, prefer: Preference, *, even_if_met: bool) -> Generator[int, None, bool]:
        """Place just those of these tasks that can count towards the least of a row, until that is met or beyond."""
        assert self.totals is not None
        self._to_come = self.tasks.lightest.sum(axis=1)
        for task in order.tolist():
            offers, lists = self._offers(self._own(task)), self._lists(task)
            serves = self.totals.serves(offers.pairs, even_if_met=even_if_met)
            if serves.any() and (picks := self._pick(task, 1, offers, lists, prefer, serves)) is not None:
                self._place(task, picks, lists)
            yield len(serves)
        return True

    def shift(self, task: int, prefer: Preference) -> bool:
        """Move a task of a feasible plan to an agent that it prefers, if the plan stays feasible."""
        offers, lists, held = self._offers(self._own(task)), self._lists(task), int(self.chosen[task])
        place = held - offers.pairs.start
        self._lift(task)
        picks, score = self._pick(task, 1, offers, lists, prefer), prefer(self, offers)
        if picks is not None and score[picks[0]] < score[place]:
            self._place(task, picks, lists)
            lacks = self._lacking[:, self.pairs.agent[[held, self.chosen[task]]]].any()
            if not lacks and (self.totals is None or not self.totals.serves(slice(held, held + 1))[0]):
                return True
            self._lift(task)
        self._place(task, np.array([place]), lists)
        return False

    def unplaced(self, tasks: Longs | Indices) -> Longs:
        return np.asarray(tasks[self.chosen[tasks] == NO_PAIR])

    def completed(self) -> Longs:
        """Each task's pair, where those that were not placed are left out."""
        return np.where(self.chosen == NO_PAIR, self.tasks.last_pair, self.chosen)

    def load_with(self, offers: Offers) -> Longs:
        """Resource × offer: what each agent would carry with the task."""
        return offers.of(self.load) + offers.weight

    def surcharge(self, offers: Offers) -> Floats | float:
        """What each offer adds to its agent's overtime and to the penalties of the rows."""
        totals = self.totals
        penalties = totals.penalties(offers.pairs) if totals is not None and totals.rows.has_penalty else 0.0
        if not self.has_overtime:
            return penalties
        beyond = np.maximum(self.load_with(offers) - offers.of(self.rules.free), 0)
        added = np.minimum(beyond, offers.weight) * offers.of(self.rules.overtime)
        return np.asarray(added.sum(axis=0) + penalties)

    def underfilled(self) -> Flags:
        """The agents that lack a least load, and could have stayed idle."""
        return np.asarray(self._lacking.any(axis=0) & ~self.rules.least.any(axis=0))

    def _own(self, task: int) -> slice:
        """Its pairs with real agents."""
        first = int(self.pairs.start[task])
        return slice(first, first + int(self.tasks.options[task]))

    def _offers(self, own: slice) -> Offers:
        real = self.tasks.instance.real_agents
        agents = slice(real) if own.stop - own.start == real else self.pairs.agent[own].astype(np.int64)
        return Offers(own, agents, self.pairs.weight[:, own])

    def _lists(self, task: int) -> list[int]:
        if not self.tasks.instance.has_lists:
            return []
        apart = self.tasks.instance.apart
        return list(apart.lists[apart.lists_start[task] : apart.lists_start[task + 1]].tolist())

    def _place_in_turn(self, task: int, copies: int, prefer: Preference) -> None:
        """An optional task's twins one after another, and out again unless all of them fit and gain."""
        loss, twins = 0.0, np.arange(task, task + copies)
        for twin in twins.tolist():
            offers, lists = self._offers(self._own(twin)), self._lists(twin)
            if (picks := self._pick(twin, 1, offers, lists, prefer)) is None:
                loss = math.inf
                break
            loss += self._loss(twin, offers, picks)
            self._place(twin, picks, lists)
        for twin in twins[(self.chosen[twins] != NO_PAIR) & (loss > 0)].tolist():
            self._lift(twin)

    def _pick(
        self, task: int, copies: int, offers: Offers, lists: list[int], prefer: Preference, among: Flags | None = None
    ) -> Longs | None:
        """The places among the offers of so many agents, or None if too few can take the task."""
        unfit = np.logical_or.reduce(offers.weight > offers.of(self.room))
        if taken := [agent for index in lists for agent in self._holders.get(index, ())]:
            clashes = np.zeros(len(self.used), bool)
            clashes[taken] = True
            unfit |= clashes[offers.agents]
        if self.is_capped and np.count_nonzero(self.used) == self.tasks.instance.most_used:
            unfit |= ~self.used[offers.agents]
        if self.totals is not None:
            unfit[self.totals.bars(offers.pairs)] = True
            if among is not None:
                unfit |= ~among
            if self.totals.rows.has_least and (serves := self.totals.serves(offers.pairs) & ~unfit).any():
                unfit = ~serves
        score = prefer(self, offers)
        if copies == 1 and not self.has_least:
            picks = np.array([np.where(unfit, np.inf, score).argmin()])
        else:
            standing = self._standing(task, copies, offers, unfit) if self.has_least else unfit
            picks = np.lexsort((score, standing))[:copies]
        return None if unfit[picks[-1]] else picks

    def _standing(self, task: int, copies: int, offers: Offers, unfit: Flags) -> Longs:
        """Agents that lack a least load come first. An idle one is hopeless if the tasks to come could not fill it."""
        spare = np.maximum(self._to_come - self._lacking.sum(axis=1), 0)[:, None]
        self._to_come -= copies * self.tasks.lightest[:, task]
        hopeless = ~self.used[offers.agents] & (offers.of(self.rules.least_if_used) > spare).any(axis=0)
        standing = np.where(offers.of(self._lacking).any(axis=0), LACKING, np.where(hopeless, HOPELESS, USUAL))
        return np.where(unfit, UNFIT, standing)

    def _loss(self, task: int, offers: Offers, picks: Longs) -> float:
        """What placing an optional task costs more than leaving it out. One that helps to meet a least is needed.

        An agent that it opens charges it the share of the fixed cost that matches its share of the capacity.
        """
        pairs, rules, twins = self.pairs, self.rules, slice(task, task + len(picks))
        chosen = pairs.start[twins] + picks
        loss = pairs.cost[chosen] - pairs.cost[self.tasks.last_pair[twins]]
        if self.tasks.instance.has_rules:
            agents = pairs.agent[chosen]
            if self._lacking[:, agents].any() or (self.totals and self.totals.serves(offers.pairs)[picks].any()):
                return -math.inf
            share = np.minimum((pairs.weight[:, chosen] / np.maximum(rules.free[:, agents], 1)).max(axis=0), 1)
            loss += rules.fixed[agents] * share * ~self.used[agents]
            loss += np.broadcast_to(self.surcharge(offers), offers.weight.shape[1:])[picks]
        return float(sum(loss.tolist()))

    def _place(self, task: int, picks: Longs, lists: list[int]) -> None:
        self.latest = []
        for twin, pick in enumerate(picks.tolist(), task):
            self.chosen[twin] = pair = self.pairs.start[twin] + pick
            agent = int(self.pairs.agent[pair])
            self.load[:, agent] += self.pairs.weight[:, pair]
            self.room[:, agent] -= self.pairs.weight[:, pair]
            self.used[agent] = True
            self.count[agent] += 1
            self.latest.append(agent)
            if self.has_least:
                self._lacking[:, agent] = np.maximum(self.rules.least_if_used[:, agent] - self.load[:, agent], 0)
            for index in lists:
                self._holders.setdefault(index, []).append(agent)
            if self.totals is not None:
                self.totals.add(pair, self._own(twin), 1)

    def _lift(self, task: int) -> None:
        """Undo the placing of one task."""
        pair, self.chosen[task] = int(self.chosen[task]), NO_PAIR
        agent = int(self.pairs.agent[pair])
        self.load[:, agent] -= self.pairs.weight[:, pair]
        self.room[:, agent] += self.pairs.weight[:, pair]
        self.count[agent] -= 1
        self.used[agent] = self.count[agent] > 0
        least = self.rules.least_if_used if self.used[agent] else self.rules.least
        self._lacking[:, agent] = np.maximum(least[:, agent] - self.load[:, agent], 0)
        for index in self._lists(task):
            self._holders[index].remove(agent)
        if self.totals is not None:
            self.totals.add(pair, self._own(task), -1)
