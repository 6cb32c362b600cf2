import numpy as np
import pytest

from parcolony.model.pairs import NO_PAIR
from parcolony.search.guided.plan.working_plan import MOVED, NO_TASK, move
from tests.search.guided.plans import ant_on, placeable_problems, random_pairs, slack, value


def tasks_of(plan, agent):
    tasks = [NO_TASK, plan.head[agent]]
    while tasks[-1] != NO_TASK:
        assert plan.before[tasks[-1]] == tasks[-2]
        tasks.append(plan.after[tasks[-1]])
    return sorted(tasks[1:-1])


def test_a_loaded_plan_has_the_totals_of_a_full_evaluation():
    rng = np.random.default_rng(0)
    for problem in placeable_problems(100):
        instance, priced, ant = ant_on(problem)
        chosen, rate = random_pairs(priced, rng), rng.uniform(1, 9, priced.capacity.shape)
        ant.take(chosen, rate)
        overload, cost, penalties = ant.totals()
        assert (overload, cost) == pytest.approx(instance.score_pairs(chosen)[:2])
        assert cost + penalties == pytest.approx(value(priced, chosen, rate))


def test_the_lists_the_loads_and_the_log_follow_every_move():
    rng = np.random.default_rng(0)
    for problem in placeable_problems(60):
        instance, priced, ant = ant_on(problem)
        plan, pairs, start = ant.plan, priced.pairs, ant.plan.pair.copy()
        chosen, moved, touched = start.copy(), set(), set()
        for pair in rng.integers(len(pairs.cost), size=12).tolist():
            if chosen[task := pairs.task[pair]] != pair:
                moved.add(task)
                touched |= {pairs.agent[chosen[task]], pairs.agent[pair]}
            chosen[task] = pair
            move(priced, plan, pair)
            assert np.array_equal((plan.pair, plan.agent), (chosen, pairs.agent[chosen]))
            assert np.array_equal(plan.loads.slack, slack(priced, chosen))
            for agent in range(instance.agents):
                assert tasks_of(plan, agent) == np.flatnonzero(plan.agent == agent).tolist()
            assert sorted(plan.moved[: plan.counts[MOVED]]) == sorted(moved)
            assert sorted(ant.touched()) == sorted(touched)
            assert plan.was.tolist() == [old if task in moved else NO_PAIR for task, old in enumerate(start)]
