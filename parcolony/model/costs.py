"""The user's costs as a minimisation above each task's cheapest pair, and how far that form can be trusted.

A constant that a task pays everywhere is taken out exactly, and the tolerance is measured by the usual costs. So
neither a huge constant nor a huge penalty can widen it.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.numbers import EXACT_DIGITS, LAST_EXACT
from parcolony.model.pairs import BLOCK, Pairs, add_by_task, by_task
from parcolony.model.sums import as_typed, exact_sum

EPSILON = 2.0**-52  # twice the relative error of one floating-point operation
TOLERANCE = 1e-12  # where costs are not exact, `optimal` holds to this share of a usual cost for each task
FINEST_UNIT = 1e-10  # of a usual cost; costs that need a finer unit count as real numbers
CLIFF = 300.0  # costs this many times above all lesser ones are penalties
MOST_DECIMALS = 22  # 1e22 is the last power of ten that a float holds exactly
SAMPLE = 2000  # so many numbers try a unit before all do, and so many tasks set the usual cost


class CostScale(NamedTuple):
    """What a plan's cost on the instance means for the user, and which values it can take."""

    unit: Fraction  # the user's cost of one unit; negative when maximising
    offset: Fraction  # the user's cost of a plan that costs nothing here
    ceiling: float  # no plan costs more
    whole: bool  # every cost is a whole number
    exact_below: float  # a plan's cost is exact below this
    error: float  # any other cost is off by at most this many units, plus the share `noise` of itself
    noise: float
    tolerance: float  # how far `optimal` may miss; zero where the costs are the user's own decimals

    def to_objective(self, cost: float) -> Fraction:
        return self.offset + Fraction(cost) * self.unit

    def uncertainty(self, cost: float) -> float:
        return 0.0 if cost < self.exact_below else self.error + self.noise * cost

    def round_up(self, bound: float) -> float:
        """The best bound that follows from a valid one. It is infinite if no plan can cost that much."""
        if bound > self.ceiling:
            return math.inf
        bound = max(bound, 0.0)
        bound = float(math.ceil(bound)) if self.whole else bound
        return bound if bound <= self.ceiling else math.inf

    def below(self, cost: float) -> float:
        """A cost that no plan exceeds if it is better than one of the given cost."""
        return cost - max(1.0 if self.whole else self.tolerance / 4, math.ulp(cost))

    def wanted(self, least: float) -> float:
        """No plan that is still of interest costs more, given the least cost so far, which is infinite at first."""
        return self.ceiling if least == math.inf else self.below(least)

    def above(self, cutoff: float) -> float:
        """The bound that holds if no plan costs as little as the cutoff."""
        return self.round_up(math.nextafter(cutoff, math.inf))

    def grain(self, size: float) -> float:
        """At least that size and, for whole costs, a power of two, so that doubling or halving it keeps it whole."""
        return 2.0 ** max(math.ceil(math.log2(size)), 0) if self.whole else size

    def proves(self, bound: float, cost: float) -> bool:
        """Whether the bound shows that no plan is better than one of this cost."""
        return max(cost - bound, 0.0) + 2 * self.uncertainty(cost) <= self.tolerance


class _Form(NamedTuple):
    """The costs in one unit, with the fields of `CostScale` that depend on how that unit was found."""

    cost: Floats
    unit: Fraction
    whole: bool
    exact_below: float
    error: float = 0.0
    noise: float = 8 * EPSILON


def relative_costs(pairs: Pairs, maximize: bool, exact: bool = True) -> tuple[Floats, Floats, CostScale]:
    """Each pair's cost above its task's cheapest, in units; the user's cost of those cheapest; and the scale.

    Unless the costs are `exact`, they only come close to the user's, so even decimals get a tolerance.
    """
    sign = -1 if maximize else 1
    pairs = pairs._replace(cost=-pairs.cost) if maximize else pairs
    base_cost = sign * by_task(pairs, np.minimum, pairs.cost, 0)
    constant = by_task(pairs, np.maximum, pairs.cost, math.nan) == sign * base_cost
    if constant.any():  # a task that costs the same everywhere must not make the unit finer
        pairs = pairs._replace(cost=np.where(constant[pairs.task], 0.0, pairs.cost))
    least = np.where(constant, 0.0, sign * base_cost)
    offset, usual = exact_sum(base_cost), _usual_cost(pairs, least)
    form = _decimals(pairs, usual) or _near_decimals(pairs, least, usual) or _real_numbers(pairs, least, usual)
    form = form if exact else form._replace(exact_below=0.0)
    dearest = by_task(pairs, np.maximum, form.cost, -math.inf)
    scale = CostScale(
        unit=sign * form.unit,
        offset=offset,
        ceiling=math.fsum(dearest.data) * (1 + EPSILON),
        whole=form.whole,
        exact_below=form.exact_below,
        error=form.error,
        noise=form.noise,
        tolerance=0.0 if form.exact_below else TOLERANCE * len(least) * usual / float(form.unit),
    )
    return form.cost, base_cost, scale


def _usual_cost(pairs: Pairs, least: Floats) -> float:
    """The size of the small costs: that of a difference within a task or, if that is less, of a task's cheapest."""
    tasks = min(len(least), SAMPLE, int(np.searchsorted(pairs.start, 50 * SAMPLE)))
    cost = pairs.cost[: pairs.start[tasks]]
    above = cost - least[pairs.task[: len(cost)]]
    sizes = []
    for values in (above[above > 4 * EPSILON * np.abs(cost)], np.abs(least[least != 0])):
        values = np.sort(values)
        values = values[min(tasks, len(values)) // 50 :]  # a few tiny outliers must not set the scale
        if len(values):
            cliffs = np.flatnonzero(values[1:] > CLIFF * values[:-1])
            sizes.append(float(values[(cliffs[0] if len(cliffs) else len(values) - 1) // 2]))
    return min(sizes, default=1.0)


def _decimals(pairs: Pairs, usual: float) -> _Form | None:
    """Costs that are whole multiples of a power of ten, as typed."""
    sample = pairs.cost[:: 1 + len(pairs.cost) // SAMPLE]
    for decimals in range(MOST_DECIMALS + 1):
        if _split(sample, decimals, usual) is None or (parts := _split(pairs.cost, decimals, usual)) is None:
            continue
        cost, large = parts
        if large is None:
            add_by_task(pairs, cost, -by_task(pairs, np.minimum, cost, 0))
        else:
            cheapest = np.flatnonzero(pairs.cost == by_task(pairs, np.minimum, pairs.cost, 0)[pairs.task])
            cheapest = cheapest[np.searchsorted(pairs.task[cheapest], pairs.task)]
            cost = (large - large[cheapest]) * 10.0**decimals + (cost - cost[cheapest])
        exact_below = LAST_EXACT if large is None else LAST_EXACT / 2
        divisor = _divide_out(cost, exact_below)
        return _Form(cost, Fraction(divisor, 10**decimals), True, exact_below, noise=64 * EPSILON)
    return None


def _split(numbers: Floats, decimals: int, usual: float) -> tuple[Floats, Floats | None] | None:
    """The numbers in units of so many decimals, or None if they have more.

    Those of too many digits for that, if there are any, have their whole part set aside in a second array.
    """
    scale = 10.0**decimals
    units = numbers * scale
    large = units >= EXACT_DIGITS
    large |= units <= -EXACT_DIGITS
    np.rint(units, out=units)
    blocks = (slice(first, first + BLOCK) for first in range(0, len(numbers), BLOCK))
    if not all(((units[at] / scale == numbers[at]) | large[at]).all() for at in blocks):
        return None
    if not large.any():
        return units, None
    if usual * scale > 1 / FINEST_UNIT:
        return None
    whole_part = np.where(large, np.trunc(numbers), 0.0)
    units[large] = 0
    odd = large & ((whole_part != numbers) | (np.abs(numbers) > LAST_EXACT))
    distinct, which = np.unique(numbers[odd], return_inverse=True)
    rests = []
    for number in distinct.tolist():
        rests.append((as_typed(number) - math.trunc(number)) * 10**decimals)
        if rests[-1].denominator > 1 or (number % 1 and abs(rests[-1]) >= EXACT_DIGITS):
            return None
    units[odd] = np.array(rests, float)[which]
    return units, whole_part


def _divide_out(cost: Floats, exact_below: float) -> int:
    """Divide whole costs by their common divisor, unless that would make a rounded one pass for exact."""
    divisor = 0
    for part in (cost[:SAMPLE], cost):
        divisor = int(np.gcd.reduce(part[part < exact_below].astype(np.int64)))
        if divisor == 1:
            return 1
    if not divisor or cost.min(where=cost >= exact_below, initial=math.inf) < divisor * exact_below:
        return 1
    cost /= divisor
    return divisor


def _near_decimals(pairs: Pairs, least: Floats, usual: float) -> _Form | None:
    """Costs such as 0.1 * 3, which miss a decimal only in their last digits."""
    above, size = pairs.cost - least[pairs.task], np.abs(least)

    def miss(part: slice, scale: float) -> Floats:
        return np.abs(np.rint(above[part] * scale) / scale - above[part]) - 2 * EPSILON * above[part]

    for decimals in range(MOST_DECIMALS + 1):
        scale = 10.0**decimals
        if max(usual * FINEST_UNIT, 16 * EPSILON * size.max()) * scale > 1:
            break
        parts = slice(None, None, 1 + len(above) // SAMPLE), slice(None)
        if all((miss(part, scale) <= 4 * EPSILON * size[pairs.task[part]]).all() for part in parts):
            error = np.maximum(by_task(pairs, np.maximum, miss(slice(None), scale), 0), 0) + EPSILON * size
            cost = np.rint(above * scale)
            divisor = _divide_out(cost, LAST_EXACT)
            return _Form(cost, Fraction(divisor, 10**decimals), True, 0.0, 1.01 * error.sum() * scale / divisor)
    return None


def _real_numbers(pairs: Pairs, least: Floats, usual: float) -> _Form:
    unit = 2.0 ** (math.frexp(usual)[1] - 6)  # a power of two divides without rounding
    error = 1.01 * EPSILON * float(np.abs(least).sum()) / unit
    return _Form((pairs.cost - least[pairs.task]) / unit, Fraction(unit), False, 0.0, error)
