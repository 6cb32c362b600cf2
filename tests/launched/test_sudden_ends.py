"""A closed terminal, a closed pipe and a killed rank each leave the best plan and a save."""

import os
import pty
import shlex
import signal
from pathlib import Path

import psutil
import pytest

from parcolony import read_result, solve
from parcolony.cli.main import main
from parcolony.cluster.checkpoint.reader import read_colonies
from parcolony.model.generator import generate
from tests.launching import AS_ROOT, all_ended, finish, parcolony, ranks_of, run, started, wait_until

FILES = ("--checkpoint", "run.h5", "--checkpoint-every", 3000, "--output", "result.json")
ENDLESS = ("solve", "hard.txt", "--time-limit", 200, *FILES)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The generated example would not do: it is proved within seconds."""
    monkeypatch.chdir(tmp_path)
    assert main(["generate", "D", "40", "400", "--output", "hard.txt"]) == 0


def solving(way):
    return parcolony(*ENDLESS, *(["--ranks", 2] if way == "--ranks" else []), ranks=2 if way == "mpirun" else None)


def searching(job):
    """Wait for the one periodic save of a search, and return all the job's processes."""
    wait_until(lambda: Path("run.h5").exists() and read_result("run.h5").iterations, job)
    return psutil.Process(job.pid).children(recursive=True)


def assert_nothing_is_lost(family):
    wait_until(lambda: all_ended(family))
    result, saved = read_result("result.json"), read_result("run.h5")
    assert result.feasible
    assert result.objective == saved.objective == result.history[-1].objective == saved.history[-1].objective
    assert not list(Path().glob("*.lock"))
    assert result.stop_reason != "time_limit"
    return result


@pytest.mark.parametrize("way", ["alone", pytest.param("--ranks", marks=pytest.mark.one_mpi), "mpirun"])
def test_a_closed_terminal(way):
    screen, terminal = pty.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    own_terminal = ["sh", "-c", f'exec "$@" <>{os.ttyname(terminal)}', "sh"]  # opening it makes it the session's
    with started([*own_terminal, *solving(way)], env={"TERM": "xterm"}, **streams) as job:
        os.close(terminal)
        family = searching(job)
        os.close(screen)
        status = finish(job).returncode
    assert assert_nothing_is_lost(family).stop_reason == "signal"
    assert status == 75 or way == "mpirun"


@pytest.mark.one_mpi
def test_nohup_keeps_a_run_going():
    with started(["nohup", *parcolony("solve", "hard.txt", "--time-limit", 2, *FILES)]) as job:
        searching(job)
        job.send_signal(signal.SIGHUP)
        assert finish(job).returncode == 0
    assert read_result("result.json").stop_reason == "time_limit"


@pytest.mark.parametrize("way", [pytest.param("alone", marks=pytest.mark.one_mpi), "mpirun"])
def test_ctrl_c_on_a_pipeline(way):
    with started(["bash", "-c", f"{shlex.join(solving(way))} | tee log"]) as job:
        family = searching(job)
        os.killpg(job.pid, signal.SIGINT)
        assert "Traceback" not in finish(job).stderr
    assert assert_nothing_is_lost(family).stop_reason == "signal"


@pytest.mark.parametrize(("way", "victim"), [("--ranks", 1), ("mpirun", 0), ("mpirun", 1)])
def test_a_killed_rank(way, victim):
    with started(solving(way)) as job:
        family = searching(job)
        ranks_of(job.pid)[victim].kill()
        done = finish(job)
    assert_nothing_is_lost(family)
    assert "Traceback" not in done.stderr
    assert way == "mpirun" or (done.returncode, done.stderr.count("error: a rank was killed")) == (75, 1)


@pytest.mark.one_mpi
def test_a_plan_found_since_the_last_save_is_returned_and_saved_and_the_run_resumes_exactly(monkeypatch):
    for name, value in AS_ROOT.items():
        monkeypatch.setenv(name, value)

    def kill_once_better(progress):
        if not seen and progress.objective < first.objective:
            seen.append(progress)
            ranks_of(os.getpid())[0].kill()

    seen, problem = [], generate("D", 30, 300)
    options = {"ranks": 2, "checkpoint": "run.h5", "checkpoint_every": 3000}
    first = solve(problem, iterations=1, **options)
    result = solve(problem, iterations=300, callback=kill_once_better, **options)
    assert result.stop_reason == "stalled"
    assert read_result("run.h5").objective == result.objective <= seen[0].objective
    assert len(list(read_colonies("run.h5"))) == 2
    iterations = max(result.iterations, read_result("run.h5").iterations) + 5
    resumed, unbroken = (solve(problem, iterations=iterations, **each) for each in (options, {"ranks": 2}))
    assert resumed.assignment == unbroken.assignment


@pytest.mark.one_mpi
def test_a_reader_that_has_had_enough_causes_no_traceback(pytestconfig):
    reading, writing = os.pipe()
    os.close(reading)
    done = run(parcolony("inspect", pytestconfig.rootpath / "instances" / "workshop.json"), stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, "")
