"""A run's state in the user's own units and sense. No numba, no MPI."""

import math
from dataclasses import asdict, replace
from fractions import Fraction

from parcolony.model.evaluation import Evaluation, evaluate, objective_of, rule_figures
from parcolony.model.fingerprint import fingerprint
from parcolony.model.goals import sign_of
from parcolony.model.instance import Instance, Plan
from parcolony.model.numbers import LAST_EXACT
from parcolony.model.offer import as_listed
from parcolony.model.problem import Problem, capacities_of, rules_of, source_of
from parcolony.model.ranking.standing import Standing, last_tie
from parcolony.model.result import GoalResult, Progress, Result, RunRecord, Status, first_best
from parcolony.model.settings import settings_values
from parcolony.model.state import RunState
from parcolony.model.sums import as_typed, plain
from parcolony.run.assumptions import assumptions
from parcolony.run.planner_figures import planner_figures
from parcolony.run.ranked.findings import Findings

PROVED_INFEASIBLE = "Every way to assign the tasks overloads some agent: the capacities are too small as a whole."
RULES_INFEASIBLE = "Every way to assign the tasks overloads some agent or breaks a rule ({})."
NO_PLAN = "The run stopped before it had made any plan."
UNBREAKABLE = "fixed_cost", "overtime_cost", "minimize_peak_load", "current", "move_cost", "goals"


def user_objective(problem: Problem, instance: Instance, plan: Plan) -> float:
    """A plan's exact objective. Where its cost is exact, that needs only a change of units."""
    if plan.cost < instance.scale.exact_below:
        return plain(instance.scale.to_objective(plan.cost))
    problem, assignment, _ = as_listed(problem, instance.to_assignment(plan.agents))
    return plain(objective_of(problem, assignment))


def user_bound(instance: Instance, bound: float, plan: Plan | None = None) -> float | None:
    """A bound that holds for the costs as the user typed them, or None if it is infinite.

    Where no float holds it, it is rounded to the safe side, unless it is exactly the plan's objective.
    """
    if not math.isfinite(bound):
        return None
    scale = instance.scale
    exact = scale.to_objective(bound) - Fraction(scale.uncertainty(bound)) * scale.unit
    met = plan is not None and plan.feasible and plan.cost == bound < scale.exact_below
    return plain(exact) if met else _safely_rounded(exact, 1 if scale.unit > 0 else -1)


def goal_results(problem: Problem, standing: Standing) -> tuple[GoalResult, ...]:
    """Where the search and the evaluation contradict each other, nothing may be claimed."""
    results = []
    for goal, (name, (least, _)) in enumerate(zip(problem.goals, standing.bounds, strict=True)):
        sign, loss = sign_of(name, problem.maximize), standing.values[goal] if standing.values else None
        if loss is not None and last_tie(loss) < least:
            raise RuntimeError(f"a feasible plan loses {loss} on {name}, which is less than the bound {least}")
        value = None if loss is None else plain(sign * loss)
        if standing.is_infeasible or not isinstance(least, Fraction):
            bound = None
        else:
            bound = value if loss is not None and least >= loss else _safely_rounded(sign * least, sign)
        results.append(GoalResult(name=name, value=value, bound=bound, proved=standing.is_proved(goal)))
    return tuple(results)


def _safely_rounded(bound: Fraction, sign: int) -> float:
    """`sign` is 1 for a lower bound, and -1 for an upper one."""
    rounded = plain(bound)
    is_safe = isinstance(rounded, int) or (as_typed(rounded) - bound) * sign <= 0
    return rounded if is_safe else math.nextafter(rounded, -math.inf * sign)


def result_of(state: RunState, instance: Instance | None = None) -> Result:
    """The result so far. An exact evaluation on the user's numbers, not the search, decides what is feasible."""
    instance = instance or state.instance()
    plan, proved = state.best_known()
    standing = None if state.ranking is None else Findings(state, instance).known()
    offered = (standing and standing.assignment) or (plan and instance.to_assignment(plan.agents))
    problem, assignment, _ = listed = as_listed(state.problem, offered)
    evaluation = None if assignment is None else evaluate(problem, assignment)
    objective = plain(evaluation.objective) if evaluation is not None and evaluation.feasible else None
    if standing is None:
        status, bound = _status(instance, plan, evaluation, proved), user_bound(instance, proved, plan)
        goals: tuple[GoalResult, ...] = (
            GoalResult(name=problem.goals[0], value=objective, bound=bound, proved=status == "optimal"),
        )
    else:
        goals = goal_results(problem, standing)
        status = _ranked_status(standing, goals)

    if status == "infeasible":
        explanation = state.explanation or (_proved_infeasible(state.problem),)
    else:
        explanation = (NO_PLAN,) if evaluation is None else tuple(evaluation.faults)
    return Result(
        status=status,
        objective=objective,
        bound=goals[0].bound,
        assignment=None if objective is None else assignment,
        iterations=state.iterations,
        seconds=state.seconds,
        ranks=state.ranks,
        seed=state.settings.seed,
        method=state.settings.method,
        stop_reason=state.stop_reason,
        maximize=problem.maximize,
        agents=problem.agents,
        tasks=problem.tasks,
        resources=problem.resources,
        load=None if evaluation is None else [[plain(load) for load in row] for row in evaluation.load],
        capacity=[[plain(as_typed(limit)) for limit in row] for row in capacities_of(problem).tolist()],
        least_overloaded=assignment if objective is None else None,
        explanation=explanation,
        history=tuple(map(_with_whole_numbers, state.history)),
        resumes=tuple(state.resumes),
        assumptions=assumptions(problem, None if objective is None else assignment),
        run=_record(state, objective),
        goals=goals,
        **rule_figures(problem, evaluation, state.problem),
        **({} if objective is None else planner_figures(listed, instance, state.prices)),
    )


def _record(state: RunState, objective: float | None) -> RunRecord:
    source, best = source_of(state.problem), first_best(state.history, objective)
    limits = {name: limit for name, limit in asdict(state.limits).items() if limit is not None}
    return RunRecord(
        instance=source.name,
        problem=source.number,
        fingerprint=fingerprint(state.problem),
        version=state.version,
        settings=settings_values(state.settings) | limits,
        starts=len(state.starts),
        core_seconds=state.core_seconds(),
        seconds_to_best=None if best is None else best.seconds,
    )


def _proved_infeasible(problem: Problem) -> str:
    harmless = (*UNBREAKABLE, *["limits"] * all(limit.is_soft for limit in problem.limits))
    binding = [name for name in rules_of(problem).stated() if name not in harmless]
    return RULES_INFEASIBLE.format(", ".join(binding)) if binding else PROVED_INFEASIBLE


def _with_whole_numbers(moment: Progress) -> Progress:
    """A checkpoint keeps all values as floats. Past 2**53 they stay so, since their last digits are not the user's."""
    values = moment.objective, moment.bound
    objective, bound = (
        value if value is None or abs(value) > LAST_EXACT else plain(Fraction(value)) for value in values
    )
    return replace(moment, objective=objective, bound=bound)


def _ranked_status(standing: Standing, goals: tuple[GoalResult, ...]) -> Status:
    if not standing.values:
        return "infeasible" if standing.is_infeasible else "unknown"
    return "optimal" if all(goal.proved for goal in goals) else "feasible"


def _status(instance: Instance, plan: Plan | None, evaluation: Evaluation | None, bound: float) -> Status:
    """What may be claimed. Where the search and the evaluation contradict each other, nothing may."""
    if plan is None or evaluation is None or not evaluation.feasible:
        if plan is not None and evaluation is not None and plan.feasible:
            raise RuntimeError(f"the search took a plan for feasible, but {evaluation.faults[0]}")
        return "infeasible" if bound == math.inf else "unknown"

    # Weights that were rounded up can make a feasible plan look overloaded.
    plan = instance.score(plan.agents)._replace(overload=0.0)
    if bound == math.inf or plan.cost < min(bound, instance.scale.exact_below):
        raise RuntimeError(f"a feasible plan costs {plan.cost}, which is less than the bound {bound}")
    return "optimal" if instance.proves_optimal(bound, plan) else "feasible"
