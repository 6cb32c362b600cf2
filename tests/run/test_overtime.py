"""Ranks of unequal speed, on a simulated clock."""

import itertools
import logging
import re

import pytest

import parcolony
from parcolony.cluster.checkpoint.reader import open_checkpoint
from parcolony.cluster.checkpoint.store import Checkpoint
from parcolony.model.generator import generate
from parcolony.search.guided.large.divided import DividedAnts
from parcolony.search.guided.method import GuidedAnts
from tests.certified import verified
from tests.runs import essence, open_problem, ring_problem
from tests.simulated_ranks import Cluster

HARD = generate("D", 20, 120, seed=1)  # its proof outlasts every run here
SLOW = 1 / 3


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    parcolony.solve(HARD, iterations=1)


@pytest.fixture
def _idle_ants(monkeypatch):
    """They take their time, but find nothing."""
    monkeypatch.setattr(GuidedAnts, "iterate", lambda *_: (None for _ in range(1)))


def simulated(speeds, problem, **options):
    with pytest.MonkeyPatch.context() as monkeypatch:
        cluster = Cluster(monkeypatch, *speeds)
        return cluster.solve(problem, **options), cluster.work


def pace(speeds, kind, **options):
    result, work = simulated(speeds, HARD, **options)
    assert result.stop_reason == "time_limit"
    return sum(rank[kind] for rank in work) / result.seconds


@pytest.mark.usefixtures("_idle_ants")
def test_a_proof_under_a_time_limit_loses_little_more_than_the_slow_ranks_share():
    equal = pace((1, 1), "proof", time_limit=0.5, prove=True)
    for speeds in ((1, SLOW), (SLOW, 1)):
        assert equal / pace(speeds, "proof", time_limit=0.5, prove=True) < 1.9


@pytest.mark.usefixtures("_idle_ants")
def test_a_fast_ranks_ants_do_not_wait_for_a_slow_one():
    result, (slow, fast) = simulated((SLOW, 1), HARD, time_limit=0.5, settings={"ants_only": True})
    assert fast["ants"] > 0.85e9 * result.seconds > 2.5 * slow["ants"]


@pytest.mark.usefixtures("_idle_ants", "small_is_large")
def test_a_slow_rank_does_less_of_its_part_of_a_divided_problem(monkeypatch):
    def timed(ants, colony, shared, spent, part):
        colony.incumbent = shared.incumbent
        return GuidedAnts.iterate(ants, colony, shared, spent, part)

    monkeypatch.setattr(DividedAnts, "iterate", timed)
    result, (fast, _) = simulated((1, SLOW), ring_problem(), time_limit=2, settings={"ants_only": True})
    assert fast.total() > 0.65e9 * result.seconds


@pytest.mark.parametrize("prove", [False, True])
def test_with_iterations_the_ranks_speeds_change_nothing(prove):
    runs = [simulated(speeds, open_problem(), iterations=15, prove=prove) for speeds in ((1, 1), (SLOW, 1))]
    first, second = ((essence(result), work) for result, work in runs)
    assert first == second


@pytest.mark.usefixtures("_idle_ants")
@pytest.mark.parametrize("prove", [False, True])
def test_every_save_holds_the_plans_by_which_a_proof_has_pruned_in_overtime(prove, tmp_path, monkeypatch):
    problem, save, saves = generate("D", 8, 50, seed=3), Checkpoint.save, []

    def watched(checkpoint, state, colony, proof):
        plan = state.best_known().plan
        saves.append(proof.least >= (plan.cost if plan and plan.feasible else float("inf")))
        return save(checkpoint, state, colony, proof)

    monkeypatch.setattr(Checkpoint, "save", watched)
    options = {"time_limit": 100, "prove": prove, "checkpoint": tmp_path / "run.h5", "checkpoint_every": 0}
    result, _ = simulated((SLOW, 1), problem, **options)
    assert all(saves)
    assert (result.status, result.objective) == ("optimal", parcolony.solve(problem, prove=True).objective)


@pytest.mark.usefixtures("_idle_ants")
def test_a_rank_goes_on_with_its_proof_while_it_waits_to_be_saved_as_it_was(tmp_path, monkeypatch):
    cluster, save, path = Cluster(monkeypatch, 1, 1), Checkpoint.save, tmp_path / "run.h5"
    before, stored, after = [], [], []

    def slow_save(checkpoint, state, colony, proof):
        if not checkpoint._world.is_root:
            before.append([tree["place"].tolist() for tree in proof.trees])
            save(checkpoint, state, colony, proof)
            after.append([tree["place"].tolist() for tree in proof.trees])
            return True
        cluster.sleep(0.01)
        save(checkpoint, state, colony, proof)
        with open_checkpoint(path) as contents:
            stored.append([tree["place"].tolist() for tree in contents.proof(1).trees])
        return True

    monkeypatch.setattr(Checkpoint, "save", slow_save)
    cluster.solve(HARD, time_limit=0.3, prove=True, checkpoint=path, checkpoint_every=0)
    assert before == stored != after


@pytest.mark.usefixtures("_idle_ants")
@pytest.mark.parametrize("prove", [False, True])
def test_a_proof_with_overtime_that_is_stopped_again_and_again_has_a_valid_certificate(prove, tmp_path):
    problem, certificate, seconds = generate("D", 10, 80, seed=2), tmp_path / "run.cert", 0.0
    options = {"prove": prove, "checkpoint": tmp_path / "run.h5", "certificate": certificate}
    for speeds in itertools.cycle([(SLOW, 1, 1), (1, SLOW)]):
        result, _ = simulated(speeds, problem, time_limit=1.5 * seconds + 0.01, **options)
        seconds = result.seconds
        if result.status == "optimal":
            break
    assert len(result.resumes) > 1
    assert verified(problem, certificate).bound == result.objective


@pytest.mark.usefixtures("_idle_ants")
def test_rank_0_gives_every_ranks_waiting_in_this_attempt_alone(tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "parcolony")
    options = {"checkpoint": tmp_path / "run.h5", "settings": {"ants_only": True}}
    first, _ = simulated((1, SLOW), HARD, iterations=30, **options)
    caplog.clear()
    second, _ = simulated((1, SLOW), HARD, iterations=60, **options)
    lines = re.findall(r"rank (\d): ([\d.]+) of ([\d.]+) seconds", caplog.text)
    (_, fast, seconds), (_, slow, _) = [map(float, line) for line in lines]
    assert [line[0] for line in lines] == ["0", "1"]
    assert seconds == pytest.approx(second.seconds - first.seconds, rel=0.05)
    assert (fast / seconds, slow / seconds) == pytest.approx((1 - SLOW, 0), abs=0.05)
