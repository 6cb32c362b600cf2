"""One run of parcolony, through its command line and a launcher, as a user would start it."""

import functools
import json
import re
import signal
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

from parcolony.cli import exits
from parcolony.cluster.launcher import HOW_TO_GET_MPI, find_launcher, local_environment
from parcolony.model.evaluation import evaluate
from parcolony.model.problem import Problem, capacities_of, copies_of, pairs_of, rules_of
from parcolony.model.standard import standardise
from parcolony.relaxation.linear.prices import capacity_prices
from parcolony.search.methods import Search
from parcolony.version import __version__
from scripts.benchmark.bulk import as_planned
from scripts.benchmark.case import Subject, WrongAnswer, checked_objective, exact, in_own_order, write_neutral
from scripts.benchmark.runs import COLD, CORES, PROOF, Job, Run
from scripts.benchmark.watch import watched

RESULT_FILE = "result.json"
GRACE = 300  # seconds beyond the limit, for reading and compiling, after which a run counts as hung
PROGRESS = re.compile(r"\s*(\d+\.\d+)\s+\d+\s+(\S+)\s")
EXCHANGE = re.compile(r"([\d.]+) of ([\d.]+) seconds in exchange and waiting, (\d+) bytes")


@functools.cache
def launcher() -> str:
    return find_launcher() or sys.exit(f"There is no MPI launcher. {HOW_TO_GET_MPI}")


def run_ours(
    job: Job, case: Subject, restore: Callable[[Fraction], Fraction], optimum: float | None, folder: Path
) -> Run:
    """Solve, sending the signal to stop once the progress shows `optimum`. The result file stays in `folder`."""
    ranks, iterations = job.work
    solve = [sys.executable, "-m", "parcolony", "solve", write_neutral(case, folder)]
    command: list[object] = [sys.executable, "-IS", Path(__file__).with_name("metered.py"), launcher(), "-n", ranks]
    command += [*solve, "--debug"]
    command += ["--time-limit", job.seconds, "--seed", job.seed, "--output", folder / RESULT_FILE]
    command += [] if iterations is None else ["--iterations", iterations]
    if job.variant.startswith(PROOF):
        start_file = folder / "start.json"
        first = [launcher(), "-n", CORES, *solve, "--prove", "--quiet", "--output", start_file]
        with watched(first, GRACE, local_environment()) as (process, lines):
            said = "".join(lines)
            if process.wait():
                raise ChildProcessError(
                    f"the proof that gives the plan ended with status {process.returncode}:\n{said}"
                )
        command += ["--prove", "--initial", start_file]
    environment = local_environment() | {"TERM": "dumb"}
    if job.variant == COLD:
        environment["NUMBA_CACHE_DIR"] = str(folder / "cache")

    run, log, start = Run(version=f"parcolony {__version__}"), [], time.monotonic()
    with watched(command, job.seconds + GRACE, environment) as (process, lines):
        for line in lines:
            log.append(line)
            if row := PROGRESS.match(line):
                lag = time.monotonic() - start - float(row[1])
                run.clock_start = lag if run.clock_start is None else min(run.clock_start, lag)
                if not run.stopped_at_optimum and row[2] != "-" and restore(Fraction(row[2])) == optimum:
                    run.stopped_at_optimum = True
                    process.send_signal(signal.SIGUSR1)
            elif exchange := EXCHANGE.search(line):
                run.exchange_share = max(run.exchange_share or 0, float(exchange[1]) / (float(exchange[2]) or 1))
                run.exchange_bytes = int(exchange[3])
            elif line.startswith("Route"):  # It comes again if the prices change it.
                run.divided = Search.DIVIDED.value in line or Search.REGIONAL.value in line
            elif line.startswith("peak bytes "):
                run.peak_megabytes = int(line.split()[-1]) / 1e6
        status = process.wait()
    run.wall = time.monotonic() - start

    # A signal that arrives while a proved run is exiting changes its status, but not its result.
    if not (folder / RESULT_FILE).exists() or not (run.stopped_at_optimum or status in (exits.OK, exits.NOT_FEASIBLE)):
        raise ChildProcessError(f"parcolony ended with status {status}:\n{''.join(log[-30:])}")
    result = json.loads((folder / RESULT_FILE).read_text())
    run.stopped_at_optimum = result["stop_reason"] == "signal"
    run.iterations, run.proved = result["iterations"], result["status"] == "optimal"
    run.seconds = result["seconds"]
    run.bound = None if result["bound"] is None else float(restore(exact(result["bound"])))
    if result["assignment"] is None:
        return run
    try:
        if isinstance(case, Problem) and copies_of(case).stated():
            case = as_planned(case, result.pop("agents"), result["assignment"])
        objective = checked_objective(case, in_own_order(result["assignment"], result.get("agents")))
        if not float(objective) == result["objective"] == result["history"][-1]["objective"]:
            raise WrongAnswer(f"it claims {result['objective']} for an assignment worth {float(objective)}")
    except WrongAnswer as error:
        run.reject(str(error))
        return run
    run.objective = float(restore(objective))
    if isinstance(case, Problem):
        has_more = len(rules_of(case).goals) > 1
        run.goals = list(map(float, evaluate(case, result["assignment"]).goals.values() if has_more else [objective]))
    for moment in result["history"]:
        value = None if moment["objective"] is None else float(restore(exact(moment["objective"])))
        if value is not None and value != run.at(moment["seconds"]):
            run.history.append((moment["seconds"], value))
    return run


def time_set_up(problem: Problem, noisy: bool) -> Run:
    """The least CPU time of three from weights in thousandths to the prices, and the part of it before the prices."""
    pairs, runs = pairs_of(problem), []
    weight, capacity = (whole * 0.001 if noisy else whole / 1000 for whole in (pairs.weight, capacities_of(problem)))
    for _ in range(3):
        start = time.process_time()
        instance = standardise(Problem.from_pairs(pairs.agent, pairs.task, pairs.cost, weight, capacity))
        converted = time.process_time() - start
        capacity_prices(instance)
        runs.append(Run(wall=time.process_time() - start, seconds=converted))
    return min(runs, key=lambda run: run.wall or 0)


def time_help() -> Run:
    start = time.monotonic()
    with watched([sys.executable, "-m", "parcolony", "--help"], GRACE) as (process, lines):
        text = "".join(lines)
        if process.wait():
            raise ChildProcessError(text)
    return Run(wall=time.monotonic() - start)
