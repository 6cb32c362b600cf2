import numpy as np
import pytest

import parcolony
from parcolony.model.standard import standardise
from parcolony.run.proving import Proving
from tests.runs import open_problem

pytestmark = pytest.mark.mpi(min_size=2)


def test_a_plan_of_another_ranks_tree_is_credited_to_the_tree(comm, path, monkeypatch):
    good, step = parcolony.solve(open_problem(), iterations=5, comm=comm), Proving.step
    plan = standardise(open_problem()).score(np.int32(good.assignment))
    monkeypatch.setattr(Proving, "step", lambda *given: step(*given)._replace(plan=plan if comm.rank == 1 else None))
    result = parcolony.solve(open_problem(), method="classic", iterations=4, checkpoint=path, comm=comm)
    assert (result.objective, result.found_by) == (good.objective, "tree")
    assert parcolony.read_result(path).found_by == "tree"


def test_core_seconds_and_starts_count_over_other_numbers_of_ranks(comm, path):
    starts = [np.roll(open_problem().weight.argmin(axis=0), shift) for shift in range(3)]
    first = comm.bcast(None if comm.rank else parcolony.solve(open_problem(), iterations=2, checkpoint=path))
    result = parcolony.solve(None, iterations=4, checkpoint=path, initial=starts, comm=comm)
    assert result.run.core_seconds == pytest.approx(first.seconds + comm.size * (result.seconds - first.seconds))
    assert result.run.starts == 3
