"""The `solve` command."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from parcolony.cli.inputs import add_input_options, input_paths, read_problem
from parcolony.cli.parameters import add_parameter_options, given_settings
from parcolony.cli.running import add_run_options, run_request, shared_arguments
from parcolony.model.errors import InputError
from parcolony.run.remarks import log

if TYPE_CHECKING:
    from parcolony.model.problem import Problem
    from parcolony.run.request import Request

EXAMPLE = ("D", 10, 200)  # class, agents and tasks: hard enough to keep improving, small enough to start at once
NEED_A_FILE = (
    *("maximize", "minimize_peak_load", "problem", "unassigned_cost", "forbidden", "rank_costs"),
    *("current", "max_moves", "move_cost", "max_agents", "goals"),
    *("column", "accept", "rows", "names", "decimal", "encoding"),
)

EXAMPLES = """examples:
  parcolony solve                                   a generated example
  parcolony solve problem.json --time-limit 60 --output result.xlsx
  parcolony solve --costs c.csv --weights w.csv --capacities k.csv --ranks 4
  parcolony solve gap1.txt --problem 2 --maximize --json
  mpirun -n 32 python -m parcolony solve problem.txt --time-limit 86400 --checkpoint run.h5"""


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "solve",
        usage="%(prog)s [INSTANCE] [options]",
        help="find the best assignment",
        description="Find the best assignment, with a bound that says how far from the optimum it can be.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "instance",
        nargs="?",
        type=Path,
        metavar="INSTANCE",
        help="a problem file, OR-Library text, JSON, a workbook or a long table",
    )
    add_run_options(parser, new=True)
    add_input_options(parser)
    add_parameter_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    inputs = input_paths(args) + ([] if args.config is None else [args.config])
    return run_request(args, inputs, lambda: _request(args))


def _request(args: argparse.Namespace) -> "Request":
    from parcolony.formats.results import check_rows
    from parcolony.run.request import Request

    if problem := read_problem(args) or _example(args):
        for output in args.output:
            check_rows(output, problem)
    return Request(problem=problem, settings=given_settings(args), **shared_arguments(args))


def _example(args: argparse.Namespace) -> "Problem | None":
    """The problem where no file names one: that of an existing checkpoint, or else a generated one."""
    from parcolony.formats.earlier_plans import refuse_other_plans
    from parcolony.model.generator import generate

    for option in NEED_A_FILE:
        if (value := getattr(args, option)) is not None:
            name = "minimize" if value is False else option.replace("_", "-")
            raise InputError(f"--{name} applies to a problem's file, and none was named")
    if args.checkpoint is not None and args.checkpoint.exists():
        return None
    example = generate(*EXAMPLE)
    refuse_other_plans(args.output, example)
    log.info("No instance was named, so this solves a generated example of class %s, %d agents by %d tasks.", *EXAMPLE)
    return example
