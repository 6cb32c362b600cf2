"""The annealing on plans, against the instance's own score and against enumeration."""

import itertools
from collections import deque

import numpy as np
import pytest

from parcolony.compiled.random import new_stream
from parcolony.model.standard import standardise
from parcolony.relaxation.linear.prices import capacity_prices
from parcolony.search.guided.context import SearchContext
from parcolony.search.opening.layout import EXCESS, LACK, USED, lay_out, lift, new_layout, place, settle
from parcolony.search.opening.relocation import Cooling, Relocation
from tests.search.opening.problems import medians
from tests.spanning import tiny_spanning_case


def tiny_instances(count):
    instances = (standardise(tiny_spanning_case(seed).problem) for seed in range(count))
    return [instance for instance in instances if np.diff(instance.pairs.start).all()]


def coolings(instance, start, work):
    """Every find, when each cooling starts from the best plan so far."""
    context, stream = SearchContext(instance, capacity_prices(instance), "none"), new_stream(1)
    relocation = Relocation(instance, context.priced.order)
    deque(context.sets.survey(), maxlen=0)
    arrays, best, finds = Cooling.before_the_first(instance.tasks)._asdict(), start, []
    while work > 0:
        steps = relocation.go_on(arrays, best, context.sets.outlook, 1e9, stream)
        try:
            while True:
                next(steps)
        except StopIteration as end:
            find, work = end.value[0], work - end.value[1]
        if find is not None:
            finds.append(find)
            best = find if find.beats(best) else best
    return finds


def test_a_layout_knows_the_cost_and_the_feasibility_of_each_change():
    rng, feasible = np.random.default_rng(0), 0
    for instance in tiny_instances(150):
        layout, start = new_layout(instance), instance.pairs.start
        lay_out(layout, rng.integers(start[:-1], start[1:]))
        for keep in rng.random(12) < 0.6:
            old, tasks = layout.pair.copy(), rng.permutation(instance.tasks)[:3].tolist()
            for task in tasks:
                lift(layout, task)
            for task in tasks:
                place(layout, task, int(rng.integers(start[task], start[task + 1])))
            new = layout.pair.copy()
            assert layout.change[0] == pytest.approx(instance.score_pairs(new).cost - instance.score_pairs(old).cost)
            settle(layout, bool(keep))
            assert (layout.pair == (new if keep else old)).all()
            fits = not layout.counts[[LACK, EXCESS]].any() and layout.counts[USED] <= (instance.most_used or 0)
            assert fits == instance.score_pairs(layout.pair).feasible
            feasible += fits
    assert feasible > 100


def test_from_the_worst_plan_it_finds_only_feasible_ones_and_most_often_the_best():
    reached = []
    for instance in (each for each in tiny_instances(120) if each.has_choice):
        choices = [range(*ends) for ends in itertools.pairwise(instance.pairs.start)]
        if np.prod(list(map(len, choices)), dtype=float) > 300:
            continue
        plans = (instance.score_pairs(np.array(pairs)) for pairs in itertools.product(*choices))
        plans = sorted((plan for plan in plans if plan.feasible), key=lambda plan: plan.cost)
        if plans and plans[0].cost < plans[-1].cost:
            finds = coolings(instance, plans[-1], 3e6)
            assert all(find.feasible for find in finds)
            reached.append(min(find.cost for find in finds) == plans[0].cost)
    assert len(reached) >= 10
    assert np.mean(reached) > 0.8


def test_the_toll_brings_a_plan_with_too_many_agents_within_the_cap():
    instance = standardise(medians(60, 12))
    finds = coolings(instance, instance.score(np.arange(60, dtype=np.int32)), 1e8)
    assert {len(set(find.agents)) for find in finds} == {12}
