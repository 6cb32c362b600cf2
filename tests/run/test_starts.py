"""Pooling: several starts, and the bounds of other runs."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from parcolony import InputError, Problem, read_result, solve, write_result
from parcolony.cli.main import main
from parcolony.cluster.checkpoint.reader import read_colonies, read_state
from parcolony.model.generator import generate
from parcolony.model.standard import standardise
from parcolony.run.outcome import user_bound
from parcolony.run.request import Proved
from parcolony.run.starts import borrowed_bound
from parcolony.run.take_up import admit_newcomers
from parcolony.search.classic.method import ClassicAnts
from parcolony.search.guided.method import GuidedAnts
from tests.runs import essence, machines, open_problem

DATA = Path(__file__).parents[1] / "data"


def plans(problem, count):
    """The lightest pairs, each time with another task moved."""
    lightest = problem.weight.argmin(axis=0)
    return [np.where(np.arange(len(lightest)) == at, (lightest + 1) % 10, lightest).tolist() for at in range(count)]


@pytest.fixture
def populations(monkeypatch):
    """The population with which each iteration begins."""
    seen = []
    for kind in (GuidedAnts, ClassicAnts):

        def iterate(self, colony, *others, usual=kind.iterate):
            if colony.population.shape[1] == 100:  # The warm-up searches smaller problems.
                seen.append(colony.population.tolist())
            return usual(self, colony, *others)

        monkeypatch.setattr(kind, "iterate", iterate)
    return seen


@pytest.mark.parametrize("method", ["guided", "classic"])
def test_all_starts_enter_the_population_of_a_new_run_and_of_a_resumed_one(method, populations, tmp_path):
    starts, run = plans(open_problem(), 6), {"method": method, "ants": 4, "checkpoint": tmp_path / "run.h5"}
    solve(open_problem(), iterations=6, initial=starts[:3], **run)
    assert all(start in populations[0] for start in starts[:3])
    populations.clear()
    assert solve(None, iterations=7, initial=starts[3:], **run).run.starts == 6
    assert all(start in populations[0] for start in starts[3:])


def test_starts_enter_the_search_for_a_peak_load(populations):
    starts = [solve(machines(), iterations=1, seed=seed, ants_only=True).assignment for seed in (1, 2)]
    populations.clear()
    solve(machines(), iterations=1, initial=starts, ants_only=True)
    assert all(start in populations[0] for start in starts)


def test_more_starts_than_ants_are_dealt_out_among_the_ranks(tmp_path):
    class Method:
        def admit(self, colony, shared, starts):
            dealt.extend(start.tolist() for start in starts)

    solve(open_problem(), iterations=1, ants=2, checkpoint=tmp_path / "run.h5")
    state, (colony,), dealt = read_state(tmp_path / "run.h5"), read_colonies(tmp_path / "run.h5"), []
    for rank in range(3):
        state.newcomers = list(np.int32(plans(open_problem(), 6)))
        admit_newcomers(Method(), state, state.instance(), colony, rank)
    assert sorted(dealt) == sorted(plans(open_problem(), 6))


def test_a_requeued_job_takes_its_starts_in_only_once(tmp_path):
    starts, problem = plans(open_problem(), 3), open_problem()
    for name, stops in (("whole.h5", [8]), ("parts.h5", [3, 8])):
        for iterations in stops:
            solve(problem, iterations=iterations, initial=starts, checkpoint=tmp_path / name)
    (whole,), (parts,) = (read_colonies(tmp_path / name) for name in ("whole.h5", "parts.h5"))
    assert whole.population.tolist() == parts.population.tolist()
    assert essence(read_result(tmp_path / "whole.h5")) == essence(read_result(tmp_path / "parts.h5"))


def test_a_list_of_agents_for_each_task_is_one_start():
    problem = Problem([[1, 2], [3, 1], [2, 2]], None, 2, agents_per_task=2)
    assert solve(problem, initial=[[0, 1], [0, 2]]).run.starts == 1
    assert solve(problem, initial=[[[0, 1], [0, 2]], [[1, 2], [0, 2]]]).run.starts == 2


@pytest.fixture(scope="module")
def proved(tmp_path_factory):
    """A problem whose root bound is short of its optimum, and the checkpoint of its proof."""
    problem, path = generate("D", 5, 40, seed=1), tmp_path_factory.mktemp("proof") / "proof.h5"
    write_result(result := solve(problem, prove=True, checkpoint=path), path.with_suffix(".json"))
    return problem, path, result.objective


def test_only_a_checkpoint_brings_its_bound(proved, tmp_path):
    problem, path, optimum = proved
    assert solve(problem, iterations=3, ants_only=True, initial=path.with_suffix(".json")).bound < optimum
    solve(problem, iterations=1, ants_only=True, checkpoint=tmp_path / "run.h5")
    both = ["--initial", str(path.with_suffix(".json")), "--initial", str(path)]
    assert main(["resume", str(tmp_path / "run.h5"), "--iterations", "100", *both]) == 0
    result = read_result(tmp_path / "run.h5")
    assert (result.status, result.bound, result.found_by) == ("optimal", optimum, "start")
    assert result.iterations < 5


def test_the_checkpoint_of_a_changed_problem_brings_no_bound(proved, caplog):
    caplog.set_level("INFO", "parcolony")
    problem, path, optimum = proved
    roomier = Problem(problem.cost, problem.weight, problem.capacity + np.array([40, 0, 0, 0, 0]))
    result = solve(roomier, prove=True, initial=[str(path)])
    assert result.objective == solve(roomier, prove=True).objective < optimum
    assert "proof.h5 is of another problem" in caplog.text


@pytest.mark.parametrize("name", ["1-features", "1-huge-penalty", "1-false-optimal", "2-pin", "2-rules", "2-thirds"])
def test_an_older_checkpoints_bound_keeps_its_worth_in_todays_units(name, tmp_path):
    old = read_state(shutil.copy(DATA / f"checkpoint-{name}.h5", tmp_path))
    then, now, bound = old.instance(), standardise(old.problem), old.best_known().bound
    borrowed = user_bound(now, borrowed_bound(Proved(bound, then.scale), now.scale))
    assert borrowed == pytest.approx(user_bound(then, bound), rel=1e-9)


@pytest.mark.parametrize("maximize", [False, True])
def test_a_bound_in_other_units_rises_only_to_the_next_possible_objective(maximize):
    scale = standardise(Problem([[10, 20], [40, 80]], None, 2, maximize=maximize)).scale
    finer = scale._replace(unit=scale.unit / 4, offset=scale.offset - scale.unit)
    assert [borrowed_bound(Proved(bound, finer), scale) for bound in (0.0, 4.0, 5.0, 8.0, 9.0)] == [0, 0, 1, 1, 2]
    inexact = finer._replace(exact_below=0.0, error=0.25)
    assert borrowed_bound(Proved(8.125, inexact), scale) == 1


def test_a_file_without_a_plan_is_refused_only_if_no_other_has_one(proved, tmp_path, caplog):
    problem, path, optimum = proved
    write_result(solve(Problem([[1]], [[2]], [1])), none := tmp_path / "none.json")
    assert solve(problem, iterations=1, initial=[none, path]).objective == optimum
    assert "none.json: holds no assignment" in caplog.text
    with pytest.raises(InputError, match=r"none\.json: holds no assignment"):
        solve(problem, initial=[none])
