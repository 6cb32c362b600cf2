import json
import os
import shutil
import time
from datetime import UTC, datetime
from pathlib import Path

import pytest

import parcolony
from parcolony.cluster.checkpoint import claim
from parcolony.model.generator import generate
from tests.runs import after


@pytest.fixture(autouse=True)
def quick_beats(monkeypatch):
    for name, seconds in {"BEAT": 0.02, "POLL": 0.01, "DYING": 0.2}.items():
        monkeypatch.setattr(claim, f"{name}_SECONDS", seconds)


def prove(**options):
    return parcolony.solve(generate("D", 15, 60, seed=1), prove=True, checkpoint="run.h5", **options)


def status(command, name="run.h5"):
    return json.loads(command(f"status {name} --json")[1])


def test_status_and_the_report_say_what_is_left_of_a_proof(command):
    prove(callback=after(40))
    proof = status(command)["proof"]
    low, likely, high = proof["core_seconds_left"]
    assert 0 < low < likely <= proof["core_seconds_if_optimal"] < high
    assert proof["open_subtrees"] > 0
    assert proof["useful_ranks"] >= 1
    command("report run.h5 --output page.html")
    for shown in (command("status run.h5")[1], Path("page.html").read_text()):
        assert "core-seconds to a proof (" in shown

    assert prove().status == "optimal"
    proof = status(command)["proof"]
    assert (proof["open_subtrees"], proof["core_seconds_left"]) == (0, [0, 0, 0])
    assert "to a proof" not in command("status run.h5")[1]


def test_a_copy_keeps_the_time_of_its_save_and_a_young_proof_has_no_estimate(command):
    begun = datetime.now(UTC).replace(microsecond=0)
    prove(iterations=1)
    os.utime(shutil.copy("run.h5", "copy.h5"), (0, 0))
    shown = status(command, "copy.h5")
    assert begun <= datetime.fromisoformat(shown["saved_at"]) <= datetime.now(UTC)
    assert shown["proof"]["core_seconds_left"] is None


@pytest.mark.parametrize("elsewhere", [False, True])
def test_a_run_is_alive_while_it_touches_its_claim_whatever_the_clocks_say(elsewhere, command, monkeypatch):
    prove(iterations=1)
    assert status(command)["running"] is False
    owner = claim.Claim(lock := Path("run.h5.lock"))
    owner.acquire()
    left_behind = lock.read_text()
    if elsewhere:
        monkeypatch.setattr(claim, "_machine", lambda: "a login node")
    monkeypatch.setattr(claim, "DYING_SECONDS", 60)
    os.utime(lock, (0, 0))
    assert status(command)["running"] is True
    assert owner.is_held()
    owner.release()

    monkeypatch.setattr(claim, "DYING_SECONDS", 0.1)
    lock.write_text(left_behind)
    os.utime(lock, (killed := time.time() - 60, killed))
    assert status(command)["running"] is False
    assert lock.read_text() == left_behind
