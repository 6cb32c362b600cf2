"""When a result file keeps the plan that it holds, although a rerun otherwise replaces its own result."""

import contextlib
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

from parcolony.formats.audit import audit
from parcolony.formats.claims import Claims, read_claims
from parcolony.model.errors import InputError
from parcolony.model.evaluation import plain
from parcolony.model.problem import Problem
from parcolony.model.result import Result

CUT_SHORT = ("signal", "stalled")


def refuse_other_plans(outputs: list[Path], example: Problem) -> None:
    """A user who forgets to name the instance must not find the example's result in place of a plan."""
    for output in outputs:
        if (earlier := _plan_in(output)) and _objective(example, earlier) is None:
            raise InputError(
                f"cannot write {output}: it holds the plan of a problem, and no instance was named. Name the instance, "
                "or another file for the generated example"
            )


def why_kept(output: Path, result: Result, problem: Callable[[], Problem]) -> str | None:
    """Why the plan in a file is worth more than a result that has none, or that of a run which was cut short."""
    if result.status == "unknown":
        return "this run has found none" if _plan_in(output) else None
    if result.objective is None or result.stop_reason not in CUT_SHORT or not (earlier := _plan_in(output)):
        return None
    if (exact := _objective(problem(), earlier)) is None:
        return None
    objective = plain(exact)
    if objective > result.objective if result.maximize else objective < result.objective:
        return f"its objective is {objective}, and this run was stopped at {result.objective}"
    if objective == result.objective and earlier.status == "optimal" != result.status:
        return "it is as good as this run's, and was proved optimal"
    return None


def _plan_in(path: Path) -> Claims | None:
    with contextlib.suppress(InputError):
        if path.is_file() and (claims := read_claims(path)).pairs:
            return claims
    return None


def _objective(problem: Problem, claims: Claims) -> Fraction | None:
    """The plan's objective, or None unless all that the file says is true of this problem."""
    objective, faults = audit(problem, claims)
    return None if faults or claims.maximize != problem.maximize else objective
