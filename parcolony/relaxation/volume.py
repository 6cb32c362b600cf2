"""The bound of a packing that lets tasks be cut into pieces: one resource at a time, and in whole numbers."""

import math
from fractions import Fraction

from parcolony.model.arrays import Longs
from parcolony.model.bins import Bins
from parcolony.model.instance import Instance


def volume_bound(instance: Instance, bins: Bins) -> float:
    """Infinite if all capacities that may be used together are too small."""
    volumes = bins.demand.astype(object) @ bins.relaxed_size.astype(object)
    bound = max(_least_cost(bins, volume, rooms) for volume, rooms in zip(volumes, bins.capacity.T, strict=True))
    if instance.peak and bound < math.inf:
        bound = max(_least_peak(bins, volumes[0]), int(bins.relaxed_size.max()))
    return instance.scale.round_up(bound)


def _least_cost(bins: Bins, volume: int, rooms: Longs) -> float:
    """The bins fill up from the one whose room is cheapest."""
    if rooms.astype(object) @ bins.most_of(rooms, bins.supply) < volume:
        return math.inf
    offers, cost = zip(bins.fixed_cost.tolist(), rooms.tolist(), bins.supply.tolist(), strict=True), Fraction(0)
    for rate, most in sorted((Fraction(fixed) / room, room * count) for fixed, room, count in offers if room):
        cost, volume = cost + rate * min(volume, most), volume - min(volume, most)
    return math.nextafter(float(cost), 0)


def _least_peak(bins: Bins, volume: int) -> int:
    """The level of an even load, where each bin that is too small for it is full."""
    supply = bins.most_of(bins.capacity[:, 0], bins.supply)
    agents = int(supply.sum())
    for room, count in sorted(zip(bins.capacity[:, 0].tolist(), supply.tolist(), strict=True)):
        if room * agents >= volume:
            break
        volume, agents = volume - room * count, agents - count
    return -(-volume // max(agents, 1))
