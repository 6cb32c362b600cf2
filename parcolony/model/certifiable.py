"""Which problems a certificate can serve: those whose instance holds exactly the user's numbers, and no rule."""

from decimal import Decimal

import numpy as np

from parcolony.model.errors import InputError
from parcolony.model.instance import Instance
from parcolony.model.names import label
from parcolony.model.numbers import EXACT_DIGITS, LAST_EXACT
from parcolony.model.pairs import fitting
from parcolony.model.problem import Problem, capacities_of, pairs_of, stated_rules

ADVICE = "round them, or solve without a certificate"
SAMPLE = 100_000  # costs, among which a message finds its example


def check_certifiable(problem: Problem, instance: Instance) -> None:
    if stated := stated_rules(problem):
        raise InputError(
            f"a certificate covers only problems without rules, and this one has {', '.join(stated)}: "
            "solve it without a certificate"
        )
    if not (instance.scale.whole and instance.scale.exact_below):
        raise InputError(
            "a certificate needs whole or decimal costs that take up to 15 digits with the same decimal places, "
            + _awkward_cost(problem)
        )

    pairs, real = pairs_of(problem), instance.pairs.agent < instance.real_agents
    fits, agent = fitting(pairs, capacities_of(problem)), instance.pairs.agent[real]
    for resource, units in enumerate(instance.weight_unit):
        typed = [Decimal(repr(unit)).normalize() for unit in units.tolist()]
        power = np.array([10.0 ** max(-int(unit.as_tuple().exponent), 0) for unit in typed])
        digits = instance.pairs.weight[resource, real] * np.rint(units * power)[agent]
        is_exact = (digits / power[agent] == pairs.weight[resource, fits]) & instance.exact[resource, agent]
        is_exact &= np.where(power[agent] == 1, digits <= LAST_EXACT, digits < EXACT_DIGITS)
        if not is_exact.all():
            raise InputError(
                "a certificate needs weights that are whole, or that take up to 15 digits with the same decimal "
                f"places, and those of {label('agent', problem.agents, int(agent[~is_exact][0]))} do not: {ADVICE}"
            )


def _awkward_cost(problem: Problem) -> str:
    """Name the greatest cost if it is long enough to be a placeholder, or else one with the most decimal places."""
    pairs = pairs_of(problem)
    costs = np.append(pairs.cost, np.nan_to_num(problem.unassigned_cost))
    index, advice = int(np.abs(costs).argmax()), "if it means that this must not happen, leave that cost empty"
    if abs(costs[index]) < EXACT_DIGITS:
        sample = range(0, len(costs), 1 + len(costs) // SAMPLE)
        index, advice = min(sample, key=lambda at: int(Decimal(repr(costs.item(at))).as_tuple().exponent)), ADVICE
    if index < len(pairs.cost):
        task, agent = int(pairs.task[index]), int(pairs.agent[index])
        place = f"{label('task', problem.tasks, task)} at {label('agent', problem.agents, agent)}"
    else:
        place = f"leaving out {label('task', problem.tasks, index - len(pairs.cost))}"
    return f"and that of {place} is {costs.item(index)!r}: {advice}"
