import numpy as np
import pytest

from parcolony import Problem
from parcolony.cluster.checkpoint.reader import read_state
from parcolony.cluster.checkpoint.store import _difference
from parcolony.cluster.checkpoint.writer import write_checkpoint
from parcolony.model.colony import Shared
from parcolony.model.problem import rules_of
from tests.oracles import tiny_ruled_problem
from tests.stored_runs import made_up_rank, made_up_state


@pytest.mark.parametrize("seed", range(20))
def test_the_rules_come_back(path, seed):
    problem, no_plan = tiny_ruled_problem(seed), Shared(np.ones(1, np.float32), None, {})
    write_checkpoint(
        path, made_up_state(0, problem=problem, shared=no_plan, pending=None, early=None), [made_up_rank()]
    )
    stored = read_state(path).problem
    np.testing.assert_equal(tuple(rules_of(stored)), tuple(rules_of(problem)))
    assert _difference(stored, problem) is None


@pytest.mark.parametrize(
    ("rule", "value"), [("apart", [[0, 2]]), ("together", [[0, 1]]), ("overtime_cost", 0), ("minimize_peak_load", True)]
)
def test_another_rule_makes_another_problem(rule, value):
    stored, given = (Problem([[1, 2, 3]], capacity=3, **{"apart": [[0, 1]]} | more) for more in ({}, {rule: value}))
    assert _difference(stored, given) == f"the rule {rule} differs"
