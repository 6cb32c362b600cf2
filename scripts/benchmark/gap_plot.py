"""Each solver's distance from the best known, against time."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from scripts.benchmark.known import Known
from scripts.benchmark.runs import OURS, Run
from scripts.benchmark.tables import median, or_worst

LABELS = {OURS: "parcolony", "highs": "HiGHS", "scip": "SCIP", "cpsat": "CP-SAT"}
LINEAR_BELOW = 0.01  # per cent; the axis is logarithmic above, and still shows zero


def draw_gaps(runs: Mapping[str, Mapping[str, Run]], known: Mapping[str, Known], seconds: float, path: Path) -> None:
    """Draw the median over the instances, which exists once a solver has an answer for more than half of them."""
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes, moments = figure.subplots(), np.geomspace(seconds / 600, seconds, 300)
    for solver, own in runs.items():
        gaps = [median(100 * (or_worst(own[name].at(at)) / known[name].best - 1) for name in own) for at in moments]
        axes.step(moments, gaps, where="post", label=LABELS[solver], linewidth=2.5 if solver == OURS else 1.5)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=LINEAR_BELOW)
    axes.set(xlim=(moments[0], seconds), xlabel="seconds", ylabel="cost above the best known")
    axes.set_ylim(-LINEAR_BELOW / 10, 1.5 * max(axes.get_ylim()[1], LINEAR_BELOW))
    axes.set_title(f"Median over {len(runs[OURS])} hard instances, on two cores (lower is better)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:g}%")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    with matplotlib.rc_context({"svg.hashsalt": "gap", "svg.fonttype": "none"}):  # the same runs give the same file
        figure.savefig(path, metadata={"Date": None})
