"""The `check` command: verify a result file against its problem."""

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from parcolony.cli import exits
from parcolony.cli.inputs import add_input_options, read_problem

if TYPE_CHECKING:
    from parcolony.formats.claims import Claims

log = logging.getLogger("parcolony")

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
    parser.add_argument("--first-agent", type=int, choices=(0, 1), help="where a bare list of agents starts counting")
    add_input_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from parcolony.formats.audit import audit, figures_checked, left_unchecked
    from parcolony.formats.bare_list import as_pairs
    from parcolony.model.errors import InputError
    from parcolony.model.sums import plain

    if args.result is None:
        if args.costs is None and args.tasks is None and not args.weights:
            raise InputError("check needs a problem and a result: check INSTANCE RESULT")
        args.instance, args.result = None, args.instance
    claims = _claims(args)
    if args.maximize is None and claims.maximize:
        log.info("%s was made with --maximize, so it is checked that way", args.result)
        args.maximize = True
    if claims.minimize_peak_load:
        args.minimize_peak_load = True
    elif "goals" in claims.rules and claims.goals and args.goals is None:
        args.goals = tuple(goal.name for goal in claims.goals)
        log.info("%s was made for the goals %s, so it is checked that way", args.result, ",".join(args.goals))
    problem = read_problem(args)
    assert problem is not None
    if claims.bare_list is not None:
        claims.pairs, reading = as_pairs(args.result, claims.bare_list, problem, args.first_agent)
        log.info("%s was read as a list of %s", args.result, reading)
    elif args.first_agent is not None:
        raise InputError(f"--first-agent is for a bare list of agents, which {args.result} is not")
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
        _print_some("", faults)
    if holds or claims.pairs is None:
        _print_some("not checked: ", left_unchecked(problem, claims))
    _print_some("assumed in the result: ", claims.assumptions)
    return exits.OK if holds else exits.NOT_FEASIBLE


def _claims(args: argparse.Namespace) -> "Claims":
    """A table from which our figures were deleted no longer says what its headings mean, but the problem may."""
    from parcolony.formats.claims import NoPlanError, read_claims
    from parcolony.formats.result_titles import Titles
    from parcolony.model.problem import wording_of

    try:
        return read_claims(args.result, args.decimal, args.encoding)
    except NoPlanError:
        if (problem := read_problem(args)) is None or not (wording := wording_of(problem)):
            raise
        return read_claims(args.result, args.decimal, args.encoding, Titles(wording.agent, wording.task))


def _print_some(title: str, sentences: list[str]) -> None:
    for sentence in sentences[:MOST_SHOWN]:
        print(f"  {title}{sentence}")
    if len(sentences) > MOST_SHOWN:
        print(f"  and {len(sentences) - MOST_SHOWN:,} more")
