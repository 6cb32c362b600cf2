"""What a guided colony has learnt and where its ant is, in a form that passes through a checkpoint."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Floats, Indices


@dataclass
class _Packable:
    penalty: Floats  # resource × agent
    debt: float  # work done beyond the iterations so far

    @classmethod
    def unpack(cls, arrays: dict[str, NDArray[Any]]) -> Self:
        values: dict[str, Any] = {field.name: arrays[field.name] for field in fields(cls)}
        return cls(**{name: array if array.ndim else array.item() for name, array in values.items()})

    def pack(self) -> dict[str, NDArray[Any]]:
        return {name: np.asarray(value) for name, value in vars(self).items()}


@dataclass
class SearchState(_Packable):
    """Of a colony that searches the whole problem."""

    scores: Floats  # the population's
    trip_tallies: Floats  # the two bandits
    step_tallies: Floats
    trips: int  # since the last diversification
    barren_trips: int  # since the population's best last improved
    spacing: float  # in how many tasks a plan built from nothing differs from the nearest other
    sheltered: bool  # the colony has started afresh, and ignores the incumbent

    # The trip under way: one run of iterated local search.
    trip_picks: Indices
    position: Indices  # the ant's plan
    find: Indices  # the best plan of the trip
    find_overload: float
    find_cost: float
    patience: float  # used up by steps that gain nothing; none is left between two trips
    trip_work: float


@dataclass
class PartState(_Packable):
    """Of a colony that rebuilds its part of the incumbent."""

    tallies: Floats
    steps: int
    usual_gain: float
