"""Do colonies earn their keep? Compare rank counts, cooperation and pheromone memories at equal iterations a rank.

Work is counted, not timed, so the figures do not depend on how many cores the ranks share. Stop the study at any time:
the same command goes on from there.
"""

import argparse
import itertools
import statistics
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from parcolony.cluster.launcher import local_environment
from scripts.benchmark.case import as_problem, checked_objective
from scripts.benchmark.catalogue import Catalogue
from scripts.benchmark.journal import append_entry, commit, read_journal
from scripts.benchmark.known import PUBLIC, ROOT, best_known
from scripts.benchmark.ours import launcher
from scripts.benchmark.runs import CORES
from scripts.benchmark.tables import Figure, cell, or_worst, table
from scripts.benchmark.watch import watched

PARTS = ("ranks", "independent", "memory")
MEMORIES = ("both", "long-term", "short-term", "none")
SEED_STRIDE = 1000  # between the seeds of independent colonies, so that no two samples share a run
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
    """For each part of the study, the settings that it compares."""

    def setting(ranks: int, memory: str = "both", colonies: int = 1) -> Setting:
        return {
            name: [
                [Trial(name, iterations, seed + SEED_STRIDE * colony, ranks, memory) for colony in range(colonies)]
                for seed in args.seeds
            ]
            for name, iterations in args.instances
        }

    parts = {
        "ranks": {f"{ranks} rank{'s' * (ranks > 1)}": setting(ranks) for ranks in args.ranks},
        "independent": {
            f"{args.colonies} cooperating": setting(args.colonies),
            f"best of {args.colonies} independent": setting(1, colonies=args.colonies),
        },
        "memory": {
            f"memory {memory}, {args.memory_ranks} ranks": setting(args.memory_ranks, memory) for memory in MEMORIES
        },
    }
    return {part: parts[part] for part in args.parts}


def finished(args: argparse.Namespace) -> dict[Trial, Figure]:
    return {Trial(**entry["trial"]): entry["objective"] for entry in read_journal(args.results / "cooperation.jsonl")}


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
        problem = as_problem(case)
        for trial in own:
            result = parcolony.solve(
                problem, iterations=trial.iterations, seed=trial.seed, memory=trial.memory, comm=team
            )
            if result.stop_reason not in ("iterations", "optimal"):
                raise RuntimeError(f"{trial} was cut short: {result.stop_reason}")
            if team.rank == 0:
                objective = None if result.assignment is None else float(checked_objective(case, result.assignment))
                entry = {
                    "trial": trial._asdict(),
                    "objective": objective,
                    "seconds": result.seconds,
                    "commit": commit(),
                }
                append_entry(args.results / "cooperation.jsonl", entry)
                print(*trial, f"-> {cell(objective)} after {result.seconds:.1f} s", flush=True)


def launch(args: argparse.Namespace, arguments: Sequence[str], team: int) -> None:
    """All trials of one rank count in one launch, since starting ranks costs seconds."""
    command = [launcher(), "-n", max(CORES // team, 1) * team, sys.executable, "-m", "mpi4py", "-m"]
    command += ["scripts.study_cooperation", *arguments, "--data", args.data, "--results", args.results, "--team", team]
    with watched(command, LONGEST_LAUNCH, local_environment()) as (process, lines):
        sys.stderr.writelines(lines)
        if process.wait():
            raise ChildProcessError(f"the launch of {team} ranks ended with status {process.returncode}")


def tables(args: argparse.Namespace, objectives: Mapping[Trial, Figure]) -> str:
    known = {name: values.best for name, values in best_known().items()}

    def figures(name: str, samples: list[Sample]) -> str:
        if any(trial not in objectives for sample in samples for trial in sample):
            return "not run"
        each = [min(or_worst(objectives[trial]) for trial in sample) - known.get(name, 0) for sample in samples]
        return f"{cell(statistics.fmean(each))} ({cell(each)})"

    header = ["Setting", *(f"{name}, {iterations} iterations" for name, iterations in args.instances)]
    texts = [
        "# Cooperation",
        "Cost above the best known (the cost itself for a generated problem) at equal iterations a rank: the mean, "
        f"then seeds {cell(args.seeds)}. Independent colonies are runs of one rank with seeds s, s + {SEED_STRIDE} and "
        "so on.",
    ]
    for part in settings(args).values():
        texts.append(table(header, ([title, *itertools.starmap(figures, row.items())] for title, row in part.items())))
    return "\n\n".join(texts) + "\n"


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
        default=[("d30900", 200), ("d801600", 200)],
        metavar="NAME:ITERATIONS",
        help="public ones, or generated ones such as D-30x900-1 (default: d30900:200 d801600:200)",
    )
    add("--parts", nargs="+", choices=PARTS, default=PARTS)
    add("--seeds", nargs="+", type=int, default=[1, 2, 3])
    add("--ranks", nargs="+", type=int, default=[1, 2, 8, 32], help="the counts that the part ranks compares")
    add("--colonies", type=int, default=8, help="in the part independent")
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
    text = tables(args, finished(args))
    (args.results / "cooperation.md").write_text(text, encoding="utf-8")
    print(text, end="")
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
