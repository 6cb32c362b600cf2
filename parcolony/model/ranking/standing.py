"""Where a run stands on its goals. All values here are losses: a goal that is maximised counts with a minus sign."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from parcolony.model.result import Finder

Loss: TypeAlias = Fraction | float  # a float is infinite

TIE_DIGITS, TIE_DECIMALS = 14, 6


def last_tie(value: Fraction) -> Fraction:
    """The greatest loss that counts as equal to this one.

    Values tie if they agree to so many digits and decimals. Otherwise the noise in a computed number such as 0.1 * 3
    would rank the plans, and leave the later goals nothing to decide.
    """

    def quantum(number: Fraction) -> Fraction:
        return Fraction(10) ** min(Decimal(float(number)).adjusted() + 1 - TIE_DIGITS, -TIE_DECIMALS)

    nearest = round(value / quantum(value)) * quantum(value)
    return nearest and nearest + quantum(nearest) / 2


class Bound(NamedTuple):
    """It holds for the plans that are as good on the earlier goals."""

    value: Loss
    proves: Loss  # the greatest loss that it shows to be the best; above `value` only by a tolerance

    @classmethod
    def at(cls, value: Loss) -> "Bound":
        return cls(value, value)

    def __or__(self, other: "Bound") -> "Bound":
        return Bound(max(self.value, other.value), max(self.proves, other.proves))


class Standing(NamedTuple):
    """The best feasible plan, and a bound for each goal."""

    least: tuple[Loss, ...]  # bounds that hold for all plans
    bounds: tuple[Bound, ...]
    values: tuple[Fraction, ...] = ()  # empty without a plan
    assignment: list[Any] | None = None  # to the agents of the problem's offer
    found_by: Finder | None = None

    @classmethod
    def unsearched(cls, least: tuple[Loss, ...]) -> "Standing":
        return cls(least, tuple(map(Bound.at, least)))

    @property
    def rank(self) -> tuple[Fraction, ...]:
        """What plans are compared by."""
        return tuple(map(last_tie, self.values))

    @property
    def is_infeasible(self) -> bool:
        return self.bounds[0].value == math.inf

    def is_proved(self, goal: int) -> bool:
        if not self.values:
            return False
        value, proves = self.values[goal], self.bounds[goal].proves
        return value <= proves or (isinstance(proves, Fraction) and last_tie(value) == last_tie(proves))

    def beats(self, other: "Standing") -> bool:
        return bool(self.values) and (not other.values or self.rank < other.rank)

    def with_bound(self, goal: int, bound: Bound, earlier: tuple[Fraction, ...]) -> "Standing":
        """The bound is for plans with at most those losses on the earlier goals, so it is void if this one has more."""
        if any(own > most for own, most in zip(self.rank[:goal], earlier, strict=False)):
            return self
        return self._replace(bounds=(*self.bounds[:goal], self.bounds[goal] | bound, *self.bounds[goal + 1 :]))

    def __or__(self, other: "Standing") -> "Standing":
        """The better plan, or the first of equals, with the bounds of both as far as they hold for it."""
        best, rest = (other, self) if other.beats(self) else (self, other)
        earlier = rest.rank
        for goal, bound in enumerate(rest.bounds):
            best = best.with_bound(goal, bound, earlier)
        return best
