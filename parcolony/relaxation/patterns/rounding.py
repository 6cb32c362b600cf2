"""What a mix of patterns says about its node: a plan if the mix is whole, and otherwise what to branch on."""

import numpy as np

from parcolony.model.arrays import Floats, Longs
from parcolony.relaxation.knapsacks.node import ALIVE, Node, Subproblem
from parcolony.relaxation.patterns.choice import Choice, Mix
from parcolony.relaxation.patterns.setting import Setting
from parcolony.relaxation.proof.branching import NO_ADVICE
from parcolony.relaxation.proof.search import Search

WHOLE = 1e-3  # an amount this near to a whole number counts as that


def contested(sub: Subproblem, node: Node, search: Search, spots: Longs, usage: Floats, in_use: Floats) -> int:
    """What to branch on, of the options and pairs that the penalties leave open.

    `usage` is that of the pairs at these spots, and `in_use` that of the real agents. A good pair is used about half
    the time, is bulky, and costs much more or less than its task does in the mix.
    """
    place, pairs, options = search.place[0], node.open[spots], slice(len(sub.task), len(sub.task) + 2 * len(in_use))
    is_left = place["value"] + node.penalty <= place["cutoff"]
    if len(is_left) > len(sub.task):
        split = in_use * (1 - in_use) * (is_left & (search.struck == ALIVE))[options].reshape(-1, 2).all(axis=1)
        if split[agent := int(split.argmax())] > WHOLE:  # an agent that is partly in use is decided on before any pair
            return len(sub.task) + 2 * agent + int(in_use[agent] > 0.5)
    task, weight, cost = sub.task[pairs], sub.weight[:, pairs], sub.cost[pairs]

    def task_mean(values: Floats, weights: Floats) -> Floats:
        return np.asarray(np.bincount(task, values * weights)[task] / np.bincount(task, weights + 1e-9)[task])

    bulk = (weight / sub.unit[:, sub.agent[pairs]]).mean(axis=0) + 0.01
    bulk = np.where(weight.any(axis=0), bulk, task_mean(bulk, np.ones(len(bulk))))  # leaving a task out frees its room
    split, stake = usage * (1.001 - usage), np.abs(cost - task_mean(cost, usage)) + 1e-9
    score = split * bulk * (stake + usage @ stake / (split.sum() + 1e-9))
    score *= is_left[spots] & (np.bincount(task, is_left[spots])[task] > 1)
    return int(pairs[score.argmax()] if score.max() > 0 else NO_ADVICE)


def as_plan(setting: Setting, sub: Subproblem, node: Node, choice: Choice, mix: Mix) -> bool:
    """Whether the mix gives each agent one whole pattern. If so, that plan is put into `node.plan`."""
    times = np.rint(mix.amount).astype(np.int64)
    if times.sum() != len(choice.teams.of_agent) or np.abs(mix.amount - times).max() > WHOLE:
        return False
    chosen = np.repeat(np.arange(len(times)), times)
    wanted = np.zeros((len(choice.teams.of_agent), len(choice.demand)))
    wanted[np.argsort(choice.teams.of_agent, kind="stable")] = mix.added[
        chosen[np.argsort(mix.team[chosen], kind="stable")]
    ]
    is_placed = node.options == 1
    for pair in node.open[: node.start[-1]]:
        agent, task = min(sub.agent[pair], setting.real_agents), sub.task[pair]
        if wanted[agent, setting.row[task]] and not is_placed[task]:
            wanted[agent, setting.row[task]] -= 1
            node.plan[task], is_placed[task] = pair, True
    return bool(is_placed.all())
