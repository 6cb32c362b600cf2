import pytest

from scripts.kill_test import kill_rounds, saved
from tests.launching import launcher
from tests.stored_runs import save_iterations


def test_killed_jobs_end_and_lose_nothing_that_they_saved(tmp_path):
    kills = list(kill_rounds(launcher(), tmp_path, 4, seed=1, ranks=2, method="classic"))
    assert [kill.victims == "all ranks" for kill in kills] == [True, False] * 2
    assert kills[-1].saved.iterations > 0


def test_a_good_previous_file_does_not_hide_a_damaged_one(tmp_path):
    path = tmp_path / "run.h5"
    save_iterations(path, 1, 2)
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(RuntimeError, match="damaged"):
        saved(path, 1)
