"""The guided ants where they must choose their agents."""

import copy
import csv
from collections import deque
from dataclasses import replace

import numpy as np
import pytest

from parcolony import Problem
from parcolony.compiled.random import new_stream
from parcolony.model.settings import Settings
from parcolony.model.standard import standardise
from parcolony.model.subsets import with_agents, with_tasks
from parcolony.relaxation.linear.prices import capacity_prices
from parcolony.search.guided.context import SearchContext
from parcolony.search.guided.first_plan import FirstPlan
from parcolony.search.guided.large.region import note_change, region_around, subproblem
from parcolony.search.guided.large.regional import RegionalAnts
from tests.oracles import brute_force, tiny_ruled_problem
from tests.search.guided.test_method import Search
from tests.search.opening.problems import RULES, medians, sites
from tests.spanning import tiny_spanning_case


def test_ants_find_the_optimum_of_tiny_problems():
    problems = [tiny_ruled_problem(seed, ["fixed_cost", "min_load_if_used"]) for seed in range(80)]
    feasible = [(problem, optimum) for problem in problems if (optimum := brute_force(problem)) is not None]
    assert len(feasible) > 40
    assert [Search(problem).run(300, until=optimum) for problem, optimum in feasible] == [o for _, o in feasible]


def test_ants_find_the_optimum_of_tiny_problems_with_a_cap():
    cases = [tiny_spanning_case(seed, ("max_agents", "limits", "soft")) for seed in range(90)]
    feasible = [(case.problem, best[0]) for case in cases if "max_agents" in case.stated and (best := case.optimum())]
    assert len(feasible) > 15
    assert [Search(problem).run(300, until=optimum) for problem, optimum in feasible] == [o for _, o in feasible]


@pytest.mark.parametrize("name", ["holmberg-p59", "diaz-fernandez-p41", "diaz-fernandez-p55", "yang-p9"])
def test_ants_reach_published_optima(outside_data, name):
    folder = outside_data / "benchmarks/facilities"
    with open(folder / "known.csv") as table:
        optimum = next(int(row["value"]) for row in csv.DictReader(table) if row["instance"] == name)
    numbers = np.array((folder / name).read_text().split(), float)
    agents, tasks = map(int, numbers[:2])
    _, capacity, fixed, demand, cost = np.split(numbers, np.cumsum([2, agents, agents, tasks]))
    problem = Problem(cost.reshape(tasks, agents).T, demand, capacity, fixed_cost=fixed)
    assert Search(problem).run(2000, until=optimum) == optimum


def test_ants_open_more_agents_than_the_relaxation_where_tasks_do_not_pack():
    fixed = 100 + np.arange(30)
    problem = Problem(np.ones((30, 20)), np.full(20, 51), 100, fixed_cost=fixed)
    assert Search(problem).run(1000, until=20 + fixed[:20].sum()) == 20 + fixed[:20].sum()


@pytest.mark.parametrize("rules", RULES)
def test_a_colony_goes_on_alike_whatever_its_method_has_cached(rules):
    problem = sites(15, 60, RULES[rules])
    first = Search(problem)
    for iterations in (1, 5, 9):
        first.run(iterations)
        second = Search(problem)
        second.colony, second.shared = copy.deepcopy((first.colony, first.shared))
        assert first.run(4) == second.run(4)
        np.testing.assert_equal(first.colony.adaptive, second.colony.adaptive)
        assert first.colony.random == second.colony.random


def large(rules, *, any_agents=False):
    instance = standardise(sites(100, 500, RULES[rules], reach=15))
    prices = capacity_prices(instance)
    first = FirstPlan(instance, prices, 0)
    deque(first.pass_messages() if any_agents else first.rebuild(), maxlen=0)
    deque(first.repair(), maxlen=0)
    return instance, SearchContext(instance, prices, "both"), first.plan


def test_the_first_plan_uses_few_agents():
    _, context, plan = large("fixed costs")
    deque(context.sets.survey(), maxlen=0)
    assert plan.feasible
    assert len(set(plan.agents)) < 45
    assert plan.cost < 1.2 * context.sets.outlook.bound


def test_a_change_within_a_region_is_worth_the_same_to_the_whole():
    instance, context, plan = large("all")
    rng, own = np.random.default_rng(0), np.ones(instance.agents, bool)
    for seed in np.unique(plan.agents)[:10]:
        region = region_around(instance, context.priced, plan.agents, seed, own)
        part, agents = with_agents(with_tasks(instance, region.tasks), region.agents), plan.agents.copy()
        members = np.flatnonzero(region.agents)
        before = part.score(np.searchsorted(members, agents[region.tasks]))
        after = part.score_pairs(rng.integers(part.pairs.start[:-1], part.pairs.start[1:]))
        agents[region.tasks] = members[after.agents]
        assert part.tasks < instance.tasks
        assert np.subtract(instance.score(agents)[:2], plan[:2]) == pytest.approx(np.subtract(after[:2], before[:2]))


@pytest.mark.parametrize("rules", RULES)
def test_divided_colonies_change_the_agents_in_use_within_their_own_parts(rules):
    instance, context, start = large(rules, any_agents=rules == "fixed costs")  # whose first set is hard to beat
    method = RegionalAnts(context, Settings())
    shared, colonies = method.new_shared(), [method.new_colony(new_stream(part)) for part in range(2)]
    shared.incumbent = start
    for _ in range(4):
        division, joined = method.divide(shared, 2), shared.incumbent.agents.copy()
        for part, colony in enumerate(colonies):
            deque(method.iterate(colony, shared, 0, division.of_agent == part), maxlen=0)
            found, moved = colony.incumbent, colony.incumbent.agents != shared.incumbent.agents
            assert not shared.incumbent.beats(found)
            assert (division.of_task[moved] == part).all()
            assert (division.of_agent[found.agents[moved]] == part).all()
            joined[moved] = found.agents[moved]
        method.absorb(shared, instance.score(joined))
    assert shared.incumbent.feasible
    assert shared.incumbent.beats(start)
    assert set(shared.incumbent.agents) != set(start.agents) or rules == "all"  # likewise


def test_a_region_has_the_cap_and_the_rows_less_what_lies_outside_it():
    instance, context, plan = large("a cap and rows")
    rng, holder, own, verdicts = np.random.default_rng(0), plan.agents.copy(), np.ones(instance.agents, bool), []
    instance = replace(instance, most_used=len(set(holder)))
    context.ant.take(context.pairs_of(holder), context.scales.penalty)
    rows = context.rows
    rows.most[:] = rows.total + np.append(np.ones(len(rows.total) - 1), 0)
    instance = replace(instance, rows=instance.rows._replace(most=rows.most[:-1].copy()))
    for _ in range(300):
        region = region_around(instance, context.priced, holder, rng.choice(holder), own)
        part, changed = subproblem(instance, region, holder, rows), holder.copy()
        task, pairs = rng.integers(part.instance.tasks), part.instance.locate(part.plan)
        pairs[task] = rng.integers(*part.instance.pairs.start[task : task + 2])
        after = part.instance.score_pairs(pairs)
        changed[region.tasks] = np.flatnonzero(region.agents)[after.agents]
        verdicts.append(after.feasible)
        assert after.feasible == instance.score(changed).feasible
        if after.feasible:
            holder = changed
            note_change(rows, part, after.agents)
    assert 10 < sum(verdicts) < 290


def test_ants_reach_the_optimum_of_medians_with_few_points_each():
    optimum = 595  # proved by HiGHS
    assert Search(medians(120, 30)).run(400, until=optimum) == optimum
