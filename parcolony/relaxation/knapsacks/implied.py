"""What the hard rows imply for single agents. A knapsack holds that exactly, where a price would only blur it."""

import numpy as np

from parcolony.model.arrays import Flags, Indices, Longs
from parcolony.model.costs import EPSILON
from parcolony.model.instance import Instance
from parcolony.model.rows import NO_MOST, Rows


def implied_capacity(instance: Instance) -> Longs:
    """A row that counts all of an agent's pairs allows it only so much load, at the greatest ratio of their weights."""
    if instance.rows is None:
        return instance.capacity
    pairs, rows, capacity = instance.relaxed_pairs, instance.rows.relaxed, instance.capacity.copy()
    entry = np.flatnonzero((np.isinf(rows.penalty) & (rows.most < NO_MOST))[rows.row])
    pair, row = rows.pair_of_entries()[entry], rows.row[entry].astype(np.int64)
    keys, key, counted = np.unique(row * instance.agents + pairs.agent[pair], return_inverse=True, return_counts=True)
    agent = keys % instance.agents
    has_all = counted == np.bincount(pairs.agent, minlength=instance.agents)[agent]
    for own, weight in zip(capacity, pairs.weight, strict=True):
        load = np.zeros(len(keys))
        np.maximum.at(load, key, weight[pair] / rows.weight[entry] * rows.most[row] * (1 + 4 * EPSILON))
        np.minimum.at(own, agent[has_all], np.minimum(load[has_all], 2.0**62).astype(np.int64))
    return capacity


def implied_in_use(instance: Instance) -> Flags:
    """The agents that alone can make up the least of some row."""
    if instance.rows is None:
        return np.zeros(instance.agents, bool)
    rows = instance.rows.relaxed
    needed = sole_agents(instance, rows)[np.isinf(rows.penalty) & (rows.least > 0)]
    return np.isin(np.arange(instance.agents), needed)


def sole_agents(instance: Instance, rows: Rows) -> Indices:
    """For each row, the agent that has all its pairs, or -1 if there is no such agent."""
    agent, sole = instance.pairs.agent[rows.pair_of_entries()], np.full(len(rows.least), -1, np.int32)
    sole[rows.row] = agent
    sole[rows.row[agent != sole[rows.row]]] = -1
    return sole
