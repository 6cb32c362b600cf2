import csv
import json
import math
from dataclasses import replace

import openpyxl
import pytest

from parcolony import InputError, Move, Problem, read, read_result, solve, write_result
from parcolony.cli.main import main
from parcolony.formats.audit import audit
from parcolony.formats.claims import read_claims
from parcolony.formats.json_instance import json_text
from parcolony.formats.one_move import better_by_one_move
from parcolony.formats.results import SUFFIXES
from parcolony.model.evaluation import agents_in, evaluate
from parcolony.model.fingerprint import fingerprint
from parcolony.model.sums import plain
from parcolony.model.wording import Wording
from tests.formats.files import INSTANCES, put
from tests.report.results import result_for
from tests.spanning import all_goals_case

DATA = INSTANCES.parent / "tests" / "data"
INSTANCE, PLAN = DATA / "instance-v3-limits.json", [0, 1, 2, 2]


@pytest.fixture
def result():
    return result_for(read(INSTANCE), PLAN)


def faults(problem, result, path):
    write_result(result, path)
    return " ".join(audit(problem, read_claims(path))[1])


@pytest.mark.parametrize("seed", range(40))
def test_the_instance_and_its_optimum_pass_through_every_file(seed, tmp_path):
    case = all_goals_case(seed)
    problem = read(put(tmp_path / "p.json", json_text(case.problem)))
    assert fingerprint(problem) == fingerprint(case.problem)
    if plans := list(case.plans()):
        plan, values = min(plans, key=lambda found: case.ranked(found[1]))
        result = result_for(problem, plan, status="optimal", bound=plain(values[0]))
        result = replace(result, goals=tuple(replace(goal, bound=goal.value, proved=True) for goal in result.goals))
        assert [faults(problem, result, tmp_path / f"r{suffix}") for suffix in SUFFIXES] == [""] * 3
        assert read_result(tmp_path / "r.json") == result


def test_names_of_groups_former_agents_and_no_capacity_are_written(tmp_path):
    problem = read(put(tmp_path / "p.json", json_text(read(INSTANCE))))
    assert result_for(problem, PLAN) == result_for(read(INSTANCE), PLAN)
    endless = Problem(weight=[[4, 4], [4, 4]], capacity=[math.inf, 5], goals=["peak_share"])
    assert evaluate(read(put(tmp_path / "p.json", json_text(endless))), [0, 0]).objective == 0


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (
            {"limits": [{"max": 1}, {"agents": ["Anne"], "max": 1}]},
            r"limits\[1\].agents\[0\] is 'Anne'.*nearest is 'Ann'",
        ),
        ({"limits": [{"min": "3", "max": "2"}]}, r"limits\[0\].min \(3\) is above its max \(2\)"),
        ({"limits": [{"weight": [1, -1, 1, 1], "max": 2}]}, r"limits\[0\].weight\[1\] is negative"),
        ({"current": [["Ann"]]}, r"current\[0\]"),
        ({"max_agents": 1.5}, "max_agents is 1.5"),
        ({"goals": ["costs"]}, r"goals\[0\] is 'costs'"),
    ],
)
def test_a_bad_rule_is_refused_with_the_file_and_the_place(more, message, tmp_path):
    with pytest.raises(InputError, match=f"p.json: {message}"):
        read(put(tmp_path / "p.json", json.dumps(json.loads(INSTANCE.read_text()) | more)))


def test_a_result_has_the_use_of_each_limit_and_the_moves(result):
    labs, heavy = result.limits
    assert list(labs.rows()) == [("North", None, 2, None, 2, None), ("South", None, 2, None, 3, None)]
    assert list(heavy.rows())[2] == ("Cy", "rake, sow", 2, None, 1, 0.5)
    assert heavy.paid == 0.5
    assert result.moves == (
        Move(task="dig", from_agent="Ann", to_agent="Bo"),
        Move(task="sow", from_agent="Di", to_agent="Cy"),
    )


def test_the_tables_show_limits_moves_and_goals(result, tmp_path):
    for suffix in SUFFIXES:
        write_result(result, tmp_path / f"r{suffix}")
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    assert [row["moved_from"] for row in rows] == ["", "Ann", "", "Di"]
    assert (rows[0]["sense"], rows[0]["goal_1_moves"], rows[0]["goal_2_cost"]) == ("minimize moves", "2", "17.5")
    assert rows[0]["use_of_0: Labs"] == "North: 2 (max 2); South: 2 (max 3)"
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert list(book["Who moves"].values)[1:] == [("dig", "Ann", "Bo"), ("sow", "Di", "Cy")]
    assert list(book["Use of limits"].values)[-1] == ("limit 1", "Cy", "rake, sow", 2, None, 1, 0.5)
    write_result(result, tmp_path / "r.xlsx")  # The workbook is still known as a result, which may be replaced.


def test_a_table_keeps_the_tightest_rows_of_a_large_limit(tmp_path):
    limit = {"agents": "each", "tasks": "each", "max": 0, "penalty": 1}
    problem = Problem.from_pairs(range(400), range(400), capacity=1, limits=[limit])
    result = result_for(problem, list(range(400)))
    assert faults(problem, result, tmp_path / "r.json") == faults(problem, result, tmp_path / "r.csv") == ""
    assert (tmp_path / "r.json").stat().st_size < 4 * 400**2
    cell = next(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))["use_of_0: limit 0"]
    assert (cell.count("pays 1"), cell.count("and 159,900 more")) == (100, 1)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_stored_result_passes_check(suffix, capsys):
    assert main(["check", str(INSTANCE), str(DATA / f"result-v3-limits{suffix}")]) == 0
    assert "moves" in capsys.readouterr().out


def with_goal(result, place, **changes):
    goals = [replace(goal, **changes) if at == place else goal for at, goal in enumerate(result.goals)]
    return replace(result, goals=tuple(goals))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_check_finds_what_is_false_of_limits_moves_and_goals(result, suffix, tmp_path):
    def found(changed):
        return faults(read(INSTANCE), changed, tmp_path / f"r{suffix}")

    assert "limit 'Labs' is exceeded by 1 for the agents of 'North'" in found(replace(result, assignment=[0, 1, 1, 2]))
    assert "4 moves, but max_moves is 3" in found(replace(result, assignment=[1, 2, 0, 2]))
    assert "goal cost is 17, but it is 17.5" in found(with_goal(result, 1, value=17))
    assert "bound for cost is 18, but" in found(with_goal(result, 1, bound=18))
    assert "'sow' moves from 'Di', which the result does not say" in found(replace(result, moves=result.moves[:1]))
    assert "made for the goals moves,left_out" in found(with_goal(result, 1, name="left_out"))
    assert "moving task 'dig' to agent 'Ann' reaches 1 for moves" in found(replace(result, status="optimal"))
    if suffix != ".csv":
        wrong = replace(result, limits=(replace(result.limits[0], total=[1, 2]), result.limits[1]))
        assert found(wrong) == "the stated total of 'Labs' for North is 1, not 2"


def test_check_matches_limits_and_moves_by_name(result, tmp_path):
    data = json.loads(INSTANCE.read_text())
    turned = {key: data[key][::-1] for key in ("agents", "cost", "capacity")}
    assert faults(read(put(tmp_path / "p.json", json.dumps(data | turned))), result, tmp_path / "r.json") == ""


@pytest.mark.parametrize("seed", range(120))
def test_one_move_is_found_exactly_where_one_does_better_by_the_goals_in_order(seed):
    def is_one_move(plan, other):
        changed = [
            (set(agents_in(old)), set(agents_in(new))) for old, new in zip(plan, other, strict=True) if old != new
        ]
        return len(changed) == 1 and len(changed[0][1] - changed[0][0]) <= 1

    case = all_goals_case(seed)
    plans = list(case.plans())
    for plan, values in plans[:: len(plans) // 3 + 1]:
        better = [
            worth for other, worth in plans if case.ranked(worth) < case.ranked(values) and is_one_move(plan, other)
        ]
        found = better_by_one_move(case.problem, plan, evaluate(case.problem, plan))
        assert tuple(found[0].goals.values()) in better if found else not better


def test_an_unused_row_with_a_max_of_zero_is_kept_whatever_the_weights():
    problem = Problem([[1], [2]], capacity=1, limits=[{"agents": "each", "weight": [0.5], "max": [1, 0]}])
    assert (evaluate(problem, [0]).feasible, evaluate(problem, [1]).feasible) == (True, False)


def test_check_takes_the_goals_from_the_result_and_names_the_options_that_it_lacks(tmp_path, capsys):
    given = {"cost": [[1, 9], [9, 1]], "capacity": 2, "maximize": True}
    instance, path = str(put(tmp_path / "p.json", json.dumps(given))), tmp_path / "r.csv"
    write_result(result_for(Problem(**given, goals=["agents_used", "cost"]), [0, 0], status="optimal", bound=1), path)
    assert main(["check", instance, str(path)]) == 0
    write_result(result_for(Problem(**given, max_agents=1), [0, 0], status="optimal", bound=10), path)
    assert main(["check", instance, str(path), "--max-agents", "1"]) == 0
    assert main(["check", instance, str(path)]) == 3
    assert "made with --max-agents, so give check the same" in capsys.readouterr().out


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_limits_and_moves_of_copies_pass_check(suffix, tmp_path):
    named = {"agents": ["old", "new"], "tasks": ["web", "db"], "agent_copies": [1, math.inf], "task_copies": [3, 1]}
    limit = {"agents": "each", "tasks": ["web"], "max": 1}
    problem = Problem(capacity=[2, 2], fixed_cost=1, **named, weight=[1, 1], limits=[limit], current=[("old", "web")])
    result = solve(problem)
    assert (result.objective, result.limits[0].agents) == (3, result.agents)
    assert len(result.moves) >= 2
    assert faults(problem, result, tmp_path / f"r{suffix}") == ""


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
@pytest.mark.parametrize("copies", [["inf", 2], ["inf", "inf"], [2, "inf"]])
def test_a_plan_that_uses_none_of_the_copies_passes_the_check(tmp_path, copies, suffix):
    problem = Problem([[1, 1], [2, 2]], capacity=2, agent_copies=copies, unassigned_cost=5, max_agents=0)
    write_result(solve(problem, iterations=1), path := tmp_path / f"plan.{suffix}")
    assert audit(problem, read_claims(path)) == (10, [])


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("words", [("Min", "Total"), ("Paid", None), (None, "max"), (" ", "Pupil")])
def test_words_that_are_blank_or_head_a_column_of_the_limits_leave_a_result_readable(tmp_path, words, suffix):
    problem = Problem([[1, 1], [5, 5]], capacity=2, limits=[{"agents": "each", "max": 1, "penalty": 1}])
    result = replace(solve(problem, iterations=1), wording=Wording(agent=words[0], task=words[1]))
    write_result(result, path := tmp_path / f"plan.{suffix}")
    assert audit(problem, claims := read_claims(path)) == (3, [])
    assert len(claims.limit_rows) == 2 * (suffix == "xlsx")
