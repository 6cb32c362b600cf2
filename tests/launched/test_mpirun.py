import json
import os
import re
import shutil
import signal

import pytest

from parcolony.cluster.checkpoint.reader import open_checkpoint, read_state
from tests.launching import ENDLESS, finish, launcher, parcolony, python, ranks_of, run, started, wait_until

FAULT_ON_RANK_1 = """if True:
    import sys
    from parcolony.cli.main import main
    from parcolony.run.loop import Loop
    iterate = Loop._iterate
    Loop._iterate = lambda loop: 1 / 0 if loop.world.rank == 1 and loop.state.iterations == 2 else iterate(loop)
    sys.exit(main(["solve", "--time-limit", "inf"]))"""


LONGEST_CHAIN_OF_REDUCTIONS = """if True:
    import numpy as np
    from types import SimpleNamespace
    from parcolony.cluster.exchange import Exchange, Post, Votes
    from parcolony.cluster.world import open_world
    from parcolony.relaxation.proof.sharing import idle_report
    def count(exchange, incoming, kept, datatype):
        other, own = (np.frombuffer(each, exchange._layout) for each in (incoming, kept))
        own["bound"] = np.maximum(own["bound"], other["bound"]) + 1
    Exchange.reduce = count
    with open_world() as world, Exchange(world, SimpleNamespace(agents=2, tasks=100_000)) as exchange:
        exchange.post(Post(None, 0.0, idle_report(100_000)), Votes())
        news, *_ = exchange.complete()
        if world.is_root:
            print(news.bound)"""


def test_only_rank_0_speaks_and_the_ranks_option_gives_the_same_run(tmp_path):
    words = ("solve", "--iterations", 15, "--seed", 1, "--json", "--debug")
    runs = [run(command, cwd=tmp_path) for command in (parcolony(*words, ranks=2), parcolony(*words, "--ranks", 2))]
    results = [json.loads(done.stdout) for done in runs]
    assert [(done.returncode, done.stderr.count("generated example")) for done in runs] == [(0, 1)] * 2
    assert [(result["ranks"], result["iterations"]) for result in results] == [(2, 15)] * 2
    assert results[0]["assignment"] == results[1]["assignment"]
    assert [re.findall(r"rank (\d): .* in exchange and waiting", done.stderr) for done in runs] == [["0", "1"]] * 2


def test_a_large_record_is_reduced_in_a_tree_and_not_in_a_ring():
    assert run(python("-c", LONGEST_CHAIN_OF_REDUCTIONS, ranks=4)).stdout == "2.0\n"


@pytest.mark.parametrize(
    ("words", "cause"), [(["absent.txt"], "absent.txt"), (["--bogus"], "--bogus"), (["--ranks", 2], "launcher")]
)
def test_bad_input_is_one_message_and_status_2(words, cause):
    done = run(parcolony("solve", *words, ranks=3))
    assert (done.returncode, done.stdout, done.stderr.count("parcolony: error")) == (2, "", 1)
    assert cause in done.stderr
    assert "Traceback" not in done.stderr


def test_an_error_on_one_rank_ends_the_job():
    done = run(python("-c", FAULT_ON_RANK_1, ranks=2))
    assert done.returncode == 1
    assert "rank 1 failed" in done.stderr
    assert "ZeroDivisionError" in done.stderr


def test_a_signal_to_the_launcher_saves_and_exits_75(tmp_path):
    path = tmp_path / "run.h5"
    with started(parcolony("solve", *ENDLESS, "--checkpoint", path, "--json", ranks=2)) as job:
        wait_until(path.exists, job)
        job.send_signal(signal.SIGUSR1)
        done = finish(job)
    assert done.returncode == 75
    assert json.loads(done.stdout).items() < json.loads(run(parcolony("status", path, "--json")).stdout).items()


@pytest.mark.one_mpi
def test_a_proof_survives_kills_and_resumes_on_other_numbers_of_ranks(tmp_path):
    problem, path = tmp_path / "problem.txt", tmp_path / "run.h5"
    run(parcolony("generate", "D", 10, 100, "--seed", 1, "--output", problem))
    expected = json.loads(run(parcolony("solve", problem, "--prove", "--json")).stdout)
    words = ("solve", problem, "--prove", "--checkpoint", path, "--checkpoint-every", 0, "--json")
    words += ("--iterations", 10**6)  # With overtime, the proof could be over before the kill.
    for ranks, iterations in ((3, 8), (2, 16)):
        with started(parcolony(*words, ranks=ranks)) as job:
            wait_until(lambda least=iterations: path.exists() and read_state(path).iterations >= least, job)
            ranks_of(job.pid)[-1].kill()
            assert finish(job).returncode != 0
    with open_checkpoint(path) as stored:
        assert stored.proof(1).trees
    result = json.loads(run(parcolony(*words, ranks=4)).stdout)
    assert (result["status"], result["objective"], len(result["resumes"])) == ("optimal", expected["objective"], 2)


def test_ranks_that_cannot_find_each_other_are_refused(tmp_path):
    done = run(parcolony("solve", "--output", tmp_path / "a.json"), env={"SLURM_STEP_NUM_TASKS": "4"})
    assert done.returncode == 2
    assert "does not belong to the MPI library" in done.stderr
    assert not list(tmp_path.iterdir())


def test_a_missing_mpi_library_matters_only_under_a_launcher():
    missing = {"MPI4PY_LIBMPI": "/no/such/libmpi.so"}
    assert run(parcolony("solve", "--iterations", 15), env=missing | {"SLURM_NTASKS": "8"}).returncode == 0
    for words, launched in ((["--ranks", 2], {}), ([], {"PMI_SIZE": "2", "PMI_RANK": "0"})):
        done = run(parcolony("solve", *words), env=missing | launched)
        assert done.returncode == 2
        assert "pip install mpich" in done.stderr


def test_open_mpis_launcher_with_another_library_is_explained():
    foreign = shutil.which("mpirun.openmpi")
    if foreign is None or os.path.realpath(foreign) == os.path.realpath(launcher()):
        pytest.skip("needs Open MPI's launcher beside another MPI library")
    done = run([foreign, "-n", "2", *parcolony("solve")])
    assert (done.returncode, done.stderr.count("does not belong to the MPI library")) == (2, 1)


def test_ranks_that_are_given_only_a_port_work_together():
    if "HYDRA" not in run([launcher(), "--version"]).stdout:
        pytest.skip("needs MPICH's launcher")
    done = run([launcher(), "-pmi-port", "-n", "2", *parcolony("solve", "--iterations", 1, "--json")])
    assert (done.returncode, json.loads(done.stdout)["ranks"]) == (0, 2)


@pytest.mark.parametrize(("asked", "given"), [("", "MULTIPLE"), ("funneled", "FUNNELED")])
def test_mpi_starts_with_the_thread_level_that_mpi4py_is_told(asked, given):
    program = f"""if True:
        from parcolony.cluster.launcher import load_mpi
        from parcolony.cluster.world import open_world
        with open_world() as world:
            assert world.largest(world.rank) == 1
            assert load_mpi().Query_thread() == load_mpi().THREAD_{given}"""
    done = run(python("-c", program, ranks=2), env={"MPI4PY_RC_THREAD_LEVEL": asked} if asked else {})
    assert done.returncode == 0, done.stderr
