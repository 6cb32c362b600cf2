"""Our addition to the paper's fixed penalty: one for each agent, which adapts."""

import numpy as np

from parcolony.model.arrays import Flags, Floats

STEP = 1.1  # more follows the search faster; less stays nearer the penalty at which an agent is just full
LEAST, MOST = 1e-9, 1e15  # wide enough for costs on any scale, and near enough to come back from

TIGHTENINGS = 5  # more finds a feasible plan more often, and each takes a descent
TIGHTEN_OVERLOADED, TIGHTEN_OTHERS = 2.0, 1.2  # more needs fewer descents, and pays more for the same relief


def adapt(penalty: Floats, overloaded: Flags) -> None:
    """Raise the penalty of overloaded agents and lower the rest, so that each is overloaded about half the time."""
    penalty *= np.where(overloaded, STEP, 1 / STEP)
    penalty.clip(LEAST, MOST, out=penalty)


def tightened(penalty: Floats, overloaded: Flags) -> Floats:
    """A stiffer penalty, under which a descent moves towards a feasible plan."""
    return penalty * np.where(overloaded, TIGHTEN_OVERLOADED, TIGHTEN_OTHERS)
