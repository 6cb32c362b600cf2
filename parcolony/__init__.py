"""A parallel ant colony solver for the generalized assignment problem.

>>> import parcolony
>>> problem = parcolony.Problem(cost=[[4, 1], [2, 3]], weight=[[1, 1], [1, 1]], capacity=[1, 1])
>>> parcolony.solve(problem, time_limit=10).assignment
[1, 0]
"""

import importlib
from typing import TYPE_CHECKING, Any

from parcolony.version import __version__

if TYPE_CHECKING:
    from parcolony.api import read_result, solve, why, write_result
    from parcolony.formats.read import read
    from parcolony.model.answer import Answer
    from parcolony.model.errors import InputError
    from parcolony.model.limit_result import LimitResult
    from parcolony.model.problem import Problem
    from parcolony.model.result import GoalResult, Move, Progress, Result, RunRecord

__all__ = [
    "Answer",
    "GoalResult",
    "InputError",
    "LimitResult",
    "Move",
    "Problem",
    "Progress",
    "Result",
    "RunRecord",
    "__version__",
    "read",
    "read_result",
    "solve",
    "why",
    "write_result",
]

# Names load on first use, so that the command line can catch signals and limit threads before NumPy starts.
_HOMES = {
    "Answer": "model.answer",
    "GoalResult": "model.result",
    "InputError": "model.errors",
    "LimitResult": "model.limit_result",
    "Move": "model.result",
    "Problem": "model.problem",
    "Progress": "model.result",
    "Result": "model.result",
    "RunRecord": "model.result",
    "read": "formats.read",
    "read_result": "api",
    "solve": "api",
    "why": "api",
    "write_result": "api",
}


def __getattr__(name: str) -> Any:
    if name == "plots":
        return importlib.import_module(f"{__name__}.plots")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, "plots"})
