"""What a result says of its run, and of who found each plan."""

import itertools
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import parcolony
from parcolony import InputError, Problem, Progress, read_result, solve, write_result
from parcolony.cli.main import main
from parcolony.model.fingerprint import fingerprint
from parcolony.model.generator import generate
from parcolony.report.summary import summary
from parcolony.run.history import MOST_ENTRIES, add_moment
from tests.runs import essence, machines, open_problem
from tests.stored_runs import made_up_problem, made_up_state

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"


def finders(result):
    return [finder for finder, _ in itertools.groupby(moment.found_by for moment in result.history) if finder]


def test_a_result_names_its_instance_settings_and_effort(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["generate", "D", "5", "40", "--output", "d.txt"]) == 0
    files = ["--checkpoint", "run.h5", "--output", "run.json"]
    assert main(["solve", str(tmp_path / "d.txt"), "--iterations", "2", "--ants", "3", *files]) == 0
    data = json.loads(Path("run.json").read_text())
    run, first = data["run"], next(past for past in data["history"] if past["objective"] == data["objective"])
    assert (run["instance"], run["version"]) == ("d.txt", parcolony.__version__)
    assert (run["core_seconds"], run["seconds_to_best"]) == (data["seconds"], first["seconds"])
    assert read_result("run.h5") == read_result("run.json")
    again = solve(parcolony.read("d.txt"), **run["settings"])
    assert essence(again) == essence(read_result("run.json"))
    assert again.run.fingerprint == run["fingerprint"]


def test_core_seconds_count_each_part_with_its_own_ranks():
    state = made_up_state(resumes=[], earlier_ranks=[], ranks=4, seconds=10.0)
    for ranks, seconds in ((1, 15.0), (32, 17.0)):
        state.resume_on(ranks)
        state.seconds = seconds
    assert state.core_seconds() == 4 * 10 + 5 + 32 * 2
    assert made_up_state(earlier_ranks=[]).core_seconds() is None


@pytest.mark.parametrize(
    "change",
    [
        {"cost": [[0.1, 5, None], [4, 0.2, 8]]},
        {"cost": [[0.1, None, 5], [4, 0.2, 9]]},
        {"weight": [[1, 2, 3], [3, 2, 2]]},
        {"capacity": [4, 3]},
        {"unassigned_cost": [7, None, None]},
        {"maximize": True},
        {"together": [[0, 1]]},
        {"fixed_cost": [0, 1]},
        {"agent_copies": [1, 2]},
        {"task_copies": 2},
    ],
)
def test_the_fingerprint_changes_with_whatever_bears_on_the_optimum(change):
    assert fingerprint(made_up_problem(**change)) != fingerprint(made_up_problem())


def test_the_fingerprint_ignores_names_and_spelling_and_stays_from_release_to_release():
    problem = Problem([[0, 1], [2, None]], [1, 1], [1, 1])
    pairs = Problem.from_pairs(["a", "b", "a"], ["x", "x", "y"], [-0.0, 2.0, 1.0], None, [1, 1])
    assert fingerprint(problem) == fingerprint(pairs)
    assert fingerprint(problem).startswith("1dc3a279217d066c")


def test_an_optimum_of_the_tree_is_credited_to_it_also_after_a_resume(tmp_path):
    problem, path = generate("D", 5, 40, seed=1), tmp_path / "run.h5"
    solve(problem, iterations=1, prove=True, checkpoint=path)
    result = solve(problem, iterations=10_000, prove=True, checkpoint=path)
    assert (result.status, result.found_by) == ("optimal", "tree")
    assert re.search(r"Found by +the tree search", summary(result))
    assert read_result(path).history == result.history


@pytest.mark.parametrize("weight", [None, [[3, 2, 2], [2, 3, 1]]], ids=["flow", "enumeration"])
def test_a_shortcut_is_not_credited_to_the_ants(weight):
    cost = np.random.default_rng(0).integers(100, size=(12, 12) if weight is None else (2, 3))
    result = solve(Problem(cost, weight, [1] * 12 if weight is None else [4, 4]))
    assert (result.status, finders(result)) == ("optimal", ["set-up"])


def test_a_start_is_credited_until_it_is_beaten():
    lightest = open_problem().weight.argmin(axis=0)
    assert finders(solve(open_problem(), iterations=5, initial=lightest, ants_only=True)) == ["start", "ants"]


@pytest.mark.parametrize(
    "problem",
    [generate("D", 5, 40, seed=1), generate("C", 3, 8), Problem(np.arange(144).reshape(12, 12) ** 2 % 17, None, 1)],
    ids=["tree", "enumeration", "flow"],
)
def test_with_the_ants_only_every_plan_is_theirs_and_the_bound_holds(problem, tmp_path):
    optimum, path = solve(problem, prove=True).objective, tmp_path / "run.h5"
    solve(problem, iterations=2, ants_only=True, checkpoint=path)
    result = solve(None, iterations=40, checkpoint=path)
    assert finders(result) == ["ants"]
    assert 0.9 * optimum < result.bound <= optimum <= result.objective
    assert essence(result) == essence(solve(problem, iterations=40, ants_only=True))


def test_with_the_ants_only_a_peak_load_gets_no_tree():
    assert "tree" not in finders(solve(machines(), iterations=20, ants_only=True))


def test_the_ants_only_cannot_put_the_proof_first():
    with pytest.raises(InputError, match="no tree search"):
        solve(open_problem(), ants_only=True, prove=True)


def test_a_long_creep_of_the_bound_does_not_thin_out_the_time_to_best():
    history = []
    for step in range(3 * MOST_ENTRIES):
        add_moment(history, Progress(seconds=step, iterations=step, objective=max(9000 - step, 8200), bound=step))
    assert len(history) <= MOST_ENTRIES
    assert next(past.seconds for past in history if past.objective == 8200) == 800


def test_older_formats_leave_unknown_what_they_did_not_keep(tmp_path):
    assert read_result(DATA / "result-v2.json").run is None
    path = shutil.copy(DATA / "checkpoint-2-guided.h5", tmp_path)
    old = read_result(path)
    assert (old.run.instance, old.found_by, finders(old)) == (None, None, [])
    resumed = solve(None, checkpoint=path, iterations=old.iterations + 1)
    assert resumed.history[: len(old.history)] == old.history
    write_result(resumed, tmp_path / "r.json")
    assert read_result(tmp_path / "r.json") == resumed


@pytest.mark.parametrize("maximize", [False, True])
def test_the_manuals_recipe_gives_a_checkpoints_costs_in_the_users_units(maximize, tmp_path, monkeypatch):
    whole = open_problem()
    problem = Problem(np.round(1000 + whole.cost * 0.25, 2), whole.weight, whole.capacity, maximize=maximize)
    monkeypatch.chdir(tmp_path)
    result = solve(problem, iterations=3, ants_only=True, checkpoint="run.h5")
    shown = []
    for recipe in re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "checkpoint-format.md").read_text(), re.DOTALL)[
        1:2
    ]:
        exec(recipe, {"h5py": pytest.importorskip("h5py"), "print": lambda *words: shown.append(words[-1])})
    bound, colony = shown
    assert colony.tolist() == list(dict.fromkeys(past.objective for past in result.history if past.objective))
    assert bound in [past.bound for past in result.history]
