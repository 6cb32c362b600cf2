"""Do colonies earn their keep? Compare rank counts, cooperation and pheromone memories at equal iterations a rank.

Work is counted, not timed, so the figures do not depend on how many cores the ranks share. Stop the study at any time:
the same command goes on from there.
"""

import argparse
import itertools
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from parcolony.cluster.launcher import local_environment
from parcolony.model.arrays import Floats
from scripts.benchmark.case import as_problem, checked_objective
from scripts.benchmark.catalogue import Catalogue
from scripts.benchmark.curves import Estimate, bootstrap, curve, difference, work_ratio
from scripts.benchmark.journal import append_entry, commit, read_journal
from scripts.benchmark.known import PUBLIC, ROOT
from scripts.benchmark.ours import launcher
from scripts.benchmark.runs import CORES
from scripts.benchmark.tables import cell, table
from scripts.benchmark.watch import watched

PARTS = ("ranks", "independent", "memory")
MEMORIES = ("both", "long-term", "short-term")
INSTANCES = {  # with the iterations that make 2 × 10⁹ units of work
    "shape/depots_100x500": 54,
    "shape/machines_40x800": 34,
    "shape/crews_300x900": 30,
    "shape/hosts_100x1000": 27,
    "shape/resources_20x200x8": 134,
    "shape/unrelated_10x200x5": 134,
    "shape/knapsacks_50x200": 134,
    "shape/trucks_40x240": 112,
    "D-200x2000-1": 14,
}
MEMORY_LENGTH = 2  # times as many iterations, since the long-term pheromone waits until the population is founded
SEED_STRIDE = 1000  # between the seeds of independent colonies, so that no two samples share a run
LEAST_SEEDS = 10  # with fewer, a bootstrap interval is far too narrow, and none is given
JOURNAL = "curves.jsonl"
LONGEST_LAUNCH = 7 * 24 * 3600


class Trial(NamedTuple):
    instance: str
    iterations: int
    seed: int
    ranks: int
    memory: str = "both"


Sample = list[Trial]  # its figure is the best of its trials
Setting = dict[str, list[Sample]]  # for each instance, a sample a seed


def settings(args: argparse.Namespace) -> dict[str, dict[str, Setting]]:
    """For each part of the study, the settings that it compares, the baseline first."""

    def setting(ranks: int, memory: str = "both", colonies: int = 1, length: int = 1) -> Setting:
        return {
            name: [
                [Trial(name, length * iterations, seed + SEED_STRIDE * k, ranks, memory) for k in range(colonies)]
                for seed in args.seeds
            ]
            for name, iterations in args.instances
        }

    parts = {
        "ranks": {f"{ranks} rank{'s' * (ranks > 1)}": setting(ranks) for ranks in args.ranks},
        "independent": {
            f"best of {args.colonies} independent": setting(1, colonies=args.colonies),
            f"{args.colonies} cooperating": setting(args.colonies),
        },
        "memory": {
            f"memory {memory}, {args.memory_ranks} ranks": setting(args.memory_ranks, memory, length=MEMORY_LENGTH)
            for memory in ("none", *args.memories)
        },
    }
    return {part: parts[part] for part in args.parts}


def finished(args: argparse.Namespace) -> dict[Trial, dict[str, Any]]:
    """Each trial's entry in the journal."""
    return {Trial(**entry["trial"]): entry for entry in read_journal(args.results / JOURNAL)}


def pending(args: argparse.Namespace) -> list[Trial]:
    every = (setting for part in settings(args).values() for setting in part.values())
    trials = {trial for setting in every for samples in setting.values() for sample in samples for trial in sample}
    return sorted(trials - finished(args).keys())


def work(args: argparse.Namespace) -> None:
    """Under the launcher: split into teams of `args.team` ranks, which share out the trials of that size."""
    from mpi4py import MPI

    import parcolony

    world = MPI.COMM_WORLD
    index, teams = world.rank // args.team, world.size // args.team
    team = world.Split(index)
    trials = world.bcast([trial for trial in pending(args) if trial.ranks == args.team] if world.rank == 0 else None)
    for name, own in itertools.groupby(trials[index::teams], lambda trial: trial.instance):
        case = Catalogue(args.data).load(name)
        problem, sign = as_problem(case), -1 if case.maximize else 1
        for trial in own:
            result = parcolony.solve(
                problem, iterations=trial.iterations, seed=trial.seed, memory=trial.memory, comm=team
            )
            if result.stop_reason not in ("iterations", "optimal"):
                raise RuntimeError(f"{trial} was cut short: {result.stop_reason}")
            if team.rank == 0:
                objective = None if result.assignment is None else float(checked_objective(case, result.assignment))
                found = {moment.objective: moment.iterations for moment in reversed(result.history)}
                history = [(min(at, trial.iterations), sign * cost) for cost, at in found.items() if cost is not None]
                if objective is not None and not math.isclose(history[0][1], sign * objective):
                    raise RuntimeError(f"the history of {trial} does not end at its objective, {objective}")
                entry = {"trial": trial._asdict(), "objective": objective, "history": history}
                entry |= {"seconds": result.seconds, "commit": commit()}
                append_entry(args.results / JOURNAL, entry)
                print(*trial, f"-> {cell(objective)} after {result.seconds:.1f} s", flush=True)


def launch(args: argparse.Namespace, arguments: Sequence[str], team: int) -> None:
    """All trials of one rank count in one launch, since starting ranks costs seconds."""
    command = [launcher(), "-n", max(CORES // team, 1) * team, sys.executable, "-m", "mpi4py", "-m"]
    command += ["scripts.study_cooperation", *arguments, "--data", args.data, "--results", args.results, "--team", team]
    with watched(command, LONGEST_LAUNCH, local_environment()) as (process, lines):
        sys.stderr.writelines(lines)
        if process.wait():
            raise ChildProcessError(f"the launch of {team} ranks ended with status {process.returncode}")


def tables(args: argparse.Namespace) -> str:
    entries = finished(args)
    trials = {trial: curve(entry["history"], trial.iterations) for trial, entry in entries.items()}

    def curves(samples: list[Sample]) -> Floats | None:
        if any(trial not in trials for sample in samples for trial in sample):
            return None
        return np.array([np.min([trials[trial] for trial in sample], axis=0) for sample in samples])

    def seconds(samples: list[Sample]) -> float:
        return fmean(entries[trial]["seconds"] for sample in samples for trial in sample)

    def row(samples: list[Sample], against: list[Sample]) -> list[object]:
        first, own, baseline = samples[0][0], curves(samples), curves(against)
        name = f"{first.instance}:{first.iterations}"
        if own is None or baseline is None:
            return [name, "not run", "", "", ""]
        if not np.isfinite([own[:, -1], baseline[:, -1]]).all():
            return [name, "a run has no plan", "", "", ""]
        estimates = (bootstrap(measure, own, baseline) for measure in (difference, work_ratio))
        figures = (with_interval(each) if len(own) >= LEAST_SEEDS else each.value for each in estimates)
        return [name, float(baseline[:, -1].mean()), *figures, [seconds(samples), seconds(against)]]

    texts = [
        "# Cooperation",
        f"Means over seeds {cell(args.seeds)} at equal iterations a rank, with 95% bootstrap intervals from "
        f"{LEAST_SEEDS} seeds up. The work ratio is the iterations a rank that the mean cost takes, over the "
        "baseline's, to reach the worse of their two ends. Independent colonies are runs of one rank with seeds s, "
        f"s + {SEED_STRIDE} and so on. Each works on a proof of its own, where cooperating ones share one. A maximised "
        "objective is negated. Seconds are those of a run, the baseline's last; ranks beyond the cores take turns.",
        f"Commits: {cell(sorted({entry['commit'] for entry in entries.values()}))}",
    ]
    for part in settings(args).values():
        (against, baseline), *others = part.items()
        for title, setting in others:
            rows = (row(setting[name], baseline[name]) for name in setting)
            texts += [
                f"## {title}, against {against}",
                table(["Instance", "Baseline", "Difference", "Work ratio", "Seconds"], rows),
            ]
    return "\n\n".join(texts) + "\n"


def with_interval(estimate: Estimate) -> str:
    return f"{cell(estimate.value)} ({cell(estimate.low)} to {cell(estimate.high)})"


def instance_and_iterations(text: str) -> tuple[str, int]:
    name, _, iterations = text.partition(":")
    return name, int(iterations)


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="python -m scripts.study_cooperation", description=__doc__)
    add = parser.add_argument
    add(
        "--instances",
        nargs="+",
        type=instance_and_iterations,
        default=list(INSTANCES.items()),
        metavar="NAME:ITERATIONS",
        help="public ones, shapes, or generated ones such as D-30x900-1 (default: eight shapes, and one of class D)",
    )
    add("--parts", nargs="+", choices=PARTS, default=PARTS[1:])
    add("--seeds", nargs="+", type=int, default=list(range(1, 21)))
    add("--ranks", nargs="+", type=int, default=[1, 2, 8, 32], help="the counts that the part ranks compares")
    add("--colonies", type=int, default=8, help="in the part independent")
    add("--memories", nargs="+", choices=MEMORIES, default=MEMORIES[:1], help="to compare with none")
    add("--memory-ranks", type=int, default=2, help="in the part memory")
    add("--data", type=Path, default=PUBLIC, help="the folder with single/ (from scripts.fetch_instances)")
    add("--results", type=Path, default=ROOT / "results", help="the folder for the runs and the tables")
    add("--tables-only", action="store_true", help="run nothing")
    add("--team", type=int, help=argparse.SUPPRESS)
    args = parser.parse_args(arguments)
    if args.team:
        work(args)
        return 0

    if len(dict(args.instances)) < len(args.instances):
        parser.error("name each instance once")
    args.data, args.results, status = args.data.resolve(), args.results.resolve(), 0
    trials = [] if args.tables_only else pending(args)
    for path in {Catalogue(args.data).file(trial.instance) for trial in trials}:
        if path and not path.is_file():
            parser.error(f"there is no {path}; run python -m scripts.fetch_instances")
    args.results.mkdir(parents=True, exist_ok=True)
    try:
        for team in sorted({trial.ranks for trial in trials}):
            launch(args, arguments, team)
    except (KeyboardInterrupt, ChildProcessError) as error:
        print(f"Stopped: {str(error) or 'interrupted'}. The same command goes on from here.", file=sys.stderr)
        status = 1
    text = tables(args)
    (args.results / "cooperation.md").write_text(text, encoding="utf-8")
    print(text, end="")
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
