import numpy as np
import pytest

import parcolony
from parcolony.cluster.checkpoint.reader import open_checkpoint, read_colonies, read_colony_progress
from parcolony.cluster.checkpoint.writer import write_checkpoint
from parcolony.model.colony import Colony
from tests.runs import METHODS, open_problem
from tests.stored_runs import files_in

CHANGES = {
    "an array is missing": lambda shared, colony: colony.adaptive.pop("penalty"),
    "an array has another shape": lambda shared, colony: colony.adaptive.update(penalty=np.ones(3)),
    "an array is unknown": lambda shared, colony: colony.adaptive.update(other=np.ones(3)),
    "a shared array is unknown": lambda shared, colony: shared.adaptive.update(other=np.ones(3)),
    "there are fewer ants": lambda shared, colony: setattr(colony, "population", colony.population[1:]),
    "the pheromone is short": lambda shared, colony: setattr(shared, "long_term", shared.long_term[1:]),
}


def stored_run(path, method):
    parcolony.solve(open_problem(), method=method, iterations=2, checkpoint=path)
    with open_checkpoint(path) as stored:
        return stored.state(), stored.colony(0), stored.proof(0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("change", CHANGES)
def test_arrays_that_do_not_fit_are_refused_and_the_file_is_kept(tmp_path, method, change):
    path = tmp_path / "run.h5"
    state, colony, proof = stored_run(path, method)
    CHANGES[change](state.shared, colony)
    write_checkpoint(path, state, [(colony, proof)])
    before = files_in(tmp_path)
    with pytest.raises(parcolony.InputError, match=r"run\.h5: its colonies do not fit"):
        parcolony.solve(None, iterations=4, checkpoint=path)
    assert files_in(tmp_path) == before


@pytest.mark.parametrize("method", METHODS)
def test_an_unstarted_colony_joins_the_run_and_keeps_its_history(tmp_path, method):
    path = tmp_path / "run.h5"
    state, _, proof = stored_run(path, method)
    state.shared.adaptive = {}
    write_checkpoint(path, state, [(Colony.unstarted([(1, 1e9)]), proof)])
    assert parcolony.solve(None, iterations=4, checkpoint=path).iterations == 4
    assert next(read_colonies(path)).is_started
    assert read_colony_progress(path)[0][0] == (1, 1e9)
