"""The best plan and a save, from a process outside the job, once rank 0 has died.

When one rank dies, or the launcher does, MPI kills all the others, often without a signal that they could catch. So
rank 0 sends each improvement out of the job as soon as it hears of it.
"""

import contextlib
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from parcolony.cluster.checkpoint.store import Checkpoint
from parcolony.cluster.world import World
from parcolony.model.colony import Shared
from parcolony.model.errors import InputError
from parcolony.model.ranking.standing import Standing
from parcolony.model.result import Progress, StopReason
from parcolony.model.state import News, RunState
from parcolony.run.history import add_moment
from parcolony.run.observer import Observer
from parcolony.run.outcome import result_of
from parcolony.run.remarks import log
from parcolony.run.solve import Outcome


class Lifeline(Observer):
    """Rank 0's end of the line. Without a connection, or once the other end has gone, it leads nowhere."""

    def __init__(self, connection: Connection | None) -> None:
        self._connection = connection
        self._has_sent_state = False

    def found(self, state: RunState, best: News, progress: Progress) -> None:
        outline = None
        if not self._has_sent_state:  # a result needs the problem and the settings, but nothing of the search
            unsearched = Shared(np.zeros(0, np.float32), None, {})
            outline = replace(state, prices=None, shared=unsearched, pending=None, reports=None, finds=[])
        self._has_sent_state = True
        # The outline is of one attempt, and the news may be of a later one.
        self.send("found", outline, best if state.ranking is None else state.ranking.shown, progress)

    def send(self, *message: object) -> None:
        if self._connection is not None:
            with contextlib.suppress(OSError):
                self._connection.send(message)


class Listener:
    """The other end, which holds the run as far as rank 0 has told of it."""

    def __init__(self) -> None:
        self.state: RunState | None = None

    def hear(self, outline: RunState | None, best: News | Standing, progress: Progress) -> None:
        state = self.state = outline or self.state
        assert state is not None
        if isinstance(best, News):
            state.early = best
        elif state.ranking is not None:
            state.ranking.shown = best
        state.iterations, state.seconds = progress.iterations, progress.seconds
        last = state.history[-1] if state.history else None
        if last is None or (last.objective, last.bound) != (progress.objective, progress.bound):
            add_moment(state.history, progress)


def rescued(state: RunState, reason: StopReason, checkpoint: Path | None) -> Outcome:
    """The outcome of a run that a `Listener` has heard of. Its best plan is added to the checkpoint."""
    state.stop_reason = reason
    saved = checkpoint is None or _save(state, checkpoint)
    return Outcome(result_of(state), save_failed=not saved)


def _save(state: RunState, path: Path) -> bool:
    try:
        with Checkpoint(path, World()) as checkpoint:
            return checkpoint.add_best(state)
    except InputError as error:
        log.warning("could not save the best plan: %s", error)
        return False
