"""Trails of pheromone: for each pair, a fading average of how often good plans have used it."""

import numpy as np

from parcolony.model.arrays import Indices, Singles

FAINTEST = 1e-3  # trails stay between this and 1, and act with a bounded pull, so no pair gets certain or impossible


def new_trails(*shape: int) -> Singles:
    return np.full(shape, FAINTEST, np.float32)


def lay_trail(trails: Singles, agents: Indices, evaporation: float) -> None:
    """Evaporate all trails (task × agent), and put what was lost on the plan's pairs."""
    trails *= np.float32(1 - evaporation)
    trails += np.float32(evaporation * FAINTEST)
    trails[np.arange(len(agents)), agents] += np.float32(evaporation * (1 - FAINTEST))
