"""What a colony is made of, and what colonies share."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from parcolony.model.arrays import Indices, Singles, Stream
from parcolony.model.instance import Plan


@dataclass
class Colony:
    """The whole state of one rank's search. A method keeps nothing else from one iteration to the next."""

    population: Indices  # ant × task: each ant's plan
    short_term: Singles  # matrix × pair: one matrix for the colony, or one an ant
    incumbent: Plan | None  # the best that this colony has found; None before its first iteration
    random: Stream
    adaptive: dict[str, NDArray[Any]]  # the method's own numbers, such as penalties; no array changes shape
    history: list[tuple[int, float]] = field(default_factory=list)  # iteration and cost of each feasible incumbent

    @classmethod
    def unstarted(cls, history: Iterable[tuple[int, float]] = ()) -> Self:
        """A colony without arrays. The next search gives it the method's starting ones, and keeps its history."""
        population, short_term = np.zeros((0, 0), np.int32), np.zeros((0, 0), np.float32)
        return cls(population, short_term, None, np.zeros(1, np.uint64), {}, list(history))

    @property
    def is_started(self) -> bool:
        return bool(self.adaptive)


@dataclass
class Shared:
    """What every rank works out alike from the exchanges. It is never sent.

    The pheromone and `adaptive` are each empty until a search gives them the method's starting values.
    """

    long_term: Singles  # for each pair
    incumbent: Plan | None  # the best of all colonies, as of the last exchange
    adaptive: dict[str, NDArray[Any]]


class Division(NamedTuple):
    """How the ranks share the incumbent in one iteration. Each rank rebuilds one part."""

    parts: int
    of_agent: Indices  # as the method numbers them
    of_task: Indices
