"""Ranks that divide a problem divide the slack of its rows too, so that their parts keep the rows when joined."""

import numpy as np

from parcolony.model.arrays import Flags, Floats, Indices
from parcolony.model.instance import Instance
from parcolony.model.rows import NO_MOST
from parcolony.search.guided.plan.row_state import RowState, list_anew


class Slack:
    """A part's share of a row's slack, or of what the row is missed by, is its share of the row's pairs."""

    def __init__(self, instance: Instance, rows: RowState) -> None:
        self._rows, self._least, self._most = rows, rows.least.copy(), rows.most.copy()
        row = np.repeat(np.arange(len(rows.total)), np.diff(rows.first_member))
        counted = (len(rows.total) - 1) * instance.agents + np.flatnonzero(rows.counted)
        keys = np.append(row * instance.agents + instance.pairs.agent[rows.member], counted)
        keys, self._pairs = np.unique(keys, return_counts=True)
        self._row, self._agent = np.divmod(keys, instance.agents)

    def share(self, part_of: Indices, part: int, random: np.random.Generator) -> None:
        """Set the rows' ends for one part, given their totals. All ranks draw alike who gets the odd units."""
        rows = self._rows
        before, through, whole = (self._pairs_of(part_of < end) for end in (part, part + 1, np.inf))
        offset, whole = random.integers(256, size=len(whole)) / 256, np.maximum(whole, 1)
        for own, end, binds in (
            (rows.least, self._least, self._least > 0),
            (rows.most, self._most, self._most < NO_MOST),
        ):
            first, last = (
                np.floor((end - rows.total) * binds * (pairs / whole) + offset) for pairs in (before, through)
            )
            own[:] = np.where(binds, rows.total + (last - first).astype(np.int64), end)
        list_anew(rows)

    def _pairs_of(self, agents: Flags) -> Floats:
        return np.bincount(self._row, self._pairs * agents[self._agent], len(self._least)).astype(float)
