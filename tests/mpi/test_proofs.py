import pytest

import parcolony
from parcolony.cluster.checkpoint.reader import open_checkpoint
from parcolony.model.generator import generate
from parcolony.relaxation.proof.prover import Prover
from tests.runs import after, essence

pytestmark = pytest.mark.mpi(min_size=2)
PROBLEM = generate("D", 10, 80, seed=2)


@pytest.fixture(scope="module")
def optimum():
    """What one rank proves alone. tests/relaxation holds that against enumeration and HiGHS."""
    result = parcolony.solve(PROBLEM, prove=True)
    assert result.status == "optimal"
    return result.objective


def ranks_with_trees(path):
    with open_checkpoint(path) as stored:
        return sum(bool(stored.proof(rank).trees) for rank in range(stored.colonies))


@pytest.mark.parametrize("prove", [False, True])
def test_every_rank_takes_part_in_a_proof(prove, comm, optimum, monkeypatch):
    taken, take = [], Prover.take
    monkeypatch.setattr(Prover, "take", lambda prover, tree: taken.append(tree) or take(prover, tree))
    result = parcolony.solve(PROBLEM, iterations=5000, prove=prove, comm=comm)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert all(comm.allgather(len(taken))[1:])


@pytest.mark.one_mpi
@pytest.mark.parametrize("prove", [False, True])
def test_a_proof_stopped_again_and_again_is_exactly_an_unbroken_one(prove, comm, path):
    options = {"iterations": 5000, "prove": prove, "comm": comm}
    expected, shared = parcolony.solve(PROBLEM, **options), 0
    for stop in [*range(3, expected.iterations, expected.iterations // 8), 5000]:
        result = parcolony.solve(PROBLEM, checkpoint=path, callback=after(stop), **options)
        shared += comm.bcast(ranks_with_trees(path) > 1 if comm.rank == 0 else None)
    assert essence(result) == essence(expected)
    assert shared


def test_a_proof_goes_on_with_fewer_ranks_and_with_more(comm, path, optimum):
    result = parcolony.solve(PROBLEM, iterations=5000, prove=True, checkpoint=path, callback=after(6), comm=comm)
    assert comm.bcast(ranks_with_trees(path) if comm.rank == 0 else None) > 1
    if comm.rank == 0:
        assert parcolony.solve(None, checkpoint=path, callback=after(result.iterations + 2)).status == "feasible"
    comm.barrier()
    result = parcolony.solve(None, checkpoint=path, comm=comm)
    assert (result.status, result.objective, len(result.resumes)) == ("optimal", optimum, 2)
