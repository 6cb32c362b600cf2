"""A run's whole state between two iterations: what a checkpoint holds."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Indices
from parcolony.model.colony import Shared
from parcolony.model.instance import Instance, Plan, best_of
from parcolony.model.outlook import Outlook
from parcolony.model.problem import Problem
from parcolony.model.proof import Reports
from parcolony.model.ranking.attempt import Ranking
from parcolony.model.ranking.restate import solved_for
from parcolony.model.result import Progress, StopReason
from parcolony.model.settings import Settings
from parcolony.model.standard import standardise
from parcolony.version import __version__


@dataclass(frozen=True, kw_only=True)
class Limits:
    """When to stop, counted over all resumes. The first limit reached ends the run."""

    time_limit: float | None = None
    iterations: int | None = None
    target: float | None = None  # in the user's units and sense
    gap: float | None = None  # a share, as in the result
    prove: bool = False  # the proof comes first


@dataclass(frozen=True)
class Certificate:
    """Where a run writes its proof down."""

    path: str
    journal: str  # the folder that holds the proof so far
    parts: int = 0  # the files that it must have


class News(NamedTuple):
    """A best plan and a best bound, such as those of all ranks in one exchange."""

    plan: Plan | None
    bound: float  # on the instance's cost; infinite once no feasible plan can exist

    def __or__(self, other: "News | None") -> "News":
        return self if other is None else News(best_of(self.plan, other.plan), max(self.bound, other.bound))


@dataclass(kw_only=True)
class RunState:
    """All of a run but its colonies and proofs. Ranks hold the same, except for the fields that only rank 0 keeps.

    With a `ranking`, the prices, plans and bounds are those of its attempt.
    """

    problem: Problem
    settings: Settings
    limits: Limits
    checkpoint_every: float
    ranks: int
    presolved: bool = True  # false for a run begun in format 1 or 2, whose plans, prices and proofs keep their instance
    prices: Floats | None  # resource × agent, on the instance; None until the set-up is complete
    shared: Shared
    bound: float  # as of the last exchange absorbed
    greedy: Plan | None = None  # the feasible plan that was constructed first, if any; see `Loop._absorb`
    pending: News | None = None  # the last iteration's exchange, which the colonies absorb after the next
    reports: Reports | None = None  # what that exchange said of the proof
    finds: list[Indices] = field(default_factory=list)  # the colonies' recent plans that it brought
    iterations: int = 0
    seconds: float = 0.0
    stop_reason: StopReason = "running"
    certificate: Certificate | None = None
    version: str = __version__  # of the release that last worked on the run
    units: tuple[float, float] | None = None  # offset and unit, which turn a plan's cost into the user's objective
    starts: list[str] = field(default_factory=list)  # a digest of each starting assignment that has been taken in
    newcomers: list[Indices] = field(default_factory=list)  # those of them that have yet to enter the populations
    earlier_ranks: list[int] = field(default_factory=list)  # before each resume, as far as the format has kept them
    ranking: Ranking | None = None  # where the goals need more than one objective
    own_start_is_due: bool = False  # the search has yet to be offered the plan in force, or the last attempts' best

    # Rank 0 only.
    early: News | None = None  # found apart from the search, which never hears of it
    outlook: Outlook | None = None  # of the proof, as of the last exchange absorbed
    history: list[Progress] = field(default_factory=list)
    resumes: list[float] = field(default_factory=list)
    explanation: tuple[str, ...] = ()

    def solved(self) -> Problem:
        """The problem, with an objective in place of its goals."""
        return solved_for(self.problem, None if self.ranking is None else self.ranking.attempt)

    def instance(self) -> Instance:
        return standardise(self.solved(), with_presolve=self.presolved)

    @property
    def search_iterations(self) -> int:
        """Those since the colonies were founded."""
        return self.iterations - (0 if self.ranking is None else self.ranking.begun)

    @property
    def has_plan(self) -> bool:
        """Whether a feasible one is known, perhaps from an earlier attempt."""
        plan = self.best_known().plan
        return (plan is not None and plan.feasible) or (self.ranking is not None and bool(self.ranking.shown.values))

    @property
    def whole_outlook(self) -> Outlook | None:
        """What the user is told. One attempt's forecast says nothing of the work that others will take."""
        if self.outlook is None or self.ranking is None or self.ranking.is_final:
            return self.outlook
        return replace(self.outlook, iterations_left=None)

    def clear_search(self) -> None:
        """Forget all that is in terms of the instance."""
        self.prices = self.greedy = self.pending = self.reports = self.early = self.outlook = None
        self.shared, self.bound = Shared(np.zeros(0, np.float32), None, {}), 0.0
        self.finds, self.newcomers, self.explanation, self.own_start_is_due = [], [], (), True

    def resume_on(self, ranks: int) -> None:
        self.resumes.append(self.seconds)
        self.earlier_ranks.append(self.ranks)
        self.version = __version__
        if ranks != self.ranks:
            self.ranks, self.reports = ranks, None

    def core_seconds(self) -> float | None:
        """None where an older format has lost how many ranks a part of the run had."""
        if len(self.earlier_ranks) != len(self.resumes):
            return None
        parts = zip(pairwise([0.0, *self.resumes, self.seconds]), [*self.earlier_ranks, self.ranks], strict=True)
        return sum((end - start) * ranks for (start, end), ranks in parts)

    def best_known(self) -> News:
        """Including what the colonies have not absorbed."""
        return News(self.shared.incumbent, self.bound) | self.pending | self.early | News(self.greedy, self.bound)
