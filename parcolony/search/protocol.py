"""What a kind of ant must do."""

from collections.abc import Generator, Iterable, Sequence
from typing import Protocol, TypeAlias

from parcolony.model.arrays import Flags, Indices, Stream
from parcolony.model.colony import Colony, Division, Shared
from parcolony.model.instance import Plan

# Long work, which yields now and then. Once it is sent True, it ends soon, with a worse plan but in a sound state.
Steps: TypeAlias = Generator[None, bool | None, None]


class Method(Protocol):
    """A kind of ant, set up for one instance."""

    divides: bool  # each iteration rebuilds the shared incumbent, so its exchange must be absorbed before the next

    def new_shared(self) -> Shared:
        """The shared state before the first exchange."""

    def new_colony(self, random: Stream) -> Colony:
        """A colony that has not run yet. It may join a run that is under way."""

    def admit(self, colony: Colony, shared: Shared, starts: Sequence[Indices]) -> None:
        """Put the user's plans into the population, in place of its worst. There are no more than it has ants."""

    def divide(self, shared: Shared, ranks: int) -> Division | None:
        """The next iteration's parts, the same on every rank. None where each colony works on the whole."""

    def iterate(self, colony: Colony, shared: Shared, spent: int, part: Flags | None = None) -> Steps:
        """Run one iteration, changing only the colony. It yields now and then, so that the caller can tend to MPI.

        `spent` is the work that this rank has given to bounds since the last iteration. A method that meters its work
        does that much less, so that the other ranks need not wait. Only the agents of `part` may trade tasks.
        """

    def find(self, colony: Colony) -> Indices | None:
        """The agents of a recent good plan, if the long-term pheromone is to learn from more than the incumbent."""

    def absorb(self, shared: Shared, best: Plan, finds: Iterable[Indices] = ()) -> None:
        """Take in an exchange's winner and finds: update the shared incumbent and the long-term pheromone."""
