"""Install a wheel and a local git URL outside the checkout, and run the main job from each under mpirun.

Then test the kernels' machinery with the oldest numba and numpy that are allowed.
Run it in the development environment, whose libraries the installs borrow unless --fresh is given.
"""

import argparse
import contextlib
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement

from parcolony.cluster.launcher import local_environment
from scripts.benchmark.known import ROOT
from scripts.benchmark.ours import launcher

PATIENCE = 600
KERNEL_TESTS = "tests/compiled/test_kernel.py"
# Root writes anywhere, unless it gives up the right to.
WITHOUT_OVERRIDE = ("setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override")


def run(*command: object, cwd: Path, cache: Path | None = None) -> str:
    """`cache` stands in for the user's cache folder. Without it, the command may load what the checkout compiled."""
    environment = local_environment() | {"PYTHONPATH": ""}
    if cache is not None:
        environment |= {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(cache)}
    words = list(map(str, command))
    return subprocess.run(
        words, cwd=cwd, env=environment, stdout=subprocess.PIPE, text=True, timeout=PATIENCE, check=True
    ).stdout


def require(holds: object, claim: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}")
    print(f"ok: {claim}", flush=True)


def needed(requirement: Requirement, found: set[str]) -> set[str]:
    """Add the installed distributions that a requirement brings in."""
    if (name := metadata.distribution(requirement.name).name) not in found:
        found.add(name)
        for child in map(Requirement, metadata.requires(name) or ()):
            if child.marker is None or child.marker.evaluate({"extra": ""}):
                needed(child, found)
    return found


def dependencies() -> list[Requirement]:
    return [*map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])]


def borrow_libraries(site: Path) -> None:
    """Link the declared dependencies and no others, so that an undeclared import still fails."""
    names: set[str] = set()
    for requirement in dependencies():
        needed(requirement, names)
    tops = {file.parts[0] for name in names for file in metadata.files(name) or ()} - {"..", "__pycache__"}
    for top in tops:
        (site / top).symlink_to(Path(sysconfig.get_path("purelib"), top))


def install(source: str, folder: Path, fresh: bool) -> tuple[Path, Path]:
    """Make a new environment with parcolony in it. Returns its Python and the package's folder."""
    shutil.rmtree(folder, ignore_errors=True)
    run(sys.executable, "-m", "venv", "--without-pip", folder, cwd=folder.parent)
    python = folder / "bin" / "python"
    site = Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))
    if not fresh:
        borrow_libraries(site)
        for library in Path(sys.prefix, "lib").glob("*mpi*"):  # the mpich wheel, where mpi4py looks for it
            (folder / "lib" / library.name).symlink_to(library)
    pip = [sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "--disable-pip-version-check"]
    run(*pip, source, *(["mpich"] if fresh else []), cwd=folder.parent)
    return python, site / "parcolony"


@contextlib.contextmanager
def read_only(folder: Path) -> Iterator[tuple[str, ...]]:
    """Take away the right to write, and give the prefix of a command that is bound by that."""
    run("chmod", "-R", "a-w", folder, cwd=folder.parent)
    try:
        yield WITHOUT_OVERRIDE if os.geteuid() == 0 else ()
    finally:
        run("chmod", "-R", "u+w", folder, cwd=folder.parent)


def write_flow(folder: Path) -> Path:
    """A problem of equal weights, which is the quickest to compile for."""
    cost = [[agent * task % 7 for task in range(60)] for agent in range(1, 5)]
    (path := folder / "flow.json").write_text(json.dumps({"cost": cost, "capacity": [15] * 4}))
    return path


def check(name: str, source: str, work: Path, fresh: bool) -> None:
    folder, cache = work / "an install", work / "cache"
    python, package = install(source, folder, fresh)
    mpirun = python.with_name("mpirun") if fresh else launcher()
    require((package / "py.typed").exists(), f"the {name} ships py.typed")
    with read_only(folder) as prefix:
        probe = "import os, parcolony; print(folder := parcolony.__path__[0], os.access(folder, os.W_OK))"
        require(run(*prefix, python, "-c", probe, cwd=work) == f"{package} False\n", f"the {name} is in use, read-only")
        solve = [mpirun, "-n", 2, python, "-m", "parcolony", "solve", "--iterations", 20, "--json"]
        flow = json.loads(run(*prefix, *solve, write_flow(work), cwd=work, cache=cache))
        require(
            flow["status"] == "optimal" and any(cache.glob("parcolony/*.nbc")), f"the {name} solves with a new cache"
        )
        result = json.loads(
            run(*prefix, *solve, "--checkpoint", f"{name}.h5", cwd=work, cache=cache if fresh else None)
        )
        require(result["ranks"] == 2 and result["assignment"], f"the {name} solves the example on two ranks")
        run(*prefix, python.with_name("parcolony"), "report", f"{name}.h5", "--output", f"{name}.html", cwd=work)
        require("<svg" in (work / f"{name}.html").read_text(encoding="utf-8"), f"the {name} makes a report")


def check_oldest_numba(work: Path) -> None:
    if sys.version_info >= (3, 13):
        print("skipped: the oldest numba needs Python 3.12 or earlier")
        return
    least = {need.name: bound.version for need in dependencies() for bound in need.specifier if bound.operator == ">="}
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-warn-conflicts"]
    pins = [f"{name}=={least[name]}.*" for name in ("numba", "numpy")]
    run(*pip, "--no-compile", "--target", work / "oldest", *pins, cwd=work)
    python = ["env", f"PYTHONPATH={work / 'oldest'}", sys.executable]
    version = run(*python, "-c", "import numba; print(numba.__version__)", cwd=work).strip()
    require(version.startswith(least["numba"]), f"numba {version} is in use")
    print(run(*python, "-m", "pytest", "-q", "-p", "no:cacheprovider", ROOT / KERNEL_TESTS, cwd=work))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.check_packaging", description=__doc__)
    parser.add_argument("--fresh", action="store_true", help="download every dependency, as a user's install does")
    fresh = parser.parse_args().fresh
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch).resolve()
        run(sys.executable, "-m", "build", "--outdir", work / "dist", ROOT, cwd=work)  # the wheel comes from the sdist
        check("wheel", next(work.glob("dist/*.whl")).as_uri(), work, fresh)
        check("git install", f"git+{ROOT.as_uri()}", work, fresh)
        check_oldest_numba(work)


if __name__ == "__main__":
    main()
