import copy
import itertools

import numpy as np

import parcolony
from parcolony.compiled.random import new_stream
from parcolony.model.bins import bins_of
from parcolony.model.standard import standardise
from parcolony.relaxation.packing.pairing import Pairing
from parcolony.run import route
from tests.oracles import brute_force
from tests.packings import colouring, tiny_packing

RING = [(task, (task + 1) % 5) for task in range(5)]
# Grötzsch's graph needs four colours, but 2.9 in fractions.
GROETZSCH = [*RING, *((a, b + 5) for edge in RING for a, b in (edge, edge[::-1])), *((5 + a, 10) for a in range(5))]


def settled(instance, wanted, *, restored=False):
    """A plan that costs no more, or None if there is none; and the states of the search on the way."""
    bins, state, random, states = bins_of(instance), {}, new_stream(0), []
    pairing = Pairing(instance, bins, state, random)
    while pairing.is_open:
        if restored:
            pairing = Pairing(instance, bins, state := copy.deepcopy(state), random)
        plan, _ = pairing.search(None, wanted, 10**9)
        states.append((state["joins"].tolist(), state["apart"].tolist()))
        if plan is not None:
            assert plan.feasible
            assert plan.cost <= wanted
            return plan, states
    assert pairing.has_refuted
    return None, states


def test_it_finds_the_optimum_of_a_tiny_packing_and_refutes_any_less():
    checked = 0
    for seed in range(0, 120, 3):
        instance = standardise(problem := tiny_packing(seed))
        if bins_of(instance) is not None and instance.exact.all() and (optimum := brute_force(problem)) is not None:
            cost, checked = float((optimum - instance.scale.offset) / instance.scale.unit), checked + 1
            assert settled(instance, cost)[0].cost == cost, seed
            assert not cost or settled(instance, cost - 1)[0] is None, seed
    assert checked > 15


def test_no_dead_end_hides_a_plan(monkeypatch):
    """Without any one edge, three colours will do. Random branches take wrong turns that the program sees late."""
    rng, dead_ends = np.random.default_rng(0), 0
    monkeypatch.setattr(Pairing, "_contested", lambda own, *_: rng.choice(np.unique(own._groups.leader), 2, False))
    for edges in itertools.combinations(GROETZSCH, len(GROETZSCH) - 1):
        plan, states = settled(standardise(colouring(11, edges)), 3)
        assert plan is not None, edges
        dead_ends += sum(0 < len(after[0]) < len(before[0]) for before, after in itertools.pairwise(states))
    assert dead_ends > 10


def test_it_goes_on_from_its_stored_state_as_if_it_had_not_stopped():
    instance = standardise(colouring(11, GROETZSCH))
    plan, states = settled(instance, 3)
    assert plan is None
    assert any(apart for _, apart in states)
    assert settled(instance, 3, restored=True)[1] == states


def test_a_run_proves_an_optimum_that_lies_above_the_program_rounded_up(monkeypatch):
    monkeypatch.setattr(route, "FEW_TASKS", 0)
    result = parcolony.solve(colouring(11, GROETZSCH), iterations=500)
    assert (result.status, result.objective) == ("optimal", 4)
