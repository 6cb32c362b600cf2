"""Checkpoints that earlier releases wrote. They are never made again: see "Changing the format" in the manual."""

import shutil
from pathlib import Path

import pytest

import parcolony
from parcolony.cluster.checkpoint.layout import FORMAT_VERSION
from parcolony.cluster.checkpoint.reader import read_colonies, read_state
from parcolony.run.outcome import result_of

DATA = Path(__file__).parents[2] / "data"


def schema(path):
    colony, shared = next(read_colonies(path)), read_state(path).shared
    groups = ({"population": colony.population, "short_term": colony.short_term}, colony.adaptive, shared.adaptive)
    return [{name: (array.dtype, array.shape) for name, array in arrays.items()} for arrays in groups]


@pytest.mark.parametrize("method", ["guided", "classic"])
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_stored_format_opens_and_resumes(tmp_path, method, version):
    old = Path(shutil.copy(DATA / f"checkpoint-{version}-{method}.h5", tmp_path))
    state = read_state(old)
    before = result_of(state)
    assert (before.method, before.status) == (method, "feasible")

    parcolony.solve(state.problem, method=method, iterations=1, checkpoint=tmp_path / "new.h5")
    assert schema(old) == schema(tmp_path / "new.h5"), "the method's arrays changed: the format needs a migration"

    after = parcolony.solve(state.problem, iterations=before.iterations + 2, checkpoint=old)
    assert after.iterations > before.iterations
    assert len(after.resumes) == 1
    assert after.objective <= before.objective
    assert after.bound >= before.bound
