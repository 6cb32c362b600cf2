"""The options for goals and for changes to a plan in force."""

import json

import pytest

from parcolony import InputError, read, write_result
from parcolony.cli.main import main
from parcolony.formats.results import SUFFIXES
from tests.formats.files import put, workbook
from tests.report.results import result_for

PROBLEM = {"cost": [[1, 1, 1], [5, 6, 7]], "capacity": 3, "agents": ["Ann", "=Bo"], "tasks": ["mow", "dig", "sow"]}
PLAN = [("mow", "=Bo"), ("dig", "Ann"), ("sow", "=Bo")]


@pytest.fixture
def instance(tmp_path):
    return put(tmp_path / "p.json", json.dumps(PROBLEM))


def in_force(problem):
    return [(problem.tasks[task], problem.agents[agent]) for agent, task in zip(*problem.current[:2], strict=True)]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_result_is_matched_by_name(tmp_path, instance, suffix):
    write_result(result_for(read(instance), [1, 0, 1]), plan := tmp_path / f"plan{suffix}")
    put(instance, json.dumps(PROBLEM | {"agents": ["=Bo", "Ann"], "tasks": ["sow", "new", "mow"]}))
    assert in_force(read(instance, current=plan)) == [("sow", "=Bo"), ("mow", "=Bo")]


@pytest.mark.parametrize("header", [[], [("Job", "Who")], [("task", "agent")]])
def test_any_table_of_task_and_agent_is_a_plan(tmp_path, instance, header):
    rows = [[agent, "note", task] for task, agent in header + PLAN]
    assert in_force(read(instance, current=put(tmp_path / "c.csv", "\n".join(map(";".join, rows))))) == PLAN
    book = workbook(tmp_path / "c.xlsx", {"Notes": [["hello"]], "Plan": [*header, ("dig", "Ann")]})
    assert in_force(read(instance, current=book)) == [("dig", "Ann")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("task,agent\nrake,Ann\n", "none of the problem's tasks"),
        ("job,now,before\nmow,Ann,Ann\n", "several pairs of its columns"),
        ('{"assignment": [0, 1]}', "has 2 tasks, not 3"),
        ('{"assignment": null}', "holds no assignment"),
    ],
)
def test_a_plan_that_does_not_fit_is_refused(tmp_path, instance, text, message):
    with pytest.raises(InputError, match=message):
        read(instance, current=put(tmp_path / "c", text))


def test_the_options_reach_the_problem_and_override_the_file(tmp_path, instance, capsys):
    put(instance, json.dumps(PROBLEM | {"minimize_peak_load": True, "max_agents": 1}))
    plan = put(tmp_path / "c.csv", "task,agent\nmow,Ann\n")
    problem = read(instance, current=plan, max_moves=1, move_cost=2.5, max_agents=2, goals="moves, cost")
    assert (problem.max_moves, problem.move_cost, problem.max_agents, problem.goals) == (1, 2.5, 2, ("moves", "cost"))
    options = ["--current", str(plan), "--max-moves", "0", "--move-cost", "1", "--max-agents", "2", "--goals", "cost"]
    assert main(["inspect", str(instance), "--json", *options]) == 0
    assert json.loads(capsys.readouterr().out)["rules"] == ["max_agents", "current", "max_moves", "move_cost"]


def test_an_output_replaces_the_plan_in_force_only_if_that_is_a_result(tmp_path, instance, capsys):
    plan, text = tmp_path / "plan.csv", "task,agent\nmow,=Bo\n"
    words = ["solve", str(instance), "--current", str(put(plan, text)), "--max-moves", "0", "--output", str(plan)]
    assert (main(words), plan.read_text()) == (2, text)
    assert "would overwrite the input" in capsys.readouterr().err
    plan.unlink()
    write_result(result_for(read(instance), [1, 0, 1]), plan)
    words[5] = "1"
    assert main(words) == 0
    assert in_force(read(instance, current=plan)) == [("mow", "=Bo"), ("dig", "Ann"), ("sow", "Ann")]
