import os

import pytest

from parcolony.cluster.launcher import current_launch, local_environment

SHELL = "SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0 SLURM_PTY_PORT=40000"
ONE_TASK = "SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0"


@pytest.fixture
def environment(monkeypatch):
    return lambda words: monkeypatch.setattr(os, "environ", dict(word.split("=") for word in words.split()))


@pytest.mark.parametrize(
    ("words", "rank_and_size"),
    [
        ("SLURM_NTASKS=8", None),
        (SHELL, None),
        (f"{SHELL} PMI_SIZE=4 PMI_RANK=0", None),
        (f"{SHELL} PMIX_RANK=0", None),
        (f"{SHELL} PMI_SIZE=4 PMI_RANK=0 PALS_RANKID=0", None),
        ("SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0 PALS_RANKID=0", (0, 4)),
        ("PALS_RANKID=0", (0, None)),
        (f"{ONE_TASK} PMI_SIZE=1 PMI_RANK=0", None),
        (f"{ONE_TASK} PMIX_RANK=0 PMIX_NAMESPACE=slurm.pmix.7.0", None),
        ("SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0", (0, 4)),
        (f"{SHELL} SLURM_PROCID=3", (3, 4)),
        (f"{SHELL} PMI_SIZE=4 PMI_RANK=0 MPI_LOCALNRANKS=4", (0, 4)),
        (f"{SHELL} OMPI_COMM_WORLD_SIZE=4 OMPI_COMM_WORLD_RANK=0", (0, 4)),
        (f"{ONE_TASK} PMI_SIZE=2 PMI_RANK=0", (0, 2)),
        ("PMI_ID=1 PMI_PORT=node:40000", (1, None)),
        (f"{ONE_TASK} PMI_SIZE=1 PMI_RANK=0 PMI_ID=1 PMI_PORT=node:40000", (1, None)),
    ],
)
def test_a_launch_is_told_from_a_shell(environment, words, rank_and_size):
    environment(words)
    launch = current_launch()
    assert (launch and (launch.rank, launch.size)) == rank_and_size


def test_new_ranks_keep_the_users_settings_and_lose_the_way_to_the_scheduler(environment):
    kept = {"PATH", "PMIX_MCA_gds", "I_MPI_ROOT"}
    lost = {"HYDRA_BOOTSTRAP", "I_MPI_HYDRA_BOOTSTRAP", "HYDRA_LAUNCHER_EXTRA_ARGS", "PMI_FD", "PMIX_NAMESPACE"}
    environment(" ".join(f"{name}=1" for name in kept | lost))
    assert set(local_environment()) & (kept | lost) == kept
