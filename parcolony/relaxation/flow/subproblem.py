"""The flow within the limits that branching has set, the rules that it breaks, and how to branch on each.

Every branch narrows the ranges of some variables of the `Transport`, and that only changes the costs of some arcs.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Floats, Indices, Longs, spans
from parcolony.model.costs import EPSILON
from parcolony.model.instance import Instance, Plan
from parcolony.relaxation.flow.min_cost_flow import FlowSolver
from parcolony.relaxation.flow.network import UNLIMITED, Transport

NO_LIMITS = np.zeros((0, 3), np.int64)
CALL_WORK, ARC_WORK = 400_000, 15  # of what NumPy does for one subproblem


class Subproblem(NamedTuple):
    limits: Longs  # rows of a variable, and the least and the most level of its arcs
    bound: float  # not rounded up; infinite if no plan keeps to the limits
    broken: Longs = NO_LIMITS[:, 0]  # the variables that break a rule, those nearest to their upper branch first
    value: Longs = NO_LIMITS[:, 0]  # of each of these
    plan: Plan | None = None  # the flow, if it is a feasible one


class Subproblems:
    """Each flow starts from the one before, which is usually a close relative."""

    def __init__(self, instance: Instance, transport: Transport) -> None:
        self._instance, self._apart, self._transport = instance, instance.apart, transport
        self._solver = FlowSolver(transport.arcs, transport.room)
        offers = transport.offers
        self._offers, self._first_load = offers.pairs, len(offers.twins)
        self._variables = self._first_load + len(transport.loads.most) + 1
        # This share covers the rounding of the arcs' costs, and what it adds to the differences between twins.
        self._rounding = (6 + int(offers.wanted.max())) * EPSILON + instance.scale.noise * (offers.twins > 1).any()
        self.overhead = CALL_WORK + ARC_WORK * len(transport.level)

    def solve(self, limits: Longs) -> Generator[int, None, Subproblem]:
        """Its steps yield the work that they have done. The root, which has no limits, must come first."""
        transport, solver = self._transport, self._solver
        least, most = np.full(self._variables, -1, np.int32), np.full(self._variables, UNLIMITED, np.int32)
        np.maximum.at(least, limits[:, 0], limits[:, 1])
        np.minimum.at(most, limits[:, 0], limits[:, 2])
        yield self.overhead
        feasible = yield from (solver.solve_again(self._costs(least, most)) if len(limits) else solver.solve())
        if not feasible:
            return Subproblem(limits, math.inf)

        counts = np.bincount(transport.variable[solver.network.pair], minlength=self._variables)
        chosen = np.flatnonzero(counts[: self._first_load] > 0)
        twins = transport.offers.twins[chosen]
        share = counts[chosen] / (twins * transport.offers.members[self._offers.task[chosen]])
        clashing, clash = self._clashes(chosen)
        wrong = share < 1
        wrong[clashing] = True
        loads, load = transport.loads, counts[self._first_load : -1] + transport.loads.least
        short = (load > 0) & (load < loads.knee) & (least[self._first_load : -1] < 1)
        agents = np.flatnonzero(short | (load % loads.step > 0))
        order = np.argsort(-np.append(load[agents] / np.maximum(loads.knee[agents], 1), share[wrong]), kind="stable")
        broken = np.append(self._first_load + agents, chosen[wrong])[order]

        cost = solver.bound() + self._penalty(chosen[clashing], clash)
        bound = (cost / transport.denominator + transport.constant) * (1 - self._rounding)
        fits = not wrong.any() and not ((load > 0) & (load < loads.least_if_used)).any()
        plan = self._instance.score(np.repeat(self._offers.agent[chosen], twins)) if fits else None
        plan = plan if plan is not None and plan.feasible else None
        return Subproblem(limits, bound, broken, counts[broken], plan)

    def branches(self, parent: Subproblem, at: int) -> list[Longs]:
        """The limits of two subproblems that hold every plan of the parent's, but not its flow. The upper is first."""
        variable, loads = int(parent.broken[at]), self._transport.loads
        if variable < self._first_load:
            lower, upper, excluded = 0, 1, self._rivals(variable)
        else:
            agent, excluded = variable - self._first_load, []
            step = loads.step[agent]
            lower = (parent.value[at] + loads.least[agent]) // step * step if step > 1 else 0
            upper = max(lower + step, loads.least_if_used[agent])
        rows = [(variable, upper, UNLIMITED), *((rival, -1, 0) for rival in excluded)], [(variable, -1, lower)]
        return [np.vstack([parent.limits, added]) for added in rows]

    def subjects(self, variables: Longs) -> Longs:
        """What each variable is about: the number of its task, or a negative one for its agent."""
        tasks = self._offers.task.take(variables, mode="clip")
        return np.where(variables < self._first_load, tasks, self._first_load - 1 - variables)

    def prices(self) -> Floats:
        """The duals of the last flow, for a unit of each capacity."""
        price, real = self._solver.network.price, self._instance.real_agents
        prices = np.zeros(self._instance.capacity.shape)
        prices[0, :real] = (price[:real] - price[self._transport.parent[:real]]) / self._transport.denominator
        return prices

    def _costs(self, least: Indices, most: Indices) -> Floats:
        """An arc above its variable's range is barred. For one at or below the least, its item's other arcs are."""
        transport = self._transport
        arcs = np.flatnonzero(((least >= 0) | (most < UNLIMITED))[transport.variable])
        level, variable = transport.level[arcs], transport.variable[arcs]
        forced, used = arcs[level <= least[variable]], arcs[least[variable] > 0]
        cost = transport.arcs.cost.copy()
        cost[spans(transport.arcs.start, transport.arcs.task[forced])[1]] = np.inf
        cost[forced] = transport.cost_if_used[forced]
        cost[used] = np.where(cost[used] < np.inf, transport.cost_if_used[used], np.inf)
        cost[arcs[level > most[variable]]] = np.inf
        return cost

    def _clashes(self, chosen: Longs) -> tuple[Longs, Longs]:
        """Which of these offers share a list and a real agent with another, and one such clash of each."""
        task, agent = self._offers.task[chosen], self._offers.agent[chosen]
        listed = np.flatnonzero((np.diff(self._apart.lists_start)[task] > 0) & (agent < self._instance.real_agents))
        which, at = spans(self._apart.lists_start, task[listed])
        entry = listed[which]
        slot = self._apart.lists[at].astype(np.int64) * self._instance.agents + agent[entry]
        _, slot, times = np.unique(slot, return_inverse=True, return_counts=True)
        clashing, first = np.unique(entry[times[slot] > 1], return_index=True)
        return clashing, slot[times[slot] > 1][first]

    def _penalty(self, offers: Longs, clash: Longs) -> float:
        """All but one offer of each clash must go, which adds at least the reduced costs of moving their pieces."""
        if not len(offers):
            return 0.0
        clashes: Flags = np.zeros(self._variables, bool)
        clashes[offers] = True
        variable = self._transport.variable[self._solver.network.pair]
        items = np.flatnonzero(clashes[variable])
        leaving = np.bincount(np.searchsorted(offers, variable[items]), self._solver.leaving_costs(items))
        order = np.lexsort((leaving, clash))
        return float(leaving[order][:-1][np.diff(clash[order]) == 0].sum()) * (1 - len(items) * EPSILON)

    def _rivals(self, offer: int) -> list[int]:
        """The offers that must stay apart from this one."""
        apart, task, agent = self._apart, self._offers.task[offer], self._offers.agent[offer]
        lists = apart.lists[apart.lists_start[task] : apart.lists_start[task + 1]]
        if agent >= self._instance.real_agents:
            return []
        mates = apart.task[spans(apart.start, lists)[1]]
        others = np.flatnonzero(self._offers.agent == agent)
        return list(others[np.isin(self._offers.task[others], mates) & (others != offer)].tolist())
