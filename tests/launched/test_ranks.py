"""`ranks=N` and `--ranks N`, which start the launcher for the user."""

import json
import signal
import tempfile
from pathlib import Path

import psutil
import pytest

import parcolony
from tests import launching
from tests.launching import all_ended
from tests.runs import after, open_problem


@pytest.fixture(autouse=True)
def ready(monkeypatch):
    launching.launcher()
    for name, value in launching.AS_ROOT.items():
        monkeypatch.setenv(name, value)


def test_a_callback_sees_the_progress_and_stops_the_ranks(capfd):
    result = parcolony.solve(open_problem(), ranks=2, time_limit=float("inf"), callback=after(15))
    assert (result.ranks, result.stop_reason, result.feasible) == (2, "callback", True)
    assert capfd.readouterr() == ("", "")


def test_the_ranks_bad_input_is_raised_in_the_caller():
    with pytest.raises(parcolony.InputError, match="starting assignment"):
        parcolony.solve(open_problem(), ranks=2, initial=[0])


def test_an_error_in_the_callback_leaves_no_process_behind():
    job = []

    def fail(progress):
        job.extend(psutil.Process().children(recursive=True))
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        parcolony.solve(open_problem(), ranks=2, time_limit=float("inf"), callback=fail)
    assert len(job) >= 3
    launching.wait_until(lambda: all_ended(job))


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_the_ranks_save_and_end_when_the_command_is_ended(number, tmp_path):
    path = tmp_path / "run.h5"
    command = launching.parcolony("solve", "--ranks", 2, *launching.ENDLESS, "--checkpoint", path, "--json")
    with tempfile.TemporaryDirectory() as scratch, launching.started(command, env={"TMPDIR": scratch}) as job:
        launching.wait_until(path.exists, job)
        family = psutil.Process(job.pid).children(recursive=True)
        job.send_signal(number)
        done = launching.finish(job)
        launching.wait_until(lambda: all_ended(family))
        assert not list(Path(scratch).glob("parcolony-*"))
    assert parcolony.read_result(path).stop_reason == "signal"
    if number == signal.SIGTERM:
        assert (done.returncode, json.loads(done.stdout)["ranks"]) == (75, 2)


def with_launcher(folder, script):
    """The command that solves with --ranks, where the launcher is this script."""
    (folder / "mpirun").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "mpirun").chmod(0o755)
    program = f"""if True:
        import sys, parcolony.run.launch
        from parcolony.cli.main import main
        parcolony.run.launch.find_launcher = lambda give_up: {str(folder / "mpirun")!r}
        sys.exit(main())"""
    return launching.python("-c", program, "solve", "--ranks", 2, "--json")


def test_a_launcher_that_fails_is_quoted_in_one_message(tmp_path):
    done = launching.run(with_launcher(tmp_path, "echo I will not run as root >&2; exit 1"))
    assert (done.returncode, done.stderr.count("parcolony: error"), done.stderr.count("not run as root")) == (2, 1, 1)
    assert "Traceback" not in done.stderr


def test_a_signal_is_heard_while_the_launcher_hangs(tmp_path):
    command = with_launcher(tmp_path, f"trap '' TERM; touch {tmp_path}/started; sleep 3000")
    with launching.started(command) as job:
        launching.wait_until((tmp_path / "started").exists, job)
        family = psutil.Process(job.pid).children(recursive=True)
        job.terminate()
        done = launching.finish(job)
    assert (done.returncode, json.loads(done.stdout)["stop_reason"]) == (75, "signal")
    launching.wait_until(lambda: all_ended(family))


def test_a_failed_final_save_on_the_ranks_reaches_the_command(tmp_path):
    (path := tmp_path / "gone" / "run.h5").parent.mkdir()
    command = launching.parcolony("solve", "--ranks", 2, *launching.ENDLESS, "--checkpoint", path, "--json")
    with launching.started(command) as job:
        launching.wait_until(path.exists, job)
        path.parent.rename(tmp_path / "moved")
        job.terminate()
        done = launching.finish(job)
    assert (done.returncode, json.loads(done.stdout)["stop_reason"]) == (1, "signal")
    assert "there is no checkpoint to resume from" in done.stderr
    assert "goes on from" not in done.stderr
