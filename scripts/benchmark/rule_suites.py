"""The suites on problems with rules, beside HiGHS and CP-SAT."""

import math
import statistics
from collections.abc import Sequence

from scripts.benchmark.bench import Bench
from scripts.benchmark.ruled import MIXES
from scripts.benchmark.runs import OURS, RULE_PEERS, TO_THE_END, as_good
from scripts.benchmark.tables import Section, Target, at_least, at_most, or_worst, table

FACILITIES = {  # seconds, and the goal for the mean distance in per cent
    "holmberg": (5, 0),
    "diaz-fernandez": (10, 0.02),
    "yang": (30, 0.1),
    "tbed1": (60, 1),
}
REVIEWERS = {"reviewers/0": 201.88488, "reviewers/2": 150.043125}  # by HiGHS, to these digits
MIX_SIZES = ("20x400", "100x2000")


def facilities(bench: Bench) -> Section:
    """Four public sets of single-source facility location, for 5 to 60 s."""
    texts, targets = [], []
    for family, (seconds, goal) in FACILITIES.items():
        names = bench.listed(f"facilities/{family}-")
        above, proved, text = against_known(bench, names, seconds)
        texts.append(text)
        targets.append(
            at_most(f"{family}: mean % above in {seconds} s", goal, statistics.fmean(above) if above else None)
        )
        if family == "holmberg":
            targets.append(at_least(f"{family}: proved", len(names) - len(names) // 10, proved))
    return Section("Facility location", "\n\n".join(texts), targets)


def makespan(bench: Bench) -> Section:
    """Unrelated machines, least peak load, for 5 s."""
    names = bench.listed("makespan/")
    above, _, text = against_known(bench, names, 5)
    target = at_least("At the optimum", len(names) - len(names) // 20, sum(share <= 0 for share in above))
    return Section("Least peak load", text, [target])


def reviewers(bench: Bench) -> Section:
    """Three reviewers a paper, without and with a least load, until proved or for 10 s."""
    rows, targets = [], list[Target]()
    for name in bench.chosen(REVIEWERS):
        ours = bench.run(name, 10, variant=TO_THE_END)
        runs = ours, *(bench.peer(peer, name, 10, maximize=True) for peer in bench.rule_peers)
        right = ours.proved and abs(or_worst(ours.objective) - REVIEWERS[name]) < 1e-5
        targets.append(at_most(f"{name}: proved at {REVIEWERS[name]}, s", 1, ours.seconds if right else None))
        rows.append([name, *(f"{run.objective:.6f}" if run.objective else None for run in runs)])
    return Section("Reviewers", table(["Problem", OURS, *bench.rule_peers], rows), targets)


def mixes(bench: Bench) -> Section:
    """Each rule, and all at once, on generated problems: our 10 s against the other solvers' 60 s."""
    rows, wins = [], 0
    for name in bench.chosen(f"mix/{mix}-{size}" for size in MIX_SIZES for mix in MIXES):
        run = bench.run(name, 10)
        ours = run.at(10 * bench.scale)
        if run.proved and ours == run.objective:
            wins += 1
            rows.append([name.removeprefix("mix/"), run.objective, run.bound, *["not run"] * len(RULE_PEERS), True])
            continue
        others, limit = [bench.peer(peer, name, 60) for peer in RULE_PEERS], 60 * bench.scale
        won = as_good(ours, others, limit)
        wins += won
        rows.append([name.removeprefix("mix/"), ours, run.bound, *(other.at(limit) for other in others), won])
    header = ["Rules", f"{OURS}, 10 s", "Our bound", *(f"{peer}, 60 s" for peer in RULE_PEERS), "As good"]
    return Section("Each rule, and all at once", table(header, rows), [at_least("As good as both", len(rows), wins)])


def against_known(
    bench: Bench, names: Sequence[str], seconds: float, *, maximize: bool = False
) -> tuple[list[float], int, str]:
    """Our per cent behind each known value, our proofs, and the table. Our runs go on, to give the proof time."""
    solvers, rows, proofs = (OURS, *bench.rule_peers), list[list[object]](), 0
    behind: dict[str, list[float]] = {solver: [] for solver in solvers}
    sign, side = (-1, "below") if maximize else (1, "above")
    for name in names:
        known, ours = bench.known[name], bench.run(name, seconds, variant=TO_THE_END)
        runs = ours, *(bench.peer(peer, name, seconds, maximize=maximize) for peer in bench.rule_peers)
        for shares, run in zip(behind.values(), runs, strict=True):
            excess = bench.excess(run, name, seconds)
            shares.append(math.inf if excess is None else 100 * (sign * excess) / known.best)
        proofs += ours.proved
        rows.append([name.partition("/")[2], known.best, *(shares[-1] for shares in behind.values()), ours.proved])
    if names:
        rows.append(["Mean", "", *map(statistics.fmean, behind.values()), ""])
        reached = (sum(share <= 0 for share in shares) for shares in behind.values())
        rows.append(["As good as known", "", *reached, proofs])
    header = ["Instance", "Best known", *(f"{solver}, % {side}" for solver in solvers), "We prove it"]
    return behind[OURS], proofs, table(header, rows)
