from fractions import Fraction

import pytest

from parcolony import Problem
from scripts.check_proofs import WAYS, Claim, check, faults
from scripts.proof_cases import Case, optimum
from tests.oracles import brute_force, tiny_problem

pytestmark = pytest.mark.filterwarnings("error")


def test_no_bound_or_proof_is_false_and_many_cases_are_proved():
    found, statuses = check(range(600))
    assert found == []
    assert all(statuses[f"{way}: optimal"] > 65 for way in WAYS), statuses


def test_the_dynamic_programme_agrees_with_enumeration():
    for seed in range(150):
        assert optimum(tiny_problem(seed)) == brute_force(tiny_problem(seed)), seed


@pytest.mark.parametrize(
    ("claim", "fault"),
    [
        (Claim("optimal", [0, 1], [7]), "10 is called optimal"),
        (Claim("feasible", [1, 0], [7.000000000000001]), "passes the optimum"),
        (Claim("feasible", [0, 0], [3]), "not feasible"),
        (Claim("infeasible", None, [None]), "called infeasible"),
    ],
)
def test_each_kind_of_false_claim_is_caught(claim, fault):
    problem = Problem([[1, 2], [5, 9]], [[3, 3], [3, 3]], [4, 6])
    (found,) = faults(Case("", problem, Fraction(0)), optimum(problem), claim)
    assert fault in found
