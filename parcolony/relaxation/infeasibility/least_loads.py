"""Sentences on least loads that the tasks cannot fill."""

from collections.abc import Iterator

import numpy as np

from parcolony.model.instance import Instance
from parcolony.model.names import label, listing
from parcolony.model.pairs import by_task, select
from parcolony.model.problem import Problem, rules_of
from parcolony.model.sums import as_typed, exact_sum, exact_sums, plain
from parcolony.relaxation.infeasibility.demand import demand_of
from parcolony.relaxation.infeasibility.phrases import of_resource


def unfilled_least_loads(problem: Problem, instance: Instance) -> Iterator[str]:
    rules = rules_of(problem)
    leasts, in_use = np.maximum(rules.min_load, rules.min_load_if_used), rules.min_load.any(axis=0)
    if not leasts.any():
        return
    pairs, source, required = demand_of(problem, instance)
    _, once = np.unique(source[pairs.task] * problem.num_agents + pairs.agent, return_index=True)
    unreachable = np.zeros(problem.num_agents, bool)
    for resource, (least, weight) in enumerate(zip(leasts, pairs.weight, strict=True)):
        reach, of = exact_sums(weight[once], pairs.agent[once], problem.num_agents), of_resource(problem, resource)
        short = np.array([most < as_typed(need) for most, need in zip(reach, least.tolist(), strict=True)])
        unreachable |= short
        for agent in np.flatnonzero(short & in_use).tolist():
            yield (
                f"The least load of {label('agent', problem.agents, agent)} is {plain(as_typed(least[agent]))}{of}, "
                f"but all the tasks that it can take come to {plain(reach[agent])}."
            )
        needy = in_use & (least > 0)
        need, most = exact_sum(least[needy]), exact_sum(by_task(pairs, np.maximum, weight * needy[pairs.agent], 0))
        if need > most and not (short & in_use).any():
            yield (
                f"The least loads of {listing('agent', problem.agents, np.flatnonzero(needy).tolist())} add up to "
                f"{plain(need)}{of}, but the tasks can give them at most {plain(most)}: short by {plain(need - most)}."
            )
    stranded = required & (np.diff(select(pairs, ~unreachable[pairs.agent]).start) == 0)
    if stranded.any() and not (unreachable & in_use).any():
        tasks, agents = np.unique(source[stranded]), np.unique(pairs.agent[stranded[pairs.task]])
        yield (
            f"Only {listing('agent', problem.agents, agents.tolist())} can take "
            f"{listing('task', problem.tasks, tasks.tolist())}, and the tasks are too few to make up "
            "the least load of any such agent in use."
        )
