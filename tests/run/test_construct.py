import json
import os
import signal

import numpy as np
import pytest

import parcolony
from parcolony import InputError, Problem
from parcolony.model.evaluation import evaluate
from parcolony.run import loop
from tests.launching import finish, started, wait_until
from tests.launching import parcolony as command
from tests.runs import METHODS, after, essence, open_problem, ring_problem


def packing():
    """Its plans improve for some iterations, and none is proved that soon."""
    sizes = np.random.default_rng(2).integers(15, 50, (2, 150))
    return Problem(np.zeros((60, 150)), sizes, np.full((2, 60), 100), fixed_cost=1)


def test_the_first_plan_is_shown_and_saved_before_anything_compiles(tmp_path):
    cache, path = tmp_path / "empty", tmp_path / "run.h5"
    with started(command("solve", "--checkpoint", path, "--json"), env={"NUMBA_CACHE_DIR": str(cache)}) as job:
        wait_until(lambda: any(cache.rglob("*.nbc")), job)
        saved = parcolony.read_result(path)
        job.send_signal(signal.SIGTERM)
        done = finish(job)
    assert (saved.status, done.returncode) == ("feasible", 75)
    assert json.loads(done.stdout)["objective"] == saved.objective
    assert done.stderr.index(str(saved.objective)) < done.stderr.index("Compiling")


def test_a_target_that_the_first_plan_meets_needs_no_kernel(monkeypatch):
    monkeypatch.setattr("parcolony.run.warm_up.warm_up", lambda *_: pytest.fail("nothing needs compiling"))
    result = parcolony.solve(packing(), target=60)
    assert (result.status, result.stop_reason, result.iterations) == ("feasible", "target", 0)


@pytest.mark.parametrize("method", METHODS)
def test_no_run_ends_below_its_first_plan(method):
    result = parcolony.solve(open_problem(), iterations=1, method=method)
    assert result.history[0].iterations == 0
    assert result.objective <= result.history[0].objective


@pytest.mark.parametrize("stop", [2, loop.OWN_ITERATIONS, loop.OWN_ITERATIONS + 1])
def test_the_ants_take_in_the_first_plan_at_the_same_point_after_a_resume(tmp_path, stop):
    iterations = loop.OWN_ITERATIONS + 4
    parcolony.solve(packing(), iterations=iterations, checkpoint=tmp_path / "run.h5", callback=after(stop))
    resumed = parcolony.solve(None, checkpoint=tmp_path / "run.h5")
    assert essence(resumed) == essence(parcolony.solve(packing(), iterations=iterations))
    assert resumed.iterations == iterations


def test_a_finished_run_is_not_credited_with_a_better_start(tmp_path):
    problem, path = open_problem(), tmp_path / "run.h5"
    finished, better = parcolony.solve(problem, target=10**6, checkpoint=path), parcolony.solve(problem, iterations=1)
    assert better.objective < finished.objective
    with pytest.raises(InputError, match="cannot go on from a better start"):
        parcolony.solve(problem, checkpoint=path, initial=better)
    assert parcolony.solve(problem, checkpoint=path, initial=finished) == parcolony.read_result(path) == finished
    assert parcolony.solve(problem, iterations=2, checkpoint=path, initial=better).objective <= better.objective


@pytest.mark.parametrize("iterations", [None, 1000])
def test_a_signal_cuts_a_long_iteration_short_unless_the_run_must_be_repeatable(monkeypatch, tmp_path, iterations):
    problem, path, must_hurry, answers = ring_problem(), tmp_path / "run.h5", loop.Loop._must_hurry, []

    def signalled(*arguments):
        if not answers:
            os.kill(os.getpid(), signal.SIGUSR1)
        answers.append(must_hurry(*arguments))
        return answers[-1]

    with monkeypatch.context() as patch:
        patch.setattr(loop, "LONG_ITERATION_SECONDS", 0)
        patch.setattr("parcolony.search.guided.ant.SLICE", 1e4)
        patch.setattr(loop.Loop, "_must_hurry", signalled)
        stopped = parcolony.solve(problem, iterations=iterations, checkpoint=path)
    assert (stopped.stop_reason, stopped.iterations) == ("signal", 1)
    assert len(answers) > 20 if iterations else len(answers) < 8
    resumed = parcolony.solve(None, iterations=3, checkpoint=path)
    assert evaluate(problem, resumed.assignment).objective == resumed.objective


def test_copies_count_towards_the_size_limit():
    with pytest.raises(InputError, match="2,000,000,000 pairs, and the limit is 50,000,000"):
        Problem(weight=[1] * 1000, capacity=[1000] * 2000, agents_per_task=1000)


@pytest.mark.parametrize("places", [8, 40], ids=["tight", "roomy"])
def test_a_flow_gives_the_same_plan_whether_or_not_it_had_to_be_compiled(monkeypatch, places):
    problem = Problem(np.random.default_rng(0).integers(3, size=(5, 40)), None, [places] * 5)
    parcolony.solve(problem)
    warm = parcolony.solve(problem)
    monkeypatch.setattr("parcolony.run.warm_up.load_kernels", lambda exercise: False)
    assert essence(parcolony.solve(problem)) == essence(warm)
    assert len(warm.history) == 1


def test_a_flow_that_is_stopped_gives_a_greedy_plan(monkeypatch):
    def signalled(instance):
        os.kill(os.getpid(), signal.SIGINT)
        yield None

    monkeypatch.setattr("parcolony.run.shortcuts.flow_stages", signalled)
    result = parcolony.solve(Problem(np.random.default_rng(0).integers(9, size=(5, 40)), None, [8] * 5))
    assert (result.status, result.stop_reason) == ("feasible", "signal")
