"""Made-up steps on tiny problems. The checker takes those that the manual allows, and none of them loses a plan."""

import bisect
import collections
import contextlib
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from parcolony import Problem
from parcolony.cli.verify import keep_kernels_in_our_cache, stated
from tests.certified import CLOSE, SPLIT, STRIKE, as_lists, numbers_of, packed
from tests.checker import stranger
from tests.oracles import brute_force

MOST_CUTOFF = 63


@pytest.fixture(autouse=True)
def _cached_as_for_users():
    keep_kernels_in_our_cache()


def made_up_problem(rng, size):
    """Some agents and tasks are alike, or nearly."""
    resources, agent, task = rng.integers(1, 3), rng.integers(2, size=3), rng.integers(4, size=6)
    cost, weight = rng.integers(12, size=(2, 4)), rng.integers(size, size=(resources, 2, 4))
    cost = np.where(rng.random((3, 6)) < 0.04, np.nan, cost[agent][:, task] + (rng.random((3, 6)) < 0.04))
    weight = weight[:, agent][:, :, task] + (rng.random((resources, 3, 6)) < 0.03)
    capacity = rng.integers(size, 2 * size, (resources, 1)) + (rng.random((resources, 3)) < 0.2)
    left_out = rng.choice([np.nan, 9, 14], 4)[task] if rng.random() < 0.3 else None
    limits = (weight, capacity) if resources > 1 else (weight[0], capacity[0])
    return Problem(cost, *limits, unassigned_cost=left_out, maximize=bool(rng.random() < 0.3))


def made_up_header(rng, problem):
    resources, pool = problem.weight.size // 18, rng.integers(3, size=3).tolist() if rng.random() < 0.15 else None
    units = rng.choice(["1", "2/3", "3"], (resources, 3)) if rng.random() < 0.2 else np.full((resources, 3), "1")
    return {
        "fingerprint": stated(problem).fingerprint,
        "maximize": problem.maximize,
        "plan": None,
        "cost_unit": str(rng.choice(["1", "1", "1/2", "3/2"])),
        "weight_units": units.tolist(),
        "pool": pool,
        "knapsacks": rng.integers(resources, size=1 if pool else 3).tolist(),
        "cutoff": int(rng.integers(20)),
    }


def made_up_step(rng, model, pairs, size):
    def some(share):
        return np.flatnonzero(rng.random(len(pairs)) < share).tolist()

    kind, scale = int(rng.choice([CLOSE, STRIKE, STRIKE, SPLIT])), int(rng.choice([0, 3, 25, 48]))
    if kind == SPLIT:
        return [kind, [int(rng.integers(len(pairs)))], some(0.08)]
    coarseness = int(rng.integers(scale + 1))
    rewards = rng.integers(-1 << scale - coarseness, 12 << scale - coarseness, model.tasks)
    prices = rng.integers((2 << scale) // size + 1, size=len(model.resources) * len(model.capacity)) * rng.integers(2)
    return [kind, [scale, coarseness, int(rng.integers(2))], [*rewards.tolist(), *prices.tolist()], some(0.1)]


def has_plan(model, node):
    for plan in itertools.product(*([pair for pair in node or () if pair[1] == task] for task in range(model.tasks))):
        room = [list(limits) for limits in model.capacity]
        for pair, resource in itertools.product(plan, model.resources):
            room[pair[0]][resource] -= model.pairs[pair][1 + resource]
        if min(map(min, room)) >= 0 and sum(model.pairs[pair][0] for pair in plan) <= model.cutoff:
            return True
    return False


def by_the_manual(model, numbers, cutoff):
    """The piece's first node and its stack, or None if it does not hold."""
    model.cutoff, stream = cutoff, iter(numbers)
    with contextlib.suppress(stranger.Wrong):
        return model.piece(stranger.listed(stream, next(stream)), stream)


def first_failure(model, numbers):
    return bisect.bisect_left(range(MOST_CUTOFF), True, key=lambda cutoff: not by_the_manual(model, numbers, cutoff))


@pytest.mark.parametrize("size", [6, 10**15])
def test_a_step_is_taken_up_to_the_very_cutoff_that_the_manual_allows_and_loses_no_plan(size):
    from parcolony.checker.model import Rejected, interpret
    from parcolony.checker.pieces import check_block

    rng, seen = np.random.default_rng(size), collections.Counter()
    for _ in range(50):
        problem = made_up_problem(rng, size)
        header = made_up_header(rng, problem)
        (ours, claim), model = interpret(stated(problem), header), stranger.Model(header, *as_lists(problem))
        assert claim.bound == model.bound
        for _ in range(8):
            pairs = [pair for pair in sorted(model.pairs) if rng.random() < 0.93]
            step = made_up_step(rng, model, pairs, size)
            numbers = numbers_of([agent * model.tasks + task for agent, task in pairs], [step])
            if (failure := first_failure(model, numbers)) < MOST_CUTOFF:
                with pytest.raises(Rejected):
                    check_block(ours._replace(cutoff=failure), packed(numbers))
                seen[step[0], "rejected"] += 1
            first, stack = by_the_manual(model, numbers, failure - 1)
            lemmas = check_block(ours._replace(cutoff=failure - 1), packed(numbers))
            sizes = [(node.size, [each.size for each in assumed]) for node, assumed in lemmas]
            assert sizes == ([(len(first), [len(node) for node in stack if node])] if first else [])
            assert any(has_plan(model, node) for node in stack) or not has_plan(model, pairs)
            seen[step[0], "taken"] += first is not None and (step[0] == CLOSE or bool(step[-1]))
    assert len(seen) == 6
    assert min(seen.values()) >= 3, seen


@pytest.mark.parametrize(("most_profit", "most_weight"), [(20, 20), (2**56, 20), (20, 2**57), (2**56, 2**57)])
def test_a_knapsack_is_never_underrated_and_is_exact_given_effort(most_profit, most_weight):
    """No bound may exceed all profits together either, since the checker's sums have no room for more."""
    from parcolony.checker.knapsack import answer

    rng = np.random.default_rng(0)
    for _ in range(100):
        count = int(rng.integers(1, 9))
        profit, weight = rng.integers(1, most_profit, count), rng.integers(most_weight, size=count)
        room, (without, beside) = rng.integers(weight.max(), weight.sum() + 1), rng.integers(-1, count, 2)
        pairs = np.column_stack([np.zeros((count, 3), np.int64), weight])
        items = np.column_stack([np.arange(count), profit, weight, 0 * weight])
        answers = []
        for effort in (0, 2, 2**10):
            query = np.array([[without, beside, 0]])
            answer((pairs, items, np.array([0, count]), np.array([[room]]), np.array([0]), 0, effort), 0, query)
            answers.append(query[0, 2])
        own = [(int(profit[item]), [int(weight[item])]) for item in range(count) if item != without]
        best = stranger.knapsack(own, [int(room - weight[beside] * (beside >= 0))])
        assert best == answers[-1] == min(answers) <= max(answers) <= profit.sum()


def test_any_header_gives_a_model_in_which_a_plan_still_fits_and_is_no_dearer():
    rng, plans = np.random.default_rng(1), 0
    for _ in range(60):
        problem = made_up_problem(rng, 6)
        header, lists = made_up_header(rng, problem), as_lists(problem)
        optimum, model = brute_force(problem), stranger.Model(header, *lists)
        if optimum is not None:
            step, sign = Fraction(header["cost_unit"]), -1 if problem.maximize else 1
            model.cutoff += math.floor(sign * (optimum - model.bound) / step) + 1  # the least that claims too much
            assert has_plan(model, model.pairs)
            plans += 1
    assert plans > 30
