"""Checkpoints of every format. They are never made again: see "Changing the format" in the manual."""

import json
import logging
import shutil
from pathlib import Path
from unittest.mock import Mock

import pytest

import parcolony
from parcolony.cluster.checkpoint.reader import open_checkpoint, read_colonies, read_colony_progress, read_state
from parcolony.cluster.world import World
from parcolony.model.evaluation import evaluate
from parcolony.model.standard import standardise
from parcolony.run.request import Request
from parcolony.run.solve import solve
from tests.runs import essence
from tests.stored_runs import contents

DATA = Path(__file__).parents[2] / "data"
FILES = sorted(path.name for path in DATA.glob("checkpoint-*.h5"))
RECORDS = json.loads((DATA / "checkpoints-1.json").read_text())  # what the release that wrote each file made of it
FALSE_PROOF = "checkpoint-1-false-optimal.h5"
# Their problems get a search that format 1 did not have. The last is the second, saved again before any search.
AFRESH = {"checkpoint-1-costless.h5", "checkpoint-1-knapsacks.h5", "checkpoint-2-from-1.h5"}
AFRESH |= {"checkpoint-2-rules.h5"}  # It has a choice of agents, for which colonies now keep more.
LONE_PIN = "checkpoint-2-pin.h5"  # a new run of its problem has no rules left after the presolve


def schema(path):
    colony, shared = next(read_colonies(path)), read_state(path).shared
    own = {"population": colony.population, "short_term": colony.short_term, "long_term": shared.long_term}
    groups = own, colony.adaptive, shared.adaptive
    return [{name: (array.dtype, array.shape) for name, array in arrays.items()} for arrays in groups]


@pytest.mark.parametrize("name", FILES)
def test_every_stored_run_resumes_and_loses_nothing(tmp_path, name, caplog):
    caplog.set_level(logging.INFO, "parcolony")
    old = Path(shutil.copy(DATA / name, tmp_path))
    problem, before = read_state(old).problem, parcolony.read_result(old)
    if before.status != "feasible":
        assert parcolony.solve(problem, iterations=before.iterations + 2, checkpoint=old) == before
        return

    parcolony.solve(problem, method=before.method, iterations=1, checkpoint=tmp_path / "new.h5")
    if name not in AFRESH | {LONE_PIN}:
        assert schema(old) == schema(tmp_path / "new.h5"), "the method's arrays changed: the format needs a migration"

    progress = read_colony_progress(old)[0]
    after = parcolony.solve(problem, iterations=before.iterations + 2, checkpoint=old)
    assert caplog.text.count("its colonies start afresh") == (name in AFRESH)
    assert read_colony_progress(old)[0][: len(progress)] == progress
    sign = -1 if problem.maximize else 1
    assert after.iterations > before.iterations
    assert len(after.resumes) == len(before.resumes) + 1
    assert sign * before.bound <= sign * after.bound <= sign * after.objective <= sign * before.objective
    assert after.history[: len(before.history)] == before.history
    assert parcolony.read_result(old) == after


@pytest.mark.parametrize("name", sorted(AFRESH))
def test_colonies_that_start_afresh_keep_the_pheromone_even_if_saved_before_the_search(tmp_path, name):
    old = Path(shutil.copy(DATA / name, tmp_path))
    before = read_state(old)
    solve(Request(problem=None, checkpoint=old, iterations=100), World(), Mock(), asked=lambda: "signal")
    assert not next(read_colonies(old)).is_started
    assert before.shared.long_term.size
    assert contents(read_state(old).shared) == contents(before.shared)
    assert parcolony.solve(None, iterations=before.iterations + 1, checkpoint=old).iterations > before.iterations


def test_a_run_of_format_2_keeps_the_rules_that_a_presolve_would_remove_and_resumes_exactly(tmp_path):
    once, twice = (shutil.copy(DATA / LONE_PIN, tmp_path / name) for name in ("once.h5", "twice.h5"))
    assert not standardise(read_state(once).problem).has_rules
    parcolony.solve(None, iterations=5, checkpoint=twice)
    first, second = (parcolony.solve(None, iterations=10, checkpoint=path) for path in (once, twice))
    assert essence(first) == essence(second)
    assert contents(list(read_colonies(once))) == contents(list(read_colonies(twice)))
    assert (first.iterations, first.assignment[5]) == (10, 2)
    assert read_state(twice).instance().has_rules


def test_a_proof_of_format_2_goes_on_with_the_rounded_weights_that_it_began_with(tmp_path):
    old = Path(shutil.copy(DATA / "checkpoint-2-thirds.h5", tmp_path))
    state = read_state(old)
    with open_checkpoint(old) as stored:
        assert stored.proof(0).trees
    assert standardise(state.problem).exact.all()
    assert set(state.instance().weight_unit.ravel()) == {2.0**-39}
    result = parcolony.solve(None, prove=True, checkpoint=old)
    assert (result.status, result.objective) == ("optimal", parcolony.solve(state.problem, prove=True).objective)


@pytest.mark.parametrize("method", ["guided", "classic"])
def test_format_3_has_the_greedy_plan_and_is_presolved(method):
    state = read_state(DATA / f"checkpoint-3-{method}.h5")
    assert state.presolved
    assert state.greedy.feasible


def test_format_3_has_the_assumptions():
    assert parcolony.read_result(DATA / "checkpoint-3-guided.h5").assumptions == ("The column 'e-mail' is not used.",)


@pytest.mark.parametrize("name", RECORDS)
def test_format_1_opens_whole(name):
    record, result, state = RECORDS[name], parcolony.read_result(DATA / name), read_state(DATA / name)
    for field in ("objective", "assignment", "iterations"):
        assert getattr(result, field) == record[field], field
    assert len(result.history) == record["history_entries"]
    assert len(list(read_colonies(DATA / name))) == len(read_colony_progress(DATA / name)) == state.ranks
    if name != FALSE_PROOF:
        assert (result.status, result.bound) == (
            record["status"],
            record["bound"] and pytest.approx(record["bound"], rel=1e-12),
        )


@pytest.mark.parametrize(
    "name", [f"checkpoint-1-{stage}.h5" for stage in ("branching", "highs", "features")] + [FALSE_PROOF]
)
def test_a_run_of_format_1_goes_on_to_prove_the_optimum(tmp_path, name):
    old = shutil.copy(DATA / name, tmp_path)
    result = parcolony.solve(None, iterations=50_000, checkpoint=old)
    assert (result.status, result.objective) == ("optimal", pytest.approx(RECORDS[name]["optimum"], rel=1e-12))
    assert evaluate(read_state(old).problem, result.assignment).feasible


def test_a_bound_that_was_raised_to_meet_the_objective_is_withdrawn():
    result = parcolony.read_result(DATA / "checkpoint-1-huge-penalty.h5")
    assert (result.status, result.objective) == ("feasible", 10**15 + 3167)
    assert 10**15 < max(step.bound or 0 for step in (*result.history, result)) <= 10**15 + 3139


def test_a_proof_on_the_word_of_highs_is_withdrawn():
    result = parcolony.read_result(DATA / FALSE_PROOF)
    assert (result.status, result.objective) == ("feasible", 1537269)
    assert result.stop_reason != "optimal"
    assert max(step.bound or 0 for step in (*result.history, result)) <= 1537268


def test_a_stored_proof_of_two_ranks_goes_on_to_its_end(tmp_path):
    old = Path(shutil.copy(DATA / "checkpoint-2-proof.h5", tmp_path))
    with open_checkpoint(old) as stored:
        assert all(stored.proof(rank).trees for rank in range(2))
    result = parcolony.solve(None, prove=True, checkpoint=old)
    assert (result.status, result.objective) == (
        "optimal",
        parcolony.solve(read_state(old).problem, prove=True).objective,
    )
