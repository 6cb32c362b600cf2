"""The pieces of one block. Each shows that its first node has no plan within the cutoff, if some others have none."""

import hashlib
import zlib
from typing import NamedTuple

import numpy as np
from numba import njit

from parcolony.checker.inferences import are_renamings, bound_holds, settle
from parcolony.checker.model import TASK, Array, Model, Rejected, require

END, CLOSE, STRIKE, SPLIT = range(4)
SHIFTS = range(61)
NO_PAIRS = np.zeros(0, np.int64)


class Node(NamedTuple):
    """What tells a settled node from all others."""

    size: int
    digest: bytes


class Lemma(NamedTuple):
    node: Node
    assumed: list[Node]


class Numbers:
    """A block's numbers, to be taken in order."""

    def __init__(self, block: bytes, most: int) -> None:
        unpacker = zlib.decompressobj()
        try:
            data = unpacker.decompress(block, 8 * most)
        except zlib.error as error:
            raise Rejected(f"it is damaged ({error})") from None
        width = data[0] if data else 0
        require(unpacker.eof and not unpacker.unused_data, "it is damaged or too long")
        require(1 <= width <= 8 and (len(data) - 1) % width == 0, "its bytes make no numbers")
        unsigned = np.zeros((len(data) - 1) // width, np.uint64)
        for place, plane in enumerate(np.frombuffer(data, np.uint8, offset=1).reshape(width, -1)):
            unsigned |= plane.astype(np.uint64) << np.uint64(8 * place)
        self._all: Array = (unsigned >> np.uint64(1)).view(np.int64) ^ -(unsigned.view(np.int64) & 1)
        self.left = len(unsigned)

    def take(self, count: int) -> Array:
        require(0 <= count <= self.left, "it ends within a piece")
        first, self.left = len(self._all) - self.left, self.left - count
        return self._all[first : first + count]

    def one(self) -> int:
        return int(self.take(1).item())

    def ascending(self, below: int) -> Array:
        """A count, and then how many numbers each entry of the list skips."""
        entries = self.take(self.one())
        require(_add_up(entries, below), "a list names a pair that is not there")
        return entries


@njit(cache=True)
def _add_up(skips: Array, below: int) -> bool:
    """Turn them into the list's entries, if those are all `below` that number."""
    last = -1
    for index in range(len(skips)):
        if not 0 <= skips[index] < below - 1 - last:
            return False
        skips[index] = last = last + 1 + skips[index]
    return True


def check_block(model: Model, block: bytes) -> list[Lemma]:
    numbers, lemmas = Numbers(block, 2**24 + 32 * (len(model.pairs) + model.capacity.size)), []
    while numbers.left:
        names = numbers.ascending(len(model.capacity) * model.tasks)
        found = np.searchsorted(model.names, names)
        are_allowed = (found < len(model.names)).all() and (model.names[found] == names).all()
        require(are_allowed, "a piece has a forbidden pair")
        piece = model._replace(names=names, pairs=model.pairs[found])
        first, nodes = node_of(piece, np.ones(len(names), bool)), _open_nodes(piece, numbers)
        if first is not None:
            lemmas.append(Lemma(first, [node for live in nodes if (node := node_of(piece, live))]))
    return lemmas


def node_of(model: Model, live: Array) -> Node | None:
    """None if settling alone closes it."""
    if settle(model.pairs, live, model.capacity, model.tasks, model.cutoff)[0] < 0:
        return None
    return Node(int(live.sum()), hashlib.sha256(model.names[live].tobytes()).digest())


def _open_nodes(piece: Model, numbers: Numbers) -> list[Array]:
    """Check a piece's steps. Returns the nodes that they leave open."""
    _, pairs, capacity, knapsack, tasks, cutoff = piece
    nodes, task = [np.ones(len(pairs), bool)], pairs[:, TASK].copy()
    step = np.zeros(3 + tasks + capacity.size, np.int64)
    while (kind := numbers.one()) != END:
        require(nodes and kind in (CLOSE, STRIKE, SPLIT), "a step is of no known kind, or has no node")
        live = nodes.pop()
        if kind == SPLIT:
            kept, renamed = numbers.ascending(len(pairs)), numbers.ascending(len(pairs))
            require(len(set(task[kept].tolist())) == 1, "a split is not of one task")
            if len(renamed) and node_of(piece, live):
                require(are_renamings(pairs, live, capacity, tasks, kept, renamed), "a split skips an unlike pair")
            first = live & (task != task[kept[0]])
            first[kept] = live[kept]
            live[kept] = live[renamed] = False
            nodes += [live, first]
            continue
        step[:3] = scale, coarseness, joint = numbers.take(3).tolist()
        require(scale in SHIFTS and coarseness in SHIFTS and joint in (0, 1), "a step's heading is out of range")
        step[3:] += numbers.take(len(step) - 3)
        struck = numbers.ascending(len(pairs)) if kind == STRIKE else NO_PAIRS
        holds = bound_holds(pairs, live, capacity, knapsack, cutoff, step, struck)
        require(
            holds, "its multipliers do not close a node" if kind == CLOSE else "its multipliers do not exclude a pair"
        )
        if kind == STRIKE:
            live[struck] = False
            nodes.append(live)
    return nodes
