import os
import signal
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import parcolony
from parcolony import Problem
from parcolony.cluster import job
from parcolony.cluster.checkpoint.reader import read_state
from parcolony.cluster.heartbeat import Stalled
from parcolony.model.evaluation import evaluate
from parcolony.run import preparation
from parcolony.run.set_up import SetUp
from tests.runs import essence, ring_problem

pytestmark = pytest.mark.usefixtures("small_is_large")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.h5"


@pytest.fixture
def signal_at(monkeypatch):
    """Has the next set-up get a real signal after so many steps. Gives the list of the steps taken."""
    begin = SetUp.__init__

    def arrange(step):
        steps = []

        def begin_counting(set_up, state, instance, route, show, stop, *others):
            def counted():
                steps.append(None)
                if len(steps) == step:
                    os.kill(os.getpid(), signal.SIGUSR1)
                return stop()

            begin(set_up, state, instance, route, show, counted, *others)

        monkeypatch.setattr(SetUp, "__init__", begin_counting)
        return steps

    return arrange


def with_open_tasks(result):
    """As if every 50th task had been left out, which the problem does not allow."""
    return replace(result, assignment=[agent if task % 50 else None for task, agent in enumerate(result.assignment)])


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_a_set_up_stopped_by_a_signal_gives_a_plan_and_resumes_like_an_unbroken_run(share, signal_at, path):
    problem, steps = ring_problem(), signal_at(None)
    unbroken = parcolony.solve(problem, iterations=3)
    signal_at(max(int(share * len(steps)), 1))
    stopped = parcolony.solve(problem, iterations=3, checkpoint=path)
    assert (stopped.status, stopped.stop_reason, stopped.iterations) == ("feasible", "signal", 0)
    assert evaluate(problem, stopped.assignment).objective == stopped.objective
    assert read_state(path).prices is None
    assert parcolony.read_result(path) == stopped
    assert essence(parcolony.solve(None, checkpoint=path)) == essence(unbroken)


def test_a_stop_begins_no_new_plan_once_one_is_known(monkeypatch, signal_at, path):
    signal_at(1)
    first = parcolony.solve(ring_problem(), iterations=3, checkpoint=path)
    monkeypatch.setattr("parcolony.run.set_up.FirstPlan", lambda *_: pytest.fail("it delays the stop"))
    signal_at(1)
    second = parcolony.solve(None, checkpoint=path)
    assert (second.stop_reason, second.objective) == ("signal", first.objective)


def test_a_time_limit_stops_the_construction_with_a_plan(monkeypatch, path):
    monkeypatch.setattr(preparation, "LEAST_SET_UP_SECONDS", 0)
    stopped = parcolony.solve(ring_problem(), time_limit=1e-9, checkpoint=path)
    assert (stopped.status, stopped.stop_reason, stopped.iterations) == ("feasible", "time_limit", 0)
    assert read_state(path).greedy is None
    resumed = parcolony.solve(None, iterations=2, checkpoint=path)
    assert essence(resumed) == essence(parcolony.solve(ring_problem(), iterations=2))


def test_a_set_up_gives_up_with_a_plan_once_the_job_has_stalled(monkeypatch, signal_at):
    set_up, steps = preparation.Preparation.set_up, signal_at(None)

    def stalled(run):
        run._world.stall = Stalled("rank 1 has not answered")
        set_up(run)

    monkeypatch.setattr(preparation.Preparation, "set_up", stalled)
    monkeypatch.setattr(job, "doom", lambda seconds: None)
    result = parcolony.solve(ring_problem(), iterations=3, method="classic")
    assert (result.status, result.stop_reason, len(steps)) == ("feasible", "stalled", 1)


@pytest.mark.parametrize("start", ["good", "overloaded"])
def test_a_start_outlasts_a_stopped_set_up(start, signal_at, path):
    problem = ring_problem()
    good = parcolony.solve(problem, iterations=4, seed=9).assignment
    initial = good if start == "good" else np.nanargmin(problem.cost, axis=0)
    unbroken = parcolony.solve(problem, iterations=2, initial=initial)
    signal_at(1)
    stopped = parcolony.solve(problem, iterations=2, initial=initial, checkpoint=path)
    assert (stopped.assignment == good) == (start == "good")
    assert essence(parcolony.solve(None, checkpoint=path)) == essence(unbroken)


@pytest.mark.parametrize("stop", [None, 1], ids=["unbroken", "stopped"])
def test_open_tasks_are_placed_and_the_rest_of_a_start_is_kept(stop, signal_at, path):
    problem = ring_problem()
    earlier = parcolony.solve(problem, iterations=6, seed=9)
    signal_at(stop)
    result = parcolony.solve(problem, iterations=1, initial=with_open_tasks(earlier), checkpoint=path)
    assert result.feasible
    assert np.mean(np.equal(result.assignment, earlier.assignment)) > 0.8


@pytest.mark.parametrize("optional", [False, True], ids=["required", "optional"])
@pytest.mark.parametrize("maximize", [False, True], ids=["costs", "profits"])
@pytest.mark.parametrize("scale", [1, 100, np.pi], ids=["whole", "cents", "real"])
def test_equal_weights_end_proved_in_the_set_up(scale, maximize, optional):
    cost, places = np.random.default_rng(0).integers(1, 999, (30, 85)) / scale, 2 if optional else 3
    options = {"maximize": maximize, "unassigned_cost": 40 if optional else None}
    result = parcolony.solve(Problem(cost, np.full(85, 2.5), [2.5 * places + 1] * 30, **options))
    seats = np.vstack([np.repeat(cost, places, axis=0), np.full((85 * optional, 85), 40)])
    assert (result.status, result.iterations) == ("optimal", 0)
    assert result.objective == pytest.approx(seats[linear_sum_assignment(seats, maximize)].sum(), rel=1e-13)


def test_equal_weights_without_enough_places_are_explained():
    result = parcolony.solve(Problem([[1, 1, 1], [None, None, 1]], None, [1, 5]))
    assert (result.status, result.iterations) == ("infeasible", 0)
    assert "short by at least 1" in result.explanation[0]
