"""Values that change in steps during a run. The axes remember their curves, so that several runs can share them."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from parcolony.report.charts.axes import EMPTY
from parcolony.report.wording import printable, shortened

EARLY = 0.02  # this share of a run may leave the frame, since its first plans would flatten all later gains
LABEL_WIDTH = 70
COLOURS = 10  # in matplotlib's usual cycle
Steps: TypeAlias = Sequence[tuple[float, float]]


class Curve(Line2D):
    """A value that holds from each step to the next, and from the last to the end. `run` names its run or runs.

    What it holds before `begun` may leave the frame.
    """

    def __init__(self, steps: Steps, end: float, run: str, begun: float, **style: Any) -> None:
        self.steps, self.end, self.run = steps, max(end, steps[-1][0]), run
        self.begun = max(begun, EARLY * self.end)
        moments, values = zip(*steps, (self.end, steps[-1][1]), strict=True)
        super().__init__(moments, values, drawstyle="steps-post", marker="o", markersize=4, markevery=[-1], **style)


def draw_steps(ax: Axes, steps: Steps, end: float, run: str, begun: float = 0.0, **style: Any) -> None:
    if steps:
        ax.add_line(Curve(steps, end, run, begun, **style))
        for notice in [words for words in ax.texts if words.get_gid() == EMPTY]:  # An earlier run had nothing to show.
            notice.remove()
            ax.set_axis_on()


def curves_of(ax: Axes) -> list[Curve]:
    return [line for line in ax.lines if isinstance(line, Curve)]


def runs_on(ax: Axes) -> list[str]:
    return list(dict.fromkeys(curve.run for curve in curves_of(ax)))


def name_for(ax: Axes, label: str | None, description: str) -> str:
    """Runs with one label are shown as one. Without a label, a run stands alone."""
    return f"{len(runs_on(ax)) + 1}: {description}" if label is None else label


def colour_by_run(ax: Axes) -> list[Artist]:
    """Give each run a colour of its own, and return the entries of a legend that names them."""
    colours = {run: f"C{number % COLOURS}" for number, run in enumerate(runs_on(ax))}
    for curve in curves_of(ax):
        curve.set_color(colours[curve.run])
    return [Line2D([], [], color=colour, label=run) for run, colour in colours.items()]


def show_legend(ax: Axes, entries: Iterable[Artist]) -> None:
    """Beside the axes. A label is never read as a formula."""
    handles = list(entries)
    legend = ax.legend(handles, ["-"] * len(handles), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for words, handle in zip(legend.get_texts(), handles, strict=True):
        label = shortened(printable(str(handle.get_label())), LABEL_WIDTH)
        words.set(text=label, parse_math=False, usetex=False, fontsize=9)


def frame_curves(ax: Axes) -> None:
    """Frame the values that hold after the early part of each run, unless nothing happens there."""
    curves, late = curves_of(ax), list[float]()
    for curve in curves:
        early = sum(moment <= curve.begun for moment, _ in curve.steps)
        late += [value for _, value in curve.steps[max(early - 1, 0) :]]
    ax.autoscale()
    if margin := 0.08 * (max(late) - min(late)):
        ax.set_ylim(min(late) - margin, max(late) + margin)
    if ax.get_xscale() == "linear":
        ax.set_xlim(left=0)
        ax.ticklabel_format(useOffset=False, scilimits=(-5, 12))
    ax.grid(True, alpha=0.25)
