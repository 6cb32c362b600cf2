"""A run's whole state between two iterations: what a checkpoint holds."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy.typing import NDArray

from parcolony.model.arrays import Floats
from parcolony.model.instance import Plan
from parcolony.model.problem import Problem
from parcolony.model.result import Progress, StopReason
from parcolony.model.settings import Settings
from parcolony.search.colony import Shared


@dataclass(frozen=True, kw_only=True)
class Limits:
    """When to stop, counted over all resumes. The first limit reached ends the run."""

    time_limit: float | None = None
    iterations: int | None = None
    target: float | None = None  # in the user's units and sense


class News(NamedTuple):
    """The outcome of one exchange: the best plan and the best bound of any rank."""

    plan: Plan
    bound: float  # on the instance's cost; infinite once no feasible plan can exist


@dataclass(kw_only=True)
class RunState:
    """All of a run but its colonies. Ranks hold the same, except for the fields that only rank 0 keeps."""

    problem: Problem
    settings: Settings
    limits: Limits
    checkpoint_every: float
    ranks: int
    prices: Floats  # resource × agent, on the instance
    shared: Shared
    bound: float  # as of the last exchange absorbed
    pending: News | None = None  # the last iteration's exchange, which the colonies absorb after the next
    iterations: int = 0
    seconds: float = 0.0
    stop_reason: StopReason = "running"

    # Rank 0 only.
    prover: dict[str, NDArray[Any]] = field(default_factory=dict)
    history: list[Progress] = field(default_factory=list)
    resumes: list[float] = field(default_factory=list)
    explanation: tuple[str, ...] = ()
