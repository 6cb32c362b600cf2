"""What the plots share."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.axis import Axis

from parcolony.report.wording import shortened

BLUE, ORANGE, RED, GREY = "#1f6fb2", "#d97a00", "#c62828", "#666666"
SIZE = 9.0, 3.6  # inches
NAME_WIDTH = 22
EARLY = 0.02  # this share of a run may leave the frame, since its first plans would flatten all later gains
Steps = Sequence[tuple[float, float]]


def given_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=SIZE, layout="constrained").subplots()


def say_empty(ax: Axes, text: str) -> Axes:
    ax.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def name_ticks(axis: Axis, names: Sequence[str], most: int, rotation: int = 0) -> None:
    """Label positions 0, 1, ... with at most so many of the names, which are never read as formulas."""
    places = range(0, len(names), math.ceil(len(names) / most))
    labels = [shortened(names[place], NAME_WIDTH) for place in places]
    size = 7 if len(places) > 30 else 9
    axis.set_ticks(places, labels, parse_math=False, usetex=False, fontsize=size, rotation=rotation)


def draw_steps(ax: Axes, steps: Steps, end: float, **style: object) -> None:
    """A value that holds from each step to the next, and from the last to the end."""
    if steps:
        moments, values = zip(*steps, (max(end, steps[-1][0]), steps[-1][1]), strict=True)
        ax.step(moments, values, where="post", marker="o", markersize=4, markevery=[-1], **style)  # type: ignore[arg-type]


def frame_steps(ax: Axes, lines: Sequence[Steps], end: float) -> None:
    """Frame the values that hold after the early part of the run, unless nothing happens there."""
    late: list[float] = []
    for steps in lines:
        early = sum(moment <= EARLY * end for moment, _ in steps)
        late += [value for _, value in steps[max(early - 1, 0) :]]
    if margin := 0.08 * (max(late) - min(late)):
        ax.set_ylim(min(late) - margin, max(late) + margin)
    ax.set_xlim(left=0)
    ax.ticklabel_format(useOffset=False, scilimits=(-5, 12))
    ax.grid(alpha=0.25)
