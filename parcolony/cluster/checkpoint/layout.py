"""Where each part of a run lies in the HDF5 file. Each writer stands beside its reader."""

from __future__ import annotations

from dataclasses import asdict, astuple
from typing import TYPE_CHECKING

import numpy as np

from parcolony.cluster.checkpoint.datasets import get_array, get_arrays, get_json, put_array, put_arrays, put_json
from parcolony.cluster.state import Limits, News, RunState
from parcolony.model.evaluation import evaluate
from parcolony.model.instance import Plan
from parcolony.model.problem import Problem, by_resource
from parcolony.model.result import Progress
from parcolony.model.settings import make_settings, settings_values
from parcolony.search.colony import Colony, Shared
from parcolony.version import __version__

if TYPE_CHECKING:
    from h5py import Group

# Any change to what is stored, a method's adaptive arrays included, raises this number and comes with a migration in
# the readers below: see "Changing the format" in docs/checkpoints.md.
FORMAT_VERSION = 1

UNASSIGNED = -1
NAMES = ("agents", "tasks", "resources")
RUN_FIELDS = ("iterations", "seconds", "ranks", "stop_reason", "checkpoint_every", "resumes")
HISTORY_ROW = np.dtype([("seconds", "f8"), ("iterations", "i8"), ("objective", "f8"), ("bound", "f8")])
TRAIL_ROW = np.dtype([("iteration", "i8"), ("cost", "f8")])


def get_version(file: Group) -> int:
    return int(file.attrs["format_version"])


def put_state(file: Group, state: RunState) -> None:
    file.attrs["format_version"] = FORMAT_VERSION
    file.attrs["parcolony_version"] = __version__
    _put_problem(file.create_group("problem"), state.problem)
    _put_incumbent(file, state)
    put_json(file, "settings", settings_values(state.settings))
    run = {name: getattr(state, name) for name in RUN_FIELDS}
    put_json(file, "run", run | {"limits": asdict(state.limits), "explanation": state.explanation})
    put_array(file, "history", np.array([astuple(moment) for moment in state.history], HISTORY_ROW))
    put_arrays(file, "prover", state.prover)

    shared = file.create_group("shared")
    put_array(shared, "long_term", state.shared.long_term)
    put_array(shared, "prices", state.prices)
    put_array(shared, "bound", state.bound)
    put_arrays(shared, "adaptive", state.shared.adaptive)
    _put_plan(shared, "incumbent", state.shared.incumbent)
    if state.pending is not None:
        _put_plan(shared, "pending", state.pending.plan)
        put_array(shared, "pending/bound", state.pending.bound)


def get_state(file: Group) -> RunState:
    run, shared = get_json(file, "run"), file["shared"]
    pending = _get_plan(shared, "pending")
    return RunState(
        problem=_get_problem(file["problem"]),
        settings=make_settings(get_json(file, "settings")),
        limits=Limits(**run["limits"]),
        prices=get_array(shared, "prices"),
        shared=Shared(get_array(shared, "long_term"), _get_plan(shared, "incumbent"), get_arrays(shared, "adaptive")),
        bound=float(get_array(shared, "bound")),
        pending=None if pending is None else News(pending, float(get_array(shared, "pending/bound"))),
        prover=get_arrays(file, "prover"),
        history=[
            Progress(seconds=seconds, iterations=iterations, objective=_known(objective), bound=_known(bound))
            for seconds, iterations, objective, bound in get_array(file, "history").tolist()
        ],
        explanation=tuple(run["explanation"]),
        **{name: run[name] for name in RUN_FIELDS},
    )


def count_colonies(file: Group) -> int:
    return len(file["colonies"])


def put_colony(file: Group, rank: int, colony: Colony) -> None:
    group = file.create_group(f"colonies/{rank}")
    put_array(group, "population", colony.population)
    put_array(group, "short_term", colony.short_term)
    put_array(group, "random", colony.random)
    put_array(group, "trail", np.array(colony.trail, TRAIL_ROW))
    put_arrays(group, "adaptive", colony.adaptive)
    _put_plan(group, "incumbent", colony.incumbent)


def get_colony(file: Group, rank: int) -> Colony:
    group = file[f"colonies/{rank}"]
    return Colony(
        population=get_array(group, "population"),
        short_term=get_array(group, "short_term"),
        incumbent=_get_plan(group, "incumbent"),
        random=get_array(group, "random"),
        adaptive=get_arrays(group, "adaptive"),
        trail=get_trail(file, rank),
    )


def get_trail(file: Group, rank: int) -> list[tuple[int, float]]:
    return list(get_array(file, f"colonies/{rank}/trail").tolist())


def _put_problem(group: Group, problem: Problem) -> None:
    weight, capacity = by_resource(problem)
    put_array(group, "cost", problem.cost)
    put_array(group, "weight", weight)
    put_array(group, "capacity", capacity)
    put_array(group, "unassigned_cost", problem.unassigned_cost)
    put_array(group, "maximize", problem.maximize)
    put_json(group, "names", {kind: getattr(problem, kind) for kind in NAMES})


def _get_problem(group: Group) -> Problem:
    return Problem(
        get_array(group, "cost"),
        get_array(group, "weight"),
        get_array(group, "capacity"),
        maximize=bool(get_array(group, "maximize")),
        unassigned_cost=get_array(group, "unassigned_cost"),
        **get_json(group, "names"),
    )


def _put_incumbent(file: Group, state: RunState) -> None:
    """The best plan in the user's terms, for other programs. A resumed run does not read it."""
    best = state.shared.incumbent
    if state.pending is not None and state.pending.plan.beats(best):
        best = state.pending.plan
    if best is None:
        return
    assignment = np.where(best.agents < state.problem.num_agents, best.agents, UNASSIGNED)
    evaluation = evaluate(state.problem, [None if agent == UNASSIGNED else agent for agent in assignment.tolist()])
    if evaluation.feasible:
        put_arrays(file, "incumbent", {"assignment": assignment, "objective": float(evaluation.objective)})


def _put_plan(group: Group, name: str, plan: Plan | None) -> None:
    if plan is not None:
        put_arrays(group, name, plan._asdict())


def _get_plan(group: Group, name: str) -> Plan | None:
    if name not in group:
        return None
    plan = get_arrays(group, name)
    return Plan(float(plan["overload"]), float(plan["cost"]), plan["agents"])


def _known(number: float) -> float | None:
    """NumPy stores None as NaN."""
    return None if np.isnan(number) else number
