"""The `report` command."""

import argparse
import sys
from pathlib import Path
from typing import Any

from parcolony.cli import exits
from parcolony.cli.one_file import OneFile
from parcolony.model.errors import cause_of

EXAMPLES = """\
examples:
  parcolony report result.json --output report.html
  parcolony report run.h5 --output report.html      also while the run goes on
"""


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "report",
        help="make an HTML page of a result or a checkpoint",
        description="Make one self-contained HTML page, with plots and the assignment by name.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("source", type=Path, metavar="FILE", help="a JSON result, or a checkpoint")
    parser.add_argument(
        "--output", type=Path, action=OneFile, required=True, metavar="FILE.html", help="the page to write"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from parcolony.cluster.checkpoint.reader import read_colony_progress
    from parcolony.formats.output import atomic_write, check_writable
    from parcolony.formats.output_kinds import Kind
    from parcolony.report.page import report_page
    from parcolony.run.stored import read_stored

    check_writable(args.output, Kind.REPORT, inputs=[args.source], suffixes=(".html", ".htm"))
    result, state = read_stored(args.source)
    page = report_page(args.source.name, result, state, () if state is None else read_colony_progress(args.source))
    try:
        with atomic_write(args.output) as temporary:
            temporary.write_text(page, encoding="utf-8")
    except OSError as error:
        print(f"parcolony: error: cannot write {args.output}: {cause_of(error)}", file=sys.stderr)
        return exits.FAILURE
    return exits.OK
