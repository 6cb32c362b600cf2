"""Time a proof on two ranks, with a core each and then with one of them sharing its core with two busy loops."""

import argparse
import contextlib
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import parcolony
from scripts.ranks import Job, end_jobs_on_termination, required_launcher

TIME_LIMIT = 280  # seconds; a little less than a job may take
WAITING = re.compile(r"([\d.]+) of ([\d.]+) seconds in exchange and waiting")


@contextlib.contextmanager
def busy_loops(core: int, count: int) -> Iterator[None]:
    """Each has a session of its own, since Linux may share a core out among sessions rather than processes."""
    with contextlib.ExitStack() as stack:
        for _ in range(count):
            loop = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while 1: 0"], start_new_session=True))
            stack.callback(loop.kill)
            os.sched_setaffinity(loop.pid, {core})
        yield


def seconds_to_prove(arguments: list[object], output: Path, slowed: int | None = None) -> float:
    cores = sorted(os.sched_getaffinity(0))[:2]
    with Job(required_launcher(), 2, "-m", "parcolony", "solve", *arguments, "--debug", "--output", output) as job:
        for rank, core in zip(job.ranks(), cores, strict=True):
            rank.cpu_affinity([core])
        job.wait_until(lambda: "Route" in job.output())
        with contextlib.nullcontext() if slowed is None else busy_loops(cores[slowed], 2):
            status = job.wait()
        if status or (result := parcolony.read_result(output)).status != "optimal":
            sys.exit(f"the run proved nothing:\n{job.output()}")
        shares = [f"{float(waited) / float(whole):.1%}" for waited, whole in WAITING.findall(job.output())]
    print(f"{'equal' if slowed is None else f'rank {slowed} slowed'}: {result.seconds:.1f} s; ranks waited", *shares)
    return result.seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other arguments go to `parcolony solve`.")
    parser.add_argument("instance")
    parser.add_argument("--seeds", type=int, default=4, help="they take turns in which rank they slow")
    args, others = parser.parse_known_args()
    end_jobs_on_termination()
    equal = unequal = 0.0
    with tempfile.TemporaryDirectory() as folder:
        optimum, output = Path(folder, "optimum.json"), Path(folder, "result.json")
        common = [args.instance, "--time-limit", TIME_LIMIT, *others]
        print("From nothing, which does not count, since the ants' luck would blur the rest:")
        seconds_to_prove(common, optimum)
        print("From its optimal plan:")
        for seed in range(1, args.seeds + 1):
            arguments = [*common, "--seed", seed, "--initial", optimum]
            equal += seconds_to_prove(arguments, output)
            unequal += seconds_to_prove(arguments, output, seed % 2)
    print(f"with a slow rank the proofs take {unequal / equal:.2f} times as long; 1.5 would waste nothing")


if __name__ == "__main__":
    main()
