import numpy as np
import pytest

import parcolony
from parcolony import Problem
from parcolony.model.generator import generate
from parcolony.model.standard import standardise
from parcolony.relaxation.linear.prices import capacity_prices
from parcolony.run.route import Profile, choose_route
from parcolony.search.methods import Search
from tests.launching import parcolony as command
from tests.launching import run
from tests.oracles import brute_force, tiny_problem, tiny_ruled_problem
from tests.runs import essence, machines, ring_problem
from tests.search.opening.problems import sites

HARD = generate("D", 5, 40)
ANTS = "guided ants, with prices and a Lagrangian tree"
ROUNDED = "from a rounded plan, with prices and a Lagrangian tree"
PLAIN = {"tree", "moves", "messages", "prices", "guided"}


def hard(**rules):
    return Problem(HARD.cost, HARD.weight, HARD.capacity, **rules)


@pytest.mark.parametrize(
    ("problem", "words", "kernels", "rules"),
    [
        (hard(), ANTS, PLAIN, ()),
        (hard(pinned=[(0, 0)]), ANTS, PLAIN, ()),
        (hard(overtime_cost=1), ANTS, PLAIN, ("min_load",)),
        (hard(apart=[[0, 1]]), f"{ANTS} with patterns", PLAIN | {"patterns"}, ("min_load", "apart")),
        (hard(fixed_cost=1), ANTS, PLAIN | {"sets"}, ("min_load", "fixed_cost")),
        (generate("D", 3, 8), f"enumeration, or else {ANTS}", PLAIN, ()),
        (Problem(HARD.cost, None, [8] * 5), f"a flow, or else {ANTS}", PLAIN, ()),
        (machines(), f"guided ants within a peak load, {ROUNDED} under a falling limit", PLAIN, ()),
        (
            Problem(np.zeros((50, 100)), np.arange(100), 150, fixed_cost=1),
            "ants that repack into less room, with prices and dives over patterns",
            {"packing", "moves", "prices"},
            ("min_load", "fixed_cost"),
        ),
        (
            Problem(np.zeros((50, 100)), np.arange(100), [150, 200] * 25, fixed_cost=[3, 4] * 25),
            "ants that repack into less room, with prices and dives over patterns and a Lagrangian tree",
            {"packing", "moves", "prices", "tree"},
            ("min_load", "fixed_cost"),
        ),
        (
            Problem(np.zeros((10, 900)), np.arange(900), 50_000, fixed_cost=1),
            "ants that repack into less room, with prices and a Lagrangian tree",
            {"packing", "moves", "prices", "tree"},
            ("min_load", "fixed_cost"),
        ),
        (ring_problem(400, 4000), f"guided ants on parts of the plan, {ROUNDED}", PLAIN | {"partition"}, ()),
    ],
)
def test_each_kind_of_problem_takes_its_route(problem, words, kernels, rules):
    route = choose_route(Profile.of(standardise(problem)), "guided")
    assert (str(route), set(route.kernels), route.rules) == (words, kernels, rules)


TIMES = np.random.default_rng(0).integers(1, 101, (10, 200))
SIZES, NO_COSTS = TIMES[0], np.zeros(TIMES.shape)
ONE_DEAR_AGENT = NO_COSTS + (np.arange(10) == 0)[:, None]
SEARCHES = {
    "class D": (HARD, Search.WHOLE, Search.WHOLE),
    "makespan": (machines(), Search.PEAK, Search.PEAK),
    "no costs": (Problem(NO_COSTS, TIMES, 218), Search.COSTLESS, Search.COSTLESS),
    "few costs that bind": (Problem(ONE_DEAR_AGENT, TIMES, 218), Search.COSTLESS, Search.WHOLE),
    "no costs, like weights": (Problem(NO_COSTS, SIZES, SIZES.sum() // 10 + 1), Search.PACKING, Search.PACKING),
    "like machines": (Problem(NO_COSTS, SIZES, minimize_peak_load=True), Search.PEAK, Search.PEAK),
    "knapsacks": (Problem(NO_COSTS, SIZES, 500, unassigned_cost=TIMES[1]), Search.COSTLESS, Search.POOLED),
    "large, local": (ring_problem(), Search.DIVIDED, Search.DIVIDED),
    "large, not local": (generate("D", 90, 600), Search.DIVIDED, Search.WHOLE),
    "large, local, fixed costs": (sites(300, 900, {"fixed_cost"}, reach=4), Search.REGIONAL, Search.REGIONAL),
}


@pytest.mark.parametrize("kind", SEARCHES)
def test_each_kind_of_problem_gets_its_search_before_and_after_the_prices(kind, small_is_large):
    problem, presumed, final = SEARCHES[kind]
    instance = standardise(problem)
    route = choose_route(Profile.of(instance), "guided")
    assert (route.search, route.given(instance, capacity_prices(instance)).search) == (presumed, final)


def test_a_search_that_the_prices_change_is_logged_again(caplog):
    with caplog.at_level("INFO", "parcolony"):
        parcolony.solve(SEARCHES["few costs that bind"][0], iterations=1)
    assert [line for line in caplog.messages if line.startswith("Route")] == [
        "Route: guided ants by weight until a plan fits, with prices and a Lagrangian tree.",
        f"Route, given the prices: {ANTS}.",
    ]


def test_the_classic_method_takes_no_shortcut():
    route = choose_route(Profile.of(standardise(Problem([[1, 2], [2, 1]], None, [1, 1]))), "classic")
    assert str(route) == "classic ants, with prices and a Lagrangian bound"


@pytest.mark.parametrize("make", [tiny_problem, tiny_ruled_problem])
def test_enumeration_agrees_with_brute_force(make, monkeypatch):
    monkeypatch.setattr("parcolony.run.warm_up.warm_up", lambda *_: pytest.fail("nothing needs compiling"))
    for seed in range(150):
        optimum, result = brute_force(problem := make(seed)), parcolony.solve(problem)
        expected = ("infeasible", None) if optimum is None else ("optimal", float(optimum))
        assert (result.status, result.objective) == expected, seed


def test_a_tiny_problem_with_too_many_plans_goes_on_to_the_search(monkeypatch):
    problem = generate("D", 3, 10)
    listed = parcolony.solve(problem)
    monkeypatch.setattr("parcolony.relaxation.enumeration.MOST_LOADS", 100)
    searched = parcolony.solve(problem)
    assert listed.iterations == 0 < searched.iterations
    assert (searched.status, searched.objective) == ("optimal", listed.objective)
    assert searched.estimated_worth is not None


def test_a_start_that_is_as_good_as_any_is_kept():
    problem = Problem([[1, 1, 1], [2, 2, 2]], [2, 2, 3], [3, 5])
    for start in ([0, 1, 1], [1, 0, 1], [1, 1, 0]):
        assert parcolony.solve(problem, initial=start).assignment == start


def test_a_small_example_compiles_nothing(tmp_path):
    done = run(command("solve", "instances/workshop.json"), env={"NUMBA_CACHE_DIR": str(tmp_path)})
    assert ("optimal" in done.stdout, list(tmp_path.rglob("*.nbc"))) == (True, [])
    assert "Route: enumeration" in done.stderr


FORBIDDING = np.where(np.eye(5, 40, dtype=bool) | (np.arange(40) > 4), HARD.cost, np.nan)  # tasks 0 to 4 have one agent
ROOMY = np.append(HARD.capacity[:-1], 10**6)


@pytest.mark.parametrize(
    "rule",
    [
        {"pinned": [(2, 2)]},
        {"apart": [[0, 1, 2]]},
        {"min_load": 1},
        {"min_load_if_used": 1},
        {"overtime_cost": [None] * 4 + [3]},
    ],
    ids=lambda rule: next(iter(rule)),
)
def test_a_rule_that_cannot_bind_changes_nothing(rule):
    plain, ruled = (Problem(FORBIDDING, HARD.weight, ROOMY, **rules) for rules in ({}, rule))
    assert not standardise(ruled).has_rules
    assert essence(parcolony.solve(ruled, iterations=3)) == essence(parcolony.solve(plain, iterations=3))


@pytest.mark.parametrize("maximize", [False, True])
def test_the_fixed_cost_of_an_agent_that_every_plan_uses_is_a_constant(maximize):
    plain, fixed = (Problem(FORBIDDING, HARD.weight, ROOMY, maximize=maximize, fixed_cost=cost) for cost in (0, 0.1))
    assert not standardise(fixed).has_rules
    without, paid = parcolony.solve(plain), parcolony.solve(fixed)
    assert paid.objective == paid.bound == without.objective + (-0.5 if maximize else 0.5)


def test_a_pin_leaves_thirds_exact():
    cost = [[1, 1, 1, 1], [5, 5, 5, 2]]
    result = parcolony.solve(Problem(cost, [1 / 3] * 4, [1, 1], pinned=[(0, 0)]))
    assert (result.status, result.objective) == ("optimal", 5)
