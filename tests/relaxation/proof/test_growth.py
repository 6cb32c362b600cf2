import math

import numpy as np
import pytest

from parcolony.model.generator import generate
from parcolony.model.instance import Plan
from parcolony.model.standard import standardise
from parcolony.relaxation.proof import growth, root
from parcolony.relaxation.proof.forecast import forecast
from parcolony.relaxation.proof.growth import Growth, fit_growth, note_work
from scripts.simulated_ranks import Ranks


def tally_of(gap, gains, most_nodes):
    """Of a depth-first search whose two branches gain random multiples of these, with a million units a node."""
    rng, tally, stack = np.random.default_rng(0), np.zeros((growth.TALLY_ROWS, 2)), [(gap, gain) for gain in gains]
    nodes = 0
    while stack and nodes < most_nodes:
        before, gain = stack.pop()
        after, nodes = before - gain * rng.uniform(0.5, 1.5), nodes + 1
        growth._tally(tally, growth.BEFORE, before)
        growth._tally(tally, growth.AFTER, after)
        note_work(tally, 10**6)
        stack += [(after, gain) for gain in gains if after > 0]
    return tally, nodes


@pytest.mark.parametrize("unit", [0.1, 300])
def test_a_twentieth_of_a_tree_foretells_its_size(unit):
    gap, gains = 17 * unit, (unit, 2 * unit)
    _, nodes = tally_of(gap, gains, math.inf)
    fit = fit_growth(tally_of(gap, gains, nodes // 20)[0], holders=1)
    assert 1 / 2 < fit.work_at(np.array([gap, gap])).sum() / (nodes * 10**6) < 2


def test_bounds_that_never_rise_foretell_nothing():
    tally = np.zeros((growth.TALLY_ROWS, 2))
    for after in [5.0, -1.0] * 500:
        growth._tally(tally, growth.BEFORE, 5.0)
        growth._tally(tally, growth.AFTER, after)
        note_work(tally, 10**6)
    assert fit_growth(tally, holders=1) is None


def test_only_a_given_plan_is_taken_to_be_optimal_and_the_range_allows_for_either():
    known = Growth(gap=2.0, work=1e6, slope=1.0, slope_error=0.1), np.array([4.0, 3.0]), 15.0, 1e7
    given, found = (forecast(*known, is_given=is_given) for is_given in (True, False))
    assert found.low < found.likely < given.low < given.likely == found.if_optimal < given.high == found.high


def proof_of(instance, optimum, size):
    """The work that was left after each iteration, and the forecast of it, both in iterations."""
    ranks, seen = Ranks(instance, size, Plan(0.0, optimum, None)), []
    while not ranks.is_done:
        ranks.iterate()
        seen.append((ranks.work, ranks.provers[0].iterations_left))
    return [((ranks.work - work) / ranks.provers[0]._budget.most_work, left) for work, left in seen]


@pytest.mark.parametrize("size", [1, 4])
def test_a_third_of_a_proof_foretells_the_rest(size):
    seen = proof_of(standardise(generate("D", 15, 60, seed=1)), 2830.0, size)
    left, foreseen = next(moment for moment in seen if moment[0] <= 2 / 3 * seen[0][0])
    assert 1 / 3 < foreseen.likely / left < 3
    assert foreseen.low < foreseen.likely < foreseen.high < 30 * foreseen.low


def test_leaping_to_the_last_search_saves_work(monkeypatch):
    instance = standardise(generate("D", 15, 60, seed=1))
    leaping = len(proof_of(instance, 2830.0, 1))
    monkeypatch.setattr(root, "LEAP", 1)
    assert leaping < 0.9 * len(proof_of(instance, 2830.0, 1))
