"""The suites on generated problems, on the depots file, and on what a run costs besides its search."""

from parcolony.model.result import relative_gap
from scripts.benchmark.bench import Bench
from scripts.benchmark.catalogue import RULES
from scripts.benchmark.runs import COLD, HELP, TO_THE_END, as_good
from scripts.benchmark.tables import Figure, Section, Target, at_least, at_most, median, or_worst, table, total, worst

HUGE = "D-200x16000-1"


def huge(bench: Bench) -> Section:
    """Generated class D, 200 agents by 16,000 tasks, until proved or for 120 s, each seed."""
    runs, limit = {seed: bench.run(HUGE, 120, seed=seed) for seed in bench.seeds}, 120 * bench.scale
    first = worst(total([run.clock_start, run.first_feasible]) for run in runs.values())
    gap = worst(relative_gap(run.at(limit), run.bound) for run in runs.values())
    targets = [
        at_most("First feasible answer, s from start", 15, first),
        at_most("Gap to the bound at 120 s, %", 0.02, 100 * gap),
        at_most("Peak memory of a rank, MB", 800, worst(run.peak_megabytes for run in runs.values())),
    ]
    rows = [[seed, run.at(limit), run.bound, run.proved, run.seconds] for seed, run in runs.items()]
    return Section("A huge problem", table(["Seed", "Objective", "Bound", "Proved", "Seconds"], rows), targets)


def rules(bench: Bench) -> Section:
    """A generated problem of 20 by 400 with forbidden pairs, optional tasks and so on, against HiGHS, for 10 s."""
    rows, wins, limit = [], 0, 10 * bench.scale
    for name in bench.chosen(f"rule-{rule}" for rule in RULES):
        maximize = bench.catalogue.load(name).maximize
        run, highs = bench.run(name, 10), bench.peer("highs", name, 10, maximize=maximize)
        ours, theirs = run.at(limit), highs.at(limit)
        won = as_good(ours, [highs], limit, maximize=maximize)
        wins += won
        rows.append([name.removeprefix("rule-"), "max" if maximize else "min", ours, theirs, run.bound, won])
    text = table(["Rule", "Sense", "parcolony", "HiGHS", "Our bound", "As good"], rows)
    return Section("Each rule in 10 s", text, [at_least("Rules on which we are as good as HiGHS", len(rows), wins)])


def depots(bench: Bench) -> Section:
    """The file given by --depots (real sellers and depots, 310 by 1,100) for 10 s, each seed."""
    runs = [bench.run("depots", 10, seed=seed) for seed in bench.seeds]
    costs = [run.at(10 * bench.scale) for run in runs]
    rows = zip(bench.seeds, costs, (run.bound for run in runs), strict=True)
    return Section("Depots", table(["Seed", "Cost", "Bound"], rows), [at_most("Median cost", 680.5, median(costs))])


def startup(bench: Bench) -> Section:
    """Compilation, start-up, overrun of the limit, memory, and the cost of the exchange."""
    small, large = (bench.run(name, 10, variant=TO_THE_END) for name in ("d10200", "d801600"))
    unproved = bench.run("c801600", 10, variant=TO_THE_END)
    cold = bench.run("d10200", 1, variant=COLD)
    helps = [bench.run("--help", 0, seed=repeat, variant=HELP).wall for repeat in range(5)]
    targets: list[Target] = [
        at_most("One-off compilation, s", 40, _less(cold.wall, cold.seconds, _less(small.wall, small.seconds))),
        at_most("Start to first feasible answer on d10200, s", 2, total([small.clock_start, small.first_feasible])),
        at_most("Exit after the limit on c801600, s", 1, _less(unproved.wall, unproved.clock_start, 10 * bench.scale)),
        at_most("Peak memory of a rank on d801600, MB", 400, large.peak_megabytes),
        at_most("--help, median of 5, s", 0.3, median(helps)),
    ]
    rows = []
    for name, run, goal in (("d10200", small, 5), ("d801600", large, 3)):
        targets.append(at_most(f"Exchange and waiting on {name}, %", goal, 100 * or_worst(run.exchange_share)))
        rows.append([name, run.clock_start, run.iterations, run.exchange_bytes, run.peak_megabytes])
    text = "Runs of 10 s. The share of exchange and waiting is that of the rank that waited most.\n\n"
    text += table(["Instance", "Start-up, s", "Iterations", "Bytes an exchange", "Peak of a rank, MB"], rows)
    return Section("Start-up and overheads", text, targets)


def _less(figure: Figure, *parts: Figure) -> Figure:
    return None if figure is None or None in parts else figure - total(parts)
