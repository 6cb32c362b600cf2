"""The `why` command: why a task is not at some agent, and what it would take."""

import argparse
import json
import logging
import sys
from pathlib import Path

from parcolony.cli import exits
from parcolony.cli.given_plan import add_first_agent_option, log, read_both
from parcolony.cli.inputs import add_input_options
from parcolony.cli.one_file import OneFile
from parcolony.model.errors import InputError

EXAMPLES = """examples:
  parcolony why instances/workshop.json --plan plan.json --task Staircase --agent "Cedar Yard"
  parcolony why problem.toml --plan plan.xlsx --task "Ada Lovelace" --agent Bridges --json"""


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "why",
        usage="%(prog)s [INSTANCE] --plan RESULT --task NAME [--agent NAME] [options]",
        help="say why a task is not at some agent, and what it would take",
        description="Say what keeps a task from an agent, and find the cheapest change that puts it there.\n"
        "Exit status 3 means that no plan does, or that none was found.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("instance", metavar="INSTANCE", type=Path, nargs="?", help="the problem; omit it with --costs")
    purpose = "a .json, .csv or .xlsx result, or a list of agents"
    add("--plan", dest="result", type=Path, action=OneFile, required=True, metavar="RESULT", help=purpose)
    add("--task", action="append", required=True, metavar="NAME", help="its name, or its index if tasks have none")
    add("--agent", action="append", metavar="NAME", help="where the task is wanted (default: at its best agent)")
    add("--time-limit", type=float, metavar="SECONDS", help="for all the searches together (default: 5)")
    add("--iterations", type=int, metavar="N", help="colony iterations for each search, which make it repeatable")
    add("--seed", type=int, metavar="N", help="of the random numbers (default: 0)")
    add("--json", action="store_true", help="print the answer as JSON, and nothing else on stdout")
    purpose = "show no remarks, only warnings"
    add("--quiet", dest="remarks", action="store_const", const=logging.WARNING, default=logging.INFO, help=purpose)
    add_first_agent_option(parser)
    add_input_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from parcolony.formats.audit import options_lacked
    from parcolony.report.why import as_json, explained
    from parcolony.run.why.question import UnfitPlanError

    if len(args.task) > 1 or len(args.agent or ()) > 1:
        raise InputError("why takes one --task, and at most one --agent")
    if args.instance is None and args.costs is None and args.tasks is None and not args.weights:
        raise InputError("why needs a problem: why INSTANCE --plan RESULT --task NAME")
    problem, claims = read_both(args, "taken")
    if lacked := [option for option in options_lacked(problem, claims) if option != "--current"]:
        log.warning("%s was made with %s, which this answer does not heed", args.result, " and ".join(lacked))
    limits = {key: getattr(args, key) for key in ("time_limit", "iterations", "seed")}
    try:
        answer = explained(problem, claims, args.task[0], args.agent and args.agent[0], **limits)
    except UnfitPlanError as error:
        advice = "Give why the options that solve had; if the problem has changed, solve it again with --current"
        raise InputError(f"{args.result}: {error}" + f". {advice}" * (claims.pairs is not None)) from None
    print(answer.text, file=sys.stderr if args.json else sys.stdout)
    if args.json:
        print(json.dumps(as_json(answer)))
    return exits.NOT_FEASIBLE if answer.verdict in ("impossible", "unknown") else exits.OK
