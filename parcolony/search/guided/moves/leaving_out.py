"""The last resort of a repair: to leave out an optional task for several agents, which no move of one copy can do."""

import numpy as np

from parcolony.model.arrays import Indices
from parcolony.search.guided.plan.priced import PricedInstance
from parcolony.search.guided.plan.rule_state import RuleState
from parcolony.search.guided.plan.working_plan import WorkingPlan


def leaving_out(priced: PricedInstance, plan: WorkingPlan, rules: RuleState, agents: Indices) -> Indices:
    """The plan's pairs once each of these agents has dropped such tasks until it fits, the least loss first.

    Each such task has a spare agent of its own, which is its copies' last pair.
    """
    pairs, original, slack = priced.pairs, rules.apart.original, plan.loads.slack.copy()
    chosen, out = plan.pair.copy(), pairs.start[1:] - 1
    is_own = plan.own[plan.agent] & plan.own[pairs.agent[out]]
    may_drop = (pairs.agent[out] > rules.real_agents) & (np.bincount(original, ~is_own) == 0)[original]
    loss = np.bincount(original, pairs.cost[out] - pairs.cost[chosen])[original]
    for agent in agents[agents < rules.real_agents]:
        held = np.flatnonzero(may_drop & (plan.agent == agent) & (chosen != out))
        for task in held[np.argsort(loss[held], kind="stable")]:
            if plan.loads.weight[slack[:, agent] < 0, task].any():
                copies = slice(original[task], np.searchsorted(original, original[task], "right"))
                np.add.at(slack.T, plan.agent[copies], plan.loads.weight[:, copies].T)
                chosen[copies] = out[copies]
    return chosen
