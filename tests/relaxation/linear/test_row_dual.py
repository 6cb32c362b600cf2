import math

import numpy as np
import pytest

from parcolony import Problem
from parcolony.model.standard import standardise
from parcolony.relaxation.linear.prices import linear_bound, price_stages, side_prices
from tests.rowed import KINDS, Rowed
from tests.spanning import tiny_spanning_case

pytestmark = pytest.mark.filterwarnings("error")


def bounds(instance):
    """That of the last stage, and that of the rows' prices as they are worked out again."""
    *_, last = filter(None, price_stages(instance))
    return last.bound, linear_bound(instance, last.prices, side_prices(instance, last.prices))


@pytest.mark.parametrize("kind", KINDS)
def test_prices_give_the_bound_of_the_linear_relaxation(kind):
    case = Rowed(kind)
    instance = standardise(case.problem)
    assert float(instance.scale.to_objective(bounds(instance)[1])) == pytest.approx(case.optimum(whole=False), abs=0.1)


def test_no_bound_passes_the_optimum_of_a_tiny_problem():
    for case in map(tiny_spanning_case, range(80)):
        if (optimum := case.optimum()) is not None:
            instance = standardise(case.problem)
            assert max(bounds(instance)) <= (optimum[0] - instance.scale.offset) / instance.scale.unit


@pytest.mark.parametrize("ends", [{"max": 2}, {"min": 4}])
def test_prices_prove_that_rows_leave_no_plan(ends):
    problem = Problem(np.arange(27).reshape(3, 9) % 7, capacity=9, limits=[{"agents": "each"} | ends])
    assert bounds(standardise(problem))[0] == math.inf
