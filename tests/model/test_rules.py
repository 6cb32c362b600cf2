import itertools
import pickle
import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from parcolony import InputError, Problem
from parcolony.model.evaluation import evaluate, objective_of
from parcolony.model.initial import OPEN, starting_assignment
from parcolony.model.problem import rules_of
from parcolony.model.rules import LOCAL_RULES
from parcolony.model.settings import check_supported, make_settings
from tests.oracles import brute_force, feasible_plans, tiny_ruled_problem
from tests.report.results import result_for


def chores(**rules):
    cost = [[4, 1, 2], [2, 5, None]]
    return Problem(cost, [2, 2, 1], [4, 3], agents=["Ann", "Bo"], tasks=["mow", "dig", "rake"], **rules)


def test_a_plain_problem_states_no_rule():
    assert rules_of(chores()).stated() == ()
    assert rules_of(chores(min_load=0, overtime_cost=np.inf, together=[["mow"]], agents_per_task=1)).stated() == ()


def test_names_and_indices_state_the_same_rules():
    named = chores(
        min_load={"bo": 1},
        fixed_cost=pd.Series({"Bo": 7, "Ann": 5}),
        overtime_cost={"Ann": 0.5},
        pinned=[("Bo", "mow")],
        together=[["dig", "rake"]],
        apart=[{"mow", "dig"}],
        agents_per_task={"mow": 2},
    )
    numbered = chores(
        min_load=[None, 1],
        fixed_cost=[5, 7],
        overtime_cost=[0.5, None],
        pinned=np.array([[1, 0]]),
        together=[[1, 2]],
        apart=[[1, "mow"]],
        agents_per_task=[2, 1, 1],
    )
    np.testing.assert_equal(tuple(rules_of(named)), tuple(rules_of(numbered)))
    assert named.min_load.tolist() == [0, 1]
    assert not pickle.loads(pickle.dumps(named)).together[0].flags.writeable
    with pytest.raises(AttributeError):
        named.fixed_cost = 3


def test_whole_numbers_are_names_where_the_names_are_whole_numbers():
    problem = Problem.from_pairs([7, 8, 8], [1, 1, 2], capacity=2, agents=[7, 8], tasks=[1, 2], pinned=[[8, 1]])
    assert problem.pinned.tolist() == [[1, 0]]


def test_rules_go_by_resource():
    capacity = {"hours": {"Ann": 4, "Bo": 3}, "fuel": {"Ann": 9, "Bo": 9}}
    problem = Problem(None, {"hours": [1, 2], "fuel": [3, 4]}, capacity, min_load={"fuel": {"Bo": 3}}, overtime_cost=2)
    assert problem.min_load.tolist() == [[0, 0], [0, 3]]
    assert problem.overtime_cost.tolist() == [[2, 2], [2, 2]]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"min_load": [1, 3.5]}, "min_load[1] (3.5) is above the capacity of agent 'Bo' (3)"),
        ({"min_load_if_used": 4}, "min_load_if_used (4) is above the capacity of agent 'Bo' (3)"),
        ({"min_load": [1, 2, 3]}, "min_load must be one number or a list of 2"),
        ({"min_load": {"Cy": 1}}, "min_load names 'Cy', which is not among the agents"),
        ({"fixed_cost": [1, -2]}, "fixed_cost[1] is negative (-2)"),
        ({"fixed_cost": np.inf}, "fixed_cost is infinite"),
        ({"overtime_cost": ["a", 1]}, "overtime_cost[0] is 'a', not a number"),
        ({"pinned": [["Ann", "sow"]]}, "pinned[0][1] is 'sow', which is not among the tasks"),
        ({"pinned": [[2, 0]]}, "pinned[0][0] is 2, but agents are counted from 0 to 1"),
        ({"pinned": ["Ann", "mow"]}, "pinned[0] is 'Ann', but pinned must be a list of [agent, task] pairs"),
        ({"together": [[0, 1], [2, -1]]}, "together[1][1] is -1, but tasks are counted from 0 to 2"),
        ({"apart": [["mow", "dig", 0]]}, "apart[0][2] is task 'mow' a second time"),
        ({"agents_per_task": [1, 1.5, 1]}, "agents_per_task[1] is 1.5, but must be a whole number"),
        ({"agents_per_task": 0}, "agents_per_task is 0"),
        ({"minimize_peak_load": "yes"}, "minimize_peak_load must be true or false"),
        ({"minimize_peak_load": True, "fixed_cost": 1, "maximize": True}, "fixed_cost and maximize cannot apply"),
    ],
)
def test_an_unusable_rule_is_refused_with_its_place(rules, message):
    with pytest.raises(InputError, match=re.escape(message)):
        chores(**rules)


def test_a_least_load_may_exceed_a_soft_capacity_or_all_the_work():
    assert chores(min_load=5, overtime_cost=1).min_load.tolist() == [5, 5]
    assert Problem([[1]], [1], np.inf, min_load=9).capacity.tolist() == [9]


def test_without_costs_every_pair_that_has_a_weight_is_free():
    assert Problem(weight=[1, 2, 3], capacity=[3, 3]).cost.tolist() == [[0, 0, 0]] * 2
    assert Problem(capacity=1, agents=["a", "b"], tasks=["x"]).cost.shape == (2, 1)
    for weight in ([[1, None], [2, 3]], sparse.csr_array([[1, 0], [2, 3]])):
        np.testing.assert_equal(Problem(weight=weight, minimize_peak_load=True).cost, [[0, np.nan], [0, 0]])
    with pytest.raises(InputError, match="how many agents"):
        Problem(weight=[1, 2], capacity=3)
    with pytest.raises(InputError, match="capacity is missing"):
        Problem([[1]])


@pytest.mark.parametrize(
    ("rules", "assignment", "fault"),
    [
        ({"min_load": [0, 3]}, [1, 0, 0], "agent 'Bo' is short by 1: load 2, min_load 3"),
        ({"min_load_if_used": 3}, [1, 0, 0], "agent 'Bo' is short by 1: load 2, min_load_if_used 3"),
        ({"pinned": [[0, 0]]}, [1, 0, 0], "task 'mow' is pinned to agent 'Ann', but goes to agent 'Bo'"),
        ({"together": [[0, 1]]}, [1, 0, 0], "task 'mow' and task 'dig' belong together, but the first goes to"),
        ({"apart": [[1, 2]]}, [1, 0, 0], "task 'dig' and task 'rake' must be kept apart, but both go to agent 'Ann'"),
        ({"agents_per_task": [2, 1, 1]}, [[1], [0], [0]], "task 'mow' needs 2 agents (agents_per_task), but has 1"),
        (
            {"agents_per_task": [2, 1, 1]},
            [[1, 1], [0], [0]],
            "task 'mow' needs 2 agents (agents_per_task), but has the",
        ),
    ],
)
def test_a_broken_rule_gets_a_sentence(rules, assignment, fault):
    (sentence,) = evaluate(chores(**rules), assignment).faults
    assert sentence.startswith(fault)


def test_the_parts_of_a_profit_show_costs_as_negative():
    problem = chores(maximize=True, fixed_cost=[0.1, 7], overtime_cost=0.2, unassigned_cost=[None, None, 3])
    parts = {"pairs": 7, "fixed_costs": -7, "overtime": Fraction("-0.2"), "left_out": 3}
    assert evaluate(problem, [1, 1, None]).parts == parts


@pytest.mark.parametrize("seed", range(150))
def test_evaluation_agrees_with_enumeration(seed):
    problem = tiny_ruled_problem(seed)
    assert rules_of(problem).stated()
    feasible = {str(plan): (plan, value) for plan, value in feasible_plans(problem)}
    rng = np.random.default_rng(seed)
    for plan, value in itertools.islice(feasible.values(), 0, None, len(feasible) // 5 + 1):
        assert evaluate(problem, plan).feasible
        assert objective_of(problem, plan) == value
    for _ in range(10):
        plan = [sorted(rng.permutation(problem.num_agents)[:count].tolist()) for count in problem.agents_per_task]
        plan = [None if rng.random() < 0.1 else row if rules_of(problem).several_agents else row[0] for row in plan]
        assert evaluate(problem, plan).feasible == (str(plan) in feasible)


def test_tiny_problems_are_often_feasible_and_often_not():
    assert 30 < sum(brute_force(tiny_ruled_problem(seed)) is not None for seed in range(100)) < 85


@pytest.mark.parametrize("rule", LOCAL_RULES)
def test_the_classic_method_refuses_every_rule(rule):
    with pytest.raises(InputError, match=f"classic method knows no rules, and this problem has {rule}:"):
        check_supported(tiny_ruled_problem(0, [rule]), make_settings({"method": "classic"}))


def test_a_start_may_pass_a_soft_capacity_but_not_break_a_pin():
    assert starting_assignment(Problem([[1]], [5], 1, overtime_cost=1), [0]) == [0]
    assert starting_assignment(chores(agents_per_task=[2, 1, 1]), [(1, 0), [0], 0]) == [[0, 1], [0], [0]]
    with pytest.raises(InputError, match="in the starting assignment, task 'mow' is pinned"):
        starting_assignment(chores(pinned=[[0, 0]]), [1, 0, 0])
    with pytest.raises(InputError, match="gives task 'rake' to agent 'Bo', which is forbidden"):
        starting_assignment(chores(agents_per_task=[1, 1, 2]), [[0], [0], [0, 1]])


@pytest.mark.parametrize(
    ("rules", "start"),
    [
        ({"pinned": [[0, 0]]}, [OPEN, 0, 0]),
        ({"apart": [[1, 2]]}, [1, 0, OPEN]),
        ({"together": [[1, 2]]}, [1, 0, 0]),
        ({"together": [[0, 1], [1, 2]]}, [OPEN, OPEN, OPEN]),
        ({"agents_per_task": [2, 1, 1]}, [OPEN, [0], [0]]),
    ],
)
def test_what_breaks_a_new_rule_in_an_earlier_result_is_placed_anew(rules, start):
    assert starting_assignment(chores(**rules), result_for(chores(), [1, 0, 0])) == start


def test_lists_of_agents_carry_over():
    problem = chores(agents_per_task=[2, 1, 1], unassigned_cost=9)
    result = result_for(problem, [[0, 1], [0], None])
    assert starting_assignment(problem, result) == result.assignment
    assert starting_assignment(chores(), result) == [OPEN, 0, OPEN]
