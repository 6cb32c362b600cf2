"""Kill a checkpointed run again and again with SIGKILL, and check that it never loses what it had saved.

Each round resumes what the last kill left, so dead claims and half-written files are put to the test too.
The runs take turns: a usual search, a proof that the ranks share, and a problem that they divide.
"""

import argparse
import contextlib
import math
import os
import random
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil

from parcolony.cluster.checkpoint.reader import open_checkpoint, read_colonies, read_state
from parcolony.cluster.checkpoint.seal import intact_header
from parcolony.run.outcome import result_of
from scripts.benchmark.case import write_neutral
from scripts.benchmark.catalogue import Catalogue
from scripts.ranks import Job, end_jobs_on_termination, required_launcher

RUNS = {  # each is quick to iterate on, yet too hard for a proof to end it
    "search": ("D-20x300-1", []),
    "proof": ("D-20x300-1", ["--prove"]),
    "divided": ("shape/nearby_1000x20000", []),
}
MOMENTS = {"save": 0.6, "search": 0.25, "start": 0.15}  # what a kill aims at, and how often
LONGEST_DELAY = {"save": 0.012, "search": 0.3, "start": 1.0}  # seconds: about the length of each
SAVE_SECONDS_A_BYTE = 1e-8  # what a larger file adds to that
SAVE_EVERY = 0.05
ROUNDS_A_RUN = 10  # a young run still improves, so a lost save would show in its incumbent


class Saved(NamedTuple):
    iterations: int = 0
    objective: float = math.inf
    bound: float = -math.inf
    proving: int = 0  # the ranks that hold subtrees

    def is_behind(self, other: "Saved") -> bool:
        return self.iterations < other.iterations or self.objective > other.objective or self.bound < other.bound


class Kill(NamedTuple):
    victims: str
    during_write: bool
    saved: Saved


def saved(path: Path, ranks: int) -> Saved:
    """With the re-evaluated objective of this very file, with no falling back."""
    if not path.exists():
        return Saved()
    if intact_header(path) is None or sum(1 for _ in read_colonies(path)) != ranks:
        raise RuntimeError(f"{path} is damaged")
    result = result_of(read_state(path))
    assert result.bound is not None
    with open_checkpoint(path) as contents:
        proving = sum(bool(contents.proof(rank).trees) for rank in range(ranks))
    objective = math.inf if result.objective is None else result.objective
    return Saved(result.iterations, objective, result.bound, proving)


def kill_once(job: Job, checkpoint: Path, moment: str, victim: int | None, rng: random.Random) -> Kill:
    """Kill this rank, or else all."""

    def temporaries() -> set[Path]:
        return set(checkpoint.parent.glob(f"{checkpoint.name}.*.tmp"))

    old_header, leftovers = intact_header(checkpoint), temporaries()
    ranks = job.ranks()
    if moment != "start":
        job.wait_until(lambda: intact_header(checkpoint) != old_header)
    if moment == "save":
        job.note_shared_memory()
        job.wait_until(temporaries, pause=0.001)
    size = checkpoint.stat().st_size if moment == "save" else 0
    time.sleep(rng.uniform(0, LONGEST_DELAY[moment] + SAVE_SECONDS_A_BYTE * size))
    if moment != "save":
        job.note_shared_memory()

    witness = checkpoint.with_name("last-saved.h5")
    witness.unlink(missing_ok=True)
    with contextlib.suppress(FileNotFoundError):
        os.link(checkpoint, witness)
    if job.process.poll() is not None:
        raise RuntimeError(f"the job ended before the kill:\n{job.output()}")
    writing = temporaries() - leftovers
    for rank in ranks if victim is None else [ranks[victim]]:
        with contextlib.suppress(psutil.NoSuchProcess):  # the launcher may be quicker with the later ones
            rank.kill()
    writing &= temporaries()
    if job.wait() == 0:
        raise RuntimeError("the launcher reported success after a kill")

    before, after = saved(witness, len(ranks)), saved(checkpoint, len(ranks))
    if after.is_behind(before) or (old_header and not checkpoint.exists()):
        raise RuntimeError(f"the kill lost work: it went from {before} to {after}")
    return Kill("all ranks" if victim is None else f"rank {victim}", bool(writing), after)


def kill_rounds(launcher: str, folder: Path, rounds: int, *, seed: int, ranks: int, method: str) -> Iterator[Kill]:
    """Raises RuntimeError at the first kill after which the job hangs or work is lost."""
    rng, last, kinds = random.Random(seed), None, list(RUNS) if method == "guided" else ["search"]
    for number in range(rounds):
        run, resumes = divmod(number, ROUNDS_A_RUN)
        checkpoint, (problem, flags) = folder / f"run{run}.h5", RUNS[kinds[run % len(kinds)]]
        if not resumes:
            instance = write_neutral(Catalogue(folder).load(problem), folder)
        (moment,) = rng.choices(list(MOMENTS), list(MOMENTS.values()))
        options = ["--method", method, "--seed", run, "--time-limit", 3600, *flags]
        saving = ["--checkpoint", checkpoint, "--checkpoint-every", SAVE_EVERY]
        with Job(launcher, ranks, "-m", "parcolony", "solve", instance, *options, *saving) as job:
            kill = kill_once(job, checkpoint, moment, rng.randrange(ranks) if number % 2 else None, rng)
        if resumes and last and kill.saved.is_behind(last.saved):
            raise RuntimeError(f"the resumed run lost work: it went from {last} to {kill}")
        yield (last := kill)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--method", default="guided")
    parser.add_argument("--folder", help="where to keep the checkpoints meanwhile, to test another file system")
    args = parser.parse_args()
    end_jobs_on_termination()
    victims, during_writes, during_proofs = Counter[str](), 0, 0
    with tempfile.TemporaryDirectory(dir=args.folder) as folder:
        options = {"seed": args.seed, "ranks": args.ranks, "method": args.method}
        for number, kill in enumerate(kill_rounds(required_launcher(), Path(folder), args.rounds, **options), 1):
            print(number, kill, flush=True)
            victims[kill.victims] += 1
            during_writes += kill.during_write
            during_proofs += kill.saved.proving == args.ranks
    print(f"{args.rounds} kills {dict(victims)}: {during_writes} in a write, {during_proofs} in a shared proof")
    print("No job hung, and nothing saved was lost.")


if __name__ == "__main__":
    main()
