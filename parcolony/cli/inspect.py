"""The `inspect` command: show how a problem's files were read, without solving."""

import argparse
import itertools
import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parcolony.cli import exits
from parcolony.cli.inputs import add_input_options, input_paths, read_arguments
from parcolony.cli.one_file import OneFile
from parcolony.formats.options import RULES
from parcolony.model.errors import InputError, cause_of
from parcolony.run.remarks import log

if TYPE_CHECKING:
    from parcolony.formats.tables.account import Account
    from parcolony.model.problem import Problem

NAMES_SHOWN = 5
EXAMPLES = """examples:
  parcolony inspect plan.xlsx
  parcolony inspect --costs ranks.csv --agents clubs.csv --column "capacity=Max pupils"
  parcolony inspect pairs.csv --json
  parcolony inspect --tasks form.csv --agents projects.csv --save problem.toml"""


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "inspect",
        usage="%(prog)s [INSTANCE] [options]",
        help="show how a problem's files are read",
        description="Show what was understood: the agents and tasks, each column's role, and what was left out.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("instance", nargs="?", type=Path, metavar="INSTANCE", help="as for solve")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    purpose = "write what was understood as a problem file, with each open question as a comment"
    parser.add_argument("--save", type=Path, action=OneFile, metavar="FILE.toml", help=purpose)
    add_input_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """If the files are refused, what was understood until then is still shown."""
    from parcolony.formats.output import check_writable
    from parcolony.formats.read import read_with_account
    from parcolony.formats.tables.account import LEFT_OUT, SEE_DRAFT, SEE_INSPECT, Account

    if args.save:
        check_writable(args.save, inputs=input_paths(args), suffixes=[".toml"])
        if args.save.exists() and args.save.stat().st_size:
            raise InputError(f"cannot write {args.save}: it may have been edited, so it is kept; remove it first")
    account, refusal = Account(keeps_draft=bool(args.save)), None
    try:
        found = _describe(read_with_account(account, args.instance, **read_arguments(args)))
    except InputError as error:
        refusal = str(error).removesuffix(SEE_INSPECT).removesuffix(SEE_DRAFT)
        found = {}
    entries = [entry._asdict() for entry in dict.fromkeys(account.entries)]
    found |= {
        "roles": [entry for entry in entries if entry["role"] != LEFT_OUT],
        "left_out": [entry for entry in entries if entry["role"] == LEFT_OUT],
        "rules": found.get("rules") or sorted({entry["role"] for entry in entries} & {*RULES}),
        "assumptions": found.get("assumptions", []),
        "questions": [
            {"text": text, "answers": [answer._asdict() for answer in answers]} for text, answers in account.questions
        ],
        "error": refusal,
    }
    print(json.dumps(found, indent=2) if args.json else "\n".join(_lines(found, entries)))
    if args.save and (account.draft or not refusal):
        _save(args, account, refusal)
    if refusal:
        raise InputError(refusal + SEE_DRAFT * (account.is_guessed and not args.save))
    return exits.OK


def _save(args: argparse.Namespace, account: "Account", refusal: str | None) -> None:
    from parcolony.formats.output import atomic_write
    from parcolony.formats.read import UNREADABLE

    if account.draft is None:
        raise InputError(f"{args.instance} holds a whole problem, so there is nothing for --save to draft")
    fault = refusal and (refusal.partition(UNREADABLE)[2] if account.questions else refusal)
    text = account.draft(args.save, refusal=fault, current=args.current)
    try:
        with atomic_write(args.save) as temporary:
            temporary.write_text(text, encoding="utf-8")
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot write {args.save}: {cause_of(error)}") from None
    log.info("Wrote %s%s", args.save, ", with what is open as comments" * bool(refusal))


def _describe(problem: "Problem") -> dict[str, Any]:
    import numpy as np

    from parcolony.model.pairs import by_task
    from parcolony.model.problem import assumptions_of, capacities_of, pairs_of, stated_rules

    pairs, copies = pairs_of(problem), problem.agents_per_task * problem.task_copies
    resources = zip(problem.resources or itertools.repeat(None), pairs.weight, capacities_of(problem), strict=False)
    return {
        "sense": "maximize" if problem.maximize else "minimize",
        "num_agents": problem.num_agents,
        "num_tasks": problem.num_tasks,
        "agent_copies": _count(problem.agent_copies.sum()),
        "task_copies": _count(problem.task_copies.sum()),
        "first_agents": problem.agents and problem.agents[:NAMES_SHOWN],
        "first_tasks": problem.tasks and problem.tasks[:NAMES_SHOWN],
        "allowed_pairs": len(pairs.cost),
        "optional_tasks": int((~np.isnan(problem.unassigned_cost)).sum()),
        "rules": list(stated_rules(problem)),
        "assumptions": list(assumptions_of(problem)),
        "resources": [
            {
                "name": name,
                "least_weight": float((by_task(pairs, np.minimum, weight, 0) * copies).sum()),
                "most_weight": float((by_task(pairs, np.maximum, weight, 0) * copies).sum()),
                "capacity": _amount(capacity[capacity > 0] @ problem.agent_copies[capacity > 0]),
            }
            for name, weight, capacity in resources
        ],
    }


def _amount(number: float) -> float | str:
    """JSON has no infinity."""
    return "inf" if math.isinf(number) else float(number)


def _count(number: float) -> int | str:
    return "inf" if math.isinf(number) else int(number)


def _lines(found: dict[str, Any], entries: list[dict[str, str]]) -> list[str]:
    lines = []
    for source in dict.fromkeys(entry["source"] for entry in entries):
        own = [entry for entry in entries if entry["source"] == source]
        parts = [entry["part"] + (f" {entry['title'][:60]!r}" if entry["title"] else "") for entry in own]
        lines.append(source)
        for part, entry in zip(parts, own, strict=True):
            lines.append(
                f"  {part:{max(map(len, parts))}}  {', '.join(filter(None, (entry['role'], entry['reason'])))}"
            )
    if found["error"]:
        return lines
    lines += [""] * bool(lines) + [f"sense   {found['sense']}"]
    for kind in ("agents", "tasks"):
        count, names = found[f"num_{kind}"], found[f"first_{kind}"]
        shown = ", ".join(map(repr, names)) + ", ..." * (count > len(names)) if names else "without names"
        if (copies := found[f"{kind[:-1]}_copies"]) != count:
            shown += "; as many copies as needed" if copies == "inf" else f"; {copies:,} with their copies"
        lines.append(f"{kind:7} {count:,}: {shown}")
    lines.append(f"pairs   {found['allowed_pairs']:,} allowed of {found['num_agents'] * found['num_tasks']:,}")
    optional = [f"{found['optional_tasks']:,} tasks may stay unassigned"] * bool(found["optional_tasks"])
    lines.append(f"rules   {', '.join(found['rules'] + optional) or 'capacities only'}")
    for resource in found["resources"]:
        total = " to ".join(dict.fromkeys(f"{resource[key]:,.12g}" for key in ("least_weight", "most_weight")))
        of_what = f" of {resource['name']!r}" if resource["name"] else ""
        room = "no limit" if resource["capacity"] == "inf" else f"a capacity of {resource['capacity']:,.12g}"
        lines.append(f"weight  {total}{of_what} in all, against {room}")
    return lines
