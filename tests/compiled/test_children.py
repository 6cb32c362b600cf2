import os

import psutil

from parcolony.compiled.children import run_on_all_cores
from tests.launching import all_ended, python, run, started, wait_until

SLEEPER = """if True:
    import time
    from parcolony.compiled.children import serve_parent
    serve_parent()
    open({!r}, "w")
    time.sleep(999)"""


def test_every_program_runs_even_after_one_has_failed(tmp_path):
    programs = [("-c", "raise SystemExit(1)"), *(("-c", f"open(r'{tmp_path}/{name}', 'w')") for name in "abc")]
    run_on_all_cores(programs, lambda: False)
    assert sorted(os.listdir(tmp_path)) == ["a", "b", "c"]


def test_giving_up_ends_the_children(tmp_path):
    before = psutil.Process().children()
    run_on_all_cores([("-c", SLEEPER.format(str(tmp_path / "ready")))], (tmp_path / "ready").exists)
    assert psutil.Process().children() == before


def test_children_end_with_a_parent_that_is_killed(tmp_path):
    program = [("-c", SLEEPER.format(str(tmp_path / "ready")))]
    parent = f"from parcolony.compiled.children import run_on_all_cores; run_on_all_cores({program!r}, lambda: False)"
    with started(python("-c", parent)) as job:
        wait_until((tmp_path / "ready").exists, job)
        children = psutil.Process(job.pid).children()
        job.kill()
        wait_until(lambda: all_ended(children))
    assert len(children) == 1


def test_the_parent_loads_what_a_child_has_compiled(tmp_path):
    program = """if True:
        from parcolony.compiled.once import compile_kernels
        from parcolony.compiled.random import new_stream, uniform
        child = "from parcolony.compiled.random import new_stream, uniform; uniform(new_stream(0))"
        compile_kernels(lambda: uniform(new_stream(0)), lambda: False, [("-c", child)])
        print(len(uniform.compiled.stats.cache_hits))"""
    assert run(python("-c", program), env={"NUMBA_CACHE_DIR": str(tmp_path)}).stdout == "1\n"
