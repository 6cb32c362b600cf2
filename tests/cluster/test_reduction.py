import numpy as np
import pytest

from scripts.measure_exchange import posted_records, reduced


@pytest.mark.parametrize("seed", range(20))
def test_each_part_gets_its_best_version_in_whatever_order_the_ranks_are_reduced(seed):
    rng = np.random.default_rng(seed)
    exchange, division, posts, records = posted_records(rng, ranks=12, parts=3, agents=300, tasks=30)
    expected = np.zeros(30, int)
    for part in range(3):
        tasks = division.of_task == part
        versions = posts[4 * part : 4 * part + 4]
        expected[tasks] = min(versions, key=lambda plan: (plan.cost, plan.agents[tasks].tobytes())).agents[tasks]
    for _ in range(3):
        record = reduced(exchange, [records[rank].copy() for rank in rng.permutation(12)])[0]
        assert record["agents"][0].tolist() == expected.tolist()
