import json
import shutil

import psutil
import pytest

from parcolony.cluster.checkpoint.reader import read_state
from tests.launching import all_ended, run

SMALL = ("--parsable", "--nodes=1", "--ntasks-per-node=2")
ENDLESS = ("--time-limit", 3000)
METHOD = ("--method", "classic")  # it proves little, so only a limit ends its runs


@pytest.fixture
def folder(tmp_path, pytestconfig):
    """A working folder in which every path has a space."""
    folder = tmp_path / "my work"
    shutil.copytree(pytestconfig.rootpath / "slurm", folder / "job scripts")
    shutil.copy(pytestconfig.rootpath / "instances" / "d10x200.txt", folder / "the problem.txt")
    return folder


class Job:
    def __init__(self, slurm, folder, *options, sbatch=(), env=None):
        self.slurm, self.folder, self.checkpoint = slurm, folder, folder / "the run.h5"
        solve = ["the problem.txt", *METHOD, "--checkpoint", self.checkpoint.name, "--output", "the result.json"]
        command = ["sbatch", *SMALL, *sbatch, "job scripts/job.sbatch", *solve, "--checkpoint-every", 0.2, *options]
        self.id = slurm(*command, cwd=folder, env=env).strip()

    def wait_for_search(self, *, resumes=0):
        def searching():
            assert self.slurm.field(self.id, "State") not in ("FAILED", "COMPLETED", "CANCELLED")
            state = self.checkpoint.exists() and read_state(self.checkpoint)
            return state and state.stop_reason == "running" and state.iterations and len(state.resumes) == resumes

        self.slurm.wait_until(searching)

    def ranks(self):
        processes = psutil.Process(self.slurm.daemons.pid).children(recursive=True)
        return [process for process in processes if process.cmdline()[1:3] == ["-m", "parcolony"]]

    def result(self):
        return json.loads((self.folder / "the result.json").read_text())

    def end(self):
        return self.slurm.wait_for_end(self.id)


def warn(job):
    """Send what --signal sends. SLURM checks the time left only every 30 s, which is too slow for every test."""
    job.slurm("scancel", "--signal=USR1", job.id)


def test_a_warned_job_saves_requeues_resumes_and_completes(slurm, folder):
    # Only the stop that SLURM's own warning brings lets this job end: the requeued attempt gets a small limit.
    (folder / "limits").write_text("--time-limit 3000")
    python = folder / "my python"
    python.write_text(f'#!/bin/sh\nexec "{slurm.environment["PARCOLONY_PYTHON"]}" "$@" $(cat limits)\n')
    python.chmod(0o755)
    job = Job(slurm, folder, env={"PARCOLONY_PYTHON": str(python)})
    job.wait_for_search()
    iterations = read_state(job.checkpoint).iterations
    slurm("scontrol", "hold", job.id)  # so that it waits after its requeue
    for rank in job.ranks():  # they would keep two cores busy for up to 30 s; SLURM wakes them before it warns them
        rank.suspend()
    slurm("scontrol", "update", f"JobId={job.id}", "EndTime=now+130")  # within reach of the script's own --signal
    slurm.wait_until(lambda: slurm.field(job.id, "State") == "PENDING")
    stopped = read_state(job.checkpoint)
    assert stopped.stop_reason == "signal"
    assert stopped.iterations > iterations

    (folder / "limits").write_text(f"--iterations {stopped.iterations + 5}")
    slurm("scontrol", "update", f"JobId={job.id}", "TimeLimit=240")
    slurm("scontrol", "release", job.id)
    assert job.end() == ("COMPLETED", 1)
    assert (job.result()["iterations"], job.result()["ranks"]) == (stopped.iterations + 5, 2)
    assert len(read_state(job.checkpoint).resumes) == 1


def test_with_the_clusters_mpi_a_job_requeues_and_then_stays_cancelled(slurm, folder, open_mpi):
    job = Job(slurm, folder, *ENDLESS, env=open_mpi)
    job.wait_for_search()
    assert any("libmpi.so.40" in part.path for part in job.ranks()[0].memory_maps())
    warn(job)
    job.wait_for_search(resumes=1)
    slurm("scancel", job.id)
    assert job.end() == ("CANCELLED", 1)
    assert read_state(job.checkpoint).stop_reason == "signal"


@pytest.mark.parametrize("partition", ["main", "abrupt"], ids=["with grace time", "without"])
def test_a_preempted_job_saves_and_comes_back(slurm, folder, partition):
    job = Job(slurm, folder, *ENDLESS, sbatch=[f"--partition={partition}"])
    job.wait_for_search()
    urgent = slurm("sbatch", "--parsable", "--partition=urgent", "--ntasks=16", "--wrap=sleep 3000", cwd=folder).strip()
    slurm.wait_until(lambda: slurm.field(urgent, "State") == "RUNNING")
    assert read_state(job.checkpoint).stop_reason == "signal"
    slurm("scancel", urgent)
    job.wait_for_search(resumes=1)


def test_a_job_whose_ranks_were_killed_fails_and_can_be_requeued(slurm, folder):
    job = Job(slurm, folder, *ENDLESS)
    job.wait_for_search()
    for rank in job.ranks():
        rank.kill()
    assert job.end() == ("FAILED", 0)
    slurm("scontrol", "requeue", job.id)
    job.wait_for_search(resumes=1)


@pytest.mark.parametrize(("victim", "export"), [(0, "ALL"), (1, "PARCOLONY_PYTHON,SLURM_CONF,PATH,PYTHONPATH")])
def test_a_stalled_job_requeues_itself(slurm, folder, victim, export):
    job = Job(slurm, folder, *ENDLESS, "--stall-timeout", 3, "--checkpoint-every", 3000, sbatch=[f"--export={export}"])
    job.wait_for_search()
    (frozen,) = [rank for rank in job.ranks() if rank.environ()["SLURM_PROCID"] == str(victim)]
    frozen.suspend()
    job.wait_for_search(resumes=1)
    assert all_ended([frozen])
    assert f"rank {victim} has not answered" in (folder / f"parcolony-{job.id}.log").read_text()
    assert victim == 0 or job.result()["stop_reason"] == "stalled"
    assert not list(folder.glob("*.stalled"))


@pytest.mark.parametrize("script", ["job.sbatch", "array.sbatch"])
@pytest.mark.parametrize("memory", ["--mem=8G", "--mem-per-cpu=1G"])
def test_the_scripts_take_either_way_of_asking_for_memory(slurm, folder, script, memory):
    assert slurm("sbatch", *SMALL, "--hold", memory, f"job scripts/{script}", cwd=folder).strip().isdecimal()


@pytest.mark.parametrize(
    ("problem", "status", "remark"),
    [("1 1\n1\n5\n2\n", 3, "finished without a feasible assignment"), ("1 1\nword\n", 2, "failed with status 2")],
)
def test_a_job_with_no_answer_or_bad_input_is_not_requeued(slurm, folder, problem, status, remark):
    (folder / "the problem.txt").write_text(problem)
    job = Job(slurm, folder, *ENDLESS)
    assert job.end() == ("FAILED", 0)
    assert f"ExitCode={status}:0" in slurm("scontrol", "show", "job", job.id)
    assert remark in (folder / f"parcolony-{job.id}.log").read_text()


def test_a_job_that_stops_without_saving_is_not_requeued(slurm, folder):
    python = folder / "stopped"
    python.write_text("#!/bin/sh\nexit 75\n")
    python.chmod(0o755)
    job = Job(slurm, folder, env={"PARCOLONY_PYTHON": str(python)})
    assert job.end() == ("FAILED", 0)
    assert "saved nothing" in (folder / f"parcolony-{job.id}.log").read_text()


def test_an_array_runs_each_instance_with_each_seed(slurm, folder, pytestconfig):
    shutil.copy(pytestconfig.rootpath / "instances" / "c5x100.txt", folder / "another one.txt")
    (folder / "the list").write_bytes(b"the problem.txt\r\n\r\nanother one.txt")
    arguments = ["job scripts/array.sbatch", "the list", 2, "all results", *METHOD, "--iterations", 30]
    array = slurm("sbatch", *SMALL, "--ntasks-per-node=1", "--array=0-4", *arguments, cwd=folder).strip()
    states = [slurm.wait_for_end(f"{array}_{task}")[0] for task in range(5)]
    assert states == ["COMPLETED"] * 4 + ["FAILED"]
    assert "need --array=0-3" in (folder / f"parcolony-{array}_4.log").read_text()
    for name, tasks in (("1-the problem", 200), ("2-another one", 100)):
        for seed in (1, 2):
            result = json.loads((folder / "all results" / f"{name}-seed{seed}.json").read_text())
            assert (result["seed"], len(result["assignment"])) == (seed, tasks)


@pytest.mark.parametrize("words", ["--seed 100", "--seed=100", "--see 100", "--output a.json", "--checkpoint a.h5"])
def test_an_array_refuses_the_options_that_it_gives_each_task(folder, words):
    (folder / "list").write_text("the problem.txt")
    (folder / "job").write_text('echo "$@"')
    command = ["bash", "job scripts/array.sbatch", "list", "3", "results", "--checkpoint-every", "5"]
    options = {"cwd": folder, "env": {"SLURM_ARRAY_TASK_ID": "1", "PARCOLONY_JOB": "job"}}
    assert "--seed 2 " in run(command, **options).stdout
    done = run(command + words.split(), **options)
    assert (done.returncode, done.stdout, done.stderr.count("leave out")) == (2, "", 1)


def array_task(folder, task, *words):
    (folder / "list").write_text("a.txt\nb c.txt\n")
    (folder / "job").write_text("printf '%s\\n' \"$@\"")
    command = ["bash", "job scripts/array.sbatch", "list", "3", "results", *words]
    return run(command, cwd=folder, env={"SLURM_ARRAY_TASK_ID": str(task), "PARCOLONY_JOB": "job"})


def test_an_array_runs_each_line_of_settings_and_expands_nothing(folder):
    lines = "\ufeff# two settings\r\n--ants-only\r\n\r\n--config 'my $HOME.toml' --accept $(touch\\ x);* -n\r\n"
    (folder / "the settings").write_text(lines, newline="")
    given = ("--time-limit", "5", "--settings", "the settings", "--quiet")
    tasks = [array_task(folder, task, *given).stdout.splitlines() for task in range(12)]
    assert len({words[4] for words in tasks}) == 12
    assert tasks[0][7:] == ["--time-limit", "5", "--quiet", "--ants-only"]
    assert tasks[10][:5] == ["b c.txt", "--seed", "2", "--checkpoint", "results/2-b c-settings2-seed2.h5"]
    assert tasks[10][10:] == ["--config", "my $HOME.toml", "--accept", "$(touch x);*", "-n"]
    assert "2 settings, 2 instances and 3 seeds need --array=0-11" in array_task(folder, 12, *given).stderr


def test_the_tasks_of_an_array_never_share_a_certificate(folder):
    words = array_task(folder, 4, "--certificates", "--prove").stdout.splitlines()
    assert words[7:] == ["--certificate", "results/2-b c-seed2.cert", "--prove"]
    for shared in ("--certificate=proof", "--cert"):
        done = array_task(folder, 4, shared)
        assert (done.returncode, done.stdout, "--certificates" in done.stderr) == (2, "", True)


@pytest.mark.parametrize(
    ("line", "cause"),
    [("--ants 2 --seed 4", "leave out --seed"), ("--config 'a", "not closed"), ("", "nothing to run")],
)
def test_an_array_refuses_settings_that_it_cannot_use(folder, line, cause):
    (folder / "settings").write_text(line)
    done = array_task(folder, 0, "--settings=settings")
    assert (done.returncode, done.stdout, cause in done.stderr) == (2, "", True)
