"""Weights and the limits on their sums as whole multiples of a unit, so that loads add up exactly.

A group is one agent, or all agents where they must share a unit. It gets the first of three forms that suits it:
decimals, near multiples of a common measure, or weights that are rounded up.

Arithmetic by pair is in int64, a block at a time. Arithmetic by group is in Python's integers, which cannot overflow.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.costs import EPSILON
from parcolony.model.decimals import decimals
from parcolony.model.numbers import EXACT_DIGITS, LAST_EXACT

LARGEST_TOTAL = 2**61  # leaves int64 room to add and subtract two totals
FLOAT_BITS = 48  # of a load that floats must hold; its unit still dwarfs a float's distance from its decimal
FINEST_MEASURE = 10_000  # a common measure is at least a group's lightest weight over this
LARGEST_MULTIPLE = 2**54  # beyond it, dividing floats may miss by more measures than int64 can count
NOISE = 1e-14  # the share by which a weight may miss a multiple of the measure
MOST_MISSED = 2**51  # by all of a group's weights, in last digits: under a quarter of the measure
BLOCK = 2**13  # pairs whose temporaries stay in the processor's cache
EXACT_POWERS = np.array([float(10**places) for places in range(23)])  # the powers of ten that a float holds

Integers: TypeAlias = NDArray[Any]  # of Python's integers


class Groups(NamedTuple):
    """What the loads of each group are compared with, and what else their unit must allow for."""

    limit: Floats  # any number of rows × group
    strict: Flags | bool = False  # for each limit, whether a load must stay below it and not only within it
    binds: Flags | bool = True  # for each limit, whether loads that come close to it must be told apart
    priced: Flags | bool = False  # loads have a cost, so they must stay in proportion to the user's
    greatest_load: Floats | None = None  # of any one agent; given where floats must hold every load exactly
    only_decimals: bool = False  # other weights are rounded, even if they have a common measure

    def as_one(self) -> "Groups":
        """A single group with the limits of all."""
        limit, strict, binds = (np.broadcast_to(rows, self.limit.shape).reshape(-1, 1) for rows in self[:3])
        greatest = None if self.greatest_load is None else self.greatest_load.max(keepdims=True)
        return Groups(limit, strict, binds, bool(np.any(self.priced)), greatest, self.only_decimals)

    def shifted(self, places: Longs, times: Integers | int = 1) -> Integers:
        """The greatest whole numbers that keep to the limits, once those are multiplied by `times` * 10**places."""
        digits, own_places = decimals(self.limit)
        return _shifted(digits.astype(object) * times, places - own_places, self.strict)


class WholeWeights(NamedTuple):
    """One resource in whole units. All but `weight` have a column for each group."""

    weight: Longs
    room: Longs  # for each limit, the greatest load that keeps to it
    unit: Floats  # the user's weight of one unit
    exact: Flags  # the same sets keep to each limit as before; otherwise weights were rounded up by two units at most
    step: Floats  # every weight is very nearly a multiple of this
    drift: Floats  # where exact, the most units by which a load differs from the user's


def whole_weights(group: Indices, weight: Floats, groups: Groups) -> WholeWeights:
    """Knapsacks of whole numbers in which nothing fits that did not fit before."""
    if len(weight) and 0 < weight.min() == weight.max() and not groups.only_decimals:
        return _equal(group, weight[:1], groups)
    whole = _decimal(group, weight, groups)
    for convert in (_rounded,) if groups.only_decimals else (_near_multiples, _rounded):
        if not (left := ~whole.exact).any():
            break
        chosen = left[group] & (weight > 0)
        at = slice(None) if chosen.all() else chosen
        converted = convert(group[at], weight[at], groups)
        whole.weight[at] = converted.weight
        for kept, new in zip(whole[1:], converted[1:], strict=True):
            kept[..., left] = new[..., left]
    return whole


def totals(owner: Indices, values: NDArray[Any], owners: int, dtype: type = np.int64) -> NDArray[Any]:
    """The sum of each owner's values."""
    return _reduced(np.add, owner, values, np.zeros(owners, dtype))


def _proportional(weight: Longs, room: Integers, unit: Floats, exact: Flags) -> WholeWeights:
    return WholeWeights(weight, _capped(room), unit, exact, np.ones(len(unit)), np.zeros(len(unit)))


def _equal(group: Indices, weight: Floats, groups: Groups) -> WholeWeights:
    """For one weight that all pairs share."""
    typed, has_pairs = decimals(weight), np.zeros(groups.limit.shape[1], bool)
    has_pairs[group] = True
    room, unit = groups.shifted(typed.places) // typed.digits, np.where(has_pairs, weight, 1.0)
    return _proportional(np.ones(len(group), np.int64), room, unit, np.ones_like(has_pairs))


def _decimal(group: Indices, weight: Floats, groups: Groups) -> WholeWeights:
    """For groups whose weights take at most 15 digits, when all are written with the same number of places."""
    count = groups.limit.shape[1]
    if groups.greatest_load is None:
        largest = _reduced(np.maximum, group, weight, np.zeros(count))
        exact = largest <= LAST_EXACT
    else:
        largest = 2 * groups.greatest_load  # overtime may start above the greatest load
        exact = largest < EXACT_DIGITS
    places = (np.minimum(largest, EXACT_DIGITS)[:, None] * EXACT_POWERS[1:] < EXACT_DIGITS).sum(axis=1)
    are_whole = all((weight[at] == np.rint(weight[at])).all() for at in _slices(len(weight)))
    places[(largest == 0) | are_whole] = 0  # whole numbers soon show their divisor, and mostly need no dividing
    scale, whole, divisor = EXACT_POWERS[places], np.zeros(len(weight), np.int64), np.zeros(count, np.int64)
    for at, owner in _blocks(group, exact):
        power = scale[owner]
        whole[at] = scaled = np.rint(weight[at] * power)
        exact[owner[scaled / power != weight[at]]] = False
        telling = np.flatnonzero((divisor[owner] != 1) & (scaled != 0))
        np.gcd.at(divisor, owner[telling], whole[at][telling])
    divisor = np.maximum(divisor, 1)
    for at, owner in _blocks(group, exact) if divisor.max() > 1 else ():
        whole[at] //= divisor[owner]
    if groups.greatest_load is None:
        exact &= totals(group, whole, count, float) < LARGEST_TOTAL
    return _proportional(whole, groups.shifted(places) // divisor, divisor / scale, exact)


def _near_multiples(group: Indices, weight: Floats, groups: Groups) -> WholeWeights:
    """For weights such as 1/3 or 9 * 0.001, which miss a multiple of some measure only in their last digits.

    The misses matter only to a load whose multiple is the limit's own. Where they can decide whether it fits, the
    measure is stretched over enough units to hold them. Elsewhere they are dropped.
    """
    count = groups.limit.shape[1]
    lightest = _reduced(np.minimum, group, weight, np.full(count, np.finfo(float).max))
    parts, exact = _parts_of_lightest(group, weight, lightest)

    # Counted in 1 / (parts * 10**places), the measure is the lightest weight's digits, and every miss is whole.
    measure, places = decimals(lightest)
    whole, miss = np.zeros(len(weight), np.int64), np.zeros(len(weight), np.int64)
    (missed, total), (over, grain) = np.zeros((2, count)), np.zeros((2, count), np.int64)
    for at, owner in _blocks(group, exact):
        typed, share = decimals(weight[at]), parts[owner]
        whole[at] = multiple = np.rint(weight[at] / lightest[owner] * share).astype(np.int64)
        # The products overflow, but their difference is small and so comes out right.
        miss[at] = by = typed.digits * 10 ** (places[owner] - typed.places) * share - multiple * measure[owner]
        np.add.at(total, owner, multiple.astype(float))
        np.add.at(missed, owner, np.abs(by, dtype=float))
        np.add.at(over, owner, np.maximum(by, 0))
        np.gcd.at(grain, owner, by)
    exact &= missed < MOST_MISSED
    spread = np.where(exact, missed, 0).astype(np.int64)
    under = over - spread  # the misses of any load add up to between `under` and `over`
    grain = np.gcd(grain.astype(object), _shifted(parts, np.maximum(places, 0)))

    fine_limit = groups.shifted(places, parts)
    room = (fine_limit + measure // 2) // measure
    spare = fine_limit - room * measure
    decisive = exact & (groups.binds & (under <= spare) & (spare < over)).any(axis=0)
    grain = np.where(decisive, grain, 1).astype(np.int64)
    largest = LARGEST_TOTAL if groups.greatest_load is None else 2 ** (FLOAT_BITS + 1)
    # The longer the stretch, the less the misses distort a load that has a cost.
    longest = (largest // 2 // np.maximum(total, 1)).astype(np.int64) * groups.priced
    stretch = np.where(decisive, np.maximum(4 * (spread // grain) + 1, longest), 1)
    room = room * stretch + np.where(decisive, np.clip(spare, under - 1, over) // grain, np.where(spare < under, -1, 0))
    exact &= total * stretch + decisive * ((over + under) // grain) < largest
    for at, owner in _blocks(group, exact & decisive):
        whole[at] = whole[at] * stretch[owner] + miss[at] // grain[owner]
    drift = (spread / measure + 3 * EPSILON * total) * stretch + decisive * spread / grain
    return WholeWeights(whole, _capped(room), lightest / parts / stretch, exact, stretch.astype(float), drift)


def _parts_of_lightest(group: Indices, weight: Floats, lightest: Floats) -> tuple[Longs, Flags]:
    """For each group, how often the common measure of its weights goes into the lightest, and whether it has one."""
    heaviest = _reduced(np.maximum, group, weight, lightest.copy())
    parts = np.ones(len(lightest), np.int64)
    found = np.maximum(heaviest / LARGEST_MULTIPLE, np.finfo(float).smallest_normal) < lightest
    for at, owner in _blocks(group, found):
        ratio = weight[at] / lightest[owner]
        while (odd := found[owner] & ~_is_whole(ratio * parts[owner])).any():
            owner, ratio = owner[odd], ratio[odd]
            refined, first = np.unique(owner, return_index=True)
            parts[refined] *= _denominators(ratio[first], parts[refined])
            found &= parts <= FINEST_MEASURE
    return parts, found & (heaviest / LARGEST_MULTIPLE * parts < lightest)


def _denominators(ratio: Floats, parts: Longs) -> Longs:
    """By continued fractions, the least factor of the parts that makes each ratio whole, or else one too large."""
    earlier, factor, rest = np.zeros(len(ratio)), np.ones(len(ratio)), ratio * parts % 1
    while (going := ~_is_whole(ratio * (parts * factor)) & (parts * factor <= FINEST_MEASURE)).any():
        term, rest = np.divmod(1 / np.maximum(rest, 0.5 / FINEST_MEASURE), 1)
        earlier, factor = factor, np.where(going, term * factor + earlier, factor)
    return factor.astype(np.int64)


def _is_whole(numbers: Floats) -> Flags:
    return np.abs(numbers - np.rint(numbers)) <= NOISE * numbers


def _rounded(group: Indices, weight: Floats, groups: Groups) -> WholeWeights:
    """For any weights above zero."""
    count = groups.limit.shape[1]
    sizes = totals(group, np.broadcast_to(1, group.shape), count)
    if groups.greatest_load is None:
        # Units this coarse dwarf both a float's distance from its decimal and the rounding of the division.
        largest, bits = _reduced(np.maximum, group, weight, np.zeros(count)), np.minimum(50, 60 - np.frexp(sizes)[1])
    else:
        largest, bits = groups.greatest_load, FLOAT_BITS
    exponent = np.maximum(np.frexp(largest)[1] - bits, -1000).astype(np.int64)
    unit, whole = np.ldexp(1.0, exponent), np.empty(len(weight), np.int64)
    for at, owner in _blocks(group):
        whole[at] = np.floor(weight[at] / unit[owner] + 0.25) + 1
    up, down = (2 ** np.maximum(sign * exponent, 0).astype(object) for sign in (-1, 1))
    room = _capped(groups.shifted(np.zeros(count, np.int64), up) // down)

    if groups.greatest_load is None:
        # The one limit is a capacity. It is often the total or the heaviest weight, and those must still fit.
        total, room = totals(group, whole, count), np.maximum(room[0], 1)
        close = (room < total) & (total <= room + 2 * sizes)
        room = np.where(_all_fit(group, weight, groups, close), total, room)
        for at, owner in _blocks(group):
            whole[at] = np.minimum(whole[at], room[owner])
    return _proportional(whole, np.atleast_2d(room), unit, np.zeros(count, bool))


def _all_fit(group: Indices, weight: Floats, groups: Groups, asked: Flags) -> Flags:
    """Those of the groups asked about whose capacity holds all their weights, as typed."""
    sums: dict[int, Longs] = {}  # for each number of places, the totals of the high and of the low bits of the digits
    for at, owner in _blocks(group, asked):
        typed = decimals(weight[at])
        for places in np.unique(typed.places).tolist():
            if places not in sums:
                sums[places] = np.zeros((2, len(asked)), np.int64)
            alike = typed.places == places
            for total, part in zip(sums[places], np.divmod(typed.digits[alike], 2**30), strict=True):
                np.add.at(total, owner[alike], part)
    finest = max(sums, default=0)
    load = sum(((high.astype(object) << 30) + low) * 10 ** (finest - places) for places, (high, low) in sums.items())
    return asked & (load <= groups.shifted(np.array(finest))[0])


def _slices(count: int) -> Iterator[slice]:
    return (slice(start, start + BLOCK) for start in range(0, count, BLOCK))


def _blocks(group: Indices, wanted: Flags | None = None) -> Iterator[tuple[slice | Longs, Longs]]:
    """The pairs a block at a time, with their groups. With `wanted`, only those of groups that still are."""
    for at in _slices(len(group)):
        owner = group[at].astype(np.int64)
        if wanted is None or (kept := wanted[owner]).all():
            yield at, owner
        elif kept.any():
            yield at.start + np.flatnonzero(kept), owner[kept]


def _reduced(reduce: np.ufunc, group: Indices, values: NDArray[Any], reduced: NDArray[Any]) -> NDArray[Any]:
    for at, owner in _blocks(group):
        reduce.at(reduced, owner, values[at].astype(reduced.dtype, copy=False))
    return reduced


def _capped(room: Integers) -> Longs:
    return np.minimum(room, LARGEST_TOTAL).astype(np.int64)


def _shifted(numbers: Integers, places: Longs, strict: Flags | bool = False) -> Integers:
    """The numbers times ten to these powers, rounded down; where strict, whole products are lowered by one."""
    up, down = (10 ** np.maximum(sign * places, 0).astype(object) for sign in (1, -1))
    return (numbers * up - strict) // down
