import itertools
import math
import pickle
import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import parcolony
from parcolony import InputError, Problem
from parcolony.model.evaluation import evaluate
from parcolony.model.fingerprint import fingerprint
from parcolony.model.offer import written_out
from parcolony.model.pairs import NO_PAIR, first_of_least
from parcolony.model.standard import standardise
from parcolony.relaxation.enumeration import enumerated
from tests.oracles import feasible_plans
from tests.spanning import all_goals_case, tiny_spanning_case

COST = [[4, 1, 2, 3], [2, 5, 3, 1], [6, 6, 4, 2]]
NAMES = {"agents": ["Ann", "Bo", "Cy"], "tasks": ["mow", "dig", "rake", "sow"]}


def garden(**rules):
    return Problem(COST, [2, 2, 1, 1], [4, 3, 4], **NAMES, **rules)


def test_evaluation_agrees_with_the_meanings_of_all_rules_and_goals():
    kinds = set()
    for seed in range(150):
        case = all_goals_case(seed)
        values = {repr(assignment): goals for assignment, goals in case.plans()}
        for assignment, _ in itertools.islice(feasible_plans(case.base), 0, 120, 6):
            found, wanted = evaluate(case.problem, assignment), values.get(repr(assignment))
            assert (tuple(found.goals.values()) if found.feasible else None) == wanted, seed
            kinds.add(found.feasible)
    assert kinds == {False, True}


def test_the_instance_scores_each_plan_as_the_user_would():
    for seed in range(200):
        case = tiny_spanning_case(seed)
        instance, values = standardise(case.problem), {repr(assignment): cost for assignment, (cost,) in case.plans()}
        for assignment, _ in itertools.islice(feasible_plans(case.base), 0, 120, 6):
            agents = instance.from_assignment(assignment)
            assert NO_PAIR not in instance.locate(agents)
            plan = instance.score(agents)
            found = instance.scale.to_objective(plan.cost) if plan.feasible else None
            assert found == values.get(repr(assignment)), seed
            assert 0 <= plan.cost <= instance.scale.ceiling


def test_enumeration_finds_the_optimum():
    for seed in range(200):
        case = tiny_spanning_case(seed)
        if np.diff((instance := standardise(case.problem)).pairs.start).all():
            found = enumerated(instance, None)
            assert (found.plan and (instance.scale.to_objective(found.bound),)) == case.optimum(), seed


@pytest.mark.parametrize("weights", [[1 / 3, 2 / 3, 1 / 3, 1], [math.pi, math.e, 0.1 * 3, 1], [1e15, 0.1, 0.2, 3]])
@pytest.mark.parametrize("side", ["min", "max"])
def test_rows_with_odd_weights_let_no_wrong_plan_pass_and_exclude_no_right_one(weights, side):
    for end in (weights[0], weights[0] + weights[1], weights[1] + weights[2], sum(weights[:3])):
        problem = garden(limits=[{"agents": ["Ann", "Cy"], "weight": weights, side: end}])
        instance = standardise(problem)
        for assignment, _ in feasible_plans(garden()):
            totals = instance.rows.totals(instance.locate(np.array(assignment)))
            strict, relaxed = (not rows.misses(totals)[0] for rows in (instance.rows, instance.rows.relaxed))
            assert strict <= evaluate(problem, assignment).feasible <= relaxed


@pytest.mark.parametrize(
    "rules",
    [
        {"limits": [{"agents": "each", "tasks": "each", "max": 1}, {"max": 4}, {"max": 1, "penalty": 0}]},
        {"max_agents": 3},
        {"current": [["Ann", "mow"]]},
        {"current": [["Ann", "mow"]], "max_moves": 1},
        {"current": [["Ann", "mow"]], "move_cost": 2},
    ],
)
def test_what_cannot_bind_leaves_an_instance_without_rules(rules):
    assert not standardise(garden(**rules)).has_rules


def test_every_way_to_state_a_weight_gives_the_same_rows():
    table = np.array([[2, 0, 1, 1]] * 3)
    by_task = {"mow": 2, "rake": 1, "sow": 1}
    frame = pd.DataFrame(table, NAMES["agents"], NAMES["tasks"]).iloc[::-1, ::-1]
    forms = table[0], by_task, pd.Series(by_task), table, sparse.coo_array(table), frame, frame.T
    for weight in (*forms, dict.fromkeys(NAMES["agents"], by_task)):
        problem = garden(limits=[{"agents": [["Ann", "Bo"], ["Cy"]], "weight": weight, "max": 3}])
        assert evaluate(problem, [0, 0, 1, 2]).limits[0].total.tolist() == [3, 1]


def test_a_broken_limit_is_named_with_its_group_and_by_how_much():
    labs = {"agents": {"North": ["Ann", "Bo"], "South": ["Cy"]}, "max": {"North": 2.5}, "name": "Labs"}
    quota = {"agents": "each", "tasks": ["mow", "dig"], "weight": "weight", "min": {"Cy": 1}}
    current = [["Bo", "mow"], ["Di", "sow"]]
    problem = garden(limits=[labs, quota], max_agents=2, current=current, max_moves=1)
    assert evaluate(problem, [0, 0, 1, 2]).faults == [
        "limit 'Labs' is exceeded by 0.5 for the agents of 'North': total 3, max 2.5",
        "limit 1 is short by 1 for agent 'Cy' with tasks 'mow' and 'dig': total 0, min 1",
        "the plan uses 3 agents, but max_agents is 2",
        "the plan has 2 moves, but max_moves is 1",
    ]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"limits": {"max": 1}}, "limits must be a list of limits"),
        ({"limits": [{"maximum": 1}]}, "limits[0] has the unknown key 'maximum' (the nearest is 'max')"),
        ({"limits": [{"agents": "each"}]}, "limits[0] has neither min nor max"),
        ({"limits": [{"agents": "Ann", "max": 1}]}, "limits[0].agents is 'Ann', but must be 'each'"),
        ({"limits": [{"agents": ["Bo", "Anne"], "max": 1}]}, "limits[0].agents[1] is 'Anne', which is not among"),
        ({"limits": [{"tasks": [[0], [1, 9]], "max": 1}]}, "limits[0].tasks[1][1] is 9, but tasks are counted"),
        ({"limits": [{"tasks": [[0], 1], "max": 1}]}, "limits[0].tasks[1] is 1, but"),
        ({"limits": [{"weight": [1, -2, 1, 1], "max": 1}]}, "limits[0].weight[1] is negative (-2)"),
        ({"limits": [{"weight": [[1, 1, 1, None]] * 3, "max": 1}]}, "limits[0].weight[0][3] is missing"),
        ({"limits": [{"weight": [1, 1, 1], "max": 1}]}, "limits[0].weight must be a resource's name, a list of 4"),
        ({"limits": [{"weight": len, "max": 1}]}, "not a number"),
        ({"limits": [{"weight": "cpu", "max": 1}]}, "limits[0].weight is 'cpu', which is not a resource"),
        ({"limits": [{"agents": "each", "min": [0, 3, 0], "max": 2}]}, "limits[0].min[1] (3) is above its max (2)"),
        ({"limits": [{"agents": "each", "max": [1, 2]}]}, "limits[0].max must be one number or a list of 3"),
        ({"limits": [{"max": 1, "penalty": -1}]}, "limits[0].penalty is negative"),
        ({"max_agents": 1.5}, "max_agents is 1.5, but must be a whole number"),
        ({"max_moves": 1}, "max_moves needs current"),
        ({"current": [["mow", "Ann"]]}, "current names agents where the tasks belong"),
        ({"current": [[-1, 0]]}, "current[0][0] is -1"),
        ({"current": [["Ann", "mow"]], "agent_copies": 2}, "current cannot tell the copies of agent 'Ann' apart"),
        ({"goals": ["costs"]}, "goals[0] is 'costs', which is not a goal (the nearest is 'cost')"),
        ({"goals": ["cost", "cost"]}, "goals[1] is 'cost' a second time"),
        ({"goals": np.array(3)}, "goals must be a list, with the most important first, not 3"),
        ({"goals": ["agents_used"], "fixed_cost": 1}, "only the goal cost counts fixed_cost"),
        ({"goals": ["agents_used", "cost"], "unassigned_cost": 1}, "assigning none of them would be best"),
    ],
)
def test_a_wrong_rule_is_refused_with_its_place(rules, message):
    with pytest.raises(InputError, match=re.escape(message)):
        garden(**rules)


@pytest.mark.parametrize(
    ("shape", "rules", "message"),
    [
        ((1, 4, 4), {"limits": [{"max": 4}]}, "limits[0] is of a problem with another number of agents"),
        ((1, 3, 5), {"limits": [{"tasks": [0], "max": 1}]}, "limits[0] is of a problem with another number of tasks"),
        ((1, 3, 3), {"limits": [{"max": 4}]}, "limits[0] is of a problem with another number of tasks"),
        ((1, 2, 4), {"limits": [{"max": 4}]}, "limits[0] is of a problem with another number of agents"),
        ((1, 2, 4), {"limits": [{"agents": "each", "max": 4}]}, "is of a problem with another number of agents"),
        ((1, 3, 3), {"limits": [{"weight": np.ones((3, 3)), "max": 4}]}, "with another number of tasks"),
        ((2, 3, 4), {"limits": [{"weight": "1", "max": 4}]}, "is of a problem with another number of resources"),
        ((1, 4, 4), {"current": [[3, 0]]}, "current is of a problem with more agents"),
        ((1, 3, 5), {"current": [[0, 4]]}, "current is of a problem with more tasks"),
        ((1, 3, 4), {"current": [[1, 0]]}, "current cannot tell the copies of agent 'Bo' apart"),
    ],
)
def test_the_rules_of_a_problem_of_another_shape_are_refused(shape, rules, message):
    other = Problem(np.ones(shape[1:]), np.ones(shape), np.full(shape[:2], 9), **rules)
    with pytest.raises(InputError, match=re.escape(message)):
        garden(agent_copies=[1, 2, 1], **{name: getattr(other, name) for name in rules})


@pytest.mark.parametrize("groups", [{"agents": {}}, {"agents": "each", "tasks": {}}])
def test_a_limit_without_groups_asks_for_nothing_and_keeps_its_number(groups):
    problem = garden(limits=[groups | {"min": 1}, {"max": 3}])
    assert evaluate(problem, [1, 0, 0, 1]).faults == ["limit 1 is exceeded by 1: total 4, max 3"]


@pytest.mark.parametrize("goals", [np.array("worst_task"), np.array(["worst_task"])])
def test_goals_may_be_an_array(goals):
    assert garden(goals=goals).goals == ("worst_task",)


def test_rows_count_towards_the_size_limit():
    with pytest.raises(InputError, match=r"limits\[0\] makes the problem too large: it holds for 100,000,000 pairs"):
        Problem.from_pairs(*[range(10_000)] * 2, capacity=1, limits=[{"agents": "each", "tasks": "each", "max": 1}])


def test_many_small_limits_take_no_more_room_than_their_members(tmp_path):
    limits = [{"agents": [agent], "max": 250} for agent in range(100)]
    sizes = []
    for count in (1, 100):
        problem = Problem.from_pairs(np.arange(20_000) % 100, range(20_000), capacity=200, limits=limits[:count])
        parcolony.solve(problem, iterations=1, checkpoint=(path := tmp_path / f"{count}.h5"))
        sizes.append((len(pickle.dumps(problem)), path.stat().st_size))
    assert (np.diff(sizes, axis=0) < (100 * 1_000, 100 * 40_000)).all()


def test_the_plan_in_force_is_matched_by_name():
    earlier = parcolony.solve(garden(), iterations=1)
    assert earlier.assignment == [1, 0, 0, 1]
    names = {"agents": ["Cy", "Ann"], "tasks": ["sow", "rake", "dig", "weed"]}
    problem = Problem(np.ones((2, 4)), capacity=4, current=earlier, move_cost=0.1, **names)
    assert evaluate(problem, [0, 0, 1, 1]).parts["moves"] == Fraction(2, 10)
    assert problem._assumptions == (
        "current: dropped 1 task that the problem lacks: 'mow'",
        "current: the problem lacks 1 agent, whose tasks move: 'Bo'",
    )


@pytest.mark.parametrize("unit", [1, 0.1 * 3, math.pi])
@pytest.mark.parametrize("maximize", [False, True])
def test_with_moves_at_a_price_the_cheapest_pairs_still_cost_nothing(unit, maximize):
    rng = np.random.default_rng(1)
    cost = unit * (rng.integers(1, 30, (4, 50)) + rng.random((4, 50)) * (unit == math.pi))
    current = list(zip(rng.integers(4, size=50).tolist(), range(50), strict=True))
    problem = Problem(cost, capacity=50, maximize=maximize, current=current, move_cost=5 * unit)
    instance = standardise(problem)
    cheapest = instance.score_pairs(first_of_least(instance.pairs, instance.pairs.cost))
    assert instance.proves_optimal(0, cheapest)
    off = abs(instance.scale.to_objective(0) - evaluate(problem, cheapest.agents).objective)
    assert off <= instance.scale.uncertainty(0) * abs(instance.scale.unit)


def test_limits_hold_for_each_copy():
    limits = [{"agents": "each", "tasks": [0], "max": 1}, {"agents": [0], "weight": [[1, 5], [0, 0]], "max": 6}]
    problem = written_out(Problem([[1, 1], [2, 2]], capacity=9, agent_copies=2, task_copies=[3, 1], limits=limits))
    found = evaluate(problem, [0, 1, 1, 0])
    assert [use.total.tolist() for use in found.limits] == [[1, 2, 0, 0], [8]]


def test_a_problem_survives_a_pickle_and_each_rule_changes_its_fingerprint():
    problems = [tiny_spanning_case(3).base, *(all_goals_case(seed).problem for seed in range(30))]
    for problem in problems:
        assert fingerprint(pickle.loads(pickle.dumps(problem))) == fingerprint(problem)
    rules = [{}, {"max_agents": 2}, {"goals": ["worst_task"]}, {"current": [[0, 0]]}, {"current": [[1, 0]]}]
    rules += [{"limits": [{"max": 3} | more]} for more in ({}, {"min": 1}, {"penalty": 1}, {"agents": "each"})]
    assert len({fingerprint(garden(**stated)) for stated in rules}) == len(rules)
