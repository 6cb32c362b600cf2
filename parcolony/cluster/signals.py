"""Signals as a request to stop, which the run heeds between two iterations."""

import signal
import threading
import time
from collections.abc import Iterable
from typing import Any, Literal, Self

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGHUP)
ECHO_SECONDS = 0.25  # one Ctrl-C may arrive twice, from the terminal and from a wrapper that forwards it


class Signals:
    """A context in which the signals are only noted, but for a second Ctrl-C, which raises KeyboardInterrupt.

    Only the main thread can handle signals; in any other this does nothing. With `until_exit` they are ignored
    afterwards, so that a late one cannot change the status of a process that has finished its work.
    """

    def __init__(self, numbers: Iterable[signal.Signals] = STOP_SIGNALS, *, until_exit: bool = False) -> None:
        self._caught = False
        self._numbers = numbers
        self._until_exit = until_exit
        self._previous: dict[signal.Signals, Any] = {}
        self._first_interrupt: float | None = None

    def asked(self) -> Literal["signal"] | None:
        """The reason to stop, once a signal has come."""
        return "signal" if self._caught else None

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in self._numbers:
                handler = signal.getsignal(number)
                under_nohup = number == signal.SIGHUP and handler == signal.SIG_IGN
                if handler is not None and not under_nohup:  # a handler from outside Python could not be put back
                    self._previous[number] = signal.signal(number, self._handle)
                    # System calls in MPI and HDF5 carry on. Only Ctrl-C must be able to break into one that hangs.
                    signal.siginterrupt(number, number == signal.SIGINT)
        return self

    def __exit__(self, *error: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_IGN if self._until_exit else handler)

    def _handle(self, number: int, frame: object) -> None:
        self._caught = True
        if number == signal.SIGINT:
            if self._first_interrupt is None:
                self._first_interrupt = time.monotonic()
            elif time.monotonic() - self._first_interrupt > ECHO_SECONDS:
                raise KeyboardInterrupt
