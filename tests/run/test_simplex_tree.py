import subprocess
import sys

import pytest

import parcolony
from parcolony import Problem
from parcolony.model.generator import generate
from parcolony.model.standard import standardise
from parcolony.run.route import Profile, choose_route
from tests.relaxation.lp.problems import choices
from tests.runs import after, essence

HARD = generate("D", 5, 40)


@pytest.mark.parametrize(
    ("problem", "options", "is_taken"),
    [
        (choices(0), {"method": "guided"}, True),
        (choices(0), {"method": "guided", "ants_only": True}, False),
        (HARD, {"method": "guided"}, False),
        (Problem(HARD.cost, HARD.weight, HARD.capacity, max_agents=4), {"method": "guided"}, False),
    ],
)
def test_only_problems_with_rows_pay_for_it(problem, options, is_taken):
    route = choose_route(Profile.of(standardise(problem)), **options)
    assert route.simplex == ("simplex" in route.kernels) == ("a simplex tree" in str(route)) == is_taken


def test_it_proves_what_the_lagrangian_tree_alone_does_not(monkeypatch):
    problem = choices(1, 40, 6, 4)
    assert parcolony.solve(problem, iterations=40).status == "optimal"
    monkeypatch.setattr("parcolony.run.route.suits_simplex", lambda _: False)
    assert parcolony.solve(problem, iterations=40).status == "feasible"


def test_a_run_that_is_stopped_and_resumed_takes_the_same_path(tmp_path):
    problem, options = choices(0, 60, 8, 8), {"iterations": 24, "seed": 1}
    whole = parcolony.solve(problem, **options)
    assert parcolony.solve(problem, checkpoint=tmp_path / "run.h5", callback=after(7), **options).iterations < 24
    assert essence(parcolony.solve(problem, checkpoint=tmp_path / "run.h5", **options)) == essence(whole)


def test_warming_up_reaches_every_kernel():
    script = """
from parcolony.relaxation.lp import depth_first, factors, safe_bound
from parcolony.run.exercises import exercise
exercise("simplex", ("min_load", "limits"))
for kernel in (depth_first.explore, factors.solve_row, safe_bound.safe_bound):
    assert len(kernel.compiled.signatures) == 1
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=300)
