"""Rows: linear limits on the chosen pairs of an instance, in whole units.

This is the definition. The kernels of the search and of the bound are tested against it.
"""

from typing import NamedTuple

import numpy as np

from parcolony.model.arrays import Floats, Indices, Longs, spans

NO_MOST = 2**60  # far above any total


class Rows(NamedTuple):
    """A row's total adds up the weights that the chosen pairs have in it. Floats hold every total exactly."""

    start: Longs  # where each pair's entries begin; one more entry marks the end
    row: Indices  # for each entry; a pair's are in rising order
    weight: Longs  # above zero
    # For each row.
    least: Longs  # 0 where there is none
    most: Longs  # NO_MOST where there is none
    penalty: Floats  # the cost of each unit by which it is missed; infinite for a hard row
    leeway: Longs  # where weights were rounded, a feasible plan may seem to miss a hard row by so much
    origin: Longs  # its number among the rows of all of `Rules.all_limits`

    @classmethod
    def none(cls, pairs: int) -> "Rows":
        empty = np.zeros(0, np.int64)
        return cls(
            np.zeros(pairs + 1, np.int64), empty.astype(np.int32), empty, empty, empty, np.zeros(0), empty, empty
        )

    @property
    def relaxed(self) -> "Rows":
        """Those that every feasible plan keeps to. Bounds use these."""
        least, most = np.maximum(self.least - self.leeway, 0), np.minimum(self.most + self.leeway, NO_MOST)
        return self._replace(least=least, most=most, leeway=np.zeros_like(self.leeway))

    @property
    def without_penalties(self) -> "Rows":
        """The same feasible plans, in which a soft row is missed for nothing."""
        return self._replace(penalty=np.where(np.isinf(self.penalty), np.inf, 0.0))

    def of_pairs(self, pairs: Indices | Longs) -> "Rows":
        """For a list of only these pairs, in this order."""
        which, place = spans(self.start, pairs)
        start = np.append(0, np.cumsum(np.bincount(which, minlength=len(pairs))))
        return self._replace(start=start, row=self.row[place], weight=self.weight[place])

    def pair_of_entries(self) -> Longs:
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))

    def members(self) -> tuple[Longs, Longs]:
        """Where each row's pairs begin, with one more entry for the end; and those pairs, row after row."""
        sizes = np.bincount(self.row, minlength=len(self.least))
        return np.append(0, np.cumsum(sizes)), self.pair_of_entries()[np.argsort(self.row, kind="stable")]

    def mean_weights(self) -> Floats:
        """For each row, that of its entries, or 1 if it has none."""
        sizes = np.bincount(self.row, minlength=len(self.least))
        return np.maximum(np.bincount(self.row, self.weight, len(sizes)) / np.maximum(sizes, 1), 1)

    def totals(self, chosen: Indices | Longs) -> Longs:
        _, place = spans(self.start, chosen)
        return np.bincount(self.row[place], self.weight[place], len(self.least)).astype(np.int64)

    def misses(self, totals: Longs) -> tuple[float, Floats]:
        """The misses of the hard rows, each as a share of its limit, summed; and the cost of each soft row."""
        over, under = np.maximum(totals - self.most, 0), np.maximum(self.least - totals, 0)
        hard = np.isinf(self.penalty)
        shares = over / np.maximum(self.most, 1) + under / np.maximum(self.least, 1)
        return float(shares[hard].sum()), self.penalty[~hard] * (over + under)[~hard]

    def charges(self, prices: Floats) -> Floats:
        """For each pair, the price of what it counts in the rows."""
        charges = np.bincount(self.pair_of_entries(), prices[self.row] * self.weight, len(self.start) - 1)
        return charges.astype(float, copy=False)
