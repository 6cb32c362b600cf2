import itertools

import numpy as np
import pytest

from parcolony.search.guided.messages.exact_messages import (
    CELLS,
    FINE_CELLS,
    KNEE,
    MOST_OFFERS,
    WIDEST_ROW,
    exact_messages,
    new_offers,
)
from parcolony.search.guided.messages.gaussian_messages import gaussian_messages
from parcolony.search.guided.plan.load_cost import LoadValue


def value(load, load_value):
    slack = load_value.room - load
    loss = np.maximum(slack * load_value.slack_rate, -slack * load_value.overload_rate)
    return np.exp(-np.minimum(loss, KNEE)) * np.maximum(loss / KNEE, 1) ** -6.0


def enumerated(weights, chances, load_value):
    """Each offer's message, from every subset of the other offers."""
    subsets = np.array(list(itertools.product((0, 1), repeat=len(weights) - 1)))
    messages = []
    for offer, weight in enumerate(weights):
        others = np.delete(chances, offer)
        chance = np.where(subsets, others, 1 - others).prod(axis=1)
        load = subsets @ np.delete(weights, offer)
        messages.append((chance @ value(load + weight, load_value)) / (chance @ value(load, load_value)))
    return np.array(messages)


def filled(weights, chances):
    offers = new_offers(len(weights))
    offers.weight[:], offers.chance[:] = weights, chances
    return offers


def messages(weights, chances, load_value):
    offers = filled(weights, chances)
    exact_messages(offers, len(weights), load_value, 1)
    return offers.message


@pytest.mark.parametrize("seed", range(60))
def test_messages_match_enumeration(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 12)
    weights, chances = rng.integers(0, 100, count), rng.uniform(0.02, 0.98, count)
    room = float(weights @ (rng.random(count) < chances))
    load_value = LoadValue(room, rng.choice([0.0, 0.05, 1.0]), rng.choice([0.2, 3.0]))
    assert messages(weights, chances, load_value) == pytest.approx(enumerated(weights, chances, load_value), rel=0.08)


def test_the_one_exact_fill_is_called_and_the_rest_sent_away():
    found = messages([7, 11, 20, 45], [0.5] * 4, LoadValue(52.0, 3.0, 9.0))
    assert (found > 1000).tolist() == [True, False, False, True]
    assert found[1:3].max() < 1e-3


def test_a_hopelessly_overloaded_agent_still_turns_tasks_away():
    assert messages([30, 40, 50], [0.5] * 3, LoadValue(-100.0, 1.0, 3.0)).max() < 0.5


def test_heavy_weights_give_the_messages_of_light_ones():
    weights, chances = np.array([CELLS, 150, 90, 60, 33]), np.linspace(0.2, 0.8, 5)
    light = messages(weights, chances, LoadValue(243.0, 0.5, 1.5))
    assert messages(weights * 1e6, chances, LoadValue(243e6, 0.5e-6, 1.5e-6)) == pytest.approx(light, rel=1e-4)


def test_a_steep_loss_tells_loads_apart_that_differ_by_one_unit_in_a_thousand():
    found = messages([1000, 999, 500], [0.5] * 3, LoadValue(1500.0, 2.0, 20.0))
    assert found[0] > 5 * found[1]


@pytest.mark.parametrize("slack_rate", [1e-4, 1.0], ids=["coarse", "fine"])
@pytest.mark.parametrize("room", [-1e15, 0.0, 6e4, 1e15])
def test_the_most_offers_stay_within_the_table(room, slack_rate):
    count = MOST_OFFERS
    offers = filled(np.full(count, FINE_CELLS), np.full(count, 0.5))
    exact_messages(offers, count, LoadValue(room, slack_rate, 1e4), 1)
    assert offers.start[count + 1] + 2 * WIDEST_ROW <= len(offers.table)
    assert np.isfinite(offers.message).all()
    assert offers.message.min() > 0


def test_gaussian_messages_settle_near_the_exact_ones_when_offers_are_many():
    rng = np.random.default_rng(1)
    weights, chances = rng.integers(1, 60, 80), rng.uniform(0.2, 0.8, 80)
    load_value = LoadValue(float(round(weights @ chances) - 120), 1.0, 3.0)
    exact = np.log(messages(weights, chances, load_value))
    offers, tilt = filled(weights, chances), 0.0
    for _ in range(20):
        tilt = gaussian_messages(offers, len(weights), load_value, tilt)
        offers.chance[:] = chances * offers.message / (chances * offers.message + 1 - chances)
    assert np.abs(exact).max() > 0.2
    assert np.log(offers.message) == pytest.approx(exact, abs=0.02)
