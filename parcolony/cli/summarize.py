"""The `summarize` command."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from parcolony.cli import exits
from parcolony.cli.one_file import OneFile
from parcolony.model.errors import InputError, cause_of
from parcolony.run.remarks import log

EXAMPLES = """\
examples:
  parcolony summarize results                                  every result and checkpoint in a folder
  parcolony summarize results/*.json --best-known known.csv
  parcolony summarize results --output table.xlsx --output plots.html
"""


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "summarize",
        help="make a table of many runs",
        description="Give best, mean, deviation, time to best and proofs, in a row for each problem and settings.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("results", type=Path, nargs="+", metavar="RESULT", help="a JSON result, a checkpoint, or a folder of them")
    add("--best-known", type=Path, action=OneFile, metavar="CSV", help="a table of instances and their known values")
    add("--decimal", choices=("point", "comma"), help="the decimal mark of that table")
    add("--encoding", metavar="NAME", help="its code page, such as cp1252 (default: UTF-8)")
    add(
        "--output",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="write .csv, .xlsx, .json, or .html with time-to-target plots; may be repeated",
    )
    add("--json", action="store_true", help="print the table as JSON, and nothing else on stdout")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from parcolony.formats.known_values import read_known_values
    from parcolony.formats.output import check_writable
    from parcolony.formats.output_kinds import Kind
    from parcolony.report.study.files import SUFFIXES, study_json, write_study
    from parcolony.report.study.groups import make_study
    from parcolony.report.study.table import as_text, table_of
    from parcolony.report.study.trials import read_trials
    from parcolony.report.wording import printable

    for output in args.output:
        check_writable(output, Kind.SUMMARY, inputs=filter(None, [args.best_known]), suffixes=SUFFIXES)
    known = args.best_known and read_known_values(args.best_known, args.decimal, args.encoding)
    trials, faults = read_trials(args.results)
    if not trials:
        raise InputError(faults[0] if faults else f"{args.results[0]} holds no result or checkpoint")
    study = make_study(trials, faults, known)
    for output in args.output:
        try:
            write_study(study, output)
        except OSError as error:
            print(f"parcolony: error: cannot write {output}: {cause_of(error)}", file=sys.stderr)
            return exits.FAILURE
    print(json.dumps(study_json(study)) if args.json else as_text(table_of(study)), flush=True)
    for remark in study.remarks:
        log.warning("%s", printable(remark))
    return exits.OK
