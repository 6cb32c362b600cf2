"""The options that name a problem, shared by the commands that read one."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING

from parcolony.formats.options import CHOICES

if TYPE_CHECKING:
    from parcolony.model.problem import Problem


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Everything but the INSTANCE positional, whose dest must be `instance`."""
    add = parser.add_argument_group("the problem").add_argument
    add("--maximize", action="store_true", default=None, help="the costs are profits")
    add("--problem", type=int, metavar="K", help="which problem of a file of several, counting from 1")
    add(
        "--unassigned-cost",
        type=_finite,
        metavar="X",
        help="a task may stay unassigned, and then adds X to the objective",
    )
    add("--costs", type=Path, metavar="FILE", help="a table of costs, in place of INSTANCE")
    add(
        "--weights",
        type=Path,
        action="append",
        metavar="FILE",
        help="a table of weights; repeat it for several resources, or omit it for a head count",
    )
    add("--capacities", type=Path, metavar="FILE", help="a table of capacities, for --costs or a long table")

    add = parser.add_argument_group("tables that can be read in two ways").add_argument
    add("--rows", choices=CHOICES["rows"], help="what the rows of the cost table are")
    add("--names", choices=CHOICES["names"], help="whether the first row or column of costs and weights holds names")
    add("--decimal", choices=CHOICES["decimal"], help="the decimal mark")
    add("--encoding", metavar="NAME", help="the code page of files that are not Unicode (default: cp1252)")


def read_problem(args: argparse.Namespace) -> "Problem | None":
    """The problem that the arguments name, or None if they name no file."""
    from parcolony.formats.read import read

    if not input_paths(args):
        return None
    keys = ("problem", "maximize", "unassigned_cost", "costs", "weights", "capacities", "encoding", *CHOICES)
    return read(args.instance, **{key: getattr(args, key) for key in keys})


def input_paths(args: argparse.Namespace) -> list[Path]:
    """Every file of the problem, so that no output overwrites one."""
    named = (args.instance, args.costs, *(args.weights or ()), args.capacities)
    return [Path(path) for path in named if path is not None]


def _finite(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number")
    return number
