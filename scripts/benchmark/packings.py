"""Readers for four public sets of problems with like agents."""

import math
from pathlib import Path

import numpy as np

from parcolony.model.arrays import Longs
from parcolony.model.problem import Problem

SPARE = 1.1  # bins on offer, for each that first fit decreasing needs


def bins(path: Path) -> Problem:
    """The number of items, the capacity, the sizes."""
    numbers = np.array(path.read_bytes().split(), np.int64)
    return _fewest(numbers[2:, None], numbers[1:2])


def vectors(path: Path) -> Problem:
    """`d`, d capacities, the number of rows, then d sizes and a count in each row."""
    numbers = np.array(path.read_bytes().split(), np.int64)
    resources = numbers[0]
    rows = numbers[resources + 2 :].reshape(-1, resources + 1)
    return _fewest(np.repeat(rows[:, :-1], rows[:, -1], axis=0), numbers[1 : resources + 1])


def hosts(path: Path) -> Problem:
    """A name, the hosts, cpu, memory, the machines, then `cpu memory` and an unused number for each machine.

    With two kinds of host, the three lines after the name are their counts and `cpu,memory` of each.
    """
    words = path.read_text().split()
    size = np.array(words[5:], np.int64).reshape(-1, 3)[:, :2]
    counts, *capacity = (np.array(word.split(","), np.int64) for word in words[1:4])
    return (
        _fewest(size, np.concatenate(capacity)) if len(counts) == 1 else _packing(size, np.repeat(capacity, counts, 0))
    )


def machines(path: Path) -> Problem:
    """`p p_cmax jobs machines`, the times, and a 0."""
    numbers = np.array(path.read_bytes().split()[3:-1], np.int64)
    return Problem(weight=np.tile(numbers[1:], (numbers[0], 1)), minimize_peak_load=True)


def first_fit_decreasing(size: Longs, capacity: Longs) -> int:
    """The number of like bins that it needs. The sizes are item × resource."""
    room = np.tile(capacity, (len(size), 1))
    for item in size[np.argsort(-(size / capacity).sum(axis=1), kind="stable")]:
        room[(room >= item).all(axis=1).argmax()] -= item
    return int((room < capacity).any(axis=1).sum())


def _fewest(size: Longs, capacity: Longs) -> Problem:
    return _packing(size, np.tile(capacity, (math.ceil(SPARE * first_fit_decreasing(size, capacity)), 1)))


def _packing(size: Longs, capacity: Longs) -> Problem:
    weight = np.repeat(size.T[:, None], len(capacity), axis=1)
    return Problem(np.zeros(weight.shape[1:]), weight, capacity.T, fixed_cost=1)


READERS = {reader.__name__: reader for reader in (bins, vectors, hosts, machines)}
