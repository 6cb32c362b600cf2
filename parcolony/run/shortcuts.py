"""What rank 0 tries before the set-up, since it may settle the problem with little or no compiled code."""

import math
from collections.abc import Callable, Generator

import numpy as np

from parcolony.compiled.kernel import interpreted
from parcolony.model.arrays import Floats
from parcolony.model.instance import Instance, Plan
from parcolony.model.problem import Problem
from parcolony.model.state import News
from parcolony.relaxation.enumeration import enumerated
from parcolony.relaxation.flow.branch_and_bound import flow_stages
from parcolony.relaxation.infeasibility.diagnosis import homeless_tasks, shortage
from parcolony.relaxation.linear.prices import capacity_prices
from parcolony.run.pauses import Start, completed
from parcolony.run.route import Route


def at_a_glance(problem: Problem, instance: Instance, route: Route, greedy: Plan | None) -> Start | None:
    """The answer, where a task can go nowhere or the plans are few. Nothing is compiled."""
    no_prices = np.zeros(instance.capacity.shape)
    if explanation := homeless_tasks(problem, instance):
        return Start(no_prices, math.inf, explanation=explanation)
    if not route.enumeration or (found := enumerated(instance, greedy)) is None:
        return None
    with interpreted():
        if found.bound == math.inf:
            return Start(no_prices, math.inf, explanation=completed(shortage(problem, instance)))
        if instance.proves_optimal(found.bound, found.plan):
            return Start(no_prices if instance.peak else _prices(instance, route), found.bound, found.plan)
    return None


def by_flow(problem: Problem, instance: Instance, show: Callable[[News], None]) -> Generator[None, None, Start]:
    """The flows' bound and best plan. It has prices only if they have settled the problem."""
    start = Start(None, 0.0)
    for stage in flow_stages(instance):
        if stage is not None:
            if stage.bound == math.inf:
                explanation = yield from shortage(problem, instance)
                return Start(np.zeros(instance.capacity.shape), math.inf, explanation=explanation)
            start = Start(stage.prices if stage.settled else None, stage.bound, stage.plan)
            if stage.settled:
                break
            show(News(stage.plan, stage.bound))
        yield
    return start


def _prices(instance: Instance, route: Route) -> Floats:
    """What capacity is worth. The duals of the first flow are exact, where the others are smoothed."""
    return next(filter(None, flow_stages(instance))).prices if route.flow else capacity_prices(instance)
