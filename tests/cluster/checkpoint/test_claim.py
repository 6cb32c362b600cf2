import errno
import fcntl
import os
import subprocess
import sys

import pytest

from parcolony.cluster.checkpoint import claim
from parcolony.cluster.checkpoint.reader import beside, read_state
from parcolony.cluster.checkpoint.store import Checkpoint
from parcolony.cluster.world import World
from parcolony.model.errors import InputError
from tests.stored_runs import files_in, made_up_colony, made_up_proof, made_up_state, save_iterations

OWNER = """
import pathlib, sys
from parcolony.cluster.checkpoint.claim import Claim
Claim(pathlib.Path(sys.argv[1])).acquire()
print("claimed", flush=True)
sys.stdin.read()
"""


@pytest.fixture(params=["this machine", "another node", "no flock"])
def _owner_anywhere(request, monkeypatch):
    def flock(*arguments):
        raise OSError(errno.ENOSYS, "Function not implemented")

    if request.param != "this machine":
        monkeypatch.setattr(claim, "_machine", lambda: os.urandom(8).hex())
    if request.param == "no flock":
        monkeypatch.setattr(fcntl, "flock", flock)


@pytest.mark.usefixtures("_owner_anywhere")
def test_a_second_live_run_is_refused_until_the_first_ends(path, monkeypatch):
    monkeypatch.setattr(claim, "BEAT_SECONDS", 0.02)
    with Checkpoint(path, World()) as first:
        with pytest.raises(InputError, match=f"another run is using it .process {os.getpid()} on"):
            save_iterations(path, 9)
        assert first.save(made_up_state(1), made_up_colony(), made_up_proof())
        assert read_state(path).iterations == 1
    save_iterations(path, 2)


@pytest.mark.usefixtures("_owner_anywhere")
def test_a_killed_runs_claim_does_not_block(path, monkeypatch):
    monkeypatch.setattr(claim, "SILENCE_SECONDS", 0.2)
    command = [sys.executable, "-c", OWNER, beside(path, "lock")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as owner:
        assert owner.stdout.readline() == b"claimed\n"
        owner.kill()
    assert beside(path, "lock").exists()
    save_iterations(path, 1)
    assert list(files_in(path.parent)) == [path.name]


@pytest.fixture
def _silent_owners(monkeypatch):
    monkeypatch.setattr(claim, "BEAT_SECONDS", 3600)
    monkeypatch.setattr(claim, "SILENCE_SECONDS", 0.1)
    monkeypatch.setattr(claim, "DYING_SECONDS", 0.1)


@pytest.mark.usefixtures("_silent_owners")
def test_a_suspended_run_on_this_machine_keeps_its_claim(path):
    with Checkpoint(path, World()), pytest.raises(InputError, match="another run is using it"):
        save_iterations(path, 9)


@pytest.mark.usefixtures("_silent_owners")
def test_a_silent_node_loses_its_claim_despite_its_flock_and_never_saves_again(path, monkeypatch, caplog):
    with Checkpoint(path, World()) as silent:
        assert silent.save(made_up_state(1), made_up_colony(), made_up_proof())
        monkeypatch.setattr(claim, "_machine", lambda: "another node")
        with Checkpoint(path, World()) as successor:
            assert not silent.save(made_up_state(2), made_up_colony(), made_up_proof())
            assert successor.save(made_up_state(9), made_up_colony(), made_up_proof())
        assert not silent.save(made_up_state(3), made_up_colony(), made_up_proof())
    assert "another run has taken it over" in caplog.text
    assert read_state(path).iterations == 9


def test_a_deleted_claim_is_made_again(path):
    with Checkpoint(path, World()) as checkpoint:
        assert checkpoint.save(made_up_state(1), made_up_colony(), made_up_proof())
        beside(path, "lock").unlink()
        assert checkpoint.save(made_up_state(2), made_up_colony(), made_up_proof())
        assert beside(path, "lock").exists()


@pytest.mark.parametrize("content", ["version = 1\n", "12345\n", ""])
def test_the_lock_file_of_another_program_is_left_alone(path, content):
    beside(path, "lock").write_text(content)
    with pytest.raises(InputError, match="which another file has"):
        save_iterations(path, 1)
    assert beside(path, "lock").read_text() == content


@pytest.mark.usefixtures("_silent_owners")
def test_a_claim_that_a_full_disk_left_empty_is_taken_over(path):
    with Checkpoint(path, World()):
        os.truncate(beside(path, "lock"), 0)
        save_iterations(path, 1)
    assert read_state(path).iterations == 1
