import os
import signal
from pathlib import Path

import pytest

# A shell's background job ignores Ctrl-C, and so would the programs that its tests start and interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def outside_data():
    """The folder of other people's files, which holds benchmarks/ and samples/."""
    folder = os.environ.get("PARCOLONY_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set PARCOLONY_TEST_DATA to a folder with the public benchmarks and samples")
    return Path(folder)


@pytest.fixture
def small_is_large(monkeypatch):
    """A few hundred tasks get a first plan in the set-up, and are divided among the ranks."""
    monkeypatch.setattr("parcolony.model.work.LARGE_TASKS", 500)


@pytest.fixture
def without_greedy(monkeypatch):
    """No greedy rule finds a plan, so all plans are the search's own."""
    monkeypatch.setattr("parcolony.run.construct.constructed_plans", lambda instance: ())


@pytest.fixture
def without_enumeration(monkeypatch):
    """Tiny problems go the way of larger ones, so that brute force can check that way too."""
    monkeypatch.setattr("parcolony.run.route.TINY_PAIRS", 0)
