import pickle
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_array

from parcolony.model.errors import InputError
from parcolony.model.evaluation import evaluate
from parcolony.model.problem import Problem, assumptions_of

GOOD = {"cost": [[1, 2, 3], [4, 5, 6]], "weight": [[1, 1, 1], [2, 2, 2]], "capacity": [3, 4]}
COST = pd.DataFrame(GOOD["cost"], index=["A", "B"], columns=["p", "q", "r"])
WEIGHT = COST * 10


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": [[1, 2, 3], [4, 5]]}, r"cost\[1\] is a list of 2, but cost\[0\] is a list of 3"),
        ({"cost": []}, "at least 1 × 1"),
        ({"cost": [[1, "2", 3], [4, 5, 6]]}, r"cost\[0\]\[1\] is '2', not a number"),
        ({"cost": [[1, True, 3], [4, 5, 6]]}, "True, not a number"),
        ({"cost": np.ones((2, 3), complex)}, "not a number"),
        ({"cost": [[1, -np.inf, 3], [4, 5, 6]]}, "infinitely good"),
        ({"cost": [[1, np.inf, 3], [4, 5, 6]], "maximize": True}, "infinitely good"),
        ({"cost": [[1, 1e308, 3], [4, 5, 6]]}, "out of range"),
        ({"cost": np.broadcast_to(1.0, (10**4, 10**5))}, "too large"),
        ({"weight": [[1, 1], [1, 1], [1, 1]]}, "weight must be 2 × 3"),
        ({"weight": [[1, 1, 1], [2, -2, 2]]}, r"weight\[1\]\[1\] is negative"),
        ({"weight": [1, None, 1]}, r"weight\[1\] is missing"),
        ({"weight": [1, np.inf, 1]}, "infinite"),
        ({"weight": [1, 2**53 + 1, 1.5]}, "more digits than a float holds"),
        ({"weight": np.array([1, 2**53 + 1, 1])}, "more digits than a float holds"),
        ({"weight": [1, 10**400, 1]}, "out of range"),
        ({"capacity": [3, -1]}, r"capacity\[1\] is negative"),
        ({"capacity": [3, np.nan]}, "missing"),
        ({"capacity": [3, 4, 5]}, "list of 2"),
        ({"weight": None, "capacity": [[3, 4], [5, 6]]}, "2 resources"),
        ({"unassigned_cost": [1, 2]}, "list of 3"),
        ({"agents": ["A", "A"]}, "'A' appears 2 times"),
        ({"agents": "AB"}, "list of names"),
        ({"tasks": ["p"]}, "3 tasks, but 1 task names"),
        ({"maximize": "no"}, "true or false"),
        ({"cost": COST, "weight": WEIGHT.rename(index={"B": "C"})}, "has agent 'C', which cost lacks"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(InputError, match=message):
        Problem(**GOOD | change)


def test_forbidden_pairs_need_no_weight():
    problem = Problem([[None, np.nan, np.inf, 1]], [[None, np.nan, np.inf, 2]], [np.inf])
    assert np.isnan(problem.cost).tolist() == [[True, True, True, False]]
    assert problem.weight.tolist() == [[0, 0, 0, 2]]
    assert 2 <= problem.capacity[0] < np.inf
    assert repr(problem) == "<Problem: minimize, 1 agent, 4 tasks, 3 forbidden pairs>"


def test_short_forms_of_weight_are_spread():
    cost = GOOD["cost"]
    assert Problem(cost, None, 2).weight.tolist() == [[1, 1, 1]] * 2
    assert Problem(cost, [7, 8, 9], 2).weight.tolist() == [[7, 8, 9]] * 2
    assert Problem(cost, [[1, 2, 3], [7, 8, 9]], [[1, 2], [3, 4]]).weight.tolist() == [[[1, 2, 3]] * 2, [[7, 8, 9]] * 2]


def test_arrays_are_copies_and_stay_read_only_through_pickle():
    cost = np.ones((2, 3))
    problem = Problem(**GOOD | {"cost": cost})
    cost[0, 0] = 9
    for copy in (problem, pickle.loads(pickle.dumps(problem))):
        assert copy.cost[0, 0] == 1
        assert not any(a.flags.writeable for a in (copy.cost, copy.weight, copy.capacity, copy.unassigned_cost))


@pytest.mark.parametrize("wrap", [np.asarray, list, lambda a: [a], pd.Series, lambda a: pd.DataFrame([a], dtype="f4")])
def test_single_precision_counts_at_its_own_shortest_decimal(wrap):
    assert Problem([[1, 1]], wrap(np.float32([0.1, 0.2])), [0.3]).weight.tolist() == [[0.1, 0.2]]


@pytest.mark.parametrize(("weight", "capacity"), [("0.30000000000000000001", "0.3"), ("0.3", "0.29999999999999999999")])
def test_digits_beyond_a_float_cannot_hide_an_overload(weight, capacity, caplog):
    assert not evaluate(Problem([[1]], [Decimal(weight)], [Decimal(capacity)]), [0]).feasible
    assert "more digits than a float holds" in caplog.text


@pytest.mark.parametrize(("weight", "capacity"), [("0.30000000000000000001", "1"), ("0.1", "0.29999999999999999999")])
def test_a_problem_recalls_that_its_numbers_were_rounded(weight, capacity):
    numbers = [Decimal(weight)], [Decimal(capacity)]
    for problem in (Problem([[1]], *numbers), Problem(None, *numbers), Problem.from_pairs([0], [0], [1], *numbers)):
        [sentence] = assumptions_of(problem)
        assert "more digits than a float holds" in sentence


@pytest.mark.parametrize("turn_cost", [False, True])
@pytest.mark.parametrize("turn_weight", [False, True])
def test_frames_are_matched_by_name(turn_cost, turn_weight):
    weight = WEIGHT.iloc[::-1, ::-1]
    problem = Problem(
        COST.T if turn_cost else COST,
        weight.T if turn_weight else weight,
        pd.Series({"b ": 4, "A": 3}),
        unassigned_cost=pd.Series({"r": 9, "q": None, "p": 7}, dtype="Float64"),
    )
    assert (problem.agents, problem.tasks) == (("A", "B"), ("p", "q", "r"))
    assert problem.cost.tolist() == GOOD["cost"]
    assert problem.weight.tolist() == WEIGHT.to_numpy().tolist()
    assert problem.capacity.tolist() == [3, 4]
    np.testing.assert_equal(problem.unassigned_cost, [7, np.nan, 9])


def test_resources_are_matched_by_name():
    capacity = pd.DataFrame({"ram": [8, 7], "cpu": [2, 1]}, index=["B", "A"])
    problem = Problem(COST, {"cpu": WEIGHT, "ram": pd.Series({"r": 3, "q": 2, "p": 1})}, capacity)
    assert problem.resources == ("cpu", "ram")
    assert problem.capacity.tolist() == [[1, 2], [7, 8]]
    assert problem.weight.tolist() == [WEIGHT.to_numpy().tolist(), [[1, 2, 3]] * 2]


def test_a_sorted_series_keeps_its_default_labels():
    problem = Problem(pd.DataFrame(GOOD["cost"]), None, pd.Series([5, 2]).sort_values())
    assert (problem.agents, problem.capacity.tolist()) == (None, [5, 2])


def test_pandas_is_not_imported():
    code = "import sys; from parcolony.model.problem import Problem; Problem([[1]], [1], [1]); print(*sys.modules)"
    assert "pandas" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()


@pytest.mark.parametrize("name", GOOD)
def test_numbers_that_the_solver_would_not_see_cannot_be_assigned(name):
    with pytest.raises(AttributeError):
        setattr(Problem(**GOOD), name, GOOD[name])


def test_sparse_arrays_of_the_wrong_shape_are_refused():
    row, matrix = coo_array([1, 2, 3]), coo_array(GOOD["weight"])
    with pytest.raises(InputError, match="weight must be agents × tasks, but is a list of 3"):
        Problem(weight=row, capacity=1)
    with pytest.raises(InputError, match="but is 2 × 3 and 3 × 2"):
        Problem(weight=[matrix, matrix.T], capacity=[[1, 1], [1, 1]])
    with pytest.raises(InputError, match="agent must be a list"):
        Problem.from_pairs(row, [0, 1, 2], capacity=1)
