"""Starting the program in other processes, with or without a real MPI launcher."""

import contextlib
import functools
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from parcolony.cluster.launcher import find_launcher, local_environment

AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
PATIENCE = 240  # seconds after which a job counts as hung; it allows for a first compilation on a busy machine
ENDLESS = ("--time-limit", "inf", "--ants-only")  # The tree search would prove the example within seconds.


def lacking(what):
    """Skip a test for want of something, which CI must have."""
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"this test needs {what}")


@functools.cache
def launcher():
    """The launcher in PARCOLONY_TEST_MPIRUN, or else the one of the MPI in use."""
    return os.environ.get("PARCOLONY_TEST_MPIRUN") or find_launcher() or pytest.skip("no MPI launcher is installed")


def python(*arguments, ranks=None):
    """The command that runs Python, under the launcher if `ranks` is given."""
    return [*([] if ranks is None else [launcher(), "-n", str(ranks)]), sys.executable, *map(str, arguments)]


def parcolony(*arguments, ranks=None):
    """The command that runs the program, under the launcher if `ranks` is given."""
    return python("-m", "parcolony", *arguments, ranks=ranks)


@contextlib.contextmanager
def started(command, *, env=None, **options):
    """A running job with captured output. `env` adds to the environment. Whatever is left of the job is killed."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    environment = local_environment() | AS_ROOT | (env or {})
    with subprocess.Popen(command, env=environment, start_new_session=True, **pipes | options) as job:
        try:
            yield job
        finally:
            if job.poll() is None:
                os.killpg(job.pid, signal.SIGKILL)


def finish(job):
    """Wait for a job, and return its CompletedProcess."""
    output, errors = job.communicate(timeout=PATIENCE)
    return subprocess.CompletedProcess(job.args, job.returncode, output, errors)


def run(command, **options):
    """Run a job to its end, and return its CompletedProcess."""
    with started(command, **options) as job:
        return finish(job)


def ranks_of(process):
    """The ranks among a process's descendants, in order."""
    found = {}
    for child in psutil.Process(process).children(recursive=True):
        with contextlib.suppress(psutil.Error):
            environment = child.environ()
            if child.name().startswith("python") and (
                rank := environment.get("PMI_RANK", environment.get("PMIX_RANK"))
            ):
                found[int(rank)] = child
    return [found[rank] for rank in sorted(found)]


def all_ended(processes):
    try:
        return all(not process.is_running() or process.status() == psutil.STATUS_ZOMBIE for process in processes)
    except psutil.NoSuchProcess:
        return False


def wait_until(condition, job=None, pause=0.02):
    """Sleep until the condition holds. It is a failure if the job ends first."""
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert job is None or job.poll() is None, finish(job)
        assert time.monotonic() < deadline, "the awaited condition never came"
        time.sleep(pause)
