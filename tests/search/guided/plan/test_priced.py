import numpy as np
import pytest

from parcolony.model.pairs import NO_PAIR, locate
from parcolony.model.standard import standardise
from parcolony.search.guided.plan import priced as priced_module
from parcolony.search.guided.plan.priced import find_pair
from tests.relaxation.problems import random_problem
from tests.runs import ring_problem
from tests.search.guided.plans import ant_on


@pytest.mark.parametrize("forbidden", [0, 0.1, 0.5, 0.95])
@pytest.mark.parametrize("agents", [1, 2, 17])
def test_both_searches_find_every_pair_and_no_other(agents, forbidden):
    pairs = standardise(random_problem(0, agents, 40, forbidden=forbidden, room=9)).pairs
    table = np.full((agents, 40), NO_PAIR)
    table[pairs.agent, pairs.task] = np.arange(len(pairs.cost))
    assert [[find_pair(pairs, task, agent) for task in range(40)] for agent in range(agents)] == table.tolist()
    assert [locate(pairs, np.full(40, agent)).tolist() for agent in range(agents)] == table.tolist()


def test_each_tasks_pairs_are_ranked_by_reduced_cost_across_blocks(monkeypatch):
    monkeypatch.setattr(priced_module, "BLOCK", 16)
    monkeypatch.setattr(priced_module, "JITTER", 0)
    _, priced, _ = ant_on(random_problem(0, 20, 60, forbidden=0.4, resources=2))
    pairs = priced.pairs
    full = pairs.cost + (priced.price[:, pairs.agent] * pairs.weight).sum(axis=0)
    for task in range(60):
        own, ranked = np.flatnonzero(pairs.task == task), priced.order[pairs.task == task]
        assert sorted(ranked) == own.tolist()
        assert priced.reduced[ranked] == pytest.approx(np.sort(full[own]) - full[own].min(), rel=1e-3, abs=1e-9)


def test_split_spare_agents_are_small_and_change_nothing_else(monkeypatch):
    monkeypatch.setattr(priced_module, "SPARE_TASKS", 4)
    instance, priced, _ = ant_on(ring_problem(optional=True), split_spare=True)
    real, agent = instance.real_agents, priced.pairs.agent
    assert np.array_equal(np.minimum(agent, real), instance.pairs.agent)
    assert set(np.bincount(agent)[real:]) == {1, 2, 3, 4}
    assert priced.capacity.shape == priced.price.shape == (1, agent.max() + 1)
    assert not priced.pairs.weight[:, agent >= real].any()
    for spare in range(real, agent.max() + 1):  # its tasks have a real agent in common
        tasks = priced.pairs.task[agent == spare]
        assert np.bincount(agent[np.isin(priced.pairs.task, tasks) & (agent < real)]).max() == len(tasks)
