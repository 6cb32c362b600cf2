"""Packings of 100,000 items, stated with copies."""

import numpy as np

from parcolony.model.problem import Problem

ITEMS, SIZES, CAPACITY = 100_000, 200, 1000


def bulk_packing(name: str, seed: int = 0) -> Problem:
    """One of `NAMES`. With items of 0.1 to 0.6 of a bin, first fit decreasing is far from the best."""
    rng = np.random.default_rng([seed, NAMES.index(name)])
    size = rng.choice(np.arange(100, 601), SIZES, replace=False)
    copies = rng.multinomial(ITEMS - SIZES, rng.dirichlet(np.full(SIZES, 2.0))) + 1
    if name == "one by one":
        size, copies = rng.permutation(np.repeat(size, copies)), np.ones(ITEMS, np.int64)
    if name == "three resources":
        size = np.vstack([size, rng.integers(50, 501, (2, SIZES))])
        return Problem(None, size, np.full((3, 1), CAPACITY), fixed_cost=1, agent_copies=np.inf, task_copies=copies)
    if name == "three prices":
        stock = [np.inf, 5000, 10_000]
        return Problem(None, size, [1000, 1400, 730], fixed_cost=[100, 131, 70], agent_copies=stock, task_copies=copies)
    if name == "machines":
        return Problem(weight=size, minimize_peak_load=True, agent_copies=ITEMS * 3 // 10, task_copies=copies)
    return Problem(None, size, CAPACITY, fixed_cost=1, agent_copies=np.inf, task_copies=copies)


NAMES = ("like bins", "one by one", "three resources", "three prices", "machines")
