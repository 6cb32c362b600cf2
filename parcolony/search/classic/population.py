"""First plans, drawn at random or by sensitivity."""

import numpy as np

from parcolony.compiled.kernel import hot_kernel
from parcolony.model.arrays import Floats, Indices, Stream
from parcolony.search.classic.pheromone import roulette
from parcolony.search.classic.tables import Tables

SOFTENING = 0.05  # of a task's ideal ratio; less makes a sensitivity of zero a near certainty, and all plans alike


def sensitivity(tables: Tables) -> tuple[Floats, Floats]:
    """Each pair's cost per weight less its task's ideal ratio, and that ratio: least cost over least weight.

    A weight of zero counts as the least positive weight of the problem.
    """
    weight = tables.weight * tables.weight_unit[:, None]
    weight[weight == 0] = weight[weight > 0].min() if weight.any() else 1
    ideal = tables.cost.min(axis=0) / weight.min(axis=0, where=np.isfinite(tables.cost), initial=np.inf)
    return tables.cost / weight - ideal, ideal


def agent_chances(tables: Tables, first_population: str) -> Floats:
    """Task × agent: numbers in proportion to which a first plan draws each task's agent. Zero where it is barred."""
    chances = np.isfinite(tables.cost).astype(float)
    if first_population == "sensitivity":
        with np.errstate(all="ignore"):
            distance, ideal = sensitivity(tables)
            # The floor keeps each allowed pair possible even where its ratio overflows.
            chances *= np.fmax(1 / (np.abs(distance) / ideal + SOFTENING), np.finfo(np.float32).tiny)
    return np.ascontiguousarray(chances.T)


@hot_kernel
def draw_plan(chances: Floats, plan: Indices, stream: Stream) -> None:
    for task in range(len(plan)):
        plan[task] = roulette(chances[task], stream)
