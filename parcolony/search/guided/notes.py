"""What a guided colony has learnt and where its ant is, in a form that passes through a checkpoint."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Floats, Indices


@dataclass
class Notes:
    scores: Floats  # the population's
    penalty: Floats  # resource × agent
    start_tallies: Floats  # the bandit for how trips start
    step_tallies: Floats  # the bandit for their further steps
    debt: float  # work done beyond the iterations so far
    trips: int  # since the last diversification
    barren_trips: int  # since the population's best last improved

    # The trip under way.
    start_picks: Indices
    position: Indices  # the ant's plan
    find: Indices  # the best plan of the trip
    find_overload: float
    find_cost: float
    steps_left: int  # none between two trips
    trip_work: float

    @classmethod
    def unpack(cls, arrays: dict[str, NDArray[Any]]) -> Self:
        values: dict[str, Any] = {name: array if array.ndim else array.item() for name, array in arrays.items()}
        return cls(**values)

    def pack(self) -> dict[str, NDArray[Any]]:
        return {name: np.asarray(value) for name, value in vars(self).items()}
