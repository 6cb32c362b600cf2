import numpy as np
import pytest

from parcolony.model.problem import Problem
from parcolony.model.standard import standardise
from parcolony.relaxation.knapsacks.node import ALIVE, new_node
from parcolony.relaxation.knapsacks.settling import settle
from parcolony.relaxation.patterns.choice import Choice
from parcolony.relaxation.patterns.setting import setting_of
from parcolony.relaxation.proof.relaxed import Relaxation


def root_choice(problem):
    instance = standardise(problem)
    relaxation = Relaxation(instance, np.zeros(instance.capacity.shape))
    sub = relaxation.subproblem(np.argsort(instance.pairs.agent, kind="stable").astype(np.int32))
    node, struck = new_node(sub, instance.tasks, len(sub.task), 0), np.full(len(sub.task), ALIVE, np.int32)
    settle(sub, node, None, None, struck, 0)
    return Choice(setting_of(relaxation), sub, node, None, struck, np.arange(node.start[-1]))


def test_the_tasks_that_are_left_out_must_free_the_room_that_the_agents_lack():
    choice = root_choice(Problem(np.zeros((2, 5)), [2, 3, 3, 4, 5], [7, 6], unassigned_cost=[5, 7, 8, 13, 20]))
    assert choice.price(np.zeros(5), 1000).bound == pytest.approx(5 + 7)


def test_like_agents_are_priced_once_and_counted_each():
    choice = root_choice(Problem(np.zeros((3, 6)), [2, 2, 3, 3, 3, 3], [5, 5, 7]))
    assert choice.teams.members.tolist() == [2, 1]
    assert choice.price(np.ones(6), 1000).bound == pytest.approx(6 - 2 * 2 - 3)


def test_many_tasks_of_one_size_are_not_tried_in_every_order():
    weight = np.tile([[[7, 0]], [[0, 7]]], (1, 2, 20))
    choice = root_choice(Problem(np.zeros((2, 40)), weight, np.full((2, 2), 76)))
    assert choice.price(1 + np.arange(40) / 1000, 20_000).gain == pytest.approx(20 + sum(range(20, 40)) / 1000)
