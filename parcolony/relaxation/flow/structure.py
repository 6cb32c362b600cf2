"""Whether an instance has the structure of a flow. This is asked before any kernel is loaded."""

import numpy as np

from parcolony.model.arrays import Longs
from parcolony.model.instance import Instance, InstanceRules


def has_flow_bound(instance: Instance) -> bool:
    """Whether each pair takes one place, and the instance's rules are of the kinds that a flow holds."""
    rules, pairs = instance.rules, instance.pairs
    if not instance.exact.all() or not (pairs.weight == (pairs.agent < instance.real_agents)).all():
        return False
    if rules is None:
        return True
    load, apart = rules.load, rules.apart
    listed = first_copies(instance, rules)[apart.task]
    return bool(
        not (rules.peak or instance.resources > 1 or load.fixed.any())
        and (load.least_if_used <= np.maximum(load.least, 1)).all()
        and (listed == np.repeat(listed[apart.start[:-1]], np.diff(apart.start))).all()
    )


def first_copies(instance: Instance, rules: InstanceRules) -> Longs:
    """For each of the instance's tasks, the first copy of the same task."""
    firsts = np.unique(rules.tasks.first)
    return np.repeat(firsts, np.diff(firsts, append=instance.tasks))
