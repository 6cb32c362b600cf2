"""MPI launchers: whether one started this process, and which one to start. Nothing here initialises MPI."""

import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from parcolony.model.errors import InputError

OPEN_MPI = "OMPI_COMM_WORLD_SIZE"
HYDRA = "MPI_LOCALNRANKS"  # MPICH's launcher sets it
SRUN = "SLURM_STEP_NUM_TASKS"  # SLURM_NTASKS is no sign of a launcher: the batch shell has it too
SIGNS = (  # the variables that give the size and the rank; an mpirun inside a SLURM step overrides the step
    (OPEN_MPI, "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    (SRUN, "SLURM_PROCID"),
)
PORT_RANK = "PMI_ID"  # all that `mpiexec -pmi-port` gives, so any size beside it is that of a step around it
RANK_ONLY_SIGNS = ("PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE")
NEVER_FROM_SRUN = (OPEN_MPI, "MV2_COMM_WORLD_SIZE", HYDRA, PORT_RANK, "ALPS_APP_PE")
# The beginnings of the variables by which a launcher or a rank would find a scheduler, or the step that we are in.
SCHEDULERS = (
    *("SLURM_", "PBS_", "LSB_", "PE_HOSTFILE", "PMI_", "PMIX_", "PALS_", "OMPI_COMM_WORLD_", "MV2_COMM_WORLD_"),
    *("OMPI_MCA_plm_slurm", "PRTE_MCA_plm_slurm"),
)
HYDRA_CHOICES = ("HYDRA_HOST_FILE", "HYDRA_BOOTSTRAP", "HYDRA_LAUNCHER", "HYDRA_RMK")  # Intel's have I_MPI_ in front
PMIX_SETTINGS = ("PMIX_MCA_", "PMIX_INSTALL_PREFIX", "PMIX_PREFIX")  # these belong to the installation
LAUNCHER_NAMES = ("mpirun", "mpiexec", "mpirun.openmpi", "mpirun.mpich")
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
ONE_THREAD = dict.fromkeys(THREAD_VARIABLES, "1")  # a rank has one core, but BLAS starts a thread for each
PROBE_POLLS, POLL_SECONDS = 600, 0.1
HOW_TO_GET_MPI = "Load your cluster's MPI module, or install one with: pip install mpich"


class Launch(NamedTuple):
    """What a launcher has told this process."""

    variable: str
    rank: int
    size: int | None  # some launchers do not say


def current_launch() -> Launch | None:
    """The launch that this process is part of. A SLURM step of one task is none, and nor is an interactive shell."""
    launch, tasks = _described_launch(), _number(SRUN)
    if launch is None or tasks is None or any(variable in os.environ for variable in NEVER_FROM_SRUN):
        return launch
    of_the_step = launch.rank == 0 and launch.size in (tasks, None)
    return None if of_the_step and (tasks == 1 or _typed_in_a_shell()) else launch


def _typed_in_a_shell() -> bool:
    """Whether this process descends from the shell of `srun --pty`, so that the step's other tasks do not run it.

    Steps that are started from that shell inherit its variables, but their tasks have no terminal. And the command of
    `srun --pty` may be a run itself.
    """
    if "SLURM_PTY_PORT" not in os.environ:
        return False
    task = Path("/proc", str(_number("SLURM_TASK_PID")))
    try:
        is_a_run = re.search(rb"\bparcolony[\0 ]+(solve|resume)\b", (task / "cmdline").read_bytes())
        return not is_a_run and (task / "fd/0").readlink().is_relative_to("/dev/pts")
    except OSError:
        return True


def _described_launch() -> Launch | None:
    if OPEN_MPI not in os.environ and (rank := _number(PORT_RANK)) is not None:
        return Launch(PORT_RANK, rank, None)
    for size_variable, rank_variable in SIGNS:
        if (size := _number(size_variable)) is not None:
            return Launch(size_variable, _number(rank_variable) or 0, size)
    for variable in RANK_ONLY_SIGNS:
        if (rank := _number(variable)) is not None:
            return Launch(variable, rank, None)
    return None


def tell_hydra(status: int) -> None:
    """Have MPICH's launcher, if it started us, end the job with this status. Unlike MPI_Abort, this needs no MPI.

    When a rank merely exits, Hydra kills the others, and may then report the signal of one that is slow to die.
    That can still happen under `mpiexec -pmi-port`, which gives a rank no descriptor.
    """
    if HYDRA in os.environ and (descriptor := _number("PMI_FD")) is not None:
        with contextlib.suppress(OSError), socket.socket(fileno=os.dup(descriptor)) as line:
            line.send(f"cmd=abort exitcode={status}\n".encode(), socket.MSG_DONTWAIT)


def load_mpi() -> Any:
    """The module `mpi4py.MPI`, loaded without starting MPI."""
    import mpi4py

    before = mpi4py.rc.initialize, mpi4py.rc.finalize
    mpi4py.rc(initialize=False, finalize=True)
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"several ranks need an MPI library ({cause}). {HOW_TO_GET_MPI}") from error
    finally:
        mpi4py.rc.initialize, mpi4py.rc.finalize = before
    return MPI


def find_launcher(give_up: Callable[[], bool] = lambda: False) -> str | None:
    """The mpirun that belongs to the library that mpi4py loads, or None."""
    folders = [str(Path(sys.executable).parent), *os.get_exec_path()]
    found = (shutil.which(name, path=folder) for folder in folders for name in LAUNCHER_NAMES)
    launchers = list(dict.fromkeys(filter(None, found)))
    # Another process asks, since a library that is loaded here could no longer be started by the caller's import.
    probe = "import mpi4py; mpi4py.rc.initialize = False; from mpi4py import MPI; print(MPI.get_vendor()[0])"
    if not launchers or not (vendor := _output([sys.executable, "-c", probe], give_up)):
        return None
    versions = ((path, _output([path, "--version"], give_up)) for path in launchers)
    return next((path for path, version in versions if _is_open_mpi(version) == _is_open_mpi(vendor)), None)


def local_environment() -> dict[str, str]:
    """The environment in which any launcher starts as many ranks as it is asked for, unbound, on this machine."""
    return {
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "OMPI_MCA_hwloc_base_binding_policy": "none",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
        "PRTE_MCA_hwloc_default_binding_policy": "none",
    } | {name: value for name, value in os.environ.items() if not _leads_elsewhere(name)}


def child_environment() -> dict[str, str]:
    """The environment for other Python processes of ours, which must import the very modules that this one does."""
    return local_environment() | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}


def _leads_elsewhere(variable: str) -> bool:
    name = variable.removeprefix("I_MPI_")
    return name.startswith(SCHEDULERS + HYDRA_CHOICES) and not name.startswith(PMIX_SETTINGS)


def _is_open_mpi(description: str) -> bool:
    return any(name in description for name in ("Open MPI", "OpenRTE", "open-mpi"))


def _output(command: list[str], give_up: Callable[[], bool]) -> str:
    """What a command prints, or nothing if it fails or hangs."""
    pipes: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with (
        contextlib.suppress(OSError),
        subprocess.Popen(command, errors="replace", start_new_session=True, **pipes) as process,
    ):
        try:
            for _ in range(PROBE_POLLS):
                with contextlib.suppress(subprocess.TimeoutExpired):
                    return process.communicate(timeout=POLL_SECONDS)[0]
                if give_up():
                    break
        finally:
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)
    return ""


def _number(variable: str) -> int | None:
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else None
