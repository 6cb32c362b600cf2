"""The state in which a run begins: a new one, or a stored one under what is asked now."""

import math
from dataclasses import replace

import numpy as np

from parcolony.cluster.world import World
from parcolony.model.colony import Shared
from parcolony.model.errors import InputError
from parcolony.model.instance import Instance
from parcolony.model.problem import Problem
from parcolony.model.ranking.restate import needs_attempts
from parcolony.model.settings import Settings, check_supported, conflicts, make_settings
from parcolony.model.state import Limits, RunState
from parcolony.run.ranked.schedule import first_ranking
from parcolony.run.remarks import log
from parcolony.run.request import Request

DEFAULT_LIMITS = Limits(time_limit=10.0)
DEFAULT_CHECKPOINT_SECONDS = 60.0


def begin(request: Request, stored: RunState | None, world: World) -> tuple[RunState, Instance]:
    """The state and the instance, on every rank. Whatever is wrong with the request is refused here."""
    settings = world.on_root(lambda: _settings(request, stored))
    problem = request.problem or (stored and stored.problem)
    if not isinstance(problem, Problem):
        raise InputError(f"{request.checkpoint}: the checkpoint was removed as the run started")
    check_supported(problem, settings)
    if request.prove and settings.method == "classic":
        raise InputError("the classic method does not branch, so it cannot put the proof first: use the guided method")
    if request.prove and settings.ants_only:
        raise InputError("a run of the ants only has no tree search, so it cannot put the proof first")

    state = replace(stored, problem=problem) if stored else _new_state(problem, settings, world)
    state.limits = _limits(request, state.limits)
    if request.checkpoint_every is not None:
        state.checkpoint_every = float(request.checkpoint_every)
    if world.is_root and request.time_limit is None and request.iterations is None and not (stored or request.prove):
        log.info("The run stops after %g s. Ask for more with --time-limit SECONDS.", state.limits.time_limit)
    if not stored and needs_attempts(problem):
        state.ranking = first_ranking(problem, state.limits)
    return state, instance_for(state)


def instance_for(state: RunState) -> Instance:
    instance = state.instance()
    state.units = float(instance.scale.offset), float(instance.scale.unit)
    return instance


def _settings(request: Request, stored: RunState | None) -> Settings:
    if stored is None:
        return make_settings(request.settings)
    if differences := conflicts(stored.settings, request.settings):
        raise InputError(
            f"{request.checkpoint}: the settings conflict with the checkpoint's ({'; '.join(differences)}); "
            "leave them out, or name another checkpoint file"
        )
    return stored.settings


def _limits(request: Request, usual: Limits) -> Limits:
    """New limits replace all the usual ones. A target or gap alone only joins them, since it may never be reached.

    To ask for a proof, and for no limit, is to run until it is done.
    """
    goals = {name: float(goal) for name in ("target", "gap") if (goal := getattr(request, name)) is not None}
    prove = usual.prove if request.prove is None else bool(request.prove)
    if request.time_limit is None and request.iterations is None:
        kept = replace(usual, time_limit=None, iterations=None) if request.prove else usual
        return replace(kept, target=goals.get("target", usual.target), gap=goals.get("gap", usual.gap), prove=prove)
    return Limits(
        time_limit=None if request.time_limit is None or request.time_limit == math.inf else float(request.time_limit),
        iterations=None if request.iterations is None else int(request.iterations),
        prove=prove,
        **goals,
    )


def _new_state(problem: Problem, settings: Settings, world: World) -> RunState:
    return RunState(
        problem=problem,
        settings=settings,
        limits=DEFAULT_LIMITS,
        checkpoint_every=DEFAULT_CHECKPOINT_SECONDS,
        ranks=world.size,
        prices=None,
        shared=Shared(np.zeros(0, np.float32), None, {}),  # until a method lays its own
        bound=0.0,
        own_start_is_due=True,
    )
