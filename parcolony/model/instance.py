"""The problem in the one form that bounds and ants work on, and the way back."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.costs import CostScale
from parcolony.model.evened import even_costs
from parcolony.model.load_rules import LoadRules, load_costs, may_idle, shortfall
from parcolony.model.pairs import NO_PAIR, Pairs, frozen, locate, select
from parcolony.model.result import Finder
from parcolony.model.rows import Rows
from parcolony.model.task_rules import UNPINNED, Apart, TaskMap, clashes

WEIGHT_ROUNDING = 2  # the most by which an inexact weight was rounded up


class Plan(NamedTuple):
    """An agent for each task, scored on an `Instance`."""

    overload: float  # sums each excess or shortfall as a share of its limit, the clashes and any agents too many
    cost: float
    agents: Indices
    found_by: Finder | None = None  # set as the plan is passed on to the other ranks or to the history

    @property
    def feasible(self) -> bool:
        return self.overload == 0

    def beats(self, other: "Plan | None") -> bool:
        """Feasible beats infeasible, then the cheaper wins. A tie is no win."""
        return other is None or (self.overload, self.cost) < (other.overload, other.cost)


def credited(plan: Plan | None, finder: Finder | None) -> Plan | None:
    return None if plan is None else plan._replace(found_by=finder)


def best_of(*plans: Plan | None) -> Plan | None:
    """The best plan; the first of equals. One of infinite overload stands for none."""
    best = None
    for plan in plans:
        if plan is not None and math.isfinite(plan.overload) and plan.beats(best):
            best = plan
    return best


@dataclass(frozen=True)
class Instance:
    """A minimisation in whole units, in which no cost is negative.

    Where tasks are optional there is a spare agent, the first after the real ones, who takes any of them and has no
    limit. Rules may add further spare agents. Without rules, `load` holds only the capacity and `apart` has no list.

    A large packing is held by kinds: of like agents only the first has pairs, so it can be searched only as `Bins`.
    """

    pairs: Pairs  # with whole weights, and without those whose task alone overloads the agent
    capacity: Longs  # resource × agent
    real_agents: int
    scale: CostScale
    base_cost: Floats  # for each task, the user's cost of its cheapest pair; zero if it has none
    exact: Flags  # resource × agent; where false, weights were rounded up
    weight_unit: Floats  # resource × agent: the user's weight of one unit
    weight_step: Floats  # resource × agent: every weight is very nearly a multiple of this
    rounding: int  # the most by which an inexact weight, of merged tasks too, was rounded up
    load: LoadRules
    relaxed_load: LoadRules  # for the relaxed weights: every feasible plan keeps to these
    apart: Apart
    task_map: TaskMap
    peak: bool  # a plan's cost is its greatest load
    has_rules: bool  # where false, the faster kernels that mind only capacities will do
    rows: Rows | None = None  # an instance with rows has rules
    most_used: int | None = None  # of the real agents; likewise
    first_like: Longs | None = None  # in a packing by kinds, the agent whose pairs stand for each one's

    @property
    def tasks(self) -> int:
        return len(self.pairs.start) - 1

    @property
    def agents(self) -> int:
        return self.capacity.shape[1]

    @property
    def resources(self) -> int:
        return self.capacity.shape[0]

    @property
    def by_kinds(self) -> bool:
        return self.first_like is not None

    @property
    def has_lists(self) -> bool:
        """Whether any tasks must stay apart."""
        return len(self.apart.task) > 0

    @property
    def is_exact(self) -> bool:
        """Whether no weight was rounded, so that just those plans are feasible here that are so for the user."""
        return bool(self.exact.all()) and (self.rows is None or not self.rows.leeway.any())

    @property
    def spans_agents(self) -> bool:
        """Whether a plan may be infeasible, or cost more, though no single agent shows it."""
        return self.rows is not None or self.most_used is not None

    @property
    def counted(self) -> Flags:
        """The agents that count towards `most_used`."""
        return np.arange(self.agents) < (0 if self.most_used is None else self.real_agents)

    @property
    def may_idle(self) -> Flags:
        """For each agent, whether being idle is allowed, and spares it a cost, a least load or being counted."""
        return may_idle(self.load) | (self.counted & ~self.load.least.any(axis=0))

    @property
    def has_choice(self) -> bool:
        """Whether it is a choice which agents to use."""
        return bool(self.may_idle.any())

    @functools.cached_property
    def relaxed_pairs(self) -> Pairs:
        """The pairs with weights never above the user's, so that every feasible plan fits. Bounds use these."""
        if self.exact.all():
            return self.pairs
        rounding = self.rounding * ~self.exact.take(self.pairs.agent, axis=1)
        return frozen(self.pairs._replace(weight=np.maximum(self.pairs.weight - rounding, 0)))

    @property
    def evened(self) -> "Instance":
        """The form that prices are found for, and that the guided ants search. Feasible plans cost the same in it."""
        # Each optional task for several agents has a spare agent of its own, after the first.
        return self._evened if self.agents > self.real_agents + 1 else self

    @functools.cached_property
    def _evened(self) -> "Instance":
        cost = even_costs(self.pairs, self.real_agents, self.scale.ceiling)
        return replace(self, pairs=frozen(self.pairs._replace(cost=cost)))

    @functools.cached_property
    def needed(self) -> Flags:
        """The agents that every plan uses, since some task has no other."""
        alone = self.pairs.start[:-1][np.diff(self.pairs.start) == 1]
        return np.bincount(self.pairs.agent[alone], minlength=self.agents) > 0

    @functools.cached_property
    def memo(self) -> dict[bytes, Any]:
        """A cache for later stages. It lives here so that it is freed with the instance."""
        return {}

    def without_rules(self) -> "Instance":
        """The same pairs, with nothing to mind but their costs and the capacities."""
        load, apart = LoadRules.of_capacity(self.capacity), Apart.none(self.apart.original)
        return replace(
            self, load=load, relaxed_load=load, apart=apart, peak=False, has_rules=False, rows=None, most_used=None
        )

    def with_pairs(self, kept: Flags) -> "Instance":
        """With only some of its pairs."""
        rows = self.rows and self.rows.of_pairs(np.flatnonzero(kept))
        return replace(self, pairs=frozen(select(self.pairs, kept)), rows=rows)

    def locate(self, agents: Indices) -> Longs:
        """For each task, its pair with the given agent, or NO_PAIR."""
        return locate(self.pairs, agents if self.first_like is None else self.first_like[agents])

    def score(self, agents: Indices) -> Plan:
        """A scored copy of the agents. A plan with a pair that is not allowed is infinitely bad."""
        chosen = self.locate(agents)
        if (chosen == NO_PAIR).any():
            return Plan(math.inf, math.inf, agents.astype(np.int32))
        return self._scored(chosen, agents.astype(np.int32))

    def score_pairs(self, chosen: Indices | Longs) -> Plan:
        """The plan of these pairs, one a task. This is the objective that all ranks and bounds go by."""
        return self._scored(chosen, self.pairs.agent[chosen])

    def _scored(self, chosen: Indices | Longs, agents: Indices) -> Plan:
        load = np.zeros_like(self.capacity)
        for loads, weight in zip(load, self.pairs.weight, strict=True):
            np.add.at(loads, agents, weight[chosen])
        overload = (np.maximum(load - self.capacity, 0) / np.maximum(self.capacity, 1)).sum()
        costs = self.pairs.cost[chosen]
        if self.has_rules:
            count = np.bincount(agents, minlength=self.agents)
            overload += shortfall(self.load, load, count) + clashes(self.apart, agents, self.real_agents)
            costs = load.max(axis=1) * 1.0 if self.peak else np.append(costs, load_costs(self.load, load, count))
            if self.most_used is not None:
                overload += max(np.count_nonzero(count[: self.real_agents]) - self.most_used, 0)
        if self.rows is not None:
            missed, penalties = self.rows.misses(self.rows.totals(chosen))
            overload, costs = overload + missed, np.append(costs, penalties)
        total = float(costs.sum())
        return Plan(float(overload), total if total < self.scale.exact_below else math.fsum(costs.tolist()), agents)

    def proves_optimal(self, bound: float, plan: Plan | None) -> bool:
        return plan is not None and plan.feasible and self.scale.proves(bound, plan.cost)

    def to_assignment(self, agents: Indices) -> list[Any]:
        """For each of the user's tasks its agent or None; where any task has several agents, their sorted list."""
        real = [agent if agent < self.real_agents else None for agent in agents.tolist()]
        return self.task_map.to_assignment(real) if self.has_rules else real

    def from_assignment(self, assignment: Sequence[Any]) -> Indices:
        """The inverse of `to_assignment`. Negative numbers pass unchanged, and stand for agents that a task lacks."""
        if not self.has_rules:
            return np.array([self.real_agents if agent is None else agent for agent in assignment], np.int32)
        tasks, agents = self.task_map, np.full(self.tasks, -1, np.int32)
        for entry, first, copies in zip(assignment, tasks.first.tolist(), tasks.copies.tolist(), strict=True):
            own = slice(first, first + copies)
            if entry is None:
                agents[own] = self.pairs.agent.take(self.pairs.start[1:][own] - 1, mode="clip")
            else:
                pinned = [agent for agent in tasks.pinned[own].tolist() if agent != UNPINNED]
                others = [agent for agent in np.atleast_1d(entry).tolist() if agent not in pinned]
                agents[own] = (pinned + others + [-1] * copies)[:copies]
        return agents
