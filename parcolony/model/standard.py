"""From a problem to its instance."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from parcolony.model.costs import relative_costs
from parcolony.model.instance import WEIGHT_ROUNDING, Instance
from parcolony.model.load_rules import LoadRules
from parcolony.model.pairs import fitting, frozen, select, with_last_pairs
from parcolony.model.presolve import Presolved, presolve
from parcolony.model.problem import Problem, capacities_of, pairs_of, rules_of
from parcolony.model.ruled import ruled_instance
from parcolony.model.task_rules import Apart, TaskMap
from parcolony.model.whole_weights import whole_weights


def standardise(problem: Problem, *, with_presolve: bool = True) -> Instance:
    """The instance of a problem. Problems that differ only in units or in a constant a task give the same one."""
    problem, constant = presolve(problem) if with_presolve else Presolved(problem, Fraction(0))
    instance = ruled_instance(problem) if rules_of(problem).stated() else _plain_instance(problem)
    return replace(instance, scale=instance.scale._replace(offset=instance.scale.offset + constant))


def _plain_instance(problem: Problem) -> Instance:
    pairs, user_capacity = pairs_of(problem), capacities_of(problem)
    if pairs.weight.max(initial=0) > user_capacity.min():
        pairs = select(pairs, fitting(pairs, user_capacity))
    if len(optional := np.flatnonzero(~np.isnan(problem.unassigned_cost))):
        pairs = with_last_pairs(pairs, problem.num_agents, optional, problem.unassigned_cost[optional], 0)
        user_capacity = np.pad(user_capacity, ((0, 0), (0, 1)))
    cost, base_cost, scale = relative_costs(pairs, problem.maximize)
    resources = [whole_weights(pairs.agent, *numbers) for numbers in zip(pairs.weight, user_capacity, strict=True)]
    weight = resources[0].weight[None] if len(resources) == 1 else np.array([whole.weight for whole in resources])
    capacity, tasks = np.array([whole.capacity for whole in resources]), TaskMap.identity(problem.num_tasks)
    return Instance(
        pairs=frozen(pairs._replace(cost=cost, weight=weight)),
        capacity=capacity,
        real_agents=problem.num_agents,
        scale=scale,
        base_cost=base_cost,
        exact=np.array([whole.exact for whole in resources]),
        weight_unit=np.array([whole.unit for whole in resources]),
        weight_step=np.array([whole.step for whole in resources]),
        rounding=WEIGHT_ROUNDING,
        load=LoadRules.of_capacity(capacity),
        relaxed_load=LoadRules.of_capacity(capacity),
        apart=Apart.none(tasks.first),
        task_map=tasks,
        peak=False,
        has_rules=False,
    )
