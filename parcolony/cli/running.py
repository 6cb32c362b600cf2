"""What `solve` and `resume` share: their options, and the way from a request to an exit status."""

import argparse
import logging
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parcolony.cli.one_file import OneFile
from parcolony.cli.results import add_json_option, check_outputs, deliver
from parcolony.cluster.heartbeat import DEFAULT_TIMEOUT, checked_timeout

if TYPE_CHECKING:
    from parcolony.run.request import Request


def add_run_options(parser: argparse.ArgumentParser, *, new: bool) -> None:
    """The options of a run. One that may be `new` also takes a checkpoint file."""
    usual = "a new run stops after 10 s and a resumed one keeps its limits" if new else "the run keeps its limits"
    add = parser.add_argument_group(
        "stopping", f"The first limit reached ends the run; limits count over all resumes.\nWith neither of the "
        f"first two, {usual}."
    ).add_argument  # fmt: skip
    add("--time-limit", type=float, metavar="SECONDS", help="wall time, without the one-off compilation; inf for none")
    add("--iterations", type=int, metavar="N", help="colony iterations, which make a run repeatable")
    add("--target", type=float, metavar="VALUE", help="stop on a feasible objective at least this good")
    add("--gap", type=float, metavar="SHARE", help="stop once the gap is at most this, such as 0.001")
    add(
        "--prove",
        action=argparse.BooleanOptionalAction,
        help="put the proof first; with no limit given, run until it is done",
    )

    add = parser.add_argument_group("running").add_argument
    add("--ranks", type=int, metavar="N", help="start N MPI ranks on this machine, without typing mpirun")
    add(
        "--initial",
        type=Path,
        action="append",
        metavar="FILE",
        help="take in the plan of a result or a checkpoint, and a checkpoint's bound; may be repeated",
    )
    if new:
        purpose = "save the run to this file, and resume it if it exists"
        add("--checkpoint", type=Path, action=OneFile, metavar="FILE.h5", help=purpose)
    add("--checkpoint-every", type=float, metavar="SECONDS", help="time between two saves (default: 60)")
    add(
        "--stall-timeout",
        type=float,
        default=DEFAULT_TIMEOUT,
        metavar="SECONDS",
        help="give up on a rank that has not answered for this long (default: %(default)g)",
    )

    output = parser.add_argument_group("output")
    output.add_argument(
        "--output",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="write the result as .json, .csv or .xlsx; may be repeated",
    )
    output.add_argument(
        "--certificate",
        type=Path,
        action=OneFile,
        metavar="FILE",
        help="write the proof of the bound, for `parcolony verify` to check",
    )
    add_json_option(output)
    for flag, level, purpose in (
        ("--quiet", logging.WARNING, "show no progress or remarks, only warnings"),
        ("--debug", logging.DEBUG, "also show each rank's time in exchange and waiting"),
    ):
        output.add_argument(flag, dest="remarks", action="store_const", const=level, default=logging.INFO, help=purpose)


def shared_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """The part of a `Request` that both commands fill alike."""
    keys = ("time_limit", "iterations", "target", "gap", "prove", "checkpoint", "checkpoint_every", "certificate")
    return {key: getattr(args, key) for key in keys}


def run_request(args: argparse.Namespace, inputs: list[Path], make_request: Callable[[], "Request"]) -> int:
    """Rank 0 makes the request and delivers the result. All ranks return the same status."""
    from parcolony.cli.keeper import open_keeper
    from parcolony.cluster.world import open_world
    from parcolony.report.progress import open_display
    from parcolony.run.launch import check_ranks, solve_on
    from parcolony.run.observer import Observers
    from parcolony.run.starts import started_from

    def checked_request() -> "Request":
        check_ranks(args.ranks)
        check_outputs(args.output, args.checkpoint, inputs + (args.initial or []), args.certificate)
        return started_from(make_request(), args.initial)

    def hand_over() -> int:
        status = deliver(outcome, request, args.output, args.json)
        keeper.send("delivered")
        return status

    with (
        open_keeper(args.output, args.json, args.checkpoint, args.remarks) as keeper,
        open_world(stall_timeout=checked_timeout(args.stall_timeout)) as world,
    ):
        request = world.on_root(checked_request)
        observer = Observers(keeper, open_display() if world.is_root and args.remarks <= logging.INFO else None)
        outcome = solve_on(world, args.ranks, request, observer, args.signals.asked)
        return world.on_root(hand_over)
