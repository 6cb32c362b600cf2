"""The `check` command: verify a result file against its problem."""

import argparse
from pathlib import Path

from parcolony.cli import exits
from parcolony.cli.given_plan import add_first_agent_option, read_both
from parcolony.cli.inputs import add_input_options

MOST_SHOWN = 10
EXAMPLES = """examples:
  parcolony check instances/d10x200.txt result.json
  parcolony check --costs costs.csv --weights weights.csv --capacities capacities.csv plan.xlsx"""


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "check",
        help="verify a result against its problem",
        description="Add up a result's assignment exactly, and test its claims. It proves no optimum and no bound. "
        "Exit status 3 means that a claim is wrong, or that there is no assignment.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("instance", metavar="INSTANCE", type=Path, help="the problem; omit it with --costs")
    result = parser.add_argument(
        "result", metavar="RESULT", type=Path, help="a .json, .csv or .xlsx result, or a list of agents"
    )
    result.required = False  # with nargs="?", argparse would refuse an option between the two files
    add_first_agent_option(parser)
    add_input_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from parcolony.formats.audit import audit, figures_checked, left_unchecked
    from parcolony.model.errors import InputError
    from parcolony.model.problem import wording_of
    from parcolony.model.sums import plain
    from parcolony.report.nouns import in_own_words

    if args.result is None:
        if args.costs is None and args.tasks is None and not args.weights:
            raise InputError("check needs a problem and a result: check INSTANCE RESULT")
        args.instance, args.result = None, args.instance
    problem, claims = read_both(args, "checked")
    objective, faults = audit(problem, claims)
    if claims.maximize is False and problem.maximize:
        faults.insert(0, "the result was made by minimizing, but the problem is to be maximized")
    holds = objective is not None and not faults
    if objective is not None and holds:
        print(f"feasible: the assignment keeps every rule, and its objective is {plain(objective)}")
        _print_some("checked: ", figures_checked(problem, claims))
    elif claims.pairs is None and claims.status not in ("optimal", "feasible") and len(faults) == 1:
        print(f"nothing to check: {faults[0]}")
    else:
        print(f"wrong: {args.result} does not hold")
        _print_some("", [in_own_words(wording_of(problem), fault) for fault in faults])
    if holds or claims.pairs is None:
        _print_some("not checked: ", left_unchecked(problem, claims))
    _print_some("assumed in the result: ", claims.assumptions)
    return exits.OK if holds else exits.NOT_FEASIBLE


def _print_some(title: str, sentences: list[str]) -> None:
    for sentence in sentences[:MOST_SHOWN]:
        print(f"  {title}{sentence}")
    if len(sentences) > MOST_SHOWN:
        print(f"  and {len(sentences) - MOST_SHOWN:,} more")
