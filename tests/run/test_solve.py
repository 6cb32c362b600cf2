import itertools
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import parcolony
from parcolony import Problem
from parcolony.cluster.checkpoint.reader import read_colonies
from parcolony.model.evaluation import evaluate
from parcolony.model.generator import generate
from tests.launching import python, run
from tests.oracles import brute_force, tiny_problem
from tests.runs import METHODS, essence, open_problem

pytestmark = pytest.mark.usefixtures("without_enumeration")

LATE_KERNELS = """if True:
    import sys, parcolony
    from numba.core import event
    from parcolony import Problem
    from parcolony.model.generator import generate
    from parcolony.run import warm_up
    from tests.oracles import tiny_problem, tiny_ruled_problem
    from tests.runs import machines, ring_problem
    method, hard, early = sys.argv[1], generate("D", 5, 40), warm_up.warm_up

    def unrecorded(*arguments):
        before = len(recorder.buffer)
        early(*arguments)
        del recorder.buffer[before:]

    warm_up.warm_up = unrecorded
    with event.install_recorder("numba:compiler_lock") as recorder:  # taken to compile, and to load from the cache
        if method == "guided":  # those that need least come first
            for problem in [*map(tiny_problem, range(30)), *map(tiny_ruled_problem, range(30))]:
                parcolony.solve(problem, iterations=10)
            parcolony.solve(Problem(hard.cost, None, [8] * 5))
        parcolony.solve(hard, iterations=200, method=method)
        parcolony.solve(generate("E", 20, 200), iterations=10, method=method)
        if method == "guided":
            parcolony.solve(machines(), iterations=10)
            parcolony.solve(ring_problem(400, 4000, optional=True), iterations=2)
            for rule in {"overtime_cost": 1}, {"apart": [[0, 1, 2]]}, {"fixed_cost": 100}:
                parcolony.solve(Problem(hard.cost, hard.weight, 1.5 * hard.capacity, **rule), iterations=30)
        for problem in map(tiny_problem, range(30)):
            if method == "classic" and problem.num_resources == 1:
                parcolony.solve(problem, iterations=10, method=method)
    print(len(recorder.buffer))"""


@pytest.mark.parametrize("seeds", [range(start, start + 50) for start in range(0, 200, 50)], ids=str)
def test_tiny_problems_with_all_rules_end_proved_at_the_brute_force_optimum(seeds):
    for seed in seeds:
        problem = tiny_problem(seed)
        optimum, result = brute_force(problem), parcolony.solve(problem, iterations=300, seed=seed)
        if optimum is None:
            assert (result.status, result.assignment, result.bound) == ("infeasible", None, None), seed
            assert result.explanation, seed
        else:
            assert (result.status, result.objective, result.bound) == ("optimal", *[float(optimum)] * 2), seed
            assert evaluate(problem, result.assignment).objective == optimum, seed


@pytest.mark.parametrize("method", METHODS)
def test_no_bound_passes_the_optimum_where_costs_are_not_decimals(method):
    for seed in range(40):
        plain = tiny_problem(seed, rules=False)
        cost = np.random.default_rng(seed).normal(1e3, 1, plain.cost.shape)
        problem = Problem(cost, plain.weight, plain.capacity, maximize=seed % 2 == 1)
        optimum, result = brute_force(problem), parcolony.solve(problem, iterations=3, method=method)
        assert optimum is not None or not result.feasible
        if optimum is not None:
            sign = -1 if problem.maximize else 1
            assert all(sign * step.bound <= sign * float(optimum) for step in (*result.history, result)), seed
            assert result.history[-1].objective == result.objective, seed


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("cost", "weight", "capacity"),
    [
        pytest.param([[3, 1, 2]], [[1, 1, 1]], [3], id="one agent"),
        pytest.param([[3], [1], [2]], [[1], [5], [1]], [1, 1, 1], id="one task"),
        pytest.param([[1, 2], [2, 9], [4, 4], [5, 3]], [[2, 2]] * 4, [3] * 4, id="more agents than tasks"),
        pytest.param([[1, 5, 2], [4, 3, 1]], [[0] * 3] * 2, [0, 0], id="zero weights"),
        pytest.param([[1, 1, 1], [4, 3, 2]], [[1] * 3] * 2, [0, 3], id="zero capacity"),
        pytest.param([[7] * 4] * 2, [[1] * 4] * 2, [2, 2], id="equal costs"),
        pytest.param([[-5, -4, -9], [-1, 0, -8]], [[2, 2, 2], [1, 1, 1]], [4, 2], id="negative costs"),
        pytest.param([[1, 1], [9, 9]], [[0.1, 0.2], [1, 1]], [0.3, 2], id="decimals as typed"),
    ],
)
def test_edge_cases_reach_the_optimum(cost, weight, capacity, method):
    problem = Problem(cost, weight, capacity)
    result = parcolony.solve(problem, iterations=30, method=method)
    assert result.objective == brute_force(problem)
    assert type(result.objective) is int


@pytest.mark.parametrize("method", METHODS)
def test_the_seed_and_the_iterations_decide_the_run(method, tmp_path):
    results, populations = [], []
    for index, seed in enumerate((1, 1, 2)):
        path = tmp_path / f"{index}.h5"
        results.append(parcolony.solve(open_problem(), iterations=20, seed=seed, method=method, checkpoint=path))
        populations.append(next(read_colonies(path)).population.tolist())
    assert essence(results[0]) == essence(results[1])
    assert (results[0].iterations, results[0].stop_reason) == (20, "iterations")
    assert populations[0] == populations[1] != populations[2]


@pytest.mark.parametrize("method", METHODS)
def test_every_kernel_is_ready_before_the_clock_starts(method):
    """In a new process, where no other test has loaded any."""
    done = run(python("-c", LATE_KERNELS, method), cwd=Path(__file__).parents[2])
    assert (done.returncode, done.stdout) == (0, "0\n"), done.stderr


def test_a_proved_run_stops_by_itself():
    result = parcolony.solve(generate("A", 3, 15), iterations=100_000)
    assert (result.status, result.stop_reason, result.gap) == ("optimal", "optimal", 0)


def test_a_time_limit_ends_the_run():
    result = parcolony.solve(open_problem(), time_limit=0.05)
    assert result.stop_reason == "time_limit"
    assert result.seconds >= 0.05


@pytest.mark.parametrize("maximize", [False, True])
def test_a_target_is_met_in_the_problems_own_sense(maximize):
    base, sign = open_problem(), -1 if maximize else 1
    problem = Problem(sign * base.cost / 10, base.weight, base.capacity, maximize=maximize)
    target = parcolony.solve(problem, iterations=15).objective
    met = parcolony.solve(problem, iterations=50, target=target)
    assert met.stop_reason == "target"
    assert sign * met.objective <= sign * target
    assert parcolony.solve(problem, iterations=5, target=target - sign * 100).stop_reason == "iterations"


def test_the_history_improves_at_every_entry_and_ends_at_the_result():
    result = parcolony.solve(open_problem(), iterations=20)
    steps = [(math.inf if step.objective is None else step.objective, -step.bound) for step in result.history]
    assert len(steps) > 1
    assert all(new != old and new[0] <= old[0] and new[1] <= old[1] for old, new in itertools.pairwise(steps))
    assert steps[-1] == (result.objective, -result.bound)


def test_a_task_that_fits_nowhere_is_named_without_any_search(tmp_path):
    problem = Problem([[1, 1]], [[1, 9]], [5], agents=["van"], tasks=["box", "piano"])
    result = parcolony.solve(problem, checkpoint=tmp_path / "run.h5")
    assert (result.status, result.stop_reason, result.iterations) == ("infeasible", "infeasible", 0)
    assert "piano" in " ".join(result.explanation)
    assert parcolony.read_result(tmp_path / "run.h5") == result == parcolony.solve(None, checkpoint=tmp_path / "run.h5")


def test_infeasibility_that_only_search_can_show_is_still_explained():
    result = parcolony.solve(Problem(np.ones((2, 5)), [4, 4, 4, 3, 3], [9, 9]), iterations=500)
    assert (result.status, result.objective, result.bound) == ("infeasible", None, None)
    assert result.explanation


def test_a_feasible_start_is_never_lost():
    good = parcolony.solve(open_problem(), iterations=40)
    assert parcolony.solve(open_problem(), iterations=1, method="classic").objective > good.objective
    result = parcolony.solve(open_problem(), iterations=1, method="classic", initial=np.array(good.assignment))
    assert result.objective <= good.objective
    assert result.history[0].objective == good.objective


def test_an_overloaded_start_is_accepted_but_not_reported():
    result = parcolony.solve(open_problem(), iterations=15, initial=[0] * 100)
    assert evaluate(open_problem(), result.assignment).feasible


@pytest.mark.parametrize(
    ("initial", "cause"),
    [
        ([0], "has 1 tasks, not 2"),
        ([0, 2], "agent 2, which does not exist"),
        ([0, -1], "agent -1, which does not exist"),
        ([None, 0], "leaves out task 0"),
        ([0, 1], "is forbidden"),
        ([1, 0], "alone exceeds"),
        (["a", 0], "0-based agent"),
        ({0: 0, 1: 0}, "0-based agent"),
    ],
)
def test_an_impossible_start_is_refused(initial, cause):
    with pytest.raises(parcolony.InputError, match=cause):
        parcolony.solve(Problem([[1, 2], [3, None]], [[1, 1], [9, 1]], [2, 2]), initial=initial)


def test_decimal_objectives_are_the_sum_as_typed():
    result = parcolony.solve(Problem([[0.1, 0.2]], None, [2]))
    assert result.objective == result.bound == float(Fraction(3, 10))
