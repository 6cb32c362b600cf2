"""Made-up results to show."""

import dataclasses

from parcolony.model.evaluation import evaluate, rule_figures
from parcolony.model.problem import capacities_of
from parcolony.model.result import GoalResult, Progress, Result
from parcolony.model.sums import plain

AWKWARD_NAMES = ("<script>alert(1)</script>", r"$\frac{1$ & $x$", "_東京 \x1b[31m\x00")


def moment(seconds, objective=None, bound=None, iterations=1):
    return Progress(seconds=seconds, iterations=iterations, objective=objective, bound=bound)


def feasible(**changes):
    result = Result(
        status="feasible",
        objective=12.5,
        bound=10,
        assignment=[1, 0, None, 1],
        iterations=1200,
        seconds=10.0,
        ranks=2,
        seed=7,
        method="guided",
        stop_reason="time_limit",
        maximize=False,
        agents=("Ana", "Bo", "Cy"),
        tasks=("wash", "cook", "paint", "shop"),
        resources=None,
        load=[[0.3, 4, 0]],
        capacity=[[0.3, 8, 0]],
        least_overloaded=None,
        explanation=(),
        history=(moment(0, None, 9), moment(0.1, 900, 9), moment(0.15, 14, 9), moment(5, 12.5, 10)),
        resumes=(2.0, 6.0),
    )
    return dataclasses.replace(result, **changes)


def overloaded(**changes):
    given = {"status": "unknown", "objective": None, "assignment": None, "least_overloaded": [1, 0, 1, 1]}
    given |= {"load": [[0.3, 10, 0]], "explanation": ("agent 'Bo' is overloaded by 2",), "history": ()}
    return feasible(**given | changes)


def without_plan():
    return overloaded(status="infeasible", stop_reason="infeasible", bound=None, load=None, least_overloaded=None)


def result_for(problem, plan, **changes):
    """The result of a run that ended with this plan."""
    found = evaluate(problem, plan)
    given = {name: getattr(problem, name) for name in ("maximize", "agents", "tasks", "resources")}
    given |= {"load": [list(map(plain, row)) for row in found.load], "capacity": capacities_of(problem).tolist()}
    given |= {"bound": None, "history": (), "resumes": (), **rule_figures(problem, found)}
    if found.feasible and "goals" in given["rules"]:
        given["goals"] = tuple(
            GoalResult(name=name, value=plain(value), bound=None, proved=False) for name, value in found.goals.items()
        )
    if found.feasible:
        return feasible(**given | {"objective": plain(found.objective), "assignment": plan} | changes)
    return overloaded(**given | {"least_overloaded": plan, "explanation": tuple(found.faults)} | changes)
