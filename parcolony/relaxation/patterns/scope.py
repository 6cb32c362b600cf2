"""Which problems the pattern bound serves. This is asked before any kernel is loaded."""

import numpy as np

from parcolony.model.costs import CLIFF
from parcolony.model.instance import Instance

MOST_TASKS, MOST_AGENTS, MOST_ROWS = 80, 64, 80  # the master is dense, so that larger problems do better without it ...
MOST_TASKS_OF_ONE_RESOURCE = 48  # ... and sooner where the knapsacks miss less


def needs_patterns(instance: Instance) -> bool:
    """Whether the problem is small, and the Lagrangian bound may fall far short of the pattern bound.

    It does so where an agent has limits that its knapsack can only price, and where subgradient steps must serve costs
    of very different sizes.
    """
    tasks = np.count_nonzero(np.bincount(instance.task_map.first))  # without copies
    most = MOST_TASKS if instance.resources > 1 else MOST_TASKS_OF_ONE_RESOURCE
    rows = 0 if instance.rows is None else len(instance.rows.least)
    if tasks > most or instance.real_agents > MOST_AGENTS or rows > MOST_ROWS:
        return False
    is_priced = bool(instance.load.least_if_used.any()) or instance.has_lists
    costs = np.unique(instance.pairs.cost[instance.pairs.cost > 0])
    return instance.resources > 1 or is_priced or bool((costs[1:] > CLIFF * costs[:-1]).any())
