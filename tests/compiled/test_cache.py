import fcntl
import os
import stat
import tempfile

import numba
import pytest

from parcolony.compiled import once
from parcolony.compiled.cache import cache_root
from tests.launching import finish, python, run, started

find_root = cache_root.__wrapped__


@pytest.fixture
def homeless(tmp_path, monkeypatch):
    """No cache folder can be made, as with a read-only home. Returns the temporary folder that should be used."""
    (tmp_path / "file").touch()
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / f"parcolony-{os.getuid()}"


def test_the_fallback_is_private_and_the_same_each_time(homeless):
    assert find_root() == find_root() == homeless
    assert stat.S_IMODE(homeless.stat().st_mode) == 0o700


def test_a_user_without_a_home_gets_the_fallback(homeless, monkeypatch):
    monkeypatch.delenv("XDG_CACHE_HOME")
    monkeypatch.setattr(os.path, "expanduser", lambda path: path)
    assert find_root() == homeless


def test_a_fallback_that_others_can_write_is_not_used(homeless):
    homeless.mkdir()
    homeless.chmod(0o777)
    assert find_root() != homeless


def test_a_fallback_that_is_a_link_is_not_used(homeless, tmp_path):
    (tmp_path / "elsewhere").mkdir(mode=0o700)
    homeless.symlink_to(tmp_path / "elsewhere")
    assert find_root() != homeless


def test_processes_that_start_together_compile_once(tmp_path):
    program = """if True:
        from parcolony.compiled.once import compile_kernels, load_kernels
        from parcolony.compiled.random import new_stream, uniform
        exercise = lambda: uniform(new_stream(0))
        assert not load_kernels(exercise)
        print("missed", flush=True)
        input()
        compile_kernels(exercise, lambda: False)
        print(len(uniform.compiled.stats.cache_hits))"""
    options = {"env": {"NUMBA_CACHE_DIR": str(tmp_path)}, "stdin": -1}
    with started(python("-c", program), **options) as first, started(python("-c", program), **options) as second:
        assert first.stdout.readline() == second.stdout.readline() == "missed\n"
        for job in (first, second):
            print(file=job.stdin, flush=True)
        assert sorted(finish(job).stdout for job in (first, second)) == ["0\n", "1\n"]


@pytest.fixture
def held_lock(tmp_path, monkeypatch):
    monkeypatch.setattr(once, "cache_root", lambda: tmp_path)
    monkeypatch.setattr(once, "LOCK_PATIENCE", 0.1)
    with (tmp_path / "compile.lock").open("a") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield file


def test_a_lock_whose_holder_does_nothing_is_not_waited_for(held_lock):
    compiled = []
    once.compile_kernels(lambda: compiled.append(True), lambda: False)
    assert compiled


def test_a_lock_is_waited_for_while_its_holder_touches_it(held_lock):
    touches = list(range(10))

    def touch_and_then_release():
        if touches:
            os.utime(held_lock.name, (0, touches.pop()))
        else:
            held_lock.close()
        return False

    released = []
    once.compile_kernels(lambda: released.append(held_lock.closed), touch_and_then_release)
    assert released == [True]


def test_compiling_touches_the_lock(held_lock):
    held_lock.close()
    os.utime(held_lock.name, (0, 0))
    once.compile_kernels(numba.njit(lambda: 0), lambda: False)
    assert os.stat(held_lock.name).st_mtime > 0


DRAW = """if True:
    import resource, sys
    from parcolony.compiled.random import new_stream, uniform
    if sys.argv[1:]:
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
    print(uniform(new_stream(0)), len(uniform.compiled.stats.cache_hits))"""


def draw(folder, *arguments, program=DRAW):
    """A kernel's value, whether it came from the cache, and the warnings."""
    done = run(python("-c", program, *arguments), env={"NUMBA_CACHE_DIR": str(folder)})
    assert done.returncode == 0, done.stderr
    value, hits = done.stdout.split()
    return value, hits != "0", done.stderr


def test_loading_a_kernel_does_not_import_what_compiling_needs(tmp_path):
    program = "import sys; from parcolony.compiled.random import new_stream, uniform; uniform(new_stream(0)); "
    program += "print('numba.np.arraymath' in sys.modules)"
    outputs = [run(python("-c", program), env={"NUMBA_CACHE_DIR": str(tmp_path)}).stdout for _ in range(2)]
    assert outputs == ["True\n", "False\n"]


def test_damaged_files_are_compiled_again_and_replaced(tmp_path):
    value, *_ = draw(tmp_path)
    for damage in (lambda code: b"", lambda code: code[:100], lambda code: code.replace(b"ELF", b"ELG")):
        for file in tmp_path.rglob("*.nbc"):
            file.write_bytes(damage(file.read_bytes()))
        assert draw(tmp_path) == (value, False, "")
        assert draw(tmp_path) == (value, True, "")


def test_a_disk_that_fills_up_costs_one_warning_and_spoils_nothing(tmp_path):
    value, _, warnings = draw(tmp_path, 2000)  # room for a small file, but not for the code
    assert warnings.count("could not keep the compiled search") == 1
    assert draw(tmp_path) == (value, False, "")


def test_a_failed_save_never_leads_to_code_for_another_processor(tmp_path):
    value, *_ = draw(tmp_path, program="import os; os.environ['NUMBA_CPU_NAME'] = 'generic'\n" + DRAW)
    draw(tmp_path, 2000)
    assert draw(tmp_path) == (value, False, "")
    assert draw(tmp_path) == (value, True, "")


def test_kernels_work_where_nothing_at_all_can_be_written(tmp_path):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))\n"
    assert draw(tmp_path, program=no_room + DRAW)[2].count("could not keep the compiled search") == 1


KERNELS = """
from typing import NamedTuple
from parcolony.compiled.kernel import hot_kernel, inline_kernel

RATE = 2

class Point(NamedTuple):
    x: int
    y: int

@hot_kernel
def outer(point):
    return inner(point.x)

@inline_kernel
def inner(x):
    return RATE * x + 1

print(outer(Point(x=3, y=5)), len(outer.compiled.stats.cache_hits))
"""


@pytest.mark.parametrize(
    ("old", "new", "value", "cached"),
    [
        ("RATE = 2", "UNUSED = 1\n\nRATE = 2  # and a comment", "7", True),
        ("RATE = 2", "RATE = 3", "10", False),
        ("x + 1", "x + 2", "8", False),
        ("x: int\n    y: int", "y: int\n    x: int", "7", False),
    ],
    ids=["something else", "a constant", "a callee", "the order of fields"],
)
def test_a_kernel_is_compiled_again_exactly_when_its_code_would_change(tmp_path, old, new, value, cached):
    assert draw(tmp_path, program=KERNELS) == ("7", False, "")
    assert draw(tmp_path, program=KERNELS.replace(old, new)) == (value, cached, "")
