"""A digest by which results of one problem know each other, whatever file it came from."""

import hashlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from parcolony.model.pairs import BLOCK
from parcolony.model.problem import Problem, capacities_of, copies_of, pairs_of, rules_of


def fingerprint(problem: Problem) -> str:
    """The SHA-256 of all that bears on the optimum, in the order of agents and tasks. Names play no part.

    Only the rules in force count, so that a problem keeps its fingerprint when a release adds a rule.
    """
    digest = hashlib.sha256()
    for name, values in _contents(problem):
        numbers = np.ravel(values)
        digest.update(f"{name} {np.shape(values)}".encode())
        for start in range(0, len(numbers), BLOCK):
            block = numbers[start : start + BLOCK] + 0.0  # Adding zero turns -0.0 into 0.0.
            digest.update(np.where(np.isnan(block), np.nan, block).astype("<f8").tobytes())
    return digest.hexdigest()


def _contents(problem: Problem) -> Iterator[tuple[str, ArrayLike]]:
    pairs, rules, copies = pairs_of(problem), rules_of(problem), copies_of(problem)
    for name in ("start", "agent", "cost", "weight"):
        yield name, getattr(pairs, name)
    yield "capacity", capacities_of(problem)
    yield "unassigned_cost", problem.unassigned_cost
    yield "maximize", problem.maximize
    for name in rules.stated():
        yield from rules.numbers(name)
    for name in copies.stated():
        yield name, getattr(copies, name)
