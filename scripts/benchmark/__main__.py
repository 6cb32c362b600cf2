"""Run suites of benchmarks, and write their tables. Stop it at any time: the same command goes on from there."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from scripts.benchmark import (
    limit_suites,
    other_suites,
    packing_suites,
    public_suites,
    rule_suites,
    shape_suites,
    size_suites,
)
from scripts.benchmark.bench import Bench
from scripts.benchmark.catalogue import Catalogue
from scripts.benchmark.known import PUBLIC, ROOT
from scripts.benchmark.runs import CORES, GUROBI, OURS, PEERS
from scripts.benchmark.tables import table

SUITES = {  # long runs come first, since the short ones can be read off them
    suite.__name__: suite
    for suite in (
        *(public_suites.twelve, public_suites.public, public_suites.floor, public_suites.units, public_suites.proofs),
        *(other_suites.huge, other_suites.rules, other_suites.depots, other_suites.startup, public_suites.peers),
        public_suites.gurobi,
        *(rule_suites.facilities, rule_suites.makespan, rule_suites.reviewers, rule_suites.mixes),
        *(limit_suites.medians, limit_suites.choices, limit_suites.jobs),
        *(packing_suites.packings, packing_suites.nauss),
        *(size_suites.sparse, size_suites.flows, size_suites.limits, size_suites.noise, size_suites.ranks),
        *(shape_suites.knapsacks, shape_suites.shapes, shape_suites.sharing),
    )
}
METHOD = (
    f"parcolony runs on {CORES} ranks with default settings, and is given only the numbers of a problem. Each solver's "
    "final assignment is checked in exact arithmetic. With one goal our search does not depend on its time limit, "
    "so our figure at 6 s or 10 s is read off the history of a longer run where there is one. "
    "A run that reaches a proved optimum is stopped from outside, "
    'since nothing can improve on it. Times are on the solver\'s own clock unless they say "from start". '
    "Each other solver but Gurobi runs with two settings, and the better counts; "
    "recorded figures are given as they came. "
    "The plan that it hands in as it stops counts even if late, so its figures in the tables come from runs of "
    "their own length, and a plot may show it worse than a shorter run would end. "
    '"none" means no feasible answer, or no run.'
)


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m scripts.benchmark",
        description=__doc__,
        epilog="suites:\n" + "\n".join(f"  {name:10} {suite.__doc__}" for name, suite in SUITES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--suites", nargs="+", choices=[*SUITES, "all"], default=["twelve", "peers"], metavar="SUITE", help="or all")
    add(
        "--data",
        type=Path,
        default=PUBLIC,
        help="the folder with single/ (from scripts.fetch_instances) and the other sets",
    )
    add("--results", type=Path, default=ROOT / "results", help="the folder for runs, tables, the plot and records")
    add("--peers", nargs="*", choices=[*PEERS, GUROBI], default=[*PEERS, GUROBI], help="the other solvers that may run")
    add("--recorded-peers", type=Path, metavar="CSV", help="other solvers' recorded figures, for the suite twelve")
    add("--depots", type=Path, metavar="FILE", help="the problem of the suite depots")
    add("--jobs", type=Path, metavar="FOLDER", help="holds NAME/instance.json for each problem of the suite jobs")
    add("--tables-only", action="store_true", help="run nothing; write the tables of what has been run")
    add("--seeds", nargs="+", type=int, default=[1, 2, 3], help="for the suites that take several")
    add("--only", nargs="+", default=[], metavar="INSTANCE", help="leave other instances out, for a trial")
    add("--scale", type=float, default=1.0, help="multiply every time limit, for a trial")
    return parser.parse_args(arguments)


def tables(bench: Bench, names: Sequence[str]) -> str:
    """Go through the suites, which makes the runs that are missing if the bench may, and return all the text."""
    parts = []
    for name in names:
        bench.missing.clear()
        section = SUITES[name](bench)
        unjudged = "runs missing" if bench.missing else "trial" if bench.only or bench.scale != 1 else ""
        verdicts = [[*target[:3], unjudged or ("met" if target.met else "MISSED")] for target in section.targets]
        parts += [f"## {section.title}", section.text, table(["Measure", "Target", "Found", "Verdict"], verdicts)]
    runs = bench.used.values()
    facts = [
        f"- {title}: {'; '.join(sorted({getattr(run, key) for run in runs} - {''}))}"
        for title, key in (("Solvers", "version"), ("Commits", "commit"), ("Hardware", "hardware"))
    ]
    facts += [
        f"- REJECTED ANSWER, {' '.join(map(str, job))}: {run.wrong}" for job, run in bench.used.items() if run.wrong
    ]
    facts += [f"- Skipped, {job.solver} on {job.instance}: {reason}" for job, reason in bench.skipped.items()]
    return "\n\n".join(["# Benchmark", METHOD, "\n".join(facts), *parts]) + "\n"


def main(arguments: Sequence[str] | None = None) -> int:
    args = parse(arguments)
    if hasattr(os, "sched_setaffinity"):  # every solver inherits the same cores
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])
    args.results.mkdir(parents=True, exist_ok=True)
    catalogue = Catalogue(args.data, args.depots, args.jobs)
    bench = Bench(catalogue, args.results, args.peers, args.recorded_peers, args.seeds, args.only, args.scale)
    bench.may_run = not args.tables_only
    names, status = [name for name in SUITES if name in args.suites or "all" in args.suites], 0
    try:
        text = tables(bench, names)
    except KeyboardInterrupt:
        print("Interrupted. The same command goes on from here.", file=sys.stderr)
        bench.may_run, status = False, 130
        text = tables(bench, names)
    (args.results / "summary.md").write_text(text, encoding="utf-8")
    print(text, end="")
    if bench.failures:
        print(
            f"{len(bench.failures)} runs failed. Public instances come from scripts.fetch_instances.", file=sys.stderr
        )
    return status or int(
        bool(bench.failures) or any(job.solver == OURS and run.wrong for job, run in bench.used.items())
    )


if __name__ == "__main__":
    sys.exit(main())
