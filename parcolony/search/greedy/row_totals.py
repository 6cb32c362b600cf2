"""The rows' totals in a plan under construction, and what they say of a task's offers."""

import numpy as np

from parcolony.model.arrays import Flags, Floats, Longs, spans
from parcolony.model.pairs import Pairs
from parcolony.model.rows import NO_MOST, Rows


class OpenRows:
    """The rows without what each task adds whichever pair it gets. A plan within these keeps a budget within reach."""

    def __init__(self, rows: Rows, pairs: Pairs) -> None:
        pair, count = rows.pair_of_entries(), len(rows.least)
        cells, cell, sizes = np.unique(pairs.task[pair] * np.int64(count) + rows.row, False, True, True)
        certain = np.where(sizes == np.diff(pairs.start)[cells // count], NO_MOST, 0)
        np.minimum.at(certain, cell, rows.weight)
        weight, base = rows.weight - certain[cell], np.bincount(cells % count, certain, count).astype(np.int64)
        self.pair, self.row, self.weight = pair[weight > 0], rows.row[weight > 0].astype(np.int64), weight[weight > 0]
        self.start = np.searchsorted(self.pair, np.arange(len(rows.start)))
        self.least, self.most, hard = rows.least - base, rows.most - base, np.isinf(rows.penalty)
        self.hard_least, self.hard_most = self.least * hard, np.where(hard, self.most, NO_MOST)
        self.penalty = np.where(hard, 0.0, rows.penalty)
        self.has_least, self.has_penalty = bool((self.hard_least > 0).any()), not hard.all()

    def by_pair(self, values: Floats | Flags) -> Floats:
        """The sums of one value an entry."""
        return np.bincount(self.pair, values, len(self.start) - 1).astype(float)


class RowTotals:
    """A question about a range of pairs, which are one task's, has an answer for each of them."""

    def __init__(self, rows: OpenRows) -> None:
        self.rows, self.total = rows, np.zeros_like(rows.least)
        self._on_offer = np.bincount(rows.row, rows.weight, len(rows.least))  # by the tasks that wait

    def add(self, pair: int, own: slice, times: int) -> None:
        """Count a pair in, or with -1 out again. `own` are all pairs of its task."""
        _, row, weight = self._entries(slice(pair, pair + 1))
        self.total[row] += times * weight
        if self.rows.has_least:
            _, row, weight = self._entries(own)
            np.subtract.at(self._on_offer, row, float(times) * weight)

    def bars(self, pairs: slice) -> Longs:
        """The places of those that would pass a hard most."""
        place, row, weight = self._entries(pairs)
        return np.asarray(place[self.total[row] + weight > self.rows.hard_most[row]])

    def serves(self, pairs: slice, *, even_if_met: bool = False) -> Flags:
        """Whether they count towards a hard least that is not met yet."""
        place, row, _ = self._entries(pairs)
        serves = np.zeros(pairs.stop - pairs.start, bool)
        serves[place[self.rows.hard_least[row] > (0 if even_if_met else self.total[row])]] = True
        return serves

    def penalties(self, pairs: slice) -> Floats:
        """What they add to the cost of the soft rows."""
        place, row, weight = self._entries(pairs)
        over = np.clip(self.total[row] + weight - self.rows.most[row], 0, weight)
        made_up = np.clip(self.rows.least[row] - self.total[row], 0, weight)
        return np.bincount(place, self.rows.penalty[row] * (over - made_up), pairs.stop - pairs.start).astype(float)

    def strain(self, pairs: slice) -> Floats:
        """The share that they take of the room below each most, less their share of what a least can still spare."""
        place, row, weight = self._entries(pairs)
        room, lack = self.rows.hard_most[row] - self.total[row], self.rows.hard_least[row] - self.total[row]
        share = 1 / np.maximum(room, 1) - (lack > 0) / np.maximum(self._on_offer[row] - lack, 0.5)
        return np.bincount(place, weight * share, pairs.stop - pairs.start).astype(float)

    def charges(self) -> Floats:
        """For all pairs, what the soft rows would charge if their totals stayed on the same side."""
        rows = self.rows
        price = rows.penalty * (self.total > rows.most) - rows.penalty * (self.total < rows.least)
        return rows.by_pair(price[rows.row] * rows.weight)

    def have_room(self, pairs: Longs) -> Flags:
        """Whether each of any pairs alone would pass no most, hard or soft."""
        which, entry = spans(self.rows.start, pairs)
        over = self.rows.weight[entry] > (self.rows.most - self.total)[self.rows.row[entry]]
        return np.asarray(np.bincount(which[over], minlength=len(pairs)) == 0)

    def accept(self, proposed: Longs) -> Flags:
        """Count in those of any pairs that come, in each of their rows, before the first that passes its most."""
        which, entry = spans(self.rows.start, proposed)
        order = np.argsort(self.rows.row[entry], kind="stable")
        which, row, weight = which[order], self.rows.row[entry[order]], self.rows.weight[entry[order]]
        before = np.cumsum(weight) - weight
        over = self.total[row] + before - before[np.searchsorted(row, row)] + weight > self.rows.most[row]
        taken = np.bincount(which[over], minlength=len(proposed)) == 0
        np.add.at(self.total, row[taken[which]], weight[taken[which]])
        return np.asarray(taken)

    def _entries(self, pairs: slice) -> tuple[Longs, Longs, Longs]:
        """For each: its pair's place in the range, its row and its weight."""
        rows = self.rows
        own = slice(rows.start[pairs.start], rows.start[pairs.stop])
        return rows.pair[own] - pairs.start, rows.row[own], rows.weight[own]
