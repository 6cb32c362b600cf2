"""Whatever a run claims, its certificate proves."""

import errno
import shutil
from fractions import Fraction

import numpy as np
import pytest

from parcolony import InputError, Problem, read_result, solve
from parcolony.cluster.journal import Journal
from parcolony.model.generator import generate
from parcolony.relaxation.certificate import scribe
from parcolony.relaxation.patterns import bound
from tests.certified import BUILDS, SAMPLE, SPLIT, as_lists, read_certificate, sample_problem, verified
from tests.checker import stranger
from tests.oracles import brute_force, tiny_problem
from tests.runs import after, essence


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.cert"


@pytest.fixture
def checkpoint(tmp_path):
    return tmp_path / "run.h5"


def long_proof():
    """It takes some dozen iterations."""
    return generate("D", 5, 50, seed=1)


def assert_certified(problem, path, result):
    claimed = (None if value is None else Fraction(repr(value)) for value in (result.bound, result.objective))
    assert verified(problem, path) == tuple(claimed)


def test_tiny_problems_are_certified_with_the_optimum_of_brute_force(path):
    for seed in range(40):
        problem = tiny_problem(seed)
        solve(problem, prove=True, certificate=path)
        optimum = brute_force(problem)
        assert verified(problem, path) == (optimum, optimum), seed
        assert stranger.check(path.read_bytes(), *as_lists(problem), problem.maximize) == optimum, seed


@pytest.mark.parametrize("build", BUILDS)
def test_problems_of_every_build_are_proved_as_without_a_certificate(build, path, monkeypatch):
    monkeypatch.setattr(bound, "FIRST_WORK", 0)
    problem = BUILDS[build](np.random.default_rng(1))
    result, plain = (solve(problem, prove=True, certificate=certificate) for certificate in (path, None))
    assert (result.status, result.objective) == (plain.status, plain.objective)
    assert_certified(problem, path, result)
    assert [file.name for file in path.parent.iterdir()] == [path.name]


@pytest.mark.parametrize(
    ("build", "seed", "is_used"),
    [
        ("like agents and tasks", 1, lambda header, steps: any(step[0] == SPLIT and step[2] for step in steps)),
        ("resources", 1, lambda header, steps: any(step[0] != SPLIT and step[1][2] for step in steps)),
        ("knapsacks", 0, lambda header, steps: header["pool"]),
    ],
    ids=["renamings", "joint knapsacks", "a pool"],
)
def test_the_manual_covers(build, seed, is_used, path, monkeypatch):
    monkeypatch.setattr(bound, "FIRST_WORK", 0)
    problem = BUILDS[build](np.random.default_rng(seed))
    result = solve(problem, prove=True, certificate=path)
    agents = 2 if build == "knapsacks" else problem.capacity.size
    header, pieces = read_certificate(path, problem.num_tasks + agents)
    assert is_used(header, [step for _, steps in pieces for step in steps])
    assert stranger.check(path.read_bytes(), *as_lists(problem), problem.maximize) == result.objective


@pytest.mark.parametrize(
    "arguments",
    [{"iterations": 1}, {"gap": 0.01}, {"target": 10**6}, {"method": "classic"}, {"ants_only": True}],
    ids=str,
)
def test_a_run_that_ends_early_certifies_the_bound_that_it_has(arguments, path):
    result = solve(long_proof(), certificate=path, **{"iterations": 3} | arguments)
    assert result.status != "optimal"
    assert_certified(long_proof(), path, result)


def test_a_run_stopped_after_every_iteration_certifies_each_bound_and_keeps_its_path(path, checkpoint, monkeypatch):
    monkeypatch.setattr(scribe, "BLOCK", 500)
    problem, bounds = long_proof(), set()
    whole = solve(problem, prove=True, iterations=500, certificate=path.with_name("whole.cert"))
    result = solve(problem, prove=True, iterations=500, certificate=path, checkpoint=checkpoint, callback=after(1))
    while result.status != "optimal":
        assert_certified(problem, path, result)
        bounds.add(result.bound)
        result = solve(None, checkpoint=checkpoint, callback=after(result.iterations + 1))
    assert_certified(problem, path, result)
    assert len(bounds) > 1
    assert essence(result)[:4] == essence(whole)[:4]

    solve(None, checkpoint=checkpoint, certificate=path.with_name("again.cert"))
    assert path.with_name("again.cert").read_bytes() == path.read_bytes()


def test_a_run_goes_on_from_an_older_save_and_a_torn_journal(path, checkpoint):
    problem, older = long_proof(), checkpoint.with_name("older")
    solve(problem, prove=True, certificate=path, checkpoint=checkpoint, callback=after(2))
    shutil.copy(checkpoint, older)
    saved = set(path.parent.glob("*.proof/*"))
    solve(None, checkpoint=checkpoint, callback=after(5))
    (part,) = set(path.parent.glob("*.proof/*")) - saved
    part.write_bytes(part.read_bytes()[:-7])
    assert_certified(problem, path, solve(None, checkpoint=older.replace(checkpoint)))


def test_a_checkpoint_needs_its_journal_and_may_move_with_it(path, checkpoint, tmp_path):
    solve(long_proof(), prove=True, certificate=path, checkpoint=checkpoint, callback=after(2))
    (journal,), elsewhere = tmp_path.glob("*.proof"), tmp_path / "elsewhere"
    elsewhere.mkdir()
    journal.rename(elsewhere / journal.name)
    with pytest.raises(InputError, match="gone or incomplete"):
        solve(None, checkpoint=checkpoint)
    assert_certified(long_proof(), path, solve(None, checkpoint=checkpoint.rename(elsewhere / "moved.h5")))


def refuse(*_, **__):
    raise OSError(errno.ENOSPC, "full")


def test_a_full_disk_gives_one_warning_that_names_the_certificate(path, monkeypatch, caplog):
    monkeypatch.setattr(Journal, "_write", refuse)
    assert solve(sample_problem(), prove=True, certificate=path).status == "optimal"
    (warning,) = (record.getMessage() for record in caplog.records if record.levelname == "WARNING")
    assert warning.startswith(f"could not write the certificate {path}: ")
    assert not list(path.parent.iterdir())


def test_no_save_is_ahead_of_a_journal_on_a_full_disk(path, checkpoint, monkeypatch, caplog):
    solve(long_proof(), prove=True, certificate=path, checkpoint=checkpoint, callback=after(1))
    saved = read_result(checkpoint).iterations
    with monkeypatch.context() as patch:
        patch.setattr(Journal, "_write", refuse)
        assert solve(None, checkpoint=checkpoint, callback=after(5)).iterations > saved
    assert "No space left" in caplog.text
    assert read_result(checkpoint).iterations == saved
    assert_certified(long_proof(), path, solve(None, checkpoint=checkpoint))


def test_no_bound_comes_from_a_run_without_a_certificate(path, checkpoint):
    problem = long_proof()
    assert solve(problem, prove=True, checkpoint=checkpoint).status == "optimal"
    with pytest.raises(InputError, match="began without a certificate"):
        solve(None, checkpoint=checkpoint, certificate=path)
    result = solve(problem, initial=checkpoint, iterations=1, certificate=path)
    assert result.status == "feasible"
    assert_certified(problem, path, result)


def test_a_better_certificate_of_the_same_problem_is_kept(path, caplog):
    result = solve(sample_problem(), prove=True, certificate=path)
    assert solve(sample_problem(), target=9999, certificate=path).bound < result.bound
    assert "it is kept" in caplog.text
    assert_certified(sample_problem(), path, result)


@pytest.mark.parametrize(
    ("content", "limits"),
    [
        (SAMPLE.read_bytes()[:-20], {"target": 9999}),
        (SAMPLE.read_bytes().replace(b'"cutoff":1026', b'"cutoff":1027'), {"prove": True}),
    ],
    ids=["cut short", "refuted"],
)
def test_a_worthless_certificate_is_replaced_whatever_it_claims(content, limits, path):
    path.write_bytes(content)
    assert_certified(sample_problem(), path, solve(sample_problem(), certificate=path, **limits))


def test_an_optimum_that_pays_huge_penalties_is_certified_in_full(path):
    problem = Problem([[1, 2, 3, 5]], [[2, 2, 2, 2]], 3, unassigned_cost=1e15)
    solve(problem, prove=True, certificate=path)
    assert verified(problem, path) == (3 * 10**15 + 1,) * 2


def test_a_run_says_when_its_certificate_shows_less_than_it_has_proved(path, caplog):
    problem = Problem([[1, 2, 3, 5]], [[2, 2, 2, 2]], 3, unassigned_cost=1e18)
    result = solve(problem, iterations=3, certificate=path)
    assert verified(problem, path).bound < result.bound
    assert "shows less" in caplog.text


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"fixed_cost": 1}, "without rules, and this one has fixed_cost"),
        ({"task_copies": 2}, "task_copies"),
        ({"cost": [[1, 2], [1 / 3, 1]]}, "decimal costs .* task 0 at agent 1 is 0.3333333333333333: round"),
        ({"cost": [[0, 1e20], [1e20, 0]]}, r"task 0 at agent 1 is 1e\+20: .* leave that cost empty"),
        ({"unassigned_cost": [9, np.pi]}, "leaving out task 1 is 3.14"),
        ({"weight": [[1 / 3, np.pi], [2**0.5, 1]]}, "weights that are whole"),
    ],
)
def test_a_problem_that_cannot_be_certified_is_refused_before_anything_is_written(changes, cause, path, checkpoint):
    problem = Problem(**{"cost": [[4, 1], [2, 3]], "weight": [[1, 2], [2, 1]], "capacity": 3.3} | changes)
    with pytest.raises(InputError, match=cause):
        solve(problem, certificate=path, checkpoint=checkpoint)
    assert not list(path.parent.iterdir())
