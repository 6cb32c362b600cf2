"""Runs on problems with copies, against HiGHS on the problem written out by hand."""

import numpy as np
import pytest

from parcolony import InputError, Problem, read_result, solve
from parcolony.model.fingerprint import fingerprint
from parcolony.model.offer import offer_of
from tests.copies import by_highs, tiny_packing_with_copies, tiny_problem_with_copies


@pytest.fixture
def by_kinds(monkeypatch):
    """Even a tiny packing gets no pairs for further copies."""
    monkeypatch.setattr("parcolony.model.offer.FEW_PAIRS", 0)


def cutting(**changes):
    stated = {"agents": ["bar"], "tasks": ["shelf", "leg"], "agent_copies": np.inf, "task_copies": [4, 2]}
    return Problem(weight=[40, 30], capacity=120, fixed_cost=1, **stated | changes)


def agrees_with_highs(problem):
    result, best = solve(problem, iterations=30), by_highs(problem)
    if best is None:
        assert result.status == "infeasible"
        return
    assert result.objective == pytest.approx(by_highs(problem, result))
    assert result.objective == pytest.approx(best)
    assert (result.bound - best) * (-1 if problem.maximize else 1) < 1e-6


@pytest.mark.parametrize("seed", range(30))
def test_every_rule_holds_for_each_copy(seed):
    agrees_with_highs(tiny_problem_with_copies(seed))


@pytest.mark.parametrize("seed", range(20))
def test_a_packing_by_kinds_has_the_same_optimum(seed, by_kinds):
    agrees_with_highs(tiny_packing_with_copies(seed))


def test_a_result_lists_the_copies_in_use():
    result = solve(cutting())
    assert (result.status, result.objective, result.agents) == ("optimal", 2, ("bar#1", "bar#2"))
    assert result.tasks == ("shelf#1", "shelf#2", "shelf#3", "shelf#4", "leg#1", "leg#2")
    assert result.rules == ("fixed_cost", "agent_copies", "task_copies")
    assert sum(result.load[0]) == 220


def test_a_result_lists_all_of_a_limited_number_of_copies():
    result = solve(cutting(agent_copies=50, task_copies=[4, 1]))
    assert (result.objective, result.agents[-1], result.tasks[-1]) == (2, "bar#50", "leg")
    assert np.count_nonzero(result.load) == 2


def test_copies_in_a_list_stay_apart_from_each_other():
    assert solve(cutting(apart=[["shelf"]])).objective == 4


def test_an_explanation_names_the_copies():
    result = solve(cutting(agent_copies=1))
    assert result.status == "infeasible"
    assert "short by at least 100" in result.explanation[0]
    assert "'shelf#1'" in solve(Problem(None, [9], 8, tasks=["shelf"], task_copies=2, agent_copies=3)).explanation[0]


@pytest.fixture(params=["in full", "by kinds"])
def either_way(request):
    if request.param == "by kinds":
        request.getfixturevalue("by_kinds")


def test_a_shortage_is_given_in_numbers(either_way):
    result = solve(cutting(agent_copies=3, task_copies=[10, 2]))
    assert "The capacity of all 3 agents is short by at least 100: it is 360 in all" in result.explanation[0]


@pytest.mark.parametrize("short_bars", [1, 5])
def test_an_explanation_names_the_pin_and_each_row_once(either_way, short_bars):
    stated = {"agents": ["long", "short"], "tasks": ["shelf", "leg"], "pinned": [("short", "shelf")]}
    problem = Problem(None, [40, 30], [120, 35], agent_copies=[np.inf, short_bars], task_copies=3, **stated)
    cause, others = solve(problem).explanation
    assert "short by 5" in cause
    assert ("A pin to agent 'short' forbids all other agents" in cause) != ("Agent 'short' has a pin" in cause)
    assert others == "No agent can take tasks 'shelf#2' and 'shelf#3' either."


def test_a_packing_by_kinds_that_is_resumed_ends_as_one_that_ran_through(by_kinds, tmp_path):
    rng = np.random.default_rng(1)
    sizes, copies = rng.integers(100, 600, (2, 40)), rng.integers(1, 9, 40)
    problem = Problem(None, sizes, [[1000], [1000]], fixed_cost=1, agent_copies=np.inf, task_copies=copies)
    solve(problem, iterations=2, ants_only=True, checkpoint=tmp_path / "run.h5")
    resumed = solve(problem, iterations=6, ants_only=True, checkpoint=tmp_path / "run.h5")
    whole = solve(problem, iterations=6, ants_only=True)
    assert (resumed.iterations, resumed.assignment) == (6, whole.assignment)


def test_a_start_with_more_copies_than_are_offered_is_no_loss(either_way):
    problem = cutting(task_copies=[4, 20])
    assert offer_of(problem).problem.num_agents < 24
    assert solve(problem, initial=list(range(24)), iterations=5).objective == 7


def test_a_result_is_carried_over_to_more_copies_of_its_tasks(either_way):
    earlier = solve(cutting(task_copies=[3, 4]))
    result = solve(cutting(task_copies=[3, 8]), initial=earlier, iterations=5)
    assert result.objective == 3


def test_a_start_that_is_optimal_stays(by_kinds):
    problem = Problem(None, [4, 3], 10, fixed_cost=1, agent_copies=np.inf, task_copies=[2, 4])
    assert solve(problem, initial=[0, 1, 1, 0, 1, 0], iterations=1).assignment == [0, 1, 1, 0, 1, 0]


def test_indices_cannot_tell_two_unlimited_agents_apart():
    with pytest.raises(InputError, match="give a result that names its agents"):
        solve(Problem(None, [1], [2, 3], agent_copies=np.inf), initial=[0])


def test_a_checkpoint_holds_the_copies(tmp_path, either_way):
    path = tmp_path / "run.h5"
    result = solve(cutting(), checkpoint=path)
    stored = read_result(path)
    assert (stored.agents, stored.assignment, stored.status) == (result.agents, result.assignment, "optimal")
    with pytest.raises(InputError, match="the task_copies differ"):
        solve(cutting(task_copies=[4, 3]), checkpoint=path)


def test_a_large_problem_that_is_no_packing_is_refused():
    problem = Problem([[1], [2]], [3], 10, agent_copies=np.inf, task_copies=100_000)
    with pytest.raises(InputError, match="Only a packing can be solved beyond it"):
        solve(problem)


def test_the_ants_alone_get_no_bound_from_the_pairs_of_a_packing_by_kinds(by_kinds):
    result = solve(cutting(task_copies=[4, 20]), ants_only=True, iterations=10)
    assert (result.status, result.objective) == ("optimal", 7)


def test_copies_change_the_fingerprint():
    changes = ({}, {"agent_copies": 9}, {"task_copies": [4, 3]})
    assert len({fingerprint(cutting(**change)) for change in changes}) == 3


def test_a_large_packing_is_proved_without_pairs_for_further_bins():
    """First fit decreasing needs 11 bins for each 9 of a best plan (Johnson's example)."""
    problem = Problem(
        None, [51, 27, 26, 23], 100, fixed_cost=1, agent_copies=np.inf, task_copies=[6000, 6000, 6000, 12000]
    )
    result = solve(problem, iterations=5)
    assert (result.history[0].objective, result.objective, result.status) == (11_000, 9000, "optimal")
    assert (len(result.agents), max(result.load[0])) == (9000, 100)


@pytest.mark.parametrize(("most", "best"), [(1, None), (2, 14), (4, 13), (6, 12)])
def test_a_cap_on_the_copies_in_use_calls_for_the_large_ones(either_way, most, best):
    problem = Problem(None, [5], [10, 30], fixed_cost=[2, 7], agent_copies=np.inf, task_copies=12, max_agents=most)
    result = solve(problem, iterations=30)
    assert (result.objective, result.status == "infeasible") == (best, best is None)
