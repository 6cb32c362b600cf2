"""The status line that stays at the foot of a terminal while other output scrolls above it."""

import contextlib
import logging
import math
import os
import sys
from typing import TextIO, cast

from rich.console import Console, Group, RenderableType
from rich.file_proxy import FileProxy
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from parcolony.model.result import Progress
from parcolony.model.state import Limits
from parcolony.report.wording import duration, number, percent, proof_progress

REDRAW_PAUSE = 0.2  # seconds; drawing more often takes time from rank 0, for which the other ranks wait
BAR_WIDTH = 12


class StatusLine:
    """While it is open, standard error and the log go through it, so that nothing tears it."""

    def __init__(self, terminal: TextIO) -> None:
        self._terminal = terminal
        self._console = Console(file=terminal, force_terminal=True, soft_wrap=True, markup=False, highlight=False)
        self._live = Live(
            console=self._console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
        )
        self._undo = contextlib.ExitStack()
        self._undo.callback(terminal.close)
        self._drawn = -math.inf

    def open(self) -> None:
        self._undo.enter_context(self._live)
        self._console.show_cursor()  # a killed run could not bring a hidden cursor back
        proxy = cast(TextIO, FileProxy(self._console, sys.stderr))
        for handler in (*logging.getLogger("parcolony").handlers, *logging.getLogger().handlers):
            if isinstance(handler, logging.StreamHandler) and handler.stream is sys.stderr:
                previous = handler.setStream(proxy)
                self._undo.callback(handler.setStream, previous)
        if sys.stdout.isatty() and os.path.sameopenfile(sys.stdout.fileno(), self._terminal.fileno()):
            self._undo.enter_context(contextlib.redirect_stdout(proxy))
        self._undo.enter_context(contextlib.redirect_stderr(proxy))

    def show(self, progress: Progress, limits: Limits) -> None:
        if progress.seconds - self._drawn < REDRAW_PAUSE:
            return
        self._drawn = progress.seconds
        with contextlib.suppress(OSError):  # the terminal may be gone, while the run goes on
            # Under a launcher no standard stream is the terminal, so rich cannot find the size itself.
            columns, lines = os.get_terminal_size(self._terminal.fileno())
            if columns and lines:
                self._console.size = (columns, lines)
            self._live.update(_status(progress, limits), refresh=True)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._undo.close()


def _status(progress: Progress, limits: Limits) -> RenderableType:
    shares = [progress.seconds / limits.time_limit] if limits.time_limit else []
    shares += [progress.iterations / limits.iterations] if limits.iterations else []
    done = min(max(shares, default=0), 1)
    if done:
        about = "" if limits.iterations is None else "~"
        clock = f"{about}{duration(progress.seconds * (1 - done) / done)} left"
    else:
        clock = duration(progress.seconds)
    text = Text.assemble(
        (clock, "cyan"),
        "  objective ",
        (number(progress.objective), "bold"),
        f"  bound {number(progress.bound)}  gap ",
        (percent(progress.gap), "bold"),
        no_wrap=True,
        overflow="ellipsis",
    )
    row = Table.grid(padding=(0, 1))
    row.add_row(ProgressBar(total=1 if shares else None, completed=done, width=BAR_WIDTH), text)
    if not (proof := proof_progress(progress)):
        return row
    return Group(row, Text(proof, no_wrap=True, overflow="ellipsis"))
