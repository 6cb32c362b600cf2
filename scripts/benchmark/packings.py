"""Readers for four public sets of problems with like agents, and the rules of thumb that solvers should beat."""

import math
from pathlib import Path

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.problem import Problem, capacities_of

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


def greedy_plan(problem: Problem) -> list[int] | None:
    """First fit decreasing, or longest job first for a peak load. None if a task fits nowhere."""
    size = problem.weight.reshape(problem.num_resources, problem.num_agents, -1)[:, 0].T
    if not problem.minimize_peak_load:
        return _first_fit(size, capacities_of(problem).T)
    load, plan = np.zeros(problem.num_agents), [0] * len(size)
    for task in np.argsort(-size[:, 0], kind="stable"):
        plan[task] = int(load.argmin())
        load[plan[task]] += size[task, 0]
    return plan


def first_fit_decreasing(size: Longs, capacity: Longs) -> int:
    """The number of like bins that it needs. The sizes are item × resource."""
    plan = _first_fit(size, np.tile(capacity, (len(size), 1)))
    assert plan is not None
    return len(set(plan))


def _first_fit(size: Longs | Floats, capacity: Longs | Floats) -> list[int] | None:
    """The capacity is bin × resource. The bulkiest items go first, and the roomiest bins."""
    top, plan = capacity.max(axis=0), [0] * len(size)
    order = np.argsort(-(capacity / top).sum(axis=1), kind="stable")
    room = capacity[order]
    for item in np.argsort(-(size / top).sum(axis=1), kind="stable"):
        fits = (room >= size[item]).all(axis=1)
        if not fits.any():
            return None
        room[fits.argmax()] -= size[item]
        plan[item] = int(order[fits.argmax()])
    return plan


def _fewest(size: Longs, capacity: Longs) -> Problem:
    return _packing(size, np.tile(capacity, (math.ceil(SPARE * first_fit_decreasing(size, capacity)), 1)))


def _packing(size: Longs, capacity: Longs) -> Problem:
    weight = np.repeat(size.T[:, None], len(capacity), axis=1)
    return Problem(np.zeros(weight.shape[1:]), weight, capacity.T, fixed_cost=1)


READERS = {reader.__name__: reader for reader in (bins, vectors, hosts, machines)}
