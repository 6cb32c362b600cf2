"""Pieces of a certificate that no search records, and the packing of numbers into a block."""

import zlib

import numpy as np

from parcolony.model.arrays import Indices, Longs
from parcolony.model.instance import Instance
from parcolony.model.numbers import LAST_EXACT
from parcolony.relaxation.proof.recording import CLOSE, END, STRIKE

MOST_WORTH = 2**59  # of all the multipliers of a step together, counting a reward once for each of its pairs


def most_worth(instance: Instance) -> int:
    """Of one multiplier, as a whole number. Floats hold it, and so do the checker's sums."""
    return min(MOST_WORTH // (len(instance.pairs.cost) + instance.capacity.size), LAST_EXACT // 2)


def pair_names(instance: Instance, live: Indices | slice = slice(None)) -> Longs:
    """The numbers of these pairs in a certificate, in ascending order."""
    return np.sort(instance.pairs.agent[live].astype(np.int64) * instance.tasks + instance.pairs.task[live])


def closing(start: Longs, multipliers: Longs) -> Longs:
    """A piece in which some multipliers, with their heading, close the node of these pairs."""
    return np.concatenate([_listed(start), [CLOSE], multipliers, [END]])


def narrowing(start: Longs, multipliers: Longs, kept: Longs) -> Longs:
    """A piece in which they strike out all but the `kept` pairs. Another piece must go on from there."""
    struck = np.flatnonzero(np.isin(start, kept, assume_unique=True, invert=True))
    if not len(struck):
        return np.zeros(0, np.int64)
    return np.concatenate([_listed(start), [STRIKE], multipliers, _listed(struck), [END]])


def packed(numbers: Longs) -> bytes:
    """Nearly all numbers are small, so their lowest bytes go first, and the others compress to almost nothing."""
    unsigned = ((numbers << 1) ^ (numbers >> 63)).astype("<u8")
    width = max(int(unsigned.max(initial=0)).bit_length() + 7, 8) // 8
    packer = zlib.compressobj(strategy=zlib.Z_RLE)  # Longer matches are rare, and seeking them takes most of the time.
    return packer.compress(bytes([width]) + unsigned.view(np.uint8).reshape(-1, 8).T[:width].tobytes()) + packer.flush()


def _listed(ascending: Longs) -> Longs:
    return np.append(len(ascending), np.diff(ascending, prepend=-1) - 1)
