"""Whether an instance has the structure of a flow. This is asked before any kernel is loaded."""

import numpy as np

from parcolony.model.arrays import Longs
from parcolony.model.instance import Instance
from parcolony.model.load_rules import may_idle
from parcolony.model.task_rules import TaskMap

FEW_FACILITIES = 8  # branch and bound can afford to try every set of so many


def has_flow_bound(instance: Instance) -> bool:
    """Whether each of the user's tasks takes one place, so that a flow is the problem or a close relaxation of it.

    Facility location is left out. A flow spreads each fixed cost over the agent's places, which is a weak bound, and
    knows nothing of a cap on the agents in use.
    """
    pairs = instance.pairs
    real = pairs.agent < instance.real_agents
    if not instance.exact.all():
        return False
    if not instance.has_rules:
        return bool((pairs.weight == real).all())
    if (
        instance.peak
        or instance.resources > 1
        or (real & (pairs.weight != members(instance.task_map)[pairs.task])).any()
    ):
        return False
    facilities = int(((instance.load.fixed > 0) & may_idle(instance.load) & ~instance.needed).sum())
    if instance.most_used is not None:
        facilities = max(facilities, instance.real_agents - instance.most_used)
    return bool(facilities <= max(FEW_FACILITIES, instance.real_agents / 2))


def members(tasks: TaskMap) -> Longs:
    """For each of the instance's tasks, how many of the user's go together in it."""
    _, member, counts = np.unique(tasks.first, return_index=True, return_counts=True)
    return np.repeat(counts, tasks.copies[member])
