"""When a result file keeps the plan that it holds, although a rerun otherwise replaces its own result."""

from collections.abc import Callable
from pathlib import Path

from parcolony.formats.audit import audit
from parcolony.formats.claims import Claims, read_claims
from parcolony.formats.output_kinds import Kind, kind_of
from parcolony.model.errors import InputError
from parcolony.model.problem import Problem
from parcolony.model.result import Result, is_maximised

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
    """`solve` returns after a Ctrl-C, so a program goes on to write a result that its user never meant to have.

    A result does not hold its problem, so any plan with the same goal and as many tasks counts as one of that problem.
    """

    def is_alike(earlier: Claims) -> bool:
        goal = earlier.goals[0].name if earlier.goals else "peak_load" if earlier.minimize_peak_load else "cost"
        if goal != result.goal:
            return False
        return earlier.maximize == result.maximize and len(dict(earlier.pairs or ())) == len(result.assignment or ())

    if result.stop_reason in CUT_SHORT and (reason := _why_better(output, result, is_alike)):
        raise InputError(f"cannot write {output}: it holds a plan, and is kept because {reason}")


def why_kept(output: Path, result: Result, problem: Callable[[], Problem]) -> str | None:
    """Why the plan in a file is worth more than a result that has none, or that of a run which was cut short."""
    return _why_better(output, result, lambda earlier: _is_true_of(problem(), earlier))


def _why_better(output: Path, result: Result, is_comparable: Callable[[Claims], bool]) -> str | None:
    if result.status == "unknown":
        return "this run has found none" if _plan_in(output) else None
    if result.objective is None or result.stop_reason not in CUT_SHORT or not (earlier := _plan_in(output)):
        return None
    stated = earlier.objective
    if stated is not None and (stated > result.objective if result.is_maximum else stated < result.objective):
        reason = f"its objective is {stated}, and this run was stopped at {result.objective}"
    elif stated == result.objective and (later := _better_goal(earlier, result)):
        reason = later
    elif stated == result.objective and earlier.status == "optimal" != result.status:
        reason = "it is as good as this run's, and was proved optimal"
    else:
        return None
    return reason if is_comparable(earlier) else None


def _better_goal(earlier: Claims, result: Result) -> str | None:
    """Why the earlier plan is better on the first goal on which the two differ, if it is."""
    for theirs, ours in zip(earlier.goals, result.goals, strict=False):
        if theirs.name != ours.name or theirs.value is None or ours.value is None:
            break
        if theirs.value != ours.value:
            is_better = (theirs.value > ours.value) == is_maximised(ours.name, result.maximize)
            return f"its {ours.name} is {theirs.value}, and this run was stopped at {ours.value}" if is_better else None
    return None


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
