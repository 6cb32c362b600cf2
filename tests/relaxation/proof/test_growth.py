import copy
import math

import numpy as np
import pytest

from parcolony.model.generator import generate
from parcolony.model.instance import Plan
from parcolony.model.standard import standardise
from parcolony.relaxation.proof import growth
from parcolony.relaxation.proof.forecast import if_beaten, if_optimal
from parcolony.relaxation.proof.growth import Growth, fit_growth, note_work, tallied_work
from scripts.simulated_ranks import Ranks

OPTIMUM = 3643.0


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


def test_the_range_allows_for_a_better_plan_and_for_none():
    given = if_optimal(Growth(gap=2.0, work=1e6, slope=1.0, slope_error=0.1), np.array([4.0, 3.0]), 15.0)
    found = if_beaten(given, 1e7)
    assert found.low < found.likely < given.low < given.likely == found.if_optimal < given.high == found.high


def mid_sized(size, *, late=False):
    """Ranks that are to prove a given plan, which takes one of them about a hundred iterations."""
    return Ranks(standardise(generate("D", 15, 75, seed=8)), size, Plan(0.0, OPTIMUM, None, "start"), late=late)


def proof_by(ranks):
    """The work that was left after each iteration but the last, and the forecast of it, both in iterations."""
    seen = []
    while not ranks.is_done:
        ranks.iterate()
        seen.append((ranks.work, ranks.provers[0].iterations_left))
    return [((ranks.work - work) / ranks.provers[0]._budget.most_work, left) for work, left in seen[:-1]]


@pytest.mark.parametrize("size", [1, 4])
def test_a_third_of_a_proof_foretells_the_rest(size):
    seen = proof_by(mid_sized(size))
    left, foreseen = next(moment for moment in seen if moment[0] <= 2 / 3 * seen[0][0])
    assert 1 / 3 < foreseen.likely / left < 3
    assert foreseen.low < foreseen.likely < foreseen.high < 30 * foreseen.low


def test_a_search_that_began_after_the_exchange_was_posted_is_foreseen():
    seen = [(left, foreseen) for left, foreseen in proof_by(mid_sized(1, late=True)) if foreseen is not None]
    assert len(seen) > 50
    assert all(foreseen.likely > left / 10 for left, foreseen in seen)


def test_fewer_ranks_go_on_with_the_tally_of_all():
    ranks = mid_sized(6)
    for _ in range(12):
        ranks.iterate()
    before = tallied_work(ranks.reports.pseudo_costs)
    ranks.resume(1)
    ranks.iterate()
    assert tallied_work(ranks.reports.pseudo_costs) > before


@pytest.mark.parametrize(("last_search", "leaps"), [(10, True), (15, False)])
def test_a_search_gives_way_to_the_last_one_unless_that_is_many_times_as_large(last_search, leaps):
    ranks = mid_sized(1)
    root = ranks.provers[0]._root
    while not root.is_branching:
        ranks.iterate()
    usual = copy.deepcopy(root).next_search(math.inf, 0.0, None, 1.0).place["cutoff"]
    fit = Growth(gap=0.0, work=1e6, slope=root.grain * math.log(last_search) / 3, slope_error=0.0)
    assert root.next_search(usual + 3, 0.0, fit, 1.0).place["cutoff"] == (usual + 3 if leaps else usual)
