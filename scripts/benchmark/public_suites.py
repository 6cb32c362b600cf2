"""The suites on public instances. Each asks for its runs and returns its table."""

from scripts.benchmark.bench import Bench
from scripts.benchmark.gap_plot import draw_gaps
from scripts.benchmark.known import best_known, read_rows, small_optima
from scripts.benchmark.runs import GUROBI, OURS, PEERS, RESCALED, TO_THE_END, Run, as_good
from scripts.benchmark.tables import Figure, Section, at_least, at_most, cell, median, or_worst, table, total, worst

TWELVE = (
    *("d20100", "d10200", "d20200", "d20400", "d40400", "d30900", "d60900", "d201600", "d801600"),
    *("c60900", "e30900", "e801600"),
)
FLOORS = {"a05100": 0, "b10200": 0, "c10200": 0, "d10200": 6, "d20200": 12, "e20200": 2, "d30900": 30, "d801600": 100}
# Each has at most 2,000 pairs, which is what the licence of Gurobi's PyPI package allows.
FOR_GUROBI = ("c20100", "e10200", "e20100", "d05100", "d05200", "d10100", "d10200", "d20100")
RECORDED_SOLVERS = ("highs", "scip", "cpsat", "local_search", "column_generation")


def twelve(bench: Bench) -> Section:
    """Twelve hard instances for 60 s, each seed; with --recorded-peers, against those figures too."""
    names, moments = bench.chosen(TWELVE), (6, 10, 60)
    runs = {name: [bench.run(name, 60, seed=seed) for seed in bench.seeds] for name in names}
    each = {(name, at): [bench.excess(run, name, at) for run in runs[name]] for name in names for at in moments}
    sums = {at: total(median(each[name, at]) for name in names) for at in moments}
    header = ["Instance", "Best known", *(_moment(bench, at) for at in moments), f"{_moment(bench, 60)}, each seed"]
    rows: list[list[object]] = [
        [name, bench.known[name].best, *(median(each[name, at]) for at in moments), each[name, 60]] for name in names
    ]
    by_seed = [total(each[name, 60][index] for name in names) for index in range(len(bench.seeds))]
    rows.append(["Sum", "", *sums.values(), by_seed])
    targets = [at_most("Sum of medians at 60 s", 20, sums[60]), at_most("Sum of medians at 10 s", 60, sums[10])]
    if bench.recorded_peers:
        recorded = {
            row["instance"]: min(float(row[solver] or "inf") for solver in RECORDED_SOLVERS)
            for row in read_rows(bench.recorded_peers)
            if row["seconds"] == "60"
        }
        header.append("Best of five other solvers, 60 s (recorded)")
        for row, figure in zip(rows, [*(recorded[name] for name in names), ""], strict=True):
            row.append(figure)
        wins = sum(median(each[name, 6]) <= recorded[name] for name in names)
        targets.append(at_least("Instances on which our 6 s is as good as the best recorded 60 s", 11, wins))
    text = f"Cost above the best known: the median of seeds {', '.join(map(str, bench.seeds))}."
    return Section("Twelve hard instances", f"{text}\n\n{table(header, rows)}", targets)


def peers(bench: Bench) -> Section:
    """The twelve with parcolony and each other solver for 60 s, seed 1, and the plot of gap against time."""
    names, solvers = bench.chosen(TWELVE), (OURS, *PEERS)
    runs = {OURS: {name: bench.run(name, 60) for name in names}}
    runs |= {peer: {name: bench.peer(peer, name, 60) for name in names} for peer in PEERS}
    columns = [(OURS, 6), *((solver, 60) for solver in solvers)]
    rows = [[name, *(bench.excess(runs[solver][name], name, at) for solver, at in columns)] for name in names]
    wins = sum(
        as_good(runs[OURS][name].at(6 * bench.scale), [runs[peer][name] for peer in PEERS], 60 * bench.scale)
        for name in names
    )
    draw_gaps(runs, bench.known, 60 * bench.scale, bench.folder / "gap.svg")
    text = "Cost above the best known, seed 1. SCIP uses one of the two cores; building a model is not timed.\n\n"
    text += table(["Instance", *(f"{solver} {_moment(bench, at)}" for solver, at in columns)], rows)
    target = at_least("Instances on which our 6 s is as good as the best other solver's 60 s", 11, wins)
    return Section("Beside other solvers", f"{text}\n\n![Gap against time](gap.svg)", [target])


def gurobi(bench: Bench) -> Section:
    """Eight instances of up to 2,000 pairs with parcolony and Gurobi, until proved or for 60 s, seed 1."""
    names, solvers = bench.chosen(FOR_GUROBI), [OURS, *[GUROBI] * (GUROBI in bench.peers)]
    runs = {solver: [bench.run(name, 60, solver=solver, variant=TO_THE_END) for name in names] for solver in solvers}
    rows = [
        [solver, *(_proof_or_excess(bench, run, name) for name, run in zip(names, own, strict=True))]
        for solver, own in runs.items()
    ]
    text = "Seconds to a proof, or else the cost above the optimum. Gurobi has its defaults, two threads and no gap."
    text += " Do not publish its figures unless your licence allows that. The one in its PyPI package does not."
    proved = at_least("Instances that we prove", len(names), sum(run.proof_seconds is not None for run in runs[OURS]))
    return Section("Beside Gurobi", f"{text}\n\n{table(['Solver', *names], rows)}", [proved])


def public(bench: Bench) -> Section:
    """All 57 public instances, until proved or for 60 s, seed 1."""
    runs = {name: bench.run(name, 60, variant=TO_THE_END) for name in bench.chosen(best_known())}
    excess = {name: or_worst(bench.excess(run, name, 60)) for name, run in runs.items()}
    share = {name: 100 * excess[name] / bench.known[name].best for name in runs}
    header = ["Instance", "Best known", "Above", "Above, %", "First feasible, s", "Best found, s", "Bound", "Proved"]
    rows = []
    for name, run in runs.items():
        times = run.first_feasible, run.history[-1][0] if run.history else None
        rows.append([name, bench.known[name].best, excess[name], share[name], *times, run.bound, run.proved])
    targets = [
        at_least("Instances proved", 50, sum(run.proved for run in runs.values())),
        at_least("Instances at the best known", 57, sum(above <= 0 for above in excess.values())),
        at_most("Worst excess, %", 0.015, worst(share.values())),
        at_most("Slowest first feasible answer, s", 5, worst(run.first_feasible for run in runs.values())),
    ]
    return Section("All public instances", table(header, rows), targets)


def floor(bench: Bench) -> Section:
    """Eight instances of all classes for 10 s, each seed."""
    each = {name: _at_ten_seconds(bench, name) for name in bench.chosen(FLOORS)}
    text = table(["Instance", "Above the best known, each seed"], each.items())
    targets = [at_most(f"{name}, median", FLOORS[name], median(figures)) for name, figures in each.items()]
    return Section("All classes in 10 s", text, targets)


def units(bench: Bench) -> Section:
    """The twelve shuffled and in other units for 10 s, each seed."""
    names = bench.chosen(TWELVE)
    plain = [_at_ten_seconds(bench, name) for name in names]
    other = [_at_ten_seconds(bench, name, variant=RESCALED) for name in names]
    sums = [[total(column) for column in zip(*figures, strict=True)] for figures in (plain, other)]
    text = (
        "Cost above the best known at 10 s, in the original units, for each seed. Agents and tasks are shuffled, a "
        "constant is added to each task's costs, and the costs and each agent's weights are multiplied by factors "
        "from 0.001 to 60,000, as exact decimals.\n\n"
    )
    text += table(["Instance", "As published", "Rescaled"], [*zip(names, plain, other, strict=True), ["Sum", *sums]])
    target = at_most("Median sum when rescaled, against the worst seed's as published", worst(sums[0]), median(sums[1]))
    return Section("Other units", text, [target])


def proofs(bench: Bench) -> Section:
    """The 60 small OR-Library problems in both senses, and class A, until proved or for 10 s."""
    names = bench.chosen([*small_optima(), *(name for name in best_known() if name.startswith("a"))])
    runs = {name: bench.run(name, 10, variant=TO_THE_END) for name in names}
    proved = {name for name, run in runs.items() if run.proved and run.objective == bench.known[name].best}
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(name.partition("-")[0] if "-" in name else "class A", []).append(name)
    rows = [
        [group, len(members), len(proved.intersection(members)), worst(runs[name].wall for name in members)]
        for group, members in groups.items()
    ]
    text = table(["Problems", "Runs", "Proved at the known optimum", "Slowest, s from start to exit"], rows)
    if unproved := [name for name in names if name not in proved]:
        text += f"\n\nNot proved: {', '.join(unproved)}."
    slowest = at_most("Slowest, s from start to exit", 3, worst(run.wall for run in runs.values()))
    return Section("Proofs", text, [at_least("Proved", len(names), len(proved)), slowest])


def _moment(bench: Bench, seconds: float) -> str:
    return f"{seconds * bench.scale:.3g} s"


def _proof_or_excess(bench: Bench, run: Run, name: str) -> float | str:
    if run.proof_seconds is not None:
        return run.proof_seconds
    if (excess := bench.excess(run, name, 60)) is not None:
        return f"{cell(excess)} above"
    return "no plan" if run.made else "not run"


def _at_ten_seconds(bench: Bench, name: str, **variant: str) -> list[Figure]:
    return [bench.excess(bench.run(name, 10, seed=seed, **variant), name, 10) for seed in bench.seeds]
