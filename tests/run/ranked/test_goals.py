import json
import pickle
from fractions import Fraction

import h5py
import numpy as np
import pytest

from parcolony import InputError, Problem, read_result, solve
from parcolony.cli.main import main
from parcolony.cluster.checkpoint.reader import read_state
from parcolony.cluster.world import World
from parcolony.model.evaluation import evaluate
from parcolony.model.generator import generate
from parcolony.model.outlook import Forecast
from parcolony.model.ranking.least import least_loss
from parcolony.model.sums import plain
from parcolony.run import solve as solving
from parcolony.run.observer import Observer
from parcolony.run.request import Request
from parcolony.run.rescue import Lifeline, Listener, rescued
from tests.runs import after, essence, with_goals
from tests.spanning import all_goals_case, typed


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.h5"


@pytest.fixture
def short_turns(monkeypatch):
    monkeypatch.setattr("parcolony.run.ranked.schedule.FIRST_TURN", 4)
    monkeypatch.setattr("parcolony.run.ranked.schedule.PATIENCE", 2)


def values(result):
    return [goal.value for goal in result.goals]


def assert_solved(case, **options):
    result, best = solve(case.problem, iterations=500, seed=1, **options), case.optimum()
    assert result.status == result.stop_reason == ("infeasible" if best is None else "optimal")
    expected = [None] * len(case.goals) if best is None else [plain(Fraction(value)) for value in best]
    found = [(goal.name, goal.value, goal.bound, goal.proved) for goal in result.goals]
    assert found == [(name, value, value, best is not None) for name, value in zip(case.goals, expected, strict=True)]
    assert (result.objective, result.bound) == (expected[0], expected[0])
    return result


@pytest.mark.parametrize("seed", range(48))
def test_every_goal_of_a_tiny_problem_is_proved_without_a_search(seed):
    assert assert_solved(all_goals_case(seed)).iterations == 0


def test_the_bounds_and_the_search_prove_every_goal_too(without_enumeration):
    cases = [case for case in map(all_goals_case, range(100, 160)) if len(case.goals) > 1]
    assert sum(assert_solved(case).iterations for case in cases) > 0


def test_a_cap_on_moves_bounds_the_peak():
    weight, current = [6, 3, 3, 5, 5, 1], [(0, 0), (0, 1), (0, 2), (1, 3), (1, 4), (2, 5)]
    for moves, peak in enumerate([12, 10, 6, 5]):
        problem = Problem(None, weight, [20] * 4, current=current, max_moves=moves, goals=["peak_share"])
        assert least_loss(problem, "peak_share") == Fraction(max(peak, 6), 20) == typed(solve(problem).objective)


def test_a_later_goal_may_keep_the_load_that_set_a_cap_though_its_weights_are_rounded():
    weight = np.random.default_rng(0).random(3) + np.array([4, 0, 0])
    result = solve(Problem([[1, 1, 1], [1, 5, 5], [9, 2, 2]], weight, 9, goals=["peak_load", "cost"]), iterations=500)
    assert (result.status, values(result)) == ("optimal", [weight[0], 3])


def test_goals_that_a_price_cannot_rank_below_the_cost_are_probed(monkeypatch):
    monkeypatch.setattr("parcolony.run.ranked.choice.MOST_TIE_PRICES", 0)
    cases = [case for case in map(all_goals_case, range(120)) if case.goals[0] == "cost" and len(case.goals) > 1]
    assert sum(assert_solved(case).feasible for case in cases) > 5


def test_the_noise_in_computed_costs_leaves_the_choice_to_the_next_goal():
    result = solve(Problem([[0.3, 0.3], [0.1 * 3, 0.1 * 3]], None, 2, goals=["cost", "peak_load"]))
    assert (result.status, values(result)[1]) == ("optimal", 1)


def test_a_share_of_weights_that_are_no_decimals_is_proved_to_a_tolerance():
    weight, capacity = np.random.default_rng(0).random(6), np.array([2.0, 3.0])
    plans = (np.arange(64)[:, None] >> np.arange(6)) & 1
    best = np.maximum(plans @ weight / capacity[0], (1 - plans) @ weight / capacity[1]).min()
    result = solve(Problem(None, weight, capacity, goals=["peak_share"]), iterations=3000, seed=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-14))
    assert result.objective * (1 - 2e-9) < result.bound <= result.objective


def test_copies_keep_their_numbers_from_goal_to_goal():
    problem = Problem(
        None, [5, 4, 1], [10], agent_copies=np.inf, task_copies=[2, 1, 1], goals=["agents_used", "peak_load"]
    )
    result = solve(problem, iterations=200)
    assert (result.status, values(result), sorted(result.load[0])) == ("optimal", [2, 9], [6, 9])


def test_the_fewest_agents_of_a_large_packing_are_found_by_kinds(path):
    problem = Problem(
        [[3, 1]], [6, 4], [10], maximize=True, agent_copies=np.inf, task_copies=500, goals=["agents_used"]
    )
    result = solve(problem, iterations=5, checkpoint=path)
    assert (result.status, result.objective) == ("optimal", 500)
    assert read_state(path).instance().by_kinds


@pytest.mark.parametrize("goals", [("cost", "peak_load"), ("peak_share", "worst_task", "cost")])
def test_a_run_takes_the_same_path_however_it_is_stopped_or_extended(goals, short_turns, path):
    problem = with_goals(*goals)
    unbroken = solve(problem, iterations=24, seed=3)
    for iterations in (4, 5, 11):
        assert solve(problem, iterations=iterations, seed=3, checkpoint=path).iterations == iterations
    stopped = solve(None, iterations=24, checkpoint=path, callback=after(15))
    assert (stopped.stop_reason, read_result(path)) == ("callback", stopped)
    resumed = solve(None, checkpoint=path)
    assert (essence(resumed), resumed.goals) == (essence(unbroken), unbroken.goals)
    assert [past.objective for past in resumed.history] == [past.objective for past in unbroken.history]
    with h5py.File(path) as file:
        assert file["incumbent/assignment"][:].tolist() == resumed.assignment


def test_a_later_goal_gets_its_turn_though_an_earlier_one_is_not_proved(short_turns):
    moments = []
    first, second = solve(with_goals("peak_share", "cost"), iterations=40, seed=3, callback=moments.append).goals
    assert moments[-1].later_goals == (second,)
    assert (first.proved, second.proved) == (False, False)
    assert least_loss(with_goals("cost"), "cost") < second.bound <= second.value


def test_a_larger_time_limit_goes_first_to_the_first_open_goal(path):
    solve(with_goals("cost", "peak_load"), time_limit=0.3, checkpoint=path)
    solve(None, time_limit=3000, checkpoint=path, callback=after(read_result(path).iterations + 2))
    turn = read_state(path).ranking.turn
    assert (turn.goal, turn.deadline) == (0, pytest.approx(2000, abs=50))


def test_the_target_is_for_the_first_goal_which_is_minimised_whatever_the_sense_of_the_costs():
    result = solve(with_goals("peak_share", "cost", maximize=True), iterations=500, target=0.5)
    assert (result.stop_reason, result.bound <= result.objective <= 0.5) == ("target", True)
    shares = [past.objective for past in result.history if past.objective]
    assert shares == sorted(shares, reverse=True)


def test_the_gap_holds_for_each_goal():
    result = solve(with_goals("peak_share", "cost"), iterations=5000, gap=0.1, seed=1)
    assert result.stop_reason == "gap"
    assert all(0.9 * goal.value <= goal.bound <= goal.value for goal in result.goals)


def test_a_start_and_a_checkpoints_bounds_carry_over_to_every_goal(path, tmp_path):
    plain_problem = generate("C", 5, 40, seed=2)
    problem = Problem(plain_problem.cost, plain_problem.weight, plain_problem.capacity, goals=["peak_load", "cost"])
    first = solve(problem, iterations=2000, checkpoint=path)
    again = solve(problem, iterations=2000, initial=path)
    assert (again.status, again.iterations, again.goals, again.found_by) == ("optimal", 0, first.goals, "start")
    assert values(solve(problem, iterations=1, initial=first.assignment)) == values(first)
    assert values(solve(problem, target=1e9, checkpoint=tmp_path / "short.h5")) > values(first)
    with pytest.raises(InputError, match="better start"):
        solve(None, checkpoint=tmp_path / "short.h5", initial=first)


def test_a_killed_run_is_rescued_with_the_plan_of_a_later_attempt(short_turns, path):
    class Line:
        def send(self, message):
            listener.hear(*pickle.loads(pickle.dumps(message))[1:])

    listener, problem = Listener(), with_goals("peak_share", "cost")
    solve(problem, iterations=1, seed=3, checkpoint=path)
    request = Request(problem=problem, iterations=20, settings={"seed": 3})
    whole = solving.solve(request, World(), Lifeline(Line()), lambda: None).result
    for result in (rescued(listener.state, "signal", path).result, read_result(path)):
        assert (result.assignment, result.goals) == (whole.assignment, whole.goals)


def test_the_plan_in_force_stays_where_no_other_is_better():
    current = [(task * task % 7, task) for task in range(30)]
    for goals in (["cost"], ["worst_task", "cost"]):
        result = solve(Problem(np.ones((7, 30)), None, 12, current=current, goals=goals))
        assert result.assignment == [agent for agent, _ in current]


def test_a_start_may_break_the_rules_that_span_agents():
    rules = {"max_agents": 2, "limits": [{"agents": [0, 1], "max": 2}], "current": [(2, 0), (2, 1)], "max_moves": 1}
    problem = Problem(np.arange(9).reshape(3, 3), None, 3, **rules)
    assert len(evaluate(problem, [0, 1, 0]).faults) == 2
    assert solve(problem, initial=[0, 1, 0]).objective == solve(problem).objective == 9


@pytest.mark.parametrize(("constant", "maximize"), [(0, False), (-5, False), (5, True)])
def test_a_count_only_breaks_ties_in_a_cost_that_is_no_loss(constant, maximize):
    cost = constant + (-0.01 if maximize else 0.01) * np.eye(2)
    result = solve(Problem(cost, None, 2, maximize=maximize, goals=["cost", "agents_used", "peak_share"]), iterations=9)
    assert (result.status, values(result)) == ("optimal", [2 * constant, 2, 0.5])


def test_a_run_is_saved_between_attempts_that_need_no_search(path, tmp_path):
    class Copier(Observer):
        def progressed(self, progress, improved):
            if path.exists():
                (tmp_path / "killed.h5").write_bytes(path.read_bytes())

    problem = Problem([[1, 2, 7], [5, 4, 3]], None, 3, goals=["cost", "agents_used", "peak_load"])
    request = Request(problem=problem, iterations=9, checkpoint=path, checkpoint_every=0)
    whole = solving.solve(request, World(), Copier(), lambda: None).result
    killed = read_result(tmp_path / "killed.h5")
    assert (whole.iterations, killed.stop_reason, killed.goals[0]) == (0, "running", whole.goals[0])
    assert solve(None, checkpoint=tmp_path / "killed.h5").goals == whole.goals


def test_a_goal_that_is_proved_passes_its_iterations_on(path):
    solve(with_goals("left_out", "cost", "peak_load"), iterations=12, checkpoint=path)
    ranking = read_state(path).ranking
    assert (ranking.turn.goal, ranking.turn.until - ranking.begun) == (1, 32)


@pytest.mark.parametrize(("goals", "is_told"), [(("cost", "peak_load"), False), (("left_out", "cost"), True)])
def test_the_work_left_is_told_only_where_one_proof_is_all_that_remains(goals, is_told, path, capfd, monkeypatch):
    monkeypatch.setattr("parcolony.relaxation.proof.prover.Prover.iterations_left", Forecast(1, 2, 3, 4))
    moments = []
    solve(with_goals(*goals), iterations=4, checkpoint=path, callback=moments.append)
    main(["status", str(path), "--json"])
    stored = json.loads(capfd.readouterr().out)["proof"]["core_seconds_left"]
    assert [stored is not None, moments[-1].proof.core_seconds_left is not None] == [is_told] * 2
