import copy
import itertools

import numpy as np
import pytest

import parcolony
from parcolony.compiled.random import new_stream
from parcolony.model.bins import bins_of
from parcolony.model.proof import Proof
from parcolony.model.standard import standardise
from parcolony.relaxation.packing import dive
from parcolony.relaxation.packing.pairing import Pairing
from parcolony.run import route
from tests.oracles import brute_force
from tests.packings import colouring, packing, tiny_packing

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


@pytest.fixture
def random_branches(monkeypatch):
    """Join any two groups that fit together, as long as there are any, so that the search takes many wrong turns."""
    rng, branch = np.random.default_rng(0), Pairing._branch

    def join_any(pairing, wanted):
        groups, state, leaders = pairing._groups, pairing._state, np.unique(pairing._groups.leader)
        fits = (groups.size[:, None] + groups.size <= pairing._bins.capacity[0]).all(axis=2) & ~groups._clashes
        if not len(pairs := leaders[np.argwhere(np.triu(fits[np.ix_(leaders, leaders)], 1))]):
            return branch(pairing, wanted)
        return pairing._go_to(np.vstack([state["joins"], rng.choice(pairs)]), state["apart"])

    monkeypatch.setattr(Pairing, "_branch", join_any)


def dead_ends(states):
    return sum(len(after[0]) < len(before[0]) for before, after in itertools.pairwise(states))


def test_no_dead_end_hides_a_plan(random_branches):
    """Without any one edge, three colours will do."""
    graphs = (GROETZSCH[:edge] + GROETZSCH[edge + 1 :] for edge in range(0, len(GROETZSCH), 2))
    searches = [settled(standardise(colouring(11, edges)), 3) for edges in graphs]
    assert all(plan is not None for plan, _ in searches)
    assert sum(dead_ends(states) for _, states in searches) > 10


def test_a_dead_end_rules_out_only_the_pairs_that_are_like_it(random_branches):
    """Tasks of a few sizes fill five bins exactly."""
    rng, searches = np.random.default_rng(0), []
    for _ in range(10):
        sizes = rng.integers(3, 8, (2, 5))
        size = np.append(sizes, 17 - sizes.sum(axis=0))[None]
        searches.append(settled(standardise(packing(size, 8, 17, fixed_cost=1)), 5))
    assert all(plan is not None for plan, _ in searches)
    assert sum(dead_ends(states) for _, states in searches) > 10


def test_what_is_wanted_does_not_rise_while_the_run_has_yet_to_tell_of_a_new_plan(monkeypatch):
    """Pairs that were ruled out for cheaper plans could hide the new one, and so lift the bound above it."""
    monkeypatch.setattr(dive, "FEW_DEAD_ENDS", 0)
    instance = standardise(colouring(11, GROETZSCH, [10] * 4 + [11] * 7))
    known = instance.score(np.array([0, 1, 0, 1, 2, 0, 1, 0, 1, 2, 4]))
    diver = dive.Diver(instance, bins_of(instance), Proof(), 0, 0)
    plans = [diver.step(known, 0.0)[1] for _ in range(600)]
    assert [known.cost, *(plan.cost for plan in plans if plan is not None)] == [41, 40]
    assert diver.bound == 40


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
