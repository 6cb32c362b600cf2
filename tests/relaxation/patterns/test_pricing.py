import itertools

import numpy as np
import pytest

from parcolony.relaxation.patterns.pricing import (
    LATEST,
    NONE,
    Best,
    Gauges,
    Items,
    best_patterns,
    new_limits,
    new_stack,
)

ITEMS = 9


def one_agent(seed):
    """One resource, or two and their plain sum. Some weights fit the table's cells, and others are far too large."""
    rng = np.random.default_rng(seed)
    resources, top = rng.integers(1, 3), rng.choice([8, 300, 10**9])
    weight = rng.integers(0, top, (ITEMS, resources))
    free = rng.integers(0, 4 * top, resources)
    rate = np.where(rng.random(resources) < 0.4, rng.random(resources) * 30 / top, np.inf)
    room = np.where(rate < np.inf, weight.sum(axis=0) + free, free)
    lacking = (weight[rng.random(ITEMS) < 0.3].sum(axis=0)) * (rng.random(resources) < 0.5)
    if resources > 1:
        weight, rate = np.column_stack([weight, weight.sum(axis=1)]), np.append(rate, rate.min())
        free, room, lacking = np.append(free, free.sum()), np.append(room, room.sum()), np.append(lacking, 0)
    clash = rng.random((ITEMS, ITEMS)) < 0.05
    gauges = Gauges(room[None], lacking[None], free[None], rate[None])
    items = Items(
        np.array([0, ITEMS]), np.arange(ITEMS), -np.sort(rng.uniform(-20, 8, ITEMS)), weight, np.full(ITEMS, NONE)
    )
    return new_limits(gauges, np.array([3.0]), clash | clash.T, 1), items


def gain_of(limits, items, held):
    resources = slice(max(items.weight.shape[1] - 1, 1))
    load = items.weight[held].sum(axis=0)[resources]
    room, lacking, free, rate = (numbers[0, resources] for numbers in limits[:4])
    if (load > room).any() or (load < lacking).any() or np.triu(limits.clash[np.ix_(held, held)], 1).any():
        return -np.inf
    return items.profit[held].sum() - limits.base[0] - rate[load > free] @ (load - free)[load > free]


def search(limits, items, slack, most_steps):
    best = Best(np.full((1, LATEST), -np.inf), np.zeros(ITEMS, np.int64), np.full(ITEMS, -np.inf))
    best_patterns(limits, items, new_stack(ITEMS, items.weight.shape[1]), best, slack, most_steps)
    return best


@pytest.mark.parametrize("slack", [0.0, 10.0])
def test_the_best_pattern_and_those_within_the_slack_are_those_of_enumeration(slack):
    subsets = np.array(list(itertools.product([False, True], repeat=ITEMS)))
    for seed in range(60):
        limits, items = one_agent(seed)
        gains, best = np.array([gain_of(limits, items, held) for held in subsets]), search(limits, items, slack, 10**6)
        assert best.gain[0, 0] == pytest.approx(gains.max()), seed
        for place in np.flatnonzero(best.gain[0] > -np.inf):
            assert gain_of(limits, items, best.taken >> place & 1 == 1) == pytest.approx(best.gain[0, place]), seed
        with_item = np.array([gains[holds].max() for holds in subsets.T])
        near = with_item > gains.max() - slack + 1e-9
        assert best.with_item[near] == pytest.approx(with_item[near]), seed


def test_a_search_that_gives_up_promises_nothing():
    assert search(*one_agent(0), slack=100.0, most_steps=1).gain[0, 0] == np.inf
