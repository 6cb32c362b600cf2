"""What the plots share."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.axis import Axis

from parcolony.report.wording import shortened

BLUE, ORANGE, RED, GREY = "#1f6fb2", "#d97a00", "#c62828", "#666666"
SIZE = 9.0, 3.6  # inches
NAME_WIDTH = 22
EMPTY = "nothing-to-show"


def given_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=SIZE, layout="constrained").subplots()


def say_empty(ax: Axes, text: str) -> Axes:
    """Axes that show other runs stay as they are."""
    if ax.has_data():
        return ax
    ax.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=ax.transAxes, gid=EMPTY)
    ax.set_axis_off()
    return ax


def name_ticks(axis: Axis, names: Sequence[str], most: int, rotation: int = 0) -> None:
    """Label positions 0, 1, ... with at most so many of the names, which are never read as formulas."""
    places = range(0, len(names), math.ceil(len(names) / most))
    labels = [shortened(names[place], NAME_WIDTH) for place in places]
    size = 7 if len(places) > 30 else 9
    axis.set_ticks(places, labels, parse_math=False, usetex=False, fontsize=size, rotation=rotation)
