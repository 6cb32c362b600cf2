import numpy as np
import pytest

from parcolony.compiled.kernel import interpreted
from parcolony.model.problem import Problem
from parcolony.relaxation.infeasibility.diagnosis import volume_shortage
from tests.relaxation.infeasibility.test_diagnosis import why
from tests.spanning import tiny_spanning_case

pytestmark = pytest.mark.filterwarnings("error")
NO = np.nan
LABS = {"North": ["Ann", "Bo"], "South": ["Cy"]}


def explained(cost=((1,) * 5,) * 3, capacity=5, weight=None, **rules):
    with interpreted():
        return " ".join(why(Problem(cost, weight, capacity, agents=["Ann", "Bo", "Cy"], tasks=list("vwxyz"), **rules)))


def test_a_least_that_the_tasks_cannot_reach():
    limit = {"name": "Seniors", "agents": LABS, "tasks": ["v", "w"], "weight": [0.1, 0.2, 1, 1, 1], "min": [0.4, 0]}
    assert explained(limits=[limit]) == (
        "Limit 'Seniors' asks for at least 0.4 for the agents of 'North' with tasks 'v' and 'w', "
        "but all the tasks that can go there come to at most 0.3: short by 0.1."
    )
    assert explained(limits=[limit | {"min": [0.3, 0]}]) == explained(limits=[limit | {"penalty": 1}]) == ""


def test_a_most_that_is_passed_by_what_must_go_there():
    cost = [[1] * 5, [1] * 5, [NO, NO, NO, 1, 1]]
    assert explained(cost, limits=[{"agents": LABS, "max": 2}]) == (
        "Limit 0 allows at most 2 for the agents of 'North', but what must go there comes to at least 3 "
        "(tasks 'v', 'w' and 'x'): short by 1."
    )


def test_rows_that_together_hold_too_few():
    said = explained(limits=[{"agents": LABS, "max": [3, 1]}])
    assert "at most 4 in all for the agents of 'North' and 'South', but what must go there comes to at least 5" in said
    said = explained(agents_per_task={"x": 3}, limits=[{"agents": LABS, "tasks": "each", "max": [2] * 5 + [0] * 5}])
    assert "'South' with task 'x'" in said


def test_a_least_against_the_capacities():
    said = explained(capacity=[1, 2, 5], limits=[{"agents": LABS, "min": [4, 0]}])
    assert said.endswith("but the capacity of agents 'Ann' and 'Bo' holds at most 3: short by 1.")


def test_a_most_with_the_capacities():
    said = explained(capacity=[5, 5, 1], limits=[{"name": "Labs", "agents": LABS, "max": [3, 9]}])
    assert "the max of limit 'Labs' for the agents of 'North' (3), and the capacity of agent 'Cy' (1)" in said
    assert said.endswith("short by 1.")


def test_two_limits_that_contradict_each_other_are_both_named_and_a_third_is_not():
    limits = [
        {"name": "Many", "agents": ["Ann"], "min": 3},
        {"name": "Budget", "agents": ["Ann"], "weight": [70, 80, 90, 100, 110], "max": 200},
        {"name": "Other", "agents": ["Bo"], "max": 4},
    ]
    said = explained(limits=limits)
    assert "the min of limit 'Many' for agent 'Ann'" in said
    assert "the max of limit 'Budget' for agent 'Ann'" in said
    assert "Other" not in said


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"capacity": [2, 2, 1.5]}, "hold at most 4, and the tasks that must be assigned need at least 5: short by 1."),
        ({"capacity": 2.5}, "room for at most 4 of the 5 tasks"),
        ({"apart": [["v", "w", "x"]]}, "must be kept apart, which takes 3: short by 1."),
        (
            {"cost": [[1, NO, NO, 1, 1], [NO, 1, NO, 1, 1], [NO, NO, 1, 1, 1]]},
            "every plan uses agents 'Ann', 'Bo' and 'Cy'",
        ),
    ],
)
def test_max_agents_against_the_demand(given, cause):
    assert (said := explained(max_agents=2, **given)).startswith("max_agents is 2, but")
    assert cause in said


def test_a_packing_counts_only_as_many_agents_as_may_be_used():
    packing = {"weight": [5], "capacity": [10, 30], "agent_copies": [3, 1], "task_copies": 9}
    (sentence,) = volume_shortage(Problem(**packing, max_agents=2))
    assert "the 2 largest agents (max_agents) is short by at least 5: it is 40 in all" in sentence
    assert volume_shortage(Problem(**packing, max_agents=3)) == ()


def test_max_moves_against_what_must_move():
    current = [("Di", "v"), *(("Ann", task) for task in "wxyz")]
    assert explained([[1, NO, 1, 1, 1], [1] * 5, [1] * 5], 2, current=current, max_moves=1) == (
        "max_moves is 1, but every plan has at least 3 moves (1 whose agent is gone, "
        "1 whose pair is no longer possible, 1 for lack of capacity): short by 2."
    )


def test_only_infeasible_problems_are_explained_and_most_of_them_are():
    infeasible = told = 0
    for seed in range(200):
        case = tiny_spanning_case(seed, ("limits", "max_agents", "max_moves", "soft"))
        fits, sentences = next(case.plans(), None) is not None, why(case.problem)
        assert not (fits and sentences), (seed, sentences)
        infeasible, told = infeasible + (not fits), told + bool(sentences)
    assert told > 0.85 * infeasible > 20
