"""The `generate` command: write a random problem."""

import argparse
import sys
from pathlib import Path

from parcolony.cli import exits
from parcolony.cli.one_file import OneFile

EXAMPLES = """examples:
  parcolony generate D 20 200 --output d20x200.txt
  parcolony generate E 10 100 --seed 7 --output e10x100.json"""


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "generate",
        help="write a random problem of class A to E",
        description="Write a random problem of one of the literature's classes. A is the easiest and D the hardest.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("kind", metavar="CLASS", help="A, B, C, D or E")
    parser.add_argument("agents", metavar="AGENTS", type=int, help="the number of agents")
    parser.add_argument("tasks", metavar="TASKS", type=int, help="the number of tasks")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="the random seed (default: 0)")
    parser.add_argument(
        "--output",
        type=Path,
        action=OneFile,
        required=True,
        metavar="FILE",
        help="a JSON instance for .json, else OR-Library text",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from parcolony.formats.json_instance import json_text
    from parcolony.formats.orlib import orlib_text
    from parcolony.formats.output import atomic_write, check_writable
    from parcolony.formats.output_kinds import Kind
    from parcolony.model.errors import InputError, cause_of
    from parcolony.model.generator import generate

    suffix = args.output.suffix.lower()
    if suffix in (".csv", ".tsv", ".xlsx", ".xlsm"):
        raise InputError(f"cannot write {args.output}: generate writes OR-Library text (.txt) or .json")
    check_writable(args.output, Kind.GENERATED)
    problem = generate(args.kind, args.agents, args.tasks, args.seed)
    try:
        with atomic_write(args.output) as temporary, temporary.open("w", encoding="ascii") as file:
            file.writelines([json_text(problem)] if suffix == ".json" else orlib_text(problem))
    except OSError as error:
        print(f"parcolony: error: cannot write {args.output}: {cause_of(error)}", file=sys.stderr)
        return exits.FAILURE
    return exits.OK
