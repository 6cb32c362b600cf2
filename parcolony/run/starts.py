"""What a run is given by earlier ones: plans to start from, and bounds that they have proved."""

import hashlib
import math
import os
from collections import deque
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from parcolony.cluster.checkpoint.reader import read_state
from parcolony.formats.table_start import TABLES, read_table_start
from parcolony.model.by_weight import searched
from parcolony.model.costs import CostScale
from parcolony.model.errors import InputError
from parcolony.model.evaluation import evaluate
from parcolony.model.fingerprint import fingerprint
from parcolony.model.initial import OPEN, EarlierPlan, listed_starts, start_in_force, starting_assignment
from parcolony.model.instance import Instance, Plan, best_of
from parcolony.model.offer import as_listed
from parcolony.model.pairs import NO_PAIR
from parcolony.model.problem import Problem
from parcolony.model.ranking.standing import Standing
from parcolony.model.result import Result
from parcolony.model.state import RunState
from parcolony.run.ranked.findings import Findings, with_plan
from parcolony.run.remarks import log
from parcolony.run.request import Assigned, Proved, Request
from parcolony.run.stored import read_stored
from parcolony.search.greedy.first_fit import completed_plan


def started_from(request: Request, given: Any) -> Request:
    """The request with one start or a list of them, made to fit its problem or else that of its checkpoint."""
    if given is None:
        return request
    problem = request.problem or read_state(request.checkpoint or "").problem
    initial, proved, planless = list[Assigned](), list[Proved | Standing](), list[str]()
    for start in listed_starts(problem, given):
        if not isinstance(start, str | os.PathLike):
            initial.append(starting_assignment(problem, start))
            continue
        if (path := Path(start)).suffix.lower() in TABLES:
            initial.append(_from_file(problem, read_table_start(path, problem), path))
            continue
        result, state = read_stored(path)
        if state is not None and _is_of(problem, result):
            proved.append(_proved_by(state))
        elif state is not None:
            log.info("%s is of another problem, so its bound does not hold here.", path)
        if result.assignment or result.least_overloaded:
            initial.append(_from_file(problem, result, path))
        else:
            planless.append(f"{path}: holds no assignment to start from")
    if not initial and not proved:
        raise InputError(planless[0])
    for remark in planless:
        log.warning("%s", remark)
    return replace(request, initial=tuple(initial), proved=tuple(proved))


def given_standing(standing: Standing, problem: Problem, request: Request) -> Standing:
    """With the starts that are feasible as they are, and with the bounds of other runs of the same goals."""
    for start in filter(None, (start_in_force(problem), *request.initial)):
        standing = with_plan(standing, problem, start, "start")
    for proved in request.proved:
        standing = standing | proved._replace(found_by="start") if isinstance(proved, Standing) else standing
    return standing


def own_plan(state: RunState, instance: Instance) -> Plan | None:
    """The start that a run gives itself, repaired: the best plan of the earlier attempts, or else the plan in force.

    Where moves count it is the better of the two, since a repair seldom takes back a move that is no longer needed.
    """
    starts = [] if state.ranking is None else [state.ranking.standing.assignment]
    if state.ranking is None or not starts[0] or state.ranking.attempt.objective == "moves":
        starts.append(start_in_force(state.problem))
    return best_of(*(initial_plan(state, instance, start, mend=True) for start in starts if start is not None))


def _proved_by(state: RunState) -> Proved | Standing:
    instance = state.instance()
    return Findings(state, instance).known() if state.ranking else Proved(state.best_known().bound, instance.scale)


def _is_of(problem: Problem, result: Result) -> bool:
    return result.run is not None and result.run.fingerprint == fingerprint(problem)


def _from_file(problem: Problem, result: Result | EarlierPlan, path: Path) -> Assigned:
    try:
        return starting_assignment(problem, result)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def borrowed_bound(proved: Proved, scale: CostScale) -> float:
    """The same bound in the units of this run, which a presolve or an older format may have chosen otherwise."""
    bound, theirs = proved
    if theirs == scale or bound == math.inf:
        return bound
    objective = theirs.to_objective(bound) - Fraction(theirs.uncertainty(bound)) * theirs.unit
    exact = max((objective - scale.offset) / scale.unit, Fraction(0))
    exact -= Fraction(scale.uncertainty(float(exact)))
    nearest = float(exact)
    return scale.round_up(nearest if nearest <= exact else math.nextafter(nearest, -math.inf))


def digest(state: RunState, instance: Instance, start: Assigned) -> str:
    """A requeued job names its starts again, and must not take them in twice, whichever attempt is under way."""
    content = repr(start).encode() if state.ranking else instance.from_assignment(start).astype("<i4").tobytes()
    return hashlib.sha256(content).hexdigest()[:16]


def initial_plan(state: RunState, instance: Instance, initial: Assigned, *, mend: bool = False) -> Plan | None:
    """The starting assignment, or None if it must wait for the prices.

    Tasks that it leaves open or misplaces are placed, and the overload is then repaired. With `mend`, any overload is.
    """
    if not np.diff(instance.pairs.start).all():  # some task can go nowhere
        return None
    agents = instance.from_assignment(initial)
    agents[instance.locate(np.maximum(agents, 0)) == NO_PAIR] = OPEN  # the rules exclude the pair
    if not (agents == OPEN).any():
        # Weights that were rounded up can make a feasible plan look overloaded.
        plan = instance.score(agents)
        problem, assignment, _ = as_listed(state.solved(), instance.to_assignment(agents))
        plan = plan._replace(overload=0.0) if evaluate(problem, assignment).feasible else plan
        if plan.feasible or not mend or instance.by_kinds:
            return plan
    if instance.by_kinds:
        return completed_plan(instance, agents)
    if state.prices is None or state.stop_reason != "running":
        return None
    from parcolony.search.guided.first_plan import FirstPlan

    completed = FirstPlan(searched(instance), state.prices, state.settings.seed)
    completed.follow(agents)
    deque(completed.repair(), maxlen=0)
    return instance.score(completed.plan.agents)
