"""What is installed, and what is wrong with it. MPI is only ever tried in other processes, which may hang or crash."""

import contextlib
import os
import pickle
import platform
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from parcolony.cluster.launcher import HOW_TO_GET_MPI, find_launcher, local_environment
from parcolony.compiled.cache import CACHE_BYTES, cache_root, has_room
from parcolony.model.names import counted
from parcolony.version import __version__

PACKAGES = (
    *("numpy", "numba", "mpi4py", "h5py", "threadpoolctl", "rich", "matplotlib"),
    *("python-calamine", "xlsxwriter", "pyarrow", "platformdirs", "filelock"),
)
LIBRARY_PROBE = (
    "import mpi4py; mpi4py.rc.initialize = False; from mpi4py import MPI; "
    "print(*MPI.Get_library_version().strip(chr(0)).splitlines()[0].split(',')[0].split())"
)
LAUNCH_PROBE = "import os; from mpi4py import MPI; os.write(1, b'ranks=%d\\n' % MPI.COMM_WORLD.allreduce(1))"


class Check(NamedTuple):
    subject: str
    found: str
    fault: str = ""  # what keeps something from working, and how to mend it
    remark: str = ""  # what is worth knowing, though everything works


class ProbeFailed(Exception):
    """The message is the cause, in one line."""


def examine(patience: float) -> Iterator[Check]:
    """Each check in turn. No probe may take more than `patience` seconds."""
    yield Check("parcolony", f"{__version__} in {Path(__file__).parents[1]}")
    yield Check("Python", f"{platform.python_version()} at {sys.executable}, {platform.system()} {platform.machine()}")
    yield from (_package(name, patience) for name in PACKAGES)
    yield _cache()
    try:
        yield Check("MPI library", _probe([sys.executable, "-c", LIBRARY_PROBE], patience))
    except ProbeFailed as error:
        chosen = "".join(f" {name} is set." for name in ("MPI4PY_LIBMPI", "MPI4PY_MPIABI") if name in os.environ)
        yield Check("MPI library", "none", f"Only one rank can run: {error}.{chosen} {HOW_TO_GET_MPI}")
    else:
        yield from _launchers(patience)


def _package(name: str, patience: float) -> Check:
    try:
        version = metadata.version(name)
    except metadata.PackageNotFoundError:
        return Check(name, "missing", f"Install it with: pip install {name}")
    try:
        _probe([sys.executable, "-c", f"import {name.replace('-', '_')}"], patience)
    except ProbeFailed as error:
        return Check(name, version, f"It cannot be imported: {error}. Try: pip install --force-reinstall {name}")
    return Check(name, version)


def _cache() -> Check:
    root = cache_root()
    cure = "so kernels may not last. Make room, or set NUMBA_CACHE_DIR to another."
    if root.name != "parcolony":
        return Check("Compile cache", f"{root}, temporary", f"Your cache folder is full or cannot be written, {cure}")
    if not has_room(root, CACHE_BYTES):
        return Check("Compile cache", str(root), f"Your cache folder is nearly full, {cure}")
    kernels = sum(1 for _ in root.rglob("*.nbc"))
    remark = "" if kernels else "The first run compiles the kernels, once."
    if damaged := sum(map(_is_cut_short, root.rglob("*.nb[ic]"))):
        remark = f"It has {counted(damaged, 'damaged file')}. A run compiles again what it needs of them."
    if (wanted := os.environ.get("NUMBA_CACHE_DIR")) and root.parent != Path(wanted):
        remark = f"NUMBA_CACHE_DIR is {wanted}, which is full or cannot be written."
    if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
        return Check("Compile cache", str(root), "NUMBA_DISABLE_JIT is set, so nothing is compiled. Unset it.")
    return Check("Compile cache", f"{root}, {kernels or 'no'} compiled kernels", remark=remark)


def _is_cut_short(pickled: Path) -> bool:
    try:
        return not pickled.read_bytes().endswith(pickle.STOP)
    except OSError:
        return True


def _launchers(patience: float) -> Iterator[Check]:
    """The launcher that --ranks uses, and the one that the word mpirun means if that is another."""
    own, on_path = find_launcher(), shutil.which("mpirun")
    if own is None:
        yield Check("Launcher", "none", f"No mpirun belongs to this MPI library, so --ranks fails. {HOW_TO_GET_MPI}")
    else:
        remark = "" if on_path else "It is not on PATH: use --ranks, or give its full path."
        yield _launch("Launcher", own, patience, "Several ranks cannot run on this machine.")._replace(remark=remark)
    if on_path and not (own and os.path.samefile(own, on_path)):
        advice = f"Use --ranks, or put {Path(own).parent} first on PATH." if own else HOW_TO_GET_MPI
        yield _launch("mpirun on PATH", on_path, patience, advice)


def _launch(subject: str, launcher: str, patience: float, advice: str) -> Check:
    try:
        words = _probe([launcher, "-n", "2", sys.executable, "-c", LAUNCH_PROBE], patience).split()
    except ProbeFailed as error:
        return Check(subject, launcher, f"It cannot start two ranks: {error}. {advice}")
    if words.count("ranks=2") != 2:
        return Check(subject, launcher, f"Its ranks do not see each other, so it belongs to another MPI. {advice}")
    return Check(subject, f"{launcher}, starts two ranks")


def _probe(command: list[str], patience: float) -> str:
    try:
        process = subprocess.Popen(
            command,
            env=local_environment(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            errors="replace",
            start_new_session=True,
        )
    except OSError as error:
        raise ProbeFailed(error.strerror) from None
    with process:
        try:
            output, errors = process.communicate(timeout=patience)
        except subprocess.TimeoutExpired:
            raise ProbeFailed(f"no answer within {patience:g} s") from None
        finally:
            if process.returncode is None:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
    if process.returncode:
        raise ProbeFailed(_cause(errors) or f"exit status {process.returncode}")
    return output.strip()


def _cause(errors: str) -> str:
    """The line that names a Python exception, or else the first that says anything."""
    lines = [line.strip().rstrip(".") for line in errors.splitlines() if any(map(str.isalpha, line))]
    return next((line for line in reversed(lines) if line.split()[0].endswith("Error:")), lines[0] if lines else "")
