"""The minimum-cost flow that solves a problem in which every pair takes one place of its agent's capacity.

This is the primal-dual method with cost scaling. Each task always stays with an agent of least cost plus price. A round
finds all agents' shortest paths, changes their prices by those lengths, and moves as many tasks as then cost nothing
to move. With distinct costs that is about one task an agent. While many more must move, the costs are therefore rounded
down to a coarse grain, which makes ties, and the prices that result are the start for a finer grain.
"""

import math
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

import numpy as np

from parcolony.compiled.heap import Heap, new_heap, refill
from parcolony.model.arrays import Flags, Floats, Longs, spans
from parcolony.model.costs import EPSILON
from parcolony.model.pairs import Pairs
from parcolony.relaxation.flow import shortest_paths as kernels
from parcolony.relaxation.flow.shortest_paths import AT, PAIR_WORK, RANKED, UNRANKED, WANTED, Network, Paths

PAUSE_WORK = 50_000_000
GRAIN_BITS = 3  # of the costs that each grain adds; fewer need more grains, and more need more rounds for each
WIDEST_RANGE = 2.0**30  # of costs taken in at once; beyond it, passing prices could swallow the small costs' digits
GAP_MARGIN = 1.001  # far more than adding up the gap can have lost
NEGLIGIBLE = 2.0**-60  # the digits of smaller costs are not worth more grains


class Flow(NamedTuple):
    pair: Longs  # for each task
    prices: Floats  # the least at which each task has a least cost plus price; zero where there is room
    bound: float  # no plan costs less


def min_cost_flow(pairs: Pairs, capacity: Longs) -> Generator[None, None, Flow | None]:
    """The cheapest plan, or None if there is none. It yields now and then, so that the caller can stop.

    Every task must have a pair, and no cost may be negative. With whole costs all is exact, if prices stay below 2**52.
    """
    solver = FlowSolver(pairs, capacity)
    since_pause = 0
    for work in solver.solve():
        since_pause += work
        if since_pause >= PAUSE_WORK:
            since_pause = 0
            yield
    return None if solver.overload() else Flow(solver.network.pair, solver.network.price, solver.bound())


class FlowSolver:
    """Its steps yield the work that they have done. A pair of infinite cost is barred."""

    def __init__(self, pairs: Pairs, capacity: Longs) -> None:
        agents = len(capacity)
        self.network = _network(pairs, capacity)
        self._cost = pairs.cost
        self._paths = Paths(np.zeros(agents), *(np.zeros(size, np.int64) for size in (agents, agents, 3)))
        self._heap = new_heap(agents)
        self._smallest = max(np.where(self._cost > 0, self._cost, np.inf).min(initial=np.inf), NEGLIGIBLE)

    def overload(self) -> int:
        return int(np.maximum(self.network.excess, 0).sum())

    def bound(self) -> float:
        """By duality, no plan saves more than the tasks' regret and the price of the room that is left."""
        network = self.network
        paid = network.cost[network.pair]
        gap = kernels.regret(network) + float((network.price * np.maximum(-network.excess, 0)).sum())
        return math.fsum(paid[paid > 0].tolist()) * (1 - 2 * EPSILON) - GAP_MARGIN * gap

    def leaving_costs(self, tasks: Longs) -> Floats:
        """For each of these tasks, the least that its leaving its agent adds to the bound."""
        network = self.network
        (which, pairs), sizes = spans(network.start, tasks), network.start[tasks + 1] - network.start[tasks]
        chosen = network.pair[tasks][which]
        in_cost = network.cost[pairs] - network.cost[chosen]
        in_price = network.price[network.agent[pairs]] - network.price[network.agent[chosen]]
        added = in_cost + in_price - 2 * EPSILON * (np.abs(np.nan_to_num(in_cost, posinf=0)) + np.abs(in_price))
        return np.minimum.reduceat(np.where(pairs == chosen, np.inf, added), np.cumsum(sizes) - sizes).clip(0)

    def solve(self) -> Generator[int, None, bool]:
        """End at the optimum, or with an overload that no plan avoids. Says whether it is the optimum."""
        allowed = self._cost < np.inf
        unseen = self._cost.max(initial=0, where=allowed)  # the most that rounding has taken from a cost so far
        while True:
            yield from self._take_costs(self._cost)
            if self._is_near(unseen):
                unseen = 0
            if unseen:
                grain = max(math.ldexp(1, math.frexp(unseen)[1] - GRAIN_BITS), math.ulp(0))
                coarse = _rounded_down(self._cost, grain)
                unseen = np.subtract(self._cost, coarse, out=np.zeros(len(coarse)), where=allowed).max()
                yield from self._take_costs(coarse)
            yield from self._raise_prices()
            if self.overload():
                return False
            yield from self._lower_prices()
            if not unseen:
                return True

    def solve_again(self, cost: Floats) -> Generator[int, None, bool]:
        """The same for other costs, from the plan and the prices so far. There must be no more room than tasks.

        Every agent then ends up full, so the prices need not be lowered, and only their differences matter.
        """
        network, self._cost = self.network, cost
        changed = np.flatnonzero(cost != network.cost)
        network.cost[changed] = cost[changed]
        yield from self._choose_cheapest(np.unique(np.searchsorted(network.start, changed, "right") - 1))
        if network.cost[network.pair].max() == np.inf:
            return False
        network.price[:] -= network.price.min()
        if not self._is_near(network.price.max()):
            return (yield from self.solve())
        yield from self._raise_prices()
        return not self.overload()

    def _is_near(self, size: float) -> bool:
        """Whether a few rounds at the true costs will do, with numbers of this size beside the smallest cost."""
        return bool(self.overload() <= len(self.network.price) and size / WIDEST_RANGE <= self._smallest)

    def _take_costs(self, cost: Floats) -> Iterator[int]:
        self.network.cost[:] = cost
        yield 2 * PAIR_WORK * len(cost)
        yield from self._choose_cheapest(np.arange(len(self.network.pair)))

    def _choose_cheapest(self, tasks: Longs) -> Iterator[int]:
        paths = self._paths._replace(order=tasks)
        paths.progress[AT] = 0
        while work := kernels.choose_cheapest(self.network, paths, self._heap):
            yield work

    def _raise_prices(self) -> Iterator[int]:
        """Until no agent is overloaded, or one that is has no path to any room."""
        paths, excess, price = self._paths, self.network.excess, self.network.price
        while overloaded := np.count_nonzero(excess > 0):
            self._begin_search(excess < 0, np.inf)
            paths.progress[WANTED] = overloaded
            yield from self._run(kernels.search_to_room)
            if paths.progress[WANTED]:
                return
            rise = paths.distance.clip(0, max(paths.distance[excess > 0].max(), 0))
            yield from self._run(kernels.push_excess)
            price += rise

    def _lower_prices(self) -> Iterator[int]:
        """Until they are the least that hold the plan, and only full agents have one."""
        excess, price = self.network.excess, self.network.price
        while price.any():
            self._begin_search(price == 0, price)
            yield from self._run(kernels.search_from_unpriced)
            lowered = price - self._paths.distance.clip(0)
            settled = not lowered[excess < 0].any()
            yield from self._run(kernels.pull_into_room)
            price[:] = lowered
            if settled:
                return

    def _begin_search(self, sources: Flags, distance: Floats | float) -> None:
        paths, first = self._paths, np.flatnonzero(sources)
        paths.distance[:], paths.rank[:] = distance, UNRANKED
        paths.distance[first], paths.rank[first], paths.order[: len(first)] = 0, np.arange(len(first)), first
        paths.progress[RANKED], paths.progress[AT] = len(first), 0
        reached = np.flatnonzero(~sources & (paths.distance < np.inf))
        refill(self._heap, reached, paths.distance[reached])

    def _run(self, kernel: Callable[[Network, Paths, Heap], int]) -> Iterator[int]:
        while work := kernel(self.network, self._paths, self._heap):
            yield work


def _network(pairs: Pairs, capacity: Longs) -> Network:
    """With each task at its first agent, and no costs yet."""
    count, agents = len(pairs.agent), len(capacity)
    agent, first = pairs.agent.astype(np.int32), pairs.start[:-1].astype(np.int64)
    by_agent = np.argsort(agent.astype(np.min_scalar_type(agents)), kind="stable")  # a radix sort, for 16 bits
    place = np.empty(count, np.int64)
    place[by_agent] = np.arange(count)
    return Network(
        start=pairs.start.astype(np.int64),
        agent=agent,
        cost=np.empty(count),
        place=place,
        column_start=np.concatenate([[0], np.cumsum(np.bincount(agent, minlength=agents))]),
        column_task=pairs.task[by_agent],
        column_holder=np.empty(count, np.int32),
        column_extra=np.empty(count),
        pair=first,
        excess=np.bincount(agent[first], minlength=agents) - capacity,
        price=np.zeros(agents),
    )


def _rounded_down(cost: Floats, grain: float) -> Floats:
    """To multiples of a power of two."""
    with np.errstate(over="ignore"):  # a cost whose quotient overflows is such a multiple already
        return np.minimum(np.floor(cost / grain) * grain, cost)
