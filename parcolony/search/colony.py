"""What a colony is made of, what colonies share, and what a kind of ant must do."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

from numpy.typing import NDArray

from parcolony.model.arrays import Indices, Singles, Stream
from parcolony.model.instance import Plan


@dataclass
class Colony:
    """The whole state of one rank's search. A method keeps nothing else from one iteration to the next."""

    population: Indices  # ant × task: each ant's plan
    short_term: Singles  # matrix × task × agent: one matrix for the colony, or one an ant
    incumbent: Plan | None  # the best that this colony has found; None before its first iteration
    random: Stream
    adaptive: dict[str, NDArray[Any]]  # the method's own numbers, such as penalties; no array changes shape
    trail: list[tuple[int, float]] = field(default_factory=list)  # iteration and cost of each feasible incumbent


@dataclass
class Shared:
    """What every rank works out alike from the exchanges. It is never sent."""

    long_term: Singles  # task × agent
    incumbent: Plan | None  # the best of all colonies, as of the last exchange
    adaptive: dict[str, NDArray[Any]]


class Method(Protocol):
    """A kind of ant, set up for one instance."""

    def new_shared(self) -> Shared:
        """The shared state before the first exchange."""

    def new_colony(self, random: Stream) -> Colony:
        """A colony that has not run yet. It may join a run that is under way."""

    def iterate(self, colony: Colony, shared: Shared, spent: int) -> Iterator[None]:
        """Run one iteration, changing only the colony. It yields now and then, so that the caller can tend to MPI.

        `spent` is the work that this rank has given to bounds since the last iteration. A method that meters its work
        does that much less, so that the other ranks need not wait.
        """

    def absorb(self, shared: Shared, best: Plan) -> None:
        """Take in the winner of an exchange: update the shared incumbent and the long-term pheromone."""
