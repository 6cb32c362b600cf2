import numpy as np
import pytest

from parcolony import Problem
from parcolony.model.bins import bins_of
from parcolony.model.standard import standardise
from parcolony.relaxation.volume import volume_bound
from parcolony.search.greedy.first_fit import completed_plan, first_fit_plans
from scripts.benchmark.packings import first_fit_decreasing


def last_plan(instance):
    assert instance.by_kinds
    return [plan for plan in first_fit_plans(instance) if plan is not None][-1]


def packing(size, capacity):
    return standardise(Problem(None, size, capacity, fixed_cost=1, agent_copies=np.inf))


@pytest.mark.parametrize("seed", range(3))
def test_it_needs_as_many_bins_as_placing_the_items_one_by_one(seed):
    size = np.random.default_rng(seed).integers(20, 101, 600)
    instance = packing(size, 150)
    plan = last_plan(instance)
    assert (plan.overload, plan.cost) == (0, first_fit_decreasing(size[:, None], np.array([150])))
    assert volume_bound(instance, bins_of(instance)) == -(-size.sum() // 150)


def test_a_class_that_fits_no_bin_is_split(monkeypatch):
    monkeypatch.setattr("parcolony.search.greedy.first_fit.MOST_CLASSES", 4)
    size = np.random.default_rng(0).integers(1, 60, (2, 600))
    size[1, size[0] > 40] %= 40
    assert last_plan(packing(size, [[60, 40], [40, 60]])).feasible


def test_like_machines_get_a_nearly_even_load():
    problem = Problem(weight=[7, 5, 3], minimize_peak_load=True, agent_copies=100, task_copies=1000)
    instance = standardise(problem)
    assert volume_bound(instance, bins_of(instance)) == 150 <= last_plan(instance).cost <= 151


def test_a_completed_plan_keeps_the_tasks_that_had_an_agent():
    instance = packing(np.random.default_rng(0).integers(20, 101, 600), 150)
    agents = last_plan(instance).agents
    plan = completed_plan(instance, np.where(np.arange(600) % 3, agents, -1).astype(np.int32))
    assert plan.feasible
    assert (plan.agents == agents)[np.arange(600) % 3 > 0].all()
