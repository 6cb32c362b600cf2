"""One run of another solver, in a process of its own: OR-Tools and highspy cannot share one."""

import json
import math
import pickle
import signal
import sys
import time
from pathlib import Path

from parcolony.model.problem import Problem
from scripts.benchmark.case import Subject, WrongAnswer, checked_objective
from scripts.benchmark.packings import greedy_plan
from scripts.benchmark.runs import Job, Run, Unavailable
from scripts.benchmark.watch import watched

GRACE = 60  # seconds beyond the limit, for building the model and for stopping late


def run_peer(job: Job, case: Subject, optimum: float | None, folder: Path) -> Run:
    """Solve, checking each assignment as it comes. The process is ended once it holds `optimum`."""
    (folder / "problem.pickle").write_bytes(pickle.dumps(case))
    command = [sys.executable, "-m", "scripts.benchmark.models", job.solver, folder / "problem.pickle"]
    run, log, start, due = Run(), [], time.monotonic(), math.inf
    sign = -1 if case.maximize else 1
    with watched([*command, job.seconds, job.seed, job.variant], job.seconds + GRACE) as (process, lines):
        for line in lines:
            if not (line.startswith("{") and line.endswith("}\n")):
                log.append(line)
                continue
            event = json.loads(line)
            if "unavailable" in event:
                raise Unavailable(event["unavailable"])
            if "assignment" not in event:
                vars(run).update(event)
                due = min(due, time.monotonic() + job.seconds)  # the first event comes as the search begins
                continue
            try:
                objective = float(checked_objective(case, event["assignment"]))
            except WrongAnswer as error:
                run.wrong = str(error)
                continue
            if run.objective is None or sign * objective < sign * run.objective:
                run.objective = objective
                # What a solver hands in as it stops is in time. HiGHS often has its best in an unfinished sub-MIP.
                run.history.append((min(event["seconds"], job.seconds), objective))
            if objective == optimum:
                run.stopped_at_optimum = True
                break
        else:
            killed_late = process.wait() == -signal.SIGKILL and time.monotonic() >= due
            if (process.returncode and not killed_late) or not run.version:
                raise ChildProcessError(f"{job.solver} ended with status {process.returncode}:\n{''.join(log[-30:])}")
    run.wall = time.monotonic() - start
    return run


def run_first_fit(problem: Problem) -> Run:
    """It needs no process of its own, and its plan counts from the start."""
    start, run = time.monotonic(), Run()
    if (plan := greedy_plan(problem)) is not None:
        run.objective = float(checked_objective(problem, plan))
        run.history.append((0.0, run.objective))
    run.wall = time.monotonic() - start
    return run
