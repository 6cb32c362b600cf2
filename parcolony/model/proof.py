"""One rank's part in a proof, as plain arrays that a checkpoint can hold."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from parcolony.model.arrays import Floats, State

LEARNT = "learnt"  # the key of a rank's own part of the pseudo-costs, among its notes


class Reports(NamedTuple):
    """What one rank says of the proof in an exchange, or what all do. `relaxation/proof/sharing.py` has the details."""

    ranks: Floats  # a row for each rank
    pseudo_costs: Floats  # summed over them


@dataclass
class Proof:
    """Each plan below all ranks' `least` lies in some rank's tree, or is rank 0's to search for yet."""

    least: float = math.inf  # the cost of the best plan that the rank knows, which may fit only the relaxed weights
    trees: list[State] = field(default_factory=list)
    notes: State = field(default_factory=dict)  # its budget, what it has learnt and, on rank 0, the root


def merged(proofs: Iterable[Proof]) -> Proof:
    """The part of a rank that stands in for all of these. It keeps the first's notes, and what all have learnt."""
    first, *others = proofs
    for other in others:
        first.least = min(first.least, other.least)
        first.trees += other.trees
        if LEARNT in other.notes:
            first.notes[LEARNT] = first.notes.get(LEARNT, 0) + other.notes[LEARNT]
    return first
