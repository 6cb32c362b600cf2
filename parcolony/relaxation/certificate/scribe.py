"""One rank's part in a certificate: it turns what the rank's trees record into blocks.

Each piece of a block is true by itself, and pieces find each other by the pairs that are alive at their nodes. So it
does not matter which rank writes one, in what order, or whether a killed run has written it before. A piece leaves all
the branches that are open at its end to others. A tree may therefore part with its topmost branch at any time.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from parcolony.model.arrays import Floats, Indices, Longs
from parcolony.model.instance import Instance
from parcolony.relaxation.certificate.pieces import closing, most_worth, narrowing, packed, pair_names
from parcolony.relaxation.certificate.priced import priced
from parcolony.relaxation.knapsacks.node import Node, Subproblem
from parcolony.relaxation.proof import recording
from parcolony.relaxation.proof.recording import BATCH, END, JOINT, UNCLOSED, WRITTEN, Record
from parcolony.relaxation.proof.search import Search
from parcolony.relaxation.proof.symmetry import Likeness

BLOCK = 2**18  # numbers; a block is the unit of work for a core of the checker
FINE_BITS = 30  # The multipliers of the root and of the patterns are few, so their grid may be fine.
LEAST_STEPS = 64  # of the grid in a grain; rounding loses more with more tasks, so it has about one for each


class Scribe:
    """`write` gets each block, after the least and the greatest cutoff of a certificate that may need it."""

    def __init__(self, instance: Instance, prices: Floats, write: Callable[[float, float, bytes], None]) -> None:
        self.relaxation, self._priced = priced(instance, prices)
        self._instance, self._write = instance, write
        self._live: Indices | None = None  # of the tree that is being recorded
        self._record = self._fine = self._new_record(np.zeros(0, np.int64), FINE_BITS)
        self._agents = self.relaxation.subproblem(np.zeros(0, np.int32))
        self._numbers: list[Longs] = []
        self._count, self._floor, self._cutoff = 0, 0.0, math.inf
        self._ascent: tuple[Indices, Floats] | None = None  # its pairs and best multipliers, until they are written
        self._ascended = 0.0  # the bound that it has shown

    def record(self, live: Indices, place: Any) -> Record:
        """For the next steps of the tree with these pairs, at this place."""
        if live is not self._live:
            self._end_piece()
            if place["floor"] != self._floor:
                self._end_block()
            bits = round(math.log2(max(self._instance.tasks, LEAST_STEPS) / place["grain"]))
            self._record = self._new_record(pair_names(self._instance, live), bits if place["branches"] else FINE_BITS)
            self._live, self._floor = live, float(place["floor"])
        return self._record

    def collect(self, place: Any) -> bool:
        """Take what has been recorded. Returns whether the record was full."""
        written = int(self._record.counts[WRITTEN])
        if written:
            self._numbers.append(self._record.numbers[:written].copy())
            self._record.counts[WRITTEN] = 0
            self._count, self._cutoff = self._count + written, min(self._cutoff, place["cutoff"])
        if self._count >= BLOCK:
            self._end_block()
        return written >= BATCH

    def note(self, sub: Subproblem, node: Node, like: Likeness, search: Search, depth: int, *, closed: bool) -> None:
        """A step of the tree that is being recorded, taken outside its kernel."""
        recording.note_either(self._record, sub, node, like, search, depth, closed)

    def rounded(self, rewards: Floats) -> Floats:
        """The rewards at which the pattern bound must be evaluated in place of these."""
        self._whole(rewards)
        return self._fine.rounded[: len(rewards)].copy()

    def take_patterns(self, rewards: Floats) -> None:
        """The next step rests on the pattern bound, in which each knapsack keeps to all resources."""
        self._record.whole[:] = self._whole(rewards)
        self._record.whole[JOINT] = self._instance.resources > 1

    def note_ascent(self, live: Indices, place: Any, best: Floats) -> None:
        """After each spell of the root's ascent. Its bound rises too often to be written each time."""
        if place["depth"] < 0:  # The record has closed its node.
            self._write(0.0, place["cutoff"], packed(self._down_to(live)))
        elif (value := min(place["value"], place["cutoff"])) > self._ascended:
            self._ascent, self._ascended = (live, best.copy()), math.ceil(value)

    def note_search(self, root: Indices, live: Indices, place: Any, multipliers: Floats) -> None:
        """The way from the whole problem, through the pairs of the `root`, to those with which a search starts."""
        start, kept = pair_names(self._instance, root), pair_names(self._instance, live)
        numbers = np.append(self._down_to(root), narrowing(start, self._whole(multipliers), kept))
        self._write(place["floor"], place["cutoff"], packed(numbers))

    def flush(self) -> None:
        """Write all that the rank has shown so far."""
        self._end_block()
        if self._ascent is not None:
            (live, best), self._ascent = self._ascent, None
            numbers = np.append(self._down_to(live), closing(pair_names(self._instance, live), self._whole(best)))
            self._write(0.0, self._ascended - 1, packed(numbers))

    def _down_to(self, live: Indices) -> Longs:
        return narrowing(pair_names(self._instance), self._priced, pair_names(self._instance, live))

    def _whole(self, multipliers: Floats) -> Longs:
        """On the fine grid. Prices that are left out are zero."""
        padded = np.zeros_like(self._fine.rounded)
        padded[: len(multipliers)] = multipliers
        recording.on_grid(self._fine, self._agents, padded)
        return self._fine.whole

    def _new_record(self, names: Longs, bits: int) -> Record:
        instance = self._instance
        return recording.new_record(
            names, instance.tasks, instance.tasks + instance.capacity.size, bits, most_worth(instance)
        )

    def _end_piece(self) -> None:
        if self._record.counts[UNCLOSED]:
            self._numbers.append(np.array([END]))
            self._record.counts[UNCLOSED] = 0

    def _end_block(self) -> None:
        self._end_piece()
        if self._numbers:
            self._write(self._floor, self._cutoff, packed(np.concatenate(self._numbers)))
        self._numbers, self._count, self._cutoff = [], 0, math.inf
