"""The `export` command: write a problem for a MILP solver."""

import argparse
import math
import sys
from pathlib import Path

from parcolony.cli import exits
from parcolony.cli.inputs import add_input_options, input_paths, read_problem
from parcolony.cli.one_file import OneFile
from parcolony.model.errors import InputError, cause_of

EXAMPLES = """examples:
  parcolony export instances/workshop.json --output workshop.lp
  parcolony export --costs costs.csv --capacities capacities.csv --output model.mps
  parcolony export problem.toml --goals worst_task,cost --hold 3 --output cost.lp"""


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "export",
        help="write a problem as MPS or LP, for any MILP solver",
        description="Write the whole problem, with its rules and names, as a mixed-integer program.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("instance", metavar="INSTANCE", type=Path, nargs="?", help="the problem; omit it with --costs")
    parser.add_argument("--output", type=Path, action=OneFile, required=True, metavar="FILE", help="a .mps or .lp file")
    parser.add_argument(
        "--hold",
        type=float,
        action="append",
        default=[],
        metavar="VALUE",
        help="with several goals: the first must be this good, and the next is the objective; may be repeated",
    )
    add_input_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from parcolony.formats.milp import milp_of
    from parcolony.formats.milp_text import lp_lines, mps_lines
    from parcolony.formats.output import atomic_write, check_writable
    from parcolony.formats.output_kinds import Kind

    if not all(map(math.isfinite, args.hold)):
        raise InputError("--hold takes a finite number")
    writers = {".mps": mps_lines, ".lp": lp_lines}
    check_writable(args.output, Kind.MODEL, inputs=input_paths(args), suffixes=writers)
    if (problem := read_problem(args)) is None:
        raise InputError("export needs a problem: export INSTANCE --output FILE")
    lines = writers[args.output.suffix.lower()](milp_of(problem, args.hold))
    try:
        with atomic_write(args.output) as temporary, temporary.open("w", encoding="ascii") as file:
            file.writelines(f"{line}\n" for line in lines)
    except OSError as error:
        print(f"parcolony: error: cannot write {args.output}: {cause_of(error)}", file=sys.stderr)
        return exits.FAILURE
    return exits.OK
