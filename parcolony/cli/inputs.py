"""The options that name a problem, shared by the commands that read one."""

import argparse
import contextlib
import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parcolony.cli.one_file import OneFile
from parcolony.formats.options import CHOICES, OVERRIDES
from parcolony.model.errors import InputError

if TYPE_CHECKING:
    from parcolony.model.problem import Problem

SMALL_FILE = 2**16  # bytes; a file of any name may then be a problem file


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Everything but the INSTANCE positional, whose dest must be `instance`."""
    group = parser.add_argument_group("the problem")
    add, sense = group.add_argument, group.add_mutually_exclusive_group().add_argument
    sense("--maximize", action="store_true", default=None, help="the costs are profits")
    sense("--minimize", action="store_false", default=None, dest="maximize", help="less is better, even of scores")
    add("--minimize-peak-load", action="store_true", default=None, help="the objective is the greatest load")
    add("--problem", type=int, metavar="K", help="which problem of a file of several, counting from 1")
    add(
        "--unassigned-cost",
        type=_finite,
        metavar="X",
        help="a task may stay unassigned, and then adds X to the objective",
    )
    add("--costs", type=Path, action=OneFile, metavar="FILE", help="a table of costs, in place of INSTANCE")
    add(
        "--weights",
        type=Path,
        action="append",
        metavar="FILE",
        help="a table of weights; repeat it for several resources, or omit it for a head count",
    )
    add(
        "--capacities",
        type=Path,
        action=OneFile,
        metavar="FILE",
        help="a table of capacities, for --costs or a long table",
    )
    add("--agents", type=Path, action=OneFile, metavar="FILE", help="a row for each agent, with its name and capacity")
    add(
        "--tasks",
        type=Path,
        action=OneFile,
        metavar="FILE",
        help="a row for each task, with its name, weight and value, or choices",
    )
    add("--forbidden", action="append", metavar="VALUE", help="a cost cell that holds this forbids its pair")
    add(
        "--rank-costs",
        metavar="1,2,4",
        help="the cost of a first, second and third choice (default: 1, 2, 3 and so on)",
    )

    add = parser.add_argument_group("goals, and changes to a plan").add_argument
    add("--goals", metavar="GOAL,GOAL", help="what to optimise, the most important first, such as worst_task,cost")
    add("--max-agents", type=int, metavar="N", help="at most N agents have a task")
    add(
        "--current",
        type=Path,
        action=OneFile,
        metavar="RESULT",
        help="the plan in force: a .json, .csv or .xlsx result, or any table of task and agent",
    )
    add("--max-moves", type=int, metavar="N", help="at most N pairs of the plan in force are given up")
    add("--move-cost", type=_finite, metavar="X", help="the price of giving up a pair of the plan in force")

    add = parser.add_argument_group("answers to questions about the input").add_argument
    add(
        "--column",
        type=_role_and_header,
        action="append",
        metavar="ROLE=HEADER",
        help="this column, row or sheet is the agent, task, cost, weight, capacity or choice, or one to ignore",
    )
    add("--accept", action="append", metavar="TEXT", help="what a question quotes is meant as it was read")
    add("--rows", choices=CHOICES["rows"], help="what the rows of the cost table are")
    add("--names", choices=CHOICES["names"], help="whether the first row or column of costs and weights holds names")
    add("--decimal", choices=CHOICES["decimal"], help="the decimal mark")
    add(
        "--encoding",
        metavar="NAME",
        help="the code page of all text files without a byte-order mark, such as cp1252 (default: UTF-8)",
    )


def read_problem(args: argparse.Namespace) -> "Problem | None":
    """The problem that the arguments name, or None if they name no file."""
    from parcolony.formats.read import read

    return read(args.instance, **read_arguments(args)) if _named(args) else None


def read_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `read`."""
    column: dict[str, list[str]] = {}
    for role, header in args.column or ():
        column.setdefault(role, []).append(header)
    files = ("costs", "weights", "capacities", "agents", "tasks")
    keys = ("problem", "maximize", "unassigned_cost", "forbidden", "accept", "rank_costs", "encoding", *files, *CHOICES)
    return {key: getattr(args, key) for key in (*keys, *OVERRIDES)} | {"column": column}


def input_paths(args: argparse.Namespace) -> list[Path]:
    """Every file of the problem, so that no output overwrites one. The plan in force may be an earlier result."""
    from parcolony.formats.output_kinds import Kind, kind_of

    tables = _tables_of(args.instance) if args.instance else []
    plans = [] if args.current is None else [args.current]
    return (
        _named(args)
        + tables
        + [plan for plan in plans if not (plan.is_file() and os.access(plan, os.R_OK) and kind_of(plan) == Kind.RESULT)]
    )


def _tables_of(path: Path) -> list[Path]:
    """Those that a problem file names. Its faults are reported when it is read, and a pipe can be read just once."""
    from parcolony.formats.source import read_content
    from parcolony.formats.tables.loader.keys import files_named, parse

    with contextlib.suppress(InputError, OSError):
        is_small = path.is_file() and (path.suffix.lower() == ".toml" or path.stat().st_size < SMALL_FILE)
        if is_small and isinstance(text := read_content(path), str):
            return [path.parent / name for name in files_named(parse(path, text))]
    return []


def _named(args: argparse.Namespace) -> list[Path]:
    named = (args.instance, args.costs, *(args.weights or ()), args.capacities, args.agents, args.tasks)
    return [Path(path) for path in named if path is not None]


def _role_and_header(text: str) -> tuple[str, str]:
    role, found, header = text.partition("=")
    if not found:
        raise argparse.ArgumentTypeError(f"{text!r} is not ROLE=HEADER, such as capacity=Seats")
    return role, header


def _finite(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number")
    return number
