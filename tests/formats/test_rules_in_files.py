import json
from dataclasses import replace

import pytest

from parcolony import InputError, Problem, read, write_result
from parcolony.cli.main import main
from parcolony.formats.json_instance import json_text
from parcolony.formats.one_move import better_by_one_move
from parcolony.formats.results import SUFFIXES, read_result
from parcolony.model.evaluation import evaluate
from parcolony.model.problem import rules_of
from tests.formats.files import INSTANCES
from tests.oracles import brute_force, feasible_plans, tiny_ruled_problem
from tests.report.results import result_for

DATA = INSTANCES.parent / "tests" / "data"
INSTANCE = DATA / "instance-v2.json"
PLAN = [[0, 1], [0], [0], [1], None]


def written(folder, **data):
    (folder / "problem.json").write_text(json.dumps(data))
    return folder / "problem.json"


def test_the_instance_of_version_2_states_its_rules():
    problem = read(INSTANCE)
    assert len(rules_of(problem).stated()) == 8
    assert brute_force(problem) == evaluate(problem, PLAN).objective == 13.5


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_results_of_version_2_pass_check(suffix, capsys):
    assert main(["check", str(INSTANCE), str(DATA / f"result-v2{suffix}")]) == 0
    assert "objective is 13.5" in capsys.readouterr().out


def test_an_instance_is_written_in_the_newest_version():
    assert json.loads(json_text(Problem([[1]], [1], 1)))["format_version"] == 3


@pytest.mark.parametrize("seed", range(40))
def test_a_problem_and_its_best_plan_come_back_from_their_files(seed, tmp_path):
    problem, instance = tiny_ruled_problem(seed), tmp_path / "problem.json"
    instance.write_text(json_text(problem))
    assert rules_of(read(instance)).first_difference(rules_of(problem)) is None
    best = brute_force(problem)
    for plan in [plan for plan, value in feasible_plans(problem) if value == best][:1]:
        result = result_for(problem, plan, status="optimal", bound=float(best))
        for suffix in SUFFIXES:
            write_result(result, tmp_path / f"result{suffix}")
            assert main(["check", str(instance), str(tmp_path / f"result{suffix}")]) == 0
        assert read_result(tmp_path / "result.json") == result


@pytest.mark.parametrize("seed", range(120))
def test_one_move_is_found_exactly_where_one_does_better(seed):
    problem = tiny_ruled_problem(seed)
    plans, sign = list(feasible_plans(problem)), -1 if problem.maximize else 1
    for plan, value in plans[:: len(plans) // 3 + 1]:
        better = [
            worth
            for other, worth in plans
            if sign * worth < sign * value and sum(old != new for old, new in zip(plan, other, strict=True)) == 1
        ]
        found = better_by_one_move(problem, plan, evaluate(problem, plan))
        assert found[0].objective in better if found else not better or rules_of(problem).several_agents


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"assignment": [[1], [0], [0], [1], None]}, "'mow' needs 2 agents"),
        ({"assignment": [[0, 1], [0], [1], [1], None]}, "'dig' and task 'rake' belong together"),
        ({"parts": {"overtime": 0}}, "part overtime of the objective is 0, but it adds up to 0.5"),
    ],
)
def test_check_finds_a_broken_rule(change, fault, suffix, tmp_path, capsys):
    write_result(replace(result_for(read(INSTANCE), PLAN), **change), tmp_path / f"result{suffix}")
    assert main(["check", str(INSTANCE), str(tmp_path / f"result{suffix}")]) == 3
    assert fault in capsys.readouterr().out


def test_a_task_can_move_from_one_of_its_agents():
    problem = Problem([[1], [5], [2]], capacity=1, agents_per_task=2)
    found = better_by_one_move(problem, [[0, 1]], evaluate(problem, [[0, 1]]))
    assert (found[0].objective, found[1]) == (3, "moving task 0 from agent 1 to agent 2")


def test_the_peak_load_needs_only_weights(tmp_path):
    assert brute_force(read(written(tmp_path, weight=[[3, 2, 2], [3, 2, 2]], minimize_peak_load=True))) == 4


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"shared_capacity": [[0, 1], 5]}, "'shared_capacity' is unknown"),
        ({"maxOpen": 1}, "'maxOpen' is unknown"),
        ({"min_lod": 1}, 'did you mean "min_load"'),
        ({"together": [[0, 7]]}, r"problem.json: together\[0\]\[1\] is 7"),
    ],
)
def test_a_rule_is_never_passed_over(more, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(written(tmp_path, cost=[[1, 2]], weight=[1, 1], capacity=2, time_limit=5, **more))


def test_costs_under_an_unknown_key_are_not_taken_for_none(tmp_path):
    with pytest.raises(InputError, match="the key 'profit' is unknown"):
        read(written(tmp_path, profit=[[1, 2]], weight=[1, 1], capacity=[2]))
