"""Random numbers whose whole state is one array, which a checkpoint can hold (the SplitMix64 generator)."""

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel
from parcolony.model.arrays import Indices, Stream


def new_stream(seed: int, *branch: int) -> Stream:
    """An independent stream for each seed and branch, such as a rank."""
    return np.random.SeedSequence(seed, spawn_key=branch).generate_state(1, np.uint64).view(np.uint64)


@hot_kernel
def uniform(stream: Stream) -> float:
    """A number from 0 up to, but not including, 1."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return as_int((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@hot_kernel
def below(stream: Stream, count: int) -> int:
    """A whole number from 0 to count - 1."""
    return int(uniform(stream) * count)


@hot_kernel
def shuffle(stream: Stream, items: Indices) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(stream, last + 1)
        items[last], items[other] = items[other], items[last]
