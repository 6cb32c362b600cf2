"""Holding a result file's claims against the problem."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from parcolony.formats.claims import Claims
from parcolony.formats.result_tables import guarded, storable
from parcolony.model.evaluation import Evaluation, as_typed, evaluate, plain
from parcolony.model.names import name_key
from parcolony.model.problem import Problem, by_resource, label
from parcolony.model.result import relative_gap

TOLERANCE = 1e-12  # relative; lets pass a sum that another program made in floats, or a spreadsheet's 15 digits
GAP_TOLERANCE = 1e-6  # a gap is often rounded for display
LARGEST_SHOWN = 10**15  # whole numbers below this survive any file, so they must be exact
MOVES_TRIED = 20


def audit(problem: Problem, claims: Claims) -> tuple[Fraction | None, list[str]]:
    """The true objective, if the assignment is feasible, and a sentence for each thing that is wrong."""
    if claims.pairs is None:
        return None, [f"the result has no feasible assignment (its status is {claims.status or 'not given'})"]
    find_agent = _Finder("agent", problem.agents, problem.num_agents, claims)
    assignment, faults = _assignment(problem, claims, find_agent)
    if faults:
        return None, faults
    evaluation = evaluate(problem, assignment)
    if not evaluation.feasible:
        if None in assignment and np.isnan(problem.unassigned_cost).all():
            return None, ["if the result was made with --unassigned-cost, give check the same", *evaluation.faults]
        return None, evaluation.faults
    faults += _false_figures(problem, claims, assignment, evaluation)
    faults += _false_amounts(problem, claims, find_agent, evaluation)
    return evaluation.objective, faults


class _Finder:
    """Turns a file's name or index into the problem's index, or None. An exact spelling goes before a loose one."""

    def __init__(self, kind: str, names: Sequence[str] | None, count: int, claims: Claims) -> None:
        self._count, self._theirs = count, claims.names.get(kind, ()) if names else ()
        spellings: tuple[Callable[[str], str], ...] = (guarded, str, storable) if claims.guarded else (str, storable)
        self._lookups: list[tuple[Callable[[str], str], dict[str, int | None]]] = []
        for loosen in (str, str.strip, name_key, _header_key):
            for spell in spellings:
                lookup: dict[str, int | None] = {}
                for index, name in enumerate(names or map(str, range(count))):
                    key = loosen(spell(name))
                    lookup[key] = None if key in lookup else index
                self._lookups.append((loosen, lookup))

    def shown(self, claimed: str | int) -> str | int:
        return self._theirs[claimed] if isinstance(claimed, int) and 0 <= claimed < len(self._theirs) else claimed

    def __call__(self, claimed: str | int) -> int | None:
        name = self.shown(claimed)
        if isinstance(name, int):
            return name if 0 <= name < self._count else None
        return next((at for loosen, lookup in self._lookups if (at := lookup.get(loosen(name))) is not None), None)


def _header_key(name: str) -> str:
    return name_key(name).replace(" ", "_")


def _assignment(problem: Problem, claims: Claims, find_agent: _Finder) -> tuple[list[int | None], list[str]]:
    pairs = claims.pairs or []
    find_task = _Finder("task", problem.tasks, problem.num_tasks, claims)
    faults = []
    if len(pairs) != problem.num_tasks:
        faults.append(f"the result has {len(pairs)} tasks, but the problem has {problem.num_tasks}")
    chosen: dict[int, int | None] = {}
    for claimed_task, claimed_agent in pairs:
        task = find_task(claimed_task)
        if task is None:
            faults.append(f"the problem has no task {find_task.shown(claimed_task)!r}")
        elif task in chosen:
            faults.append(f"{label('task', problem.tasks, task)} is listed twice")
        else:
            chosen[task] = None if claimed_agent is None else find_agent(claimed_agent)
            if claimed_agent is not None and chosen[task] is None:
                agent = find_agent.shown(claimed_agent)
                faults.append(f"{label('task', problem.tasks, task)} goes to agent {agent!r}, which does not exist")
    missing = [task for task in range(problem.num_tasks) if task not in chosen]
    faults += [f"{label('task', problem.tasks, task)} is missing" for task in missing]
    return [chosen.get(task) for task in range(problem.num_tasks)], faults


def _agrees(stated: float, true: Fraction) -> bool:
    if true.denominator == 1 and abs(true) < LARGEST_SHOWN and float(stated).is_integer():
        return stated == true
    return math.isclose(stated, true, rel_tol=TOLERANCE)


def _false_figures(
    problem: Problem, claims: Claims, assignment: list[int | None], evaluation: Evaluation
) -> Iterator[str]:
    objective, sign = evaluation.objective, -1 if problem.maximize else 1
    if claims.objective is not None and not _agrees(claims.objective, objective):
        hint = "; was it made with another --unassigned-cost?" if None in assignment else ""
        yield f"the stated objective is {_shown(claims.objective)}, but it adds up to {plain(objective)}{hint}"
    if claims.status in ("infeasible", "unknown"):
        yield f"the status is {claims.status}, but the assignment is feasible"
    if claims.gap is not None and claims.bound is not None:
        gap = relative_gap(float(objective), claims.bound) or 0.0
        if abs(claims.gap - gap) > GAP_TOLERANCE:
            yield f"the stated gap is {claims.gap:.6g}, but the objective and the bound give {gap:.6g}"
    if claims.bound is None and claims.status != "optimal":
        return

    better = _better_by_one_move(problem, assignment, evaluation)
    best, how = (objective, "this assignment") if better is None else better
    if claims.bound is not None and sign * claims.bound > sign * best and not _agrees(claims.bound, best):
        hint = "" if claims.maximize is not None or problem.maximize else "; if it is a maximum, give --maximize"
        yield f"the stated bound is {_shown(claims.bound)}, but {how} reaches {plain(best)}{hint}"
    if claims.status == "optimal":
        if better is not None and not _agrees(float(objective), best):
            yield f"the status is optimal, but {how} reaches {plain(best)}"
        elif claims.bound is not None and not math.isclose(claims.bound, objective, rel_tol=GAP_TOLERANCE):
            yield f"the status is optimal, but the bound {_shown(claims.bound)} does not meet the objective"


def _better_by_one_move(
    problem: Problem, assignment: list[int | None], evaluation: Evaluation
) -> tuple[Fraction, str] | None:
    """A better objective that moving one task reaches, and the move in words. Floats propose and `evaluate` decides."""
    weight, capacity = by_resource(problem)
    spare = capacity - np.array(evaluation.load, dtype=float)
    fits = (weight <= spare[:, :, None] + TOLERANCE * capacity[:, :, None]).all(axis=0)
    cost = np.vstack([problem.cost, problem.unassigned_cost]) * (-1 if problem.maximize else 1)
    current = cost[[-1 if agent is None else agent for agent in assignment], np.arange(problem.num_tasks)]
    cost[:-1][~fits] = np.nan
    gain = np.nan_to_num(current - cost)
    for task in np.argsort(-gain.max(axis=0))[:MOVES_TRIED].tolist():
        best = int(gain[:, task].argmax())
        if gain[best, task] <= 0:
            break
        agent = best if best < problem.num_agents else None
        moved = evaluate(problem, [*assignment[:task], agent, *assignment[task + 1 :]])
        if moved.feasible:
            name = label("task", problem.tasks, task)
            move = (
                f"leaving {name} out" if agent is None else f"moving {name} to {label('agent', problem.agents, agent)}"
            )
            return moved.objective, move
    return None


def _false_amounts(problem: Problem, claims: Claims, find_agent: _Finder, evaluation: Evaluation) -> Iterator[str]:
    find_resource = _Finder("resource", problem.resources, problem.num_resources, claims)
    for what, claimed_resource, claimed_agent, stated in dict.fromkeys(claims.amounts):
        resource, agent = find_resource(claimed_resource), find_agent(claimed_agent)
        if resource is None or agent is None:
            yield f"the problem has no {what} for agent {claimed_agent!r} and resource {claimed_resource!r}"
            continue
        true = (
            evaluation.load[resource][agent] if what == "load" else as_typed(by_resource(problem)[1][resource, agent])
        )
        if not _agrees(stated, true):
            yield f"the stated {what} of {label('agent', problem.agents, agent)} is {_shown(stated)}, not {plain(true)}"


def _shown(number: float) -> int | float:
    return plain(as_typed(number))
