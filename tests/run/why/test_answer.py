"""The answers of `why` against enumeration."""

import math
from collections import Counter

import numpy as np
import pytest

from parcolony import InputError, Problem, solve, why
from parcolony.formats.claims import Claims
from parcolony.report.why import explained
from parcolony.run.why import answer as answering
from parcolony.run.why import question
from tests.spanning import all_goals_case


def takers(entry):
    return set() if entry is None else set(entry) if isinstance(entry, list) else {entry}


def moves_between(plan, other):
    sides = zip(map(takers, plan), map(takers, other), strict=True)
    return sum(max(len(old - new), len(new - old)) for old, new in sides)


def asked(problem, plan, task, agent):
    pairs = [(at, taker) for at, entry in enumerate(plan) for taker in takers(entry) or [None]]
    return explained(problem, Claims(pairs=pairs), task, agent, None, 200, None)


def verdict_of_a_checked_answer(seed):
    """The plan is an optimum or any feasible one. The agent is named, or else the task's best."""
    case, rng = all_goals_case(seed), np.random.default_rng(seed)
    if not (plans := [(case.ranked(values), list(plan), values) for plan, values in case.plans()]):
        return None
    problem, (now, plan, before) = case.problem, min(plans, key=lambda each: each[0]) if seed % 7 > 1 else plans[-1]
    task = int(rng.integers(problem.num_tasks))
    held, loss = takers(plan[task]), np.nan_to_num(problem.cost[:, task] * (-1 if problem.maximize else 1), nan=np.inf)
    if not (others := sorted(set(range(problem.num_agents)) - held)):
        return None
    wanted = {agent := int(rng.choice(others))}
    if seed % 5 == 0 and "cost" in case.goals and loss[others].min() < max(loss[list(held)], default=np.inf):
        agent, wanted = None, {other for other in others if loss[other] == loss[others].min()}
    answer = asked(problem, plan, task, agent)

    changes = [(rank, moves_between(plan, new), new, end) for rank, new, end in plans if takers(new[task]) & wanted]
    hard = [obstacle for obstacle in answer.obstacles if obstacle.kind != "price"]
    if not changes:
        assert (answer.verdict, answer.change, bool(hard)) == ("impossible", None, True)
        return answer.verdict
    rank, moves, _, after = min(changes, key=lambda change: change[:2])
    assert answer.verdict == ("better" if rank < now else "tied" if rank == now else "worse")
    assert (rank, moves, answer.change.assignment, after) in changes
    assert (len(answer.change.moves), answer.proved, answer.fewest_proved) == (moves, True, True)
    assert answer.change.effects == tuple(zip(case.goals, map(float, before), map(float, after), strict=True))
    if held:
        assert bool(hard) == all(count > 1 for _, count, new, _ in changes if answer.agent in takers(new[task]))
    return answer.verdict


@pytest.mark.parametrize("is_near_first", [False, True])
def test_the_change_is_the_cheapest_and_has_the_fewest_moves(monkeypatch, is_near_first):
    if is_near_first:
        monkeypatch.setattr(answering, "FEW_PAIRS", 0)
        monkeypatch.setattr(answering, "NEAR_PAIRS", 6)
    verdicts = Counter(map(verdict_of_a_checked_answer, range(is_near_first, 200, 2)))
    assert min(verdicts[verdict] for verdict in ("better", "worse", "impossible")) >= 2, verdicts


def test_a_tie_moves_two_where_all_could_move():
    problem = Problem(np.ones((10, 30)), None, 3)
    answer = asked(problem, [task // 3 for task in range(30)], 0, 9)
    assert (answer.verdict, len(answer.change.moves), answer.fewest_proved) == ("tied", 2, True)
    assert [obstacle.kind for obstacle in answer.obstacles] == ["full"]


@pytest.mark.parametrize("unit", [1, 0.1, 1 / 3, math.pi])
def test_the_shorter_of_two_tied_chains_is_found_in_any_unit(unit):
    cost = np.full((7, 7), np.nan)
    np.fill_diagonal(cost, 1)
    cost[[1, 2, 3, 4, 5, 0], [0, 1, 2, 3, 4, 5]] = cost[[6, 0], [1, 6]] = 1
    cost[0, 1] = 2
    answer = asked(Problem(cost * unit + np.arange(7) ** 0.5 * (unit == math.pi), None, 1), list(range(7)), 0, 1)
    assert (answer.verdict, answer.change.moves) == ("tied", ((0, 0, 1), (1, 1, 6), (6, 6, 0)))
    assert answer.fewest_proved


def test_a_plan_that_is_far_from_the_best_also_gets_a_small_change():
    problem = Problem([[1] * 8, [2] * 8], None, 8)
    answer = asked(problem, [1] * 8, 0, None)
    assert (answer.verdict, len(answer.change.moves), answer.smaller.moves) == ("better", 8, ((0, 1, 0),))


CUTTING = {"weight": [40, 30], "capacity": 120, "fixed_cost": 1, "agents": ["bar"], "tasks": ["shelf", "leg"]}


@pytest.mark.parametrize("is_whole", [True, False])
def test_copies_go_by_their_own_names_and_nothing_is_proved_of_too_many(monkeypatch, is_whole):
    monkeypatch.setattr(question, "MOST_PAIRS", 10**6 * is_whole)
    problem = Problem(**CUTTING, agent_copies=math.inf, task_copies=[3, 4])
    plan = solve(problem)
    other = plan.agents[1 - plan.assignment[0]]
    answer = why(problem, plan, "shelf#1", other)
    assert (answer.verdict, len(answer.change.moves), answer.proved) == ("tied", 7, is_whole)
    assert why(problem, plan, "shelf#1", "bar").verdict == "already"
    with pytest.raises(InputError, match="has copies, so name one of them, such as 'shelf#1'"):
        why(problem, plan, "shelf", other)


def test_a_pin_to_an_agent_with_copies_is_named_as_the_cause():
    problem = Problem([[2, 1], [1, 1]], None, 1, agent_copies=[2, 1], pinned=[[0, 0]])
    answer = why(problem, solve(problem), 0)
    assert (answer.verdict, answer.obstacles) == ("impossible", (("rule", "Task 0 is pinned to another agent."),))


def test_a_task_that_was_left_out_is_not_kept_away_by_a_full_agent_that_it_can_do_without():
    problem = Problem([[5, 50], [1, 1], [9, 50]], None, 1, agents_per_task=[2, 1], unassigned_cost=[3, 99])
    answer = asked(problem, [None, [1]], 0, 2)
    assert answer.change.assignment == [[0, 2], [1]]
    assert [obstacle.kind for obstacle in answer.obstacles] == ["price"]


def test_where_no_best_agent_will_do_each_has_its_own_reason():
    limits = [{"agents": [0], "tasks": [0], "max": 0}]
    answer = asked(Problem([[1, 0], [1, 9], [5, 9]], [[1, 1], [3, 1], [1, 1]], 2, limits=limits), [2, 0], 0, None)
    assert (answer.verdict, [obstacle.kind for obstacle in answer.obstacles]) == ("impossible", ["limit", "full"])


def test_a_ban_that_only_the_question_makes_is_not_passed_off_as_the_users():
    answer = asked(Problem([[1, 1], [1, 1], [5, 1]], None, 2, pinned=[[2, 0]]), [2, 0], 0, None)
    assert answer.obstacles == (("rule", "Task 0 is pinned to agent 2."),)
    assert "With all other agents forbidden for it:\n- Agent 2 has a pin for task 0, but" in answer.text
