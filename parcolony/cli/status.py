"""The `status` command: the result so far in a checkpoint, and how its run stands."""

import argparse
from datetime import UTC, datetime
from pathlib import Path

from parcolony.cli.results import add_json_option, show
from parcolony.model.outlook import Forecast, Outlook

EXAMPLES = """examples:
  parcolony status run.h5
  parcolony status run.h5 --json > so-far.json"""
RUNNING = {True: "yes", False: "no", None: "not known, since its .lock file cannot be read"}
UNSTARTED = Outlook(open_subtrees=0, iterations_left=None, iteration_seconds=0)
FINISHED = Outlook(open_subtrees=0, iterations_left=Forecast(0, 0, 0, 0), iteration_seconds=0)


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "status",
        help="show the result so far in a checkpoint",
        description="Show the result as of the last save, what is left of its proof, and whether the run is alive. "
        "This needs no MPI, and is safe while the run goes on.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("checkpoint", type=Path, metavar="FILE.h5", help="the checkpoint")
    add_json_option(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from parcolony.cluster.checkpoint.reader import open_checkpoint
    from parcolony.report.wording import PROVED, duration, proof_facts
    from parcolony.run.outcome import result_of

    path = args.checkpoint
    running = _is_running(path)  # This comes first, so that a run which has just ended shows its last save.
    with open_checkpoint(path) as contents:
        state, stamp = contents.state(), contents.saved_at
    saved = datetime.fromisoformat(stamp) if stamp else datetime.fromtimestamp(int(path.stat().st_mtime), UTC)
    age = max((datetime.now(UTC) - saved).total_seconds(), 0)
    result = result_of(state)
    rows = [
        *proof_facts(result, state.whole_outlook),
        ("Saved", f"{saved.astimezone():%Y-%m-%d %H:%M:%S %Z}, {duration(age)} ago"),
        ("Running", RUNNING[running]),
    ]
    proof = _proof_json(FINISHED if result.status in PROVED else state.whole_outlook or UNSTARTED)
    return show(result, args.json, rows, saved_at=saved.isoformat(), running=running, proof=proof)


def _is_running(checkpoint: Path) -> bool | None:
    """None if the claim cannot be read."""
    from parcolony.cluster.checkpoint.claim import is_alive
    from parcolony.cluster.checkpoint.reader import beside

    try:
        return is_alive(beside(checkpoint, "lock"))
    except OSError:
        return None


def _proof_json(outlook: Outlook) -> dict[str, object]:
    left = outlook.core_seconds_left
    return {
        "open_subtrees": outlook.open_subtrees,
        "core_seconds_left": left and [left.low, left.likely, left.high],
        "core_seconds_if_optimal": left and left.if_optimal,
        "useful_ranks": outlook.useful_ranks,
    }
