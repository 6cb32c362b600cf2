import pickle

import numpy as np
import pytest

from parcolony import InputError, Problem
from parcolony.model.offer import enough_copies, offer_of, written_out
from parcolony.model.problem import pairs_of


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"task_copies": [2, 0]}, r"task_copies\[1\] is 0, but must be a whole number from 1 up"),
        ({"agent_copies": 1.5}, "agent_copies is 1.5, but must be a whole number"),
        ({"agent_copies": [-1, 1]}, r"agent_copies\[0\] is negative"),
        ({"agent_copies": [1, "many"]}, r"agent_copies\[1\] is 'many', not a number"),
        ({"task_copies": [1, 2, 3]}, "task_copies must be one number or a list of 2"),
        ({"task_copies": "inf"}, "only agents can be as many as needed"),
        ({"task_copies": 10**12}, "makes 2,000,000,000,000 tasks, and the limit is 5,000,000"),
        ({"agent_copies": [10**9, np.inf]}, "1,000,000,000 agents, .*; inf is as many as needed"),
        ({"agent_copies": np.inf, "min_load": [0, 1]}, "agent 1 has as many copies as needed, so they cannot all"),
        ({"agent_copies": 2, "agents_per_task": 2, "pinned": [(0, 1)]}, "cannot be pinned to agent 0, which has"),
        ({"tasks": ["a", "a#2"], "task_copies": [2, 1]}, "'a#2' is also that of a copy of 'a'"),
    ],
)
def test_unusable_copies_are_refused(stated, message):
    with pytest.raises(InputError, match=message):
        Problem([[1, 2], [3, 4]], [1, 1], 5, **stated)


def test_copies_may_be_given_by_name_and_with_pairs():
    stated = {"agent_copies": {"B": "inf"}, "task_copies": {"q": 3}}
    problem = Problem.from_pairs(["A", "B", "B"], ["p", "p", "q"], [1, 2, 3], None, {"A": 1, "B": 2}, **stated)
    problem = pickle.loads(pickle.dumps(problem))
    assert (problem.agent_copies.tolist(), problem.task_copies.tolist()) == ([1, np.inf], [1, 3])
    written = written_out(problem)
    assert (written.agents[:3], written.tasks) == (("A", "B#1", "B#2"), ("p", "q#1", "q#2", "q#3"))
    np.testing.assert_equal(written.cost[:2], [[1, np.nan, np.nan, np.nan], [2, 3, 3, 3]])


def test_no_limit_leaves_room_for_all_copies():
    assert Problem([[1, 1]], [2, 3], np.inf, task_copies=[10, 100]).capacity[0] >= 320


@pytest.mark.parametrize(
    ("stated", "enough"),
    [({}, 21), ({"agent_copies": 5}, 5), ({"apart": [[0]]}, 100), ({"agent_copies": 90, "min_load": 1}, 90)],
)
def test_a_run_needs_twice_the_copies_that_the_tasks_would_fill(stated, enough):
    assert enough_copies(Problem(None, [1], 10, task_copies=100, **{"agent_copies": np.inf} | stated)) == [enough]


@pytest.mark.parametrize("bins", [{"agent_copies": np.inf}, {"agents": range(5000)}], ids=["copies", "one by one"])
def test_a_large_packing_has_one_pair_a_task(bins):
    offer = offer_of(Problem(None, [3, 4], 10, fixed_cost=1, task_copies=5000, **bins))
    assert len(pairs_of(offer.problem).cost) == 10_000
    assert offer.problem.num_agents >= 5000


def test_too_many_like_agents_listed_one_by_one_are_pointed_to_copies():
    with pytest.raises(InputError, match="stated once, with agent_copies"):
        Problem(None, np.ones(100_000), np.full(40_000, 3))
