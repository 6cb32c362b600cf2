"""The suites on large problems with few allowed pairs, and on what more ranks buy."""

from scripts.benchmark.bench import Bench
from scripts.benchmark.runs import SET_UP_EXACT, SET_UP_NOISY, TO_THE_END, Run, equal_work
from scripts.benchmark.tables import Figure, Section, Target, at_most, or_worst, table, total

RELAXATION = {  # of the shapes of seed 1, solved as flows by OR-Tools
    "shape/nearby_1000x20000": 30151765,
    "shape/nearby_5000x100000": 148729090,
    "shape/nearby_20000x1000000": 1473962993,
}
SPARSE = {  # the time limit; then the goals for the first plan in seconds, for per cent above, and for megabytes
    "shape/nearby_1000x20000": (10, 3, 0.34, 400),
    "shape/nearby_5000x100000": (60, 8, 0.34, 700),
    "shape/nearby_20000x1000000": (300, 60, 0.40, 3000),
}
FLOWS = {"shape/students_1000x5000": 0.2, "shape/matching_1000x1000": 0.6}  # seconds for the proof
STUDENTS = "shape/students_10000x50000", "shape/supervised_10000x50000"
GROUPED = "shape/grouped_5000x100000"
NOISY = ("shape/nearby_5000x100000", "D-80x1600-1")
DIVIDED = "shape/nearby_5000x100000"
WORK = ((1, 10), (1, 60), (2, 10), (8, 10), (32, 10))  # ranks and iterations
AMPLE_SECONDS = 7200


def sparse(bench: Bench) -> Section:
    """From 20,000 to a million tasks with eight agents each, read from a long table."""
    rows, targets = [], list[Target]()
    for name in bench.chosen(SPARSE):
        seconds, *goals = SPARSE[name]
        run = bench.run(name, seconds, variant=TO_THE_END)
        first_plan = total([run.clock_start, run.first_feasible])
        found = first_plan, _above(name, run.at(seconds * bench.scale)), run.peak_megabytes
        measures = "first plan, s from start", f"% above the relaxation at {seconds} s", "peak of a rank, MB"
        targets += map(at_most, (f"{name}: {measure}" for measure in measures), goals, found)
        rows.append([name, run.objective, run.bound, RELAXATION[name], run.iterations])
    text = table(["Problem", "Objective", "Our bound", "Linear relaxation", "Iterations"], rows)
    return Section("Few allowed pairs", text, targets)


def flows(bench: Bench) -> Section:
    """Two problems whose weights are all equal, until proved or for 10 s."""
    runs = {name: bench.run(name, 10, variant=TO_THE_END) for name in bench.chosen(FLOWS)}
    targets = [
        at_most(f"{name}: proved, s", FLOWS[name], run.seconds if run.proved else None) for name, run in runs.items()
    ]
    rows = [[name, run.objective, run.proved] for name, run in runs.items()]
    return Section("Equal weights", table(["Problem", "Objective", "Proved"], rows), targets)


def limits(bench: Bench) -> Section:
    """50,000 students without and with supervisors' totals, and 100,000 tasks with a limit for each ten agents."""
    runs = {name: bench.run(name, 60, variant=TO_THE_END) for name in bench.chosen([*STUDENTS, GROUPED])}
    plain, supervised, grouped = (runs.get(name, Run()) for name in (*STUDENTS, GROUPED))
    slower = (
        or_worst(supervised.seconds) / plain.seconds if plain.seconds and plain.proved and supervised.proved else None
    )
    above = 100 * (or_worst(grouped.at(60 * bench.scale)) / grouped.bound - 1) if grouped.bound else None
    targets = [
        at_most("Time of the proof with supervisors over that without", 10, slower),
        at_most(f"{GROUPED}: % above our bound at 60 s", 1, above),
        Target(f"{GROUPED}: divided among the ranks", "yes", grouped.divided, grouped.divided),
    ]
    rows = [[name, run.objective, run.bound, run.proved, run.seconds] for name, run in runs.items()]
    return Section(
        "Large problems with limits", table(["Problem", "Objective", "Our bound", "Proved", "Seconds"], rows), targets
    )


def noise(bench: Bench) -> Section:
    """The set-up with weights such as k * 0.001, against the same weights as exact decimals."""
    rows, targets = [], []
    for name in bench.chosen(NOISY):
        exact, noisy = (bench.run(name, 0, variant=variant) for variant in (SET_UP_EXACT, SET_UP_NOISY))
        rows.append([name, exact.wall, noisy.wall, exact.seconds, noisy.seconds])
        targets.append(
            at_most(f"{name}: noisy over exact", 2, or_worst(noisy.wall) / exact.wall if exact.wall else None)
        )
    return Section(
        "Weights with float noise",
        table(
            ["Problem", "Exact, CPU s", "Noisy, CPU s", "Exact, before the prices", "Noisy, before the prices"], rows
        ),
        targets,
    )


def ranks(bench: Bench) -> Section:
    """1, 2, 8 and 32 ranks at equal iterations on 100,000 tasks."""
    runs = {work: bench.run(DIVIDED, AMPLE_SECONDS, variant=equal_work(*work)) for work in WORK}
    rows = [[*work, run.objective, _above(DIVIDED, run.objective)] for work, run in runs.items()]
    target = at_most(
        "% above, 8 ranks after 10 iterations, against one rank after 60",
        or_worst(_above(DIVIDED, runs[1, 60].objective)),
        _above(DIVIDED, runs[8, 10].objective),
    )
    return Section("Ranks that divide the work", table(["Ranks", "Iterations", "Objective", "% above"], rows), [target])


def _above(name: str, objective: Figure) -> Figure:
    return None if objective is None else 100 * (objective / RELAXATION[name] - 1)
