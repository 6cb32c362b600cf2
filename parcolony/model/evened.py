"""Optional tasks for several agents, in a form whose prices are right.

In an instance, the first copy of such a task bears all the cost of leaving it out. The linear relaxation then leaves
out the other copies for nothing, and its prices are far too low to guide a search.
"""

import math

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.pairs import Pairs, by_task


def even_costs(pairs: Pairs, real_agents: int, ceiling: float) -> Floats:
    """Costs at which being left out costs each copy about as much more than its cheapest agent.

    Copies are left out all together or not at all, so every feasible plan costs exactly what it did.
    """
    out = np.flatnonzero(pairs.agent > real_agents)
    _, first, task, copies = np.unique(pairs.agent[out], return_index=True, return_inverse=True, return_counts=True)
    cost, real_cost = pairs.cost[out], np.where(pairs.agent < real_agents, pairs.cost, np.inf)
    loss = cost - np.nan_to_num(by_task(pairs, np.minimum, real_cost, 0)[pairs.task[out]], posinf=0)
    # Each copy takes a share from the first. No cost gets negative, and on this grid the shares add up exactly.
    most = cost[first] / np.maximum(copies - 1, 1)
    share = np.clip((np.bincount(task, loss) / copies)[task] - loss, -cost, most[task])
    grid = 2.0 ** (math.frexp(max(ceiling, cost.sum()))[1] - 50)
    share = np.trunc(share / grid) * grid
    share[first] -= np.bincount(task, share)
    share[np.isin(task, task[cost + share - share != cost])] = 0  # A task whose costs would be rounded stays as it is.
    even = pairs.cost.copy()
    even[out] += share
    return even
