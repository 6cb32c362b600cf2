from pathlib import Path

import pytest


@pytest.fixture
def comm():
    from mpi4py import MPI

    return MPI.COMM_WORLD


@pytest.fixture
def path(comm, tmp_path):
    return Path(comm.bcast(str(tmp_path / "run.h5")))
