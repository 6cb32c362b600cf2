import json

from parcolony import read_result
from tests.launching import ENDLESS, finish, parcolony, run, started, wait_until

BOTH = ("first", "second")
SEARCH = ("solve", "--seed", 1, "--json")


def essence(done):
    assert done.returncode == 0, done.stderr
    return {key: json.loads(done.stdout)[key] for key in ("assignment", "objective", "bound", "iterations", "ranks")}


def test_two_hosts_give_the_result_of_one_and_the_other_host_resumes_it(hosts, tmp_path):
    path = tmp_path / "run.h5"
    at_home = essence(run(parcolony(*SEARCH, "--iterations", 20, ranks=2)))
    assert essence(run(hosts.parcolony(BOTH, *SEARCH, "--iterations", 20))) == at_home
    assert essence(run(hosts.parcolony(BOTH, *SEARCH, "--iterations", 8, "--checkpoint", path))) != at_home
    assert essence(run(hosts.parcolony(BOTH[::-1], "resume", path, "--iterations", 20, "--json"))) == at_home


def test_a_cut_link_ends_the_job_on_both_hosts_with_the_best_so_far(hosts, tmp_path):
    path, output = tmp_path / "run.h5", tmp_path / "result.json"
    words = ("solve", *ENDLESS, "--stall-timeout", 2, "--checkpoint", path, "--output", output)
    with started(hosts.parcolony(BOTH, *words)) as job:
        wait_until(path.exists, job)
        assert hosts.processes("second")
        hosts.ip("second", "link set cable down")
        done = finish(job)
    assert done.returncode == 75, done.stderr
    assert "rank 1 has not answered" in done.stderr
    assert (read_result(output).stop_reason, read_result(output).feasible) == ("stalled", True)
    assert read_result(path).stop_reason == "running"
    wait_until(lambda: not hosts.processes("first") and not hosts.processes("second"))
