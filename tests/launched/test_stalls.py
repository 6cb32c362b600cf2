"""Ranks that freeze, and ranks that only seem to."""

import json
import signal
import time

import psutil
import pytest

from parcolony import read_result, solve
from tests.launching import all_ended, finish, parcolony, python, ranks_of, run, started, wait_until
from tests.runs import open_problem

ENDLESS = ("--time-limit", "inf", "--method", "classic", "--stall-timeout", 2)
TURN = "cluster.heartbeat.TURN_SECONDS"

# Runs the command line, in which one rank does something first on one call of a method.
MEDDLING = """if True:
    import os, pkgutil, signal, sys, time
    from parcolony.cli.main import main
    from parcolony.cluster.launcher import current_launch
    rank, place, call, deed = sys.argv[1:5]
    owner, name = pkgutil.resolve_name(place.rpartition(".")[0]), place.rpartition(".")[2]
    original, calls = getattr(owner, name), []

    def meddle(*arguments, **options):
        calls.append(None)
        if current_launch().rank == int(rank) and len(calls) == int(call):
            exec(deed)
        return original(*arguments, **options)

    setattr(owner, name, meddle)
    del sys.argv[1:5]
    sys.exit(main())"""
FREEZE = "os.kill(os.getpid(), signal.SIGSTOP)"
# Keeps a rank's output open for a second after it is killed, as that of a rank which is slow to die is.
LINGER = "from subprocess import *; child = Popen('cat; sleep 1', shell=True, stdin=PIPE, start_new_session=True)"

CALLER = """if True:
    import os, signal, sys, parcolony, psutil
    from tests.launching import ranks_of
    from tests.runs import open_problem
    victim, options = int(sys.argv[2]), {"ranks": 2}
    if sys.argv[1] == "comm":
        from mpi4py import MPI
        options, ids = {"comm": MPI.COMM_WORLD}, MPI.COMM_WORLD.allgather(os.getpid())

    def freeze(progress):
        if progress.objective is not None and progress.iterations > 3 and not frozen:
            frozen.append(ids[victim] if "comm" in options else ranks_of(os.getpid())[victim].pid)
            print(frozen[0], flush=True)
            os.kill(frozen[0], signal.SIGSTOP)

    frozen = []
    result = parcolony.solve(
        open_problem(), method="classic", time_limit=float("inf"), stall_timeout=2, callback=freeze, **options
    )
    print(result.stop_reason, result.feasible)"""


def meddling(rank, place, call, deed, *words, hasten=None):
    """`hasten` names a constant of many seconds, which becomes 1."""
    module, _, constant = (hasten or "").rpartition(".")
    start = f"import parcolony.{module} as module; module.{constant} = 1\n" if hasten else ""
    return python("-c", start + MEDDLING, rank, f"parcolony.{place}", call, deed, "solve", *words, ranks=2)


def test_rank_0_gives_up_on_a_frozen_rank_and_delivers_the_best_so_far(tmp_path):
    path, output = tmp_path / "run.h5", tmp_path / "result.json"
    with started(parcolony("solve", *ENDLESS, "--checkpoint", path, "--output", output, ranks=3)) as job:
        wait_until(path.exists, job)
        ranks = ranks_of(job.pid)
        ranks[2].suspend()
        done = finish(job)
    assert done.returncode == 75
    assert done.stderr.count("has stalled") == done.stderr.count("rank 2 has not answered for 2 s") == 1
    assert "stopped answering" in done.stdout
    result, saved = read_result(output), read_result(path)
    assert (result.stop_reason, saved.stop_reason) == ("stalled", "running")
    assert result.objective == result.history[-1].objective
    assert result.iterations >= saved.iterations
    wait_until(lambda: all_ended(ranks))
    assert sorted(file.name for file in tmp_path.iterdir()) == ["result.json", "run.h5"]


@pytest.mark.one_mpi
def test_the_others_end_the_job_when_rank_0_freezes_in_a_save(tmp_path):
    words = (*ENDLESS, "--checkpoint", tmp_path / "run.h5", "--checkpoint-every", 0)
    done = run(meddling(0, "cluster.checkpoint.store.Checkpoint._make_way", 2, FREEZE, *words, hasten=TURN))
    assert (done.returncode, done.stderr.count("rank 0 has not answered")) == (75, 1)
    assert read_result(tmp_path / "run.h5").iterations > 0


@pytest.mark.one_mpi
def test_a_rank_that_freezes_in_a_save_leaves_the_last_good_checkpoint(tmp_path):
    words = (*ENDLESS, "--checkpoint", tmp_path / "run.h5", "--checkpoint-every", 0, "--json")
    done = run(meddling(1, "cluster.world.World.send", 2, FREEZE, *words))
    assert done.returncode == 75
    assert json.loads(done.stdout)["iterations"] > read_result(tmp_path / "run.h5").iterations
    assert [file.name for file in tmp_path.iterdir()] == ["run.h5"]


@pytest.mark.one_mpi
def test_a_stall_before_a_run_is_loaded_still_gives_its_best_so_far(tmp_path):
    path = tmp_path / "run.h5"
    stored = solve(open_problem(), method="classic", iterations=5, checkpoint=path)
    before = path.read_bytes()
    done = run(meddling(1, "cluster.world.World.on_root", 1, FREEZE, *ENDLESS, "--checkpoint", path, "--json"))
    assert (done.returncode, done.stderr.count("rank 1 has not answered")) == (75, 1)
    assert [json.loads(done.stdout)[key] for key in ("stop_reason", "assignment")] == ["stalled", stored.assignment]
    assert path.read_bytes() == before


@pytest.mark.parametrize(("place", "what"), [("cluster.job.join", "start"), ("cluster.job.leave", "end")])
def test_a_rank_that_freezes_as_mpi_starts_or_ends_does_not_hang_the_job(place, what):
    deed = f"{LINGER}; {FREEZE}"
    done = run(meddling(1, place, 1, deed, *ENDLESS, "--iterations", 1, hasten="cluster.job.START_SECONDS"))
    assert (done.returncode, done.stderr.count(f"MPI did not {what}")) == (75, 1)


@pytest.mark.one_mpi
def test_a_job_that_is_told_to_stop_does_not_wait_out_a_long_timeout():
    words = (*ENDLESS, "--stall-timeout", 3000)
    command = meddling(1, "cluster.world.World.wait", 40, FREEZE, *words, hasten="cluster.heartbeat.SIGNALLED_TIMEOUT")
    with started(command) as job:
        wait_until(lambda: any(rank.status() == psutil.STATUS_STOPPED for rank in ranks_of(job.pid)), job)
        job.send_signal(signal.SIGUSR1)
        done = finish(job)
    assert (done.returncode, done.stderr.count("rank 1 has not answered for 1 s")) == (75, 1)


@pytest.mark.one_mpi
def test_a_rank_that_answers_but_never_goes_on_is_given_up_at_last():
    limit = "cluster.heartbeat.LONGEST_WAIT"
    done = run(meddling(1, "cluster.world.World.wait", 40, "time.sleep(3000)", *ENDLESS, hasten=limit))
    assert (done.returncode, done.stderr.count("have not gone on")) == (75, 1)


def test_a_rank_that_is_busy_for_longer_than_the_timeout_still_answers():
    words = ("--iterations", 5, "--method", "classic", "--stall-timeout", 2)
    assert run(meddling(1, "cluster.world.World.broadcast", 2, "time.sleep(3)", *words)).returncode == 0


@pytest.mark.one_mpi
def test_a_job_that_is_suspended_as_a_whole_goes_on(tmp_path):
    path = tmp_path / "run.h5"
    with started(parcolony("solve", *ENDLESS, "--checkpoint", path, "--checkpoint-every", 0.1, ranks=2)) as job:
        wait_until(path.exists, job)
        ranks = ranks_of(job.pid)
        for step, pause in ((psutil.Process.suspend, 2.5), (psutil.Process.resume, 0)):
            for rank in reversed(ranks):  # so that rank 0 is caught waiting
                step(rank)
                time.sleep(0.3)
            time.sleep(pause)
        iterations = read_result(path).iterations
        wait_until(lambda: read_result(path).iterations > iterations, job)


@pytest.mark.one_mpi
@pytest.mark.parametrize(("way", "victim"), [("comm", 1), ("ranks", 1), ("ranks", 0)])
def test_a_python_caller_gets_the_best_so_far(way, victim):
    done = run(python("-c", CALLER, way, victim, ranks=2 if way == "comm" else None))
    frozen, answer = done.stdout.splitlines()[:2]
    assert (done.returncode, answer) == (75 if way == "comm" else 0, "stalled True")
    assert done.stderr.count(f"rank {victim} has not answered") == 1
    wait_until(lambda: not psutil.pid_exists(int(frozen)) or all_ended([psutil.Process(int(frozen))]))


@pytest.mark.parametrize("rank", [pytest.param(0, marks=pytest.mark.one_mpi), 1])
def test_bad_input_on_one_rank_ends_the_job(rank):
    deed = "import parcolony; raise parcolony.InputError('only here')"
    done = run(meddling(rank, "cluster.exchange.Exchange.post", 2, deed, "--time-limit", "inf", "--method", "classic"))
    assert (done.returncode, done.stderr.count("only here")) == (2, 1)
    assert "Traceback" not in done.stderr
