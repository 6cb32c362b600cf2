"""Problems whose agents are alike."""

import numpy as np

from parcolony import Problem


def tiny_packing(seed):
    """Four agents of one or two kinds, for the fewest bins, the least peak load or any plan."""
    rng = np.random.default_rng(seed)
    goal, tasks, kind = seed % 3, rng.integers(3, 7), rng.permutation([0, 0, 1, 1]) * rng.integers(2)
    resources = 1 if goal == 1 else rng.integers(1, 4)
    size = rng.integers(0, 9, (resources, 1, tasks)) * rng.choice([1, 0.1, 1000, np.pi])
    capacity = size.max() * (rng.integers(8, 16, (resources, 2)) / 8)[:, kind]
    cost = np.where(rng.random((2, tasks)) < rng.choice([0, 0.2]), np.nan, 0)[kind]
    rules = [{"fixed_cost": rng.choice([1, 2.5, 7], 2)[kind]}, {"minimize_peak_load": True}, {}][goal]
    return Problem(cost, np.repeat(size, 4, axis=1), capacity, **rules)


def triplets(bins, seed=0, resources=1):
    """Sizes, resource × item, that fill so many bins of 1,000 exactly, three to a bin (as Falkenauer made them)."""
    rng = np.random.default_rng(seed)
    first = rng.integers(380, 491, (resources, bins))
    second = rng.integers(250, (1000 - first) // 2 + 1)
    return rng.permutation(np.hstack([first, second, 1000 - first - second]), axis=1)


def packing(size, agents, capacity=1000, **rules):
    return Problem(np.zeros((agents, size.shape[1])), size[:, None], capacity + np.zeros((len(size), agents)), **rules)
