import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from parcolony import Progress, RunRecord, read_result, solve, write_result
from parcolony.model.generator import generate
from tests.report.results import feasible, overloaded

DATA = Path(__file__).parents[1] / "data"


def put(name, objective, seed, at=1.0, instance="d.txt", fingerprint="a" * 64, settings=None, **changes):
    """The result of a run that reached its objective `at` that many seconds."""
    run = RunRecord(
        instance=instance,
        problem=None,
        fingerprint=fingerprint,
        version="2.0.0",
        settings={"seed": seed, "method": "guided", "time_limit": 10.0} | (settings or {}),
        starts=0,
        core_seconds=20.0,
        seconds_to_best=at,
    )
    began = Progress(seconds=len(list(Path().iterdir())) / 1000, iterations=0, objective=None, bound=10)
    history = began, replace(began, seconds=at, objective=objective, found_by=objective and "ants")
    result = overloaded() if objective is None else feasible(objective=objective)
    write_result(replace(result, seed=seed, run=run, history=history, **changes), name)


def summarized(command, line="."):
    status, output, _ = command(f"summarize {line} --json")
    assert status == 0
    return json.loads(output)


def picked(data, *keys):
    return [tuple(row[key] for key in keys) for row in data["rows"]]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_row_has_the_statistics_of_its_runs(command):
    put("1.json", 10, 1, at=2.0, status="optimal", stop_reason="optimal")
    put("2.json", 12, 2, at=3.0)
    put("3.json", 17, 3, at=7.0, stop_reason="signal")
    put("4.json", None, 4)
    Path("known.csv").write_text("instance,value\nd,10\n")
    data = summarized(command, ". --best-known known.csv")
    assert picked(data, "instance", "method", "runs", "feasible", "unfinished", "proved", "hits") == [
        ("d.txt", "guided", 4, 3, 1, 1, 1)
    ]
    assert picked(data, "best", "mean", "deviation", "worst", "seconds_to_best", "best_gap", "mean_gap") == [
        pytest.approx((10, 13, 13**0.5, 17, 4, 0, 0.3))
    ]
    assert "3.json" in data["remarks"][0]
    lines = [" ".join(line.split()) for line in command("summarize . --best-known known.csv")[1].splitlines()]
    assert lines[0] == "All runs: guided ants, time-limit=10, 2 ranks, parcolony 2.0.0"
    assert lines[3] == "d.txt 4 1 3 1 10 13.00 3.61 10 10 1 0.0000% 30.0000% 4.00 10.00"


def test_the_best_of_a_maximised_problem_is_its_greatest(command):
    for seed, objective in enumerate((90, 110)):
        put(f"{seed}.json", objective, seed, maximize=True, bound=120 + seed)
    Path("known.csv").write_text("file,maximum,minimum\nd.txt,100,5\n")
    data = summarized(command, ". --best-known known.csv")
    assert picked(data, "best", "worst", "bound", "hits", "best_gap") == [(110, 90, 120, 1, -0.1)]


def test_only_runs_that_differ_in_nothing_but_the_seed_are_averaged(command):
    put("1.json", 11, 1)
    put("2.json", 12, 2, instance="renamed.txt")
    put("3.json", 13, 1, settings={"ants_only": True})
    put("4.json", 14, 1, settings={"time_limit": 60.0})
    put("5.json", 15, 1, ranks=8)
    assert sorted(picked(summarized(command), "mean", "options", "ranks")) == [
        (11.5, "time-limit=10", 2),
        (13, "time-limit=10 ants-only", 2),
        (14, "time-limit=60", 2),
        (15, "time-limit=10", 8),
    ]


def test_two_problems_with_one_file_name_stay_apart_and_share_no_known_value(command):
    put("1.json", 11, 1)
    put("2.json", 99, 2, fingerprint="b" * 64)
    Path("known.csv").write_text("instance,value\nd,11\n")
    assert picked(summarized(command, ". --best-known known.csv"), "best", "best_known") == [(11, None), (99, None)]
    _, output, errors = command("summarize . --best-known known.csv")
    assert "d.txt [bbbbbbbb]" in output
    assert "known.csv, row 2 is not used" in errors


def test_a_known_value_beyond_a_proved_bound_is_pointed_out(command):
    put("1.json", 11, 1)
    Path("known.csv").write_text("instance,value\nd,9\n")
    assert "no plan of d.txt can reach 9" in command("summarize . --best-known known.csv")[2]


def test_the_files_of_one_run_count_once_and_a_repetition_counts_again(command):
    problem = generate("D", 10, 100, seed=5)
    for name, seed in (("1-d-seed1", 1), ("1-d-seed2", 2), ("again/1-d-seed2", 2)):
        Path(name).parent.mkdir(exist_ok=True)
        write_result(solve(problem, iterations=1, seed=seed, checkpoint=f"{name}.h5"), f"{name}.json")
    Path("1-d-seed2.h5.lock").write_text("1 host")
    data = summarized(command, " ".join(map(str, Path().iterdir())))
    assert picked(data, "instance", "runs") == [("d", 3)]
    assert data["remarks"] == ["Some rows have several runs with one seed, which are not independent."]
    solve(None, iterations=2, checkpoint="1-d-seed1.h5")
    data = summarized(command)
    assert sorted(run["iterations"] for run in data["runs"]) == [1, 2]
    assert data["remarks"] == ["Left out: 1-d-seed1.json is of the same run as 1-d-seed1.h5, which has gone further"]


def test_runs_that_began_at_the_same_reading_of_the_clock_all_count(command):
    put("1.json", 11, 1)
    first = read_result("1.json")
    others = {"fingerprint": "b" * 64}, {"settings": first.run.settings | {"ants_only": True}}
    for name, changes in zip(("2.json", "3.json"), others, strict=True):
        write_result(replace(first, run=replace(first.run, **changes)), name)
    assert picked(summarized(command), "runs") == [(1,)] * 3


def test_an_old_result_without_a_plan_counts_among_the_runs_of_its_problem(command):
    planned = feasible(task_cost=[1, 2, 3, 6.5], cheapest_agent=[0] * 4, cheapest_cost=[1, 2, 3, 4])
    for seed, result in enumerate((planned, overloaded())):
        write_result(replace(result, seed=seed), f"1-d-seed{seed}.json")
    assert picked(summarized(command), "instance", "runs", "feasible") == [("d", 2, 1)]


def test_the_mean_has_the_decimals_of_the_objectives(command):
    put("1.json", 12.3412, 1)
    put("2.json", 12.3418, 2)
    assert "12.3412 12.3415 0.0004" in " ".join(command("summarize .")[1].split())


def test_a_known_value_that_is_beaten_is_pointed_out(command):
    put("1.json", 11, 1, maximize=True, bound=20)
    for value, remarks in ((9, 1), (11, 0), (12, 0)):
        Path("known.csv").write_text(f"instance,value\nd,{value}\n")
        assert command("summarize . --best-known known.csv")[2].count("a run of d.txt (max) beats") == remarks


def test_a_damaged_file_is_named_and_left_out(command):
    put("1.json", 11, 1)
    Path("2.json").write_text(Path("1.json").read_text()[:200])
    Path("3.h5").write_bytes((DATA / "checkpoint-2-guided.h5").read_bytes()[:5000])
    status, _, errors = command("summarize .")
    assert (status, errors.count("Left out: 2.json"), errors.count("Left out: 3.h5")) == (0, 1, 1)
    assert command("summarize 2.json")[0] == command("summarize 1.json misspelt.json")[0] == 2


def test_older_formats_are_summarized_with_what_they_lack_unknown(command):
    for name in ("result-v1.json", "result-v2.json", "checkpoint-1-infeasible.h5", "checkpoint-2-guided.h5"):
        shutil.copy(DATA / name, name)
    data = summarized(command, ". --output page.html")
    assert [(fingerprint is None, best is None) for fingerprint, best in picked(data, "fingerprint", "best")] == [
        *((False, True), (False, False), (True, False), (True, False))
    ]
    assert {run["found_by"] for run in data["runs"]} == {None}


@pytest.mark.filterwarnings("error")
def test_every_output_keeps_names_as_text_and_replaces_only_a_summary(command):
    name = "=1+<script>$\\x$é"
    put("1.json", 11, 1, instance=name)
    put("2.json", 12, 2, instance=name)
    outputs = "--output t.csv --output t.xlsx --output t.html --output t.json"
    assert summarized(command, f". {outputs}") == json.loads(Path("t.json").read_text())
    assert summarized(command, f". {outputs}")["remarks"] == []
    (row,) = csv.DictReader(Path("t.csv").read_text("utf-8-sig").splitlines())
    assert (row["instance"], row["mean"]) == ("'" + name, "11.5")
    book = openpyxl.load_workbook("t.xlsx")
    assert (book["Table"]["A2"].value, book["Table"]["A2"].data_type, book["Runs"].max_row) == (name, "s", 3)
    page = Path("t.html").read_text()
    assert ("<script" in page, page.count("<svg"), "Time to 11" in page) == (False, 3, True)

    Path("mine.csv").write_text("instance,value\nd,11\n")
    assert [command(f"summarize 1.json --output {kept}")[0] for kept in ("mine.csv", "2.json")] == [2, 2]
    assert command("report 1.json --output t.html")[0] == 2
