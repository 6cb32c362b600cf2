"""What makes a computed bound safe, how far it may be rounded up, and when it proves a plan optimal."""

import math
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.instance import Instance, Plan

EPSILON = 2.0**-52  # twice the relative error of one floating-point operation
EXACT_TOTAL = 2.0**53  # below this, a sum of whole costs is exact
NOISE = 8 * EPSILON  # the relative distance at which a cost that is not whole still counts as its decimal
TOLERANCE = 1e-12  # where costs are not whole, `optimal` holds to this share of the plan's size
WEIGHT_ROUNDING = 2  # the most by which an inexact weight was rounded up


class CostGrid(NamedTuple):
    """The values that a plan's cost can take."""

    step: float  # each cost is a multiple of this, up to noise; zero if there is no such step
    noise: float  # zero for whole costs
    base: float  # the size of the costs that the instance has taken out, on which noise also acts
    ceiling: float  # no plan costs more

    def round_up(self, bound: float) -> float:
        """The best bound that follows from a valid one. It is infinite if no plan can cost that much."""
        if bound > self.ceiling:
            return math.inf
        bound = max(bound, 0.0)
        blur = self.noise * (self.base + bound)
        if self.step > 4 * blur:
            bound = max(bound, math.ceil((bound - blur) / self.step) * self.step)
        return max(bound - blur, 0.0)

    def grain(self, size: float) -> float:
        """At least that size, and a power of two times the step, so that doubling or halving it stays on the grid."""
        return self.step * 2 ** max(math.ceil(math.log2(size / self.step)), 0) if self.step else size

    def below(self, cost: float) -> float:
        """A cost that no plan exceeds if it is better than one of the given cost."""
        if not self.noise and cost < EXACT_TOTAL:
            return cost - 1
        size = self.base + cost
        return cost - max(self.step - 4 * self.noise * size, TOLERANCE / 2 * size, math.ulp(cost))


def cost_grid(instance: Instance) -> CostGrid:
    """The grid of an instance. Costs such as 0.1 * 3 are not whole, yet lie on one."""
    allowed = np.isfinite(instance.cost)
    dearest = instance.cost.max(axis=1, where=allowed, initial=0)
    ceiling = math.fsum(dearest.tolist()) * (1 + EPSILON) if allowed.any(axis=1).all() else -math.inf
    if instance.whole_costs:
        return CostGrid(1.0, 0.0, 0.0, ceiling)
    unit, base = abs(float(instance.cost_unit)), np.abs(instance.base_cost)
    step = _decimal_step(np.where(allowed, instance.cost, 0) * unit, base[:, None]) / unit
    return CostGrid(step, NOISE, _base_size(instance), ceiling)


def proves_optimal(instance: Instance, bound: float, plan: Plan | None) -> bool:
    """Whether the plan is feasible and no plan is better: exactly so for whole costs, else within `TOLERANCE`."""
    if plan is None or not plan.feasible:
        return False
    if instance.whole_costs:
        return plan.cost <= bound and plan.cost < EXACT_TOTAL
    return plan.cost - bound <= TOLERANCE * (_base_size(instance) + plan.cost)


def relaxed_weight(instance: Instance) -> Longs:
    """Weights that are never above the user's, so that every truly feasible plan fits. Bounds must use these."""
    if instance.exact.all():
        return instance.weight
    return np.maximum(instance.weight - WEIGHT_ROUNDING * ~instance.exact[:, None, :], 0)


def _base_size(instance: Instance) -> float:
    return float(np.abs(instance.base_cost).sum()) / abs(float(instance.cost_unit))


def _decimal_step(cost: Floats, base: Floats) -> float:
    """The largest decimal of which every cost is a multiple, within half the noise; zero if there is none."""
    blur = NOISE / 2 * (cost + base)
    for decimals in range(23):
        scale = 10.0**decimals
        if blur.max() * scale > 0.25:
            break
        if all((np.abs(np.rint(cost[part] * scale) / scale - cost[part]) <= blur[part]).all() for part in (0, ...)):
            return int(np.gcd.reduce(np.rint(cost * scale).astype(np.int64), axis=None)) / scale
    return 0.0
