"""What rank 0 works out before the search: whether anything fits, the prices, the first bound and a first plan.

It takes long on a large problem, so it shows its progress and can be stopped. What it finds on the way is kept apart
from the search, and a run that was stopped here starts over, so the clock cannot change the search's path.
"""

import math
import time
from collections.abc import Callable, Generator

import numpy as np

from parcolony.model.arrays import Indices
from parcolony.model.by_weight import searched, within_peak
from parcolony.model.instance import Instance
from parcolony.model.result import StopReason
from parcolony.model.state import News, RunState
from parcolony.relaxation.infeasibility.diagnosis import shortage, volume_shortage
from parcolony.relaxation.linear.prices import price_stages, side_price_steps
from parcolony.relaxation.peak import peak_stages
from parcolony.relaxation.volume import volume_bound
from parcolony.run.pauses import Start, unless_stopped
from parcolony.run.route import Route
from parcolony.run.stopping import LAST_SECONDS
from parcolony.search.guided.first_plan import HASTY_BATCH_WORK, FirstPlan

EARLY_STAGES = 1, 3  # of the prices, after which a plan to show is tried
PEAK_HEADROOM = 1.002  # the first plan of a peak load aims this far above the bound


class SetUp:
    """`show` hears of each early plan and bound, and `pause` says why to stop, if at all.

    `unplaced` is a user's start with open tasks. If the set-up is stopped, they are placed by the prices so far.
    """

    def __init__(
        self,
        state: RunState,
        instance: Instance,
        route: Route,
        show: Callable[[News], None],
        pause: Callable[[], StopReason | None],
        unplaced: Indices | None = None,
    ) -> None:
        self._problem, self._instance, self._show, self._pause = state.solved(), instance.evened, show, pause
        self._route, self._seed = route, state.settings.seed
        self._unplaced = unplaced
        self._prices, self._bound = np.zeros(instance.capacity.shape), 0.0
        self._has_plan = state.has_plan
        self._unrepaired: FirstPlan | None = None  # a stop goes on with it: a large one takes seconds to begin

    def run(self) -> Start | StopReason:
        if self._route.profile.by_kinds and (bins := self._route.profile.bins) is not None:
            bound = volume_bound(self._instance, bins)
            return Start(self._prices, bound, explanation=volume_shortage(self._problem) if bound == math.inf else ())
        start = unless_stopped(self._by_peak() if self._route.profile.peak else self._by_prices(), self._pause)
        if isinstance(start, Start):
            return start
        if not self._has_plan or self._unplaced is not None:
            deadline = time.monotonic() + LAST_SECONDS
            plan = self._unrepaired or FirstPlan(searched(self._instance), self._prices, self._seed)
            if self._unplaced is not None:
                plan.follow(self._unplaced)
            any(time.monotonic() > deadline for _ in plan.repair(HASTY_BATCH_WORK))
            self._show(News(self._instance.score(plan.plan.agents), self._bound))
        return start

    def _by_prices(self) -> Generator[None, None, Start]:
        problem, instance = self._problem, self._instance
        large, diagnosed, shown, stages = self._route.start, False, False, 0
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

        plan = yield from self._rounded(instance)
        yield from plan.rebuild()
        self._unrepaired = plan
        yield from plan.repair()
        if not (diagnosed or plan.plan.feasible) and (explanation := (yield from shortage(problem, instance))):
            return Start(self._prices, math.inf, explanation=explanation)
        return Start(self._prices, self._bound, plan.plan)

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
        plan = yield from self._rounded(within)
        yield from plan.rebuild()
        yield from plan.repair()
        return Start(shares, self._bound, instance.score(plan.plan.agents))

    def _early_plan(self) -> Generator[None, None, bool]:
        """Show the repaired rounding of the prices so far, and say whether it fits."""
        self._unrepaired = yield from self._rounded(self._instance)
        yield from self._unrepaired.repair(HASTY_BATCH_WORK)
        plan, self._unrepaired = self._unrepaired.plan, None
        self._has_plan |= plan.feasible
        self._show(News(plan, self._bound))
        return plan.feasible

    def _rounded(self, instance: Instance) -> Generator[None, None, FirstPlan]:
        yield from side_price_steps(instance, self._prices)
        return FirstPlan(instance, self._prices, self._seed)
