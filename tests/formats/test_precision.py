"""`check` tells rounding from error, however large a constant the objective holds."""

import json
from fractions import Fraction

import pytest

from parcolony import Problem, solve, write_result
from parcolony.formats.audit import audit
from parcolony.formats.claims import read_claims
from tests.formats.files import put

M = 10**15


def faults(path, constant, costs, weight=None, **claims):
    """Task 0 costs the constant, and task 1 goes to the first of two agents."""
    problem = Problem([[constant, costs[0]], [None, costs[1]]], weight, [2 * M if weight else 2] * 2)
    if path.suffix == ".json":
        put(path, json.dumps({"assignment": [0, 0]} | claims))
    else:
        put(path, f"task,agent,{','.join(claims)}\n0,0,{','.join(map(str, claims.values()))}\n1,0{',' * len(claims)}\n")
    return " ".join(audit(problem, read_claims(path))[1])


@pytest.mark.parametrize("name", ["r.json", "r.csv"])
@pytest.mark.parametrize(("constant", "unit"), [(M, 1), (10**13, Fraction(1, 100)), (10**20, 1), (10**7, 1)])
def test_a_constant_hides_no_single_unit(tmp_path, name, constant, unit):
    def judge(costs, **units):
        form = int if unit == 1 else float
        claims = {key: form(constant + value * unit) if key != "status" else value for key, value in units.items()}
        return faults(tmp_path / name, float(constant), [float(cost * unit) for cost in costs], **claims)

    assert judge([7, 8], objective=7, bound=7, status="optimal") == ""
    assert "stated objective" in judge([7, 8], objective=8)
    assert "stated objective" in judge([7, 8], objective=0)
    assert "stated bound" in judge([7, 8], bound=8)
    assert "does not meet" in judge([7, 8], bound=6, status="optimal")
    assert "optimal, but moving task 1" in judge([7, 6], status="optimal")


def test_a_huge_weight_hides_no_wrong_load(tmp_path):
    assert faults(tmp_path / "r.json", 1, [1, 1], [M, 3], load=[[M + 3, 0]]) == ""
    assert "stated load" in faults(tmp_path / "r.json", 1, [1, 1], [M, 3], load=[[M + 2, 0]])


@pytest.mark.parametrize(
    ("constant", "cost", "hair"),
    [(1 / 3, 1 / 7, 1e-9), (1e18 / 3, 1e18 / 7, 1e6), (-1 / 3, 1 / 3, 1e-15), (1, 2, 1e-9)],
)
def test_an_optimal_bound_may_be_a_hair_below(tmp_path, constant, cost, hair):
    total, path = constant + cost, tmp_path / "r.json"
    assert faults(path, constant, [cost, 2 * cost], status="optimal", bound=total - hair) == ""
    assert "does not meet" in faults(path, constant, [cost, 2 * cost], status="optimal", bound=total - cost / 1000)


WEIGHTS = [2.6089462187871453, 1.3343716165274133, 5.843661155862177, 1.339469966853446]
SOFT = {"tasks": "each", "weight": WEIGHTS, "min": [0, WEIGHTS[1], 0, WEIGHTS[3] / 2]}


@pytest.mark.parametrize(
    ("cost", "rules", "far"),
    [
        ([[4, 3, 0, 0]], {"limits": [SOFT | {"penalty": 3e12}]}, 1000),
        ([[0, 0, 0, 0]], {"limits": [SOFT | {"penalty": 1}]}, 1e-6),
        ([[-1e-6], [1e9], [1 / 3]], {"agents_per_task": 2, "maximize": True}, -1),
    ],
)
def test_an_optimal_bound_may_fall_short_by_the_tolerance_of_inexact_costs(tmp_path, cost, rules, far):
    problem, path = Problem(cost, capacity=4, **rules), tmp_path / "r.json"
    write_result(result := solve(problem, iterations=1), path)
    assert (result.status, result.bound == result.objective) == ("optimal", False)
    assert audit(problem, read_claims(path))[1] == []
    put(path, json.dumps({"assignment": result.assignment, "status": "optimal", "bound": result.objective - far}))
    assert "does not meet" in " ".join(audit(problem, read_claims(path))[1])


def test_a_workbook_passes_whose_objective_is_rounded_twice(tmp_path):
    problem, path = Problem([[16e12, 0.951], [17e12, 1]], capacity=2), tmp_path / "r.xlsx"
    write_result(solve(problem, iterations=1), path)
    assert audit(problem, read_claims(path))[1] == []


def test_a_sum_made_in_floats_passes(tmp_path):
    assert faults(tmp_path / "r.json", 0.1, [0.2, 1], objective=0.1 + 0.2, bound=0.1 + 0.2, status="optimal") == ""
