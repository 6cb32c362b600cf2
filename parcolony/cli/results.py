"""Handing a result to the user: files, standard output and the exit status."""

import argparse
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from parcolony.cli import exits
from parcolony.model.errors import InputError, cause_of
from parcolony.run.remarks import log

if TYPE_CHECKING:
    from parcolony.model.result import Result
    from parcolony.run.request import Request
    from parcolony.run.solve import Outcome


def add_json_option(options: "argparse._ActionsContainer") -> None:
    options.add_argument("--json", action="store_true", help="print the result as JSON, and nothing else on stdout")


def check_outputs(
    outputs: list[Path], checkpoint: Path | None, inputs: list[Path], certificate: Path | None = None
) -> None:
    """Refuse, before any search, a file that could not be written or that the run needs."""
    from parcolony.formats.output import check_writable
    from parcolony.formats.output_kinds import Kind
    from parcolony.formats.results import SUFFIXES

    for output in outputs:
        for name, path in (("checkpoint", checkpoint), ("certificate", certificate)):
            if path is not None and os.path.realpath(output) == os.path.realpath(path):
                raise InputError(f"cannot write {output}: it would overwrite the {name}")
        check_writable(output, Kind.RESULT, inputs=inputs, suffixes=SUFFIXES)
    if checkpoint is not None:
        check_writable(checkpoint, inputs=inputs)


def deliver(outcome: "Outcome", request: "Request", outputs: list[Path], as_json: bool) -> int:
    """Write and show a run's result. A plan that a file does not take goes to standard output, as JSON."""
    from parcolony.cluster.checkpoint.reader import read_state
    from parcolony.formats.earlier_plans import CUT_SHORT, why_kept
    from parcolony.formats.results import write_result

    result, checkpoint, failed = outcome.result, request.checkpoint, outcome.save_failed
    saved = checkpoint is not None and checkpoint.exists()
    for output in outputs:
        try:
            if reason := why_kept(output, result, lambda: request.problem or read_state(checkpoint or "").problem):
                log.warning("%s keeps its earlier plan: %s", output, reason)
                as_json |= not saved and bool(result.assignment or result.least_overloaded)
            else:
                write_result(result, output)
        except (OSError, InputError) as error:
            failure = error if isinstance(error, InputError) else f"could not write {output}: {cause_of(error)}"
            log.warning("%s; the result goes to standard output as JSON", failure)
            failed = as_json = True
    status = show(result, as_json)
    if failed or (status == exits.FAILURE and not (saved or outputs)):  # a closed terminal alone loses nothing
        return exits.FAILURE
    if result.stop_reason not in CUT_SHORT:
        return status
    if saved:
        cause = "a signal" if result.stop_reason == "signal" else "a stall"
        log.info("Stopped by %s. The same command, or `parcolony resume`, goes on from %s", cause, checkpoint)
    return exits.STOPPED


def show(result: "Result", as_json: bool, rows: Sequence[tuple[str, str]] = (), **keys: object) -> int:
    """Print the summary, which moves to standard error if JSON takes its place. Returns the exit status.

    `rows` are added to the summary's headline, and `keys` to the JSON.
    """
    from parcolony.formats.results import result_json
    from parcolony.report.summary import summary

    if as_json:
        log.info("%s", summary(result, rows))
    try:
        print(json.dumps(result_json(result) | keys) if as_json else summary(result, rows), flush=True)
    except OSError as error:
        log.warning("could not print the result: %s", error.strerror)
        return exits.FAILURE
    return exits.OK if result.feasible else exits.NOT_FEASIBLE


def drop_closed_streams() -> bool:
    """Whether output was lost. Python would fail on such a stream once more as it exits, with a status of its own."""
    lost = False
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
            lost = True
    return lost
