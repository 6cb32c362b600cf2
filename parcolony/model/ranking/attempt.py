"""What a run of ranked goals keeps from one attempt to the next."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from parcolony.model.ranking.standing import Bound, Standing


class Attempt(NamedTuple):
    """A problem of one objective, whose plans and bounds bear on one goal.

    Most often that objective is the goal itself. A *probe* only asks whether any plan keeps to its caps.
    """

    goal: int
    objective: str | None  # the name of a goal; None if all plans cost the same
    caps: tuple[Fraction, ...] = ()  # the greatest losses allowed on the earlier goals and, in a probe, on this one
    cutoff: Fraction | None = None  # a cap on the objective, which is not stated as a rule
    tie_price: Fraction | None = None  # the objective is the cost, plus this for each one that the goal counts
    refuted: Bound | None = None  # only for a probe: what follows if there is no such plan


class Turn(NamedTuple):
    """The stretch of a run that goes to one goal, unless that is settled sooner."""

    goal: int
    round_begun: int | None  # the iteration at which this round of turns began; None in the first round
    until: int | None  # the iteration at which it ends
    deadline: float | None  # the second at which it ends
    horizon: float | None  # the time limit that was shared out, if any


class Descent(NamedTuple):
    """How the probes of a goal have fared."""

    hasty: int = 0  # how many more probes give way before their set-up
    too_hard: Fraction | None = None  # the last cap at which a probe gave way
    misses: int = 0  # how many probes in a row have found no plan
    setbacks: int = 0  # how often even the probe for the least gain has given way


@dataclass(kw_only=True)
class Ranking:
    """Ranks hold the same, except for `shown`."""

    standing: Standing  # without what the attempt under way has found
    shown: Standing  # with all that rank 0 has heard of; under `--iterations` the search never reads it
    attempt: Attempt
    begun: int  # the iteration at which the attempt began
    until: int | None  # that at which it gives way
    turn: Turn
    descents: tuple[Descent, ...]  # one a goal

    @property
    def is_final(self) -> bool:
        """Whether the attempt's own proof would complete that of all goals."""
        goal, standing = self.attempt.goal, self.standing
        is_last = goal + 1 == len(standing.bounds) and self.attempt.refuted is None
        return is_last and all(map(standing.is_proved, range(goal)))

    @property
    def is_hasty(self) -> bool:
        """Whether the attempt gets only what needs no prices: the shortcuts, a greedy plan and a repaired start."""
        return self.until == self.begun
