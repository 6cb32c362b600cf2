"""Weights and capacities as whole multiples of a unit for each agent, so that loads add up exactly.

Arithmetic by pair is in int64, a block at a time. Arithmetic by agent is in Python's integers, which cannot overflow.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Flags, Floats, Indices, Longs
from parcolony.model.decimals import Decimals, decimals
from parcolony.model.numbers import EXACT_DIGITS, LAST_EXACT

LARGEST_TOTAL = 2**61  # leaves int64 room to add and subtract two totals
FINEST_MEASURE = 10_000  # a common measure is at least an agent's lightest weight over this
LARGEST_MULTIPLE = 2**54  # beyond it, dividing floats may miss by more measures than int64 can count
NOISE = 1e-14  # the share by which a weight may miss a multiple of the measure
MOST_MISSED = 2**51  # by all of an agent's weights, in last digits: under a quarter of the measure
BLOCK = 2**13  # pairs whose temporaries stay in the processor's cache
EXACT_POWERS = np.array([float(10**places) for places in range(23)])  # the powers of ten that a float holds

Integers: TypeAlias = NDArray[Any]  # of Python's integers


class WholeWeights(NamedTuple):
    """One resource in whole units. All but `weight` have one entry an agent."""

    weight: Longs
    capacity: Longs  # at most the total of the agent's weights
    unit: Floats  # the user's weight of one unit
    exact: Flags  # the same sets fit as before; otherwise weights were rounded, and none up by more than two units
    step: Floats  # every weight is very nearly a multiple of this


def whole_weights(agent: Indices, weight: Floats, capacity: Floats) -> WholeWeights:
    """Knapsacks of whole numbers in which nothing fits that did not fit before. No weight may exceed its capacity."""
    limit = decimals(capacity)
    if len(weight) and 0 < weight.min() == weight.max():
        return _equal(agent, weight[:1], limit)
    whole = _decimal(agent, weight, limit)
    for convert in (_near_multiples, _rounded):
        if not (left := ~whole.exact).any():
            break
        chosen = left[agent] & (weight > 0)
        at = slice(None) if chosen.all() else chosen
        converted = convert(agent[at], weight[at], limit)
        whole.weight[at] = converted.weight
        for kept, new in zip(whole[1:], converted[1:], strict=True):
            kept[left] = new[left]
    return whole


def _equal(agent: Indices, weight: Floats, limit: Decimals) -> WholeWeights:
    """For one weight that all pairs share."""
    agents, typed = len(limit.digits), decimals(weight)
    room = _shifted(limit.digits, typed.places - limit.places) // typed.digits
    count = np.bincount(agent, minlength=agents)
    whole, unit = np.ones(len(agent), np.int64), np.where(count > 0, weight, 1.0)
    return WholeWeights(whole, _at_most(room, count), unit, np.ones(agents, bool), np.ones(agents))


def _decimal(agent: Indices, weight: Floats, limit: Decimals) -> WholeWeights:
    """For agents whose weights take at most 15 digits, when all are written with the same number of places."""
    agents = len(limit.digits)
    heaviest = _by_agent(np.maximum, agent, weight, np.zeros(agents))
    places = (np.minimum(heaviest, EXACT_DIGITS)[:, None] * EXACT_POWERS[1:] < EXACT_DIGITS).sum(axis=1)
    are_whole = all((weight[at] == np.rint(weight[at])).all() for at in _slices(len(weight)))
    places[(heaviest == 0) | are_whole] = 0  # whole numbers soon show their divisor, and mostly need no dividing
    exact, scale = heaviest <= LAST_EXACT, EXACT_POWERS[places]
    whole, divisor = np.zeros(len(weight), np.int64), np.zeros(agents, np.int64)
    for at, owner in _blocks(agent, exact):
        power = scale[owner]
        whole[at] = scaled = np.rint(weight[at] * power)
        exact[owner[scaled / power != weight[at]]] = False
        telling = np.flatnonzero((divisor[owner] != 1) & (scaled != 0))
        np.gcd.at(divisor, owner[telling], whole[at][telling])
    divisor = np.maximum(divisor, 1)
    for at, owner in _blocks(agent, exact) if divisor.max() > 1 else ():
        whole[at] //= divisor[owner]
    total, exact = _totals(agent, whole, exact)
    room = _shifted(limit.digits, places - limit.places) // divisor
    return WholeWeights(whole, _at_most(room, total), divisor / scale, exact, np.ones(agents))


def _near_multiples(agent: Indices, weight: Floats, limit: Decimals) -> WholeWeights:
    """For weights such as 1/3 or 9 * 0.001, which miss a multiple of some measure only in their last digits.

    Those digits matter only to loads of exactly the capacity's multiple, so the gap above them can be closed up.
    """
    agents = len(limit.digits)
    lightest = _by_agent(np.minimum, agent, weight, np.full(agents, np.finfo(float).max))
    parts, exact = _parts_of_lightest(agent, weight, lightest)

    # Counted in 1 / (parts * 10**places), the measure is the lightest weight's digits, and every miss is whole.
    measure, places = decimals(lightest)
    whole, miss = np.zeros(len(weight), np.int64), np.zeros(len(weight), np.int64)
    missed, over, grain = np.zeros(agents), np.zeros(agents, np.int64), np.zeros(agents, np.int64)
    for at, owner in _blocks(agent, exact):
        typed, share = decimals(weight[at]), parts[owner]
        whole[at] = multiple = np.rint(weight[at] / lightest[owner] * share).astype(np.int64)
        # The products overflow, but their difference is small and so comes out right.
        miss[at] = by = typed.digits * 10 ** (places[owner] - typed.places) * share - multiple * measure[owner]
        np.add.at(missed, owner, np.abs(by, dtype=float))
        np.add.at(over, owner, np.maximum(by, 0))
        np.gcd.at(grain, owner, by)
    exact &= missed < MOST_MISSED
    spread = np.where(exact, missed, 0).astype(np.int64)
    grain = np.gcd(grain.astype(object), _shifted(parts, np.maximum(places, 0)))

    fine_limit = _shifted(limit.digits.astype(object) * parts, places - limit.places)
    room = (fine_limit + measure // 2) // measure
    spare = fine_limit - room * measure
    decisive = exact & (over - spread <= spare) & (spare < over)  # the last digits decide what fits
    grain = np.where(decisive, grain, 1).astype(np.int64)
    stretch = np.where(decisive, 4 * (spread // grain) + 1, 1)
    room = room * stretch + np.where(decisive, spare // grain, np.where(spare < over - spread, -1, 0))
    total, exact = _totals(agent, whole, exact)
    total = total.astype(object) * stretch + np.where(decisive, (2 * over - spread) // grain, 0)
    exact &= total < LARGEST_TOTAL
    for at, owner in _blocks(agent, exact & decisive):
        whole[at] = whole[at] * stretch[owner] + miss[at] // grain[owner]
    capacity = _at_most(room, np.where(exact, total, 0))
    return WholeWeights(whole, capacity, lightest / parts / stretch, exact, stretch.astype(float))


def _parts_of_lightest(agent: Indices, weight: Floats, lightest: Floats) -> tuple[Longs, Flags]:
    """For each agent, how often the common measure of its weights goes into the lightest, and whether it has one."""
    heaviest = _by_agent(np.maximum, agent, weight, lightest.copy())
    parts = np.ones(len(lightest), np.int64)
    found = np.maximum(heaviest / LARGEST_MULTIPLE, np.finfo(float).smallest_normal) < lightest
    for at, owner in _blocks(agent, found):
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


def _rounded(agent: Indices, weight: Floats, limit: Decimals) -> WholeWeights:
    """For any weights above zero."""
    agents = len(limit.digits)
    count = _by_agent(np.add, agent, np.broadcast_to(1, agent.shape), np.zeros(agents, np.int64))
    # Units this coarse dwarf both a float's distance from its decimal and the rounding of the division.
    bits = np.minimum(50, 60 - np.frexp(count)[1])
    exponent = np.maximum(np.frexp(_by_agent(np.maximum, agent, weight, np.zeros(agents)))[1] - bits, -1000)
    unit, whole = np.ldexp(1.0, exponent), np.empty(len(weight), np.int64)
    for at, owner in _blocks(agent):
        whole[at] = np.floor(weight[at] / unit[owner] + 0.25) + 1
    doubled = limit.digits.astype(object) << np.maximum(-exponent, 0)
    total = _by_agent(np.add, agent, whole, np.zeros(agents, np.int64))
    room = _at_most(np.maximum(_shifted(doubled, -limit.places) >> np.maximum(exponent, 0), 1), total)

    # Capacities are often the total or the heaviest of the weights, and rounding must not spoil those fits.
    close = (room < total) & (total <= room + 2 * count)
    room = np.where(_all_fit(agent, weight, limit, close), total, room)
    for at, owner in _blocks(agent):
        whole[at] = np.minimum(whole[at], room[owner])
    return WholeWeights(whole, room, unit, np.zeros(agents, bool), np.ones(agents))


def _all_fit(agent: Indices, weight: Floats, limit: Decimals, asked: Flags) -> Flags:
    """Those of the agents asked about whose capacity holds all their weights, as typed."""
    sums: dict[int, Longs] = {}  # for each number of places, the totals of the high and of the low bits of the digits
    for at, owner in _blocks(agent, asked):
        typed = decimals(weight[at])
        for places in np.unique(typed.places).tolist():
            if places not in sums:
                sums[places] = np.zeros((2, len(asked)), np.int64)
            alike = typed.places == places
            for total, part in zip(sums[places], np.divmod(typed.digits[alike], 2**30), strict=True):
                np.add.at(total, owner[alike], part)
    finest = max(sums, default=0)
    load = sum(((high.astype(object) << 30) + low) * 10 ** (finest - places) for places, (high, low) in sums.items())
    return asked & (load <= _shifted(limit.digits, finest - limit.places))


def _slices(count: int) -> Iterator[slice]:
    return (slice(start, start + BLOCK) for start in range(0, count, BLOCK))


def _blocks(agent: Indices, wanted: Flags | None = None) -> Iterator[tuple[slice | Longs, Longs]]:
    """The pairs a block at a time, with their agents. With `wanted`, only those of agents that still are."""
    for at in _slices(len(agent)):
        owner = agent[at].astype(np.int64)
        if wanted is None or (kept := wanted[owner]).all():
            yield at, owner
        elif kept.any():
            yield at.start + np.flatnonzero(kept), owner[kept]


def _by_agent(reduce: np.ufunc, agent: Indices, values: NDArray[Any], reduced: NDArray[Any]) -> NDArray[Any]:
    for at, owner in _blocks(agent):
        reduce.at(reduced, owner, values[at].astype(reduced.dtype, copy=False))
    return reduced


def _totals(agent: Indices, whole: Longs, wanted: Flags) -> tuple[Longs, Flags]:
    """The totals of the wanted agents, and those of them whose total is not too large."""
    total, rough = np.zeros(len(wanted), np.int64), np.zeros(len(wanted))
    for at, owner in _blocks(agent, wanted):
        np.add.at(total, owner, whole[at])
        np.add.at(rough, owner, whole[at].astype(float))
    return total, wanted & (rough < LARGEST_TOTAL)


def _at_most(room: Integers, total: NDArray[Any]) -> Longs:
    return np.minimum(room, total).astype(np.int64)


def _shifted(numbers: Integers, places: Longs) -> Integers:
    """The numbers times ten to these powers, rounded down."""
    up, down = (10 ** np.maximum(sign * places, 0).astype(object) for sign in (1, -1))
    return numbers * up // down
