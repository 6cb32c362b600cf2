import resource
import tracemalloc

import pytest

from parcolony.cluster.checkpoint.reader import read_state
from parcolony.cluster.checkpoint.store import Checkpoint
from parcolony.cluster.checkpoint.writer import write_checkpoint
from parcolony.cluster.world import open_world
from parcolony.model.errors import InputError
from tests.stored_runs import contents, made_up_colony, made_up_problem, made_up_proof, made_up_rank, made_up_state

pytestmark = pytest.mark.mpi(min_size=2)

LARGE = 500_000  # pheromone entries: far too many for MPI to buffer a colony


@pytest.fixture
def ranks():
    from mpi4py import MPI

    with open_world(MPI.COMM_WORLD) as world:
        yield world


@pytest.fixture
def path(ranks, tmp_path):
    return ranks.broadcast(tmp_path / "run.h5")


def test_a_value_that_is_too_long_for_one_message_travels_in_pieces(ranks, path, monkeypatch):
    monkeypatch.setattr("parcolony.cluster.world.PIECE_BYTES", 97)
    with Checkpoint(path, ranks) as checkpoint:
        assert checkpoint.save(made_up_state(), made_up_colony(ranks.rank), made_up_proof())
        checkpoint.load(made_up_problem())
        assert contents(checkpoint.load_own()[0]) == contents(made_up_colony(ranks.rank))


@pytest.mark.parametrize("stored", [1, 2, 40])
def test_each_rank_gets_its_own_colony_or_none_and_no_tree_is_lost(ranks, path, stored):
    ranks.on_root(lambda: write_checkpoint(path, made_up_state(), map(made_up_rank, range(stored))))
    with Checkpoint(path, ranks) as checkpoint:
        state, (colony, proof) = checkpoint.load(made_up_problem()), checkpoint.load_own()
    trees = sorted(tree["live"].tolist() for trees in ranks.comm.allgather(proof.trees) for tree in trees)
    assert trees == [tree["live"].tolist() for rank in range(stored) for tree in made_up_proof(rank).trees]
    assert min(ranks.comm.allgather(proof.least)) == made_up_proof(stored - 1).least
    assert contents(state.shared) == contents(made_up_state().shared)
    assert bool(state.history) == ranks.is_root
    assert contents(colony) == contents(made_up_colony(ranks.rank) if ranks.rank < stored else None)


def test_rank_0_holds_one_other_colony_at_a_time(ranks, path):
    mine = made_up_colony(ranks.rank, LARGE)
    with Checkpoint(path, ranks) as checkpoint:
        checkpoint.save(made_up_state(), mine, made_up_proof())  # loads h5py
        tracemalloc.start()
        saved = checkpoint.save(made_up_state(), mine, made_up_proof())
        checkpoint.load(None)
        loaded = checkpoint.load_own()[0]
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert saved
    assert contents(loaded) == contents(mine)
    assert peak < 2.8 * mine.short_term.nbytes  # the colony, and its bytes in transit


@pytest.mark.parametrize("room", [10_000, 6 * LARGE])
def test_a_save_that_fails_half_way_leaves_no_rank_waiting(ranks, path, room):
    colony, usual = made_up_colony(ranks.rank, LARGE), resource.getrlimit(resource.RLIMIT_FSIZE)
    with Checkpoint(path, ranks) as checkpoint:
        first = checkpoint.save(made_up_state(1), colony, made_up_proof())
        if ranks.is_root:
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
        second = ranks.broadcast(checkpoint.save(made_up_state(2), colony, made_up_proof()))
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        kept = ranks.on_root(lambda: read_state(path).iterations)
        third = checkpoint.save(made_up_state(3), colony, made_up_proof())
    assert (first, second, kept, third) == (True, False, 1, True)


def test_every_rank_hears_of_a_refusal(ranks, path):
    ranks.on_root(lambda: path.write_text("my thesis"))
    with pytest.raises(InputError, match="not a parcolony checkpoint"), Checkpoint(path, ranks) as checkpoint:
        checkpoint.load(None)
