"""What an agent's load costs and must keep to, beyond its capacity, in an instance's whole units.

This is the definition. The kernels of the search and of the bound are tested against it.
"""

from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Floats, Longs


class LoadRules(NamedTuple):
    """All but `fixed` are resource × agent. With overtime, the user's capacity is `free` and not a limit."""

    least: Longs
    least_if_used: Longs  # no less than `least`
    free: Longs  # the load up to which no overtime is paid; the capacity where the limit is hard
    overtime: Floats  # for each unit above that
    fixed: Floats  # for each agent, paid if it has a task

    @classmethod
    def of_capacity(cls, capacity: Longs) -> "LoadRules":
        """Those of agents that have a hard capacity, and nothing else."""
        none = np.zeros_like(capacity)
        return cls(none, none, capacity, np.zeros(capacity.shape), np.zeros(capacity.shape[1]))


def load_costs(rules: LoadRules, load: Longs, count: Longs) -> Floats:
    """Each agent's fixed cost and overtime, given its loads and its number of tasks, in one plan or in several."""
    costs: Floats = rules.fixed * (count > 0) + (rules.overtime * np.maximum(load - rules.free, 0)).sum(axis=-2)
    return costs


def may_idle(rules: LoadRules) -> Flags:
    """For each agent, whether being idle is allowed and spares it a cost or a least load."""
    return np.asarray(((rules.fixed > 0) | rules.least_if_used.any(axis=0)) & ~rules.least.any(axis=0))


def shortfall(rules: LoadRules, load: Longs, count: Longs) -> float:
    """What the loads lack of their least, each as a share of it, summed."""
    least = np.where(count > 0, rules.least_if_used, rules.least)
    return float((np.maximum(least - load, 0) / np.maximum(least, 1)).sum())


def least_priced_cost(rules: LoadRules, capacity: Longs, prices: Floats, used: Flags | bool = False) -> Floats:
    """For each agent, the least of its load's cost less the load's price, over all loads that it may have.

    For those that are `used`, only over those with a task. It is infinite where there is none.
    """
    loads = np.array([rules.least_if_used, np.maximum(rules.free, rules.least_if_used), capacity])
    values = (rules.overtime * np.maximum(loads - rules.free, 0) - prices * loads).min(axis=0)
    cheapest = np.where((rules.least_if_used > capacity).any(axis=0), np.inf, rules.fixed + values.sum(axis=0))
    return np.where(used | rules.least.any(axis=0), cheapest, np.minimum(cheapest, 0))
