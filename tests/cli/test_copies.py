import json
from pathlib import Path

import highspy
import pytest

from parcolony import read
from parcolony.formats.json_instance import json_text
from parcolony.model.fingerprint import fingerprint

DATA = Path(__file__).parents[1] / "data"
STOCK = {
    "weight": [40, 30],
    "capacity": [120, 100, 70],
    "fixed_cost": [10, 30, 3],
    "agents": ["long", "=dear", "short"],
    "tasks": ["shelf", "leg"],
    "agent_copies": ["inf", "inf", 2],
    "task_copies": [8, 2],
}
BEST = 26  # two short bars hold a shelf and a leg each, and two long ones the other shelves


@pytest.fixture(params=[0, 1000], ids=["by kinds", "in full"])
def stock(request, folder, monkeypatch):
    monkeypatch.setattr("parcolony.model.offer.FEW_PAIRS", request.param)
    Path("stock.json").write_text(json.dumps(STOCK))


@pytest.mark.parametrize("result", ["plan.json", "plan.csv", "plan.xlsx"])
def test_check_passes_the_result(command, stock, result):
    assert command(f"solve stock.json --iterations 20 --output {result}")[0] == 0
    status, output, _ = command(f"check stock.json {result}")
    assert (status, f"its objective is {BEST}" in output) == (0, True)


@pytest.mark.parametrize(
    ("agents", "said"),
    [
        ("=dear#7 =dear#7 =dear#90 =dear#90 long#1 long#1 long#1 short#2 short#2 short#1", "its objective is 76"),
        ("long#1 long#1 long#1 long#1 long#2 long#2 long#2 long#3 long#3 long#3", "'long#1' is overloaded by 40"),
        ("long#1 long#1 long#1 short#3 long#2 long#2 long#2 long#3 long#3 long#3", "'short#3', which does not exist"),
    ],
)
def test_check_takes_any_numbers_for_unlimited_copies_alone(command, stock, agents, said):
    tasks = [*(f"shelf#{number}" for number in range(1, 9)), "leg#1", "leg#2"]
    Path("plan.csv").write_text("\n".join(["task,agent", *map(",".join, zip(tasks, agents.split(), strict=True))]))
    assert said in command("check stock.json plan.csv")[1]


def test_a_run_is_resumed_reported_and_started_from(command, stock):
    assert command("solve stock.json --iterations 1 --checkpoint run.h5")[0] == 0
    assert command("resume run.h5 --iterations 20 --output plan.json")[0] == 0
    assert command("report run.h5 --output report.html")[0] == 0
    assert "short#2" in Path("report.html").read_text()
    again = json.loads(command("solve stock.json --initial plan.json --iterations 1 --json")[1])
    assert again["history"][0]["objective"] == BEST


def test_export_has_enough_copies(command, stock):
    assert command("export stock.json --output model.lp")[0] == 0
    solver = highspy.Highs()
    solver.silent()
    solver.readModel("model.lp")
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(BEST)


def test_inspect_counts_the_copies(command, stock):
    output = command("inspect stock.json")[1]
    assert "as many copies as needed" in output
    assert "10 with their copies" in output
    assert json.loads(command("inspect stock.json --json")[1])["resources"][0]["least_weight"] == 380


def test_a_written_instance_keeps_its_copies(stock):
    written = json.loads(json_text(read("stock.json")))
    assert written["format_version"] == 3
    assert (written["agent_copies"], written["task_copies"]) == (STOCK["agent_copies"], STOCK["task_copies"])


@pytest.mark.parametrize("bars", ["4", "inf"])
def test_a_column_of_copies_counts_the_rows_of_its_own_table(command, bars):
    Path("cuts.csv").write_text("piece,length,copies\nshelf,40,4\nleg,30,2\n")
    Path("bars.csv").write_text(f"bar,length,fixed cost,copies\nA,120,1,{bars}\n")
    result = json.loads(command("solve --tasks cuts.csv --agents bars.csv --json")[1])
    assert (result["objective"], len(result["agents"]), len(result["tasks"])) == (2, 4 if bars == "4" else 2, 6)


def test_the_instance_of_version_3_states_its_copies(command):
    result = json.loads(command(f"solve {DATA / 'instance-v3.json'} --json")[1])
    assert (result["objective"], result["agents"]) == (BEST + 2, ["long#1", "long#2", "short#1", "short#2"])


@pytest.mark.parametrize(
    ("stated", "rows"),
    [({"agent_copies": "inf"}, 1), ({"agent_copies": [2, 3]}, 2), ({"agents": ["a", "b"]}, 2), ({"agents": 3}, 3)],
)
def test_one_cost_a_task_needs_no_capacity_for_each_agent(folder, stated, rows):
    for name, cost in (("short.json", [1, 2]), ("full.json", [[1, 2]] * rows)):
        Path(name).write_text(json.dumps({"cost": cost, "weight": [4, 3], "capacity": 9} | stated))
    assert fingerprint(read("short.json")) == fingerprint(read("full.json"))


@pytest.mark.parametrize(
    ("table", "inputs", "answer", "objective"),
    [
        ("bar,shelf,leg,capacity,copies\nA,1,2,1,2\nB,3,9,2,inf\n", "--costs t.csv", "agent_copies=copies", 3),
        ("piece,A,B,copies\nshelf,1,2,3\nleg,3,1,2\ncapacity,3,3,\n", "--costs t.csv", "task_copies=copies", 5),
        ("agent,task,cost,capacity,copies\nA,shelf,1,9,4\nA,leg,2,9,2\n", "t.csv", "task_copies=copies", 8),
    ],
)
def test_copies_that_could_count_either_side_are_asked_about(command, table, inputs, answer, objective):
    Path("t.csv").write_text(table)
    status, _, errors = command(f"solve {inputs}")
    assert (status, f"--column {answer}" in errors) == (2, True)
    assert json.loads(command(f"solve {inputs} --column {answer} --json")[1])["objective"] == objective


@pytest.mark.parametrize("others", [1, 2])
def test_an_empty_cell_is_not_taken_for_one_agent_unasked(command, others):
    Path("cuts.csv").write_text("piece,length\nshelf,40\n")
    Path("bars.csv").write_text(f"bar,length,copies\nA,120,\nB,50,{others}\n")
    status, _, errors = command(solve := "solve --tasks cuts.csv --agents bars.csv")
    assert (status, "no number for 'A'; write one, or inf" in errors, "--accept copies" in errors) == (2, True, True)
    assert len(json.loads(command(f"{solve} --accept copies --json")[1])["agents"]) == 1 + others


def test_a_packing_that_is_too_large_to_export_is_refused_for_that(command):
    Path("big.json").write_text(json.dumps(STOCK | {"task_copies": 50_000}))
    status, _, errors = command("export big.json --output model.lp")
    assert (status, errors.endswith("an exported model has a variable for each pair\n")) == (2, True)


def test_a_column_of_copies_that_is_empty_throughout_is_a_question_too(command):
    Path("cuts.csv").write_text("piece,length\nshelf,40\n")
    Path("bars.csv").write_text("bar,length,copies\nA,120,\n")
    status, _, errors = command("solve --tasks cuts.csv --agents bars.csv")
    assert (status, "no number for 'A'" in errors) == (2, True)
