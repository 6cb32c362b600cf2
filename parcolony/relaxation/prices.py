"""Capacity prices: the duals of the linear relaxation, by Newton's method on a soft-min dual whose heat falls."""

import math
from dataclasses import replace

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.instance import Instance
from parcolony.relaxation.rounding import EPSILON, cost_grid, relaxed_weight
from parcolony.relaxation.softmin import Pairs, newton_step, spread

ACCURACY = 0.01  # in cost units: the loss of bound at which cooling ends
COOLING = 4.0  # faster cooling means fewer stages, with more Newton steps in each
MOST_STAGES = 60
SHORTAGE_STAGES = 3
NEWTON_STEPS = 25  # in one stage
SETTLED = 0.02  # in heats: a Newton step that promises less ends the stage
LIVE = 20.0  # in heats: a pair with a greater reduced cost is left out
STRIDE = 4.0  # in heats: how far the first step of a stage may move a task's priced cost
CLIFF = 300.0  # costs this many times above all lesser ones mean "never", and do not set the first heat
SAMPLE = 20_000  # costs that are looked at to choose the first heat


def capacity_prices(instance: Instance) -> Floats:
    """The price of a unit of each capacity (resource × agent): finite, not negative, and near the LP's duals.

    Where the relaxation is infeasible they have no optimum, and rise only until they prove that.
    """
    best = np.zeros(instance.capacity.shape)
    ceiling = cost_grid(instance).ceiling
    if ceiling < 0 or instance.score(instance.cost.argmin(axis=1).astype(np.int32)).feasible:
        return best
    dual = _Dual(instance)
    heat = typical = typical_cost(instance.cost) / COOLING
    prices, best_bound, warming = best, 0.0, True
    earlier = None
    for _ in range(MOST_STAGES):
        guess = prices if earlier is None else np.maximum(prices + (prices - earlier) / COOLING, 0)
        earlier = None if warming else prices
        prices, blur, settled = dual.climb(guess, heat)
        bound = dual_value(instance.cost, dual.weight, instance.capacity, prices / dual.unit)
        if bound > best_bound:
            best, best_bound = prices / dual.unit, bound
        if bound > ceiling or (settled and blur < ACCURACY * min(1, typical)) or heat < 1e-13 * prices.max():
            break
        # Prices far above the heat that are still on the move show that the dearest costs are needed after all.
        warming = not settled and prices.max() > 2 * guess.max() + LIVE * heat
        if warming:
            heat, earlier = prices.max() / LIVE, None
        else:
            heat /= COOLING
    return best


def shortage_prices(instance: Instance) -> Floats | None:
    """Prices at which the tasks need more capacity than there is, if any are found. Every task must have an agent.

    Without costs the dual has no scale, so one heat serves: the prices either settle or rise without end.
    """
    dual = _Dual(replace(instance, cost=np.where(np.isfinite(instance.cost), 0.0, np.inf)))
    prices = np.zeros(instance.capacity.shape)
    for _ in range(SHORTAGE_STAGES):
        prices, _, settled = dual.climb(prices, 1.0)
        if dual_value(dual.cost, dual.weight, instance.capacity, prices / dual.unit) > 0:
            return prices / dual.unit
        if settled:
            break
    return None


def price_bound(instance: Instance, prices: Floats) -> float:
    """The bound that any prices give, rounded up. It is infinite if they prove that no plan is feasible."""
    return cost_grid(instance).round_up(dual_value(instance.cost, relaxed_weight(instance), instance.capacity, prices))


def priced_cost(cost: Floats, weight: Longs, prices: Floats) -> Floats:
    """Task × agent: the cost with the price of the capacity that the pair uses."""
    priced = np.einsum("rta,ra->ta", weight, prices)
    priced += cost
    return priced


def heaviest(weight: Longs) -> Floats:
    """Resource × agent: a unit of capacity in which all prices are comparable, as costs."""
    return np.maximum(weight.max(axis=1), 1).astype(float)


def dual_value(cost: Floats, weight: Longs, capacity: Longs, prices: Floats) -> float:
    """The dual's value, less all that rounding can have added."""
    paid = math.fsum(priced_cost(cost, weight, prices).min(axis=1).tolist())
    refund = math.fsum((prices * capacity).ravel().tolist())
    error = (len(prices) + 3) * EPSILON
    return paid * (1 - error) - refund * (1 + error)


def typical_cost(cost: Floats) -> float:
    """The scale of the costs that a good plan chooses among."""
    positive = cost[(cost > 0) & (cost < np.inf)]
    if not positive.size:
        return 1.0
    sample = np.sort(positive[:: 1 + positive.size // SAMPLE])
    cliffs = np.flatnonzero(sample[1:] > CLIFF * sample[:-1])
    return float(np.median(sample[: cliffs[-1] + 1] if cliffs.size else sample))


class _Dual:
    """The smoothed dual, with each capacity measured in its heaviest task."""

    def __init__(self, instance: Instance) -> None:
        self.cost, self.weight = instance.cost, relaxed_weight(instance)
        self.unit = heaviest(self.weight)
        self.capacity = instance.capacity / self.unit

    def climb(self, prices: Floats, heat: float) -> tuple[Floats, float, bool]:
        """Damped Newton steps at one heat: the new prices, the blur there, and whether they have settled."""
        stride, centre, pairs = STRIDE * heat, prices, self._live_pairs(prices, heat)
        here = spread(pairs, self.capacity, prices, heat)
        for _ in range(NEWTON_STEPS):
            excess = pairs.by_agent(here.share * pairs.weight, prices.shape[1]) - self.capacity
            free = (prices > 0) | (excess > 0)
            # Without curvature, this damping moves a price by one stride, or down to exactly zero.
            reach = np.where(free & (excess < 0), np.clip(prices, 1e-9 * heat, stride), stride)
            step = heat * newton_step(pairs, here.share, excess, heat * np.abs(excess) / reach, free)
            gain = ((np.maximum(prices + step, 0) - prices) * excess).sum()
            if (step * excess).sum() < SETTLED * heat and (gain < 1e-7 * heat or np.abs(step).max() < stride / 2):
                return prices, here.blur, True
            for length in 0.25 ** np.arange(10):
                trial = np.maximum(prices + length * step, 0)
                # Pairs that were left out can matter only once the prices have moved by a good part of LIVE.
                moved = pairs.agent.size < self.cost.size and np.abs(trial - centre).sum(0).max() > LIVE * heat / 3
                trial_pairs = self._live_pairs(trial, heat) if moved else pairs
                there = spread(trial_pairs, self.capacity, trial, heat)
                if there.value > here.value:
                    break
            else:
                return prices, here.blur, True
            prices, pairs, here, centre = trial, trial_pairs, there, trial if moved else centre
            stride = max(stride * (3 if length == 1 else length), heat)
        return prices, here.blur, False

    def _live_pairs(self, prices: Floats, heat: float) -> Pairs:
        priced = priced_cost(self.cost, self.weight, prices / self.unit)
        live = priced <= priced.min(axis=1, keepdims=True) + LIVE * heat
        del priced
        cells = np.flatnonzero(live)
        agent = cells % live.shape[1]
        weight = self.weight.reshape(len(prices), -1).take(cells, axis=1) / self.unit.take(agent, axis=1)
        return Pairs(live.sum(axis=1), agent, self.cost.take(cells), weight)
