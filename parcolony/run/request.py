"""What the user asks of a run, from the command line or from Python."""

import math
import numbers
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from parcolony.model.costs import CostScale
from parcolony.model.errors import InputError
from parcolony.model.problem import Problem
from parcolony.model.ranking.standing import Standing

Assigned: TypeAlias = Sequence[int | None]  # as `starting_assignment` gives it: checked, and perhaps with OPEN


class Proved(NamedTuple):
    """Another run's bound on the same problem, in that run's units."""

    bound: float
    scale: CostScale


@dataclass(frozen=True, kw_only=True)
class Request:
    """Only what was really given, so that a stored run can supply the rest. The numbers are checked."""

    problem: Problem | None  # None resumes the checkpoint, whatever its problem
    settings: Mapping[str, Any] = field(default_factory=dict)
    time_limit: float | None = None
    iterations: int | None = None
    target: float | None = None
    gap: float | None = None
    prove: bool | None = None
    initial: tuple[Assigned, ...] = ()
    proved: tuple[Proved | Standing, ...] = ()
    checkpoint: Path | None = None
    checkpoint_every: float | None = None
    certificate: Path | None = None
    is_step: bool = False  # on the way to another answer, so the user never stated its problem

    def __post_init__(self) -> None:
        if self.problem is None and self.checkpoint is None:
            raise InputError("there is nothing to solve: give a problem, or a checkpoint to resume")
        if self.problem is None and self.checkpoint is not None and not os.path.exists(self.checkpoint):
            raise InputError(f"{self.checkpoint}: there is no such checkpoint to resume")
        if self.problem is not None and not isinstance(self.problem, Problem):
            kind = type(self.problem).__name__
            raise InputError(f"the problem must be a parcolony.Problem, not a {kind}; parcolony.read reads a file")
        if self.time_limit is not None and not (_is_number(self.time_limit) and self.time_limit > 0):
            raise InputError(f"the time limit must be a number of seconds above 0, not {self.time_limit!r}")
        if self.iterations is not None and not is_count(self.iterations):
            raise InputError(f"the iterations must be a whole number above 0, not {self.iterations!r}")
        if self.target is not None and not (_is_number(self.target) and math.isfinite(self.target)):
            raise InputError(f"the target must be a finite number, not {self.target!r}")
        if self.gap is not None and not (_is_number(self.gap) and 0 <= self.gap < 1):
            raise InputError(f"the gap must be a share from 0 to below 1, such as 0.01 for 1%, not {self.gap!r}")
        if self.prove not in (None, False, True):
            raise InputError(f"prove must be True or False, not {self.prove!r}")
        if (every := self.checkpoint_every) is not None:
            if not (_is_number(every) and 0 <= every < math.inf):
                raise InputError(f"the checkpoint interval must be a number of seconds, 0 or more, not {every!r}")
            if self.checkpoint is None:
                raise InputError("a checkpoint interval needs a checkpoint file")


def is_count(value: Any) -> bool:
    """Whether a value is a whole number above 0 that a checkpoint can hold."""
    return _is_number(value) and 0 < value < 2**63 and value == int(value)


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
