import numpy as np
import pytest

from parcolony.relaxation.knapsacks.knapsack import new_knapsack, pack
from parcolony.relaxation.knapsacks.knapsack_table import CORE

SINGLE = 2e-3  # the table adds up losses in single precision, and rounds them to the safe side


def random_knapsack(seed, heaviest):
    """A filled knapsack, its room, and every packing that fits with its profit."""
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 11)
    sack = new_knapsack(count)
    sack.weight[:] = rng.integers(0, heaviest, count)
    sack.profit[:] = 20 * sack.weight / heaviest + rng.integers(-8, 8, count)
    room = int(rng.integers(sack.weight.max(), sack.weight.sum() + 2))
    packings = (np.arange(2**count)[:, None] >> np.arange(count)) & 1
    packings = packings[packings @ sack.weight <= room]
    return sack, room, packings, packings @ sack.profit


def best_by_item(packings, profits, fate):
    return np.where(packings == fate, profits[:, None], -np.inf).max(axis=0)


@pytest.mark.parametrize("depth", [0.0, 1000.0])
def test_small_weights_are_packed_exactly(depth):
    for seed in range(300):
        sack, room, packings, profits = random_knapsack(seed, 30)
        assert pack(sack, len(sack.weight), room, 0.0, depth).profit == pytest.approx(profits.max(), abs=SINGLE)
        assert sack.profit @ sack.packed == pytest.approx(profits.max())
        assert sack.weight @ sack.packed <= room
        if depth:
            assert sack.with_item == pytest.approx(best_by_item(packings, profits, 1), abs=SINGLE)
            assert sack.without_item == pytest.approx(best_by_item(packings, profits, 0), abs=SINGLE)


@pytest.mark.parametrize("heaviest", [30, 10**4, 10**15])
def test_coarse_weights_and_a_small_core_never_understate_a_profit(heaviest):
    for seed in range(300):
        sack, room, packings, profits = random_knapsack(seed, heaviest)
        assert pack(sack, len(sack.weight), room, 0.0, 0.5).profit >= profits.max() - 1e-9
        assert (sack.with_item >= best_by_item(packings, profits, 1) - 1e-9).all()
        assert (sack.without_item >= best_by_item(packings, profits, 0) - 1e-9).all()


def test_more_ties_than_the_core_holds_fall_back_on_the_linear_bound():
    sack = new_knapsack(3 * CORE)
    sack.weight[:], sack.profit[:] = 2, 6.0
    assert pack(sack, 3 * CORE, 4 * CORE + 1, 0.0, 1.0).profit == 3 * (4 * CORE + 1)


@pytest.mark.parametrize(("heaviest", "rate"), [(100, 1), (60, 30)])
def test_asking_what_each_item_is_worth_does_not_weaken_the_bound(heaviest, rate):
    """A great depth crowds the core, and makes its room large."""
    for seed in range(40):
        rng, sack = np.random.default_rng(seed), new_knapsack(200)
        sack.weight[:] = rng.integers(heaviest // 2, heaviest, 200)
        sack.profit[:] = rate * (sack.weight + rng.uniform(-2, 2, 200))
        room = int(sack.weight.sum()) // 2
        plain = pack(sack, 200, room, 0.0, 0.0)
        assert pack(sack, 200, room, 1.2 * plain.shortfall, 5.0 * rate).profit == pytest.approx(
            plain.profit, abs=SINGLE
        )
