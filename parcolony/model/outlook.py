"""What is left of a proof, as the user is told."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

BUSY_ITERATIONS = 50  # with less for each rank, more than a quarter of the time goes to spreading and ending the work


class Forecast(NamedTuple):
    """An amount with its range."""

    low: float
    likely: float
    high: float
    if_optimal: float  # the likely amount if no plan is better than the best so far

    def times(self, factor: float) -> "Forecast":
        return Forecast(*(amount * factor for amount in self))


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """What is left of a proof, if it comes first as with `prove`.

    Attributes
    ----------
    open_subtrees
        Of all ranks.
    iterations_left
        Summed over the ranks. It rests on counted work, so it is repeatable. None until the searches show their growth.
    iteration_seconds
        How long an iteration has taken.
    """

    open_subtrees: int
    iterations_left: Forecast | None
    iteration_seconds: float

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> "Outlook":
        """The inverse of `asdict`, by way of JSON."""
        left = values["iterations_left"]
        return replace(cls(**values), iterations_left=left and Forecast(*left))

    @property
    def core_seconds_left(self) -> Forecast | None:
        return self.iterations_left and self.iterations_left.times(self.iteration_seconds)

    @property
    def useful_ranks(self) -> int | None:
        """How many ranks the rest of the proof is likely to keep busy."""
        return None if self.iterations_left is None else max(int(self.iterations_left.likely / BUSY_ITERATIONS), 1)
