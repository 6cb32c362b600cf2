import itertools
import math
from collections import deque

import numpy as np
import pytest

from parcolony.compiled.random import new_stream
from parcolony.model.generator import generate
from parcolony.model.pairs import locate
from parcolony.model.problem import Problem
from parcolony.search.guided.memory.pheromone import lay_long_term, new_trails
from parcolony.search.guided.messages.factor_graph import Guides, Move
from parcolony.search.guided.moves.local_search import begin_descent, descend, new_agenda
from parcolony.search.guided.moves.neighbourhood import WASTEFUL
from tests.search.guided.plans import ant_on, placeable_problems, value

MOVE = Move(sharpness=2.0, doubt=math.inf, noise=0.3, loyalty=0.0, short_term=0.0, long_term=0.0)


def no_guides(priced, ant):
    trails = new_trails(len(priced.reduced))
    return Guides(trails, trails.copy(), ant.plan.pair)


def step(ant, move, guides, stream, *, agents=1000, allowance=math.inf):
    """Returns the gain."""
    ant.open(WASTEFUL, agents, 0.2, stream)
    deque(ant.rebuild(move, guides, math.inf, stream), maxlen=0)
    return ant.keep(allowance, stream)


def test_a_step_reports_the_true_score_and_uses_no_forbidden_pair():
    for problem in placeable_problems(150):
        instance, priced, ant = ant_on(problem)
        step(ant, MOVE, no_guides(priced, ant), new_stream(1))
        overload, cost, penalties = ant.totals()
        assert math.isfinite(cost)
        assert (overload, cost) == pytest.approx(instance.score(ant.plan.agent)[:2])
        assert cost + penalties == pytest.approx(value(priced, ant.plan.pair, ant.plan.loads.rate))


def test_a_step_without_allowance_gains_what_it_says_and_never_loses():
    _, priced, ant = ant_on(generate("D", 12, 90, seed=1))
    stream, gains = new_stream(2), []
    for _ in range(40):
        before = value(priced, ant.plan.pair, ant.plan.loads.rate)
        gains.append(step(ant, MOVE, no_guides(priced, ant), stream, agents=6, allowance=0.0))
        assert before - value(priced, ant.plan.pair, ant.plan.loads.rate) == pytest.approx(gains[-1], abs=1e-6)
    assert min(gains) == 0 < max(gains)


@pytest.mark.parametrize("seed", range(10))
def test_no_shift_or_swap_improves_a_plan_after_the_local_search(seed):
    _, priced, ant = ant_on(generate("C", 4, 18, seed=seed))
    plan = ant.plan
    for _ in range(3):  # a change unsettles only the two agents that it touches
        begin_descent(agenda := new_agenda(4), np.arange(4, dtype=np.int32))
        descend(priced, plan, agenda, math.inf, math.inf)
    reached = value(priced, plan.pair, plan.loads.rate)
    shifts = [{task: agent} for task, agent in np.ndindex(18, 4)]
    swaps = [{a: plan.agent[b], b: plan.agent[a]} for a, b in itertools.combinations(range(18), 2)]
    for change in shifts + swaps:
        agents = plan.agent.copy()
        agents[list(change)] = list(change.values())
        assert value(priced, locate(priced.pairs, agents), plan.loads.rate) >= reached - 1e-6


def test_a_crossover_takes_the_better_half_of_each_plan():
    cost = [[0, 5, 9, 9], [5, 0, 9, 9], [9, 9, 0, 5], [9, 9, 5, 0]]
    _, priced, ant = ant_on(Problem(cost, None, [1, 1, 1, 1]))
    ant.take(locate(priced.pairs, np.array([0, 1, 3, 2])), ant.plan.loads.rate)
    ant.move_to(locate(priced.pairs, np.array([1, 0, 2, 3])))
    ant.keep(0.0, new_stream(0))
    assert ant.plan.agent.tolist() == [0, 1, 2, 3]


def test_a_repair_clears_the_overload_of_the_cheapest_plan():
    instance, _, ant = ant_on(generate("C", 10, 100, seed=1))
    assert not instance.score(ant.plan.agent).feasible
    list(ant.repair(np.arange(10, dtype=np.int32)))
    assert instance.score(ant.plan.agent).feasible


@pytest.mark.parametrize(("memory", "heed"), [("short_term", 2.0), ("long_term", 1.0)])
def test_ants_follow_each_pheromone(memory, heed):
    _, priced, ant = ant_on(Problem(np.ones((5, 200)), None, [200] * 5))
    trail = np.random.default_rng(0).integers(5, size=200)
    guides = no_guides(priced, ant)
    getattr(guides, memory)[locate(priced.pairs, trail)] = 1
    step(ant, MOVE, guides, new_stream(3))
    before = ant.plan.agent.copy()
    step(ant, MOVE._replace(**{memory: heed}), guides, new_stream(4))
    moved = ant.plan.agent != before
    assert (before == trail).mean() < 0.35
    assert moved.sum() > 50
    assert (ant.plan.agent == trail)[moved].mean() > 0.9


def test_one_plan_makes_a_pair_worth_a_look_and_the_others_get_one_by_chance():
    _, priced, ant = ant_on(Problem(np.ones((2, 400)), None, [400] * 2))
    here, there = (np.full(400, agent, np.int32) for agent in range(2))
    ant.take(locate(priced.pairs, here), ant.plan.loads.rate)
    there[200:] = 0
    guides = no_guides(priced, ant)
    lay_long_term(guides.long_term, priced.pairs, [here, there])
    step(ant, MOVE._replace(loyalty=-5.0, long_term=0.75), guides, new_stream(1))
    assert ant.plan.agent[:200].all()
    assert 0.15 < ant.plan.agent[200:].mean() < 0.35


def test_like_agents_all_get_their_turn_and_a_new_start_forgets_the_order():
    *_, ant = ant_on(Problem(np.zeros((30, 1)), [1], [1] * 30))
    start, rates, runs = ant.plan.pair.copy(), ant.plan.loads.rate, []
    for _ in range(2):
        ant.take(start, rates)
        stream = new_stream(1)
        runs.append([int(ant.open(int(ant.plan.agent[0]), 2, 0.0, stream)[1]) for _ in range(300)])
    assert len(set(runs[0])) == 29
    assert runs[0] == runs[1]
