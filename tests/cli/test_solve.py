import errno
import json
import signal
from pathlib import Path

import pytest

from tests.cli.conftest import SMALL
from tests.launching import ENDLESS, finish, parcolony, python, run, started, wait_until

pytestmark = pytest.mark.usefixtures("folder")

KEYS = {"status", "objective", "bound", "gap", "assignment", "iterations", "seconds", "ranks", "seed", "method"}


def test_json_is_all_that_standard_output_holds(command):
    status, output, errors = command("solve small.json --json --output a.json --output a.csv")
    result = json.loads(output)
    assert (status, result["status"], result["assignment"], result["gap"]) == (0, "optimal", [1, 0], 0)
    assert KEYS | {"stop_reason"} <= result.keys()
    assert '"objective": 3,' in output
    assert "optimal" in errors
    assert json.loads(Path("a.json").read_text()) == result
    assert Path("a.csv").exists()


def test_the_summary_goes_to_standard_output_and_quiet_hides_the_rest(command):
    status, output, errors = command("solve small.json --maximize --quiet")
    assert (status, errors) == (0, "")
    assert "optimal" in output
    assert "7" in output


def test_without_an_instance_it_solves_an_example_and_says_so(command):
    status, _, errors = command("solve --iterations 15")
    assert status == 0
    assert "generated example of class D" in errors
    assert "--time-limit" not in errors


def test_without_a_limit_it_says_how_to_ask_for_more(command):
    assert "--time-limit" in command("solve small.json")[2]


def test_solve_resume_and_status_agree(command):
    line = "solve --iterations 3 --checkpoint run.h5 --json"
    first = command(line)
    for again in (line, "resume run.h5 --json"):
        assert command(again)[:2] == first[:2]
    assert json.loads(command("status run.h5 --json")[1]).items() > json.loads(first[1]).items()
    assert json.loads(command("resume run.h5 --iterations 5 --json")[1])["iterations"] == 5


def test_a_result_can_start_the_next_run(command):
    good = json.loads(command("solve --iterations 15 --output good.json --json")[1])
    again = json.loads(command("solve --iterations 1 --method classic --initial good.json --json")[1])
    assert again["objective"] <= good["objective"]


def test_nothing_feasible_is_status_3(command):
    Path("tight.json").write_text(json.dumps(SMALL | {"capacity": [1, 0]}))
    for line in ("solve tight.json --checkpoint run.h5 --json", "status run.h5 --json"):
        status, output, _ = command(line)
        assert (status, json.loads(output)["status"], json.loads(output)["assignment"]) == (3, "infeasible", None)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "COMMAND"),
        ("dissolve", "dissolve"),
        ("solve absent.txt", "absent.txt"),
        ("solve small.json --no-such-flag", "--no-such-flag"),
        ("solve small.json --time-limit soon", "--time-limit"),
        ("solve small.json --time-limit -1", "time limit"),
        ("solve small.json --iterations 0", "iterations"),
        ("solve small.json --seed -1", "seed"),
        ("solve small.json --ranks 0", "ranks"),
        ("solve --maximize", "--maximize"),
        ("solve small.json --output no/such/folder.json", "no folder"),
        ("solve small.json --output result.pdf", ".xlsx"),
        ("solve small.json --output small.json", "overwrite the input"),
        ("solve --config small.json --output small.json", "overwrite the input"),
        ("solve small.json --checkpoint small.json", "overwrite the input"),
        ("solve small.json --checkpoint run.json --output run.json", "overwrite the checkpoint"),
        ("solve small.json --checkpoint a.h5 --checkpoint b.h5", "takes one file"),
        ("solve small.json --config a.toml --config b.toml", "takes one file"),
        ("generate D 2 3 --output a.txt --output b.txt", "takes one file"),
        ("export small.json --output a.lp --output b.mps", "takes one file"),
        ("report small.json --output a.html --output b.html", "takes one file"),
        ("resume absent.h5", "no such checkpoint"),
        ("resume small.json", "not a parcolony checkpoint"),
        ("status absent.h5", "absent.h5"),
    ],
)
def test_bad_input_is_status_2_with_one_message_and_no_trace(line, cause, command):
    status, output, errors = command(line)
    assert (status, output, len(errors.splitlines())) == (2, "", 1)
    assert cause in errors
    assert [path.name for path in Path().iterdir()] == ["small.json"]
    assert json.loads(Path("small.json").read_text()) == SMALL


def test_a_result_that_cannot_be_written_is_printed(command, monkeypatch):
    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("parcolony.formats.results.write_result", full_disk)
    status, output, errors = command("solve small.json --output result.csv")
    assert (status, json.loads(output)["assignment"]) == (1, [1, 0])
    assert "No space left" in errors


@pytest.mark.parametrize("words", [["--help"], ["solve", "--help"]])
def test_help_gives_examples_and_loads_nothing_heavy(words):
    done = run(python("-X", "importtime", "-m", "parcolony", *words))
    assert done.returncode == 0
    assert "examples:" in done.stdout
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numba", "h5py", "mpi4py", "highspy", "matplotlib", "openpyxl", "rich"}


def test_a_signal_saves_and_gives_the_best_so_far():
    with started(parcolony("solve", *ENDLESS, "--checkpoint", "run.h5", "--json")) as job:
        wait_until(Path("run.h5").exists, job)
        job.send_signal(signal.SIGINT)
        done = finish(job)
    assert (done.returncode, json.loads(done.stdout)["stop_reason"]) == (75, "signal")
    assert json.loads(done.stdout)["iterations"] > 0
    assert json.loads(run(parcolony("status", "run.h5", "--json")).stdout).items() > json.loads(done.stdout).items()


def test_a_signal_during_compilation_leaves_a_run_that_resumes_exactly(command, tmp_path):
    line = parcolony("solve", "--iterations", 3, "--checkpoint", "run.h5", "--json")
    with started(line, env={"NUMBA_CACHE_DIR": str(tmp_path / "empty")}) as job:
        assert any("Compiling" in remark for remark in job.stderr)
        job.send_signal(signal.SIGUSR1)
        done = finish(job)
    assert (done.returncode, json.loads(done.stdout)["iterations"]) == (75, 0)
    resumed, unbroken = (json.loads(command(f"{line} --json")[1]) for line in ("resume run.h5", "solve --iterations 3"))
    assert resumed["assignment"] == unbroken["assignment"]


@pytest.mark.parametrize(("earlier", "left"), [(False, "there is no checkpoint"), (True, "the last good one is kept")])
def test_a_failed_final_save_says_what_is_left_gives_the_result_and_exits_1(command, monkeypatch, earlier, left):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    line = "solve --method classic --checkpoint run.h5 --output a.json --json --iterations"
    if earlier:
        command(f"{line} 1")
    monkeypatch.setattr("parcolony.cluster.checkpoint.store.write_checkpoint", full)
    status, output, errors = command(f"{line} 2")
    assert (status, json.loads(output)["iterations"], json.loads(Path("a.json").read_text())["iterations"]) == (1, 2, 2)
    assert f"No space left on device; {left}" in errors


@pytest.mark.parametrize("seconds", ["0", "-1", "nan"])
def test_a_stall_timeout_must_be_above_0(command, seconds):
    status, _, errors = command(f"solve small.json --stall-timeout={seconds}")
    assert (status, errors.count("the stall timeout must be")) == (2, 1)
