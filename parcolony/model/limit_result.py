"""What a result says of a limit. It may have a million rows, so it holds lists of numbers and names each group once."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.model.sums import as_typed, plain


class LimitRow(NamedTuple):
    """One group of agents with one group of tasks. A group is None if it is all of them."""

    agents: str | None
    tasks: str | None
    total: float
    min: float | None
    max: float | None
    paid: float | None  # None in a hard limit

    @property
    def groups(self) -> str:
        """Both names in one. It is empty for all agents with all tasks."""
        return " with ".join(filter(None, (self.agents, self.tasks)))

    @property
    def missed(self) -> float:
        """How far the total lies outside its ends."""
        return plain(_missed(self.total, self.min, self.max))


@dataclass(frozen=True, kw_only=True)
class LimitResult:
    """How far a plan uses one of the problem's limits.

    Attributes
    ----------
    name
        The limit's own, or else such as ``limit 0``.
    agents, tasks
        A name for each group, or None where all of them are one group.
    total
        One for each group of agents with each group of tasks, with the agent groups outermost.
    min, max
        Likewise, or one number for all. None stands for no such end.
    penalty, paid
        For a soft limit, the price of each unit by which it is missed, and what the plan pays in all. Else None.
    """

    name: str
    agents: tuple[str, ...] | None = field(repr=False)
    tasks: tuple[str, ...] | None = field(repr=False)
    total: list[float] = field(repr=False)
    min: float | list[float | None] | None = field(repr=False)
    max: float | list[float | None] | None = field(repr=False)
    penalty: float | None
    paid: float | None

    def rows(self, chosen: Iterable[int] | None = None) -> Iterator[LimitRow]:
        """Each row, or the chosen ones, as its agents, tasks, total, min, max and what it pays."""
        for row in range(len(self.total)) if chosen is None else chosen:
            down, across = divmod(row, len(self.tasks or "-"))
            least, most = (end[row] if isinstance(end, list) else end for end in (self.min, self.max))
            total = self.total[row]
            paid = None if self.penalty is None else plain(as_typed(self.penalty) * _missed(total, least, most))
            groups = self.agents[down] if self.agents else None, self.tasks[across] if self.tasks else None
            yield LimitRow(*groups, total, least, most, paid)


def room_in(limit: LimitResult) -> tuple[Floats, Floats]:
    """How far each total lies above its min, and below its max. That is infinite without such an end."""
    total = np.array(limit.total, float)
    above, below = total - np.array(limit.min, float), np.array(limit.max, float) - total
    return np.where(np.isnan(above), np.inf, above), np.where(np.isnan(below), np.inf, below)


def tightest_rows(limit: LimitResult, count: int) -> Longs:
    """At most so many, in their order: those that are missed by most, and then those with the least room."""
    return np.sort(np.argsort(np.minimum(*room_in(limit)), kind="stable")[:count])


def _missed(total: float, least: float | None, most: float | None) -> Fraction:
    if least is not None and total < least:
        return as_typed(least) - as_typed(total)
    return as_typed(total) - as_typed(most) if most is not None and total > most else Fraction(0)
