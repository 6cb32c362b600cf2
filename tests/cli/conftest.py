import json
from pathlib import Path

import pytest

from parcolony.cli.main import main

SMALL = {"cost": [[4, 1], [2, 3]], "weight": [[1, 1], [1, 1]], "capacity": [1, 1]}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, which holds a small problem."""
    monkeypatch.chdir(tmp_path)
    Path("small.json").write_text(json.dumps(SMALL))


@pytest.fixture
def command(folder, capsys):
    """Runs a command line, and returns its status, output and errors."""
    return lambda line: (main(line.split()), *capsys.readouterr())
