"""A run's state in the user's own units and sense. No numba, no MPI."""

import decimal
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from parcolony.cluster.state import RunState
from parcolony.model.evaluation import Evaluation, as_typed, evaluate, plain
from parcolony.model.instance import Instance, Plan, standardise
from parcolony.model.problem import Problem, by_resource
from parcolony.model.result import Progress, Result, Status
from parcolony.relaxation.rounding import proves_optimal

WHOLE_FLOATS = 2**53  # a float holds every whole number below this
ROUNDING = 2.0**-50  # more than the relative error of reading a decimal cost and subtracting its task's best
PROVED_INFEASIBLE = "Every way to assign the tasks overloads some agent: the capacities are too small as a whole."
NO_PLAN = "The run stopped before it had made any plan."


def best_of(*plans: Plan | None) -> Plan | None:
    """The best plan; the first of equals."""
    best = None
    for plan in plans:
        if plan is not None and math.isfinite(plan.overload) and plan.beats(best):
            best = plan
    return best


def best_known(state: RunState) -> tuple[Plan | None, float]:
    """The best plan and bound, including the exchange that the colonies have yet to absorb."""
    if state.pending is None:
        return state.shared.incumbent, state.bound
    return best_of(state.shared.incumbent, state.pending.plan), max(state.bound, state.pending.bound)


def user_objective(problem: Problem, instance: Instance, plan: Plan) -> float:
    """A plan's exact objective, much sooner than a full evaluation gives it."""
    if instance.whole_costs and plan.cost < WHOLE_FLOATS:
        return plain(instance.to_objective(plan.cost))
    assigned = plan.agents < problem.num_agents
    costs = problem.cost[np.where(assigned, plan.agents, 0), np.arange(problem.num_tasks)]
    typed = map(repr, np.where(assigned, costs, problem.unassigned_cost).tolist())
    with decimal.localcontext(prec=decimal.MAX_PREC):
        return plain(Fraction(sum(map(decimal.Decimal, typed))))


def user_bound(instance: Instance, bound: float) -> float | None:
    """A bound that holds for the costs as the user typed them, or None if it is infinite."""
    if not math.isfinite(bound):
        return None
    if not instance.whole_costs:
        bound -= ROUNDING * (abs(bound) + float(np.abs(instance.base_cost).sum() / abs(float(instance.cost_unit))))
    return plain(instance.to_objective(bound))


def result_of(state: RunState, instance: Instance | None = None) -> Result:
    """The result so far. An exact evaluation on the user's numbers, not the search, decides what is feasible."""
    problem = state.problem
    instance = instance or standardise(problem)
    plan, proved = best_known(state)
    assignment = None if plan is None else instance.to_assignment(plan.agents)
    evaluation = None if assignment is None else evaluate(problem, assignment)
    status = _status(instance, plan, evaluation, proved)

    objective = plain(evaluation.objective) if evaluation is not None and evaluation.feasible else None
    if status == "infeasible":
        explanation = state.explanation or (PROVED_INFEASIBLE,)
    else:
        explanation = (NO_PLAN,) if evaluation is None else tuple(evaluation.faults)
    return Result(
        status=status,
        objective=objective,
        bound=objective if status == "optimal" else user_bound(instance, proved),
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
        capacity=[[plain(as_typed(limit)) for limit in row] for row in by_resource(problem)[1]],
        least_overloaded=assignment if objective is None else None,
        explanation=explanation,
        history=tuple(map(_with_whole_numbers, state.history)),
        resumes=tuple(state.resumes),
    )


def _with_whole_numbers(moment: Progress) -> Progress:
    """A checkpoint keeps all values as floats."""
    values = moment.objective, moment.bound
    objective, bound = (None if value is None else plain(Fraction(value)) for value in values)
    return replace(moment, objective=objective, bound=bound)


def _status(instance: Instance, plan: Plan | None, evaluation: Evaluation | None, bound: float) -> Status:
    """What may be claimed. Where the search and the evaluation contradict each other, nothing may."""
    if plan is None or evaluation is None or not evaluation.feasible:
        if plan is not None and evaluation is not None and plan.feasible:
            raise RuntimeError(f"the search took a plan for feasible, but {evaluation.faults[0]}")
        return "infeasible" if bound == math.inf else "unknown"

    # Weights that were rounded up can make a feasible plan look overloaded.
    plan = instance.score(plan.agents)._replace(overload=0.0)
    if bound == math.inf or (instance.whole_costs and plan.cost < min(bound, WHOLE_FLOATS)):
        raise RuntimeError(f"a feasible plan costs {plan.cost}, which is less than the bound {bound}")
    return "optimal" if proves_optimal(instance, bound, plan) else "feasible"
