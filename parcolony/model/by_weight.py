"""Instances derived from another, for when all that matters is that a plan fits."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.costs import relative_costs
from parcolony.model.instance import WEIGHT_ROUNDING, Instance
from parcolony.model.load_rules import LoadRules
from parcolony.model.pairs import fitting, frozen

SUM_ERROR = 1e-12  # far above the share by which the sizes of all pairs or capacities can be off


def by_weight(instance: Instance) -> Instance:
    """The same feasible plans, with each pair's weight as its cost: a light plan leaves most room.

    No plan that fits is heavier than all capacities together, so a bound above that proves that none does.
    """
    size = _sizes(instance)
    pairs = instance.relaxed_pairs
    weight = (size.take(pairs.agent, axis=1) * pairs.weight).sum(axis=0)
    cost, base_cost, scale = relative_costs(pairs._replace(cost=weight), maximize=False)
    room = math.fsum((size * instance.capacity).ravel().tolist()) * (1 + SUM_ERROR)
    ceiling = float((Fraction(room) - scale.offset) / scale.unit)
    return replace(
        feasibility_only(instance),
        pairs=frozen(instance.pairs._replace(cost=cost)),
        scale=scale._replace(ceiling=min(scale.ceiling, ceiling + scale.uncertainty(abs(ceiling)))),
        base_cost=base_cost,
    )


def within_peak(instance: Instance, limit: int) -> Instance:
    """The plans of a peak load up to the limit, by weight. The limit must leave each task a pair."""
    capacity = np.minimum(instance.capacity, limit)
    return by_weight(replace(instance.with_pairs(fitting(instance.relaxed_pairs, capacity)), capacity=capacity))


def searched(instance: Instance) -> Instance:
    """The instance in a form for the guided ants, who know no peak load."""
    return by_weight(instance) if instance.peak else instance


def _sizes(instance: Instance) -> Floats:
    """Resource × agent: what a unit of weight counts, so that the resources count alike. The least is 1."""
    unit = instance.weight_unit
    total = (unit * np.maximum(instance.capacity, 1)).sum(axis=1, keepdims=True)
    sizes: Floats = unit / total / (unit / total).min()
    return sizes


def feasibility_only(instance: Instance) -> Instance:
    """With only the rules that say what is feasible. A peak load has none left if the capacities say it all."""
    plainly_rounded = instance.exact.all() or instance.rounding == WEIGHT_ROUNDING
    has_others = instance.load.least_if_used.any() or instance.has_lists or instance.spans_agents
    if instance.peak and plainly_rounded and not has_others:
        return instance.without_rules()
    load, relaxed_load = (
        LoadRules.of_capacity(instance.capacity)._replace(least=load.least, least_if_used=load.least_if_used)
        for load in (instance.load, instance.relaxed_load)
    )
    rows = instance.rows and instance.rows.without_penalties
    return replace(instance, load=load, relaxed_load=relaxed_load, rows=rows, peak=False)
