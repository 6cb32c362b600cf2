import re
from pathlib import Path

import h5py
import numpy as np
import pytest

from parcolony.cluster.checkpoint.parcels import pack, unpack
from parcolony.cluster.checkpoint.reader import open_checkpoint, read_colonies, read_colony_progress, read_state
from parcolony.cluster.checkpoint.writer import write_checkpoint
from parcolony.model.colony import Shared
from parcolony.model.instance import Plan
from parcolony.model.proof import Proof
from parcolony.model.settings import make_settings
from parcolony.model.state import News
from tests.oracles import tiny_problem
from tests.stored_runs import contents, made_up_colony, made_up_proof, made_up_rank, made_up_state

MANUAL = Path(__file__).parents[3] / "docs" / "checkpoint-format.md"
NO_PLAN_YET = Shared(np.zeros(0, np.float32), None, {})


def test_every_field_comes_back_bit_for_bit(path):
    state, colonies = made_up_state(), [made_up_colony(rank) for rank in range(12)]
    write_checkpoint(path, state, map(made_up_rank, range(12)))
    with open_checkpoint(path) as stored:
        assert contents(list(map(stored.proof, range(12)))) == contents(list(map(made_up_proof, range(12))))
    assert contents(read_state(path)) == contents(state)
    assert contents(list(read_colonies(path))) == contents(colonies)
    assert read_colony_progress(path) == [colony.history for colony in colonies]


def test_parcels_come_back_bit_for_bit_and_do_not_grow_in_datasets_with_their_trees(path):
    write_checkpoint(path, made_up_state(), (pack(*made_up_rank(rank)) for rank in range(3)))
    with open_checkpoint(path) as stored:
        for rank in range(3):
            assert contents((stored.colony(rank), stored.proof(rank))) == contents(made_up_rank(rank))
            assert contents(unpack(stored.parcel(rank))) == contents(made_up_rank(rank))
    with h5py.File(path) as file:
        assert all(isinstance(item, h5py.Dataset) for item in file["proofs/0"].values())


def test_faint_pheromone_takes_little_room():
    colony = made_up_colony(pheromone=1_000_000)
    colony.short_term[colony.short_term < 0.99] = 1e-3
    assert len(pack(colony, Proof())) < colony.short_term.nbytes / 20


@pytest.mark.parametrize("seed", range(25))
def test_a_run_that_has_not_started_comes_back_whatever_its_rules(path, seed):
    settings = make_settings({"preset": "D"} if seed % 2 else {})
    state = made_up_state(
        0,
        problem=tiny_problem(seed),
        settings=settings,
        shared=NO_PLAN_YET,
        prices=None,
        pending=None,
        history=[],
        reports=None,
    )
    colony = made_up_colony()
    colony.incumbent, colony.history, colony.adaptive = None, [], {}
    write_checkpoint(path, state, [(colony, Proof())])
    assert contents(read_state(path)) == contents(state)
    assert contents(list(read_colonies(path))) == contents([colony])


def test_datasets_are_plain_checksummed_and_documented(path):
    write_checkpoint(path, made_up_state(), [made_up_rank()])
    manual, names = MANUAL.read_text(), []
    with h5py.File(path) as file:
        file.visit(names.append)
        datasets = [file[name] for name in names if isinstance(file[name], h5py.Dataset)]
        assert len(datasets) > 30
        for dataset in datasets:
            assert dataset.fletcher32 or dataset.size == 0
            assert not dataset.dtype.hasobject
            if not re.search("/adaptive/", dataset.name):
                assert re.search(rf"[`/]{dataset.name.rpartition('/')[2]}`", manual), dataset.name


def test_the_manuals_example_prints_the_best_plan_in_the_users_terms(tmp_path, monkeypatch, capsys):
    write_checkpoint(tmp_path / "run.h5", made_up_state(7), [made_up_rank()])
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1], {})
    assert capsys.readouterr().out.splitlines() == ["7 iterations", "7.3 [ 0  1 -1]", "(6,)", "nan"]


def test_an_overloaded_plan_is_not_offered_as_the_incumbent(path):
    overloaded = News(Plan(0.5, 0.0, np.int32([1, 1, 1])), 0.0)
    write_checkpoint(path, made_up_state(shared=NO_PLAN_YET, pending=overloaded, early=None), [made_up_rank()])
    with h5py.File(path) as file:
        assert "incumbent" not in file
