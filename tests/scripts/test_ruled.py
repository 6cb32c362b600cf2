import pytest

from parcolony.model.evaluation import evaluate
from parcolony.model.problem import rules_of
from scripts.benchmark import ruled


@pytest.mark.parametrize("mix", ruled.MIXES)
def test_a_generated_problem_has_its_rules_and_a_feasible_plan(mix):
    problem, plan = ruled.planted(mix, 20, 400, 1)
    assert rules_of(problem).stated() == ruled.MIXES[mix]
    assert evaluate(problem, plan).faults == []


def test_the_public_formats_are_read(tmp_path):
    path = tmp_path / "problem"
    path.write_text("2 3\n9 8\n30 40\n1 2 3\n11 12\n21 22\n31 32\n")
    assert evaluate(ruled.facilities(path), [1, 1, 1]).objective == 40 + 12 + 22 + 32
    path.write_text("3 2 1\n2\n0 5 1 6\n0 7 1 8\n0 1 1 2\n")
    assert evaluate(ruled.makespan(path), [1, 0, 1]).load == [[7, 8]]


@pytest.mark.parametrize(("name", "cost"), [("own", 5 + 2**0.5), ("cpmp00", 6)])
def test_medians_cost_their_distances_and_are_capped(tmp_path, name, cost):
    (tmp_path / name).write_text("3 1\n0 0 9 2\n3 4 9 3\n1 1 9 4\n")
    problem = ruled.medians(tmp_path / name)
    assert float(evaluate(problem, [0, 0, 0]).objective) == pytest.approx(cost)
    assert [evaluate(problem, plan).feasible for plan in ([0, 0, 0], [0, 1, 0])] == [True, False]


def test_each_resource_of_a_multiple_choice_knapsack_limits_all_groups_together(tmp_path):
    (tmp_path / "own").write_text("3 2 2\n6 9\n1\n10 1 2\n20 4 1\n2\n30 2 2\n40 1 7\n3\n1.5 0 0\n2.5 1 0\n")
    problem = ruled.choices(tmp_path / "own")
    assert evaluate(problem, [0, 1, 1]).objective == 52.5
    assert [evaluate(problem, plan).feasible for plan in ([0, 1, 1], [1, 0, 0], [1, 0, 1])] == [True, True, False]
