"""A result file and its problem, as `check` and `why` read them."""

import argparse
import logging
from typing import TYPE_CHECKING

from parcolony.cli.inputs import read_problem
from parcolony.model.errors import InputError

if TYPE_CHECKING:
    from parcolony.formats.claims import Claims
    from parcolony.model.problem import Problem

log = logging.getLogger("parcolony")


def add_first_agent_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--first-agent", type=int, choices=(0, 1), help="where a bare list of agents starts counting")


def read_both(args: argparse.Namespace, treated: str) -> tuple["Problem", "Claims"]:
    """The problem takes its sense and goals from `args.result`, and a remark says that it is `treated` so."""
    from parcolony.formats.bare_list import as_pairs

    claims = _claims(args)
    if args.maximize is None and claims.maximize:
        log.info("%s was made with --maximize, so it is %s that way", args.result, treated)
        args.maximize = True
    if claims.minimize_peak_load:
        args.minimize_peak_load = True
    elif "goals" in claims.rules and claims.goals and args.goals is None:
        args.goals = tuple(goal.name for goal in claims.goals)
        log.info("%s was made for the goals %s, so it is %s that way", args.result, ",".join(args.goals), treated)
    problem = read_problem(args)
    assert problem is not None
    if claims.bare_list is not None:
        claims.pairs, reading = as_pairs(args.result, claims.bare_list, problem, args.first_agent)
        log.info("%s was read as a list of %s", args.result, reading)
    elif args.first_agent is not None:
        raise InputError(f"--first-agent is for a bare list of agents, which {args.result} is not")
    return problem, claims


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
