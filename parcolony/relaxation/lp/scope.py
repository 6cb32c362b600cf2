"""Which instances the branch and bound on the linear relaxation takes. Nothing here is compiled."""

import numpy as np

from parcolony.model.instance import Instance
from parcolony.model.work import is_large

MOST_ENTRIES = 3_000_000  # with more, a pass over the whole program outlasts an iteration
MOST_WITH_KNAPSACKS = 1_000_000  # with more, their small share would not even solve the root
NEARLY_EQUAL = 2  # units of weight, as where tasks of equal weight go together in twos


def suits_simplex(instance: Instance) -> bool:
    """Every task must have a pair."""
    if instance.rows is None or instance.peak:
        return False
    pairs = instance.pairs
    listed = int(np.diff(pairs.start)[instance.apart.task].sum())
    entries = (instance.resources + 2) * len(pairs.cost) + len(instance.rows.row) + listed
    if entries > MOST_ENTRIES:
        return False
    return (entries <= MOST_WITH_KNAPSACKS and not is_large(instance)) or not has_knapsacks(instance)


def has_knapsacks(instance: Instance) -> bool:
    """Whether unequal weights meet a capacity that can bind. The linear relaxation is then seldom nearly whole."""
    agent = instance.pairs.agent
    for weight, free in zip(instance.pairs.weight, instance.load.free, strict=True):
        if (weight[(np.bincount(agent, weight, len(free)) > free)[agent]] > NEARLY_EQUAL).any():
            return True
    return False
