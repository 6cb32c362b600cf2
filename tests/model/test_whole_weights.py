import itertools
from fractions import Fraction

import numpy as np
import pytest

from parcolony.model import whole_weights as module
from parcolony.model.sums import as_typed
from parcolony.model.whole_weights import Groups, totals, whole_weights

MEASURES = [1, 7, 0.001, 1 / 3, 0.1 * 3, 1e-30, 1 / 7000, np.pi, 1e20 / 3]
EXACT_KINDS = [
    *(lambda rng, size, measure=measure: rng.integers(0, 40, size) * float(measure) for measure in MEASURES),
    lambda rng, size: rng.integers(0, 40, size) * rng.random(),
    lambda rng, size: rng.integers(0, 10**9, size) / 1000,
    lambda rng, size: np.floor(2 ** rng.uniform(0, 53, size)),
    lambda rng, size: np.full(size, rng.random()),
]
OTHER_KINDS = [
    lambda rng, size: rng.random(size),
    lambda rng, size: rng.integers(0, 10**6, size) * 0.001,
    lambda rng, size: rng.random(size) * 10.0 ** rng.integers(-20, 20, size),
    lambda rng, size: rng.integers(1, 10, size) * 10.0 ** rng.integers(-9, 12, size),
    lambda rng, size: rng.random(size) * 10.0 ** rng.integers(-323, 306),
    lambda rng, size: rng.integers(1, 5, size) * (1 + rng.integers(-60, 60, size) * 2.0**-52),
]


def knapsacks(rng, kinds, agents):
    """Shuffled pairs of agents of mixed kinds, whose capacities lie at or beside the load of some set."""
    rows = [kinds[rng.integers(len(kinds))](rng, rng.integers(8)) for _ in range(agents)]
    capacity = np.array([row[rng.random(len(row)) < rng.choice([0.5, 1])].sum() for row in rows])
    capacity *= rng.choice([1, 1, 1, 1 - 2.0**-53, 1 + 2.0**-52, 1.01, 50], agents)
    capacity = np.maximum(capacity, [row.max(initial=0) for row in rows])
    agent = np.repeat(np.arange(agents, dtype=np.int32), [len(row) for row in rows])
    order = rng.permutation(len(agent))
    return agent[order], np.concatenate(rows)[order], capacity


def scaled(agent, weight, capacity):
    whole = whole_weights(agent, weight, Groups(capacity[None]))
    return whole._replace(room=np.minimum(whole.room[0], totals(agent, whole.weight, len(capacity))))


def check(agent, weight, capacity):
    whole = scaled(agent, weight, capacity)
    assert whole.weight.dtype == whole.room.dtype == np.int64
    for one, (room, unit, exact, step, drift) in enumerate(zip(*(field.tolist() for field in whole[1:]), strict=True)):
        typed = np.array([as_typed(number) for number in weight[agent == one]], object)
        units = whole.weight[agent == one].astype(object)
        subsets = np.array(list(itertools.product((0, 1), repeat=len(typed))), object)
        fitted, fits = subsets @ typed <= as_typed(capacity[one]), subsets @ units <= room
        assert max(units, default=0) <= room <= sum(units) < 2**61
        assert np.array_equal(units > 0, typed > 0)
        if exact:
            assert np.array_equal(fits, fitted)
            assert all(min(size % int(step), -size % int(step)) <= step / 4 for size in units)
            assert units * unit == pytest.approx(weight[agent == one], rel=1e-15, abs=step * unit / 4)
            assert max(abs(subsets @ (units - typed / as_typed(unit)))) <= drift
        else:
            assert fitted[fits].all()
            assert (subsets @ np.maximum(units - 2, 0) <= room)[fitted].all()
            assert fits[-1] == fitted[-1]
            assert (units - 2 <= typed / Fraction(unit)).all()
    return whole


@pytest.fixture(params=[16, module.BLOCK])
def rng(request, monkeypatch):
    monkeypatch.setattr(module, "BLOCK", request.param)
    return np.random.default_rng(request.param)


def test_decimals_and_near_multiples_keep_exactly_the_sets_that_fit(rng):
    whole = check(*knapsacks(rng, EXACT_KINDS, 600))
    assert whole.exact.all()
    assert (whole.step > 1).sum() > 50


def test_rounding_lets_nothing_new_fit_and_adds_at_most_two_units(rng):
    assert (~check(*knapsacks(rng, OTHER_KINDS + EXACT_KINDS[:3], 600)).exact).sum() > 100


def test_an_agent_comes_out_the_same_alone_as_among_others(rng):
    agent, weight, capacity = knapsacks(rng, OTHER_KINDS + EXACT_KINDS, 150)
    together = scaled(agent, weight, capacity)
    for one in range(len(capacity)):
        own = agent == one
        alone = scaled(agent[own] * 0, weight[own], capacity[[one]])
        assert np.array_equal(alone.weight, together.weight[own])
        assert [field[0] for field in alone[1:-1]] == [field[one] for field in together[1:-1]]


@pytest.mark.parametrize(
    ("weight", "capacity", "units", "room", "unit"),
    [
        ([0.2, 0.4, 1.0], 1.3, [1, 2, 5], 6, 0.2),
        ([600, 0, 900], 1e300, [2, 0, 3], 5, 300),
        ([0.1] * 4, 0.3, [1] * 4, 3, 0.1),
        ([0.1 * 3] * 4, 0.9, [1] * 4, 2, 0.1 * 3),
        ([2 / 3, 1, 5 / 3], 2.5, [2, 3, 5], 7, 1 / 3),
        ([1e15, 1], 1e15, [10**15, 1], 10**15, 1),
        ([0, 0], 0, [0, 0], 0, 1),
        ([], 5, [], 0, 1),
    ],
)
def test_common_factors_are_divided_out(weight, capacity, units, room, unit):
    whole = check(np.zeros(len(weight), np.int32), np.array(weight, float), np.array([capacity], float))
    assert (whole.weight.tolist(), whole.room[0], whole.unit[0]) == (units, room, pytest.approx(unit))


@pytest.mark.parametrize("measure", [1, 1 / 3])
def test_totals_stay_within_int64(measure):
    weight = np.random.default_rng(1).integers(10**14, 10**15, 50_000) * float(measure)
    weight[0] = measure
    whole = scaled(np.zeros(len(weight), np.int32), weight, np.array([1e30]))
    assert whole.room[0] == sum(whole.weight.tolist()) < 2**61
