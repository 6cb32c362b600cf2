"""The shell scripts' set-up, with real virtual environments and a pip that only takes notes."""

import os
import shutil
import subprocess
import sys

import pytest

from scripts.benchmark.known import ROOT

PIP = """
import pathlib, sys
with open("pip.log", "a") as log:
    print(*sys.argv[1:], file=log)
sys.exit(pathlib.Path("offline").exists())
"""


@pytest.fixture
def clone(tmp_path):
    """Modules in the working folder come before installed ones, so these stand in for pip and pytest."""
    clone = tmp_path / "my clone"
    shutil.copytree(ROOT / "scripts", clone / "scripts", ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    (clone / "pyproject.toml").write_text("first")
    (clone / "pip.py").write_text("if __name__ == '__main__':" + PIP.replace("\n", "\n    "))
    (clone / "venv.py").write_text(
        "import sys; del sys.path[0]; import venv; venv.main(['--without-pip', *sys.argv[1:]])"
    )
    (clone / "pytest.py").write_text("import sys; print(sys.prefix)")
    return clone


def installs(clone, status=0):
    """Run scripts/test from elsewhere, and return pip's calls."""
    (clone / "pip.log").write_text("")
    environment = os.environ | {"PYTHON": sys.executable}
    job = subprocess.run([clone / "scripts" / "test", "-q"], cwd="/", env=environment, capture_output=True, text=True)
    assert (job.returncode, job.stdout) == (status, "" if status else f"{clone.resolve() / '.venv'}\n"), job.stderr
    return (clone / "pip.log").read_text().splitlines()


def test_the_environment_is_installed_once_and_again_when_stale(clone):
    assert len(installs(clone)) == 1
    assert installs(clone) == []
    (clone / "pyproject.toml").write_text("second")
    assert len(installs(clone)) == 1


def test_a_half_made_or_moved_environment_is_made_anew(clone):
    (clone / ".venv" / "bin").mkdir(parents=True)
    assert len(installs(clone)) == 1
    assert len(installs(clone.rename(clone.with_name("moved")))) == 1


def test_an_install_that_broke_off_is_repaired(clone):
    (clone / "offline").touch()
    installs(clone, status=1)
    (clone / "offline").unlink()
    assert "--force-reinstall" in installs(clone)[0]
