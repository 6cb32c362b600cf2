"""Run the experiments of the classic method's paper, and write docs/paper-results.md and its plot.

    python -m scripts.reproduce_paper [FOLDER]

It takes about four minutes on two idle cores. The status is 1 if the two-rank runs miss the paper's costs.
"""

import argparse
import math
import multiprocessing
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import parcolony
from scripts.benchmark.journal import hardware
from scripts.benchmark.known import PUBLIC, ROOT, best_known
from scripts.benchmark.tables import table
from scripts.paper.runs import PAPER, Run, Study, run_once
from scripts.paper.verdicts import change, memory_verdict, start_verdict

FORMS = {"as printed": True, "with additions": False}
STARTS = ("sensitivity", "random")
START_INSTANCE = "a05100"
START_SEED_FACTOR = 5  # these runs are short, and their spread is wide
TARGET_SECONDS = 60
TARGET_SHARE = 0.8
PLOT = "paper-convergence.svg"


def results_section(study: Study) -> str:
    rows: list[list[object]] = []
    verdicts, known = [], best_known()
    groups = {form: {name: study.classic(name, flag) for name in PAPER} for form, flag in FORMS.items()}
    groups["guided"] = {name: study.guided(name) for name in PAPER}
    for name, paper in PAPER.items():
        title = f"**{name}** (best known {known[name].best})"
        rows.append([title, "the paper", paper.cost, "", "", paper.iterations, "", ""])
        for form, group in groups.items():
            costs, iterations, seconds, _ = zip(*group[name], strict=True)
            budget = study.budget(name, "guided" if form == "guided" else "classic")
            reached = f"{sum(cost <= paper.cost for cost in costs)} of {len(costs)}"
            cost, iteration, second = (statistics.median(column) for column in (costs, iterations, seconds))
            rows.append(["", form, min(costs), cost, reached, iteration, budget, f"{second:.2f}"])
    for form, group in groups.items():
        missed = [name for name, runs in group.items() if min(run.cost for run in runs) > PAPER[name].cost]
        outcome = f"no seed reaches the paper's cost on {', '.join(missed)}" if missed else "all four are reached"
        verdicts.append(f"- {form.capitalize()}: within these budgets, {outcome}.")
    header = ["Instance", "Method", "Best", "Median", "At the paper's cost", "Iterations", "Budget", "Seconds"]
    return f"""## The results table

One rank, with the preset of the instance's class. Iterations and seconds are medians, up to the moment at which a run
found its best plan; seconds include the lower bound's work. A run ends at its budget of iterations, or at a proof.
Iterations do not compare across methods. One of the paper's may stand for 10 to 30 of ours, and then the budget for
d10200 is far below the paper's.

{table(header, rows)}

""" + "\n".join(verdicts)


def target_section(study: Study) -> tuple[str, bool]:
    rows, missed = [], []
    for name, paper in PAPER.items():
        runs = study.to_target(name, TARGET_SECONDS)
        seconds = [run.seconds if run.cost <= paper.cost else math.inf for run in runs]
        reached = sum(time <= TARGET_SECONDS for time in seconds)
        rows.append([name, paper.cost, f"{reached} of {len(runs)}", statistics.median(seconds), max(seconds)])
        if reached < TARGET_SHARE * len(runs):
            missed.append(name)
    text = f"""## Reaching the paper's costs on two ranks

With our additions and the presets. Each run stops at the paper's cost, or after {TARGET_SECONDS} s.

{table(["Instance", "The paper's cost", "Reached", "Median seconds", "Most seconds"], rows)}

At least {TARGET_SHARE:.0%} of the seeds reach that cost on all{f" but {', '.join(missed)}" if missed else " four"}."""
    return text, not missed


def compared(runs: list[Run], baseline: list[Run], *, of_memory: bool) -> list[object]:
    """Table cells: both mean iterations and their change, the same for cost, and the verdict on the claim."""
    if failed := sum(math.isinf(run.cost) for run in runs + baseline):
        return [*[""] * 6, f"no verdict: {failed} of {len(runs + baseline)} runs found nothing feasible"]
    iterations = [[run.iterations for run in group] for group in (runs, baseline)]
    costs = [[run.cost for run in group] for group in (runs, baseline)]
    pace, quality = change(*iterations), change(*costs)
    means = [f"{np.mean(np.array(group)):.1f}" for group in (*iterations, *costs)]
    verdict = memory_verdict(pace, quality) if of_memory else start_verdict(pace)
    return [*means[:2], pace, *means[2:], quality, verdict]


def comparison_header(first: str, second: str) -> list[str]:
    return [*(cell for what in ("Iterations", "Cost") for cell in (f"{what}, {first}", second, "Change")), "The claim"]


def start_section(study: Study, plot: Path) -> str:
    seeds = START_SEED_FACTOR * study.seeds
    groups = {
        form: [study.classic(START_INSTANCE, flag, seeds, first_population=start) for start in STARTS]
        for form, flag in FORMS.items()
    }
    plot_convergence(groups, study.budget(START_INSTANCE), plot)
    rows = [[form, *compared(*pair, of_memory=False)] for form, pair in groups.items()]
    return f"""## Does a sensitivity start converge 30% sooner?

The paper says so, from 14 against 18 iterations on {START_INSTANCE}. Here each start has {seeds} seeds on that
instance. The figures are means: the iteration at which a run found its best plan, and that plan's cost. Brackets hold
a 95% bootstrap interval.

{table(["Method", *comparison_header(*STARTS)], rows)}

![Cost against iteration on {START_INSTANCE}, for both starts]({plot.name})"""


def memory_section(study: Study) -> str:
    rows = []
    for name in PAPER:
        for form, flag in FORMS.items():
            both, long_term = (study.classic(name, flag, memory=memory) for memory in ("both", "long-term"))
            rows.append([name, form, *compared(both, long_term, of_memory=True)])
    held = sum(row[-1] == "holds" for row in rows)
    refuted = sum(str(row[-1]).startswith("does not hold") for row in rows)
    return f"""## Is short-term memory slower but better?

The paper says that both memories together converge later than the global one alone, but usually to a better plan.
The budgets are those of the results table, and the figures are as in the last section. Patience counts long-term
updates, so global-only runs also restart more often.

{table(["Instance", "Method", *comparison_header("both", "global only")], rows)}

Of these {len(rows)} cases, the claim holds in {held}, is contradicted in {refuted} and is not shown in the rest."""


def plot_convergence(groups: dict[str, list[list[Run]]], budget: int, path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    figure, iterations = Figure(figsize=(9, 3.6), layout="constrained"), range(1, budget + 1)
    for axes, (form, pair) in zip(figure.subplots(1, len(groups)), groups.items(), strict=True):
        for start, runs in zip(STARTS, pair, strict=True):
            so_far = [
                [min((cost for found, cost in run.steps if found <= iteration), default=math.inf) for run in runs]
                for iteration in iterations
            ]
            low, median, high = np.quantile(so_far, [0.25, 0.5, 0.75], axis=1, method="nearest")
            axes.step(iterations, median, where="post", label=f"{start} start")
            axes.fill_between(iterations, low, high, step="post", alpha=0.2)
        axes.axhline(PAPER[START_INSTANCE].cost, color="grey", linestyle=":", label="optimum")
        axes.set(title=form, xscale="log", xlabel="iteration", ylabel="best feasible cost: median and quartiles")
        axes.legend()
    with matplotlib.rc_context({"svg.hashsalt": "parcolony", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, default=PUBLIC / "single", help="holds the public instances")
    parser.add_argument("--output", type=Path, default=ROOT / "docs", help="the folder for the page and the plot")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--scale", type=float, default=1.0, help="a factor on the budgets of iterations")
    parser.add_argument("--jobs", type=int, default=2, help="one-rank runs at a time")
    parser.add_argument("--one-rank", action="store_true", help="leave out the two-rank runs")
    args = parser.parse_args()
    if args.seeds < 2 or args.jobs < 1 or not 0 < args.scale < math.inf:
        parser.error("--seeds must be at least 2, --jobs at least 1, and --scale positive")
    for name in PAPER:
        if not (args.folder / name).is_file():
            parser.error(f"{args.folder} has no file {name}; python -m scripts.fetch_instances fetches it")
    return args


def write_page(args: argparse.Namespace, sections: list[str]) -> None:
    flags = f"--seeds {args.seeds} --scale {args.scale:g} --jobs {args.jobs}{' --one-rank' * args.one_rank}"
    opening = f"""# The paper's results, reproduced

The experiments of the paper behind the [classic method](classic-method.md), run again. This page is written by:

```sh
python -m scripts.fetch_instances
python -m scripts.reproduce_paper {flags}
```

Seeds are 1 to {args.seeds}, and one-rank runs go {args.jobs} at a time. Measured with parcolony
{parcolony.__version__} on {hardware()}."""
    page = args.output / "paper-results.md"
    page.write_text("\n\n".join([opening, *sections]) + "\n", encoding="utf-8")
    print(f"Wrote {page}", file=sys.stderr)


def main() -> int:
    args = parse_arguments()
    args.output.mkdir(parents=True, exist_ok=True)
    for method in ("classic", "guided"):  # compile once, before the workers start
        run_once(args.folder / START_INSTANCE, {"method": method, "iterations": 1})
    with ProcessPoolExecutor(args.jobs, multiprocessing.get_context("spawn")) as pool:
        study = Study(args.folder, args.seeds, args.scale, pool)
        print("Running on one rank", file=sys.stderr)
        sections = [results_section(study), start_section(study, args.output / PLOT), memory_section(study)]
    write_page(args, sections)  # now, so that a launcher that fails loses none of it
    if args.one_rank:
        return 0
    print("Running on two ranks", file=sys.stderr)
    text, met = target_section(study)
    write_page(args, [sections[0], text, *sections[1:]])
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
