"""One certificate over several jobs, under a real launcher."""

import signal
from pathlib import Path

import pytest

from parcolony import read_result
from parcolony.model.generator import generate
from tests.certified import verified
from tests.launching import parcolony, python, run

PROBLEM = "D", 8, 70, 1
SIGNALLED = """
import os
from mpi4py import MPI
import parcolony
from parcolony.model.generator import generate

def signal_itself(progress):
    if progress.iterations == {iteration}:
        os.kill(os.getpid(), {signal})

parcolony.solve(
    generate(*{problem}), prove=True, iterations=1000, checkpoint="run.h5", checkpoint_every=1e-6, certificate="d.cert",
    callback=signal_itself, comm=MPI.COMM_WORLD,
)
"""


def signalled(ranks, number, iteration):
    """The job's exit status, and how many of its ranks have written down steps."""
    earlier = set(Path().glob("*.proof/*"))
    job = run(python("-c", SIGNALLED.format(problem=PROBLEM, signal=int(number), iteration=iteration), ranks=ranks))
    return job.returncode, sum(part.stat().st_size > 0 for part in set(Path().glob("*.proof/*")) - earlier)


@pytest.mark.one_mpi
def test_a_proof_is_stopped_on_two_ranks_killed_on_three_and_finished_with_overtime(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem, path = generate(*PROBLEM), Path("d.cert")
    assert signalled(2, signal.SIGTERM, 5) == (0, 2)
    stopped = read_result("run.h5")
    assert (stopped.stop_reason, verified(problem, path)) == ("signal", (stopped.bound, stopped.objective))

    status, writers = signalled(3, signal.SIGKILL, stopped.iterations + 5)
    killed = read_result("run.h5")
    assert status
    assert (writers, killed.status, killed.ranks) == (3, "feasible", 3)

    assert run(parcolony("resume", "run.h5", "--prove", ranks=2)).returncode == 0
    assert verified(problem, path, cores=2) == (read_result("run.h5").objective,) * 2
