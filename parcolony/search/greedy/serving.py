"""Which tasks serve the leasts of the rows, such as quotas or the tasks that must stay where they are."""

from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.pairs import by_task
from parcolony.search.greedy.tasks import Tasks


class Serving(NamedTuple):
    """These tasks are placed before the others, on pairs that count towards a least."""

    order: Longs
    even_if_met: bool  # Under a cap on moves, every task that fits then stays where it is.


def servings(tasks: Tasks, size: Floats) -> list[Serving | None]:
    """By the tasks that lose least by it; or by all that can, small ones first so that the most of them fit."""
    if tasks.rows is None or not tasks.rows.has_least:
        return [None]
    pairs = tasks.instance.pairs
    loss = by_task(pairs, np.minimum, np.where(tasks.serving, pairs.cost, np.inf), np.inf)
    able = np.flatnonzero((loss < np.inf) & (tasks.twins == 1))
    by_loss = Serving(able[np.lexsort((size[able], loss[able]))], even_if_met=False)
    by_size = Serving(able[np.argsort(size[able], kind="stable")], even_if_met=True)
    return [by_loss, by_size] if loss[able].any() else [by_size, by_loss]
