import numpy as np
import pytest

import parcolony
from parcolony import Problem
from parcolony.model.standard import standardise
from tests.oracles import feasible_plans


def papers(reviewers, count, *, unit=1, maximize=False):
    """Each paper gets two or three reviewers, or none. Some are not worth their reviews, and not all fit."""
    rng = np.random.default_rng(count)
    cost, left_out = rng.integers(1, 20, (reviewers, count)), rng.integers(0, 120, count)
    sign, capacity = -1 if maximize else 1, np.full(reviewers, 20 + 25 * count // reviewers)
    rules = {"unassigned_cost": sign * unit * left_out, "agents_per_task": rng.integers(2, 4, count)}
    return Problem(sign * unit * cost, rng.integers(4, 30, count), capacity, maximize=maximize, **rules)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("unit", [1, np.pi])
def test_every_feasible_plan_costs_exactly_what_it_did(unit, maximize):
    instance = standardise(problem := papers(4, 4, unit=unit, maximize=maximize))
    even, plans = instance.evened, [instance.from_assignment(plan) for plan, _ in feasible_plans(problem)]
    assert even.pairs.cost.min() >= 0
    assert not np.array_equal(even.pairs.cost, instance.pairs.cost)
    assert len(plans) > 50
    assert [even.score(agents)[:2] for agents in plans] == [instance.score(agents)[:2] for agents in plans]


@pytest.mark.parametrize("count", [120, 150, 160])
def test_papers_that_may_be_left_out_get_a_good_plan_soon(count):
    """The greedy plans of the first two are over 20% above the bound, and some reviewer must drop a whole paper."""
    assert min(parcolony.solve(papers(40, count), iterations=20, seed=seed).gap for seed in range(2)) < 0.05
