"""The suites on problems with limits that span agents, a cap on the agents, or ranked goals."""

import statistics

from scripts.benchmark.bench import Bench
from scripts.benchmark.rule_suites import against_known
from scripts.benchmark.runs import TO_THE_END
from scripts.benchmark.tables import Section, Target, at_most, cell, table

FEW_POINTS, MOST_POINTS = 100, 724
JOBS: dict[str, tuple[list[float], bool]] = {  # the value to reach for each goal, and whether they are maximised
    "students": ([3, 308], False),
    "depots": ([1425534], False),
    "hosts": ([80], False),
    "rebalance": ([0.875], False),
    "reviewers": ([217, 75923], True),
}


def medians(bench: Bench) -> Section:
    """Capacitated p-median problems of up to 724 points: 10 s up to 100 points, or else 60 s."""
    points = {name: _points(bench, name) for name in bench.listed("medians/")}
    above, texts = [], []
    for fewest, most, seconds in ((0, FEW_POINTS, 10), (FEW_POINTS + 1, MOST_POINTS, 60)):
        shares, _, text = against_known(bench, [name for name in points if fewest <= points[name] <= most], seconds)
        above += shares
        texts.append(text)
    target = at_most("Mean % above", 0.05, statistics.fmean(above) if above else None)
    return Section("Capacitated p-median", "\n\n".join(texts), [target])


def choices(bench: Bench) -> Section:
    """Multiple-choice multidimensional knapsacks, for 10 s."""
    below, _, text = against_known(bench, bench.listed("choices/"), 10, maximize=True)
    target = at_most("Mean % below", 0.05, statistics.fmean(below) if below else None)
    return Section("Multiple-choice knapsacks", text, [target])


def jobs(bench: Bench) -> Section:
    """Five planners' jobs from the folder of --jobs, until proved or for 30 s."""
    rows, targets = [], []
    for name in bench.chosen(f"jobs/{job}" for job in JOBS):
        wanted, maximize = JOBS[name.removeprefix("jobs/")]
        run = bench.run(name, 30, variant=TO_THE_END)
        met = bool(run.goals) and (run.goals >= wanted if maximize else run.goals <= wanted)
        targets.append(Target(name, f"{cell(wanted)}, or better", run.goals, met))
        rows.append([name, run.goals, run.proved, run.seconds])
    return Section("Planners' jobs", table(["Job", "Goals", "Proved", "Seconds"], rows), targets)


def _points(bench: Bench, name: str) -> int:
    """A missing file counts as small, so that its run is tried and reported."""
    path = bench.catalogue.data / name
    return int(path.read_bytes().split(maxsplit=1)[0]) if path.exists() else 0
