import highspy
import numpy as np
import pytest

from parcolony import Problem
from parcolony.cli.main import main
from parcolony.formats.json_instance import json_text
from parcolony.formats.milp import milp_of
from parcolony.formats.milp_model import safe_names
from tests.oracles import brute_force, tiny_problem, tiny_ruled_problem
from tests.spanning import all_goals_case

SUFFIXES = (".mps", ".lp")


def exported(problem, path, *options):
    """HiGHS, once it has read and solved the file."""
    path.with_suffix(".json").write_text(json_text(problem))
    assert main(["export", str(path.with_suffix(".json")), "--output", str(path), *options]) == 0
    solver = highspy.Highs()
    for option, value in {"output_flag": False, "mip_rel_gap": 0.0}.items():
        solver.setOptionValue(option, value)
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    return solver


@pytest.mark.parametrize("seed", range(100))
def test_highs_finds_the_optimum_of_enumeration(seed, tmp_path):
    problem = tiny_ruled_problem(seed) if seed % 10 else tiny_problem(seed)
    optimum = brute_force(problem)
    for suffix in SUFFIXES:
        solver = exported(problem, tmp_path / f"model{suffix}")
        if optimum is None:
            assert solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible
        else:
            assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
            sign = -1 if problem.maximize and suffix == ".mps" else 1
            assert sign * solver.getObjectiveValue() == pytest.approx(float(optimum), abs=1e-4)


@pytest.mark.parametrize("seed", range(50))
def test_highs_finds_each_goal_of_enumeration_while_the_earlier_ones_are_held(seed, tmp_path):
    case, suffix, held = all_goals_case(seed), SUFFIXES[seed % 2], []
    if (optimum := case.optimum()) is None:
        solver = exported(case.problem, tmp_path / f"model{suffix}")
        assert solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    for place, value in enumerate(optimum or ()):
        solver = exported(case.problem, tmp_path / f"model{suffix}", *held)
        assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        expected = case.ranked(optimum)[place] if suffix == ".mps" else value
        assert solver.getObjectiveValue() == pytest.approx(float(expected), abs=1e-4)
        held.append(f"--hold={float(value)}")


def test_a_model_says_which_goal_is_its_objective(tmp_path, capsys):
    problem, path = Problem([[1, 2], [5, 1]], capacity=2, goals=["agents_used", "cost"]), tmp_path / "model.lp"
    assert exported(problem, path).getObjectiveValue() == 1
    for said in (capsys.readouterr().err, path.read_text()):
        assert "the goal agents_used; for cost, solve it and export again with --hold" in said
    assert exported(problem, path, "--hold", "1").getObjectiveValue() == 3
    assert main(["export", str(tmp_path / "model.json"), "--hold", "1", "--hold", "3", "--output", str(path)]) == 2
    assert "leaves none" in capsys.readouterr().err


def test_a_maximum_in_mps_needs_no_section_that_a_solver_may_ignore(tmp_path, capsys):
    solver = exported(Problem([[1], [5]], capacity=1, maximize=True), tmp_path / "model.mps")
    assert "OBJSENSE" not in (tmp_path / "model.mps").read_text()
    assert solver.getSolution().col_value == [0, 1]
    assert "minimizes the negated objective" in capsys.readouterr().err


def test_no_name_is_too_long_for_cbc():
    names = [f"{'a' * 99}{at}" for at in range(2)]
    named = {"agents": names, "tasks": names, "resources": names}
    named["limits"] = [{"name": names[0], "agents": "each", "tasks": "each", "min": 1, "max": 1, "penalty": 1}] * 2
    model = milp_of(Problem(None, np.ones((2, 2)), np.ones((2, 2)), min_load_if_used=1, together=[names], **named))
    assert len(set(model.rows + model.columns)) == len(model.rows + model.columns)
    assert max(map(len, model.rows + model.columns)) <= 100


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_awkward_names_become_safe_and_stay_distinct(suffix, tmp_path):
    agents, tasks = ["Zoë B", "Zoe_B", "東京", "大阪"], ["1e3: x <= \\2\nEnd", "a" * 300, "a" * 301, "inf"]
    problem = Problem(1 - np.eye(4), capacity=1, agents=agents, tasks=tasks, fixed_cost=1, apart=[[0, 1]])
    solver = exported(problem, tmp_path / f"model{suffix}")
    chosen = {
        name
        for name, value in zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True)
        if value > 0.5
    }
    assert {"x.Zoe_B_0.1e3_x_2_End", f"x.Zoe_B.{'a' * 40}", f"x._2.{'a' * 38}_2", "x._3.inf", "used.Zoe_B"} <= chosen
    assert solver.getObjectiveValue() == 4


def test_a_changed_name_never_takes_that_of_another():
    assert safe_names(["a b", "a_b", "a_b_0", "a-b"], 4) == ["a_b_0_0", "a_b", "a_b_0", "a_b_3"]


def test_export_needs_a_problem_and_a_known_format(tmp_path, capsys):
    assert main(["export", "--output", str(tmp_path / "model.lp")]) == 2
    assert main(["export", "problem.json", "--output", str(tmp_path / "model.txt")]) == 2
    assert "must end in .mps or .lp" in capsys.readouterr().err
