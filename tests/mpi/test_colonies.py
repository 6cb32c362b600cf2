import functools

import numpy as np
import pytest

import parcolony
from parcolony.cluster.checkpoint.reader import read_colonies, read_state
from parcolony.model.generator import generate
from parcolony.model.pairs import locate
from parcolony.run.loop import Loop
from parcolony.search.guided.memory.pheromone import FAINTEST, TRODDEN
from tests.runs import METHODS, after, essence, machines, open_problem

pytestmark = pytest.mark.mpi(min_size=2)


@pytest.fixture
def loops(monkeypatch):
    """Each loop that this rank runs, for a look at its colony and shared state."""
    seen, run = [], Loop.run
    monkeypatch.setattr(Loop, "run", lambda loop: seen.append(loop) or run(loop))
    return seen


def test_the_long_term_matrix_holds_every_colonys_find(comm, loops):
    parcolony.solve(open_problem(), iterations=12, prove=True, comm=comm)  # with which no exchange is left pending
    (loop,) = loops
    own = locate(loop.instance.pairs, loop.method.find(loop.colony))
    assert loop.state.shared.long_term[own].min() > FAINTEST + TRODDEN
    assert len(set(comm.allgather(own.tobytes()))) > 1


@pytest.mark.parametrize("method", METHODS)
def test_all_ranks_hold_the_same_long_term_matrix_but_their_own_ants(method, comm, loops):
    result = parcolony.solve(open_problem(), iterations=20, method=method, comm=comm)
    (loop,) = loops
    matrices = comm.allgather(loop.state.shared.long_term)
    assert len({matrix.tobytes() for matrix in matrices}) == 1
    assert not np.array_equal(matrices[0], loop.method.new_shared().long_term)
    assert len(set(comm.allgather(loop.colony.population.tobytes()))) == comm.size
    assert comm.allgather(result) == [result] * comm.size
    assert result.ranks == comm.size
    costs = comm.allgather(loop.colony.incumbent.cost)
    assert result.objective <= loop.instance.scale.to_objective(min(costs))


@functools.cache
def hard_problem_and_find():
    """The problem is too hard for the colonies to match the find at once by themselves."""
    problem = generate("D", 75, 300, seed=1)
    return problem, parcolony.solve(problem, iterations=60, seed=9)


@pytest.mark.one_mpi
@pytest.mark.parametrize("method", METHODS)
def test_one_ranks_find_changes_what_anothers_ants_do(method, comm, loops, monkeypatch):
    problem, find = comm.bcast(hard_problem_and_find() if comm.rank == 0 else None)
    options = {"iterations": 20, "method": method, "comm": comm}
    assert find.objective < parcolony.solve(problem, **options | {"iterations": 2}).objective
    loops.clear()
    parcolony.solve(problem, **options)
    iterate = Loop._iterate

    def lucky(loop):
        news, *where = iterate(loop)
        return news._replace(plan=loop.instance.score(np.array(find.assignment))) if comm.rank == 0 else news, *where

    monkeypatch.setattr(Loop, "_iterate", lucky)
    parcolony.solve(problem, **options)
    usual, told = (loop.colony.population for loop in loops)
    assert not np.array_equal(usual, told)


@pytest.mark.parametrize("method", METHODS)
def test_a_stopped_and_resumed_run_is_exactly_an_unbroken_one(method, comm, path, loops):
    options = {"iterations": 18, "seed": 4, "method": method, "comm": comm}
    expected = parcolony.solve(open_problem(), **options)
    for stop, every in ((1, 60), (3, 0), (8, 60), (11, 0), (99, 0)):
        result = parcolony.solve(
            open_problem(), checkpoint=path, checkpoint_every=every, callback=after(stop), **options
        )
        assert result.iterations <= stop + 1
    assert essence(result) == essence(expected)
    assert np.array_equal(loops[0].colony.population, loops[-1].colony.population)
    assert np.array_equal(loops[0].state.shared.long_term, loops[-1].state.shared.long_term)


@pytest.mark.one_mpi
@pytest.mark.parametrize("method", METHODS)
def test_a_run_goes_on_with_fewer_and_then_more_ranks(method, comm, path):
    first = parcolony.solve(open_problem(), iterations=15, method=method, checkpoint=path, comm=comm)
    fewer = comm.bcast(parcolony.solve(None, iterations=18, checkpoint=path) if comm.rank == 0 else None)
    more = parcolony.solve(None, iterations=20, checkpoint=path, comm=comm)
    assert [(result.ranks, result.iterations) for result in (fewer, more)] == [(1, 18), (comm.size, 20)]
    assert more.objective <= fewer.objective <= first.objective
    assert read_state(path).ranks == len({colony.random.tobytes() for colony in read_colonies(path)}) == comm.size


def test_rank_0s_arguments_count_and_the_callers_messages_are_left_alone(comm):
    waiting = comm.irecv(source=(comm.rank - 1) % comm.size)
    result = parcolony.solve(open_problem() if comm.rank == 0 else None, iterations=2 + comm.rank, comm=comm)
    comm.send("mine", (comm.rank + 1) % comm.size)
    assert (waiting.wait(), result.iterations) == ("mine", 2)


def test_groups_of_ranks_solve_apart(comm):
    group = comm.Split(comm.rank == 0)
    result = parcolony.solve(open_problem(), time_limit=0.05, seed=comm.rank, comm=group)
    assert (result.ranks, result.seed, result.stop_reason) == (group.size, min(comm.rank, 1), "time_limit")
    group.Free()


def test_bad_input_is_raised_on_every_rank(comm):
    with pytest.raises(parcolony.InputError, match="seed"):
        parcolony.solve(open_problem(), seed=-1, comm=comm)


@pytest.mark.one_mpi
def test_the_search_for_the_least_peak_load_resumes_exactly(comm, path):
    expected = parcolony.solve(machines(), iterations=10, comm=comm)
    parcolony.solve(machines(), iterations=10, comm=comm, checkpoint=path, callback=after(3))
    assert essence(parcolony.solve(machines(), iterations=10, comm=comm, checkpoint=path)) == essence(expected)
    assert expected.objective < 1.05 * expected.bound
