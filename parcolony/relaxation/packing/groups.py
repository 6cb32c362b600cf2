"""The program over patterns at a node of the search in `pairing.py`."""

import numpy as np

from parcolony.compiled.kernel import hot_kernel
from parcolony.model.arrays import Flags, Longs, like_rows
from parcolony.relaxation.packing.cover import Cover
from parcolony.relaxation.packing.pricing import Priced, price
from parcolony.relaxation.simplex import Program


class Groups(Cover):
    """Each task is an item. A pattern holds a group of tasks whole or not at all, and no two groups that stay apart.

    The rows are the same at every node, so each one's program starts from the last basis.
    """

    def regroup(self, joins: Longs, apart: Longs) -> None:
        """The second task of each join follows the first. A group is known by the task that follows no other."""
        bins, leader = self._bins, np.arange(self._items)
        leader[joins[:, 1]] = joins[:, 0]
        while (leader[leader] != leader).any():
            leader = leader[leader]
        self.leader, self._apart, self._members = leader, leader[apart], np.bincount(leader, minlength=self._items)
        self.size, self.allowed = np.zeros_like(bins.size), bins.allowed & (self._members > 0)
        np.add.at(self.size, leader, bins.relaxed_size)
        np.logical_and.at(self.allowed.T, leader, bins.allowed.T)
        self._clashes = np.zeros((self._items, self._items), bool)
        self._clashes[self._apart, self._apart[:, ::-1]] = True

    @property
    def kind(self) -> Longs:
        """For each group. Those of a kind can trade places in any plan."""
        return like_rows(self.size, self.allowed.T)[1]

    def _usable(self, program: Program) -> Flags:
        usable = np.ones(len(program.cost), bool)
        strike_out(program, self.leader, self._members, self._clashes, usable)
        return usable

    def _price(self, kinds: Longs, rewards: Longs, asked: Longs, steps: int) -> Priced:
        rewards = np.bincount(self.leader, rewards, self._items).astype(np.int64)
        left = np.where(self.allowed[kinds].any(axis=0), 1, 0)
        priced = price(self.size, left, rewards, self._bins.capacity[kinds], asked, steps, self._apart)
        return priced._replace(patterns=priced.patterns.take(self.leader, axis=1))


@hot_kernel
def strike_out(program: Program, leader: Longs, members: Longs, clashes: Flags, usable: Flags) -> None:
    """The patterns that split a group, or hold two that clash. A column's last entry is its bin's."""
    for column in range(len(usable)):
        first, end = program.start[column], program.start[column + 1] - 1
        for index in range(first, end):
            group, held = leader[program.row[index]], 0
            for other in range(first, end):
                held += leader[program.row[other]] == group
                usable[column] &= not clashes[group, leader[program.row[other]]]
            if held < members[group] or not usable[column]:
                usable[column] = False
                break
