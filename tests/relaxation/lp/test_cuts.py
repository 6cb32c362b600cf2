import itertools

import numpy as np

from parcolony import Problem
from parcolony.model.proof import Proof
from parcolony.model.standard import standardise
from parcolony.relaxation.lp.brancher import Brancher
from parcolony.relaxation.lp.formulation import Formulation
from parcolony.relaxation.lp.gomory import gomory_cut
from parcolony.relaxation.lp.program import first_slack


def teams(seed, agents, tasks, size):
    """Each team must hold nearly its share of like tasks, for which it opens agents or pays overtime."""
    rng, groups = np.random.default_rng(seed), np.arange(agents).reshape(-1, size).tolist()
    limits = [{"agents": groups, "max": tasks // len(groups) + 1}]
    capacity, fixed = rng.integers(0, 4, agents) + tasks // agents, rng.integers(1, 5, agents) * (tasks // agents)
    return Problem(np.zeros((agents, tasks)), 1, capacity, fixed_cost=fixed, overtime_cost=5, limits=limits)


def test_no_multipliers_give_a_cut_that_a_plan_breaks(monkeypatch):
    monkeypatch.setattr("parcolony.relaxation.lp.gomory.MOST_DENSITY", 1)
    rng, tight = np.random.default_rng(0), 0
    limits = [{"weight": rng.integers(1, 9, (3, 5)).tolist(), "min": 15, "max": 24}]
    problem = Problem(rng.integers(0, 9, (3, 5)), rng.integers(1, 9, (3, 5)), [14] * 3, fixed_cost=4, limits=limits)
    instance = standardise(problem)
    form, plans = Formulation(instance), map(np.array, itertools.product(range(3), repeat=5))
    ones = np.array([form.ones_of(plan) for plan in plans if instance.score(plan).feasible])
    columns, rows = len(form.program.cost), len(form.program.rows.start) - 1
    assert first_slack(form.program) == ones.shape[1]
    for _ in range(300):
        multipliers = rng.integers(-6, 7, rows) / rng.integers(2, 8) * (rng.random(rows) < 0.15)
        side = np.append(1 - 2.0 * ones[rng.integers(len(ones))], rng.choice([1, 1, -1.0], columns - ones.shape[1]))
        if found := gomory_cut(form, form.program, multipliers, side):
            room = found[1] - (ones @ found[0]).max()
            assert room >= 0
            tight += room < 1e-6
    assert tight > 10


def test_cuts_let_many_small_gaps_be_proved(monkeypatch):
    instance, proved = standardise(teams(0, 24, 120, 2)), []
    for rounds in (40, 0):
        monkeypatch.setattr("parcolony.relaxation.lp.cuts.MOST_ROUNDS", rounds)
        brancher, best = Brancher(instance, np.zeros(instance.capacity.shape), Proof(), 0, 0), None
        for _ in range(20):
            best = brancher.step(best, 0.0)[0] or best
        proved.append(instance.proves_optimal(brancher.bound, best))
    assert proved == [True, False]


def test_the_cuts_stop_growing_once_they_have_used_their_room(monkeypatch):
    monkeypatch.setattr("parcolony.relaxation.lp.cuts.MOST_ENTRIES", 1)
    instance, proof = standardise(teams(0, 24, 120, 2)), Proof()
    brancher, counts = Brancher(instance, np.zeros(instance.capacity.shape), proof, 0, 0), set()
    for _ in range(20):
        brancher.step(None, 0.0)
        counts.add(len(proof.notes["lp/cuts/most"]))
    assert max(counts) == 1
