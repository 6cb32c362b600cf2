"""The command line: pick the command, and turn what happens into an exit status."""

import argparse
import contextlib
import importlib
import io
import logging
import os
import sys
import time
from collections.abc import Sequence
from typing import NoReturn

from parcolony.cli import exits
from parcolony.cli.results import drop_closed_streams
from parcolony.cluster import job
from parcolony.cluster.heartbeat import DEFAULT_TIMEOUT, Stalled
from parcolony.cluster.launcher import ONE_THREAD, current_launch
from parcolony.cluster.signals import STOP_SIGNALS, Signals
from parcolony.model.errors import InputError
from parcolony.run.remarks import printed_remarks
from parcolony.version import __version__

COMMANDS = (
    *("solve", "resume", "status", "inspect", "check", "why", "verify"),
    *("export", "generate", "report", "summarize", "doctor"),
)
SEARCHES = ("solve", "resume")  # the commands that all ranks run together, and that a signal stops gently
HEAD_START = 1.0  # seconds for rank 0 to give its message, since a launcher may kill it once another rank has failed

EXAMPLES = """\
examples:
  parcolony solve                                a generated example
  parcolony solve problem.json --ranks 4         your problem, on four cores
  mpirun -n 32 python -m parcolony solve problem.txt --time-limit 3600 --checkpoint run.h5
  parcolony solve --help                         each command has its own help

exit status:
  0 feasible, 1 internal error or result not written, 2 bad input, 3 nothing feasible, 75 a signal or a stall
"""


class Parser(argparse.ArgumentParser):
    """Bad arguments are bad input like any other: one message, from one rank."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Without `argv`, the process is taken to be the program's own."""
    words = list(sys.argv[1:] if argv is None else argv)
    searching = bool(words) and words[0] in SEARCHES
    with Signals(STOP_SIGNALS if searching else (), until_exit=argv is None) as signals:
        if argv is None:
            os.environ.update(ONE_THREAD)  # before NumPy loads
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal lacks is no failure
        launch = current_launch()
        silent = searching and launch is not None and launch.rank > 0
        args = argparse.Namespace(signals=signals)
        status = _run(words, args, silent)
        if argv is None:
            if drop_closed_streams() and not searching:
                status = status or exits.FAILURE
            job.leave(getattr(args, "stall_timeout", DEFAULT_TIMEOUT))
        return status


def _run(words: list[str], args: argparse.Namespace, silent: bool) -> int:
    try:
        _parse(words, args, silent)
        with printed_remarks(getattr(args, "remarks", logging.INFO), silent=silent):
            return args.run(args)
    except InputError as error:
        if not silent:
            print(f"parcolony: error: {error}", file=sys.stderr, flush=True)
        elif not job.has_joined():
            time.sleep(HEAD_START)
        return exits.BAD_INPUT
    except Stalled:
        return exits.STOPPED
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        return exits.FAILURE
    except KeyboardInterrupt:
        return exits.INTERRUPTED


def _parse(words: list[str], args: argparse.Namespace, silent: bool) -> None:
    parser = Parser(
        prog="parcolony",
        description="A parallel ant colony solver for the generalized assignment problem.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"parcolony {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in [word for word in words[:1] if word in COMMANDS] or COMMANDS:
        importlib.import_module(f"parcolony.cli.{name}").add_parser(commands)
    with contextlib.redirect_stdout(io.StringIO() if silent else sys.stdout):
        parser.parse_args(words, args)
