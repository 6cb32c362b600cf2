"""The guided ants alone, without the bounds that would finish small problems for them."""

import copy
import csv
from pathlib import Path

import numpy as np
import pytest

from parcolony.compiled.random import new_stream
from parcolony.formats.read import read
from parcolony.model.evaluation import evaluate
from parcolony.model.generator import generate
from parcolony.model.pairs import locate
from parcolony.model.problem import Problem
from parcolony.model.settings import Settings
from parcolony.model.standard import standardise
from parcolony.relaxation.linear.prices import capacity_prices, price_bound
from parcolony.search.guided.context import SearchContext
from parcolony.search.guided.iterated_search import IteratedSearch
from parcolony.search.guided.memory.bandit import WORK
from parcolony.search.guided.memory.options import TRIP, Origin, picked
from parcolony.search.guided.memory.pheromone import FAINTEST, TRODDEN
from parcolony.search.guided.memory.state import SearchState
from parcolony.search.guided.method import GuidedAnts
from tests.oracles import brute_force, tiny_problem


class Search:
    def __init__(self, problem, **settings):
        self.problem, self.instance = problem, standardise(problem)
        self.prices = capacity_prices(self.instance)
        settings = Settings(**settings)
        self.method = GuidedAnts(SearchContext(self.instance, self.prices, settings.memory), settings)
        self.shared, self.colony = self.method.new_shared(), self.method.new_colony(new_stream(1))

    def run(self, iterations, until=None):
        """The exact objective of the incumbent, or None."""
        for _ in range(iterations):
            list(self.method.iterate(self.colony, self.shared, 0))
            self.method.absorb(self.shared, self.colony.incumbent, [self.method.find(self.colony)])
            evaluation = evaluate(self.problem, self.instance.to_assignment(self.colony.incumbent.agents))
            assert evaluation.feasible == self.colony.incumbent.feasible
            if evaluation.feasible and evaluation.objective == until:
                break
        return evaluation.objective if evaluation.feasible else None


def test_ants_find_the_optimum_of_tiny_problems_under_every_rule():
    optima = {seed: brute_force(tiny_problem(seed)) for seed in range(400)}
    feasible = {seed: optimum for seed, optimum in optima.items() if optimum is not None}
    assert len(feasible) > 250
    assert {seed: Search(tiny_problem(seed)).run(300, until=optimum) for seed, optimum in feasible.items()} == feasible


@pytest.mark.parametrize("name", ["b10200", "c10200", "d05100", "e10100"])
def test_ants_reach_published_optima(outside_data, name):
    with open(Path(__file__).parents[3] / "instances/best-known.csv") as table:
        optimum = next(int(row["best_known"]) for row in csv.DictReader(table) if row["instance"] == name)
    assert Search(read(outside_data / "benchmarks/single" / name)).run(1500, until=optimum) == optimum


def test_a_tight_problem_ends_within_one_unit_an_agent_of_the_bound():
    search = Search(generate("D", 20, 600, seed=1))
    bound = search.instance.scale.to_objective(price_bound(search.instance, search.prices))
    assert search.run(10) <= bound + 20


@pytest.mark.parametrize("kind", "ABCDE")
def test_the_first_iteration_is_feasible(kind):
    assert Search(generate(kind, 10, 100, seed=2)).run(1) is not None


def test_many_tasks_for_few_agents_are_placed():
    assert Search(generate("D", 2, 6000, seed=1)).run(1) is not None


def test_units_do_not_change_the_search():
    problem = generate("D", 8, 60, seed=1)
    factor = np.array([0.001, 0.25, 1, 7, 60_000, 3, 0.1, 12])
    other = Problem(
        (problem.cost * 0.001 + np.arange(60)).round(3),
        (problem.weight * factor[:, None]).round(3),
        (problem.capacity * factor).round(3),
    )
    searches = [Search(problem), Search(other)]
    for search in searches:
        search.run(10)
    assert np.array_equal(searches[0].colony.population, searches[1].colony.population)


def test_a_copied_colony_goes_on_exactly_like_the_original():
    problem = generate("D", 8, 60, seed=1)
    first, second = Search(problem), Search(problem)
    first.run(7)
    second.colony, second.shared = copy.deepcopy((first.colony, first.shared))
    assert first.run(20) == second.run(20)
    assert np.array_equal(first.colony.population, second.colony.population)
    assert first.colony.random == second.colony.random


def test_a_barren_colony_starts_afresh_and_keeps_its_incumbent():
    search, objectives, sheltered = Search(generate("D", 4, 30, seed=1), ants=2), [], []
    for _ in range(80):
        objectives.append(search.run(1))
        sheltered.append(bool(search.colony.adaptive["sheltered"]))
    assert not sheltered[0]
    assert False in sheltered[sheltered.index(True) :]
    assert objectives == sorted(objectives, reverse=True)


def test_a_large_plan_near_the_bound_is_polished_more_often_than_a_small_one(monkeypatch):
    def share_from_the_incumbent():
        search, origins = Search(generate("C", 10, 300, seed=1)), []
        for _ in range(20):
            search.run(1)
            origins.append(picked(TRIP, search.colony.adaptive["trip_picks"])["origin"])
        return origins.count(Origin.INCUMBENT) / len(origins)

    small = share_from_the_incumbent()
    monkeypatch.setattr("parcolony.model.work.LARGE_TASKS", 300)
    assert share_from_the_incumbent() > small + 0.25


def test_a_worse_find_is_harvested_where_it_is_better():
    search = Search(Problem([[0, 4, 99, 99], [4, 0, 99, 99], [99, 99, 0, 9], [99, 99, 9, 0]], None, [1] * 4))
    context, state = search.method._context, SearchState.unpack(search.colony.adaptive)
    search.colony.incumbent, state.find[:] = search.instance.score(np.int32([1, 0, 2, 3])), [0, 1, 3, 2]
    IteratedSearch(context, search.colony, search.shared, state)._harvest()
    assert search.colony.incumbent.agents.tolist() == [0, 1, 2, 3]


def test_the_long_term_pheromone_learns_from_finds_that_are_no_incumbents():
    search, used = Search(generate("D", 10, 150, seed=1)), set()
    for _ in range(30):
        search.run(1)
        used.update(locate(search.instance.pairs, search.colony.incumbent.agents).tolist())
    trodden = set(np.flatnonzero(search.shared.long_term > FAINTEST + TRODDEN).tolist())
    assert len(trodden - used) > 10
    assert len(trodden) < 0.4 * len(search.shared.long_term)


@pytest.mark.parametrize("steady", [False, True])
def test_only_steps_of_unsteady_trips_teach_their_bandit(steady, monkeypatch):
    monkeypatch.setitem(TRIP, "steady", (steady, steady))
    search = Search(generate("D", 10, 100, seed=2))
    assert search.run(5) is not None
    assert (search.colony.adaptive["step_tallies"][WORK, 0, 0] == 0) == steady


def test_each_memory_setting_gives_another_search():
    streams = set()
    for memory in ("both", "long-term", "short-term", "none"):
        search = Search(generate("D", 10, 150, seed=1), memory=memory)
        search.run(30)
        streams.add(search.colony.population.tobytes())
    assert len(streams) == 4


def test_like_weights_with_no_slack_to_spare_are_placed_cheaply():
    rng = np.random.default_rng(0)
    weight, cost = rng.integers(20, 100, 120), rng.integers(1, 50, (12, 120))
    search = Search(Problem(cost, weight, weight.reshape(12, 10).sum(axis=1)))
    assert search.run(30) < 1.2 * search.instance.scale.to_objective(price_bound(search.instance, search.prices))


def test_weights_with_float_noise_still_fill_most_agents_exactly():
    problem = generate("D", 20, 200, seed=1)
    noisy = Search(Problem(problem.cost, problem.weight * 0.001, problem.capacity * 0.001)).run(30)
    assert noisy < Search(Problem(problem.cost, problem.weight, problem.capacity - 1)).run(30)


def test_a_tight_problem_with_three_resources_gets_a_plan():
    rng = np.random.default_rng(0)
    weight, cost = rng.integers(5, 60, (3, 1, 120)), rng.integers(1, 50, (15, 120))
    capacity = np.floor(1.01 * weight.reshape(3, 15, 8).sum(axis=2))
    assert Search(Problem(cost, weight.repeat(15, axis=1), capacity)).run(40) is not None
