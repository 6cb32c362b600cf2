"""The `status` command: the result so far in a checkpoint."""

import argparse
from pathlib import Path

from parcolony.cli.results import add_json_option, show

EXAMPLES = """examples:
  parcolony status run.h5
  parcolony status run.h5 --json > so-far.json"""


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "status",
        help="show the result so far in a checkpoint",
        description="Show the result as of the last save. This needs no MPI, and is safe while the run goes on.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("checkpoint", type=Path, metavar="FILE.h5", help="the checkpoint")
    add_json_option(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from parcolony.cluster.checkpoint.reader import read_state
    from parcolony.run.outcome import result_of

    return show(result_of(read_state(args.checkpoint)), args.json)
