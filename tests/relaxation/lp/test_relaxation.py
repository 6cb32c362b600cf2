from fractions import Fraction

import numpy as np
import pytest

from parcolony.compiled.random import new_stream
from parcolony.model.standard import standardise
from parcolony.relaxation.lp.depth_first import EXHAUSTED, FOUND, explore, new_tree
from parcolony.relaxation.lp.dual_simplex import BOUND
from parcolony.relaxation.lp.formulation import Formulation
from parcolony.relaxation.lp.program import restricted
from parcolony.relaxation.lp.safe_bound import safe_bound
from tests.relaxation.lp.problems import budgeted, by_highs, choices, depots, matrix_of, reviewers


def relaxed_optimum(program, side):
    tree = new_tree(program._replace(binaries=0), side, np.zeros((2, 1)), np.zeros((2, 1)))
    outcome, _ = explore(tree, new_stream(0), np.inf, 10**10)
    return {FOUND: tree.simplex.vertex.numbers[BOUND], EXHAUSTED: np.inf}[outcome]


@pytest.mark.parametrize("make", [choices, reviewers, depots])
def test_from_any_set_of_columns_the_bound_is_the_optimum_that_highs_finds(make):
    optima = []
    for seed in range(12):
        rng, whole = np.random.default_rng(seed), Formulation(standardise(make(seed))).program
        lower = whole.lower[: whole.binaries]
        upper = np.maximum(lower, rng.random(whole.binaries) > seed / 14)
        program = restricted(whole, lower, upper, propagate=False).program
        optima.append(by_highs(whole._replace(upper=np.append(upper, whole.upper[whole.binaries :]))))
        side = 1.0 * (rng.random(len(program.cost)) > rng.random())
        assert relaxed_optimum(program, side) == pytest.approx(optima[-1], rel=1e-8), seed
    assert np.isfinite(optima).any()
    assert make is depots or np.isinf(optima).any()  # whose tasks can all be left out


def test_a_pivot_that_flips_many_columns_leads_to_the_optimum_that_highs_finds():
    program = Formulation(standardise(budgeted(400))).program
    assert relaxed_optimum(program, np.ones(len(program.cost))) == pytest.approx(by_highs(program), rel=1e-8)


def test_the_bound_and_the_reduced_costs_hold_in_exact_arithmetic_for_any_duals():
    program = Formulation(standardise(depots(0, 8, 20))).program
    matrix, reduced = matrix_of(program), np.zeros(len(program.cost))
    for seed in range(20):
        rng = np.random.default_rng(seed)
        duals = rng.standard_normal(matrix.shape[0]) * 10.0 ** rng.integers(-3, seed + 1, matrix.shape[0])
        bound, _ = safe_bound(program, duals, 1.0, reduced)
        exact = [Fraction(cost) for cost in program.cost]
        for row, column, entry in zip(*matrix.tocoo().coords, matrix.tocoo().data, strict=True):
            exact[column] -= Fraction(entry) * Fraction(duals[row])
        ends = zip(exact, map(Fraction, program.lower), map(Fraction, program.upper), strict=True)
        true = sum(min(cost * lower, cost * upper) for cost, lower, upper in ends)
        assert true - 1e-11 * np.abs(duals).sum() < Fraction(bound) <= true
        assert all(sure == 0 or cost / Fraction(sure) >= 1 for cost, sure in zip(exact, reduced, strict=True))
