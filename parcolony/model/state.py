"""A run's whole state between two iterations: what a checkpoint holds."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from parcolony.model.arrays import Floats, Indices
from parcolony.model.colony import Shared
from parcolony.model.instance import Instance, Plan, best_of
from parcolony.model.outlook import Outlook
from parcolony.model.problem import Problem
from parcolony.model.proof import Reports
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
    """All of a run but its colonies and proofs. Ranks hold the same, except for the fields that only rank 0 keeps."""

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

    # Rank 0 only.
    early: News | None = None  # found apart from the search, which never hears of it
    outlook: Outlook | None = None  # of the proof, as of the last exchange absorbed
    history: list[Progress] = field(default_factory=list)
    resumes: list[float] = field(default_factory=list)
    explanation: tuple[str, ...] = ()

    def instance(self) -> Instance:
        return standardise(self.problem, with_presolve=self.presolved)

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
