"""The linear relaxation of the whole, solved on a core of the pairs into which the others are priced (sifting)."""

import math

import numpy as np

from parcolony.model.arrays import Flags, Floats, Longs, State
from parcolony.relaxation.linear.prices import priced_costs, side_prices, surcharged
from parcolony.relaxation.lp.dual_simplex import DUAL_FEASIBLE
from parcolony.relaxation.lp.formulation import Formulation
from parcolony.relaxation.lp.program import Part, first_slack, restricted
from parcolony.relaxation.lp.safe_bound import safe_bound
from parcolony.relaxation.lp.search import Search
from parcolony.relaxation.state import named_numbers, record

FIRST_PAIRS, FURTHER_PAIRS = 3, 2  # of a task: beyond its number of agents in the first core, and in each round

LEDGER = named_numbers("bound", "is_solved")


class Root:
    """Keeps all that it knows in `state`. A plan with a column against its `reduced` cost pays that above the bound."""

    def __init__(self, form: Formulation, state: State) -> None:
        self._form, self._ledger, whole = form, record(state, "root", LEDGER), form.program
        self._core = state.setdefault("core", np.zeros(whole.binaries, bool))
        self.side: Floats = state.setdefault("side", 1.0 * (np.arange(len(whole.cost)) < first_slack(whole)))
        self.value: Floats = state.setdefault("value", np.zeros(whole.binaries))
        self.reduced: Floats = state.setdefault("reduced", np.zeros(whole.binaries))

    @property
    def bound(self) -> float:
        return float(self._ledger["bound"])

    @property
    def is_solved(self) -> bool:
        return bool(self._ledger["is_solved"])

    def open_within(self, cutoff: float) -> Flags:
        """The binary columns that may go against their reduced costs in a plan that costs no more."""
        return ~(self.bound + np.abs(self.reduced) > cutoff)

    def next_core(self, prices: Floats, plan: Flags | None, random: np.random.Generator) -> Part:
        """A program without binary columns, which is searched in one node."""
        form, whole = self._form, self._form.program
        if not self._core.any():
            instance = form.instance
            priced, _ = priced_costs(surcharged(instance.relaxed_pairs, side_prices(instance, prices)), prices)
            place = self._places(priced[form.pair], random) - form.copies[form.task]
            self._core[:] = np.append(np.ones(whole.leading, bool), place < FIRST_PAIRS) | (plan is not None and plan)
            self.side[whole.leading + np.flatnonzero(place == -1)] = 0
            self.side[first_slack(whole) :][: len(form.copies)] = 1
        part = restricted(whole, whole.lower[: whole.binaries], 1.0 * self._core, propagate=False)
        return part._replace(program=part.program._replace(binaries=0, leading=0))

    def take_in(self, search: Search, is_feasible: bool, random: np.random.Generator) -> int:
        """Price all columns by the duals of the core, or by its ray. Returns the work done."""
        whole, simplex = self._form.program, search.tree.simplex
        self.side[search.origin] = simplex.vertex.side
        bound, reduced, work = self._priced(search, simplex.duals, 1.0)
        self._ledger["bound"], self.reduced[:] = bound, reduced
        self.value[:], own = whole.lower[: whole.binaries], search.origin < whole.binaries
        self.value[search.origin[own]] = simplex.vertex.value[own]
        key = np.where(reduced < -DUAL_FEASIBLE * whole.typical, reduced, np.inf)
        if not is_feasible:  # The columns that the ray reaches first come in.
            excess, fall, _ = self._priced(search, simplex.ray, 0.0)
            key = np.divide(reduced, -fall, out=np.full(len(fall), np.inf), where=fall < 0)
            self._ledger["bound"] = math.inf if excess > 0 else bound
        key = np.where(self._core, np.inf, key)[whole.leading :]
        entering = np.isfinite(key) & (self._places(key, random) < FURTHER_PAIRS + self._form.copies[self._form.task])
        self._core[whole.leading :] |= entering
        self._ledger["is_solved"] = not entering.any()
        if (whole.lower > whole.upper).any():  # No whole number lies between the limits of some row.
            self._ledger["bound"] = math.inf
        return work + 60 * whole.binaries

    def _priced(self, search: Search, duals: Floats, weight: float) -> tuple[float, Floats, int]:
        """The rows that the core lacks have no price."""
        whole, rows = self._form.program, search.origin[len(search.origin) - len(duals) :]
        spread, reduced = np.zeros(len(whole.cost) - first_slack(whole)), np.zeros(len(whole.cost))
        spread[rows - first_slack(whole)] = np.nan_to_num(duals, nan=0, posinf=0, neginf=0)
        bound, work = safe_bound(whole, spread, weight, reduced)
        return bound, reduced[: whole.binaries], work

    def _places(self, key: Floats, random: np.random.Generator) -> Longs:
        """For each pair, how many of its task's come before it. Ties fall at random, or all would choose one agent."""
        form, places = self._form, np.full(len(key), len(key))
        order = random.permutation(np.flatnonzero(key < np.inf))
        order = order[np.lexsort((key[order], form.task[order]))]
        places[order] = np.arange(len(order)) - np.searchsorted(form.task[order], form.task[order])
        return places
