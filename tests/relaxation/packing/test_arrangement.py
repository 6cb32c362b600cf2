import numpy as np
import pytest

import parcolony
from parcolony.compiled.random import new_stream
from parcolony.model.bins import bins_of
from parcolony.model.evaluation import evaluate
from parcolony.model.standard import standardise
from parcolony.relaxation.packing.arrangement import Arranger
from tests.packings import check_dives, packing, spanning_packing, triplets
from tests.runs import after, essence

RACKS, SERVICES = np.arange(12).reshape(-1, 2).tolist(), np.arange(36).reshape(-1, 3).tolist()
IN_ORDER = np.arange(36, dtype=np.int32) // 4  # nine full agents, and three idle ones
RULES = {
    "racks": {"limits": [{"agents": RACKS, "tasks": SERVICES, "max": 1}]},
    "quota": {"limits": [{"agents": [[0], [4], [11]], "tasks": list(range(4, 16)), "min": 3}]},
    "totals": {"limits": [{"agents": RACKS[:3], "max": 4}]},
    "soft": {"limits": [{"agents": "each", "tasks": list(range(9)), "max": 1, "penalty": 2}]},
    "moves": {"current": [(task % 9, task) for task in range(36)], "max_moves": 2},
}


@pytest.mark.parametrize("kind", RULES)
def test_like_tasks_and_like_agents_trade_places_until_the_rows_hold(kind):
    problem = packing(np.full((1, 36), 5), 12, 20, fixed_cost=1, **RULES[kind])
    instance = standardise(problem)
    assert instance.score(IN_ORDER)[:2] != (0, 9)
    plan, _ = Arranger(instance, bins_of(instance)).arranged(IN_ORDER, new_stream(0), 10**9)
    evaluation = evaluate(problem, instance.to_assignment(plan.agents))
    assert (evaluation.feasible, evaluation.objective) == (True, 9)


def test_dives_keep_the_rows_and_their_bounds_hold():
    assert check_dives(spanning_packing(seed, ("limits", "soft", "max_moves")) for seed in range(60)) > 0.6


def test_a_tight_packing_with_one_replica_a_rack_is_proved():
    limits = [{"agents": np.arange(24).reshape(-1, 2).tolist(), "tasks": SERVICES, "max": 1}]
    size = np.tile(triplets(4), 5)
    result = parcolony.solve(packing(size, 24, fixed_cost=1, limits=limits), iterations=60)
    assert (result.status, result.objective) == ("optimal", 20)


def test_rows_that_need_more_agents_than_the_packing_are_left_to_the_guided_ants(without_greedy):
    limits = [{"agents": "each", "tasks": list(range(9)), "min": 1}]
    result = parcolony.solve(
        packing(np.full((1, 30), 5), 9, 50, fixed_cost=1, limits=limits), iterations=20, ants_only=True
    )
    assert result.objective == 9


def test_a_run_that_is_stopped_and_resumed_takes_the_same_path(tmp_path, without_greedy):
    limits = [{"agents": np.arange(24).reshape(-1, 2).tolist(), "tasks": list(range(30)), "max": 2, "penalty": 0.3}]
    problem, path = packing(triplets(20), 24, fixed_cost=1, limits=limits), tmp_path / "run.h5"
    whole = parcolony.solve(problem, iterations=12)
    assert parcolony.solve(problem, iterations=12, checkpoint=path, callback=after(3)).iterations < whole.iterations
    assert essence(parcolony.solve(problem, iterations=12, checkpoint=path)) == essence(whole)
