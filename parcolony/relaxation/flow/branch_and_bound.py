"""Branch and bound over minimum-cost flows, within a budget of work.

A dive looks for a plan, and measures the pseudo-costs of the rules that it meets. Unless that plan meets the bound, a
best-first search then starts from the root, and branches on the costliest rules first. Its tree doubles with each rule
that binds, so problems with many of those are left to the Lagrangian bound, which prices them all at once.

Rules that the flow leaves out are not branched on. It settles such a problem only with a plan that meets its bound.
"""

import heapq
import itertools
import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.instance import Instance, Plan, best_of
from parcolony.model.work import is_large
from parcolony.relaxation.flow.min_cost_flow import PAUSE_WORK, min_cost_flow
from parcolony.relaxation.flow.network import transport
from parcolony.relaxation.flow.subproblem import NO_LIMITS, Subproblem, Subproblems

LEAST_BUDGET = 300_000_000  # of work, which a run of a few seconds hardly misses
BUDGET_FACTOR, LARGE_BUDGET_FACTOR = 10, 30  # times the root's work; nothing else is likely to prove a large problem


class FlowStage(NamedTuple):
    prices: Floats  # the root's duals, for a unit of each capacity (resource × agent)
    bound: float  # infinite if no plan is feasible
    plan: Plan | None  # the best feasible one so far
    settled: bool  # nothing is left to search


def flow_stages(instance: Instance) -> Iterator[FlowStage | None]:
    """Ever better bounds and plans, from the root's on, with None after each step between two stages.

    Each task needs a pair.
    """
    if not instance.has_rules:
        yield (yield from _plain_flow(instance))
        return
    search = _Search(instance)
    shown, paused = search.stage, 0
    for work in search.run():
        search.work += work
        if search.stage is not shown or search.work - paused >= PAUSE_WORK:
            yield None if search.stage is shown else search.stage
            shown, paused = search.stage, search.work
    yield search.stage


def _plain_flow(instance: Instance) -> Generator[None, None, FlowStage]:
    """Without rules the flow is the whole problem, and the places need no items of their own."""
    prices, agents = np.zeros(instance.capacity.shape), np.arange(instance.agents)
    places = np.where(agents < instance.real_agents, instance.capacity.min(axis=0), instance.tasks)
    if (flow := (yield from min_cost_flow(instance.pairs, places))) is None:
        return FlowStage(prices, math.inf, None, True)
    prices[instance.capacity.argmin(axis=0), agents] = flow.prices
    return FlowStage(prices, instance.scale.round_up(flow.bound), instance.score_pairs(flow.pair), True)


class _Search:
    """Its steps yield the work that they have done, which the caller adds to `work`."""

    _subproblems: Subproblems

    def __init__(self, instance: Instance) -> None:
        self._instance, self._round_up = instance, instance.scale.round_up
        self.stage = FlowStage(np.zeros(instance.capacity.shape), 0.0, None, False)
        self.work = self._root_work = self._solved = 0
        self._pseudo_costs: dict[int, float] = {}  # by subject: the lesser rise of the bound when last branched on
        self._binding: set[int] = set()  # the subjects whose branches both raised the bound

    def run(self) -> Iterator[int]:
        if (network := (yield from transport(self._instance))) is None:
            self.stage = self.stage._replace(bound=math.inf, settled=True)
            return
        self._subproblems = Subproblems(self._instance, network)
        root = yield from self._solve(NO_LIMITS)
        self.stage = self.stage._replace(prices=self._subproblems.prices(), bound=self._round_up(root.bound))
        self._root_work, self._solved = self.work, 0
        node = root
        while self._is_open(node):
            if not self._may_go_on(len(node.broken)):
                return
            node = min((yield from self._branch(node, 0, diving=True)), key=lambda child: child.bound)
        if network.is_partial and self.stage.plan is None and root.bound < math.inf:
            return
        if self._affords_proof() or not self._is_open(root):
            yield from self._best_first(root, network.is_partial)

    def _best_first(self, root: Subproblem, is_partial: bool) -> Iterator[int]:
        """Among equal bounds the newest is first, so that the search dives where the bound stays."""
        age, closed = itertools.count(0, -1), math.inf
        heap = [(self._round_up(root.bound), next(age), root)]
        while heap:
            bound, _, node = heapq.heappop(heap)
            if not self._is_open(node):
                closed = min(closed, bound)
                continue
            self._raise_bound(min(closed, bound))
            if not self._may_go_on(2):
                return
            subjects = self._subproblems.subjects(node.broken).tolist()
            at = int(np.argmax([self._pseudo_costs.get(subject, math.inf) for subject in subjects]))
            for child in reversed((yield from self._branch(node, at, diving=False))):
                heapq.heappush(heap, (self._round_up(child.bound), next(age), child))
        self._raise_bound(closed)
        is_proved = self.stage.bound == math.inf or self._instance.proves_optimal(self.stage.bound, self.stage.plan)
        self.stage = self.stage._replace(settled=is_proved or not is_partial)

    def _branch(self, parent: Subproblem, at: int, diving: bool) -> Generator[int, None, list[Subproblem]]:
        """The children for one of the parent's broken rules. A dive needs no second if the first keeps the bound."""
        children, keeps = [], False
        for limits in self._subproblems.branches(parent, at):
            child = yield from self._solve(limits)
            children.append(child._replace(bound=max(child.bound, parent.bound)))
            keeps |= self._instance.scale.proves(self._round_up(parent.bound), self._round_up(child.bound))
            if diving and keeps:
                break
        subject = int(self._subproblems.subjects(parent.broken)[at])
        self._pseudo_costs[subject] = min(child.bound for child in children) - parent.bound
        if not keeps:
            self._binding.add(subject)
        return children

    def _solve(self, limits: Longs) -> Generator[int, None, Subproblem]:
        node = yield from self._subproblems.solve(limits)
        self._solved += 1
        if (plan := best_of(self.stage.plan, node.plan)) is not self.stage.plan:
            self.stage = self.stage._replace(plan=plan)
        return node._replace(plan=None)

    def _is_open(self, node: Subproblem) -> bool:
        """Whether it breaks a rule, and may hold a better plan than the best so far."""
        bound, plan = self._round_up(node.bound), self.stage.plan
        cutoff = math.inf if plan is None else plan.cost
        return len(node.broken) > 0 and bound < cutoff and not self._instance.proves_optimal(bound, plan)

    def _may_go_on(self, subproblems: int) -> bool:
        """On a large problem a plan is worth having without a proof, since the ants would be far behind it."""
        return self._affords(subproblems) and (is_large(self._instance) or self._affords_proof())

    def _affords(self, subproblems: int) -> bool:
        """Whether the rest of the budget pays for so many, at the mean work of those so far."""
        factor = LARGE_BUDGET_FACTOR if is_large(self._instance) else BUDGET_FACTOR
        spent = self.work - self._root_work
        mean = (spent + self._subproblems.overhead) // (self._solved + 1)
        return spent + subproblems * mean <= max(LEAST_BUDGET, factor * self._root_work)

    def _affords_proof(self) -> bool:
        """The tree may double with each rule that binds."""
        return self._affords(max(2 ** len(self._binding) - self._solved, 0))

    def _raise_bound(self, bound: float) -> None:
        if bound > self.stage.bound:
            self.stage = self.stage._replace(bound=bound)
