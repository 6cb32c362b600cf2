"""The cuts of the root, which are found in rounds for as long as they raise its bound."""

import numpy as np

from parcolony.model.arrays import Floats, Longs, State
from parcolony.relaxation.lp.factors import solve_row
from parcolony.relaxation.lp.formulation import Formulation
from parcolony.relaxation.lp.gomory import LEAST_FRACTION, gomory_cut
from parcolony.relaxation.lp.program import Entries, with_rows
from parcolony.relaxation.lp.search import Search
from parcolony.relaxation.state import named_numbers, prefixed, record

MOST_ROUNDS, MOST_CUTS = 40, 20  # the second is for each round
MOST_ENTRIES = 1_000_000  # of all cuts together, each of which may have nearly a third of the columns
# A round stalls if it gains at most a share of what all rounds have gained, or a fraction of a cost unit.
TAILING, LEAST_GAIN = 0.02, 0.1
STALLS = 2  # so many rounds in a row may stall
CUT_WORK, WORK_PER_ENTRY = 200_000, 25

LEDGER = named_numbers("rounds", "stalls", "first_bound", "last_bound", "tried", "in_force")


class Cuts:
    """Keeps all that it knows in `state`. `program` is the whole with the cuts of earlier rounds as its last rows."""

    def __init__(self, form: Formulation, state: State) -> None:
        self._form, self._state, self._ledger = form, state, record(state, "cuts/ledger", LEDGER)
        if "cuts/most" not in state:
            self._keep(Entries(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)), np.zeros(0))
        self._build()

    @property
    def new(self) -> int:
        """How many this round has found."""
        return len(self._state["cuts/most"]) - int(self._ledger["in_force"])

    def begin_round(self, bound: float) -> None:
        ledger = self._ledger
        if not ledger["rounds"]:
            ledger["first_bound"] = bound
        elif bound - ledger["last_bound"] > max(TAILING * (bound - ledger["first_bound"]), LEAST_GAIN):
            ledger["stalls"] = 0
        else:
            ledger["stalls"] += 1
        ledger["rounds"], ledger["last_bound"], ledger["tried"] = ledger["rounds"] + 1, bound, 0

    def try_next(self, core: Search, side: Floats) -> int:
        """Cut by one more row of the solved core's tableau. Returns the work done, which is 0 if none is left."""
        ledger, factors, tried = self._ledger, core.tree.simplex.factors, int(self._ledger["tried"])
        # A cut leaves a little room, which the tolerance for costs that are not whole could not bear.
        is_worthwhile = self._form.instance.scale.whole and ledger["stalls"] <= STALLS
        has_room = ledger["rounds"] <= MOST_ROUNDS and len(self._entries.row) < MOST_ENTRIES
        if not (is_worthwhile and has_room) or tried == len(rows := self._sources(core)):
            return 0
        ledger["tried"] += 1
        solve_row(factors, multipliers := 1.0 * (np.arange(len(factors.basis)) == rows[tried]))
        if found := gomory_cut(self._form, self.program, core.spread(multipliers, self.program), side):
            column, most = np.flatnonzero(found[0]), self._state["cuts/most"]
            cut = Entries(np.full(len(column), len(most)), column, found[0][column])
            self._keep(self._entries.joined(cut), np.append(most, found[1]))
        return CUT_WORK + WORK_PER_ENTRY * len(self.program.rows.entry)

    def end_round(self, side: Floats) -> Floats:
        """Let the new cuts replace those that do not bind. Returns the sides of the new program's columns."""
        own, entries = len(self._form.program.cost), self._entries
        kept, sides = np.append(side[own:] != 0, np.ones(self.new, bool)), np.append(side[own:], np.zeros(self.new))
        entries = entries._replace(row=np.cumsum(kept)[entries.row] - 1).where(kept[entries.row])
        self._keep(entries, self._state["cuts/most"][kept])
        self._ledger["in_force"] = np.count_nonzero(kept)
        self._build()
        return np.append(side[:own], sides[kept])

    def _sources(self, core: Search) -> Longs:
        """The rows of the most fractional binary columns, the leading ones first."""
        simplex, whole = core.tree.simplex, self.program
        basic, value = core.origin[simplex.factors.basis], simplex.vertex.value[simplex.factors.basis]
        rows = np.flatnonzero((np.abs(value - 0.5) < 0.5 - LEAST_FRACTION) & (basic < whole.binaries))
        return rows[np.lexsort((np.abs(value[rows] - 0.5), basic[rows] >= whole.leading))][:MOST_CUTS]

    @property
    def _entries(self) -> Entries:
        return Entries(*(self._state["cuts/" + name] for name in Entries._fields))

    def _keep(self, entries: Entries, most: Floats) -> None:
        self._state |= prefixed("cuts/", entries._asdict() | {"most": most})

    def _build(self) -> None:
        self.program, entries = self._form.program, self._entries
        if count := int(self._ledger["in_force"]):
            self.program = with_rows(self.program, entries.where(entries.row < count), self._state["cuts/most"][:count])
