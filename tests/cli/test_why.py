"""The `why` command, and the user's words in messages."""

import json
from pathlib import Path

import pytest

from parcolony.model.wording import Wording
from parcolony.report.nouns import in_own_words

FILES = {
    "form.csv": "Student,1st choice,2nd choice\nAda,Bridges,Canals\nBen,Bridges,Dams\nCleo,Canals,Dams\n",
    "projects.csv": "Project,Places,Lab\nBridges,1,North\nCanals,2,South\nDams,2,North\n",
    "problem.toml": """
        [agents]
        file = "projects.csv"
        name = "Project"
        capacity = "Places"
        [tasks]
        file = "form.csv"
        name = "Student"
        choices = ["1st choice", "2nd choice"]
        [[limits]]
        name = "Supervision"
        agents = { by = "Lab" }
        max = 2
    """,
    "plan.csv": "Student,Project\nAda,Bridges\nBen,Dams\nCleo,Canals\n",
    "crowded.csv": "Student,Project\nAda,Bridges\nBen,Bridges\nCleo,Canals\n",
}


@pytest.fixture
def ask(command):
    for name, text in FILES.items():
        Path(name).write_text(text)
    return lambda words, plan="plan.csv": command(f"why problem.toml --plan {plan} --quiet {words}")


def test_a_tie_is_told_in_the_planners_words(ask):
    assert ask("--task ben") == (
        0,
        """\
Student 'Ben' has project 'Dams' (2nd choice). Why not project 'Bridges' (1st choice)?
- Project 'Bridges' is full: its load would be 2 and its capacity is 1, over by 1.

It is only a tie: an equally good plan does it, with 2 moves:
  Student  From                  To
  Ben      Dams (2nd choice)     Bridges (1st choice)
  Ada      Bridges (1st choice)  Canals (2nd choice)
Sum of ranks: still 4.
Proved: no change that does it is cheaper, and none as cheap has fewer moves.
""",
        "",
    )


def test_a_limit_is_named_with_its_group_and_the_json_holds_the_new_plan(ask, command):
    status, out, _ = ask("--task Cleo --agent Dams --json")
    answer = json.loads(out)
    assert (status, answer["verdict"]) == (0, "worse")
    sentence = "Limit 'Supervision' allows at most 2 for the projects of 'North', and the total would be 3."
    assert answer["obstacles"] == [{"kind": "limit", "sentence": sentence}]
    assert answer["change"]["effects"] == [{"goal": "cost", "before": 4, "after": 5}]
    Path("new.json").write_text(out)
    assert "its objective is 5" in command("check problem.toml new.json")[1]


@pytest.mark.parametrize(
    ("words", "status", "told"),
    [
        ("--task Ada", 0, "so there is nothing to change"),
        ("--task Ada --agent Dams", 3, "Student 'Ada' is forbidden for project 'Dams'.\n\nNo plan can do it."),
        ("--task Ben --current plan.csv --max-moves 1", 3, "max_moves"),
        ("--task Cloe", 2, "there is no student 'Cloe' (the nearest is 'Cleo')"),
        ("--task Ada --agent Dam", 2, "there is no project 'Dam' (the nearest is 'Dams')"),
        ("--task Ada --task Ben", 2, "one --task"),
        ("--task Ben --time-limit 0", 2, "the time limit must be"),
    ],
)
def test_other_questions_get_their_status(ask, words, status, told):
    got, out, errors = ask(words)
    assert got == status
    assert told in (errors if status == 2 else out)


def test_the_routes_of_its_searches_are_not_told(ask, command):
    assert "Route" in command("solve problem.toml")[2]
    assert "Route" not in command("why problem.toml --plan plan.csv --task Ben")[2]


def test_a_plan_that_breaks_a_rule_is_refused_in_the_words_that_check_uses(ask, command):
    status, _, errors = ask("--task Ada", "crowded.csv")
    fault = "project 'Bridges' is overloaded by 1"
    assert (status, f"crowded.csv: the plan does not fit the problem: {fault}" in errors) == (2, True)
    assert fault in command("check problem.toml crowded.csv")[1]


def test_names_options_and_keywords_keep_their_words():
    ours = "Task 'a task' isn't at an agent of \"Bo's agents\"; a task's agents: max_agents, --max-agents"
    theirs = "Order 'a task' isn't at a unit of \"Bo's agents\"; an order's units: max_agents, --max-agents"
    assert in_own_words(Wording(agent="Unit", task="Order"), ours) == theirs
    assert in_own_words(Wording(), ours) == ours
