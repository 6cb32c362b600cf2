"""Newton's method on the smoothed dual, at one temperature."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Floats, Longs
from parcolony.model.pairs import Pairs
from parcolony.relaxation.linear import softmin
from parcolony.relaxation.linear.softmin import LIVE

NEWTON_STEPS = 25
SETTLED = 0.02  # in temperatures: a step that promises less is the last
STRIDE = 4.0  # in temperatures: how far the first step may move a task's priced cost
GRADIENT_STEPS = 60  # more makes each Newton step better and dearer
RESIDUAL = 1e-3  # of the first, squared, at which conjugate gradients stop


class Point(NamedTuple):
    """The smoothed dual at some prices."""

    prices: Floats  # for a unit of `SmoothDual.unit`
    value: float
    load: Floats  # in that unit
    blur: float  # about what the smoothing costs the bound


class Supply(NamedTuple):
    """The load that an agent asks for at each price (all resource × agent): its convex cost of load, inverted.

    That is `least` below the price `opening`, `free` up to the price `overtime`, and any load at that price.
    No price falls below `shortfall`, at which any lesser load will do.
    """

    least: Longs
    free: Longs
    opening: Floats
    overtime: Floats
    shortfall: Floats

    @classmethod
    def of_capacity(cls, capacity: Longs) -> "Supply":
        endless = np.full(capacity.shape, np.inf)
        return cls(np.zeros_like(capacity), capacity, np.zeros(capacity.shape), endless, -endless)

    def held_at(self, prices: Floats) -> "Supply":
        """One that allows no other prices than these."""
        return Supply(np.zeros_like(self.free), self.free, prices, prices, prices)


def heaviest(pairs: Pairs, agents: int) -> Floats:
    """Resource × agent: a unit of capacity in which all prices are comparable, as costs."""
    unit = np.ones((len(pairs.weight), agents), np.int64)
    for row, weight in zip(unit, pairs.weight, strict=True):
        np.maximum.at(row, pairs.agent, weight)
    return unit.astype(float)


class SmoothDual:
    def __init__(self, pairs: Pairs, supply: Supply) -> None:
        self._pairs, agents = pairs, supply.free.shape[1]
        self._measure(supply, heaviest(pairs, agents))
        self._torn, self._curvature = softmin.new_workspace(pairs, agents)
        self._least = np.zeros(len(pairs.start) - 1)
        self._count, self._curved, self._settled_cost = 0, 0, 0.0

    def split(self, prices: Floats) -> tuple[Floats, Floats]:
        """For a unit of weight each: the prices of capacity, and of the rows."""
        return prices / self.unit, np.zeros(0)

    def _measure(self, supply: Supply, unit: Floats) -> None:
        self.unit = unit
        self._loads = np.array([supply.least, supply.free]) / unit
        self._kinks = np.array([supply.opening, supply.overtime, supply.shortfall]) * unit
        self._centre = np.zeros(unit.shape)  # the prices at which the torn tasks were listed

    def climb(self, prices: Floats, temperature: float) -> Generator[None, None, tuple[Point, bool]]:
        """Take damped steps, yielding after each. Returns where they end, and whether they have settled."""
        stride, (opening, overtime, shortfall) = STRIDE * temperature, self._kinks
        prices = np.clip(prices, np.where(self._loads[0] > 0, shortfall, opening), overtime)
        self._find_torn(prices, temperature)
        here = self._point(prices, temperature)
        for _ in range(NEWTON_STEPS):
            prices, (excess, low, high) = here.prices, self._slope(here)
            free = low < high
            # Without curvature, this damping moves a price by one stride, or exactly to its next kink.
            reach = np.clip(np.where(excess < 0, prices - low, high - prices), 1e-9 * temperature, stride)
            step = temperature * self._newton_step(excess * free, temperature * np.abs(excess) / reach, free)
            gain = ((np.clip(prices + step, low, high) - prices) * excess).sum()
            small = gain < 1e-7 * temperature or np.abs(step).max() < stride / 2
            if small and (step * excess).sum() < SETTLED * temperature:
                return here, True
            for length in 0.25 ** np.arange(10):
                there = self._point(np.clip(prices + length * step, low, high), temperature)
                if there.value > here.value:
                    break
            else:
                return here, True
            here, stride = there, max(stride * (3 if length == 1 else length), temperature)
            yield
        return here, False

    def _find_torn(self, prices: Floats, temperature: float) -> None:
        self._centre = prices
        self._list_torn(prices / self.unit, temperature)

    def _point(self, prices: Floats, temperature: float) -> Point:
        # Pairs that were left out can matter only once the prices have moved by a good part of LIVE.
        if self._reach(prices - self._centre) > LIVE * temperature / 3:
            self._find_torn(prices, temperature)
        load, per_unit = self._settled_load(), prices / self.unit
        (least, free), opening = self._loads, self._kinks[0]
        value = self._settled_cost + float(
            (per_unit * load - (prices - opening) * np.where(prices < opening, least, free)).sum()
        )
        torn_value, blur = self._spread(per_unit, temperature, load)
        return Point(prices, value + torn_value, load / self.unit, blur)

    def _slope(self, here: Point) -> tuple[Floats, Floats, Floats]:
        """The gradient, and the two prices between which it holds. They meet where a price rests on a kink."""
        (least, free), (opening, overtime, shortfall), prices = self._loads, self._kinks, here.prices
        below = (prices < opening) | ((prices == opening) & (here.load < least))
        below &= (prices > shortfall) | (here.load > least)
        above = (prices > opening) | ((prices == opening) & (here.load > free))
        above &= (prices < overtime) | (here.load < free)
        low = np.where(below, shortfall, np.where(above, opening, prices))
        high = np.where(below, opening, np.where(above, overtime, prices))
        return here.load - np.where(below, least, free), low, high

    def _newton_step(self, rest: Floats, damping: Floats, free: Flags) -> Floats:
        """Solve (covariance of the loads + damping) · step = excess for the free prices, by conjugate gradients."""
        unit, (variance, square) = self.unit, self._variances()
        # The covariance alone may be singular, and holds its loads in single precision.
        damping = damping + 3e-7 * square / unit**2 + 1e-30
        scale = free / (variance / unit**2 + damping)
        step, direction = np.zeros_like(rest), rest * scale
        first = size = np.vdot(rest, direction)
        for _ in range(GRADIENT_STEPS):
            if size <= RESIDUAL * first:
                break
            image = np.zeros_like(rest)
            self._bend(direction / unit, image)
            image = image / unit + damping * direction
            length = size / np.vdot(direction, image)
            step, rest = step + length * direction, rest - length * image
            last, size = size, np.vdot(rest, rest * scale)
            direction = rest * scale + size / last * direction
        return step

    def _reach(self, change: Floats) -> float:
        """The most that this change of prices can do to a pair's priced cost."""
        return float(np.abs(change).sum(axis=0).max())

    # The rest goes by a unit of weight.

    def _list_torn(self, prices: Floats, temperature: float) -> None:
        self._torn.settled_load[:] = 0
        softmin.least_priced(self._pairs, prices, self._least)
        self._count, self._settled_cost = softmin.find_torn(self._pairs, prices, self._least, temperature, self._torn)

    def _settled_load(self) -> Floats:
        return self._torn.settled_load.copy()

    def _spread(self, prices: Floats, temperature: float, load: Floats) -> tuple[float, float]:
        return softmin.spread(self._pairs, prices, temperature, self._torn, self._count, load)

    def _variances(self) -> tuple[Floats, Floats]:
        """Of each load at the last shares, and the sum of its tasks' mean squares."""
        curvature = self._curvature
        curvature.block[:], curvature.diagonal[:] = 0, 0
        self._curved = softmin.add_curvature(self._pairs, self._torn, self._count, curvature)
        return curvature.diagonal, np.einsum("arr->ra", curvature.block)

    def _bend(self, direction: Floats, image: Floats) -> None:
        """Add the covariance of `_variances`, times a direction, to the image."""
        softmin.apply_curvature(self._curvature, self._curved, direction, image)
