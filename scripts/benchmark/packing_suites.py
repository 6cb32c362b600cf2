"""The suites on problems with like agents or few tasks an agent."""

from scripts.benchmark import bulk
from scripts.benchmark.bench import Bench
from scripts.benchmark.known import read_rows
from scripts.benchmark.runs import FIRST_FIT, OURS, TO_THE_END, Run
from scripts.benchmark.tables import Section, Target, at_least, at_most, or_worst, table

PACKINGS = {"bins": (3, 24), "vectors": (2, 8), "hosts": (0, 9), "machines": (0, 9)}  # the goals: misses, and proofs
NAUSS = 0, 14  # likewise

Runs = dict[str, dict[str, Run]]  # by problem, and then by solver


def packings(bench: Bench) -> Section:
    """Four public sets with like agents, for 5 s, and five generated packings of 100,000 items, for 30 s."""
    texts = ["First fit takes the largest tasks and agents first. On machines, each task goes to the least loaded."]
    targets = list[Target]()
    for family, goals in PACKINGS.items():
        runs = _runs(bench, family, 5)
        for name, each in runs.items():
            each[FIRST_FIT] = bench.run(name, 5, solver=FIRST_FIT)
        texts.append(_table(bench, runs, 5))
        targets += _targets(bench, family, runs, 5, goals)
    text, bulk_targets = _bulk_packings(bench)
    return Section("Packings", "\n\n".join([*texts, text]), targets + bulk_targets)


def nauss(bench: Bench) -> Section:
    """Nauss's class D problems with three or four tasks an agent, until proved or for 60 s."""
    runs, published = _runs(bench, "nauss", 60), bench.catalogue.data / "nauss" / "vrpsolver.csv"
    texts = [_table(bench, runs, 60)]
    if published.exists():
        theirs = {f"nauss/{row['instance']}": row["seconds"] for row in read_rows(published)}
        rows = [[name.partition("/")[2], each[OURS].proof_seconds, theirs.get(name)] for name, each in runs.items()]
        texts.append(table(["Seconds to a proof", OURS, "VRPSolver, as published for another machine"], rows))
    return Section("Few tasks an agent", "\n\n".join(texts), _targets(bench, "nauss", runs, 60, NAUSS))


def _runs(bench: Bench, family: str, seconds: float) -> Runs:
    """Ours go on, to give the proof time. The other solvers are stopped at a known optimum."""
    return {
        name: {OURS: bench.run(name, seconds, variant=TO_THE_END)}
        | {peer: bench.peer(peer, name, seconds) for peer in bench.rule_peers}
        for name in bench.listed(f"{family}/")
    }


def _table(bench: Bench, runs: Runs, seconds: float) -> str:
    """Each solver's objective, and how often it reaches the known one."""
    solvers, rows = list(next(iter(runs.values()), [OURS])), list[list[object]]()
    for name, each in runs.items():
        found = (run.at(seconds * bench.scale) for run in each.values())
        rows.append([name.partition("/")[2], bench.known[name].best, *found, each[OURS].proof_seconds])
    rows.append(["As good as known", "", *(_reached(bench, runs, solver, seconds) for solver in solvers), ""])
    return table(["Instance", "Best known", *solvers, "Our proof, s"], rows)


def _targets(bench: Bench, family: str, runs: Runs, seconds: float, goals: tuple[int, int]) -> list[Target]:
    (misses, proofs), proved = goals, sum(each[OURS].proof_seconds is not None for each in runs.values())
    return [
        at_least(f"{family}: at the known value", len(runs) - misses, _reached(bench, runs, OURS, seconds)),
        at_least(f"{family}: proved", proofs, proved),
    ]


def _reached(bench: Bench, runs: Runs, solver: str, seconds: float) -> int:
    return sum(or_worst(bench.excess(each[solver], name, seconds)) <= 0 for name, each in runs.items())


def _bulk_packings(bench: Bench) -> tuple[str, list[Target]]:
    """No other solver takes part, since a model with a variable for each pair would have billions."""
    rows, targets = [], list[Target]()
    for name in bench.chosen(f"bulk/{name}" for name in bulk.NAMES):
        run = bench.run(name, 30, variant=TO_THE_END)
        objective = run.at(30 * bench.scale)
        above = None if objective is None or not run.bound else 100 * (objective / run.bound - 1)
        targets.append(at_most(f"{name}: % above our bound", 0.1, above))
        targets.append(at_most(f"{name}: MB a rank", 1000, run.peak_megabytes))
        rows.append([name.partition("/")[2], objective, run.bound, above, run.seconds, run.peak_megabytes])
    return table(["100,000 items", OURS, "Our bound", "% above", "Seconds", "MB a rank"], rows), targets
