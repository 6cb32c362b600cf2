"""Ranks pass a problem on as a pickle, in which the lists of tasks travel as one array."""

import pickle

import pytest

from parcolony import Problem
from parcolony.model.problem import rules_of

LISTS = [[], [[0, 1]], [[4, 0, 2], [1, 3], [2, 3, 5, 1]]]


@pytest.mark.parametrize("together", LISTS)
@pytest.mark.parametrize("apart", LISTS)
def test_every_rule_arrives_whole_and_read_only(together, apart):
    others = {"min_load": [1, 0], "fixed_cost": [2, 3], "overtime_cost": [None, 4], "pinned": [[1, 5]]}
    problem = Problem([[1] * 6, [2] * 6], None, [6, 6], together=together, apart=apart, **others)
    sent, arrived = rules_of(problem), rules_of(pickle.loads(pickle.dumps(problem)))
    assert arrived.first_difference(sent) is None
    assert (len(arrived.together), len(arrived.apart)) == (len(together), len(apart))
    for ours, theirs in zip((*arrived.together, *arrived.apart), (*sent.together, *sent.apart), strict=True):
        assert (ours.dtype, ours.flags.writeable) == (theirs.dtype, False)


def test_many_lists_take_little_more_room_than_their_tasks():
    pairs = [[task, task + 1] for task in range(1000)]
    rules = rules_of(Problem([[1] * 1001] * 2, None, [1001, 1001], apart=pairs))
    assert len(pickle.dumps(rules)) - len(pickle.dumps(rules._replace(apart=()))) < 16 * len(pairs)
