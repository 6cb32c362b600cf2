import errno
import os
import resource
import subprocess
import sys

import pytest

from parcolony.cluster.checkpoint.reader import beside, previous_path, read_state
from parcolony.cluster.checkpoint.seal import intact_header
from parcolony.cluster.checkpoint.store import Checkpoint
from parcolony.cluster.world import World
from parcolony.model.errors import InputError
from tests.stored_runs import (
    contents,
    files_in,
    made_up_colony,
    made_up_problem,
    made_up_proof,
    made_up_state,
    save_iterations,
)


@pytest.fixture(params=["links", "no links"])
def _any_file_system(request, monkeypatch):
    def link(*paths):
        raise OSError(errno.EPERM, "Operation not permitted")

    if request.param == "no links":
        monkeypatch.setattr(os, "link", link)


def stored_iterations(path):
    return read_state(path).iterations, read_state(previous_path(path)).iterations


def test_a_new_run_finds_nothing_and_the_next_finds_it(path):
    with Checkpoint(path, World()) as checkpoint:
        assert checkpoint.load(made_up_problem()) is None
        assert checkpoint.load_own()[0] is None
        assert checkpoint.save(made_up_state(), made_up_colony(), made_up_proof())
    with Checkpoint(path, World()) as checkpoint:
        assert contents(checkpoint.load(made_up_problem())) == contents(made_up_state())
        assert contents(checkpoint.load_own()[0]) == contents(made_up_colony())
    assert list(files_in(path.parent)) == [path.name]


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        ({"cost": [[1], [2]], "weight": None, "unassigned_cost": None}, "it has 2 agents and 3 tasks"),
        ({"maximize": True}, "it minimises"),
        ({"cost": [[0.1, 5, 1], [4, 0.2, 9]]}, "the allowed pairs differ"),
        ({"cost": [[0.1, 6, None], [4, 0.2, 9]]}, "the costs differ"),
        ({"weight": None}, "the weights differ"),
        ({"capacity": [3, 5]}, "the capacities differ"),
        ({"unassigned_cost": None}, "the unassigned costs differ"),
        ({"agents": None}, "the names of the agents differ"),
    ],
)
def test_another_problem_is_refused_and_left_untouched(path, change, difference):
    save_iterations(path, 1, 2)
    before = files_in(path.parent)
    with pytest.raises(InputError, match=difference), Checkpoint(path, World()) as checkpoint:
        checkpoint.load(made_up_problem(**change))
    assert files_in(path.parent) == before


@pytest.mark.usefixtures("_any_file_system")
def test_the_main_name_holds_a_good_file_at_every_step_of_a_save(path, monkeypatch):
    save_iterations(path, 1, 2)
    seen = []

    def watched(function):
        def call(*arguments, **options):
            function(*arguments, **options)
            assert intact_header(path)
            assert intact_header(previous_path(path))
            seen.append(stored_iterations(path))

        return call

    for name in ("replace", "rename", "link", "unlink", "fsync"):
        monkeypatch.setattr(os, name, watched(getattr(os, name)))
    save_iterations(path, 3)
    assert list(dict.fromkeys(seen)) == [(2, 1), (2, 2), (3, 2)]
    assert len(files_in(path.parent)) == 2


def test_a_save_goes_on_from_a_kill_between_the_two_renames(path):
    save_iterations(path, 1)
    os.link(path, previous_path(path))
    save_iterations(path, 2)
    assert stored_iterations(path) == (2, 1)
    assert len(files_in(path.parent)) == 2


@pytest.mark.usefixtures("_any_file_system")
@pytest.mark.parametrize("during_the_run", [False, True])
def test_a_damaged_file_is_set_aside_and_never_becomes_the_previous_one(path, during_the_run):
    save_iterations(path, 1, 2)
    damaged = path.read_bytes()[:-1]
    if not during_the_run:
        path.write_bytes(damaged)
    with Checkpoint(path, World()) as checkpoint:
        assert checkpoint.load(None).iterations == (2 if during_the_run else 1)
        path.write_bytes(damaged)
        assert checkpoint.save(made_up_state(3), made_up_colony(), made_up_proof())
    assert stored_iterations(path) == (3, 1)
    assert beside(path, "damaged").read_bytes() == damaged


def test_removing_the_file_starts_afresh_and_keeps_each_old_runs_previous_one(path, caplog):
    for iterations in (1, 5):
        save_iterations(path, iterations, iterations + 1)
        path.unlink()
        with Checkpoint(path, World()) as checkpoint:
            assert checkpoint.load(made_up_problem()) is None
            checkpoint.save(made_up_state(), made_up_colony(), made_up_proof())
        assert not previous_path(path).exists()
    assert [read_state(beside(path, ending)).iterations for ending in ("old", "old.2")] == [1, 5]
    assert f"is kept as {beside(path, 'old.2')}" in caplog.text


def test_files_of_others_that_have_the_names_of_ours_are_left_alone(path):
    others = [beside(path, ending) for ending in ("prev", "damaged", "old")]
    for file in others:
        file.write_text("my notes")
    with Checkpoint(path, World()) as checkpoint:
        checkpoint.load(made_up_problem())
        for iterations in (1, 2):
            assert checkpoint.save(made_up_state(iterations), made_up_colony(), made_up_proof())
        path.write_bytes(path.read_bytes()[:-1])
        assert checkpoint.save(made_up_state(3), made_up_colony(), made_up_proof())
    assert [file.read_text() for file in others] == ["my notes"] * 3
    assert read_state(path).iterations == 3


def test_only_this_checkpoints_leftovers_are_cleared_away(path):
    others = {f"{path.name}.20240131.tmp", f"{path.name}x.0123abcd.parcolony.tmp", "run 1.h5.0123abcd.parcolony.tmp"}
    for name in (f"{path.name}.0123abcd.parcolony.tmp", *others):
        path.with_name(name).touch()
    save_iterations(path)
    assert set(files_in(path.parent)) == others


def test_a_link_keeps_pointing_at_the_checkpoint(path):
    link = path.with_name("link.h5")
    link.symlink_to(path)
    save_iterations(link, 1, 2)
    assert link.is_symlink()
    assert stored_iterations(path) == (2, 1)


def test_a_path_that_cannot_be_written_is_refused_at_the_start(path):
    with pytest.raises(InputError, match="no folder"), Checkpoint(path / "run.h5", World()):
        pass


def test_a_write_that_fails_at_any_point_warns_and_keeps_the_last_good_files(path, caplog):
    save_iterations(path, 1, 2)
    size, usual = path.stat().st_size, resource.getrlimit(resource.RLIMIT_FSIZE)
    with Checkpoint(path, World()) as checkpoint:
        before = files_in(path.parent)
        for limit in (*range(0, size, size // 20), size - 1):
            caplog.clear()
            resource.setrlimit(resource.RLIMIT_FSIZE, (limit, usual[1]))
            try:
                saved = checkpoint.save(made_up_state(3), made_up_colony(), made_up_proof())
            finally:
                resource.setrlimit(resource.RLIMIT_FSIZE, usual)
            assert not saved
            assert "File too large" in caplog.text
            assert files_in(path.parent) == before
        assert checkpoint.save(made_up_state(4), made_up_colony(), made_up_proof())
    assert stored_iterations(path) == (4, 2)


ON_A_FULL_DISK = """
import contextlib, pathlib, sys
from tests.stored_runs import *
from parcolony.cluster.checkpoint.reader import read_state
path, filler = pathlib.Path(sys.argv[1], "run.h5"), pathlib.Path(sys.argv[1], "filler")
save_iterations(path, 1)
with contextlib.suppress(OSError):
    filler.write_bytes(bytes(2**21))
with Checkpoint(path, World()) as checkpoint:
    for room in (0, 50_000, 500_000):
        with filler.open("r+b") as file:
            file.truncate(filler.stat().st_size - room)
        print(checkpoint.save(made_up_state(2), made_up_colony(), made_up_proof()), read_state(path).iterations)
"""


def test_a_run_starts_on_a_full_disk_and_saves_once_there_is_room(tmp_path, pytestconfig):
    small_disk = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs -o size=1m none "$0" && exec "$@"', tmp_path]
    if sys.platform != "linux" or subprocess.run([*small_disk, "true"], capture_output=True).returncode:
        pytest.skip("mounting a small tmpfs needs root on Linux")
    command = [*small_disk, sys.executable, "-c", ON_A_FULL_DISK, tmp_path]
    printed = subprocess.check_output(command, cwd=pytestconfig.rootpath, text=True)
    assert printed.splitlines() == ["False 1", "False 1", "True 2"]
