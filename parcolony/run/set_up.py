"""What rank 0 works out before the search: whether anything fits, the prices, the first bound and a first plan.

It takes long on a large problem, so it shows its progress and can be stopped. What it finds on the way is kept apart
from the search, and a run that was stopped here starts over, so the clock cannot change the search's path.
"""

import math
import time
from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Indices, Longs
from parcolony.model.by_weight import is_peak, searched, within_peak
from parcolony.model.instance import Instance, Plan
from parcolony.model.result import StopReason
from parcolony.model.state import News, RunState
from parcolony.model.work import is_large
from parcolony.relaxation.diagnosis import homeless_tasks, shortage
from parcolony.relaxation.peak import peak_stages
from parcolony.relaxation.prices import price_bound, price_stages
from parcolony.relaxation.ruled_flow import is_flow, ruled_flow
from parcolony.run.stopping import LAST_SECONDS
from parcolony.search.guided.first_plan import FirstPlan

EARLY_STAGES = 1, 3  # of the prices, after which a plan to show is tried
PEAK_HEADROOM = 1.002  # the first plan of a peak load aims this far above the bound


class Start(NamedTuple):
    prices: Floats
    bound: float
    plan: Plan | None = None
    explanation: tuple[str, ...] = ()


def places(instance: Instance) -> Longs | None:
    """How many tasks each agent can take, if that is all that the capacities say."""
    pairs, real = instance.pairs, instance.pairs.agent < instance.real_agents
    if instance.rules is not None or not instance.exact.all() or not (pairs.weight == real).all():
        return None
    return np.where(np.arange(instance.agents) < instance.real_agents, instance.capacity.min(axis=0), instance.tasks)


class SetUp:
    """`show` hears of each early plan and bound, and `stop` says why to stop, if at all.

    `unplaced` is a user's start with open tasks. If the set-up is stopped, they are placed by the prices so far.
    """

    def __init__(
        self,
        state: RunState,
        instance: Instance,
        show: Callable[[News | None], None],
        stop: Callable[[], StopReason | None],
        unplaced: Indices | None = None,
    ) -> None:
        self._problem, self._instance, self._show, self._stop = state.problem, instance, show, stop
        self._guided, self._seed = state.settings.method == "guided", state.settings.seed
        self._unplaced = unplaced
        self._prices, self._bound = np.zeros(instance.capacity.shape), 0.0
        known = state.best_known().plan
        self._has_plan = known is not None and known.feasible
        self._unrepaired: FirstPlan | None = None  # a stop goes on with it: a large one takes seconds to begin

    def run(self) -> Start | StopReason:
        steps = self._steps()
        try:
            while True:
                next(steps)
                self._show(None)
                if reason := self._stop():
                    break
        except StopIteration as end:
            start: Start = end.value
            return start
        steps.close()
        if not self._has_plan or self._unplaced is not None:
            deadline = time.monotonic() + LAST_SECONDS
            plan = self._unrepaired or FirstPlan(searched(self._instance), self._prices, self._seed)
            if self._unplaced is not None:
                plan.follow(self._unplaced)
            any(time.monotonic() > deadline for _ in plan.repair())
            self._show(News(self._instance.score(plan.plan.agents), self._bound))
        return reason

    def _steps(self) -> Generator[None, None, Start]:
        problem, instance = self._problem, self._instance
        if explanation := homeless_tasks(problem, instance):
            return Start(self._prices, math.inf, explanation=explanation)
        if is_peak(instance):
            return (yield from self._by_peak())
        if is_flow(instance):
            return (yield from self._by_ruled_flow())
        if self._guided and (start := (yield from self._by_flow())):
            return start

        large, diagnosed, shown, stages = self._guided and is_large(instance), False, False, 0
        for stage in price_stages(instance):
            if stage is not None:
                self._prices, self._bound, stages = stage.prices, stage.bound, stages + 1
                # The search for a shortage costs as much as the prices, so a large problem gets it only on suspicion.
                if not diagnosed and (not large or not stage.settled or stage.bound == math.inf):
                    diagnosed = True
                    if explanation := (yield from shortage(problem, instance)):
                        return Start(self._prices, math.inf, explanation=explanation)
                if large and not shown and stages in EARLY_STAGES:
                    shown = yield from self._early_plan()
            yield
        if not large or self._bound == math.inf:
            return Start(self._prices, self._bound)

        plan = FirstPlan(instance, self._prices, self._seed)
        yield from plan.rebuild()
        self._unrepaired = plan
        yield from plan.repair()
        if not (diagnosed or plan.plan.feasible) and (explanation := (yield from shortage(problem, instance))):
            return Start(self._prices, math.inf, explanation=explanation)
        return Start(self._prices, self._bound, plan.plan)

    def _by_flow(self) -> Generator[None, None, Start | None]:
        """Where each task takes one place, the linear relaxation is a flow, and the whole problem."""
        instance = self._instance
        if (capacity := places(instance)) is None:
            return None
        from parcolony.relaxation.flow import min_cost_flow

        if (flow := (yield from min_cost_flow(instance.pairs, capacity))) is None:
            return None
        prices = np.zeros(instance.capacity.shape)
        prices[instance.capacity.argmin(axis=0), np.arange(instance.agents)] = flow.prices
        return Start(prices, price_bound(instance, prices), instance.score_pairs(flow.pair))

    def _by_ruled_flow(self) -> Generator[None, None, Start]:
        if (optimum := (yield from ruled_flow(self._instance))) is None:
            return Start(self._prices, math.inf, explanation=(yield from shortage(self._problem, self._instance)))
        return Start(optimum.prices, optimum.bound, optimum.plan)

    def _by_peak(self) -> Generator[None, None, Start]:
        """In place of prices, the start has the agents' shares in the bound."""
        instance = self._instance
        if explanation := (yield from shortage(self._problem, instance)):
            return Start(self._prices, math.inf, explanation=explanation)
        shares = self._prices
        for stage in peak_stages(instance):
            if stage is not None:
                shares, self._bound = stage.prices, stage.bound
            yield
        if self._bound == math.inf:
            return Start(shares, self._bound)

        within = within_peak(instance, int(PEAK_HEADROOM * self._bound))
        for stage in price_stages(within):
            if stage is not None:
                self._prices = stage.prices
            yield
        plan = FirstPlan(within, self._prices, self._seed)
        yield from plan.rebuild()
        yield from plan.repair()
        return Start(shares, self._bound, instance.score(plan.plan.agents))

    def _early_plan(self) -> Generator[None, None, bool]:
        """Show the repaired rounding of the prices so far, and say whether it fits."""
        self._unrepaired = FirstPlan(self._instance, self._prices, self._seed)
        yield from self._unrepaired.repair()
        plan, self._unrepaired = self._unrepaired.plan, None
        self._has_plan |= plan.feasible
        self._show(News(plan, self._bound))
        return plan.feasible
