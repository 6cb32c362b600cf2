"""The `resume` command: go on from a checkpoint, which holds the problem and the settings."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from parcolony.cli.running import add_run_options, run_request, shared_arguments
from parcolony.model.errors import InputError

if TYPE_CHECKING:
    from parcolony.run.request import Request

EXAMPLES = """examples:
  parcolony resume run.h5                          until the limits that it was given
  parcolony resume run.h5 --time-limit 7200        until it has run two hours in all
  mpirun -n 64 python -m parcolony resume run.h5 --output result.json"""


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "resume",
        usage="%(prog)s FILE.h5 [options]",
        help="go on from a checkpoint",
        description="Go on from a checkpoint, on any number of ranks. A finished run just reports its result.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("checkpoint", type=Path, metavar="FILE.h5", help="the checkpoint")
    add_run_options(parser, new=False)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    return run_request(args, [], lambda: _request(args))


def _request(args: argparse.Namespace) -> "Request":
    from parcolony.cluster.checkpoint.reader import previous_path
    from parcolony.run.request import Request

    if not args.checkpoint.exists() and (previous := previous_path(args.checkpoint)).is_file():
        raise InputError(f"{args.checkpoint} is gone. To go on from the save before it, give {previous} that name")
    return Request(problem=None, **shared_arguments(args))
