"""A real SLURM of one node. It has no authentication, so it lives in namespaces that nothing else can reach."""

import os
import shutil
import subprocess
import sys

import pytest

from parcolony.cluster.launcher import local_environment
from tests.launching import lacking, started, wait_until

PROGRAMS = ("slurmctld", "slurmd", "sbatch", "unshare", "nsenter", "ip")
ISOLATED = ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/none
CredType=cred/none
AuthInfo=cred_expire=5
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
MessageTimeout=60
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
# Ended jobs must stay known. The manual says that 0 keeps them for ever, but SLURM raises it to 2 seconds.
MinJobAge=86400
StateSaveLocation={folder}
SlurmdSpoolDir={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=16 RealMemory=32000
PartitionName=main Nodes=ALL Default=YES PriorityTier=1 GraceTime=300
PartitionName=abrupt Nodes=ALL PriorityTier=1
PartitionName=urgent Nodes=ALL PriorityTier=2
"""
BOOT = """
ip link set lo up && ip addr add 127.0.0.2/8 dev lo && mount -t tmpfs none /dev/shm || exit
slurmctld -D >slurmctld.log 2>&1 &
slurmd -D -N localhost >slurmd.log 2>&1 &
echo started
wait
"""


class Slurm:
    def __init__(self, daemons, environment):
        self.daemons = daemons
        self.environment = environment

    def __call__(self, *command, cwd=None, env=None):
        inside = ["nsenter", f"--net=/proc/{self.daemons.pid}/ns/net", *map(str, command)]
        return subprocess.check_output(inside, cwd=cwd, env=self.environment | (env or {}), text=True, timeout=120)

    def field(self, job, name):
        return self("squeue", "--noheader", "--states=all", f"--jobs={job}", f"--Format={name}").strip()

    def wait_until(self, condition):
        """Each look at the queue starts a program, and a requeue takes many seconds, so it looks seldom."""
        wait_until(condition, self.daemons, pause=0.3)

    def wait_for_end(self, job):
        """The job's last state, and how often it was requeued."""
        self.wait_until(lambda: self.field(job, "State") in ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT"))
        return self.field(job, "State"), int(self.field(job, "RestartCnt"))


@pytest.fixture(scope="session")
def cluster(tmp_path_factory):
    if missing := [program for program in PROGRAMS if not shutil.which(program)]:
        lacking(f"{', '.join(missing)} (Debian: slurmctld slurmd slurm-client iproute2)")
    if os.geteuid() != 0 or subprocess.run([*ISOLATED, "true"], capture_output=True).returncode:
        lacking("root, to make namespaces")
    folder = tmp_path_factory.mktemp("slurm")
    (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
    ours = {"SLURM_CONF": str(folder / "slurm.conf"), "PARCOLONY_PYTHON": sys.executable}
    with started([*ISOLATED, "bash", "-c", BOOT], env=ours, cwd=folder) as daemons:
        assert daemons.stdout.readline() == "started\n", daemons.stderr.read()
        slurm = Slurm(daemons, local_environment() | ours)
        slurm.wait_until(lambda: "idle" in slurm("sinfo", "--noheader", "--format=%T"))
        yield slurm


@pytest.fixture
def slurm(cluster, tmp_path):
    yield cluster
    cluster("scancel", "--user=root")
    for log in tmp_path.rglob("*.log"):
        print(log.name, log.read_text(), sep="\n")


@pytest.fixture
def open_mpi(slurm):
    """The environment that stands in for a cluster's own MPI."""
    if not shutil.which("mpirun.openmpi") or "pmix" not in slurm("srun", "--mpi=list"):
        lacking("Open MPI and PMIx (Debian: openmpi-bin libpmix-dev)")
    return {"MPI4PY_LIBMPI": "libmpi.so.40", "SLURM_MPI_TYPE": "pmix"}
