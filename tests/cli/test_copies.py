import json
from pathlib import Path

import highspy
import pytest

from parcolony import read
from parcolony.formats.json_instance import json_text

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
    assert (written["agent_copies"], written["task_copies"]) == (STOCK["agent_copies"], STOCK["task_copies"])


@pytest.mark.parametrize("bars", ["4", "inf"])
def test_a_column_of_copies_counts_the_rows_of_its_own_table(command, bars):
    Path("cuts.csv").write_text("piece,length,copies\nshelf,40,4\nleg,30,2\n")
    Path("bars.csv").write_text(f"bar,length,fixed cost,copies\nA,120,1,{bars}\n")
    result = json.loads(command("solve --tasks cuts.csv --agents bars.csv --json")[1])
    assert (result["objective"], len(result["agents"]), len(result["tasks"])) == (2, 4 if bars == "4" else 2, 6)
