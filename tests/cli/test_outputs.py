"""What an output may replace."""

import json
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

import parcolony
from parcolony.cli.results import deliver
from parcolony.formats.output_kinds import Kind, kind_of
from parcolony.formats.xlsx import write_xlsx
from parcolony.run.request import Request
from parcolony.run.solve import Outcome
from tests.cli.conftest import SMALL

pytestmark = pytest.mark.usefixtures("folder")

DATA = Path(__file__).parents[1] / "data"
SUFFIXES = (".json", ".csv", ".xlsx")
WRITERS = {
    "out.json": "solve small.json",
    "out.csv": "solve small.json",
    "out.xlsx": "solve small.json",
    "out.txt": "generate D 2 3",
    "made.json": "generate E 2 3",
    "out.lp": "export small.json",
    "out.mps": "export small.json --maximize",
    "out.html": f"report {DATA / 'result-v2.json'}",
}
OTHERS = (
    json.dumps(SMALL).encode(),
    b"2 3\n1 2 3\n4 5 6\n1 1 1\n1 1 1\n1 1\n",
    b'{"status": "optimal", "objective": 3, "assignment": [1, 0]}',
    b"task,agent,status\nweb,north,feasible\n",
    b"Minimize\n obj: x + y\nEnd\n",
    b"<!DOCTYPE html>\n<title>My page</title>",
    b"PK\3\4 and nothing more",
    *((DATA / name).read_bytes() for name in ("checkpoint-2-guided.h5", "instance-v1.json")),
)


@pytest.mark.parametrize("name", WRITERS)
def test_an_output_replaces_an_empty_file_and_its_own_kind_but_nothing_else(command, name):
    line, path = f"{WRITERS[name]} --output {name}", Path(name)
    path.touch()
    assert [command(line)[0] for _ in range(2)] == [0, 0]
    for content in OTHERS:
        path.write_bytes(content)
        status, output, errors = command(line)
        assert (status, output, errors.count("\n"), path.read_bytes()) == (2, "", 1, content)
        assert f"cannot write {name}: the file there is not" in errors


def test_results_and_generated_problems_do_not_replace_each_other(command):
    command("generate D 2 3 --output p.json")
    command("solve p.json --checkpoint run.h5 --output r.json")
    assert [command(line)[0] for line in ("resume run.h5 --output p.json", "generate D 2 3 --output r.json")] == [2, 2]
    assert command("solve p.json --output r.json")[0] != 2


@pytest.mark.parametrize("kind", "ABCDE")
@pytest.mark.parametrize("name", ["p.txt", "p.json"])
def test_a_generated_problem_is_known_until_it_is_edited(command, kind, name):
    for seed, size in enumerate(("1 1", "2 3", "20 400")):
        assert command(f"generate {kind} {size} --seed {seed} --output {name}")[0] == 0
        assert kind_of(Path(name)) == Kind.GENERATED
    text = Path(name).read_text()
    end = len(text.rstrip("]}\n"))
    Path(name).write_text(f"{text[:end]}0{text[end:]}")  # the last capacity is now ten times as large
    assert kind_of(Path(name)) is None


@pytest.mark.parametrize("kind", "CDE")
@pytest.mark.parametrize("table", ["cost", "weight"])
def test_an_edit_within_the_range_of_its_class_makes_a_generated_problem_the_users_own(command, kind, table):
    line, path = f"generate {kind} 20 50 --seed 7 --output p.json", Path("p.json")
    command(line)
    data = json.loads(path.read_text())
    data[table][0][0] += 1
    path.write_text(json.dumps(data, separators=(",", ":")))
    assert (command(line)[0], json.loads(path.read_text())) == (2, data)


def test_a_generated_problem_of_any_seed_is_replaced(command):
    assert [command(f"generate D 5 9 --seed {seed} --output p.txt")[0] for seed in (20261230, 1)] == [0, 0]


@pytest.mark.parametrize(
    ("changes", "line"),
    [
        ({"weight": [SMALL["weight"]] * 2, "capacity": [[1, 1]] * 2, "resources": ["a\nb", 'c"']}, "solve r.csv"),
        ({"cost": [[None, None]] * 2}, "export m.lp"),
        ({"cost": [[None, None]] * 2, "unassigned_cost": 1}, "export m.lp"),
    ],
)
def test_a_rerun_knows_its_own_output_for_an_odd_problem(command, changes, line):
    Path("odd.json").write_text(json.dumps(SMALL | changes))
    assert [command(line.replace(" ", " odd.json --output "))[0] for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("stored", sorted(file.name for file in DATA.glob("result-v*")))
def test_a_result_of_any_release_is_replaced(command, stored):
    shutil.copy(DATA / stored, stored)
    assert command(f"solve small.json --output {stored}")[0] == 0
    assert command(f"check small.json {stored}")[0] == 0


def test_a_workbook_with_a_sheet_of_the_users_is_kept(command):
    write_xlsx(Path("r.xlsx"), dict.fromkeys(("Assignment", "Loads", "Summary", "My notes"), (("a", [1]),)))
    assert command("solve small.json --output r.xlsx")[0] == 2
    assert b"My notes" in zipfile.ZipFile("r.xlsx").read("xl/workbook.xml")


@pytest.fixture
def problem():
    return parcolony.read("small.json")


@pytest.fixture
def best(problem):
    return parcolony.solve(problem)


def test_python_does_not_write_a_result_over_a_problem(best):
    with pytest.raises(parcolony.InputError, match="is not a result"):
        parcolony.write_result(best, "small.json")
    assert [json.loads(file.read_text()) for file in Path().iterdir()] == [SMALL]


def test_a_file_that_appears_during_the_run_is_kept_and_the_result_is_printed(problem, best, capsys):
    Path("r.csv").write_text("my notes")
    assert deliver(Outcome(best), Request(problem=problem), [Path("r.csv")], False) == 1
    assert (Path("r.csv").read_text(), json.loads(capsys.readouterr().out)["assignment"]) == ("my notes", [1, 0])


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_example_replaces_its_own_result_but_no_other_plan(command, suffix):
    command(f"solve small.json --output plan{suffix}")
    status, _, errors = command(f"solve --output plan{suffix}")
    assert (status, errors.count("no instance was named")) == (2, 1)
    assert command(f"check small.json plan{suffix}")[0] == 0
    assert [command(f"solve --iterations 15 --output example{suffix}")[0] for _ in range(2)] == [0, 0]


def replaces(new, earlier, problem, suffix):
    path = Path(f"r{suffix}")
    path.unlink(missing_ok=True)
    parcolony.write_result(earlier, path)
    before = path.stat().st_ino
    deliver(Outcome(new), Request(problem=problem), [path], False)
    return path.stat().st_ino != before


def without_plan(result, reason):
    emptied = dict.fromkeys(("objective", "assignment", "load", "task_cost", "cheapest_agent", "cheapest_cost"))
    return replace(result, status="unknown", stop_reason=reason, **emptied)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_python_does_not_write_a_run_that_was_stopped_without_a_plan_over_one(best, suffix):
    path, nothing = Path(f"r{suffix}"), without_plan(best, "signal")
    for result in (nothing, nothing, best):
        parcolony.write_result(result, path)
    before = path.read_bytes()
    with pytest.raises(parcolony.InputError, match="it holds a plan"):
        parcolony.write_result(nothing, path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_python_does_not_write_a_stopped_run_over_a_better_plan(best, suffix):
    path, worst = Path(f"r{suffix}"), parcolony.solve(parcolony.Problem(**SMALL, maximize=True))
    stopped = replace(worst, status="feasible", bound=best.bound, maximize=False, stop_reason="signal")
    for result in (stopped, replace(best, stop_reason="signal")):
        parcolony.write_result(result, path)
    before = path.read_bytes()
    with pytest.raises(parcolony.InputError, match="its objective is 3"):
        parcolony.write_result(stopped, path)
    assert path.read_bytes() == before
    parcolony.write_result(replace(stopped, stop_reason="time_limit"), path)
    assert path.read_bytes() != before


def test_the_example_does_not_replace_the_result_of_a_later_release(command):
    command("solve small.json --output plan.json")
    Path("plan.json").write_text(json.dumps(json.loads(Path("plan.json").read_text()) | {"format_version": 99}))
    assert "no instance was named" in command("solve --output plan.json")[2]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("reason", ["signal", "time_limit"])
def test_a_run_without_a_plan_replaces_no_plan(problem, best, suffix, reason):
    nothing = without_plan(best, reason)
    assert not replaces(nothing, best, problem, suffix)
    assert replaces(nothing, nothing, problem, suffix)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("maximize", [False, True])
def test_a_stopped_rerun_replaces_no_better_plan_of_the_same_problem(suffix, maximize, capsys):
    problem, opposite = (parcolony.Problem(**SMALL, maximize=sense) for sense in (maximize, not maximize))
    best = parcolony.solve(problem)
    poor = replace(parcolony.solve(opposite), status="feasible", bound=best.bound, maximize=maximize)
    stopped = replace(poor, stop_reason="signal")
    assert not replaces(stopped, best, problem, suffix)
    assert json.loads(capsys.readouterr().out)["assignment"] == poor.assignment
    assert not replaces(replace(best, status="feasible", stop_reason="stalled"), best, problem, suffix)

    assert replaces(replace(poor, stop_reason="time_limit"), best, problem, suffix)
    assert replaces(replace(best, stop_reason="signal"), poor, problem, suffix)
    yesterdays = parcolony.Problem(**SMALL | {"capacity": [1, 2]}, maximize=maximize)
    assert replaces(stopped, parcolony.solve(yesterdays), problem, suffix)
