from fractions import Fraction

import pytest

from parcolony.model.evaluation import evaluate
from parcolony.model.goals import sign_of
from parcolony.model.ranking.attempt import Attempt
from parcolony.model.ranking.ladder import ladder_of
from parcolony.model.ranking.least import least_loss
from parcolony.model.ranking.restate import solved_for
from parcolony.model.ranking.standing import Bound, Standing, last_tie
from parcolony.model.rules import GOALS
from tests.spanning import all_goals_case


def cases_led_by(goal, count=4):
    """Each with its feasible plans and their losses on that goal, of which there are several."""
    for case in map(all_goals_case, range(2000)):
        if case.goals[0] == goal:
            sign = sign_of(goal, case.problem.maximize)
            plans = [(assignment, sign * Fraction(values[0])) for assignment, values in case.plans()]
            if len({loss for _, loss in plans}) > 1:
                yield case.problem, plans
                if not (count := count - 1):
                    return
    pytest.fail("too few cases")


@pytest.mark.parametrize("goal", GOALS[1:])
def test_a_cap_keeps_just_the_plans_within_it_and_the_ladder_skips_no_value(goal):
    for problem, plans in cases_led_by(goal):
        losses, ladder = sorted({loss for _, loss in plans}), ladder_of(problem, goal)
        low, high = losses[len(losses) // 2 - 1 :][:2]
        assert least_loss(problem, goal) <= losses[0]
        assert low < ladder.above(low) <= high
        assert low <= ladder.below(high) < high
        solved = solved_for(problem, Attempt(0, "cost" if "cost" in problem.goals else None, (ladder.below(high),)))
        for assignment, loss in plans[:: 1 + len(plans) // 20]:
            assert evaluate(solved, assignment).feasible == (loss <= low)


def test_only_the_noise_of_floats_makes_values_tie():
    assert last_tie(Fraction("0.30000000000000004")) == last_tie(Fraction("0.3"))
    assert last_tie(Fraction("0.9999999999999999")) == last_tie(Fraction(1))
    assert last_tie(Fraction(10**18)) < last_tie(10**18 + Fraction("0.01"))
    assert last_tie(Fraction("1e-30")) < last_tie(Fraction("1.00000000001e-30"))


@pytest.mark.parametrize(("values", "bounds"), [((4, 7, 9), [2, 6, 8]), ((4, 8, 1), [2, 6, 0])])
def test_a_bound_lapses_once_the_best_plan_is_worse_on_an_earlier_goal(values, bounds):
    def standing(values, bounds):
        return Standing((0, 0, 0), tuple(map(Bound.at, bounds)), tuple(map(Fraction, values)), list(values))

    old, new = standing((5, 7, 9), (2, 6, 8)), standing(values, (0, 0, 0))
    for joined in (old | new, new | old):
        assert (joined.values, [bound.value for bound in joined.bounds]) == (values, bounds)
