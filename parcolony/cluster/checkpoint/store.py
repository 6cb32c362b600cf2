"""A run's checkpoint as all its ranks see it. Rank 0 alone touches the disk."""

from __future__ import annotations

import contextlib
import itertools
import logging
import os
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np

from parcolony.cluster.checkpoint import layout, parcels, staging
from parcolony.cluster.checkpoint.claim import Claim
from parcolony.cluster.checkpoint.reader import beside, open_checkpoint, previous_path
from parcolony.cluster.checkpoint.seal import intact_header
from parcolony.cluster.checkpoint.writer import Own, write_checkpoint
from parcolony.formats.output import atomic_write, check_writable
from parcolony.model.colony import Colony
from parcolony.model.copies import Copies
from parcolony.model.errors import InputError, cause_of
from parcolony.model.problem import Problem, capacities_of, pairs_of, rules_of
from parcolony.model.proof import Proof, merged
from parcolony.model.state import RunState

if TYPE_CHECKING:
    from parcolony.cluster.world import World

log = logging.getLogger("parcolony")


class Checkpoint:
    """A context manager that claims a checkpoint file. Every rank makes the same calls in the same order."""

    def __init__(self, path: str | os.PathLike[str], world: World) -> None:
        self._name = Path(path)  # as the user gave it, for messages
        self._path = Path(os.path.realpath(path))
        self._world = world
        self._claim = Claim(beside(self._path, "lock"))
        self._reading = contextlib.ExitStack()
        self._contents: layout.Contents | None = None  # open from `load` to `load_own`, so that both read the same save
        self._last_header: bytes | None = None

    def __enter__(self) -> Self:
        self._world.on_root(self._take_claim)
        return self

    def __exit__(self, *error: object) -> None:
        self._reading.close()
        self._claim.release()

    def load(self, problem: Problem | None) -> RunState | None:
        """The stored run, or None if there is none yet. A run of another problem is refused."""
        stored: RunState | None = None

        def read() -> RunState | None:
            nonlocal stored
            stored = self._read(problem)
            return stored and replace(stored, early=None, history=[], resumes=[], explanation=())

        common = self._world.on_root(read)
        return stored or common

    def load_own(self) -> tuple[Colony | None, Proof]:
        """After `load`, this rank's colony, or None if the stored run had no such rank, and its part in the proof."""
        if self._contents is not None and self._contents.starts_afresh:
            log.info(
                "%s has an older format, so its colonies start afresh. Its best plan, bound and history are kept.",
                self._name,
            )
        own = [parcels.unpack(parcel) for parcel in self._world.scatter(self._parcels_for)]
        self._contents = None
        self._reading.close()
        return (own[0][0], merged(proof for _, proof in own)) if own else (None, Proof())

    def save(self, state: RunState, colony: Colony, proof: Proof) -> bool:
        """On rank 0, whether the run was saved. A failure warns, and leaves the last good file as it was.

        The other ranks return as soon as rank 0 has their part, and so do not wait for the disk.
        """
        if not self._world.is_root:
            self._world.hand_in(parcels.pack(colony, proof))
            return True
        others = self._world.collect()
        saved = self._try_to_write(state, itertools.chain([(colony, proof)], others))
        deque(others, maxlen=0)  # ranks that are still waiting to send must not wait for ever
        return saved

    def add_best(self, found: RunState) -> bool:
        """Whether the file holds the best plan of a run whose ranks are dead. One process on its own calls this.

        The colonies stay as last saved and never hear of the plan, so a resumed run still takes the same path.
        """
        state = self._read(found.problem)
        own: Iterable[Own]
        if state is None:
            state, own = found, ((Colony.unstarted(), Proof()) for _ in range(found.ranks))
        elif not _takes_best(state, found):
            return True
        else:
            contents = self._contents
            assert contents is not None
            own = map(contents.parcel, range(contents.colonies))
            state.stop_reason = found.stop_reason
            state.history.append(replace(found.history[-1], seconds=state.seconds, iterations=state.iterations))
        return self._try_to_write(state, own)

    def _try_to_write(self, state: RunState, ranks: Iterable[Own]) -> bool:
        try:
            self._write(state, ranks)
        except (OSError, InputError) as error:
            log.warning("could not save the checkpoint %s: %s; %s", self._name, cause_of(error), self._what_is_left())
            return False
        return True

    def _what_is_left(self) -> str:
        header = intact_header(self._path)
        if header is not None:
            return "the last good one is kept" if header == self._last_header else "the file there is not this run's"
        if self._path.exists() and intact_header(previous_path(self._path)) is not None:
            return f"it is damaged, but {previous_path(self._name).name} is kept"
        return "there is no checkpoint to resume from"

    def _take_claim(self) -> None:
        check_writable(self._name)
        try:
            self._claim.acquire()
        except (OSError, InputError) as error:
            cause = cause_of(error)
            raise InputError(f"{self._name}: cannot use the checkpoint: {cause}") from None
        staging.remove_leftovers(self._path)
        if staging.is_foreign(previous := previous_path(self._path)):
            log.warning("%s is no checkpoint, so it is left alone and the run keeps no previous save", previous)

    def _read(self, problem: Problem | None) -> RunState | None:
        if not self._path.exists():
            if problem is not None and (kept := self._set_previous_aside()):
                log.warning(
                    "%s does not exist, so the run starts afresh. An earlier run's last save but one is kept as %s, "
                    "from which `parcolony resume` goes on",
                    *(self._name, kept),
                )
            return None
        self._contents = self._reading.enter_context(open_checkpoint(self._name))
        state = self._contents.state()
        if problem is not None and (difference := _difference(state.problem, problem)):
            raise InputError(
                f"{self._name}: is the checkpoint of another problem ({difference}); name another checkpoint file"
            )
        self._last_header = intact_header(self._path)
        return state

    def _set_previous_aside(self) -> Path | None:
        """It must never stand in for a save of the new run, but it may be all that is left of days of work."""
        previous = previous_path(self._path)
        if not previous.exists() or staging.is_foreign(previous):
            return None
        try:
            return previous.rename(staging.unused_name(beside(self._path, "old")))
        except OSError as error:
            raise InputError(f"cannot set {previous} aside: {cause_of(error)}") from None

    def _parcels_for(self, rank: int) -> list[bytes]:
        """Its own, and those of ranks that are gone, whose subtrees are dealt out to the ranks that remain."""
        if (contents := self._contents) is None:
            return []
        return [contents.parcel(stored) for stored in range(rank, contents.colonies, self._world.size)]

    def _write(self, state: RunState, ranks: Iterable[Own]) -> None:
        with atomic_write(self._path) as temporary:
            header = write_checkpoint(temporary, state, ranks)
            self._make_way()
        self._last_header = header

    def _make_way(self) -> None:
        """Give the file that is about to be replaced a second name. It keeps its first until the new one is there."""
        header = intact_header(self._path)
        # A claim that was merely deleted is made again, unless another run has saved here since.
        if not self._claim.is_held() and not (header in (None, self._last_header) and self._claim.try_acquire()):
            raise InputError("another run has taken it over")
        if header is not None:
            if not staging.is_foreign(previous := previous_path(self._path)):
                staging.keep_as(self._path, previous)
        elif self._path.exists():
            with contextlib.suppress(OSError):  # worth a try, but no reason to go without a checkpoint
                staging.keep_as(self._path, staging.unused_name(beside(self._path, "damaged")))


def _takes_best(state: RunState, found: RunState) -> bool:
    """Whether the plan that was found is better. If so, the state now holds it apart from the search."""
    if state.ranking is not None and found.ranking is not None:
        is_better = found.ranking.shown.beats(state.ranking.shown)
        state.ranking.shown |= found.ranking.shown
        return is_better
    best = found.best_known()
    if is_better := best.plan is not None and best.plan.beats(state.best_known().plan):
        state.early = best | state.early
    return is_better


def _difference(stored: Problem, given: Problem) -> str | None:
    """The first thing that tells two problems apart, in words."""
    if (stored.num_agents, stored.num_tasks) != (given.num_agents, given.num_tasks):
        return f"it has {stored.num_agents} agents and {stored.num_tasks} tasks"
    if stored.maximize != given.maximize:
        return f"it {'maximises' if stored.maximize else 'minimises'}"
    names = "allowed pairs", "allowed pairs", "costs", "weights", "capacities", "unassigned costs"
    tables = ([*pairs_of(problem)[1:], capacities_of(problem), problem.unassigned_cost] for problem in (stored, given))
    for name, old, new in zip(names, *tables, strict=True):
        if not np.array_equal(old, new, equal_nan=True):
            return f"the {name} differ"
    if (rule := rules_of(stored).first_difference(rules_of(given))) is not None:
        return f"the rule {rule} differs"
    for name in Copies._fields:
        if not np.array_equal(getattr(stored, name), getattr(given, name)):
            return f"the {name} differ"
    for kind in layout.NAMES:
        if getattr(stored, kind) != getattr(given, kind):
            return f"the names of the {kind} differ"
    return None
