"""The rows that a flow can hold: those that count tasks, and whose pairs nest with the agents' and each other's.

A supervisor's total then lies above its agents, and a quota below its agent. Together they form a tree.
"""

from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Flags, Longs
from parcolony.model.rows import Rows

ROOT = -1


class Nesting(NamedTuple):
    """The tree's nodes are the holders, and after them the rows that it keeps."""

    kept: Longs  # those rows
    parent: Longs  # for each node; ROOT for the topmost
    leaf: Longs  # for each pair, the lowest node that it counts in


def nesting(rows: Rows | None, holder: Longs, holders: int, pieces: Longs) -> Nesting:
    """Each pair has a holder, and is so many pieces of the flow. Of two rows that cross, the larger tends to stay."""
    if rows is None:
        return Nesting(np.zeros(0, np.int64), np.full(holders, ROOT), holder)
    pair, nodes = rows.pair_of_entries(), holders + len(rows.least)
    counts_tasks = (np.bincount(rows.row, rows.weight != pieces[pair], len(rows.least)) == 0) & (rows.leeway == 0)
    is_kept = np.append(np.ones(holders, bool), counts_tasks & ~_cross_holders(rows, holder[pair], np.bincount(holder)))
    pair = np.append(np.arange(len(holder)), pair).astype(np.int64)
    node: Longs = np.append(holder, holders + rows.row).astype(np.int64)
    pair, node = pair[is_kept[node]], node[is_kept[node]]
    rank = np.argsort(np.argsort(-np.bincount(node, minlength=nodes), kind="stable"))
    order = np.argsort(pair * nodes + rank[node], kind="stable")
    pair, node = pair[order], node[order]

    # Each pair now lists its nodes from the largest down. They nest if each follows the same one in all its lists.
    while True:
        above, parent = np.where(np.diff(pair, prepend=-1) == 0, np.roll(node, 1), ROOT), np.full(nodes, ROOT)
        parent[node] = above
        if not len(crossing := node[parent[node] != above]):
            break
        is_kept[crossing] = False
        pair, node = pair[is_kept[node]], node[is_kept[node]]
    number = np.append(np.cumsum(is_kept) - 1, ROOT)
    leaf = node[np.diff(pair, append=-1) != 0]
    return Nesting(np.flatnonzero(is_kept[holders:]), number[parent[is_kept]], number[leaf])


def _cross_holders(rows: Rows, holder: Longs, sizes: Longs) -> Flags:
    """The rows that have pairs of several holders, but not all of theirs. Each entry's holder is given."""
    cells, counts = np.unique(rows.row * np.int64(len(sizes)) + holder, return_counts=True)
    row, holder = np.divmod(cells, len(sizes))
    has_part = np.bincount(row, counts < sizes[holder], len(rows.least)) > 0
    return np.asarray(has_part & (np.bincount(row, minlength=len(rows.least)) > 1))
