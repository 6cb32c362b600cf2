"""The suites on problems that are shaped unlike the textbook's, and on proofs that the ranks share."""

import math
import statistics

from scripts.benchmark.bench import Bench
from scripts.benchmark.runs import RULE_PEERS, TO_THE_END, as_good, given_optimum
from scripts.benchmark.size_suites import AMPLE_SECONDS
from scripts.benchmark.tables import Section, at_least, at_most, median, or_worst, table

SHAPES = {  # the goal for each median: a cost that a run of 100 s has reached
    "shape/depots_100x500": 175891,
    "shape/machines_40x800": 174303,
    "shape/crews_300x900": 54696,
    "shape/hosts_100x1000": 47515,
    "shape/resources_20x200x8": 12288,
    "shape/unrelated_10x200x5": 12239,
    "shape/knapsacks_50x200": -66311,
    "shape/trucks_40x240": 24722,
}
PROVED = "d10200"
SPEED_UPS = {8: 6, 32: 20}  # the goal for each number of ranks


def knapsacks(bench: Bench) -> Section:
    """Forty public multiple knapsacks, until proved or for 5 s."""
    names = bench.listed("knapsacks/")
    runs = [bench.run(name, 5, variant=TO_THE_END) for name in names]
    optima = [bench.known[name].best for name in names]
    below = [100 * (1 - (run.at(5 * bench.scale) or 0) / best) for run, best in zip(runs, optima, strict=True)]
    rows = zip(names, optima, below, (run.proved for run in runs), strict=True)
    targets = [
        at_least("At the optimum", 28, below.count(0)),
        at_most("Mean % below", 0.02, statistics.fmean(below) if below else None),
    ]
    return Section("Multiple knapsacks", table(["Problem", "Optimum", "Below, %", "Proved"], rows), targets)


def shapes(bench: Bench) -> Section:
    """Eight generated problems that are shaped like real ones, for 10 s, each seed; beside HiGHS and CP-SAT."""
    rows, wins, reached, limit = [], 0, 0, 10 * bench.scale
    for name in bench.chosen(SHAPES):
        runs = [bench.run(name, 10, seed=seed) for seed in bench.seeds]
        each, others = [run.at(limit) for run in runs], [bench.peer(peer, name, 10) for peer in RULE_PEERS]
        ours, bound = median(each), max((run.bound for run in runs if run.bound is not None), default=None)
        above = None if not bound else 100 * (ours - bound) / abs(bound)
        rows.append([name.removeprefix("shape/"), ours, each, bound, above, *(other.at(limit) for other in others)])
        wins += ours < math.inf and as_good(ours, others, limit)
        reached += ours <= SHAPES[name]
    text = table(["Shape", "Our median", "Each seed", "Our best bound", "% above it", *RULE_PEERS], rows)
    targets = [
        at_least("Medians that are as good as both", len(rows), wins),
        at_least("Medians that reach their goal", 6, reached),
    ]
    return Section("Shapes", text, targets)


def sharing(bench: Bench) -> Section:
    """The iterations that 1, 8 and 32 ranks take to prove a given optimal plan of d10200."""
    runs = {ranks: bench.run(PROVED, AMPLE_SECONDS, variant=given_optimum(ranks)) for ranks in (1, *SPEED_UPS)}
    taken = {ranks: run.iterations if run.proved else None for ranks, run in runs.items()}
    targets = [
        at_most(f"Iterations on {ranks} ranks", or_worst(taken[1]) / goal, taken[ranks])
        for ranks, goal in SPEED_UPS.items()
    ]
    return Section("Ranks that share a proof", table(["Ranks", "Iterations"], taken.items()), targets)
