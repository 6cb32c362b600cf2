"""The linear relaxation of the whole, solved on a core of the pairs into which the others are priced (sifting)."""

import math

import numpy as np

from parcolony.model.arrays import Flags, Floats, Longs, State
from parcolony.relaxation.linear.prices import priced_costs, side_prices, surcharged
from parcolony.relaxation.lp.cuts import Cuts
from parcolony.relaxation.lp.dual_simplex import DUAL_FEASIBLE
from parcolony.relaxation.lp.formulation import Formulation
from parcolony.relaxation.lp.program import Part, Program, first_slack, restricted
from parcolony.relaxation.lp.safe_bound import safe_bound
from parcolony.relaxation.lp.search import Search
from parcolony.relaxation.state import named_numbers, record

FIRST_PAIRS, FURTHER_PAIRS = 3, 2  # of a task, beyond its number of agents: in the first core, and in each round
PRICING_WORK, REBUILDING_WORK = 60, 30  # for each column, and for each entry

SIFTING, CUTTING, SOLVED = range(3)
LEDGER = named_numbers("bound", "phase")


class Root:
    """Keeps all that it knows in `state`. A plan with a column against its `reduced` cost pays that above the bound."""

    def __init__(self, form: Formulation, state: State) -> None:
        self._form, self._state, whole = form, state, form.program
        self._ledger, self._cuts = record(state, "root", LEDGER), Cuts(form, state)
        self._core = state.setdefault("core", np.zeros(whole.binaries, bool))
        self.value: Floats = state.setdefault("value", np.zeros(whole.binaries))
        self.reduced: Floats = state.setdefault("reduced", np.zeros(whole.binaries))
        state.setdefault("side", 1.0 * (np.arange(len(whole.cost)) < first_slack(whole)))

    @property
    def program(self) -> Program:
        """The whole, with its cuts."""
        return self._cuts.program

    @property
    def side(self) -> Floats:
        """Of all its columns, in the last basis."""
        return self._state["side"]

    @property
    def bound(self) -> float:
        return float(self._ledger["bound"])

    @property
    def phase(self) -> int:
        return int(self._ledger["phase"])

    def open_within(self, cutoff: float) -> Flags:
        """The binary columns that may go against their reduced costs in a plan that costs no more."""
        return ~(self.bound + np.abs(self.reduced) > cutoff)

    def next_core(self, prices: Floats, plan: Flags | None, random: np.random.Generator) -> Part:
        """A program without binary columns, which is searched in one node."""
        form, whole = self._form, self.program
        if not self._core.any():
            instance = form.instance
            priced, _ = priced_costs(surcharged(instance.relaxed_pairs, side_prices(instance, prices)), prices)
            place = self._places(priced[form.pair], random) - form.copies[form.task]
            self._core[:] = np.append(np.ones(whole.leading, bool), place < FIRST_PAIRS) | (plan is not None and plan)
            self.side[whole.leading + np.flatnonzero(place == -1)] = 0
            self.side[first_slack(whole) :][: len(form.copies)] = 1
        part = restricted(whole, whole.lower[: whole.binaries], 1.0 * self._core, propagate=False)
        return part._replace(program=part.program._replace(binaries=0, leading=0))

    def take_in(self, core: Search, is_feasible: bool, random: np.random.Generator) -> int:
        """Price all columns by the duals of the solved core, or by its ray. Returns the work done."""
        whole, simplex, ledger = self.program, core.tree.simplex, self._ledger
        ledger["bound"], self.reduced[:], work = self._priced(core.spread(simplex.duals, whole), 1.0)
        self.side[core.origin] = simplex.vertex.side
        self.value[:], own = whole.lower[: whole.binaries], core.origin < whole.binaries
        self.value[core.origin[own]] = simplex.vertex.value[own]
        key = np.where(self.reduced < -DUAL_FEASIBLE * whole.typical, self.reduced, np.inf)
        if not is_feasible:  # The columns that the ray reaches first come in.
            excess, fall, _ = self._priced(core.spread(simplex.ray, whole), 0.0)
            key = np.divide(self.reduced, -fall, out=np.full(len(fall), np.inf), where=fall < 0)
            ledger["bound"] = math.inf if excess > 0 else self.bound
        if (whole.lower > whole.upper).any():  # No whole number lies between the limits of some row.
            ledger["bound"] = math.inf
        key = np.where(self._core, np.inf, key)[whole.leading :]
        entering = np.isfinite(key) & (self._places(key, random) < FURTHER_PAIRS + self._form.copies[self._form.task])
        self._core[whole.leading :] |= entering
        if not entering.any():
            ledger["phase"] = CUTTING if is_feasible else SOLVED
            self._cuts.begin_round(self.bound)
        return work + PRICING_WORK * whole.binaries

    def cut(self, core: Search) -> int:
        """Look for one more cut, or end the round. Returns the work done."""
        if work := self._cuts.try_next(core, self.side):
            return work
        self._ledger["phase"] = SIFTING if self._cuts.new else SOLVED
        self._state["side"] = self._cuts.end_round(self.side)
        return REBUILDING_WORK * len(self.program.rows.entry) * (self.program is not self._form.program)

    def _priced(self, duals: Floats, weight: float) -> tuple[float, Floats, int]:
        bound, work = safe_bound(self.program, duals, weight, reduced := np.zeros(len(self.program.cost)))
        return bound, reduced[: self.program.binaries], work

    def _places(self, key: Floats, random: np.random.Generator) -> Longs:
        """For each pair, how many of its task's come before it. Ties fall at random, or all would choose one agent."""
        form, places = self._form, np.full(len(key), len(key))
        order = random.permutation(np.flatnonzero(key < np.inf))
        order = order[np.lexsort((key[order], form.task[order]))]
        places[order] = np.arange(len(order)) - np.searchsorted(form.task[order], form.task[order])
        return places
