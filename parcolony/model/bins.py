"""A packing: each task weighs and costs the same at all its agents, which come in a few kinds or may leave tasks out.

What is left to minimise is the fixed costs and the tasks left out, or the peak load, or nothing. Prices and messages
cannot tell such agents apart, so such an instance is better seen as kinds of item in kinds of bin.

These know nothing of rows. So their bounds hold with rows too, and their plans may still have to be arranged.
"""

import functools
from dataclasses import dataclass

import numpy as np

from parcolony.model.arrays import Flags, Floats, Longs, like_rows
from parcolony.model.instance import Instance
from parcolony.model.numbers import LAST_EXACT

LEAST_ALLOWED = 0.25  # of all pairs; a sparser problem has no room for a table of them, and hardly has like agents
TIGHTNESS_POWER = 4  # a resource that is nine tenths as scarce as the scarcest counts two thirds as much


@dataclass(frozen=True)
class Bins:
    """An item is a kind of task, and a bin a kind of agent."""

    item_of: Longs  # for each task
    bin_of: Longs  # for each agent
    size: Longs  # item × resource
    relaxed_size: Longs  # never above the user's
    capacity: Longs  # bin × resource
    fixed_cost: Floats  # for each bin
    allowed: Flags  # bin × item
    left_out: Floats  # for each item, the cost of leaving out one of its tasks; infinite if they are required
    most_used: int | None  # of all agents

    @functools.cached_property
    def has_optional(self) -> bool:
        return bool(np.isfinite(self.left_out).any())

    @functools.cached_property
    def demand(self) -> Longs:
        return np.bincount(self.item_of)

    @functools.cached_property
    def supply(self) -> Longs:
        return np.bincount(self.bin_of)

    def most_of(self, values: Longs, supply: Longs) -> Longs:
        """Of this supply of each bin, those of the greatest values that may be used beside the agents that it lacks."""
        if self.most_used is None:
            return supply
        order, counts = np.argsort(-values, kind="stable"), np.zeros_like(supply)
        left = max(self.most_used - int((self.supply - supply).sum()), 0)
        counts[order] = np.diff(np.minimum(supply[order].cumsum(), left), prepend=0)
        return counts

    @functools.cached_property
    def families(self) -> list[Longs]:
        """The bins that differ only in the capacity of a sole resource. One knapsack table serves a whole family."""
        if self.size.shape[1] > 1:
            return list(np.arange(len(self.capacity))[:, None])
        first, family = like_rows(self.allowed | (self.capacity < self.relaxed_size.T))
        return [np.flatnonzero(family == each) for each in range(len(first))]

    @functools.cached_property
    def importance(self) -> Floats:
        """For each resource, what a unit counts in an item's bulk. All capacities together have a bulk of 1."""
        total = np.maximum(self.supply @ self.capacity.astype(float), 1)
        tightness = self.demand @ self.size.astype(float) / total + 1e-9
        share = (tightness / tightness.max()) ** TIGHTNESS_POWER
        return np.asarray(share / share.sum() / total)


def bins_of(instance: Instance) -> Bins | None:
    """None unless the instance is a packing."""
    pairs, load, real = instance.pairs, instance.load, instance.real_agents
    like = np.arange(instance.agents) if instance.first_like is None else instance.first_like
    having_pairs, like = np.unique(like, return_inverse=True)
    having_pairs = having_pairs[having_pairs < real]
    has_other_rules = instance.has_lists or load.least_if_used.any() or (load.free < instance.capacity).any()
    if has_other_rules or instance.agents > real + (not instance.peak):
        return None
    is_sparse = len(pairs.cost) < LEAST_ALLOWED * real * instance.tasks and not instance.by_kinds
    if is_sparse or not np.diff(pairs.start).all():
        return None
    last = pairs.start[1:] - 1  # the spare agent's pair is a task's last
    left_out = np.where(pairs.agent[last] == real, pairs.cost[last], np.inf)
    if ((pairs.cost > 0) & (pairs.agent < real) & (left_out > 0)[pairs.task]).any():
        return None
    if (common := in_common_units(instance)) is None:
        return None
    size, capacity, rounding = common
    allowed = np.zeros((len(having_pairs) + 1, instance.tasks), bool)
    allowed[like[pairs.agent], pairs.task] = pairs.cost == 0  # any other task is better left out
    capacity, fixed = capacity.T[having_pairs], load.fixed[having_pairs]
    agents, bin_of = like_rows(capacity, fixed[:, None], np.packbits(allowed[:-1], axis=1))
    if 2 * len(agents) > real == instance.agents:
        return None
    tasks, item_of = like_rows(size.T, allowed[agents].T, left_out[:, None])
    size = size.T[tasks]
    relaxed = np.maximum(size - rounding, 0)
    allowed = allowed[agents].take(tasks, axis=1)  # indexing would order it by column, and kernels be compiled anew
    of_bins = capacity[agents], fixed[agents], allowed
    return Bins(item_of, bin_of[like[:real]], size, relaxed, *of_bins, left_out[tasks], instance.most_used)


def in_common_units(instance: Instance) -> tuple[Longs, Longs, Longs] | None:
    """If a task weighs the same at all real agents: the weights, the capacities, and the most that was rounded up.

    Each agent has units of its own, which may differ by whole factors. Any such factors keep the same plans feasible.
    """
    pairs, real = instance.pairs, instance.real_agents
    unit, capacity, first = instance.weight_unit[:, :real], instance.capacity[:, :real], pairs.start[:-1]
    in_use = np.array([np.bincount(pairs.agent, weight, instance.agents)[:real] > 0 for weight in pairs.weight])
    finest = np.where(in_use, unit, np.inf).min(axis=1, keepdims=True)
    for factor in (1.0 * in_use, np.rint(unit / finest) * in_use):
        if (factor * capacity).max() < LAST_EXACT:
            factors = np.pad(factor, ((0, 0), (0, instance.agents - real))).astype(np.int64)
            weight = factors.take(pairs.agent, axis=1) * pairs.weight
            if ((weight == weight[:, first].take(pairs.task, axis=1)) | (pairs.agent >= real)).all():
                rounding = instance.rounding * (factors * ~instance.exact).max(axis=1)
                return weight[:, first], factors[:, :real] * capacity, rounding
    return None
