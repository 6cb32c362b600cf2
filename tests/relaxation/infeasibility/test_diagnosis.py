import numpy as np
import pytest

from parcolony.model.problem import Problem
from parcolony.model.rules import LOCAL_RULES
from parcolony.model.standard import standardise
from parcolony.relaxation.infeasibility.diagnosis import homeless_tasks, shortage
from tests.oracles import brute_force, tiny_problem, tiny_ruled_problem
from tests.relaxation.problems import highs_optimum, random_problem
from tests.runs import finished

pytestmark = pytest.mark.filterwarnings("error")
NO = np.nan


def why(problem):
    instance = standardise(problem)
    return homeless_tasks(problem, instance) or finished(shortage(problem, instance))


def test_tasks_that_fit_nowhere_are_named_with_the_cause():
    weight = [[1, 9, 1], [1, 0.4, 1]]
    problem = Problem([[NO, 1, 1], [NO, 1, 1]], weight, [2, 0.3], agents=["Ann", "Bo"], tasks=["x", "y", "z"])
    forbidden, heavy = why(problem)
    assert forbidden == "No agent can take task 'x': it is forbidden for every agent."
    assert "task 'y'" in heavy
    assert "agent 'Bo', where it needs 0.4 and the capacity is 0.3: short by 0.1." in heavy


def test_many_tasks_that_fit_nowhere_take_few_sentences():
    sentences = why(Problem(np.ones((2, 500)), None, [0, 0]))
    assert len(sentences) == 4
    assert sentences[-1] == "No agent can take tasks 3, 4, 5, 6, 7, 8 and 491 more either."


def test_the_agents_that_fall_short_are_named_though_others_have_room():
    cost = [[1, 1, 1, 1], [NO, NO, NO, 1], [1, 1, 1, 1]]
    weight = np.stack([np.ones((3, 4)), np.full((3, 4), 0.7)])
    problem = Problem(cost, weight, [[9, 9, 9], [0.8, 50, 1.1]], agents=["Ann", "Bo", "Cy"], resources=["CPU", "RAM"])
    assert why(problem) == (
        "The capacity of agents 'Ann' and 'Cy' is short by at least 0.2 of resource 'RAM': it is 1.9 in all, "
        "and the 3 tasks that can go nowhere else need at least 2.1 (tasks 0, 1 and 2).",
    )


def test_optional_tasks_need_no_capacity():
    assert why(Problem(np.ones((1, 3)), None, [2], unassigned_cost=[NO, NO, 5])) == ()
    assert "short by at least 1:" in why(Problem(np.ones((1, 3)), None, [1], unassigned_cost=[NO, NO, 5]))[0]


def test_a_shortage_that_no_plain_sum_shows_is_given_as_a_share():
    # Each agent holds 2 of the 5 tasks, so some load is 25% over.
    (sentence,) = why(Problem(np.ones((2, 5)), [[1] * 5, [100] * 5], [2, 200]))
    assert "agents 0 and 1" in sentence
    assert 0 < float(sentence.split()[-1].rstrip("%.")) <= 25


def test_tasks_that_would_fit_only_in_pieces_are_counted():
    (sentence,) = why(Problem(np.ones((2, 3)), [[6, 7, 6], [6, 7, 6]], [10, 10]))
    assert "at most 2 of the 3 tasks" in sentence


def test_decimals_that_fit_exactly_as_typed_are_not_short():
    assert why(Problem([[1, 1]], [[0.1, 0.2]], [0.3])) == ()


def test_only_infeasible_problems_are_explained_and_most_of_them_are():
    explained = infeasible = 0
    for seed in range(1000):
        problem = tiny_problem(seed)
        sentences, feasible = why(problem), brute_force(problem) is not None
        assert not (sentences and feasible), seed
        explained, infeasible = explained + bool(sentences), infeasible + (not feasible)
    assert explained > 0.9 * infeasible > 0


@pytest.mark.parametrize("seed", range(12))
def test_a_problem_is_explained_when_even_split_tasks_do_not_fit(seed):
    problem = random_problem(seed, 6, 90, resources=1 + seed % 2, room=0.6 + 0.02 * seed, forbidden=0.4)
    assert bool(why(problem)) == (highs_optimum(problem, whole=False) is None)


def staff(cost=1, weight=2, capacity=5, **rules):
    shape = (2, 3)
    numbers = np.broadcast_to(cost, shape), np.broadcast_to(weight, shape), capacity
    return Problem(*numbers, agents=["Ann", "Bo"], tasks=["x", "y", "z"], **rules)


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (
            staff(min_load=[4, 3]),
            "least loads of agents 'Ann' and 'Bo' add up to 7, but the tasks can give them at most 6",
        ),
        (
            staff([[1, NO, NO], [1, 1, 1]], min_load=[3, 0]),
            "of agent 'Ann' is 3, but all the tasks that it can take come to 2",
        ),
        (
            staff([[1, NO, NO], [NO, 1, 1]], min_load_if_used=3),
            "Only agent 'Ann' can take task 'x', and the tasks are too few",
        ),
        (
            staff(pinned=[(1, 0), (1, 2)], apart=[[0, 2]]),
            "Tasks 'x' and 'z' must be kept apart, but pins give them to agent 'Bo'",
        ),
        (
            staff([[1, NO, 1], [1, 1, 1]], pinned=[(0, 0)], together=[[0, 1]]),
            "but task 'y' is forbidden for that agent",
        ),
        (
            staff(capacity=[1, 9], pinned=[(0, 2)]),
            "Agent 'Ann' has a pin for task 'z', but it needs 2 and the capacity is 1",
        ),
        (
            staff(capacity=[3, 9], pinned=[(0, 1), (0, 2)]),
            "Pins give tasks 'y' and 'z' to agent 'Ann', but they need 4",
        ),
        (staff(pinned=[(0, 1), (1, 1)]), "more pins than agents for task 'y': agents 'Ann' and 'Bo'"),
        (
            staff(capacity=[3, 3.5], together=[[1, 2]]),
            "nearest is agent 'Bo', where they need 4 and the capacity is 3.5",
        ),
        (
            staff([[1, NO, 1], [NO, 1, 1]], together=[[0, 1]]),
            "'x' and 'y', which must go together: no agent is allowed them all",
        ),
        (
            staff(together=[[0, 1], [1, 2]], apart=[[0, 2]]),
            "Tasks 'x' and 'z' must go together, and must also be kept apart",
        ),
        (staff(together=[[0, 1]], agents_per_task=[1, 2, 1]), "must go together, but one needs 1 agent and one 2"),
        (
            staff(apart=[[0, 1, 2]]),
            "'y' and 'z' must be kept apart, which takes 3 agents, but only agents 'Ann' and 'Bo'",
        ),
        (staff(agents_per_task=[1, 1, 3]), "Task 'z' needs 3 agents, but only agents 'Ann' and 'Bo' can take it"),
        (staff(agents_per_task=[1, 1, 10**6]), "Task 'z' needs 1000000 agents, but only agents 'Ann' and 'Bo'"),
        (staff(agents_per_task=2), "it is 10 in all, and the 3 tasks that must be assigned need at least 12"),
        (
            staff([[1, 1, 1], [NO, NO, 1]], capacity=[3, 1], overtime_cost=[NO, 1]),
            "of agent 'Ann' is short by at least 1:",
        ),
    ],
)
def test_the_rule_at_fault_is_named_with_its_agents_and_tasks(problem, words):
    assert words in why(problem)[0]


def test_only_infeasible_problems_with_rules_are_explained_and_most_of_them_are():
    explained = infeasible = 0
    for seed in range(600):
        problem = tiny_ruled_problem(seed, LOCAL_RULES[:-1])
        sentences, feasible = why(problem), brute_force(problem) is not None
        assert not (sentences and feasible), seed
        assert "None" not in " ".join(sentences), seed
        explained, infeasible = explained + bool(sentences), infeasible + (not feasible)
    assert explained > 0.75 * infeasible > 0
