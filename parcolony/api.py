"""Solving from Python."""

import contextlib
import logging
import os
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from parcolony.cluster.heartbeat import checked_timeout
from parcolony.cluster.signals import STOP_SIGNALS, Signals
from parcolony.cluster.world import World, open_world
from parcolony.formats import results
from parcolony.formats.claims import Claims, read_claims
from parcolony.formats.earlier_plans import refuse_loss_of_plan
from parcolony.model.answer import Answer
from parcolony.model.errors import InputError
from parcolony.model.evaluation import agents_in
from parcolony.model.problem import Problem
from parcolony.model.result import Progress, Result, StopReason
from parcolony.report.progress import open_display
from parcolony.report.summary import summary
from parcolony.report.why import explained
from parcolony.run.launch import check_ranks, solve_on
from parcolony.run.observer import Observer, Observers
from parcolony.run.remarks import printed_remarks
from parcolony.run.request import Request
from parcolony.run.starts import started_from
from parcolony.run.stored import read_stored


def solve(
    problem: Problem | None,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    gap: float | None = None,
    prove: bool | None = None,
    seed: int | None = None,
    method: str | None = None,
    ants_only: bool | None = None,
    initial: Sequence[Any] | Result | str | os.PathLike[str] | None = None,
    callback: Callable[[Progress], bool | None] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float | None = None,
    certificate: str | os.PathLike[str] | None = None,
    comm: Any = None,
    ranks: int | None = None,
    stall_timeout: float | None = None,
    verbose: bool = False,
    **parameters: Any,
) -> Result:
    """Search for the best assignment, until a limit is reached or the answer is proved.

    Ctrl-C, or interrupting a notebook cell, stops the search and returns the best so far. With a checkpoint, so do
    SIGTERM, SIGUSR1 and SIGHUP. `Result.stop_reason` is then ``"signal"``.

    Parameters
    ----------
    problem
        The problem. None resumes `checkpoint`, whatever problem it holds.
    time_limit, iterations
        Seconds and colony iterations, counted over all resumes. With neither, a resumed run keeps its limits and a new
        one stops after 10 seconds. ``math.inf`` seconds is no limit.
    target
        Stop sooner, on a feasible objective at least this good.
    gap
        Stop sooner, once `Result.gap` is at most this share, such as 0.001.
    prove
        Put the proof first: it gets most of every rank's work. With neither `time_limit` nor `iterations`, run until it
        is done. A resumed run keeps its choice unless this is given.
    seed
        The same problem, seed, number of ranks and `iterations` give the same assignment. The default is 0.
    method
        ``"guided"``, the default, or ``"classic"``.
    ants_only
        Bounds, but no tree search, shortcuts or greedy rules: every plan is the colonies' own.
    initial
        An assignment to start from: each task's 0-based agent or list of agents, or None. Or an earlier `Result`, which
        is matched by name where both have names; what no longer fits the problem is placed anew. If the start is
        feasible, the result is no worse. Or the path of a result or a checkpoint; a checkpoint of the same problem also
        brings its bound. Or a list of any of these, which all enter the populations.
    callback
        Called with the `Progress` after each iteration, on rank 0. It stops the run by returning True.
    checkpoint, checkpoint_every
        An HDF5 file to save the run to, every so many seconds (default: 60). If it exists, the run is resumed.
    certificate
        A file to write the proof of the bound to, which ``parcolony verify`` checks. A resumed run keeps its file
        unless this is given. The problem must have no rules, and whole or decimal numbers.
    comm
        An mpi4py communicator, all of whose ranks make this call. Rank 0's arguments count, and all get the result.
    ranks
        Start this many MPI ranks on this machine. With neither `comm` nor `ranks`, one colony runs in this process.
        If one of them is killed, the best so far is saved and returned, with the `stop_reason` ``"stalled"``.
    stall_timeout
        Give up on a rank that has not answered for so many seconds (default: 600), and return the best so far with the
        `stop_reason` ``"stalled"``. With `comm` only one rank returns, and the MPI job ends with status 75 soon after.
    verbose
        Print remarks, progress and a summary to standard error. Warnings appear there in any case.
    **parameters
        `preset`, `config` (a TOML file) and the search's parameters, such as `ants`.

    Raises
    ------
    InputError
        If an argument or the checkpoint is unusable. With `comm`, every rank raises it.
    RuntimeError
        If a rank fails with an error, or is killed or stalls before there is any result.
    """
    if comm is not None and not hasattr(comm, "Idup"):
        raise InputError(f"comm must be an mpi4py communicator, not {comm!r}")

    def make_request() -> Request:
        if ranks is not None and comm is not None:
            raise InputError("give either comm or ranks, not both")
        check_ranks(ranks)
        if callback is not None and not callable(callback):
            raise InputError(f"the callback must be a function, not {callback!r}")
        for name, path in (("checkpoint", checkpoint), ("certificate", certificate)):
            if path is not None and not isinstance(path, str | os.PathLike):
                raise InputError(f"the {name} must be a path, not {path!r}")
        request = Request(
            problem=problem,
            settings={"seed": seed, "method": method, "ants_only": ants_only, **parameters},
            time_limit=time_limit,
            iterations=iterations,
            target=target,
            gap=gap,
            prove=prove,
            checkpoint=None if checkpoint is None else Path(checkpoint),
            checkpoint_every=checkpoint_every,
            certificate=None if certificate is None else Path(certificate),
        )
        with printed_remarks(logging.INFO) if verbose else contextlib.nullcontext():
            return started_from(request, initial)

    with World() if comm is None else open_world(comm) as world:
        world.set_stall_timeout(world.on_root(lambda: checked_timeout(stall_timeout)))
        request = world.on_root(make_request)
        shown, caller = verbose and world.is_root, _Callback(callback)
        # Without a checkpoint there is nothing to save, so a program that is told to end does end.
        signals = Signals(STOP_SIGNALS if request.checkpoint else [signal.SIGINT])
        with signals, printed_remarks(logging.INFO) if shown else contextlib.nullcontext():
            observer = Observers(caller, open_display() if shown else None)
            result = solve_on(world, ranks, request, observer, lambda: signals.asked() or caller.asked).result
    if shown:
        print(summary(result), file=sys.stderr)
    return result


def why(
    problem: Problem,
    plan: Result | str | os.PathLike[str],
    task: str | int,
    agent: str | int | None = None,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
) -> Answer:
    """Say what keeps a task from an agent, and find the cheapest change to the plan that puts it there.

    Parameters
    ----------
    problem, plan
        The problem, and a feasible result for it or the path of one.
    task, agent
        Each a name or a 0-based index. Without an agent, the task's best.
    time_limit, iterations, seed
        Seconds for all the searches together, and colony iterations for each. With neither, 5 seconds.

    Raises
    ------
    InputError
        If a name is unknown, or the plan does not fit the problem.
    """
    if not isinstance(plan, Result | str | os.PathLike):
        raise InputError(f"the plan must be a Result or the path of one, not a {type(plan).__name__}")
    claims = _claims_of(plan) if isinstance(plan, Result) else read_claims(Path(plan))
    if claims.bare_list is not None:
        raise InputError(f"{plan} has only numbers; as a plan it needs columns headed task and agent")
    return explained(problem, claims, task, agent, time_limit, iterations, seed)


def write_result(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a result as ``.json``, ``.csv`` or ``.xlsx``, so that a kill never leaves half a file.

    Raises
    ------
    InputError
        If the file there is no result, or if it holds a plan and a signal or a stall stopped the run before it had
        one as good.
    OSError
        If the disk fails.
    """
    refuse_loss_of_plan(Path(path), result)
    results.write_result(result, path)


def read_result(path: str | os.PathLike[str]) -> Result:
    """The result in a ``.json`` file that `write_result` wrote, or the result so far in a checkpoint, even a live one.

    Raises
    ------
    InputError
        If the file is neither.
    """
    return read_stored(Path(path)).result


def _claims_of(result: Result) -> Claims:
    """Only its assignment and names."""
    claims = Claims(names={"agent": result.agents or (), "task": result.tasks or ()})
    if result.assignment is not None:
        takers: list[list[Any]] = [agents_in(entry) for entry in result.assignment]
        claims.pairs = [(task, agent) for task, agents in enumerate(takers) for agent in agents or [None]]
    return claims


class _Callback(Observer):
    """The user's callback as an observer. Once it has asked to stop, it is not called again."""

    def __init__(self, function: Callable[[Progress], bool | None] | None) -> None:
        self._function = function
        self.asked: StopReason | None = None

    def progressed(self, progress: Progress, improved: bool) -> None:
        if self._function is not None and self.asked is None and progress.iterations and self._function(progress):
            self.asked = "callback"
