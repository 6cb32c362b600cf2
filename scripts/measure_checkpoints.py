"""Measure what checkpoints cost: `signal` and `save` take seconds, and `long` watches the memory of a real search."""

import argparse
import os
import random
import signal
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from parcolony.cli.exits import OK, STOPPED
from parcolony.cluster.checkpoint.parcels import pack
from parcolony.cluster.checkpoint.reader import read_state
from parcolony.cluster.checkpoint.seal import intact_header
from parcolony.cluster.checkpoint.store import Checkpoint
from parcolony.cluster.world import Value, World, open_world
from parcolony.run.outcome import result_of
from scripts.ranks import Job, end_jobs_on_termination, megabytes, required_launcher

REPEATS = 5
SAMPLE_SECONDS = 0.5
STRETCHES = 10  # a long run's memory is reported for each of these


def solve(args: argparse.Namespace, checkpoint: Path, *options: object) -> Job:
    run = ["--method", args.method, "--seed", args.seed, "--checkpoint", checkpoint, *options]
    return Job(required_launcher(), args.ranks, "-m", "parcolony", "solve", args.instance, *run)


def finish(job: Job, status: int) -> None:
    if job.wait() != status:
        raise RuntimeError(f"the job ended with status {job.process.returncode}:\n{job.output()}")


def watch_memory(job: Job) -> list[list[float]]:
    """Print the ranks' peaks, and return samples of each rank's resident memory."""
    pids = [rank.pid for rank in job.ranks()]
    peaks, samples = [0.0] * len(pids), []
    while job.process.poll() is None:
        peaks = [max(peak, megabytes(pid, "VmHWM")) for peak, pid in zip(peaks, pids, strict=True)]
        if all(sample := [megabytes(pid, "VmRSS") for pid in pids]):
            samples.append(sample)
        time.sleep(SAMPLE_SECONDS)
    finish(job, OK)
    print(f"peak memory: rank 0 {peaks[0]:.0f} MB, largest other rank {max(peaks[1:], default=0):.0f} MB")
    return samples


def measure_signal(args: argparse.Namespace, checkpoint: Path) -> None:
    """Seconds from SIGUSR1, at a random moment of the search, to the launcher's exit."""
    rng, delays = random.Random(args.seed), []
    for _ in range(REPEATS):
        with solve(args, checkpoint, "--time-limit", 3600, "--checkpoint-every", 1) as job:
            for _ in range(2):  # the first save may come before the search
                wait_for_save(job, checkpoint)
            time.sleep(rng.random())
            start = time.monotonic()
            job.process.send_signal(signal.SIGUSR1)
            finish(job, STOPPED)
            delays.append(time.monotonic() - start)
        if read_state(checkpoint).stop_reason != "signal":
            raise RuntimeError("the signal brought no checkpoint")
    print(f"signal to exit: median {statistics.median(delays):.2f} s, longest of {REPEATS} {max(delays):.2f} s")


def wait_for_save(job: Job, checkpoint: Path) -> None:
    header = intact_header(checkpoint)
    job.wait_until(lambda: intact_header(checkpoint) != header, pause=0.1)


def measure_save(args: argparse.Namespace, checkpoint: Path) -> None:
    """Run some real iterations, then time saves of the colonies that they left."""
    with solve(args, checkpoint, "--iterations", args.iterations, *["--prove"] * args.prove) as job:
        watch_memory(job)
    again = "resave", checkpoint, args.simulate or args.ranks
    with Job(required_launcher(), args.ranks, "-m", "scripts.measure_checkpoints", *again) as job:
        finish(job, OK)
        print(job.output(), end="")


class Crowd(World):
    """Rank 0 sees `size` ranks, and the last real rank plays all those that are missing, one after another."""

    def __init__(self, world: World, size: int) -> None:
        vars(self).update(vars(world))
        comm, last = world.comm, world.size - 1
        self.size, self._roles = size, size - last if world.rank == last else 1

        def to_last(call: Any) -> Any:
            return lambda buffer, peer, tag: call(buffer, min(peer, last), tag)

        if comm is not None:
            calls = {name: to_last(getattr(comm, name)) for name in ("Isend", "Issend", "Irecv")}
            self.comm = SimpleNamespace(Iallreduce=comm.Iallreduce, Ibcast=comm.Ibcast, **calls)

    def hand_in(self, value: object) -> None:
        for _ in range(self._roles):
            super().hand_in(value)

    def scatter(self, value_for: Callable[[int], Value]) -> Value:
        for _ in range(self._roles):
            value = super().scatter(value_for)
        return value


def resave(path: Path, size: int) -> None:
    with open_world() as real:
        with Checkpoint(path, real) as checkpoint:
            state, (colony, proof) = checkpoint.load(None), checkpoint.load_own()
        if state is None or colony is None:
            raise RuntimeError(f"{path} has no colony for rank {real.rank}")
        world, trees = Crowd(real, size), real.gather(len(proof.trees))

        def timed(action: Callable[[], object], what: str) -> None:
            """Rank 0's processor time tells more than the clock on a machine that is busy with other things."""
            times = []
            for _ in range(REPEATS):
                world.largest(0)
                start = np.array([time.monotonic(), time.process_time()])
                if not action():
                    raise RuntimeError(f"{what} failed")
                times.append([time.monotonic(), time.process_time()] - start)
            if world.is_root:
                (typical, busy), longest = np.median(times, axis=0), np.max(times, axis=0)[0]
                print(f"{what}: median {typical:.3f} s, longest of {REPEATS} {longest:.3f} s; rank 0 busy {busy:.3f} s")

        with Checkpoint(path, world) as checkpoint:
            Path("/proc/self/clear_refs").write_text("5")  # resets the peak
            resident = megabytes(os.getpid(), "VmRSS")
            timed(lambda: checkpoint.save(state, colony, proof), "a save")
            growth = megabytes(os.getpid(), "VmHWM") - resident
            timed(lambda: checkpoint.load(None) and checkpoint.load_own(), "a load")
            checkpoint.load(None)
            loaded, loaded_proof = checkpoint.load_own()
            if loaded is None or pack(loaded, loaded_proof) != pack(colony, proof):
                raise RuntimeError(f"rank {real.rank} has loaded something other than it saved")
            timed(lambda: world.on_root(lambda: result_of(read_state(path))), "reading the result")
        if world.is_root:
            print(f"{size} ranks, the last with {trees[-1]:.0f} subtrees: file {path.stat().st_size / 1e6:.1f} MB")
            print("every real rank has loaded exactly what it saved")
            print(f"saving adds {growth:.1f} MB to rank 0")


def measure_long(args: argparse.Namespace) -> None:
    with solve(args, args.checkpoint, "--time-limit", args.duration, "--output", args.output) as job:
        samples = watch_memory(job)
    length = max(len(samples) // STRETCHES, 1)
    for start in range(0, len(samples) - length + 1, length):
        medians = (statistics.median(rank) for rank in zip(*samples[start : start + length], strict=True))
        print(f"from {start * SAMPLE_SECONDS:5.0f} s, median MB by rank:", *(f"{size:.1f}" for size in medians))
    print(result_of(read_state(args.checkpoint)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    common = argparse.ArgumentParser(add_help=False)
    common.add_argument("instance")
    common.add_argument("--ranks", type=int, default=2)
    common.add_argument("--seed", type=int, default=1)
    common.add_argument("--method", default="guided")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("signal", parents=[common], help="time from a signal to the exit")
    save = commands.add_parser("save", parents=[common], help="size, time and memory of a save and a load")
    save.add_argument("--iterations", type=int, default=100, help="before the save; young trails compress better")
    save.add_argument("--prove", action="store_true", help="so that the ranks have subtrees to save")
    save.add_argument("--simulate", type=int, metavar="RANKS", help="the last rank hands in its colony for all these")
    long = commands.add_parser("long", parents=[common], help="resident memory over a checkpointed run")
    long.add_argument("--checkpoint", type=Path, required=True)
    long.add_argument("--output", type=Path, required=True)
    long.add_argument("--duration", type=float, default=1200, help="the run's time limit, over all resumes")
    again = commands.add_parser("resave", help="what `save` runs on each rank")
    again.add_argument("checkpoint", type=Path)
    again.add_argument("size", type=int)
    args = parser.parse_args()
    end_jobs_on_termination()
    if args.command == "resave":
        resave(args.checkpoint, args.size)
    elif args.command == "long":
        measure_long(args)
    else:
        with tempfile.TemporaryDirectory(dir=".") as folder:  # /tmp may be memory, which would flatter a save
            (measure_signal if args.command == "signal" else measure_save)(args, Path(folder, "run.h5"))


if __name__ == "__main__":
    main()
