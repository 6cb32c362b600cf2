"""What is asked of a solver, and what came of it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

OURS = "parcolony"
PEERS = ("highs", "scip", "cpsat")
RULE_PEERS = ("highs", "cpsat")
GUROBI = "gurobi"  # It runs only in its own suite. The licence of its PyPI package forbids publishing its figures.
FIRST_FIT = "first fit"
CORES = 2

# Variants. In the first three, a run is stopped from outside once it holds a proved optimum.
PLAIN = "plain"
RESCALED = "rescaled"
TUNED = "tuned"  # of another solver: see models.py
TO_THE_END = "to-the-end"
COLD = "cold"  # with an empty compile cache
PROOF = "proof-"  # see `given_optimum`
HELP = "help"
SET_UP_EXACT = "set-up-exact"  # only the set-up, with weights in thousandths
SET_UP_NOISY = "set-up-noisy"  # the same, with the noise of a product of floats


def equal_work(ranks: int, iterations: int) -> str:
    """The variant that runs so many iterations on so many ranks."""
    return f"{ranks}x{iterations}"


def given_optimum(ranks: int) -> str:
    """The variant that puts the proof first on so many ranks, and starts from the plan of an earlier proof."""
    return f"{PROOF}{ranks}"


class Unavailable(Exception):
    """Another solver cannot take the problem here. That is no failure, and is not stored as a run."""


class Job(NamedTuple):
    instance: str
    solver: str
    seed: int
    variant: str
    seconds: float

    @property
    def work(self) -> tuple[int, int | None]:
        """The ranks, and the iterations if they are fixed."""
        if self.variant.startswith(PROOF):
            return int(self.variant.removeprefix(PROOF)), None
        fixed = re.fullmatch(r"(\d+)x(\d+)", self.variant)
        return (int(fixed[1]), int(fixed[2])) if fixed else (CORES, None)

    def covers(self, other: "Job") -> bool:
        """Whether the other job's figures can be read off this job's history.

        Another solver's cannot, since it may hold back its best plan until it stops.
        """
        longer = self.solver == OURS and self.seconds > other.seconds and self.variant in (PLAIN, RESCALED)
        return self == other or (longer and self._replace(seconds=other.seconds) == other)


@dataclass(kw_only=True)
class Run:
    """Objectives and bounds are in the original instance's units. The default stands for a run not yet made."""

    history: list[tuple[float, float]] = field(default_factory=list)  # solver's seconds, and the better objective
    objective: float | None = None  # of the last assignment, checked
    bound: float | None = None
    proved: bool = False
    stopped_at_optimum: bool = False
    wrong: str = ""  # why an answer was rejected
    version: str = ""
    commit: str = ""
    hardware: str = ""
    wall: float | None = None  # seconds from start to exit
    seconds: float | None = None  # on the solver's clock

    # parcolony only.
    goals: list[float] = field(default_factory=list)  # the checked value of each, for a `Problem`
    divided: bool = False  # the ranks each rebuilt a part of one plan
    iterations: int | None = None
    clock_start: float | None = None  # wall seconds that passed before the solver's clock began
    peak_megabytes: float | None = None  # of the largest process
    exchange_share: float | None = None  # of the rank that spent most on exchange and waiting
    exchange_bytes: int | None = None

    def __post_init__(self) -> None:
        self.history = [(seconds, objective) for seconds, objective in self.history]  # JSON gives lists back

    def reject(self, reason: str) -> None:
        """Its plans, its bound and its proof do not count."""
        self.wrong, self.history, self.objective, self.bound, self.proved = reason, [], None, None, False

    def at(self, seconds: float) -> float | None:
        """The best objective found within this time."""
        return next((objective for moment, objective in reversed(self.history) if moment <= seconds), None)

    @property
    def made(self) -> bool:
        return self.wall is not None

    @property
    def proof_seconds(self) -> float | None:
        return self.seconds if self.proved and not self.wrong else None

    @property
    def first_feasible(self) -> float | None:
        return self.history[0][0] if self.history else None


def as_good(objective: float | None, others: Sequence[Run], seconds: float, *, maximize: bool = False) -> bool:
    """Whether none of the others had done better by that time. A missing or rejected run is not beaten."""
    if objective is None or any(not run.made or run.wrong for run in others):
        return False
    sign = -1 if maximize else 1
    return all(theirs is None or sign * objective <= sign * theirs for theirs in (run.at(seconds) for run in others))


def side_by_side(*runs: Run, maximize: bool = False) -> Run:
    """As if they had run at once, and the best so far counted at each moment.

    It is wrong if any of them is. The other facts are the first run's.
    """
    history: list[tuple[float, float]] = []
    sign = -1 if maximize else 1
    for seconds, objective in sorted(entry for run in runs for entry in run.history):
        if not history or sign * objective < sign * history[-1][1]:
            history.append((seconds, objective))
    wrong = "; ".join(run.wrong for run in runs if run.wrong)
    return replace(runs[0], history=history, objective=history[-1][1] if history else None, wrong=wrong)
