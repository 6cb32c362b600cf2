"""Going down and up the tree: which pair or agent to decide on, and what is struck out on each branch.

The pseudo-costs say how much the bound has gained from branching on each task, for each direction. Their rows are all
tasks' branches with a pair and without, and then each task's two in turn.
"""

import math

import numpy as np

from parcolony.compiled.kernel import as_int, hot_kernel, inline_kernel
from parcolony.model.arrays import Floats
from parcolony.relaxation.knapsacks.node import ALIVE, Node, Subproblem, is_undecided
from parcolony.relaxation.proof.search import COUNT, GAIN, Search
from parcolony.relaxation.proof.sharing import LEARNT_TASKS
from parcolony.relaxation.proof.symmetry import Likeness, strike_orbit

WITH, WITHOUT = as_int(0), as_int(1)
NO_ADVICE = as_int(-1)
LEAST_DISTANCE = 0.05  # a branch counts as moving the usage at least this far
STEPS, MOST_GAIN = 4096, 1e4  # gains are counted in so many steps a grain, up to so many grains
REDO = 4  # a node is ascended again if one in this many of its pairs was struck out


@inline_kernel
def _row(task: int, side: int) -> int:
    return 2 + 2 * (task % LEARNT_TASKS) + side


@inline_kernel
def learn(search: Search, pseudo_costs: Floats) -> None:
    """Note what the branch to this node has gained, once its ascent is over."""
    place = search.place[0]
    if place.branch:
        gain = (place.value - search.reached[int(place.depth)]) / place.distance / place.grain
        gain = int(min(max(gain, 0.0), MOST_GAIN) * STEPS)
        for row in (int(place.branch), int(place.branch) & 1):
            pseudo_costs[row, GAIN] += gain
            pseudo_costs[row, COUNT] += 1
        place.branch = 0


@inline_kernel
def _expected_gain(pseudo_costs: Floats, task: int, side: int) -> float:
    usual, row = (pseudo_costs[side, GAIN] + 1) / (pseudo_costs[side, COUNT] + 1), _row(task, side)
    return float((pseudo_costs[row, GAIN] + usual) / (pseudo_costs[row, COUNT] + 1))


@inline_kernel
def _enter(sub: Subproblem, search: Search, choice: int, side: int, distance: float) -> None:
    place = search.place[0]
    place.branch = _row(as_int(sub.task[choice]), side) if choice < len(sub.task) else 0
    place.distance = math.sqrt(max(distance, LEAST_DISTANCE))


@hot_kernel
def branch(sub: Subproblem, node: Node, search: Search, pseudo_costs: Floats, advice: int) -> None:
    """Strike out what the penalties exclude. Unless that was much, decide on an agent or a contested task.

    The `advice`, unless it is NO_ADVICE, is the pair or option to decide on, which the penalties must leave open.
    """
    place = search.place[0]
    depth, opened, removed = int(place.depth), node.start[-1], 0
    for spot in range(opened):
        if place.value + node.penalty[spot] > place.cutoff:
            search.struck[node.open[spot]] = depth
            node.options[sub.task[node.open[spot]]] -= 1
            removed += 1
    spot = _contested_pair(sub, node, search, pseudo_costs)
    choice, chance = (as_int(node.open[spot]), search.usage[spot]) if spot >= 0 else (-1, 0.0)
    option = _contested_option(sub, node, search)
    choice = option if option >= 0 else choice
    if advice != NO_ADVICE:
        choice, chance = advice, 0.5

    row = min(depth, len(search.saved) - 1)
    for index in range(len(search.best)):
        search.saved[row, index] = search.multipliers[index] = search.best[index]
    search.reached[depth] = place.value
    place.evaluations, place.value = 0, -np.inf
    if choice < 0 or REDO * removed >= opened:
        return
    search.path[depth], search.chance[depth], place.depth = choice, chance, depth + 1
    search.reached[depth + 1] = search.reached[depth]
    _enter(sub, search, choice, WITH, 1 - chance)
    if choice >= len(sub.task):
        search.struck[len(sub.task) + ((choice - len(sub.task)) ^ 1)] = depth + 1
        return
    for spot in range(opened):
        pair = node.open[spot]
        if sub.task[pair] == sub.task[choice] and pair != choice and search.struck[pair] == ALIVE:
            search.struck[pair] = depth + 1


@inline_kernel
def _contested_pair(sub: Subproblem, node: Node, search: Search, pseudo_costs: Floats) -> int:
    """The open pair on which both branches should gain most, or -1.

    Those are bulky pairs of tasks with few others, at agents whose knapsacks already fall short of the linear bound.
    """
    choice, top, usual = -1, -1.0, 1e-9
    for agent in range(len(sub.scarcest)):
        usual += search.shortfall[agent] / len(sub.scarcest)
    for spot in range(node.start[-1]):
        pair, usage = node.open[spot], search.usage[spot]
        agent, task = sub.agent[pair], as_int(sub.task[pair])
        if search.struck[pair] == ALIVE and node.options[task] > 1:
            bulk = sub.weight[sub.scarcest[agent], pair] / sub.unit[sub.scarcest[agent], agent] + 0.01
            gains = _expected_gain(pseudo_costs, task, WITH) * _expected_gain(pseudo_costs, task, WITHOUT)
            score = usage * (1.001 - usage) * gains * bulk / node.options[task]
            score *= math.sqrt(bulk * (search.shortfall[agent] + usual / 5))
            if score > top:
                choice, top = spot, score
    return choice


@hot_kernel
def _contested_option(sub: Subproblem, node: Node, search: Search) -> int:
    """Strike out the agents' options that the penalties exclude. Returns the likelier of the most contested, or -1."""
    place, choice, top = search.place[0], -1, -1.0
    for idle in range(len(sub.task), len(search.struck), 2):
        for option in range(idle, idle + 2):
            if is_undecided(search.struck, idle) and place.value + node.penalty[option] > place.cutoff:
                search.struck[option] = int(place.depth)
        usage = search.usage[idle + 1]
        score = usage * (1.001 - usage)
        if is_undecided(search.struck, idle) and score > top:
            choice, top = idle + (usage > 0.5), score
    return choice


@hot_kernel
def backtrack(sub: Subproblem, like: Likeness, search: Search) -> None:
    """Close the node: go back to its parent, which may no longer use the pair that it chose."""
    place = search.place[0]
    place.depth, place.evaluations, place.value = place.depth - 1, 0, -np.inf
    depth = int(place.depth)
    if depth < 0:
        return
    for pair in range(len(search.struck)):
        search.struck[pair] = ALIVE if search.struck[pair] > depth else search.struck[pair]
    choice = as_int(search.path[depth])
    strike_orbit(sub, like, search.struck, choice, depth)
    _enter(sub, search, choice, WITHOUT, search.chance[depth])
    row = min(depth, len(search.saved) - 1)
    for index in range(len(search.best)):
        search.multipliers[index] = search.saved[row, index]
