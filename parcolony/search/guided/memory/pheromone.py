"""Trails of pheromone: for each pair, a fading average of how often good plans have used it.

The short-term trails pull an ant. The long-term ones tell it which pairs are worth a look at all: most pairs that look
cheap are in no good plan, and weighing them is half the work of a step.
"""

from collections.abc import Iterable

import numpy as np

from parcolony.model.arrays import Indices, Longs, Singles
from parcolony.model.pairs import Pairs, locate

FAINTEST = 1e-3  # trails stay between this and 1, and their effect is bounded, so no pair gets certain or impossible
SHORT_TERM_EVAPORATION = 0.15  # for each plan that a colony lays
LONG_TERM_EVAPORATION = 0.01  # likewise; higher forgets the pairs of rarer plans, and narrows the search too soon
TRODDEN = LONG_TERM_EVAPORATION / 2  # a pair with this much more than the faintest trail is always weighed


def new_trails(*shape: int) -> Singles:
    return np.full(shape, FAINTEST, np.float32)


def lay_trails(trails: Singles, plans: list[Indices | Longs], evaporation: float) -> None:
    """Evaporate all trails once for each plan, and share what was lost among the plans' pairs."""
    lost = 1 - (1 - evaporation) ** len(plans)
    trails *= np.float32(1 - lost)
    trails += np.float32(lost * FAINTEST)
    for chosen in plans:
        trails[chosen] += np.float32(lost / len(plans) * (1 - FAINTEST))


def lay_long_term(trails: Singles, pairs: Pairs, plans: Iterable[Indices]) -> None:
    """From each plan's agents."""
    lay_trails(trails, [locate(pairs, agents) for agents in plans], LONG_TERM_EVAPORATION)
