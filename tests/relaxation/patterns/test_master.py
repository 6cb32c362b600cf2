import highspy
import numpy as np
import pytest

from parcolony.relaxation.patterns.master import Master


def highs_duals_value(columns, cost, demand, centre, box):
    highs = highspy.Highs()
    highs.silent()
    duals = [highs.addVariable(middle - box, middle + box) for middle in centre]
    for column, most in zip(columns, cost, strict=True):
        highs.addConstr(highs.qsum(entry * dual for entry, dual in zip(column, duals, strict=True)) <= most)
    highs.maximize(highs.qsum(need * dual for need, dual in zip(demand, duals, strict=True)))
    return highs.getObjectiveValue()


def test_the_duals_are_the_best_in_the_box_as_columns_are_added_and_the_box_moves():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        columns, cost, demand = 1.0 * (rng.random((60, 12)) < 0.3), rng.uniform(5, 9, 60), rng.integers(1, 3, 12) * 1.0
        columns[np.arange(60), np.arange(60) % 3] = 1  # a pattern has an entry in its team's row
        master = Master(demand)
        for end, box in ((20, 0.5), (40, 3.0), (60, 100.0)):
            master.add(columns[end - 20 : end], cost[end - 20 : end])
            centre = rng.random(12) / 2
            duals, _ = master.solve(centre, box)
            best = highs_duals_value(columns[:end], cost[:end], demand, centre, box)
            assert duals @ demand == pytest.approx(best, abs=1e-3), seed
            used, amounts = master.mix()
            assert np.abs(amounts @ used - demand).sum() == pytest.approx(master.miss, abs=1e-4), seed


def test_the_columns_that_stay_keep_their_costs():
    rng, demand, centre = np.random.default_rng(0), np.ones(8), np.zeros(8)
    columns, master = 1.0 * rng.permutation(np.arange(1, 256)[:, None] >> np.arange(8) & 1), Master(demand)
    weights = rng.uniform(1, 9, 8)
    for batch in np.split(columns, 17):
        master.add(batch, (batch @ weights) ** 1.1)
        duals, _ = master.solve(centre, 100.0)
        used, amounts = master.mix()
        assert amounts @ (used @ weights) ** 1.1 + 100 * master.miss == pytest.approx(duals @ demand, abs=1e-3)
