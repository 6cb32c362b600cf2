"""When a result file keeps the plan that it holds, although a rerun otherwise replaces its own result."""

from collections.abc import Callable
from pathlib import Path

from parcolony.formats.audit import audit
from parcolony.formats.claims import Claims, read_claims
from parcolony.formats.output_kinds import Kind, kind_of
from parcolony.model.errors import InputError
from parcolony.model.problem import Problem
from parcolony.model.result import Result

CUT_SHORT = ("signal", "stalled")


def refuse_other_plans(outputs: list[Path], example: Problem) -> None:
    """A user who forgets to name the instance must not find the example's result in place of a plan."""
    for output in outputs:
        if (earlier := _plan_in(output)) and not _is_true_of(example, earlier):
            raise InputError(
                f"cannot write {output}: it holds the plan of a problem, and no instance was named. Name the instance, "
                "or another file for the generated example"
            )


def refuse_loss_of_plan(output: Path, result: Result) -> None:
    """`solve` returns after a Ctrl-C, so a program goes on to write a result that its user never meant to have."""
    if result.status == "unknown" and result.stop_reason in CUT_SHORT and _plan_in(output):
        raise InputError(f"cannot write {output}: it holds a plan, and this run was stopped before it had one")


def why_kept(output: Path, result: Result, problem: Callable[[], Problem]) -> str | None:
    """Why the plan in a file is worth more than a result that has none, or that of a run which was cut short."""
    if result.status == "unknown":
        return "this run has found none" if _plan_in(output) else None
    if result.objective is None or result.stop_reason not in CUT_SHORT or not (earlier := _plan_in(output)):
        return None
    stated = earlier.objective
    if stated is not None and (stated > result.objective if result.maximize else stated < result.objective):
        reason = f"its objective is {stated}, and this run was stopped at {result.objective}"
    elif stated == result.objective and earlier.status == "optimal" != result.status:
        reason = "it is as good as this run's, and was proved optimal"
    else:
        return None
    return reason if _is_true_of(problem(), earlier) else None


def _plan_in(path: Path) -> Claims | None:
    """A result that cannot be read, such as that of a later release, counts as a plan that fits no problem."""
    if not path.is_file() or kind_of(path) != Kind.RESULT:
        return None
    try:
        claims = read_claims(path)
    except InputError:
        return Claims()
    return claims if claims.pairs else None


def _is_true_of(problem: Problem, claims: Claims) -> bool:
    """Whether the file's plan fits this problem, with the objective, loads and capacities that the file states."""
    _, faults = audit(problem, claims)
    return claims.maximize == problem.maximize and not faults
