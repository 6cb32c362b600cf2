"""The first stage of a run, on rank 0: a greedy plan, shown as soon as there is one."""

import time
from collections.abc import Callable

import numpy as np

from parcolony.model.instance import Instance, Plan
from parcolony.model.result import StopReason
from parcolony.model.state import News
from parcolony.run.stopping import LAST_SECONDS
from parcolony.search.greedy.construction import constructed_plans
from parcolony.search.greedy.first_fit import first_fit_plans


def greedy_plan(
    instance: Instance, show: Callable[[News], None], pause: Callable[[], StopReason | None], has_plan: bool
) -> tuple[Plan | None, StopReason | None]:
    """The best plan of the greedy rules if any fits, or else why they were stopped.

    A stopped construction returns no plan, though it has shown what it had: a resumed run must begin it again, so that
    the clock cannot change the search's path. Unless the run `has_plan` already, a stop waits a little for one.
    """
    best, reason, deadline = None, None, 0.0
    plans = first_fit_plans if instance.by_kinds else constructed_plans
    for plan in plans(instance) if np.diff(instance.pairs.start).all() else ():
        if plan is not None:
            show(News(best := plan, 0.0))
        if reason is None and (reason := pause()):
            deadline = time.monotonic() + LAST_SECONDS
        if reason and (has_plan or best is not None or time.monotonic() > deadline):
            return None, reason
    return best, None
