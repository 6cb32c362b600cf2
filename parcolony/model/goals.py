"""What a problem may optimise, and which goals go with which rules."""

import reprlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from parcolony.model.arrays import Floats
from parcolony.model.errors import InputError
from parcolony.model.names import nearest
from parcolony.model.numbers import entry_error, to_flag
from parcolony.model.rules import GOALS, ONLY_COST, ONLY_PEAK_LOAD, Rules

GOALS_OF_COSTS = "cost", "worst_task"  # the only ones that `maximize` applies to
GOALS_FOR_OPTIONAL_TASKS = "cost", "left_out", "worst_task"  # under any other, assigning nothing would win


def sign_of(goal: str, maximize: bool) -> int:
    """The factor that turns a goal's value into one to be minimised."""
    return -1 if maximize and goal in GOALS_OF_COSTS else 1


def checked_goals(goals: Any, minimize_peak_load: Any) -> tuple[str, ...]:
    """One name stands for a list of one."""
    is_peak = to_flag(minimize_peak_load, "minimize_peak_load")
    goals = goals.tolist() if isinstance(goals, np.ndarray) else goals
    if goals is None:
        return ONLY_PEAK_LOAD if is_peak else ONLY_COST
    if not isinstance(goals, Iterable) or isinstance(goals, set | frozenset | dict):
        raise InputError(f"goals must be a list, with the most important first, not {reprlib.repr(goals)}")
    given = [goals] if isinstance(goals, str) else list(goals)
    for index, goal in enumerate(given):
        if not isinstance(goal, str) or goal not in GOALS:
            cause = f"is {reprlib.repr(goal)}, which is not a goal{nearest(str(goal), GOALS)}"
            raise entry_error("goals", [index], f"{cause}; the goals are {', '.join(GOALS)}")
        if goal in given[:index]:
            raise entry_error("goals", [index], f"is {goal!r} a second time")
    if not given:
        raise InputError("goals is empty; leave it out for the least cost")
    if is_peak and tuple(given) != ONLY_PEAK_LOAD:
        raise InputError("minimize_peak_load is the same as goals ['peak_load'], so it cannot stand beside other goals")
    return tuple(map(str, given))


def check_goals(rules: Rules, unassigned_cost: Floats, flagged_maximum: bool) -> None:
    """`flagged_maximum` says that both `minimize_peak_load` and `maximize` were given."""
    goals, resources, optional = rules.goals, len(rules.min_load), not np.isnan(unassigned_cost).all()
    peak = "minimize_peak_load" if rules.minimize_peak_load else "the goal peak_load"
    if "peak_load" in goals and resources > 1:
        raise InputError(f"{peak} needs one resource, but the problem has {resources}; peak_share compares several")
    if "peak_share" in goals and not rules.has_share.any():
        raise InputError("the goal peak_share needs a capacity that is neither infinite nor 0")
    prices = [name for name in rules.stated() if name in ("fixed_cost", "overtime_cost", "move_cost")]
    prices += ["the penalty of a limit"] * any(limit.is_soft for limit in rules.limits)
    if rules.minimize_peak_load and (
        others := prices + ["maximize"] * flagged_maximum + ["unassigned_cost"] * optional
    ):
        raise InputError(
            f"under minimize_peak_load the objective is the peak load alone, so {' and '.join(others)} cannot apply"
        )
    if optional and goals[0] not in GOALS_FOR_OPTIONAL_TASKS:
        raise InputError(
            f"unassigned_cost makes tasks optional, so assigning none of them would be best for the goal {goals[0]}; "
            "put left_out, cost or worst_task before it"
        )
    if "cost" not in goals and (prices := prices + ["unassigned_cost"] * bool(np.nan_to_num(unassigned_cost).any())):
        advice = ", or make unassigned_cost 0" * ("unassigned_cost" in prices)
        raise InputError(f"only the goal cost counts {' and '.join(prices)}: add it to the goals{advice}")
